"""Trains the baseline within a time budget, and translates and aligns with it."""

import itertools
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.neural.batches import batches_by_length
from jtr.neural.devices import SingleThreadedWorkers
from jtr.neural.files import load_model, new_model
from jtr.neural.settings import NETWORK_FILE, NetworkSettings, TrainingSettings
from jtr.neural.training import batch_tokens, token_counts, train_network
from jtr.neural.updates import ShardedUpdater
from jtr.storage.documents import read_document, write_document
from jtr.text.subwords import SubwordTokenizer, train_subwords

Pairs = Sequence[tuple[str, ...]]
Hypotheses = list[tuple[float, list[str]]]

_BEAM = 5
_SENTENCES_PER_BATCH = 24
_CPU = torch.device("cpu")
_PROBE_STEPS = 40


@dataclass(frozen=True)
class Recipe:
    subwords: int
    size: int
    layers: int
    dropout: float
    learning_rate: float
    batch_tokens: int

    @classmethod
    def parse(cls, text: str) -> "Recipe":
        subwords, size, layers, dropout, rate, batch = text.split(",")
        return cls(int(subwords), int(size), int(layers), float(dropout), float(rate), int(batch))

    def settings(self, epochs: int) -> NetworkSettings:
        network = {
            "_target_": "benchmarks.transformer.Transformer",
            "size": self.size,
            "layers": self.layers,
            "dropout": self.dropout,
        }
        training = TrainingSettings(epochs, epochs, self.batch_tokens, self.learning_rate, warmup=0.05)
        return NetworkSettings(network, min_count=1, training=training)


def _seconds_per_epoch(corpus: AlignedCorpus, settings: NetworkSettings, threads: int) -> float:
    model = new_model(corpus, settings, 1)
    updater, lengths, times = ShardedUpdater(model, threads), token_counts(model, corpus), []
    batches = batches_by_length(lengths, batch_tokens(settings.training, lengths), np.random.default_rng(0))
    for rows in batches[:_PROBE_STEPS]:
        start = time.perf_counter()
        updater.update(corpus, rows, int(lengths[rows].sum()), 0.0, [0])
        times.append(time.perf_counter() - start)
    return float(np.median(times)) * len(batches)


class Baseline:
    """A stopped training goes on, and a finished one is loaded."""

    def __init__(self, train: Pairs, dev: Pairs, recipe: Recipe, minutes: float, folder: Path, threads: int) -> None:
        self._workers, record = SingleThreadedWorkers(threads), folder / "record.json"
        if not record.exists():
            folder.mkdir(parents=True, exist_ok=True)
            train_subwords(lambda: itertools.chain.from_iterable(train), recipe.subwords, folder)
        self._tokenizer = SubwordTokenizer(folder)
        corpus, held_out = self._encode(train), self._encode(dev)
        if not record.exists():
            epochs = max(1, round(60 * minutes / _seconds_per_epoch(corpus, recipe.settings(1), threads)))
            write_document(record, "record", {"epochs": epochs, "seconds": None})
        self.record = read_document(record, "record")
        if self.record["seconds"] is None:
            start = time.perf_counter()
            train_network(
                corpus, held_out, recipe.settings(self.record["epochs"]), folder, 1, _CPU, threads, lambda *_: None
            )
            self.record["seconds"] = time.perf_counter() - start
            write_document(record, "record", self.record)
        self._model = load_model(folder / NETWORK_FILE, _CPU, ["benchmarks"])

    def _encode(self, pairs: Pairs) -> AlignedCorpus:
        return AlignedCorpus.unaligned(
            *(Text.of(map(self._tokenizer.source_words, side)) for side in zip(*pairs, strict=True))
        )

    def search(self, lines: Sequence[str]) -> list[Hypotheses]:
        text = Text.of(map(self._tokenizer.source_words, lines))
        order = np.argsort(-text.lines.lengths, kind="stable")
        batches = [order[start : start + _SENTENCES_PER_BATCH] for start in range(0, len(order), _SENTENCES_PER_BATCH)]
        found = self._workers.map(
            torch.inference_mode()(lambda rows: self._model.search(text.take(rows), _BEAM)), batches
        )
        by_row = dict(zip(order.tolist(), itertools.chain.from_iterable(found), strict=True))
        return [by_row[row] for row in range(len(lines))]

    def choose(self, lists: Sequence[Hypotheses], power: float) -> list[str]:
        """Scores are divided by the length to this power."""
        return [
            self._tokenizer.spell(max(hypotheses, key=lambda each: each[0] / (len(each[1]) + 1) ** power)[1])
            for hypotheses in lists
        ]

    def word_attention(self, source: Sequence[str], target: Sequence[str]) -> NDArray[np.float32]:
        """[ways, target words, source words]. The ways are each layer as it predicts a word, then as it reads it."""
        pieces = [[self._tokenizer.source_words(word) for word in side] for side in (source, target)]
        pair = AlignedCorpus.unaligned(*(Text.of([itertools.chain.from_iterable(side)]) for side in pieces))
        with torch.inference_mode():
            weights = self._model.attention(pair)[:, :, :-1]
        sources, targets = (np.cumsum([0, *map(len, side[:-1])]) for side in pieces)
        return np.add.reduceat(
            np.add.reduceat(np.concatenate([weights[:, :-1], weights[:, 1:]]), targets, axis=1), sources, axis=2
        )
