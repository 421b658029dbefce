"""Tables in text files: TSV, CSV with commas or semicolons, and `source ||| target`."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from jtr.errors import file_error
from jtr.formats.barred_fields import split_fields
from jtr.formats.columns import Choice, NumberedPairs, Row, pairs_of_table
from jtr.formats.lines import MAX_LINE_CHARACTERS, Encoding, read_lines

_LINES_SAMPLED = 50
_SEPARATORS = {";": "semicolon", ",": "comma", "\t": "tab", "|": "bar"}


def read_delimited(path: Path, choice: Choice, encoding: Encoding, is_csv: bool) -> NumberedPairs:
    """The separator is the one that cuts the first lines most evenly. Outside a .csv file, tabs and ||| go first."""
    rest = read_lines(path, encoding)
    head = list(itertools.islice(rest, _LINES_SAMPLED))
    lines: Iterator[tuple[int, str]] = enumerate(itertools.chain(head, rest), 1)
    if head and (stated := re.fullmatch(r"sep=(.)", head[0])):  # as Excel writes it
        return _pairs_of_csv(path, itertools.islice(lines, 1, None), stated[1], choice)
    tabs, bars = sum("\t" in line for line in head), sum(len(split_fields(line)) > 1 for line in head)
    if bars > tabs and not is_csv:
        return _read_bars(path, lines)
    evenness = {separator: _evenness(head, separator) for separator in _SEPARATORS}
    separator = max(evenness, key=lambda each: evenness[each])
    if is_csv or (2 * tabs < sum(map(bool, head)) and evenness[separator] > 0.8):
        return _pairs_of_csv(path, lines, separator if evenness[separator] else ",", choice)
    return pairs_of_table(path, _tsv_rows(head, lines), choice, "tab-separated columns")


def _evenness(head: list[str], separator: str) -> float:
    """The share of rows that have the usual number of cells. A mark that a space mostly follows counts less."""
    text = re.sub(r'"[^"]*"', "q", "\n".join(line[:5000] for line in head))
    counts = Counter(line.count(separator) for line in text.split("\n") if line.strip())
    usual = max((count for count in counts if count), key=lambda count: counts[count], default=None)
    if usual is None:
        return 0
    return counts[usual] / counts.total() * (0.7 if 2 * text.count(f"{separator} ") > text.count(separator) else 1)


def _read_bars(path: Path, lines: Iterable[tuple[int, str]]) -> NumberedPairs:
    for number, line in lines:
        sides = split_fields(line) if line.strip() else ["", ""]
        if len(sides) != 2:
            cause = f"expected one ||| between the source and the target, found {len(sides) - 1}"
            raise file_error(path, number, cause, "Mend the line, or keep the corpus in two files")
        yield number, (sides[0].strip(" \t"), sides[1].strip(" \t"))


def _pairs_of_csv(path: Path, lines: Iterator[tuple[int, str]], separator: str, choice: Choice) -> NumberedPairs:
    cells = f"{_SEPARATORS.get(separator, separator)}-separated columns"
    return pairs_of_table(path, _csv_rows(path, lines, separator), choice, cells)


def _csv_rows(path: Path, lines: Iterator[tuple[int, str]], separator: str) -> Iterator[Row]:
    """A line break inside quotes becomes a space."""
    for number, first in lines:
        if '"' not in first:
            yield number, first.split(separator)
            continue
        record = itertools.chain([first], (f" {line}" for _, line in lines))
        try:
            yield number, next(csv.reader(record, delimiter=separator, strict=True, skipinitialspace=True))
        except csv.Error as error:
            cause = "a cell is too long" if "limit" in str(error) else "its quotes do not pair up"
            remedy = "Put quotes around a cell that holds one, and double those inside it"
            raise file_error(path, number, f"{cause} ({error})", remedy) from None


def _tsv_rows(head: list[str], lines: Iterator[tuple[int, str]]) -> Iterator[Row]:
    """Spreadsheets wrap a cell that holds quotes or a line break. Plain quoted speech is left alone."""
    all_quoted = all(
        _is_quoted(cell) for line in head for cell in line.split("\t") if cell.strip() and not cell.isdigit()
    )
    for number, line in lines:
        if '"' not in line:
            yield number, line.split("\t")
            continue
        parts, size = [line], len(line)
        # Only in a row that has a single cell so far is an open quote sure to be a spreadsheet's.
        is_open = "\t" not in line and line.startswith('"') and line.count('"') % 2
        while is_open and size < MAX_LINE_CHARACTERS and (following := next(lines, None)):
            parts.append(following[1])
            size, is_open = size + len(following[1]) + 1, following[1].count('"') % 2 == 0
        cells = " ".join(parts).split("\t")
        wrapped = all_quoted or len(parts) > 1
        yield (
            number,
            [
                cell[1:-1].replace('""', '"') if _is_quoted(cell) and (wrapped or '""' in cell[1:-1]) else cell
                for cell in cells
            ],
        )


def _is_quoted(cell: str) -> bool:
    return len(cell) > 1 and cell[0] == cell[-1] == '"' and '"' not in cell[1:-1].replace('""', "")
