"""Chooses the members of a combination."""

from collections.abc import Callable

import numpy as np

from jtr.tuning.pool import Weights

_LEAST_GAIN = 0.02  # in the metric, from 0 to 100: what a member must add to be worth its time
_TOTAL_AGREEMENT = 5.0  # where tuning starts
_LENGTH_WEIGHTS = (-0.5, 0.0)


def without_needless_members(
    count: int, tune: Callable[[list[int], Weights], tuple[Weights, float]]
) -> tuple[list[int], Weights, float]:
    """The chosen members, their tuned weights and the score. Members are numbered from the best, which stays.

    `tune` takes members and the weights to start from, which are one for each of them and two for the length.
    """
    chosen = list(range(count))
    weights, score = tune(chosen, np.array([_TOTAL_AGREEMENT / count] * count + [*_LENGTH_WEIGHTS], np.float32))
    best = score
    for member in 1 + np.argsort(weights[1:count]):
        place = chosen.index(member)
        others, start = [each for each in chosen if each != member], np.delete(weights, place)
        start[: len(others)] += weights[place] / len(others)
        their_weights, their_score = tune(others, start)
        if their_score > best - _LEAST_GAIN:
            chosen, weights, score, best = others, their_weights, their_score, max(best, their_score)
    return chosen, weights, score
