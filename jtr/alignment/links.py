"""Files of word links: `0-1` lists, gold links with possible ones, and GIZA++'s A3 files."""

import itertools
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.aligned import AlignedCorpus, link_rows, sorted_links
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.errors import excerpt, file_error
from jtr.formats.lines import UNICODE, Encoding, read_lines, split_words
from jtr.progress import log

T = TypeVar("T")

_LINK = r"[0-9]{1,9}[-?p][0-9]{1,9}"
# Without possessive quantifiers, which match wrongly before Python 3.11.5.
_LINE = re.compile(rf"\s*(?:{_LINK}(?:\s+{_LINK})*\s*)?")
_SEPARATORS = str.maketrans("-?p", "   ")
_NAACL_LINE = re.compile(r"\s*([0-9]{1,9})\s+([0-9]{1,9})\s+([0-9]{1,9})(?:\s+([SP]))?(?:\s+[0-9.]+)?\s*")
_GIZA_HEADER = "# Sentence pair"
_GIZA_WORD = re.compile(r"(?<![^ ])([^ ]+) \(\{((?: [0-9]{1,9})*) \}\)")
# With this many linked pairs and no link to a first word, chance is no explanation.
_PAIRS_TO_SUSPECT_BASE = 5


@dataclass(frozen=True)
class LinkSettings:
    """How to read the numbers. None means: as the format has them, and refuse a file that looks otherwise."""

    base: Literal[0, 1, "0", "1"] | None = None
    order: Literal["source-target", "target-source"] | None = None


@dataclass(frozen=True)
class GoldLinks:
    sure: Ragged
    possible: Ragged  # the sure ones too


@dataclass(frozen=True)
class _Numbers:
    """A file's links, before it is known how they count."""

    links: Ragged  # int64 [links, 2]
    sure: NDArray[np.bool_]
    file_lines: NDArray[np.int64]  # of each link, for messages
    fixed_base: int | None = None


def read_aligned(
    path: Path,
    source: Text,
    target: Text,
    settings: LinkSettings = LinkSettings(),
    prefix: str = "links",
    encoding: Encoding = UNICODE,
) -> AlignedCorpus:
    """The text with its links. A file that seems 1-based or swapped is refused until `settings` say so."""
    numbers = _read_numbers(path, source, target, encoding)
    positions = numbers.links.values[:, :: -1 if settings.order == "target-source" else 1] - _stated_base(
        numbers, settings, 0
    )
    source, target = (
        _split_as_linked(side, numbers.links.with_values(linked))
        for side, linked in zip((source, target), positions.T, strict=True)
    )
    return AlignedCorpus(
        source, target, sorted_links(_interpret(path, numbers, source, target, settings, prefix, guess=False))
    )


def _stated_base(numbers: _Numbers, settings: LinkSettings, default: T) -> int | T:
    if numbers.fixed_base is not None:
        return numbers.fixed_base
    return default if settings.base is None else int(settings.base)


def _split_as_linked(text: Text, positions: Ragged) -> Text:
    """Aligners differ on whether a no-break space or the like ends a word. A line's last link shows which it was."""
    odd = np.array([word.split() != [word] for word in text.words], np.bool_)
    if not odd.any():
        return text
    changed = {}
    for row in np.unique(text.lines.row_of_values()[odd[text.lines.values]]).tolist():
        words, others, needed = text[row], " ".join(text[row]).split(), positions[row].max(initial=-1) + 1
        if needed != len(words) and (needed == len(others) or len(words) < needed <= len(others)):
            changed[row] = others
    if changed:
        log.warning(
            "In %d lines, first in line %d, the links count an unusual space as a space.",
            len(changed),
            min(changed) + 1,
        )
    return Text.of(changed.get(row, words) for row, words in enumerate(text)) if changed else text


def read_gold_links(path: Path, source: Text, target: Text, settings: LinkSettings) -> GoldLinks:
    """Gold files differ by origin, so a base or order that only one reading allows is taken, with a note.

    They may cover only the first pairs.
    """
    numbers = _read_numbers(path, source, target, UNICODE, whole=False)
    source, target = (side.take(slice(0, len(numbers.links))) for side in (source, target))
    links = _interpret(path, numbers, source, target, settings, "links", guess=True)
    return GoldLinks(sorted_links(links.where(numbers.sure)), sorted_links(links))


def _read_numbers(path: Path, source: Text, target: Text, encoding: Encoding, whole: bool = True) -> _Numbers:
    lines = read_lines(path, encoding)
    head = list(itertools.islice(lines, 1))
    lines = itertools.chain(head, lines)
    if head and head[0].startswith(_GIZA_HEADER):
        numbers = _read_giza(path, lines, source, target)
    elif head and _NAACL_LINE.fullmatch(head[0]):
        numbers = _read_naacl(path, lines, len(source), whole)
    else:
        numbers = _read_lists(path, lines)
    count = len(numbers.links)
    if (whole and count < len(source)) or numbers.links.offsets[min(count, len(source))] < len(numbers.links.values):
        cause = f"it has links for {count:,} pairs, but the text has {len(source):,} lines"
        raise file_error(path, min(count, len(source)) + 1, cause, "Give it one line for each pair, empty if unlinked")
    return _Numbers(numbers.links.take(slice(0, len(source))), numbers.sure, numbers.file_lines, numbers.fixed_base)


def _read_lists(path: Path, lines: Iterable[str]) -> _Numbers:
    values, lengths, sure = array("i"), array("q"), bytearray()
    for number, line in enumerate(lines, 1):
        if not _LINE.fullmatch(line):
            field = next((field for field in line.split() if not re.fullmatch(_LINK, field)), line)
            raise file_error(path, number, f"{excerpt(field)} is not a link", "Write links as 0-0 1-2, source first")
        fields = line.translate(_SEPARATORS).split()
        values.extend(map(int, fields))
        lengths.append(len(fields) // 2)
        sure.extend(b"\1" * lengths[-1] if line.count("-") == lengths[-1] else ["-" in link for link in line.split()])
    links = Ragged(np.asarray(values).reshape(-1, 2), offsets_of(lengths))
    return _Numbers(links, np.frombuffer(sure, np.bool_), links.row_of_values() + 1)


def _read_naacl(path: Path, lines: Iterable[str], pairs: int, whole: bool) -> _Numbers:
    """One link a line: sentence, two positions, S or P. Position 0 is the empty word."""
    rows = []
    for number, line in enumerate(lines, 1):
        match = _NAACL_LINE.fullmatch(line)
        if not match and line.strip():
            raise file_error(path, number, f"{excerpt(line)} is not a link", "Write: sentence position position S|P")
        if match and not 1 <= int(match[1]) <= pairs:
            raise file_error(path, number, f"the text has no sentence {int(match[1])}", "Use the text of these links")
        if match and int(match[2]) and int(match[3]):
            rows.append((int(match[1]), number, int(match[2]), int(match[3]), match[4] != "P"))
    table = np.array(sorted(rows), np.int64).reshape(-1, 5)
    links = Ragged(table[:, 2:4], offsets_of(np.bincount(table[:, 0], minlength=pairs + 1 if whole else 1)[1:]))
    return _Numbers(links, table[:, 4] == 1, table[:, 1], fixed_base=1)


def _read_giza(path: Path, lines: Iterator[str], source: Text, target: Text) -> _Numbers:
    """Three lines a pair. The file holds both sentences, which shows the direction that it was made in."""
    rows: list[list[tuple[int, int]]] = []
    for header, plain, annotated in itertools.zip_longest(lines, lines, lines, fillvalue=""):
        number = 3 * len(rows) + 1
        if not (header + plain + annotated).strip():
            continue
        if not header.startswith(_GIZA_HEADER) or not annotated.startswith("NULL ({"):
            raise file_error(path, number, "these three lines are not a GIZA++ record", "Use an unedited A3.final file")
        words = _GIZA_WORD.findall(" ".join(split_words(annotated)))[1:]
        links = [(index, int(other) - 1) for index, (_, others) in enumerate(words) for other in others.split()]
        sides = ([word for word, _ in words], split_words(plain))
        pair = (source[len(rows)], target[len(rows)]) if len(rows) < len(source) else None
        if sides not in (pair, pair and pair[::-1]):
            cause = f"these sentences are not line {len(rows) + 1} of the text"
            raise file_error(path, number + 1, cause, "Use the cleaned text that GIZA++ was given")
        if any(not 0 <= other < len(sides[1]) for _, other in links):
            raise file_error(path, number + 2, "a position is outside its sentence", "Use an unedited A3.final file")
        rows.append(links if sides == pair else [link[::-1] for link in links])
    table = link_rows(rows)
    sure = np.ones(len(table.values), np.bool_)
    return _Numbers(table.with_values(table.values.astype(np.int64)), sure, 3 * table.row_of_values() + 3, fixed_base=0)


def _interpret(
    path: Path, numbers: _Numbers, source: Text, target: Text, settings: LinkSettings, prefix: str, guess: bool
) -> Ragged:
    links = numbers.links
    sizes = np.stack([links.spread(side.lines.lengths.astype(np.int32)) for side in (source, target)], axis=1)

    def read_as(base: int, swapped: bool) -> NDArray[np.int64]:
        return (links.values[:, ::-1] if swapped else links.values) - base

    def outside(base: int, swapped: bool) -> NDArray[np.bool_]:
        values = read_as(base, swapped)
        return np.asarray(((values < 0) | (values >= sizes)).any(axis=1))

    stated_base = _stated_base(numbers, settings, None)
    stated = (stated_base or 0, settings.order == "target-source")
    bases = [0, 1] if stated_base is None else [stated_base]
    if np.count_nonzero(links.lengths) >= _PAIRS_TO_SUSPECT_BASE:
        bases.reverse()  # 1 fits only if no link names position 0
    readings = itertools.product(bases, [False, True] if settings.order is None else [stated[1]])
    reading = next((reading for reading in readings if not outside(*reading).any()), None)

    if reading is not None and reading != stated:
        found = {"1-based": f"{prefix}.base=1"} if reading[0] != stated[0] else {}
        found |= {"swapped (target-source)": f"{prefix}.order=target-source"} if reading[1] != stated[1] else {}
        if guess:
            log.warning("%s: reading the links as %s.", path, " and ".join(found))
            stated = reading
        elif not outside(*stated).any():
            cause = "no link names position 0, so the links look 1-based"
            raise file_error(path, 1, cause, f"Add {prefix}.base=1, or {prefix}.base=0 if they are not")
    if (wrong := outside(*stated)).any():
        index = int(wrong.argmax())
        (first, second), (sources, targets) = links.values[index], sizes[index]
        cause = f"link {first}-{second} is outside a pair of {sources} source and {targets} target words"
        remedy = "Links count from 0, source first; check that they were made for this very text"
        if reading is not None:
            remedy = f"All links fit if they are {' and '.join(found)}; if so, add {' '.join(found.values())}"
        raise file_error(path, int(numbers.file_lines[index]), cause, remedy)
    return links.with_values(read_as(*stated).astype(np.uint16))
