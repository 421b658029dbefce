"""Further scores on phrase pairs. A system names such a class with `_target_`."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jtr.phrases.table import PhraseTable


class PairScorer(Protocol):
    def score(self, table: PhraseTable) -> ArrayLike:
        """[entries] or [entries, values]. A pair from outside the table gets zeros."""
        ...


class LowFrequency:
    """The enhanced low-frequency feature of Chen et al. (2011): minus one over the pair's count."""

    def score(self, table: PhraseTable) -> NDArray[np.float64]:
        return np.asarray(-1.0 / table.counts[:, 2])


class CountIndicators:
    """For each of `counts`, whether the pair was extracted at most that often."""

    def __init__(self, counts: Sequence[int] = (1, 2, 3)) -> None:
        self._counts = np.array(counts)

    def score(self, table: PhraseTable) -> NDArray[np.bool_]:
        return np.asarray(table.counts[:, 2:] <= self._counts)


class Smoothed:
    """The table's four scores, with Good-Turing counts in the two phrase probabilities (Foster et al. 2006)."""

    def __init__(self, up_to: int = 10) -> None:
        self._up_to = up_to

    def score(self, table: PhraseTable) -> NDArray[np.float32]:
        counts = np.minimum(table.counts[:, 2], self._up_to + 2)
        pairs_with = np.bincount(counts, minlength=self._up_to + 3) + 0.1
        low = np.arange(1, self._up_to + 1)
        kept = np.ones(len(pairs_with))
        # The share that a count keeps never falls as the count rises.
        kept[low] = np.maximum.accumulate(np.minimum((low + 1) * pairs_with[low + 1] / (low * pairs_with[low]), 1))
        scores = np.array(table.scores)
        scores[:, [0, 2]] += np.log(kept[counts])[:, None]
        return scores


class LexicalOnly:
    """lex(f|e) and lex(e|f). A phrase's values are the sums of its minimal units' values."""

    def score(self, table: PhraseTable) -> NDArray[np.float32]:
        return np.asarray(table.scores[:, [1, 3]])
