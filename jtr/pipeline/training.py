"""A whole run of `jtr train`."""

import itertools
import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any, NoReturn

from jtr.config.checks import check_config
from jtr.config.schema import NgramConfig, RunConfig, SystemConfig, TrainConfig
from jtr.errors import file_error
from jtr.evaluation.metrics import METRIC_TITLES
from jtr.formats.lines import read_lines
from jtr.pipeline.data import Data
from jtr.pipeline.data_files import names_files
from jtr.pipeline.distributed import help_with_networks, is_helper, process_group
from jtr.pipeline.evaluator import OUTPUT_FILE, Evaluator
from jtr.pipeline.models import Models
from jtr.pipeline.paper_tables import PaperTables
from jtr.pipeline.system_builder import SystemBuilder
from jtr.pipeline.tuner import Tuner
from jtr.plugins import TRUST_ALL
from jtr.progress import log
from jtr.reports.tables import Table
from jtr.reports.tensorboard import TensorBoardLog
from jtr.settings import available_cores, to_plain
from jtr.storage.atomic import write_text
from jtr.storage.documents import write_document
from jtr.storage.locks import locked
from jtr.storage.step_cache import StepCache
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions
from jtr.translation.system import System

_SAMPLES_SHOWN = 10


def default_folder(settings: TrainConfig) -> Path:
    data = settings.data
    if not names_files(data):
        return Path("runs/sample")
    return Path("runs", data.dir.resolve().name if data.dir else f"{data.source}-{data.target}")


def train(config: RunConfig) -> Table | None:
    """Do what is not done yet, and return the closing table, unless the run stops early."""
    check_config(config)
    settings = config.settings
    with process_group(settings.device):
        if is_helper():
            log.setLevel(logging.ERROR)
            help_with_networks()
            return None
        with (
            _claimed(settings.out or default_folder(settings)) as folder,
            closing(TensorBoardLog(folder.root / "tensorboard")) as board,
        ):
            return _Training(config, folder, board).run()


@contextmanager
def _claimed(root: Path) -> Iterator[RunFolder]:
    """The run's folder, for this process alone. A new one goes again if bad input leaves nothing in it."""

    def refuse() -> NoReturn:
        raise file_error(root, None, "another job is training this run", "Wait for it to end, or choose another out=")

    folder = RunFolder(root)
    if folder.marker.exists():
        folder.read_marker()
    elif root.exists() and (
        not root.is_dir() or any(path.name[0] != "." and path.suffix != ".log" for path in root.iterdir())
    ):
        raise file_error(root, None, "this exists and is not a run", "Choose another out=")
    created = list(itertools.takewhile(lambda path: not path.exists(), [root, *root.parents]))
    root.mkdir(parents=True, exist_ok=True)
    with locked(root / ".lock", refuse):
        try:
            if not folder.marker.exists():
                folder.write_marker(None)
            for leftover in itertools.chain(root.glob(".*.partial"), root.glob("*/.*.partial")):
                leftover.unlink()
            yield folder
        except BaseException:
            if created and not any(root.glob("steps/text-*/step.json")):
                shutil.rmtree(root, ignore_errors=True)
                for parent in created[1:]:
                    with suppress(OSError):
                        parent.rmdir()
            raise


class _Training:
    def __init__(self, config: RunConfig, folder: RunFolder, board: TensorBoardLog) -> None:
        self._config, self._settings, self._folder, self._board = config, config.settings, folder, board
        settings = config.settings
        threads = settings.threads or available_cores()
        steps = StepCache(folder.root, settings.cache)
        self._data = Data(settings.data, steps, threads)
        self._models = Models(self._data, steps, settings, threads, board)
        self._loader = ModelLoader(folder.root, RuntimeOptions(threads, settings.device, TRUST_ALL))
        self._evaluator = Evaluator(self._data, steps, self._loader)
        self._tuner = Tuner(self._data, steps, self._evaluator, settings.tuning, board)

    def run(self) -> Table | None:
        config, stop_after = self._config, self._settings.stop_after
        if any(isinstance(model, NgramConfig) and model.over == "tags" for model in config.models.values()):
            self._data.tags(0), self._data.tags(1)
        log.info("Training on %d pairs, in %s", self._data.text.result["pairs"], self._folder.root)
        self._board.text(
            "settings", "\n".join(f"    {line}" for line in json.dumps(to_plain(config), indent=2).split("\n"))
        )
        _ = self._data.aligned
        if stop_after == "data":
            return None
        for name, model in config.models.items():
            self._models.train(name, model)
        if stop_after == "models":
            return None
        tuned = {}
        experiment = self._settings.experiment
        for name in dict.fromkeys([*self._settings.systems, *(experiment.tuned_systems() if experiment else ())]):
            tuned[name] = self._tuned_runs(name, config.systems[name])
            self._store(name, tuned[name], with_test=stop_after is None)
        if stop_after == "tuning":
            return None
        table = self._write_results(list(tuned))
        if experiment is None:
            return table
        tables = PaperTables(config, self._data, self._models, self._evaluator, self._loader, tuned)
        return tables.write(experiment, self._folder.root / "reports")

    def _tuned_runs(self, name: str, config: SystemConfig) -> list[System]:
        evaluator, tuning = self._evaluator, self._settings.tuning
        seeds = [[self._settings.seed, run] for run in range(1 if tuning.method == "none" else tuning.runs)]
        labels = [name if len(seeds) == 1 else f"{name} (run {run + 1})" for run in range(len(seeds))]
        candidates = [
            (
                orders,
                [
                    self._tuner.tune_first_pass(
                        label + "".join(f" {model}={order}" for model, order in orders.items()), system, seed
                    )
                    for label, seed in zip(labels, seeds, strict=True)
                ],
            )
            for orders, system in SystemBuilder(self._data, self._models, self._config.models).candidates(config)
        ]

        def dev_bleu(runs: list[System]) -> float:
            return fmean(
                evaluator.score(replace(system, rescoring=None, mbr=None), self._data.dev, "bleu") for system in runs
            )

        orders, runs = (
            max(candidates, key=lambda candidate: dev_bleu(candidate[1])) if len(candidates) > 1 else candidates[0]
        )
        for model, order in orders.items():
            log.info("%s: order %d of '%s' is the best on dev.", name, order, model)
        return [self._tuner.tune_rescoring(*run) for run in zip(labels, runs, seeds, strict=True)]

    def _store(self, name: str, runs: list[System], with_test: bool) -> None:
        """Scores are means over the runs. The run with the best dev BLEU is the one that is kept."""
        sets, metrics, evaluator = (
            self._data.sets if with_test else [self._data.dev],
            self._settings.metrics,
            self._evaluator,
        )
        each = [
            {data_set.name: {metric: evaluator.score(run, data_set, metric) for metric in metrics} for data_set in sets}
            for run in runs
        ]
        scores: dict[str, Any] = {
            data_set.name: {m: fmean(run[data_set.name][m] for run in each) for m in metrics} for data_set in sets
        }
        best = runs[max(range(len(runs)), key=lambda run: each[run]["dev"]["bleu"])]
        self._folder.write_system(name, replace(best, scores=scores | ({"runs": each} if len(runs) > 1 else {})))
        self._folder.write_marker(self._data.key)
        (self._folder.root / "translations").mkdir(exist_ok=True)
        for data_set in sets:
            lines = list(read_lines(evaluator.translation(best, data_set).folder / OUTPUT_FILE))
            write_text(
                self._folder.root / "translations" / f"{name}.{data_set.name}.txt",
                "".join(f"{line}\n" for line in lines),
            )
            if data_set is self._data.dev:
                rows = list(zip(data_set.sources, lines, data_set.references[0], strict=True))[:_SAMPLES_SHOWN]
                self._board.text(
                    f"translations/{name}", Table("", ["Source", "Translation", "Reference"], rows).markdown()
                )
        log.info("%s: dev BLEU %.2f", name, scores["dev"]["bleu"])

    def _write_results(self, latest: list[str]) -> Table:
        known = {
            name: system.scores
            for name, system in self._folder.current_systems().items()
            if system.data == self._data.key
        }
        systems = {name: known[name] for name in (*sorted(known.keys() - set(latest)), *latest)}
        if others := sorted(set(self._folder.system_names()) - known.keys()):
            log.warning(
                "Left out of the results, since they were trained or scored on other text: %s.", ", ".join(others)
            )
        signatures = {metric: self._evaluator.metric(metric, "dev").signature for metric in self._settings.metrics}
        write_document(self._folder.root / "results.json", "results", {"systems": systems, "signatures": signatures})
        columns = [(data_set.name, metric) for data_set in self._data.sets for metric in self._settings.metrics]
        rows = [
            [name, *(scores.get(data_set, {}).get(metric) for data_set, metric in columns)]
            for name, scores in systems.items()
        ]
        notes = [f"{METRIC_TITLES[metric]}: {signature}" for metric, signature in signatures.items()]
        return Table(
            "", ["System", *(f"{data_set} {METRIC_TITLES[metric]}" for data_set, metric in columns)], rows, notes
        )
