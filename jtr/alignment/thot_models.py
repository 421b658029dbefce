"""Word alignment in both directions, with the models of sil-thot."""

import importlib.util
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from jtr.alignment.symmetrisation import Heuristic, symmetrise_rows
from jtr.corpus.aligned import link_rows
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.errors import JtrError
from jtr.processes import map_in_processes
from jtr.progress import log

MAX_ALIGNED_LENGTH = 200  # the limit of the library's HMM and IBM models
_EM_ITERATIONS = 5


@dataclass(frozen=True)
class ThotSettings:
    """Its fields are a part of stored step names."""

    model: str
    symmetrise: Heuristic
    stem: int
    samplers: int


@dataclass(frozen=True)
class _Direction:
    given: Ragged
    generated: Ragged
    settings: ThotSettings
    seed: int


def align(source: Text, target: Text, settings: ThotSettings, seed: int, processes: int) -> Ragged:
    """Links for each pair. The result does not depend on the number of processes."""
    if importlib.util.find_spec("thot") is None:
        cause = f"the aligner '{settings.model}' needs the package sil-thot, which is not installed"
        raise JtrError(f"{cause}. Install it if it is offered for this machine, or use the default aligner, jtr.")
    longer = np.maximum(source.lines.lengths, target.lines.lengths)
    rows = np.flatnonzero((source.lines.lengths > 0) & (target.lines.lengths > 0) & (longer <= MAX_ALIGNED_LENGTH))
    if too_long := np.count_nonzero(longer > MAX_ALIGNED_LENGTH):
        log.warning("%d pairs have over %d words, and get no links.", too_long, MAX_ALIGNED_LENGTH)
    lengths = np.zeros(len(source), np.int64)
    if not len(rows):
        return link_rows([[]] * len(source))
    stems = [
        side.relabelled([word.lower()[: settings.stem or None] for word in side.words]) for side in (source, target)
    ]
    sources, targets = (side.lines.take(rows) for side in stems)
    directions = [
        _Direction(sources, targets, settings, seed),
        _Direction(targets, sources, settings, seed),
    ]
    forward, backward = map_in_processes(_align_direction, directions, min(processes, 2))
    links = symmetrise_rows(_as_links(forward, 1), _as_links(backward, 0), settings.symmetrise)
    lengths[rows] = links.lengths
    return Ragged(links.values, np.concatenate([[0], lengths.cumsum()]))


def _as_links(givens: Ragged, generated_side: int) -> Ragged:
    """The result of `_align_direction` as (source, target) links."""
    positions = np.arange(len(givens.values)) - givens.spread(givens.offsets)
    ends = (givens.values, positions) if generated_side else (positions, givens.values)
    return givens.with_values(np.stack(ends, axis=1).astype(np.uint16)).where(givens.values >= 0)


def _align_direction(direction: _Direction) -> Ragged:
    """For each generated word, the position of the given word that it links to, or -1."""
    os.environ["OMP_NUM_THREADS"] = "1"  # with more, results would vary from run to run
    model = _train(direction)
    result = np.empty(len(direction.generated.values), np.int16)
    for row, (given, generated) in enumerate(zip(direction.given, direction.generated, strict=True)):
        if direction.settings.model == "eflomal":
            _, matrix = model.get_training_alignment(row)
        else:
            _, matrix = model.get_best_alignment(_spell(given), _spell(generated))
        cells = matrix.to_numpy()
        start = direction.generated.offsets[row]
        result[start : start + len(generated)] = np.where(cells.any(axis=0), cells.argmax(axis=0), -1)
    return direction.generated.with_values(result)


def _spell(ids: Any) -> list[str]:
    """The library reserves words such as NULL, so it sees ids only."""
    return list(map(str, ids.tolist()))


def _train(direction: _Direction) -> Any:
    from thot import alignment

    def fit(model: Any, iterations: int | None = _EM_ITERATIONS) -> Any:
        model.start_training()
        for _ in range(iterations or model.scheduled_iterations):
            model.train()
        model.end_training()
        return model

    first = {"eflomal": alignment.EflomalAlignmentModel, "fast_align": alignment.FastAlignModel}
    model: Any = first.get(direction.settings.model, alignment.Ibm1AlignmentModel)()
    for given, generated in zip(direction.given, direction.generated, strict=True):
        model.add_sentence_pair(_spell(given), _spell(generated))
    if direction.settings.model == "eflomal":
        model.seed, model.deterministic, model.emit_training_alignments = direction.seed, True, True
        model.num_samplers = direction.settings.samplers
        return fit(model, None)
    if direction.settings.model == "fast_align":
        return fit(model)
    model = fit(alignment.HmmAlignmentModel(fit(model)))
    return (
        model
        if direction.settings.model == "hmm"
        else fit(alignment.Ibm4AlignmentModel(fit(alignment.Ibm3AlignmentModel(model))))
    )
