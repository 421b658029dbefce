"""The tables of `jtr train experiment=NAME`."""

import itertools
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from jtr.config.schema import ExperimentConfig, Row, RunConfig
from jtr.decoder.decoder import Decoder
from jtr.evaluation.metrics import METRIC_TITLES
from jtr.evaluation.significance import SIGNIFICANCE_NOTE, bootstrap_scores, mark, p_value
from jtr.pipeline.corpus_steps import load_corpus
from jtr.pipeline.data import Data
from jtr.pipeline.evaluator import Evaluator
from jtr.pipeline.models import Models
from jtr.pipeline.system_builder import SystemBuilder
from jtr.reports.plots import Bars, save_plot
from jtr.reports.tables import Cell, Table
from jtr.sequences.statistics import corpus_statistics
from jtr.translation.model_loader import ModelLoader
from jtr.translation.run import with_search
from jtr.translation.system import System, flat

_SAME_SCORE = 1e-3


@dataclass(frozen=True)
class _Report:
    columns: list[str]
    rows: list[list[Cell]]
    bars: Bars
    note: str


class PaperTables:
    def __init__(
        self,
        config: RunConfig,
        data: Data,
        models: Models,
        evaluator: Evaluator,
        loader: ModelLoader,
        tuned: dict[str, list[System]],
    ) -> None:
        self._config, self._data, self._models, self._evaluator, self._loader, self._tuned = (
            config,
            data,
            models,
            evaluator,
            loader,
            tuned,
        )
        self._set = data.test or data.dev

    def write(self, experiment: ExperimentConfig, folder: Path) -> Table:
        report: _Report = getattr(self, f"_{experiment.kind}")(experiment)
        filled = [any(cell is not None for cell in column) for column in zip(*report.rows, strict=True)]
        rows = [list(itertools.compress(row, filled)) for row in report.rows]
        table = Table(experiment.title, list(itertools.compress(report.columns, filled)), rows, [report.note])
        table.save(folder, experiment.name)
        save_plot(experiment.title, report.bars, folder / f"{experiment.name}.png")
        return table

    def _quality(self, experiment: ExperimentConfig) -> _Report:
        evaluator, scored_set, rows = self._evaluator, self._set, experiment.rows
        aim = self._config.settings.tuning.metric
        title, runs = METRIC_TITLES[aim], [self._tuned[row.system] for row in rows]
        dev, test = (
            [fmean(evaluator.score(run, each, aim) for run in row) for row in runs]
            for each in (self._data.dev, scored_set)
        )
        metric = evaluator.metric(aim, scored_set.name)
        samples = [
            bootstrap_scores(
                metric, [evaluator.statistics(run, scored_set, aim) for run in row], self._config.settings.seed
            )
            for row in runs
        ]
        gains = [score - test[0] for score in test]
        cells: list[list[Cell]] = [[_label(rows[0]), dev[0], test[0], None, None, None]]
        for index, row in enumerate(rows[1:], 1):
            p = p_value(samples[0], samples[index], gains[index])
            paper = None if row.paper is None else f"{row.paper:+.2f}"
            cells.append(
                [
                    _label(row),
                    dev[index],
                    test[index],
                    f"{gains[index]:+.2f}{mark(p)}",
                    f"{p:.3f}",
                    paper,
                ]
            )
        # The test looks at one tail, so 5% are left out at each end.
        intervals = [tuple(np.percentile(sample - samples[0], [5, 95])) for sample in samples[1:]]
        axis = f"{scored_set.name} {title} above '{_label(rows[0])}', with its 90% interval"
        bars = Bars(axis, list(map(_label, rows[1:])), gains[1:], intervals, [row.paper for row in rows[1:]])
        note = f"Means of {len(runs[0])} tuning run(s). {SIGNIFICANCE_NOTE}"
        return _Report(
            ["System", f"dev {title}", f"{scored_set.name} {title}", "Gain", "p", "Paper's gain"], cells, bars, note
        )

    def _searches(self, experiment: ExperimentConfig) -> tuple[NDArray[np.float64], list[float]]:
        """Model scores [weights, rows, sentences] of each row's search with each set of weights, and mean BLEU."""
        weight_sets = [flat(run.first_pass_weights) for name in experiment.weights_from for run in self._tuned[name]]
        searches = [with_search(self._untuned(row.system), row.search) for row in experiment.rows]
        systems = [[search.with_first_pass_weights(weights) for search in searches] for weights in weight_sets]
        scores = np.array([[self._evaluator.model_scores(system, self._set) for system in row] for row in systems])
        return scores, np.mean(
            [[self._evaluator.score(system, self._set, "bleu") for system in row] for row in systems], axis=0
        ).tolist()

    def _untuned(self, name: str) -> System:
        return next(
            SystemBuilder(self._data, self._models, self._config.models).candidates(self._config.systems[name])
        )[1]

    def _search_accuracy(self, experiment: ExperimentConfig) -> _Report:
        scores, bleu = self._searches(experiment)
        shares = 100 * (scores >= scores.max(axis=1, keepdims=True) - _SAME_SCORE).mean(axis=(0, 2))
        note = f"How often a search finds the best score of all, over {len(scores)} set(s) of weights."
        return self._one_figure(experiment, "Accuracy %", shares.tolist(), note, bleu)

    def _search_wins(self, experiment: ExperimentConfig) -> _Report:
        scores, bleu = self._searches(experiment)
        others = [np.delete(scores, row, axis=1).max(axis=1) for row in range(scores.shape[1])]
        shares = [
            100 * float((scores[:, row] > best_other + _SAME_SCORE).mean()) for row, best_other in enumerate(others)
        ]
        note = f"How often a search alone finds the best score, over {len(scores)} set(s) of weights."
        return self._one_figure(experiment, "Better score %", shares, note, bleu)

    def _time(self, experiment: ExperimentConfig) -> _Report:
        seconds = []
        for row in experiment.rows:
            start = time.perf_counter()
            self._evaluator.decode(with_search(self._tuned[row.system][0], row.search), self._set.name, 1)
            seconds.append(time.perf_counter() - start)
        note = f"Wall time for {len(self._set.sources):,} sentences on {self._loader.runtime.threads} thread(s)."
        return self._one_figure(experiment, "Seconds", seconds, note)

    def _options(self, experiment: ExperimentConfig) -> _Report:
        sentences, counts = self._evaluator.source(self._set.name).sentences, []
        for row in experiment.rows:
            system = with_search(self._tuned[row.system][0], row.search)
            counts.append(
                Decoder(system.tables, system.features, system.search, self._loader.files).count_options(sentences)
            )
        bars = Bars("Gappy options", list(map(_label, experiment.rows)), [gappy for _, gappy in counts])
        rows: list[list[Cell]] = [
            [_label(row), *row_counts] for row, row_counts in zip(experiment.rows, counts, strict=True)
        ]
        return _Report(
            ["Search", "Contiguous", "Gappy"], rows, bars, f"Translation options for the {self._set.name} set."
        )

    def _size(self, experiment: ExperimentConfig) -> _Report:
        rows: list[list[Cell]] = []
        for row in experiment.rows:
            names = self._config.systems[row.system].first_pass_models()
            steps = {name: self._models.train(name, self._config.models[name])[0] for name in names}
            megabytes = sum(path.stat().st_size for step in steps.values() for path in step.folder.iterdir()) / 2**20
            rows.append(
                [_label(row), ", ".join(f"{name} {step.result['size']:,}" for name, step in steps.items()), megabytes]
            )
        bars = Bars("MB", [str(row[0]) for row in rows], [float(row[2] or 0) for row in rows])
        return _Report(["System", "Entries", "MB"], rows, bars, "Entries are n-grams or phrase pairs.")

    def _statistics(self, _: ExperimentConfig) -> _Report:
        counts = corpus_statistics(load_corpus(self._data.aligned))
        bars = Bars("Count", list(counts), list(counts.values()))
        return _Report(["", "Count"], [[name, count] for name, count in counts.items()], bars, "Of the training data.")

    @staticmethod
    def _one_figure(
        experiment: ExperimentConfig, heading: str, figures: list[float], note: str, bleu: Sequence[float] = ()
    ) -> _Report:
        labels, papers = list(map(_label, experiment.rows)), [row.paper for row in experiment.rows]
        rows = list(map(list, itertools.zip_longest(labels, figures, papers, bleu)))
        return _Report(["Search", heading, "Paper", "BLEU"], rows, Bars(heading, labels, figures, papers=papers), note)


def _label(row: Row) -> str:
    return row.label or row.system
