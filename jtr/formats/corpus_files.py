"""Any one file that has both sides. Its content says what it is, and where that is unclear its name does."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from jtr.errors import file_error
from jtr.formats.columns import Choice, NumberedPairs, pairs_of_table
from jtr.formats.lines import Encoding, Lines, as_line, given_lines, read_lines, read_text
from jtr.storage.compression import SUFFIXES, read_chunks

CORPUS_SUFFIXES = (".tsv", ".csv", ".jsonl", ".ndjson", ".json", ".xlsx", ".tmx", ".xlf", ".xliff", ".sdlxliff", ".po")
_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF file",
}
_JSON_START = re.compile(r'(?:\[\s*)?\{\s*"[^"\t]*"\s*:')
_PO_ENTRY = re.compile(r'^msgid\s+"', re.MULTILINE)


def suffix_of(path: Path) -> str:
    """In lower case, and without that of compression."""
    return (path.with_suffix("") if path.suffix in SUFFIXES else path).suffix.lower()


def read_pairs(path: Path, choice: Choice, encoding: Encoding) -> NumberedPairs:
    """Each pair with its line number. A text is one line, in NFC, without spaces at its ends."""
    for number, (source, target) in _read_by_format(path, choice, encoding):
        yield number, (_one_line(source, path, number), _one_line(target, path, number))


def given_side(given: Lines, name: str, choice: Choice, encoding: Encoding) -> tuple[Path, Iterator[str]]:
    """As `given_lines`, but of a corpus file it gives the target side. A table of one column is plain lines."""
    if not isinstance(given, str | os.PathLike) or (suffix := suffix_of(path := Path(given))) not in CORPUS_SUFFIXES:
        return given_lines(given, name, encoding)
    if suffix == ".tsv" and path.is_file() and not any("\t" in line for line in read_lines(path, encoding)):
        return given_lines(given, name, encoding)
    return path, (target for _, (_, target) in read_pairs(path, choice, encoding))


def _one_line(text: str, path: Path, number: int) -> str:
    return as_line(text.replace("\0", " ").replace("\r", " "), str(path), number).strip(" \t")


def _read_by_format(path: Path, choice: Choice, encoding: Encoding) -> NumberedPairs:
    """Each reader is imported only when it is used. A pipe can be read only once, so its name alone decides."""
    suffix, start = suffix_of(path), next(read_chunks(path), b"") if path.is_file() else b""
    for magic, kind in _UNREAD_FORMATS.items():
        if start.startswith(magic) and b"\0" in start:
            raise file_error(
                path, None, f"this is {kind}, which jtr does not read", "Save it as .xlsx, CSV or JSON Lines"
            )
    if start.startswith(b"PK\x03\x04"):
        from jtr.formats.xlsx import read_xlsx_rows

        return pairs_of_table(path, read_xlsx_rows(path), choice)
    head = next(read_text(path, encoding, declared=True), "").lstrip("\ufeff \t\r\n") if start else ""
    if suffix in (".tmx", ".xlf", ".xliff", ".sdlxliff") or head.startswith(("<?xml", "<tmx", "<xliff", "<!DOCTYPE")):
        from jtr.formats.translation_memories import read_xml_pairs

        return read_xml_pairs(path, choice.languages, encoding)
    if suffix == ".po" or (_PO_ENTRY.search(head) and "\nmsgstr" in head):
        from jtr.formats.gettext import read_po

        return read_po(path, choice.languages, encoding)
    if suffix in (".jsonl", ".ndjson", ".json") or _JSON_START.match(head):
        from jtr.formats.json_records import read_json_pairs

        return read_json_pairs(path, choice, encoding)
    from jtr.formats.delimited import read_delimited

    return read_delimited(path, choice, encoding, is_csv=suffix == ".csv")
