"""Batch MIRA (Cherry and Foster 2012)."""

import numpy as np

from jtr import _core
from jtr.tuning.pool import Pool, Weights

_MAX_STEP = 0.01
_DECAY = 0.999  # of the background corpus that a sentence is scored in
_LEAST_UPDATES = 20_000
_EPOCH_LIMITS = (5, 60)


def mira(pool: Pool, weights: Weights, random: np.random.Generator, threads: int) -> Weights:
    """The averaged weights of the epoch with the best objective. Updates are sequential, so one thread does them."""
    sentences = len(pool.sentences) - 1
    current, total, background = weights.copy(), np.zeros(len(weights)), np.ones(pool.statistics.shape[1])
    averages = []
    for epoch in range(1, int(np.clip(_LEAST_UPDATES // sentences, *_EPOCH_LIMITS)) + 1):
        _core.mira_epoch(pool, random.permutation(sentences), _MAX_STEP, _DECAY, current, total, background)
        averages.append((total / (epoch * sentences)).astype(np.float32))
    return max(averages, key=pool.objective)
