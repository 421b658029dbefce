"""A whole run of `jtr train`."""

from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from jtr.config.checks import check_config
from jtr.config.schema import NetworkConfig, NgramConfig, RunConfig
from jtr.pipeline.alignment import keep_aligner
from jtr.pipeline.correction_tuning import CorrectionTuner
from jtr.pipeline.data import Data
from jtr.pipeline.data_files import names_files
from jtr.pipeline.data_report import report_data
from jtr.pipeline.distributed import help_with_networks, leading
from jtr.pipeline.evaluator import Evaluator
from jtr.pipeline.learning_curve import learning_curve
from jtr.pipeline.models import Models
from jtr.pipeline.networks import starting_weights
from jtr.pipeline.paper_tables import PaperTables
from jtr.pipeline.process_group import is_helper
from jtr.pipeline.results import Results
from jtr.pipeline.revisions import step_revisions
from jtr.pipeline.run_lock import claimed
from jtr.pipeline.system_training import SystemTrainer
from jtr.pipeline.tuner import Tuner
from jtr.plugins import TRUST_ALL
from jtr.progress import log
from jtr.reports.tables import Table
from jtr.reports.tensorboard import TensorBoardLog
from jtr.settings import thread_count
from jtr.storage.step_cache import StepCache
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions


class Outcome(NamedTuple):
    folder: Path
    table: Table | None = None  # the closing table; none if the run stopped early
    dev_score: float | None = None  # of the best system that was asked for


def default_folder(config: RunConfig) -> Path:
    data = config.settings.data
    if not names_files(data) and "train" not in config.pairs:
        return Path("runs/sample")
    return Path("runs", data.dir.resolve().name if data.dir else f"{data.source}-{data.target}")


def run_pipeline(config: RunConfig) -> Outcome:
    """Make the steps that the run's folder lacks."""
    check_config(config)
    for model in config.models.values():
        if isinstance(model, NetworkConfig):
            starting_weights(model)  # a mistake in it is found before the slow steps
    root = config.settings.out or default_folder(config)
    if is_helper():
        help_with_networks(config.settings.device)
        return Outcome(root)
    with (
        leading(config.settings.device),
        claimed(root) as folder,
        closing(TensorBoardLog(root / "tensorboard")) as board,
    ):
        return _Training(config, folder, board).run()


class _Training:
    def __init__(self, config: RunConfig, folder: RunFolder, board: TensorBoardLog) -> None:
        self._config, self._settings, self._folder, self._board = config, config.settings, folder, board
        settings = config.settings
        threads = thread_count(settings.threads)
        steps = StepCache(folder.root, step_revisions(), settings.cache)
        self._data = Data(settings.data, steps, threads, config.pairs)
        if any(isinstance(model, NgramConfig) and model.over == "tags" for model in config.models.values()):
            self._data.tags(0), self._data.tags(1)  # a fault in them is found before the slow steps
        self._models = Models(self._data, steps, settings, threads, board)
        self._loader = ModelLoader(folder.root, RuntimeOptions(threads, settings.device, TRUST_ALL, settings.precision))
        self._evaluator = Evaluator(self._data, steps, self._loader)
        tuner = Tuner(self._data, steps, self._evaluator, settings.tuning, board)
        self._trainer = SystemTrainer(config, self._data, self._models, self._evaluator, tuner)
        self._correction_tuner = CorrectionTuner(self._data, steps, self._evaluator, self._loader, settings.tuning)
        self._results = Results(config, folder, self._data, self._evaluator, board, report_data(self._data, steps))

    def run(self) -> Outcome:
        config, stop_after, root = self._config, self._settings.stop_after, self._folder.root
        log.info("Training on %d pairs, in %s", self._data.text.result["pairs"], root)
        self._results.write_settings()
        keep_aligner(self._data.aligned, root)
        if stop_after == "data":
            return Outcome(root)
        experiment, tuned, dev_scores = self._settings.experiment, {}, []
        for name in dict.fromkeys([*self._settings.systems, *(experiment.systems() if experiment else ())]):
            self._trainer.train_models(name)
        if stop_after == "models":
            return Outcome(root)
        for name in dict.fromkeys([*self._settings.systems, *(experiment.tuned_systems() if experiment else ())]):
            tuned[name] = self._trainer.tuned_runs(name)
            if self._settings.tuning.corrections:
                tuned[name] = [self._correction_tuner.tuned(name, system) for system in tuned[name]]
            dev_scores.append(self._results.add_system(name, tuned[name], with_test=stop_after is None))
        self._results.finish()
        table = None if stop_after else self._folder.results_table()
        if experiment and experiment.kind == "learning_curve" and not stop_after:
            table = learning_curve(
                experiment, self._trainer, self._data, self._evaluator, self._settings.tuning.metric, root / "reports"
            )
        elif experiment and not stop_after:
            tables = PaperTables(config, self._data, self._models, self._evaluator, self._loader, tuned)
            table = tables.write(experiment, root / "reports")
        return Outcome(root, table, max(dev_scores, default=None))
