"""Minimum error rate training (Och 2003), along the axes and random directions (Cer et al. 2008)."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from jtr import _core
from jtr.tuning.pool import Pool, Weights

_STARTS = 2  # the given weights, and perturbed ones
_RANDOM_DIRECTIONS = 10
_MAX_PASSES = 4
_LEAST_GAIN = 2e-4


def mert(pool: Pool, weights: Weights, random: np.random.Generator, threads: int) -> Weights:
    """The result has the L1 norm of `weights`, since only their direction matters."""
    norm = float(np.abs(weights).sum()) or 1.0
    noise = random.normal(0, 0.3 * norm / len(weights), (_STARTS, len(weights)))
    noise[0] = 0
    with ThreadPoolExecutor(threads) as executor:
        starts = (weights + noise).astype(np.float32)
        found = list(
            executor.map(lambda start, generator: _climb(pool, start, norm, generator), starts, random.spawn(_STARTS))
        )
    return max([weights, *found], key=pool.objective)


def _climb(pool: Pool, weights: Weights, norm: float, random: np.random.Generator) -> Weights:
    size, objective = len(weights), pool.objective(weights)
    for _ in range(_MAX_PASSES):
        before = objective
        directions = np.concatenate([np.eye(size), random.normal(0, size**-0.5, (_RANDOM_DIRECTIONS, size))])
        for direction in random.permutation(directions).astype(np.float32):
            step, reached = _core.line_search(pool, weights, direction)
            moved = weights + np.float32(step) * direction
            if reached > objective and moved.any():
                weights, objective = moved * np.float32(norm / np.abs(moved).sum()), reached
        if objective - before < _LEAST_GAIN:
            break
    return weights
