"""`experiment=learning_curve`: the score with an eighth, a quarter, half and all of the training pairs."""

from pathlib import Path
from statistics import fmean

import numpy as np

from jtr.config.schema import ExperimentConfig
from jtr.evaluation.metrics import METRIC_TITLES
from jtr.pipeline.data import Data
from jtr.pipeline.evaluator import Evaluator
from jtr.pipeline.system_training import SystemTrainer
from jtr.reports.plots import save_curves
from jtr.reports.tables import Cell, Table
from jtr.settings import TuningMetric

_SHARES = (0.125, 0.25, 0.5, 1.0)


def learning_curve(
    experiment: ExperimentConfig,
    trainer: SystemTrainer,
    data: Data,
    evaluator: Evaluator,
    metric: TuningMetric,
    folder: Path,
) -> Table:
    """Each point is aligned, trained and tuned by itself. Further text is used whole."""
    pairs, title = [max(1, round(share * data.text.result["pairs"])) for share in _SHARES], METRIC_TITLES[metric]
    curves: dict[str, list[float]] = {}
    notes = []
    for row in experiment.rows:
        points, label = [trainer.on_share(share).tuned_runs(row.system) for share in _SHARES], row.label or row.system
        for part in data.sets:
            scores = [fmean(evaluator.score(run, part, metric) for run in runs) for runs in points]
            curves[f"{label}, {part.name}"] = scores
        gain = float(np.polyfit(np.log2(_SHARES), scores, 1)[0])
        notes.append(
            f"{label}: each doubling has added {gain:.1f} {title}. If that goes on, {2 * pairs[-1]:,} pairs "
            f"like these would give about {scores[-1] + gain:.1f} on {part.name}."
        )
    rows: list[list[Cell]] = [list(cells) for cells in zip(pairs, *curves.values(), strict=True)]
    table = Table(experiment.title, ["Training pairs", *(f"{name} {title}" for name in curves)], rows, notes)
    table.save(folder, experiment.name)
    save_curves(experiment.title, ("Training pairs", title), pairs, curves, folder / f"{experiment.name}.png")
    return table
