"""Sentence pairs from two files, or from one: TSV, `source ||| target` or TMX."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jtr.errors import JtrError, UsageError, file_error
from jtr.formats.columns import read_columns
from jtr.formats.lines import UNICODE, Encoding, FilePath, as_line, read_in_step, read_text
from jtr.formats.tmx import read_tmx
from jtr.storage.compression import SUFFIXES


@dataclass(frozen=True)
class ParallelFiles:
    """Iterating gives the source and its translations for each sentence. It can be done again and again."""

    paths: tuple[Path, ...]  # the source and its translations, or one file with both sides
    languages: tuple[str, str] = ("source", "target")
    encoding: Encoding = UNICODE

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        if len(self.paths) > 1:
            return read_in_step(self.paths, self.encoding)
        path = self.paths[0]
        suffix = (path.with_suffix("") if path.suffix in SUFFIXES else path).suffix.lower()
        head = next(read_text(path, self.encoding), "").lstrip("\ufeff \r\n")
        if suffix == ".tmx" or head.startswith(("<?xml", "<tmx")):
            return read_tmx(path, self.languages, self.encoding)
        return (pair for _, pair in read_columns(path, self.languages, self.encoding))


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
) -> ParallelText:
    """What a caller gave as parallel text. With `references`, a pair may hold several translations."""
    if isinstance(languages, str) or len(languages) != 2:
        raise JtrError("languages takes two names, as in languages=[de,en].")
    sides = (languages[0], languages[1])
    if isinstance(given, str | os.PathLike):
        return ParallelFiles((Path(given),), sides, encoding)
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise UsageError(f"{name} is {type(given).__name__}. Give (source, target) pairs, or a file's path.")
    table: Any = given
    items: list[Any] = list(table.to_dict("records") if hasattr(table, "iloc") else table)  # a data frame, by rows
    if 0 < len(items) <= 2 and all(isinstance(item, str | os.PathLike) for item in items):
        return ParallelFiles(tuple(map(Path, items)), sides, encoding)
    rows = []
    for number, item in enumerate(items, 1):
        rows.append(tuple(as_line(text, name, number) for text in _texts_of(item, sides, name, number)))
        if len(rows[-1]) != (max(len(rows[0]), 2) if references else 2):
            raise file_error(name, number, f"the pair has {len(rows[-1])} texts", "Give (source, target)")
    aligned = items and all(hasattr(item, "links") for item in items)
    return PairsInMemory(name, rows, sides, [item.links for item in items] if aligned else None)


def _texts_of(item: Any, languages: tuple[str, str], name: str, number: int) -> Iterable[Any]:
    if hasattr(item, "links"):
        return " ".join(item.source), " ".join(item.target)
    if isinstance(item, Mapping):
        record = item["translation"] if isinstance(item.get("translation"), Mapping) else item  # as on Hugging Face
        for keys in (languages, ("source", "target")):
            if all(key in record for key in keys):
                return [record[key] for key in keys]
        cause = f"it has the keys {', '.join(map(str, record))}, and not {' and '.join(languages)}"
        raise file_error(name, number, cause, "Name two of its keys as the source and the target language")
    if isinstance(item, str) or not isinstance(item, Iterable):
        raise UsageError(f"{name}, line {number}: this is {type(item).__name__}, not a pair. Give (source, target).")
    return item
