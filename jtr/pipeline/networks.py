"""The step that trains a network."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jtr.config.schema import TrainConfig
from jtr.errors import JtrError, file_error, unknown_name
from jtr.neural.settings import NetworkSettings
from jtr.pipeline.corpus_steps import CORPUS_FILE
from jtr.pipeline.distributed import NetworkJob, run_network_job
from jtr.pipeline.process_group import processes_on_this_machine
from jtr.pipeline.revisions import plugin_key
from jtr.plugins import find_callable, with_first_path
from jtr.reports.plots import heat_maps
from jtr.reports.tensorboard import TensorBoardLog
from jtr.settings import check, thread_count
from jtr.storage.arrays import ArrayFile
from jtr.storage.step_cache import Step, StepCache, file_keys
from jtr.translation.folder import RunFolder
from jtr.user_code import source_digests

if TYPE_CHECKING:
    from jtr.neural.scoring import Attention

_MOST_HEADS_SHOWN = 8


@dataclass(frozen=True)
class _BoardMonitor:
    board: TensorBoardLog
    name: str

    def scalar(self, curve: str, value: float, step: int) -> None:
        self.board.scalar(f"{self.name}/{curve}", value, step)

    def attention(self, attention: "Attention", step: int) -> None:
        heads = () if attention.weights is None else attention.weights[-_MOST_HEADS_SHOWN:]
        tables = {"Pointer": attention.pointer} | {f"Head {number}": head for number, head in enumerate(heads, 1)}
        self.board.image(f"{self.name}/attention", heat_maps(tables, attention.tokens, attention.slots), step)


def network_step(
    name: str,
    settings: NetworkSettings,
    corpora: tuple[Step, Step],
    steps: StepCache,
    run: TrainConfig,
    board: TensorBoardLog,
) -> Step:
    """`corpora` are the aligned training and dev sets."""
    if settings.training.precision == "auto":
        settings = replace(settings, training=replace(settings.training, precision=run.precision))
    start, training = starting_weights(settings), settings.training

    def build(folder: Path) -> dict[str, Any]:
        corpus, dev = ((step.folder / CORPUS_FILE).resolve() for step in corpora)
        threads = run.threads or max(1, thread_count(None) // processes_on_this_machine())
        job = NetworkJob(corpus, dev, folder.resolve(), settings, run.seed, run.device, threads, start)
        return {"dev perplexity": run_network_job(job, _BoardMonitor(board, name))}

    keyed = replace(
        settings,
        network=with_first_path(settings.network),
        training=replace(training, checkpoint_minutes=0, check=True, start_from=None),
    )
    inputs = [*(step.name for step in corpora), keyed, plugin_key(settings.network, "forward"), run.seed]
    modules = [find_callable(each["_target_"]).__module__ for each in (training.optimiser, training.schedule) if each]
    inputs += [source_digests(module) for module in modules if not module.startswith("torch.")] + file_keys([start])
    return steps.get("network", inputs, build, f"Training the network '{name}'", resumes=True)


def starting_weights(settings: NetworkSettings) -> Path | None:
    """The file that `training.start_from` stands for."""
    if not (given := settings.training.start_from):
        return None
    if (path := Path(given).expanduser()).is_file():
        return path.resolve()
    run, _, label = (given, "", "") if path.exists() or ":" not in given else given.rpartition(":")
    folder = RunFolder(Path(run).expanduser())
    files = {name: (folder.root / file).resolve() for name, file in folder.networks().items()}
    if label and label not in files:
        raise unknown_name("network", label, files, f"{run}:") if files else _no_such_network(run, "")
    fitting = {file: name for name, file in files.items() if label in ("", name) and _is_like(file, settings, label)}
    if len(fitting) > 1:
        raise JtrError(f"start_from={run} has several such networks. Name one, as in {run}:{min(fitting.values())}.")
    if not fitting:
        raise _no_such_network(given, f" of the class {settings.network['_target_']}")
    return next(iter(fitting))


def _is_like(file: Path, settings: NetworkSettings, label: str) -> bool:
    """Of the same class, and unless it was named, over the same tokens in the same direction."""
    stored = check(NetworkSettings, ArrayFile(file, "network").meta["settings"], str(file))
    ours, theirs = (with_first_path(each.network)["_target_"] for each in (settings, stored))
    return ours == theirs and (
        bool(label)
        or (stored.tokens, stored.backwards, stored.morphs) == (settings.tokens, settings.backwards, settings.morphs)
    )


def _no_such_network(place: str, kind: str) -> JtrError:
    return file_error(place, None, f"there is no network{kind} to start from", "Check the model's training.start_from")
