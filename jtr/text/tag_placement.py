"""Puts a line's tags around the translation of what they enclosed, by way of the word links."""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Sequence

from jtr.text.segments import Element, Piece, Tag

Range = tuple[int, int]  # of pieces: the first, and one past the last

_NEIGHBOURS_TRIED = 5


def with_tags(
    markup: Sequence[Element], pieces: Sequence[Piece], source_starts: Sequence[int], target_starts: Sequence[int]
) -> str:
    """The text of the pieces, with every tag once and nested as it was.

    The two `starts` give each sentence's first source token and first piece, and then the totals.
    """
    placer = _Placer(pieces, source_starts, target_starts)
    placer.place(markup, (0, source_starts[-1]), (0, len(pieces)))
    parts = []
    for position in range(len(pieces) + 1):
        gap = pieces[position].gap if 0 < position < len(pieces) else ""
        parts.append(_boundary(placer.tags[position], gap, position == 0, position == len(pieces)))
        parts += [pieces[position].text] if position < len(pieces) else []
    return "".join(parts).strip(" ")


class _Placer:
    def __init__(self, pieces: Sequence[Piece], source_starts: Sequence[int], target_starts: Sequence[int]) -> None:
        self.tags: defaultdict[int, list[tuple[Tag, str]]] = defaultdict(list)  # before each piece, with their roles
        self._pieces, self._source_starts = pieces, source_starts
        self._sentence_start = dict(zip(source_starts, target_starts, strict=True))
        self._targets: list[list[int]] = [[] for _ in range(source_starts[-1])]
        for position, piece in enumerate(pieces):
            for source in piece.sources:
                self._targets[source].append(position)
        self._linked_before = [0, *itertools.accumulate(bool(piece.sources) for piece in pieces)]

    def place(self, elements: Sequence[Element], source: Range, room: Range) -> None:
        """Give sibling elements ranges that do not overlap, inside the room of their parent."""
        taken: list[Range] = []
        ranges: dict[int, Range] = {}
        for index, element in enumerate(elements):
            whole = (element.begin, element.end) == source and not taken and room[0] < room[1] and source[0] < source[1]
            if found := room if whole else self._best_range(element, room, taken):
                bisect.insort(taken, found)
                ranges[index] = found
        for index, element in enumerate(elements):
            if index not in ranges:
                position = min(max(self._position(element, source, room), room[0]), room[1])
                around = (
                    taken[bisect.bisect_left(taken, (position, 0)) - 1] if taken and taken[0][0] < position else (0, 0)
                )
                ranges[index] = (max(position, around[1]),) * 2
        for index in sorted(ranges, key=lambda index: (ranges[index], index)):
            element, (begin, end) = elements[index], ranges[index]
            self.tags[begin].append((element.opening, "opening" if element.closing else "single"))
            if element.closing:
                self.place(element.children, (element.begin, element.end), (begin, end))
                self.tags[end].append((element.closing, "closing"))

    def _best_range(self, element: Element, room: Range, taken: Sequence[Range]) -> Range | None:
        """The free range with the most pieces that link into the element, less those that link elsewhere."""
        positions = sorted({target for source in range(element.begin, element.end) for target in self._targets[source]})
        best, best_score = None, 0.0
        start, score, previous, previous_free = 0, 0.0, -1, None
        for position in positions:
            free = _free_range(position, room, taken)
            if free is None:
                continue
            score -= self._linked_before[position] - self._linked_before[previous + 1]
            if free != previous_free or score < 0:
                start, score = position, 0.0
            sources = self._pieces[position].sources
            score += 1.5 if all(element.begin <= source < element.end for source in (sources[0], sources[-1])) else 0.75
            if score > best_score:
                best, best_score = (start, position + 1, free), score
            previous, previous_free = position, free
        return self._with_whole_sentences(element, best, room, taken)

    def _with_whole_sentences(
        self, element: Element, best: tuple[int, int, Range] | None, room: Range, taken: Sequence[Range]
    ) -> Range | None:
        """An element that holds a whole source sentence gets the whole translation, unlinked words included."""
        starts = self._source_starts
        first, last = bisect.bisect_left(starts, element.begin), bisect.bisect_right(starts, element.end) - 1
        if first >= last:
            return best and best[:2]
        begin, end = self._sentence_start[starts[first]], self._sentence_start[starts[last]]
        free = best[2] if best else _free_range(begin, room, taken)
        if free is None:
            return None
        if best:
            begin, end = min(begin, best[0]), max(end, best[1])
        begin, end = max(begin, free[0]), min(end, free[1])
        return (begin, end) if begin < end else None

    def _position(self, element: Element, source: Range, room: Range) -> int:
        """For an element without pieces: beside the translation of the word that it touched, or of the next one."""
        at = element.begin
        if at in source:
            return room[source.index(at)]
        if at in self._sentence_start:
            return self._sentence_start[at]
        after = [max(targets) + 1 for targets in self._targets[max(0, at - _NEIGHBOURS_TRIED) : at] if targets][-1:]
        before = [min(targets) for targets in self._targets[at : at + _NEIGHBOURS_TRIED] if targets][:1]
        candidates = before + after if element.opening.space_before else after + before
        return next((position for position in candidates if room[0] < position < room[1]), [*candidates, room[0]][0])


def _free_range(position: int, room: Range, taken: Sequence[Range]) -> Range | None:
    """The stretch of the room around a piece that no sibling has taken."""
    index = bisect.bisect_left(taken, (position + 1, 0))
    free = taken[index - 1][1] if index else room[0], taken[index][0] if index < len(taken) else room[1]
    return free if free[0] <= position < free[1] else None


def _boundary(tags: Sequence[tuple[Tag, str]], gap: str, is_first: bool, is_last: bool) -> str:
    """The tags between two pieces. The space goes outside a pair of tags; other tags keep their own."""
    has_own_spacing = any(tag.kind != "inline" for tag, _ in tags)
    parts: list[str] = []
    gap_is_due = not has_own_spacing
    for tag, role in tags:
        keeps_spaces = tag.kind != "inline" or (role == "single" and bool(gap or is_first or is_last))
        if gap_is_due and (role == "opening" or (role == "single" and tag.space_before)):
            parts.append(gap)
            gap_is_due = False
        if keeps_spaces and tag.space_before and not (parts and parts[-1].isspace()):
            parts.append(" ")
        parts.append(tag.text)
        if keeps_spaces and tag.space_after:
            parts.append(" ")
            gap_is_due = False
    return "".join([*parts, gap if gap_is_due else ""])
