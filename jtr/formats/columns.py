"""Files with a source and a target on each line: TSV, or `source ||| target`."""

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from jtr.errors import file_error
from jtr.formats.barred_fields import split_fields
from jtr.formats.lines import Encoding, read_lines
from jtr.progress import log

NumberedPairs = Iterator[tuple[int, tuple[str, str]]]

_LINES_SAMPLED = 50
_LAST_HEADER_LINE = 5  # a title may stand above the header
_COLUMN_NAMES = (
    {"source", "src", "original", "sentence", "text", "input", "foreign", "term"},
    {"target", "tgt", "trg", "translation", "reference", "output"},
)
_LANGUAGE_NAMES = {
    "ar": "arabic", "cs": "czech čeština", "de": "german deutsch", "en": "english", "es": "spanish español",
    "fi": "finnish suomi", "fr": "french français", "hi": "hindi", "it": "italian italiano", "ja": "japanese",
    "ko": "korean", "nl": "dutch nederlands", "pl": "polish polski", "pt": "portuguese português", "ru": "russian",
    "sv": "swedish svenska", "tr": "turkish türkçe", "uk": "ukrainian", "zh": "chinese",
}  # fmt: skip


def read_columns(path: Path, languages: tuple[str, str], encoding: Encoding) -> NumberedPairs:
    """Each pair with its line number. A blank line is an empty pair."""
    rest = read_lines(path, encoding)
    head = list(itertools.islice(rest, _LINES_SAMPLED))
    lines = enumerate(itertools.chain(head, rest), 1)
    tabs, bars = sum("\t" in line for line in head), sum(len(split_fields(line)) > 1 for line in head)
    return _read_tsv(path, head, lines, languages) if tabs >= bars else _read_bars(path, lines)


def _read_bars(path: Path, lines: Iterable[tuple[int, str]]) -> NumberedPairs:
    for number, line in lines:
        sides = split_fields(line) if line.strip() else ["", ""]
        if len(sides) != 2:
            cause = f"expected one ||| between the source and the target, found {len(sides) - 1}"
            raise file_error(path, number, cause, "Mend the line, or keep the corpus in two files")
        yield number, (sides[0].strip(" \t"), sides[1].strip(" \t"))


def _read_tsv(
    path: Path, head: list[str], lines: Iterable[tuple[int, str]], languages: tuple[str, str]
) -> NumberedPairs:
    all_quoted = all(_is_quoted(field) for line in head for field in line.split("\t") if field.strip())

    def fields_of(line: str) -> list[str]:
        # Spreadsheets wrap a field that holds quotes, and double those. Plain quoted speech is left alone.
        return [
            f[1:-1].replace('""', '"') if _is_quoted(f) and (all_quoted or '""' in f[1:-1]) else f
            for f in line.split("\t")
        ]

    columns, width, skipped = (0, 1), 2, 0
    for number, fields in enumerate(map(fields_of, head[:_LAST_HEADER_LINE]), 1):
        if header := _header_columns([field.strip().lower() for field in fields], languages):
            columns, width, skipped = header, len(fields), number
            log.info(
                "%s: line %d is a header; reading the columns '%s' and '%s'.",
                path,
                number,
                *(fields[i] for i in header),
            )
        if header or sum(bool(field.strip()) for field in fields) > 1:
            break
    for number, line in itertools.islice(lines, skipped, None):
        fields = fields_of(line) if line.strip() else [""] * width
        if len(fields) <= max(columns) or any(field.strip() for field in fields[width:]):
            remedy = f"Mend the line, or add a header row that names the columns '{languages[0]}' and '{languages[1]}'"
            raise file_error(path, number, f"expected {width} tab-separated columns, found {len(fields)}", remedy)
        yield number, (fields[columns[0]], fields[columns[1]])


def _is_quoted(field: str) -> bool:
    return len(field) > 1 and field[0] == field[-1] == '"' and '"' not in field[1:-1].replace('""', "")


def _header_columns(names: list[str], languages: tuple[str, str]) -> tuple[int, int] | None:
    def column(language: str, generic: set[str]) -> int | None:
        spellings = {language.lower(), *_LANGUAGE_NAMES.get(language.lower()[:2], "").split()}
        # Either the whole name, or one part of a name such as text_de or de-DE.
        parts = [{name, *re.split(r"[-_.]", name)} if " " not in name else set() for name in names]
        found = [index for wanted in (spellings, generic) for index, name in enumerate(parts) if name & wanted]
        return found[0] if found else None

    every_language = {name for code, spelled in _LANGUAGE_NAMES.items() for name in (code, *spelled.split())}
    if languages == ("source", "target") and len(names) == 2 and every_language.issuperset(names):
        return 0, 1
    source, target = map(column, languages, _COLUMN_NAMES)
    return None if source is None or target is None or source == target else (source, target)
