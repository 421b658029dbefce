"""Runs the built-in networks on a device and on the CPU, on synthetic pairs, and compares results and speed."""

import copy
import random
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from jtr.config.catalog import Catalog
from jtr.config.schema import check_model
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.corpus.synthetic import synthetic_pairs
from jtr.errors import JtrError
from jtr.neural.batches import batches_by_length
from jtr.neural.devices import CPU, choose_device, device_name, to_host, torch_threads
from jtr.neural.initial_model import new_model
from jtr.neural.model import PairModel
from jtr.neural.precision import mixed_precision, precision_name
from jtr.neural.scoring import Network
from jtr.neural.settings import NetworkSettings
from jtr.neural.training import token_counts
from jtr.neural.updates import DeviceUpdater
from jtr.progress import progress
from jtr.reports.tables import Cell, Table
from jtr.settings import Device, Positive, Precision, check_value, part_of, thread_count

_NETWORKS = ("ffnn", "brnn", "attending", "transformer")
_HYPOTHESES = 100
_VARIANTS_OF_A_WORD = 40  # so that the vocabularies are of a realistic size
# Relative errors. In float32 a GPU may round the factors of a product to 10 bits, and bfloat16 has 7.
_TOLERANCES = {False: 0.01, True: 0.1}


@dataclass(frozen=True)
class _Measured:
    scores: NDArray[np.float64]
    gradient: NDArray[np.float32]
    scoring_seconds: float
    training_seconds: float


def check_device(
    device: Device = "auto", *, precision: Precision = "auto", threads: int | None = None, sentences: int = 100
) -> str:
    """Check the networks on a GPU against the CPU, and return a table of the differences and the speed-ups.

    A difference beyond rounding raises a `JtrError` with that table.

    Args:
        sentences: How many synthetic 100-best lists are rescored. Training takes a step for every ten.
    """
    chosen, count = choose_device(check_value(Device, device, "device")), check_value(Positive, sentences, "sentences")
    precision, threads = check_value(Precision, precision, "precision"), thread_count(threads)
    corpus, lists = _synthetic_text(count)
    rows: list[list[Cell]] = []
    failed = []
    with progress("Checking networks", len(_NETWORKS)) as advance, torch_threads(threads):
        for name in _NETWORKS:
            model = new_model(corpus, network_settings(name), seed=1)
            tested = Network(copy.deepcopy(model).to(chosen), threads, precision)
            on_cpu, there = (_measure(each, corpus, lists) for each in (Network(model, threads, "float32"), tested))
            errors = _relative_error(there.scores, on_cpu.scores), _relative_error(there.gradient, on_cpu.gradient)
            speedups = on_cpu.scoring_seconds / there.scoring_seconds, on_cpu.training_seconds / there.training_seconds
            rows.append([name, *(f"{error:.5f}" for error in errors), *speedups])
            failed += [] if all(error <= _TOLERANCES[tested.in_bfloat16] for error in errors) else [name]
            advance(1)
    title = f"{device_name(chosen)} in {precision_name(tested.in_bfloat16)}, against {threads} threads of the CPU"
    notes = ["Errors are relative. The pairs are synthetic, and the weights are random."]
    notes += ["No GPU is in use, so the CPU is compared with itself."] if chosen == CPU else []
    columns = ["Network", "Score error", "Gradient error", "Rescoring speed-up", "Training speed-up"]
    table = Table(title[0].upper() + title[1:], columns, rows, notes).text()
    if failed:
        cause = f"{', '.join(failed)} gave other results than on the CPU"
        raise JtrError(f"{cause}. Try precision=float32, or use device=cpu.\n{table}")
    return table


def network_settings(name: str) -> NetworkSettings:
    """Those of a built-in model file."""
    return part_of(NetworkSettings, check_model(name, Catalog([]).compose("model", name)))


def _synthetic_text(sentences: int) -> tuple[AlignedCorpus, list[AlignedCorpus]]:
    """A corpus, and lists whose hypotheses each differ from a pair of it in one word."""
    chance = random.Random(0)

    def varied(word: str) -> str:
        return f"{word}{chance.randrange(_VARIANTS_OF_A_WORD)}"

    def hypothesis(pair: AlignedPair) -> AlignedPair:
        target, place = list(pair.target), chance.randrange(len(pair.target))
        target[place] = varied(target[place].rstrip("0123456789"))
        return AlignedPair(pair.source, target, pair.links)

    pairs = [
        AlignedPair(list(map(varied, pair.source)), list(map(varied, pair.target)), pair.links)
        for pair, *_ in synthetic_pairs(10 * sentences + 200, 0)
    ]
    lists = AlignedCorpus.of(hypothesis(pair) for pair in pairs[:sentences] for _ in range(_HYPOTHESES))
    starts = range(0, len(lists), _HYPOTHESES)
    return AlignedCorpus.of(pairs), [lists.take(slice(start, start + _HYPOTHESES)) for start in starts]


def _measure(network: Network, corpus: AlignedCorpus, lists: list[AlignedCorpus]) -> _Measured:
    model: PairModel = network.model.eval()
    scores = network.score_lists(lists)  # which also warms the device up
    scoring_seconds = _seconds(lambda: network.score_lists(lists))
    with mixed_precision(model, model.device, network.in_bfloat16):
        loss = -model(corpus[:50]).sum()
    gradients = torch.autograd.grad(loss, list(model.parameters()), allow_unused=True, materialize_grads=True)
    gradient = to_host(torch.cat([each.flatten() for each in gradients]))

    precision: Precision = "bfloat16" if network.in_bfloat16 else "float32"
    model.settings = replace(model.settings, training=replace(model.settings.training, precision=precision))
    batches = batches_by_length(token_counts(model, corpus), model.settings.training.batch_tokens)
    first, *timed = batches[: 2 + len(lists) // 10]
    updater = DeviceUpdater(model.train(), len(batches))

    def train(batches: list[NDArray[np.int64]]) -> None:
        to_host(torch.stack([updater.update(corpus, rows, len(rows), [0]).gradient_norm for rows in batches]))

    with torch.random.fork_rng([model.device] if model.device.type == "cuda" else []):
        train([first])
        return _Measured(scores, gradient, scoring_seconds, _seconds(lambda: train(timed)))


def _seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _relative_error(found: NDArray[Any], expected: NDArray[Any]) -> float:
    return float(np.linalg.norm(found - expected) / np.linalg.norm(expected))
