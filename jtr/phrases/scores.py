"""Further scores on phrase pairs. A system names such a class with `_target_`."""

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


class LexicalOnly:
    """lex(f|e) and lex(e|f). A phrase's values are the sums of its minimal units' values."""

    def score(self, table: PhraseTable) -> NDArray[np.float32]:
        return np.asarray(table.scores[:, [1, 3]])
