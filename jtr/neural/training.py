"""Trains a network: batches by length, early stopping on dev, and checkpoints that a killed job goes on from."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, distributed

from jtr.corpus.aligned import AlignedCorpus
from jtr.errors import JtrError
from jtr.neural.batches import batches_by_length
from jtr.neural.devices import SingleThreadedWorkers, torch_threads
from jtr.neural.files import load_tensors, new_model, save_model, tensor_arrays
from jtr.neural.model import PairModel
from jtr.neural.settings import NETWORK_FILE, NetworkSettings, TrainingSettings
from jtr.neural.updates import DeviceUpdater, ShardedUpdater, Updater
from jtr.progress import log, progress
from jtr.storage.arrays import ArrayFile, write_arrays

Report = Callable[[str, float, int], None]  # a curve's name, its value and the step

_CHECKPOINT_FILE = "checkpoint.resume"
_STEPS_BETWEEN_REPORTS = 50
_LEAST_STEPS_PER_EPOCH = 100  # a small corpus gets smaller batches


@dataclass
class _Position:
    """With the seed, the step fixes the batch, the learning rate and the dropout masks."""

    step: int = 0
    best_perplexity: float = 1e300
    best_epoch: int = 0


def learning_rate(settings: TrainingSettings, step: int, steps: int) -> float:
    warmup = max(1.0, settings.warmup * steps)
    return settings.learning_rate * min((step + 1) / warmup, (steps - step) / max(1.0, steps - warmup), 1.0)


def batch_tokens(settings: TrainingSettings, lengths: NDArray[np.int64]) -> int:
    return min(settings.batch_tokens, max(100, int(lengths.sum()) // _LEAST_STEPS_PER_EPOCH))


def token_counts(model: PairModel, corpus: AlignedCorpus) -> NDArray[np.int64]:
    return np.concatenate([model.tokens(block).lengths for block in corpus.blocks()])


def perplexity(model: PairModel, corpus: AlignedCorpus, threads: int) -> float:
    def score(rows: NDArray[np.int64]) -> Tensor:
        with torch.inference_mode():
            return model.token_scores(corpus.take(rows)).sum()

    lengths = token_counts(model, corpus)
    batches = batches_by_length(lengths, model.settings.training.batch_tokens)
    model.eval()
    scores = (
        SingleThreadedWorkers(threads).map(score, batches) if model.device.type == "cpu" else list(map(score, batches))
    )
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
    report: Report,
) -> float:
    """Leave the epoch with the best dev perplexity in `folder`, and return that perplexity."""
    model = new_model(corpus, settings, seed).to(device)
    together = distributed.is_available() and distributed.is_initialized()
    sharded = device.type == "cpu" and settings.training.shards > 1 and not together
    leads = not together or distributed.get_rank() == 0
    with torch_threads(threads), torch.random.fork_rng([device] if device.type == "cuda" else []):
        torch.default_generator.manual_seed(seed)  # for a user's network that draws its own noise
        updater = ShardedUpdater(model, threads) if sharded else DeviceUpdater(model)
        return _Trainer(updater, corpus, dev, folder, seed, threads, report, leads, together).run()


@dataclass
class _Trainer:
    updater: Updater
    corpus: AlignedCorpus
    dev: AlignedCorpus
    folder: Path
    seed: int
    threads: int
    report: Report
    leads: bool  # only one process writes
    together: bool

    def __post_init__(self) -> None:
        self._model, self._settings = self.updater.model, self.updater.model.settings.training
        self._lengths = token_counts(self._model, self.corpus)
        self._batch_tokens = batch_tokens(self._settings, self._lengths)
        self._steps_per_epoch = len(batches_by_length(self._lengths, self._batch_tokens))
        self._position = self._resume()
        self._saved_at = time.monotonic()

    def run(self) -> float:
        position = self._position
        for epoch in range(position.step // self._steps_per_epoch + 1, self._settings.epochs + 1):
            if epoch - 1 - position.best_epoch >= self._settings.patience:
                break
            self._train_epoch(epoch)
            measured = self._dev_perplexity()
            self.report("dev perplexity", measured, position.step)
            log.info("  epoch %d: dev perplexity %.2f", epoch, measured)
            if measured < position.best_perplexity:
                position.best_perplexity, position.best_epoch = measured, epoch
                if self.leads:
                    save_model(self._model, self.folder / NETWORK_FILE)
            self._save()
        if not position.best_epoch:
            raise JtrError("the network's training diverged. Lower its training.learning_rate.")
        return position.best_perplexity

    def _dev_perplexity(self) -> float:
        measured = torch.tensor(perplexity(self._model, self.dev, self.threads), dtype=torch.float64)
        if self.together:  # all processes must stop at the same epoch
            distributed.broadcast(measured, 0)
        return measured.item()

    def _train_epoch(self, epoch: int) -> None:
        position, steps = self._position, self._steps_per_epoch * self._settings.epochs
        batches = batches_by_length(self._lengths, self._batch_tokens, np.random.default_rng([self.seed, epoch]))
        batches = batches[position.step % self._steps_per_epoch :]
        losses = []
        with progress(f"Epoch {epoch}", len(batches)) as advance:
            for rows in batches:
                if time.monotonic() - self._saved_at >= 60 * self._settings.checkpoint_minutes:
                    self._save()
                rate = learning_rate(self._settings, position.step, steps)
                tokens = int(self._lengths[rows].sum())
                losses.append(self.updater.update(self.corpus, rows, tokens, rate, [self.seed, position.step]))
                position.step += 1
                if position.step % _STEPS_BETWEEN_REPORTS == 0 or rows is batches[-1]:
                    self.report("training loss", torch.stack(losses).mean().item(), position.step)
                    self.report("learning rate", rate, position.step)
                    losses.clear()
                advance(1)

    def _save(self) -> None:
        if self.leads:
            arrays = tensor_arrays("weights.", self._model.state_dict()) | tensor_arrays(
                "optimiser.", self.updater.state()
            )
            write_arrays(self.folder / _CHECKPOINT_FILE, "checkpoint", arrays, **asdict(self._position))
        self._saved_at = time.monotonic()

    def _resume(self) -> _Position:
        if not (self.folder / _CHECKPOINT_FILE).exists():
            return _Position()
        file = ArrayFile(self.folder / _CHECKPOINT_FILE, "checkpoint")
        load_tensors(file, "weights.", self._model.state_dict())
        load_tensors(file, "optimiser.", self.updater.state())
        log.info("  going on from step %d", file.meta["step"])
        return _Position(**file.meta)
