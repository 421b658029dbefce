"""Sentence pairs from two files, or from one: TSV, `source ||| target` or TMX."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from jtr.corpus.barred_fields import split_fields
from jtr.corpus.lines import UNICODE, Encoding, check_length, read_in_step, read_lines, read_text, split_words
from jtr.corpus.text import Text, TextBuilder
from jtr.corpus.tmx import read_tmx
from jtr.errors import file_error
from jtr.progress import log
from jtr.storage.compression import SUFFIXES

_COLUMN_NAMES = (
    {"source", "src", "original", "sentence", "text", "input", "foreign"},
    {"target", "tgt", "trg", "translation", "reference", "output"},
)
_LANGUAGE_NAMES = {
    "ar": "arabic", "cs": "czech čeština", "de": "german deutsch", "en": "english", "es": "spanish español",
    "fi": "finnish suomi", "fr": "french français", "hi": "hindi", "it": "italian italiano", "ja": "japanese",
    "ko": "korean", "nl": "dutch nederlands", "pl": "polish polski", "pt": "portuguese português", "ru": "russian",
    "sv": "swedish svenska", "tr": "turkish türkçe", "uk": "ukrainian", "zh": "chinese",
}  # fmt: skip


@dataclass(frozen=True)
class ParallelFiles:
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
        sample = [line for line in head.split("\n")[:50] if line.strip()]
        tabs, bars = sum("\t" in line for line in sample), sum(len(split_fields(line)) > 1 for line in sample)
        lines = read_lines(path, self.encoding)
        return _read_tsv(path, lines, self.languages) if tabs > bars or suffix == ".tsv" else _read_bars(path, lines)

    def tokenised(self) -> tuple[Text, Text]:
        """Both sides, for text that is already split into words."""
        builders = (TextBuilder(), TextBuilder())
        for number, pair in enumerate(self, 1):
            for builder, line, path in zip(builders, pair, (self.paths[0], self.paths[-1]), strict=True):
                words = split_words(line)
                check_length(words, path, number)
                builder.add(words)
        return builders[0].finish(), builders[1].finish()


def _read_bars(path: Path, lines: Iterable[str]) -> Iterator[tuple[str, ...]]:
    for number, line in enumerate(lines, 1):
        sides = split_fields(line) if line.strip() else ["", ""]
        if len(sides) != 2:
            cause = f"expected one ||| or tab between the source and the target, found {len(sides) - 1}"
            raise file_error(path, number, cause, "Mend the line, or keep the corpus in two files")
        yield sides[0].strip(" \t"), sides[1].strip(" \t")


def _read_tsv(path: Path, lines: Iterator[str], languages: tuple[str, str]) -> Iterator[tuple[str, ...]]:
    head = list(itertools.islice(lines, 1))
    names = [_unquoted(name).strip().lower() for line in head for name in line.split("\t")]
    header = _header_columns(names, languages)
    if header:
        log.info("%s: line 1 is a header; reading the columns '%s' and '%s'.", path, *(names[i] for i in header))
    columns, width = (header, len(names)) if header else ((0, 1), 2)
    for number, line in enumerate(lines if header else itertools.chain(head, lines), 2 if header else 1):
        fields = line.split("\t") if line.strip() else [""] * width
        if len(fields) <= max(columns) or any(field.strip() for field in fields[width:]):
            remedy = f"Mend the line, or add a header row that names the columns '{languages[0]}' and '{languages[1]}'"
            raise file_error(path, number, f"expected {width} tab-separated columns, found {len(fields)}", remedy)
        yield tuple(_unquoted(fields[column]) for column in columns)


def _header_columns(names: list[str], languages: tuple[str, str]) -> tuple[int, int] | None:
    def column(language: str, generic: set[str]) -> int | None:
        own = {language.lower(), *_LANGUAGE_NAMES.get(language.lower()[:2], "").split()}
        # Either the whole name, or one part of a name such as text_de or de-DE.
        parts = [{name, *re.split(r"[-_.]", name)} if " " not in name else set() for name in names]
        found = [index for wanted in (own, generic) for index, name in enumerate(parts) if name & wanted]
        return found[0] if found else None

    source, target = map(column, languages, _COLUMN_NAMES)
    return None if source is None or target is None or source == target else (source, target)


def _unquoted(field: str) -> str:
    """Spreadsheets wrap a field that holds quotes, and double those. Plain quoted speech is left alone."""
    inner = field[1:-1]
    wrapped = field.startswith('"') and field.endswith('"') and '""' in inner and '"' not in inner.replace('""', "")
    return inner.replace('""', '"') if wrapped else field
