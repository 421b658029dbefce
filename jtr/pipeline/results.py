"""What a run says of itself: its settings, its systems with their scores, and their translations."""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from statistics import fmean
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

from jtr.config.schema import RunConfig
from jtr.evaluation.metrics import METRIC_TITLES
from jtr.formats.lines import read_lines
from jtr.pipeline.data import Data, EvaluationSet
from jtr.pipeline.evaluator import OUTPUT_FILE, Evaluator
from jtr.pipeline.revisions import code_of, step_revisions
from jtr.progress import log
from jtr.reports.tables import Table
from jtr.reports.tensorboard import TensorBoardLog
from jtr.storage.atomic import write_text
from jtr.storage.documents import stamp, write_document
from jtr.storage.step_cache import key_of
from jtr.translation.folder import RunFolder
from jtr.translation.system import System

_SAMPLES_SHOWN = 10


def _leaves(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield prefix + key, ",".join(map(str, value)) if isinstance(value, list) else value


class Results:
    def __init__(
        self,
        config: RunConfig,
        folder: RunFolder,
        data: Data,
        evaluator: Evaluator,
        board: TensorBoardLog,
        data_report: dict[str, Any],
    ) -> None:
        self._data_report = data_report
        self._config, self._folder, self._data, self._evaluator, self._board = config, folder, data, evaluator, board
        self._added: list[str] = []
        self._aim = config.settings.tuning.metric
        self._metrics = list(
            dict.fromkeys([*config.settings.metrics, *(["bleu"] if self._aim != "bleu" else []), self._aim])
        )
        # Systems are comparable if they have the same text, and the same code made their steps.
        revised = {kind: number for kind, number in step_revisions().items() if number > 1}
        self._key = key_of([data.key, revised]) if revised else data.key

    def write_settings(self) -> None:
        heading = "# {format}, version {version}\n".format(**stamp("settings"))
        for name, content in (("config", self._config.in_full()), ("overrides", self._config.overrides)):
            text = yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
            write_text(self._folder.root / f"{name}.yaml", heading + text)
            self._board.text("settings" if name == "config" else name, textwrap.indent(text, "    "))

    def add_system(self, name: str, runs: list[System], with_test: bool) -> float:
        """Store the tuning run with the best dev score, with the mean scores of all. Returns the mean dev score."""
        sets, metrics = self._data.sets if with_test else [self._data.dev], self._metrics
        each = [
            {part.name: self._scores(partial(self._evaluator.statistics, run, part), part) for part in sets}
            for run in runs
        ]
        scores: dict[str, Any] = {
            name: {figure: fmean(run[name][figure] for run in each) for figure in figures}
            for name, figures in each[0].items()
        }
        best = runs[max(range(len(runs)), key=lambda run: each[run]["dev"][self._aim])]
        code = {
            module: digest for found in self._config.user_classes(name) for module, digest in code_of(*found).items()
        }
        scores |= {"runs": each} if len(runs) > 1 else {}
        self._folder.write_system(name, replace(best, scores=scores, code=code, data=self._key))
        self._folder.write_marker(self._key, self._aim)
        self._write_translations(name, best, with_test)
        self._added.append(name)
        reached = {f"{part.name}/{metric}": scores[part.name][metric] for part in sets for metric in metrics}
        self._board.table_row(name, self._hyperparameters(name), reached)
        self._write_scores()
        log.info("%s: dev %s %.2f", name, METRIC_TITLES[self._aim], scores["dev"][self._aim])
        return scores["dev"][self._aim]

    def _scores(self, statistics: Callable[[str], NDArray[np.float64]], part: EvaluationSet) -> dict[str, float]:
        """From each metric's statistics. chrF rewards length, so a run that aims at it also reports that."""
        totals = {metric: statistics(metric).sum(axis=0) for metric in self._metrics}
        scores = {metric: self._evaluator.metric(metric, part.name).score(each) for metric, each in totals.items()}
        if self._aim != "bleu":
            scores["length"] = float(totals[self._aim][0] / max(totals[self._aim][1], 1))
        return scores

    @cached_property
    def _baseline(self) -> dict[str, Any]:
        """For a run that aims at chrF: the scores of a copy of the source, which can be high."""

        def of_copy(part: EvaluationSet) -> dict[str, float]:
            return self._scores(lambda metric: self._evaluator.metric(metric, part.name).statistics(part.sources), part)

        return {} if self._aim == "bleu" else {"copy": {part.name: of_copy(part) for part in self._data.sets}}

    def _hyperparameters(self, name: str) -> dict[str, Any]:
        """The settings that shaped a system, by their names on the command line."""
        settings, system = self._config.in_full(), self._config.systems[name]
        models = {model: settings["model"][model] for model in system.models()}
        chosen = {key: settings[key] for key in ("seed", "tuning", "data")}
        search = settings["system"][name]["search"]
        return dict(_leaves({"system": name, "nbest": system.nbest, "model": models, "search": search} | chosen))

    def finish(self) -> None:
        if left_out := sorted(set(self._folder.system_names()) - set(self._write_scores())):
            cause = "their text or their code has changed since they were scored"
            log.warning("Left out of the results, since %s: %s. Train them again.", cause, ", ".join(left_out))

    def _write_translations(self, name: str, system: System, with_test: bool) -> None:
        folder, dev = self._folder.root / "translations", self._data.dev
        folder.mkdir(exist_ok=True)
        (folder / f"{name}.test.txt").unlink(missing_ok=True)
        for part in self._data.sets if with_test else [dev]:
            lines = list(read_lines(self._evaluator.translation(system, part).folder / OUTPUT_FILE))
            write_text(folder / f"{name}.{part.name}.txt", "".join(f"{line}\n" for line in lines))
            if part is dev:
                rows = list(zip(dev.sources, lines, dev.references[0], strict=True))[:_SAMPLES_SHOWN]
                self._board.text(
                    f"translations/{name}", Table("", ["Source", "Translation", "Reference"], rows).markdown()
                )

    def _write_scores(self) -> list[str]:
        """Returns the systems whose scores are current, which are those in results.json."""
        stored = {name: self._folder.read_system(name) for name in self._folder.system_names()}
        earlier = [
            name
            for name, system in stored.items()
            if name not in self._added and system.data == self._key and not system.edited_code()
        ]
        systems = {name: stored[name].scores for name in (*earlier, *self._added)}
        signatures = {metric: self._evaluator.metric(metric, "dev").signature for metric in self._metrics}
        write_document(
            self._folder.results,
            "results",
            {"systems": systems, "signatures": signatures, "data": self._data_report, **self._baseline},
        )
        return list(systems)
