"""The rows of an Excel workbook's first sheet that is a table, and not a cover.

Spreadsheet libraries allocate for the size that a file claims, so a tiny file could take all memory. This streams the
few parts that hold text, within stated limits.
"""

import itertools
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from jtr.errors import file_error
from jtr.formats.columns import MAX_COLUMNS, Row
from jtr.formats.lines import MAX_LINE_CHARACTERS
from jtr.formats.xml_events import Event, xml_events
from jtr.progress import log

MAX_UNPACKED_BYTES = 256 << 20  # of each part that is read
MAX_PACKING = 200  # a part of over 1 MB may unpack to this many times its size
MAX_STRINGS = 2_500_000
MAX_TEXT_CHARACTERS = 512_000_000  # of all cells, which may repeat a shared string
_SHEETS_TRIED = _ROWS_TRIED = 20
_FEWEST_PAIRS = 2  # rows with two cells; a sheet with fewer may be a cover
_CHARACTER_CODE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_REMEDY = "Save the sheet as CSV"


def read_xlsx_rows(path: Path) -> Iterator[Row]:
    """The rows that have text, with their numbers. Cells are as they are stored, without number formats."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield from _Workbook(path, archive).rows()
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        IndexError,
        ValueError,
        RuntimeError,
        NotImplementedError,
    ) as error:
        cause = f"this is not a readable .xlsx workbook ({str(error)[:80]})"
        raise file_error(path, None, cause, "Save it again as .xlsx without a password, or as CSV") from None


class _Workbook:
    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self._path, self._archive = path, archive

    def rows(self) -> Iterator[Row]:
        links = self._attributes("xl/_rels/workbook.xml.rels", "Relationship")
        parts = {link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:] for link in links}
        shared = [parts[link["Id"]] for link in links if link["Type"].endswith("/sharedStrings")]
        strings = self._shared_strings(shared[0]) if shared else []
        sheets = [
            sheet
            for sheet in self._attributes("xl/workbook.xml", "sheet")
            if "hidden" not in sheet.get("state", "").lower()
        ]
        best: tuple[int, dict[str, str], Iterator[Row]] | None = None
        for sheet in sheets[:_SHEETS_TRIED]:
            part = parts[next((value for name, value in sheet.items() if name.endswith(":id")), "")]
            rows = self._rows_of(part, strings)
            head = list(itertools.islice(rows, _ROWS_TRIED))
            pairs = sum(sum(bool(cell.strip()) for cell in cells) > 1 for _, cells in head)
            if head and (best is None or (best[0] < _FEWEST_PAIRS and pairs > best[0])):
                best = pairs, sheet, itertools.chain(head, rows)
            if pairs >= _FEWEST_PAIRS:
                break
        if best:
            if len(sheets) > 1:
                log.info("%s has %d sheets; reading only '%s'.", self._path, len(sheets), best[1].get("name"))
            yield from best[2]

    def _events(self, part: str) -> Iterator[Event]:
        info = self._archive.getinfo(part)  # zipfile unpacks no more than the size that is stated here
        limit = min(MAX_UNPACKED_BYTES, max(1 << 20, MAX_PACKING * info.compress_size))
        if info.file_size > limit or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            limits = f"the limit is {MAX_UNPACKED_BYTES >> 20} MB, and {MAX_PACKING} times the deflated size"
            raise file_error(self._path, None, f"{part} unpacks to {info.file_size >> 20:,} MB; {limits}", _REMEDY)
        with self._archive.open(info) as file:
            yield from xml_events(f"{self._path}: {part}", iter(lambda: file.read(1 << 16), b""))

    def _attributes(self, part: str, element: str) -> list[dict[str, str]]:
        found = []
        for event in self._events(part):
            found += [event.attributes] if (event.kind, event.value) == ("start", element) else []
            if len(found) > MAX_COLUMNS:
                raise file_error(self._path, None, f"the workbook has over {MAX_COLUMNS:,} parts", _REMEDY)
        return found

    def _shared_strings(self, part: str) -> list[str]:
        strings, events = [], self._events(part)
        for event in events:
            strings += [self._text(events, "si")] if (event.kind, event.value) == ("start", "si") else []
            if len(strings) > MAX_STRINGS:
                raise file_error(self._path, None, f"the workbook has over {MAX_STRINGS:,} texts", _REMEDY)
        return strings

    def _text(self, events: Iterator[Event], element: str) -> str:
        """The value up to the end of the element, without formulas and phonetic hints."""
        parts, length, in_value, in_hint = [], 0, False, False
        for kind, value, _, _ in events:
            if kind != "text":
                if (kind, value) == ("end", element):
                    break
                in_value = kind == "start" and value in ("t", "v")
                in_hint = kind == "start" if value == "rPh" else in_hint
            elif in_value and not in_hint:
                parts.append(value)
                if (length := length + len(value)) > MAX_LINE_CHARACTERS:
                    raise file_error(
                        self._path, None, f"a cell has over {MAX_LINE_CHARACTERS:,} characters", "Split it"
                    )
        return _CHARACTER_CODE.sub(lambda match: chr(int(match[1], 16)), "".join(parts))

    def _rows_of(self, part: str, strings: list[str]) -> Iterator[Row]:
        events, number, width, characters = self._events(part), 0, 2, 0
        cells: list[str] = []
        for event in events:
            match event.kind, event.value:
                case "start", "row":
                    cells, number, column = [], int(event.attributes.get("r", number + 1)), -1
                case "start", "c" if number:
                    text, letters = self._text(events, "c"), event.attributes.get("r", "")[:4].rstrip("0123456789")
                    column = (
                        sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1
                        if letters
                        else column + 1
                    )
                    text = strings[int(text)] if text and event.attributes.get("t") == "s" else text
                    if text and not len(cells) <= column < MAX_COLUMNS:
                        raise file_error(
                            self._path, number, f"a cell is out of order, or past column {MAX_COLUMNS:,}", _REMEDY
                        )
                    if (characters := characters + len(text)) > MAX_TEXT_CHARACTERS:
                        raise file_error(
                            self._path, number, f"the sheet has over {MAX_TEXT_CHARACTERS:,} characters", _REMEDY
                        )
                    cells += [*[""] * (column - len(cells)), text] if text else []
                case "end", "row" if cells:
                    width = max(width, len(cells))
                    yield number, cells + [""] * (width - len(cells))
