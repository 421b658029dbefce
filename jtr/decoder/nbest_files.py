"""N-best files. jtr writes Moses's format, and reads that of Moses, Marian, cdec, Joshua and Phrasal."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from jtr.corpus.pair import Link, format_links, parse_links
from jtr.decoder.nbest import Layout, NBestLists
from jtr.decoder.search import MAX_NBEST
from jtr.errors import JtrError, excerpt, file_error
from jtr.formats.barred_fields import SEGMENT_MARKER, escape_bars, split_fields, unescape_bars
from jtr.formats.lines import Encoding, check_length, read_lines, split_words

_FIRST_FIELD = re.compile(r"\s*([0-9]{1,12})\s*\|\|\|")
_LINKS = re.compile(r"\s*[0-9]+-[0-9]+(?:\s+[0-9]+-[0-9]+)*\s*")
_LAYOUT = "Write: id ||| text ||| features ||| total ||| links"


@dataclass(frozen=True)
class Entry:
    """One line of a file."""

    line: int
    words: list[str]
    features: dict[str, list[float]]
    total: float | None
    links: list[Link] | None


def _line_template(layout: Layout) -> str:
    features = " ".join(name.replace("%", "%%") + "=" + " %.7g" * width for name, width in layout.items())
    return f"%d ||| %s ||| {features} ||| %.8g ||| %s\n"


def write_nbest(file: TextIO, lists: NBestLists, ids: Sequence[int]) -> None:
    """Write the lists in Moses's format. `ids` gives each sentence's number."""
    template = _line_template(lists.layout)
    words = [escape_bars(word) for word in lists.targets.words]
    for sentence, number in enumerate(ids):
        for row in lists.rows(sentence):
            text = " ".join([words[word] for word in lists.targets.lines[row].tolist()])
            links = format_links(lists.links[row].tolist())
            file.write(template % (number, text, *lists.values[row].tolist(), lists.scores[row], links))


def format_entry(sentence: int, entry: Entry) -> str:
    """One line of an n-best file, with its line feed."""
    template = _line_template({name: len(values) for name, values in entry.features.items()})
    values = itertools.chain.from_iterable(entry.features.values())
    return template % (
        sentence,
        " ".join(map(escape_bars, entry.words)),
        *values,
        entry.total,
        format_links(entry.links or ()),
    )


def read_nbest(path: Path, encoding: Encoding) -> Iterator[tuple[int, list[Entry]]]:
    """Each sentence's id and hypotheses."""
    lines = ((number, line) for number, line in enumerate(read_lines(path, encoding), 1) if line.strip())
    last = -1
    for sentence, group in itertools.groupby((_parse(path, *line) for line in lines), key=lambda item: item[0]):
        entries = [entry for _, entry in itertools.islice(group, MAX_NBEST + 1)]
        if sentence < last:
            cause = f"sentence {sentence} comes after sentence {last}"
            raise file_error(path, entries[0].line, cause, "Sort the file by its first field: sort -s -n -k1,1")
        if len(entries) > MAX_NBEST:
            raise file_error(path, entries[-1].line, f"a list has over {MAX_NBEST:,} hypotheses", "Use shorter lists")
        last = sentence
        yield sentence, entries


def _parse(path: Path, number: int, line: str) -> tuple[int, Entry]:
    start = _FIRST_FIELD.match(line)
    if not start:
        raise file_error(path, number, f"{excerpt(line)} does not start with a sentence id and |||", _LAYOUT)
    text, *fields = split_fields(line[start.end() :])
    words = [unescape_bars(word) for word in split_words(text) if not SEGMENT_MARKER.fullmatch(word)]
    check_length(words, path, number)
    try:
        # Marian puts the links before the features.
        marian = (
            len(fields) >= 3
            and _number(fields[2]) is not None
            and (not fields[0].strip() or _LINKS.fullmatch(fields[0]))
        )
        links = parse_links(fields.pop(0)) if marian else None
        if not fields:
            raise JtrError("the line has no features")
        total = _number(fields[1]) if len(fields) > 1 else None
        if total is None and len(fields) > 1 and fields[1].strip() and not _LINKS.fullmatch(fields[1]):
            raise JtrError(f"the total {excerpt(fields[1].strip())} is not a number")
        # Moses may put a segmentation such as 0-1=0 before the links.
        if len(fields) > 2 and (not fields[-1].strip() or _LINKS.fullmatch(fields[-1])):
            links = parse_links(fields[-1]) or links
        return int(start[1]), Entry(number, words, _parse_features(fields[0]), total, links or None)
    except JtrError as error:
        raise file_error(path, number, str(error), _LAYOUT) from None


def _number(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    if math.isnan(value) or (value > 0 and math.isinf(value)):
        raise JtrError(f"{excerpt(text.strip())} is not a finite number")
    return min(max(value, -1e30), 1e30)


def _parse_features(field: str) -> dict[str, list[float]]:
    """Labels are `name=` or `name:` before their values, or `name=value`. Values with no label are called F."""
    features: dict[str, list[float]] = {}
    name = "F"
    for item in field.split():
        value = _number(item)
        if value is None and item[-1] in "=:":
            name = item[:-1]
            continue
        if value is None:
            name, _, text = item.rpartition("=")
            value = _number(text)
        if value is None or not name:
            raise JtrError(f"{excerpt(item)} is neither a feature's label nor its value")
        features.setdefault(name, []).append(value)
    return features
