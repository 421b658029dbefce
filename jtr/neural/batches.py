"""Batches of pairs of about the same length."""

import numpy as np
from numpy.typing import NDArray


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
