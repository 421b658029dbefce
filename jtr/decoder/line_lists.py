"""Joins the n-best lists of a line's sentences into one list for the line."""

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.decoder.nbest import NBestLists

_MOST_PARTS = 2_000_000  # sentences times hypotheses, in one line's list


def join_lists(lists: NBestLists, sentence_counts: Sequence[int], size: int) -> NBestLists:
    """The `size` best ways to take one hypothesis for each sentence, for lines that have this many sentences each.

    Values and scores add up, and positions count from the start of the line. The first is made of all the firsts.
    """
    if len(sentence_counts) == len(lists):
        return lists
    firsts = offsets_of(sentence_counts)
    ways = [_best_ways(lists, range(*bounds), size) for bounds in itertools.pairwise(firsts.tolist())]
    parts = Ragged.of([way for line in ways for way in line], np.int64)  # a row for each new hypothesis
    rows = parts.values

    def starts_within_line(lengths: Any) -> Any:
        starts = offsets_of(lengths)
        return starts[:-1] - parts.spread(starts[parts.offsets])

    source_starts = starts_within_line(lists.sources.lines.lengths[lists.sentence_of_rows()[rows]])
    target_starts = starts_within_line(lists.targets.lines.lengths[rows])

    def joined(table: Ragged, *shifts: Any) -> Ragged:
        taken = table.take(rows)
        shift = np.column_stack([taken.spread(each) for each in shifts]) if shifts else 0
        return Ragged((taken.values + shift).astype(table.values.dtype), taken.offsets[parts.offsets])

    return replace(
        lists,
        sources=Text(Ragged(lists.sources.lines.values, lists.sources.lines.offsets[firsts]), lists.sources.words),
        sentences=offsets_of([len(line) for line in ways]),
        targets=Text(joined(lists.targets.lines), lists.targets.words),
        links=joined(lists.links, source_starts, target_starts),
        segments=joined(lists.segments, source_starts, source_starts, target_starts, target_starts),
        values=np.add.reduceat(lists.values[rows], parts.offsets[:-1]),
        scores=np.add.reduceat(lists.scores[rows], parts.offsets[:-1]),
        offsets=np.add.reduceat(lists.offsets[rows], parts.offsets[:-1]),
    )


def _best_ways(lists: NBestLists, sentences: range, size: int) -> list[list[int]]:
    """Each way is one row for each sentence. Its successors move one sentence, no earlier than it did, a row on."""
    if len(sentences) == 1:
        return [[row] for row in lists.rows(sentences[0])]
    size = max(1, min(size, _MOST_PARTS // len(sentences)))
    ends = [lists.rows(sentence).stop for sentence in sentences]
    ways: list[list[int]] = [[lists.rows(sentence).start for sentence in sentences]]
    queue: list[tuple[float, int, int]] = []  # the loss against the best, the way that is moved on, and where
    loss, moved = 0.0, 0
    while len(ways) < size:
        for place, row in enumerate(ways[-1][moved:], moved):
            if row + 1 < ends[place]:
                heapq.heappush(queue, (loss + lists.scores[row] - lists.scores[row + 1], len(ways) - 1, place))
        if not queue:
            break
        loss, parent, moved = heapq.heappop(queue)
        ways.append(list(ways[parent]))
        ways[-1][moved] += 1
    return ways
