"""Minimum risk training (Smith and Eisner 2006) in a trust region.

An n-best list says nothing of translations far from it. With many features, or with chrF, MIRA and MERT step to weights
that the lists cannot judge, and may never come back. Here a step costs its square, and less with each round.
"""

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.tuning.pool import Pool, Weights

ROUNDS_ON_FIXED_LISTS = (1, 3, 4, 4)  # as `rounds_done`

_SHARPNESS = 5.0  # of the softmax over scores
_FIRST_STEP_COST = 0.01  # in the metric from 0 to 1, for moving the scores by one standard deviation of a feature
_COST_DECAY = 0.55
_LEAST_STEP_COST = 1e-3
_MOST_EVALUATIONS = 30


def minimum_risk(pool: Pool, weights: Weights, rounds_done: int) -> Weights:
    """Weights near the given ones, with a higher expected metric."""
    from scipy.optimize import minimize

    spreads, cost = _spreads(pool), max(_FIRST_STEP_COST * _COST_DECAY**rounds_done, _LEAST_STEP_COST)

    def moved(step: NDArray[np.float64]) -> Weights:
        return (weights + step / spreads).astype(np.float32)

    def loss(step: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        value, gradient = _core.expected_objective(pool, moved(step), _SHARPNESS)
        return 100 * (cost * np.square(step).sum() - value), 100 * (2 * cost * step - gradient / spreads)

    start = np.zeros(len(weights))
    return moved(
        minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxfun": _MOST_EVALUATIONS, "ftol": 1e-5}).x
    )


def _spreads(pool: Pool) -> NDArray[np.float64]:
    """Each feature's standard deviation within the sentences' lists."""
    sizes = np.diff(pool.sentences)
    means = np.add.reduceat(pool.values, pool.sentences[:-1]) / sizes[:, None].astype(np.float32)
    deviations = pool.values - np.repeat(means, sizes, axis=0)
    return np.sqrt(np.einsum("ij,ij->j", deviations, deviations, dtype=np.float64) / len(pool)) + 1e-3
