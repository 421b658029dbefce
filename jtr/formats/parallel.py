"""Sentence pairs from two files, from one that has both sides, or from Python."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jtr.errors import JtrError, UsageError, file_error
from jtr.formats.columns import Choice, header_columns
from jtr.formats.corpus_files import read_pairs
from jtr.formats.languages import UNNAMED
from jtr.formats.lines import UNICODE, Encoding, FilePath, as_line, read_in_step
from jtr.progress import without_repeated_notes


@dataclass(frozen=True)
class ParallelFiles:
    """Iterating gives the source and its translations for each sentence. It can be done again and again."""

    paths: tuple[Path, ...]  # the source and its translations, or one file with both sides
    languages: tuple[str, str] = UNNAMED
    encoding: Encoding = UNICODE
    columns: Sequence[str] = ()  # of a table: the source's and the target's name or number
    _noted: set[str] = field(default_factory=set, init=False, compare=False, repr=False)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        if len(self.paths) > 1:
            return read_in_step(self.paths, self.encoding)
        prefix = self.encoding.setting.removesuffix("encoding")
        pairs = read_pairs(self.paths[0], Choice(self.languages, self.columns, f"{prefix}columns"), self.encoding)
        return (pair for _, pair in without_repeated_notes(pairs, self._noted))


@dataclass(frozen=True)
class PairsInMemory:
    """Pairs from Python, which stand wherever `ParallelFiles` do."""

    name: str  # for messages
    rows: list[tuple[str, ...]]  # the source, then one or more translations
    languages: tuple[str, str] = ("source", "target")
    links: list[Sequence[tuple[int, int]]] | None = None  # if all were given as `AlignedPair`

    @property
    def paths(self) -> tuple[Path, ...]:
        return (Path(self.name),)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return iter(self.rows)


ParallelText = ParallelFiles | PairsInMemory
Pairs = FilePath | Iterable[Any]  # one file with both sides, a list of two files, or the pairs themselves


def given_pairs(
    given: Pairs,
    name: str,
    languages: Sequence[str] = ("source", "target"),
    encoding: Encoding = UNICODE,
    references: bool = False,
    columns: Sequence[str | int] = (),
) -> ParallelText:
    """What a caller gave as parallel text. With `references`, a pair may hold several translations."""
    if isinstance(languages, str) or len(languages) != 2:
        raise JtrError("languages takes two names, as in languages=[de,en].")
    sides, named = (languages[0], languages[1]), check_columns(columns, "columns")
    if isinstance(given, str | os.PathLike):
        return ParallelFiles((Path(given),), sides, encoding, named)
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise UsageError(f"{name} is {type(given).__name__}. Give (source, target) pairs, or a file's path.")
    table: Any = given
    items: list[Any] = list(table.to_dict("records") if hasattr(table, "iloc") else table)  # a data frame, by rows
    if 0 < len(items) <= 2 and all(isinstance(item, str | os.PathLike) for item in items):
        return ParallelFiles(tuple(map(Path, items)), sides, encoding, named)
    rows = []
    for number, item in enumerate(items, 1):
        rows.append(tuple(as_line(text, name, number) for text in _texts_of(item, sides, name, number)))
        if len(rows[-1]) != (max(len(rows[0]), 2) if references else 2):
            raise file_error(name, number, f"the pair has {len(rows[-1])} texts", "Give (source, target)")
    aligned = items and all(hasattr(item, "links") for item in items)
    return PairsInMemory(name, rows, sides, [item.links for item in items] if aligned else None)


def check_columns(columns: Sequence[str | int], setting: str) -> list[str]:
    """None or two different names or numbers, as text."""
    if isinstance(columns, str) or len(columns) not in (0, 2) or len(set(map(str, columns))) < len(columns):
        raise JtrError(f"{setting} takes the source's and the target's column, as in {setting}=[2,3].")
    return list(map(str, columns))


def _texts_of(item: Any, languages: tuple[str, str], name: str, number: int) -> Iterable[Any]:
    if hasattr(item, "links"):
        return " ".join(item.source), " ".join(item.target)
    if isinstance(item, Mapping):
        record = item["translation"] if isinstance(item.get("translation"), Mapping) else item  # as on Hugging Face
        for keys in (languages, ("source", "target")):
            if all(key in record for key in keys):
                return [record[key] for key in keys]
        if found := header_columns(list(map(str, record)), Choice(languages)):
            return [list(record.values())[index] for index in found]
        cause = f"it has the keys {', '.join(map(str, record))}, and not {' and '.join(languages)}"
        raise file_error(name, number, cause, "Name two of its keys as the source and the target language")
    if isinstance(item, str) or not isinstance(item, Iterable):
        raise UsageError(f"{name}, line {number}: this is {type(item).__name__}, not a pair. Give (source, target).")
    return item
