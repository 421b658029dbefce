"""Trains a network: batches by length, early stopping on dev, and checkpoints that a killed job goes on from."""

import math
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, distributed

from jtr.corpus.aligned import AlignedCorpus
from jtr.errors import JtrError
from jtr.neural.batches import batches_by_length
from jtr.neural.checking import refuse_looking_ahead
from jtr.neural.devices import DeviceWorkers, device_name, torch_threads
from jtr.neural.files import load_tensors, save_model, tensor_arrays
from jtr.neural.initial_model import new_model
from jtr.neural.memory import is_out_of_memory
from jtr.neural.model import PairModel
from jtr.neural.pointer_model import PointerModel
from jtr.neural.precision import precision_name
from jtr.neural.scoring import Attention, attention_of
from jtr.neural.settings import NETWORK_FILE, NetworkSettings, TrainingSettings
from jtr.neural.updates import DeviceUpdater, ShardedUpdater, Update
from jtr.progress import log, progress
from jtr.storage.arrays import ArrayFile, write_arrays

_CHECKPOINT_FILE = "checkpoint.resume"
_STEPS_BETWEEN_REPORTS = 50
_LEAST_STEPS_PER_EPOCH = 100  # a small corpus gets smaller batches
_WORDS_IN_A_PICTURE = 12


class Monitor(Protocol):
    """Is told how training goes."""

    def scalar(self, curve: str, value: float, step: int) -> None: ...

    def attention(self, attention: Attention, step: int) -> None: ...


@dataclass
class _Position:
    """With the seed, the step fixes the batch, the learning rate and the dropout masks."""

    step: int = 0
    best_perplexity: float = 1e300
    best_epoch: int = 0
    perplexities: list[float] = field(default_factory=list)  # on dev, after each epoch


def batch_tokens(settings: TrainingSettings, lengths: NDArray[np.int64]) -> int:
    return min(settings.batch_tokens, max(100, int(lengths.sum()) // _LEAST_STEPS_PER_EPOCH))


def token_counts(model: PairModel, corpus: AlignedCorpus) -> NDArray[np.int64]:
    return np.concatenate([model.tokens(model.as_read(block)).lengths for block in corpus.blocks()])


def perplexity(model: PairModel, corpus: AlignedCorpus, threads: int) -> float:
    def score(rows: NDArray[np.int64]) -> Tensor:
        with torch.inference_mode():
            return model(corpus.take(rows)).sum()

    lengths = token_counts(model, corpus)
    batches = batches_by_length(lengths, model.settings.training.batch_tokens)
    model.eval()
    scores = DeviceWorkers(model.device, threads).map(score, batches)
    model.train()
    return math.exp(min(-torch.stack(scores).sum().item() / lengths.sum(), 600))


def train_network(
    corpus: AlignedCorpus,
    dev: AlignedCorpus,
    settings: NetworkSettings,
    folder: Path,
    seed: int,
    device: torch.device,
    threads: int,
    monitor: Monitor | None = None,
    start: Path | None = None,
) -> float:
    """Leave the epoch with the best dev perplexity in `folder`, and return that perplexity.

    `start` is a file with the first weights.
    """
    try:
        with torch_threads(threads), torch.random.fork_rng([device] if device.type == "cuda" else []):
            model = new_model(corpus, settings, seed, device, start)
            torch.default_generator.manual_seed(seed)  # for a user's network that draws its own noise
            return _Trainer(model, corpus, dev, folder, seed, threads, monitor).run()
    except RuntimeError as error:
        if not is_out_of_memory(error):
            raise
    remedy = "Lower the model's training.batch_tokens, or make the network smaller"
    raise JtrError(f"{device_name(device)} ran out of memory in training. {remedy}.")


@dataclass
class _Trainer:
    model: PairModel
    corpus: AlignedCorpus
    dev: AlignedCorpus
    folder: Path
    seed: int
    threads: int
    monitor: Monitor | None

    def __post_init__(self) -> None:
        self._settings = self.model.settings.training
        self.together = distributed.is_available() and distributed.is_initialized()
        self.leads = not self.together or distributed.get_rank() == 0  # only one process writes
        self._lengths = token_counts(self.model, self.corpus)
        self._batch_tokens = batch_tokens(self._settings, self._lengths)
        self._steps_per_epoch = len(batches_by_length(self._lengths, self._batch_tokens))
        steps = self._steps_per_epoch * self._settings.epochs
        sharded = self.model.device.type == "cpu" and self._settings.shards > 1 and not self.together
        self.updater = ShardedUpdater(self.model, steps, self.threads) if sharded else DeviceUpdater(self.model, steps)
        self._position = self._resume()
        self._saved_at = time.monotonic()

    def run(self) -> float:
        position, weights = self._position, sum(parameter.numel() for parameter in self.model.parameters())
        place = device_name(self.model.device) + (
            f" in {distributed.get_world_size()} processes" if self.together else ""
        )
        log.info("  %s weights, on %s, in %s", f"{weights:,}", place, precision_name(self.updater.in_bfloat16))
        self._refuse_looking_ahead()
        for epoch in range(position.step // self._steps_per_epoch + 1, self._settings.epochs + 1):
            if epoch - 1 - position.best_epoch >= self._settings.patience:
                break
            self._train_epoch(epoch)
            self._end_epoch(epoch)
            self._save()
        if not position.best_epoch:
            raise JtrError("the network's training diverged. Lower its training.learning_rate.")
        return position.best_perplexity

    def _refuse_looking_ahead(self) -> None:
        if self._settings.check:
            vocabularies = self.model.vocabularies
            refuse_looking_ahead(self.model.network, min(len(vocabularies.source), len(vocabularies.target)))

    def _end_epoch(self, epoch: int) -> None:
        if epoch == 1:  # weights that start at zero can hide a leak
            self._refuse_looking_ahead()
        position, measured = self._position, self._dev_perplexity()
        position.perplexities.append(measured)
        self.updater.optimiser.end_epoch(measured)
        self._report({"dev perplexity": measured})
        log.info("  epoch %d: dev perplexity %.2f", epoch, measured)
        if self.monitor and isinstance(self.model, PointerModel):
            shown = int(np.abs(self.dev.source.lines.lengths - _WORDS_IN_A_PICTURE).argmin())
            self.monitor.attention(attention_of(self.model.eval(), self.dev[shown]), position.step)
            self.model.train()
        if measured < position.best_perplexity:
            position.best_perplexity, position.best_epoch = measured, epoch
            if self.leads:
                save_model(self.model, self.folder / NETWORK_FILE)

    def _dev_perplexity(self) -> float:
        measured = torch.tensor(perplexity(self.model, self.dev, self.threads), dtype=torch.float64)
        if self.together:  # all processes must stop at the same epoch
            distributed.broadcast(measured, 0)
        return measured.item()

    def _train_epoch(self, epoch: int) -> None:
        position = self._position
        batches = batches_by_length(self._lengths, self._batch_tokens, np.random.default_rng([self.seed, epoch]))
        batches = batches[position.step % self._steps_per_epoch :]
        updates, tokens, started = list[Update](), 0, time.perf_counter()
        with progress(f"Epoch {epoch}", len(batches)) as advance:
            for rows in batches:
                if time.monotonic() - self._saved_at >= 60 * self._settings.checkpoint_minutes:
                    self._save()
                rate, size = self.updater.optimiser.learning_rate, int(self._lengths[rows].sum())
                updates.append(self.updater.update(self.corpus, rows, size, [self.seed, position.step]))
                position.step, tokens = position.step + 1, tokens + size
                if position.step % _STEPS_BETWEEN_REPORTS == 0 or rows is batches[-1]:
                    loss, norm = (torch.stack(values).mean().item() for values in zip(*updates, strict=True))
                    speed = tokens / (time.perf_counter() - started)
                    self._report(
                        {
                            "training loss": loss,
                            "gradient norm": norm,
                            "learning rate": rate,
                            "tokens a second": speed,
                        }
                    )
                    updates, tokens, started = [], 0, time.perf_counter()
                advance(1)

    def _report(self, curves: dict[str, float]) -> None:
        for curve, value in curves.items():
            if self.monitor:
                self.monitor.scalar(curve, value, self._position.step)

    def _save(self) -> None:
        if self.leads:
            arrays, layout = self.updater.optimiser.state()
            arrays |= tensor_arrays("weights.", self.model.state_dict())
            write_arrays(
                self.folder / _CHECKPOINT_FILE, "checkpoint", arrays, optimiser=layout, **asdict(self._position)
            )
        self._saved_at = time.monotonic()

    def _resume(self) -> _Position:
        if not (self.folder / _CHECKPOINT_FILE).exists():
            return _Position()
        file = ArrayFile(self.folder / _CHECKPOINT_FILE, "checkpoint")
        position = _Position(**{key: value for key, value in file.meta.items() if key != "optimiser"})
        load_tensors(file, "weights.", self.model.state_dict())
        self.updater.optimiser.restore(file, position.step, position.perplexities)
        log.info("  going on from step %d", position.step)
        return position
