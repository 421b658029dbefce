"""Alternates between translating the dev set and optimising weights on all hypotheses so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from jtr.decoder.search import NBestSize
from jtr.settings import Positive, TuningMetric, added
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.tuning.mert import mert
from jtr.tuning.mira import mira
from jtr.tuning.pool import Pool, Weights
from jtr.tuning.risk import ROUNDS_ON_FIXED_LISTS, minimum_risk

Method = Literal["auto", "mert", "mira", "risk", "none"]
_OPTIMISERS = {"mert": mert, "mira": mira}


@dataclass(frozen=True)
class TuningSettings:
    """`tuning.*`."""

    method: Method = "auto"  # `Tuner` chooses mira or risk
    runs: Positive = 1  # with different seeds; results are their mean
    iterations: Positive = 8
    patience: Positive = 3  # iterations without a better dev score
    nbest: NBestSize = 100
    metric: TuningMetric = added("bleu")  # it also chooses the default system
    corrections: bool = added(False)  # also tune how much corrections count, by simulating them on dev


@dataclass(frozen=True)
class Round:
    """The dev set, translated with some weights."""

    weights: Weights
    score: float
    pool: Pool

    @classmethod
    def load(cls, path: Path) -> "Round":
        file = ArrayFile(path, "tuning round")
        arrays = {name: file.array(name) for name in file.names()}
        # Version 1 knew only BLEU.
        return cls(arrays.pop("weights"), file.meta["score" if "score" in file.meta else "bleu"], Pool(**arrays))

    def save(self, path: Path) -> None:
        write_arrays(path, "tuning round", {"weights": self.weights, **self.pool.arrays()}, score=self.score)


def optimise(
    pool: Pool,
    weights: Weights,
    method: Method,
    seed: list[int],
    threads: int,
    fixed: Sequence[int] = (),
    rounds_done: int | None = None,
) -> Weights:
    """Better weights for the hypotheses in the pool. Those at the positions `fixed` stay as they are.

    `rounds_done` is for a pool that the search will add to, and None for lists that stay as they are.
    """
    if method == "none":
        return weights
    held = np.isin(np.arange(len(weights)), fixed)
    if held.any():
        offsets = pool.offsets + pool.values[:, held] @ weights[held]
        pool = replace(pool, values=np.ascontiguousarray(pool.values[:, ~held]), offsets=offsets)
    tuned = weights.copy()
    if method == "risk":
        for done in ROUNDS_ON_FIXED_LISTS if rounds_done is None else [rounds_done]:
            tuned[~held] = minimum_risk(pool, tuned[~held], done)
    else:
        tuned[~held] = _OPTIMISERS[method](pool, weights[~held], np.random.default_rng(seed), threads)
    return tuned


def tune(
    translate: Callable[[Weights], Round],
    start: Weights,
    settings: TuningSettings,
    seed: list[int],
    threads: int,
    folder: Path,
    report: Callable[[int, float], None],
    fixed: Sequence[int] = (),
) -> Weights:
    """The weights with the best dev score, which may be `start`. Rounds are kept in `folder`, to go on from."""
    history: list[tuple[float, Weights]] = []
    pool = None
    for iteration in range(settings.iterations + 1):
        path = folder / f"round-{iteration}.resume"
        if not path.exists():
            weights = (
                start
                if pool is None
                else optimise(pool, history[-1][1], settings.method, [*seed, iteration], threads, fixed, iteration - 1)
            )
            translate(weights).save(path)
        latest = Round.load(path)
        history.append((latest.score, latest.weights.copy()))
        report(iteration, latest.score)
        pool = latest.pool if pool is None else pool.merged(latest.pool)
        best = max(range(len(history)), key=lambda index: history[index][0])
        # Early rounds may fall far, until the pool holds the bad translations that the weights lead to.
        if iteration - max(best, 2) >= settings.patience:
            break
    return history[best][1]
