"""Batches of pairs of about the same length."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.ragged import offsets_of, ranges


def batches_by_length(
    lengths: NDArray[np.int64], tokens: int, random: np.random.Generator | None = None
) -> list[NDArray[np.int64]]:
    """Indices of pairs, with at most `tokens` tokens in a batch, padding included. Empty pairs are left out.

    With `random`, pairs of equal length and the batches are shuffled. The number of batches stays the same.
    """
    order = np.arange(len(lengths)) if random is None else random.permutation(len(lengths))
    order = order[np.argsort(-lengths[order], kind="stable")][: np.count_nonzero(lengths)]
    batches, start = [], 0
    while start < len(order):
        size = max(1, tokens // int(lengths[order[start]]))
        batches.append(order[start : start + size])
        start += size
    return batches if random is None else [batches[index] for index in random.permutation(len(batches))]


def batches_of_lists(sizes: Sequence[int], lengths: Sequence[int], tokens: int) -> list[range]:
    """Rows of lists that lie end to end, with at most `tokens` tokens in a batch, padding included.

    Each list has its number of hypotheses, and the length of its longest. Only one that fills a batch is cut.
    """
    batches, start, stop, longest = [], 0, 0, 1
    for size, length in zip(sizes, lengths, strict=True):
        if stop > start and (stop + size - start) * max(longest, length) > tokens:
            batches.append(range(start, stop))
            start, longest = stop, 1
        stop, longest = stop + size, max(longest, length)
        while stop - start > (most := max(1, tokens // longest)):
            batches.append(range(start, start + most))
            start += most
    return [*batches, range(start, stop)]


class ListOrder:
    """The order in which lists are scored: the longest first, so that batches need little padding."""

    def __init__(self, sizes: Sequence[int], lengths: Sequence[int], keeps_order: bool = False) -> None:
        """Each list has its number of hypotheses, and the length of its longest."""
        self._sizes, self._lengths = np.array(sizes), np.array(lengths)
        self.lists = np.arange(len(sizes)) if keeps_order else np.argsort(-self._lengths, kind="stable")

    def batches(self, tokens: int) -> list[range]:
        return batches_of_lists(self._sizes[self.lists].tolist(), self._lengths[self.lists].tolist(), tokens)

    def restored(self, scores: NDArray[np.float32]) -> NDArray[np.float64]:
        """The scores [hypotheses], with the lists in their given order again."""
        restored = np.empty(len(scores))
        restored[ranges(offsets_of(self._sizes)[self.lists], self._sizes[self.lists])] = scores
        return restored
