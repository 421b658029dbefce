"""Rescoring against plain padded batches, and training against a plain loop with a full softmax."""

import functools
import itertools
import math
import shutil
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from benchmarks.measuring import Bench, Cost
from jtr.alignment.lexical_aligner import LexicalAligner
from jtr.alignment.lexicon import Lexicon
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.decoder.decoder import Sentence
from jtr.decoder.nbest import NBestLists
from jtr.formats.lines import read_lines
from jtr.neural.batches import batches_by_length
from jtr.neural.files import network_class
from jtr.neural.initial_model import new_model
from jtr.neural.model import PairModel
from jtr.neural.optimisers import rate_factor
from jtr.neural.scoring import Network
from jtr.neural.settings import NetworkSettings
from jtr.neural.stream_model import StreamModel
from jtr.neural.training import perplexity, token_counts, train_network
from jtr.pipeline.device_check import network_settings
from jtr.plugins import TRUST_ALL
from jtr.reports.tables import Cell, Table
from jtr.rescoring.rescorers import apply_rescorer
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions

_SENTENCES = 40
_PLAIN_BATCH = 250  # hypotheses; larger batches are no faster on a CPU


def _corpus(bench: Bench) -> AlignedCorpus:
    return AlignedCorpus.load(next(bench.untuned_run().glob("steps/text-*/corpus.bin")))


def _timed(work: Callable[[], object]) -> Cost:
    start = time.perf_counter()
    work()
    return Cost(time.perf_counter() - start, 0)


def _padded_scores(model: PairModel, lists: list[AlignedCorpus], threads: int) -> NDArray[np.float64]:
    torch.set_num_threads(threads)
    batches = (
        pairs.take(slice(start, start + _PLAIN_BATCH))
        for pairs in lists
        for start in range(0, len(pairs), _PLAIN_BATCH)
    )
    with torch.inference_mode():
        return np.concatenate([model(batch).sum(dim=1).numpy() for batch in batches])


def _dev_lists(bench: Bench, sentences: int, size: int) -> NBestLists:
    run, lines = bench.untuned_run(), itertools.islice(read_lines(bench.file("dev.SOURCE")), sentences)
    search = ModelLoader(run, RuntimeOptions(bench.threads)).first_pass(RunFolder(run).read_system("phrase_jtr"))
    return search.nbest([Sentence(line.split()) for line in lines], size, bench.threads)


def host_share(bench: Bench) -> Iterator[Table]:
    """A network of width 2 leaves the work that no GPU could take over, and that of the output layer's softmaxes."""
    lists, usual = _dev_lists(bench, 500, 200), network_settings("brnn")
    jobs = {}
    for settings in (replace(usual, network=usual.network | {"size": 2}), usual):
        network = Network(new_model(_corpus(bench), settings, 1).eval(), bench.threads)
        jobs[settings.network["size"]] = lambda network=network: _timed(
            lambda: apply_rescorer("BRNN0", network, lists.groups(), (), len(lists))
        )
    narrow, wide = (1000 * cost.seconds / len(lists) for cost in bench.alternate(jobs).values())
    columns = ["Milliseconds a list: width 2", "The default BRNN", "The host's share, %"]
    yield Table(f"Rescoring {len(lists)} 200-best lists", columns, [[narrow, wide, 100 * narrow / wide]])


def rescoring(bench: Bench) -> Iterator[Table]:
    """The time does not depend on the weights, so the networks are not trained."""
    found = _dev_lists(bench, _SENTENCES, 1000)
    lists = [found.pairs(sentence) for sentence in range(len(found))]
    rows: list[list[Cell]] = []
    for name in ("ffnn", "urnn", "brnn"):
        model = new_model(_corpus(bench), network_settings(name), 1).eval()
        ways = {
            "shared": functools.partial(Network(model, bench.threads).score_lists, lists),
            "padded": functools.partial(_padded_scores, model, lists, bench.threads),
        }
        difference = np.abs(ways["shared"]() - ways["padded"]()).max()
        costs = bench.alternate({way: functools.partial(_timed, work) for way, work in ways.items()})
        rows.append(
            [
                name.upper(),
                costs["shared"].seconds,
                costs["padded"].seconds,
                costs["padded"].seconds / costs["shared"].seconds,
                f"{difference:.5f}",
            ]
        )
    yield Table(
        f"Rescoring {_SENTENCES} 1,000-best lists",
        ["Network", "Our seconds", "Padded batches", "Speed-up", "Largest difference"],
        rows,
    )


class _FullSoftmax(nn.Linear):
    def forward(self, states: torch.Tensor, words: NDArray[np.int64]) -> torch.Tensor:  # type: ignore[override]
        return -nn.functional.cross_entropy(super().forward(states), torch.from_numpy(words.copy()), reduction="none")


def _plain_training(
    corpus: AlignedCorpus, dev: AlignedCorpus, settings: NetworkSettings, threads: int, note: Callable[[float], None]
) -> None:
    """The same layers, batches and schedule."""
    vocabularies, (kind, arguments), training = (
        new_model(corpus, settings, 1).vocabularies,
        network_class(settings, TRUST_ALL),
        settings.training,
    )
    model = StreamModel(vocabularies, settings, kind(len(vocabularies.source), len(vocabularies.target), **arguments))
    model.output = _FullSoftmax(model.network.width, len(vocabularies.target))  # type: ignore[assignment]
    optimiser = torch.optim.AdamW(model.parameters(), betas=(0.9, 0.98), weight_decay=training.weight_decay)
    lengths, steps = token_counts(model, corpus), itertools.count()
    for epoch in range(training.epochs):
        torch.set_num_threads(threads)
        batches = batches_by_length(lengths, training.batch_tokens, np.random.default_rng(epoch))
        for rows in batches:
            optimiser.param_groups[0]["lr"] = training.learning_rate * rate_factor(
                training.warmup, next(steps), training.epochs * len(batches)
            )
            optimiser.zero_grad()
            (model.loss(corpus.take(rows)) / lengths[rows].sum()).backward()
            nn.utils.clip_grad_norm_(model.parameters(), training.max_gradient_norm)
            optimiser.step()
        note(perplexity(model, dev, threads))


def network_training(bench: Bench) -> Iterator[Table]:
    corpus, settings, folder = _corpus(bench), network_settings("brnn"), bench.work / "brnn"
    settings = replace(settings, training=replace(settings.training, epochs=bench.epochs))
    sides = (Text.of(map(str.split, read_lines(bench.file(name)))) for name in ("dev.SOURCE", "dev.TARGET"))
    dev = LexicalAligner(Lexicon.count(corpus)).align(*sides)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    ours: list[tuple[float, float]] = []
    plain: list[tuple[float, float]] = []

    def report(curve: str, value: float, _: int) -> None:
        if curve == "dev perplexity":
            ours.append((time.perf_counter() - start, value))

    monitor, start = SimpleNamespace(scalar=report), time.perf_counter()
    train_network(corpus, dev, settings, folder, 1, torch.device("cpu"), bench.threads, monitor)
    start = time.perf_counter()
    _plain_training(
        corpus, dev, settings, bench.threads, lambda value: plain.append((time.perf_counter() - start, value))
    )
    level = max(min(value for _, value in curve) for curve in (ours, plain))
    reached = [next((seconds for seconds, value in curve if value <= level), math.inf) for curve in (ours, plain)]
    rows: list[list[Cell]] = [
        [name, curve[-1][0] / len(curve), min(value for _, value in curve), seconds, seconds / reached[0]]
        for name, curve, seconds in zip(("jtr", "Plain loop"), (ours, plain), reached, strict=True)
    ]
    yield Table(
        "Training the BRNN",
        ["", "Seconds an epoch", "Best dev perplexity", f"Seconds to {level:.2f}", "Against ours"],
        rows,
    )
