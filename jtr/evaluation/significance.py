"""Paired bootstrap resampling (Koehn 2004)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jtr.evaluation.metrics import Metric

SAMPLES = 1000
_LEVEL = 0.05
SIGNIFICANCE_NOTE = f"* marks p < {_LEVEL} against the first row, by paired bootstrap with {SAMPLES:,} samples."


def mark(p: float) -> str:
    return "*" if p < _LEVEL else " "


def bootstrap_scores(
    metric: Metric, runs: Sequence[NDArray[np.float64]], seed: int, samples: int = SAMPLES
) -> NDArray[np.float64]:
    """A system's score on each resampled test set, as the mean over its runs. A seed fixes the sets."""
    random = np.random.default_rng(seed)
    size = len(runs[0])
    scores = np.empty(samples)
    for sample in range(samples):
        times = np.bincount(random.integers(size, size=size), minlength=size)
        scores[sample] = np.mean([metric.score(times @ statistics) for statistics in runs])
    return scores


def p_value(baseline: NDArray[np.float64], system: NDArray[np.float64], observed: float) -> float:
    """As sacreBLEU computes it, except that a system against itself gets 1."""
    differences = np.abs(system - baseline)
    extreme = np.count_nonzero(differences - differences.mean() >= abs(observed))
    return float((extreme + 1) / (len(differences) + 1))
