"""The hypotheses that an optimiser chooses among."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.corpus.ragged import offsets_of

Weights = NDArray[np.float32]


@dataclass(frozen=True)
class Pool:
    sentences: NDArray[np.int64]  # [sentences + 1]: where each one's hypotheses start
    values: NDArray[np.float32]  # [hypotheses, features]
    offsets: NDArray[np.float32]  # the part of each score that has no weight
    statistics: NDArray[np.int32]  # [hypotheses, 10] for BLEU, or [hypotheses, 24] for chrF

    def __len__(self) -> int:
        return len(self.offsets)

    def arrays(self) -> dict[str, NDArray[Any]]:
        return dict(vars(self))

    def objective(self, weights: Weights) -> float:
        """The metric, from 0 to 1, of the hypotheses that the weights choose."""
        return _core.pool_objective(self, weights)

    def merged(self, other: "Pool") -> Self:
        """Both pools, without hypotheses that repeat the values and statistics of another."""
        sentence = np.concatenate(
            [np.repeat(np.arange(len(p.sentences) - 1), np.diff(p.sentences)) for p in (self, other)]
        )
        values, offsets, statistics = (
            np.concatenate([getattr(self, name), getattr(other, name)]) for name in ("values", "offsets", "statistics")
        )
        hashes = np.zeros(len(sentence), np.uint64)
        for column in (*values.view(np.uint32).T, *statistics.view(np.uint32).T):
            hashes = (hashes ^ column) * np.uint64(0x9E3779B97F4A7C15)
        _, first = np.unique(hashes >> np.uint64(24) | sentence.astype(np.uint64) << np.uint64(40), return_index=True)
        kept = first[np.lexsort((first, sentence[first]))]
        return type(self)(offsets_of(np.bincount(sentence[kept])), values[kept], offsets[kept], statistics[kept])
