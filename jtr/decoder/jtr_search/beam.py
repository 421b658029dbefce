"""Hypotheses of several sentences, as arrays. Those of one sentence are together."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.ragged import offsets_of

Integers = NDArray[np.int64]
State = tuple[Any, ...]  # one feature's arrays or tensors, with a row for each hypothesis


@dataclass(frozen=True)
class Beam:
    sentence: Integers
    score: NDArray[np.float64]
    values: NDArray[np.float64]  # [hypotheses, values]
    covered: NDArray[np.bool_]  # [hypotheses, longest]; padding counts as covered
    last: Integers  # the source position of the latest token that has one, or -1
    option: Integers  # the latest token, or -1
    may_add_source: NDArray[np.bool_]  # whether ⟨f, σ⟩ may come next
    insertions: Integers  # target words since the last source word
    tokens: Integers  # how many it has, not counting jumps
    produced: Integers  # target words
    word: Integers  # the latest of them
    words_hash: NDArray[np.uint64]
    node: Integers  # in the search's record of paths
    states: list[State]

    def __len__(self) -> int:
        return len(self.sentence)

    def take(self, rows: Integers) -> Self:
        arrays = {field.name: getattr(self, field.name)[rows] for field in fields(self)[:-1]}
        return type(self)(**arrays, states=[_take(state, rows) for state in self.states])

    @classmethod
    def joined(cls, beams: Sequence[Self]) -> Self:
        arrays = {field.name: _concatenate([getattr(beam, field.name) for beam in beams]) for field in fields(cls)[:-1]}
        by_scorer = zip(*(beam.states for beam in beams), strict=True)
        whole = cls(**arrays, states=[tuple(map(_concatenate, zip(*states, strict=True))) for states in by_scorer])
        return whole.take(np.argsort(whole.sentence, kind="stable"))


class Moves(NamedTuple):
    """Slots that hypotheses may fill next, each with its row of options."""

    parent: Integers
    slot: Integers
    row: Integers
    sentence: Integers


@dataclass(frozen=True)
class Expansions:
    """Tokens that hypotheses may take next."""

    parent: Integers
    slot: Integers
    option: Integers

    def take(self, rows: NDArray[Any]) -> "Expansions":
        return Expansions(self.parent[rows], self.slot[rows], self.option[rows])


def _concatenate(parts: Sequence[Any]) -> Any:
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    from jtr.neural.steps import joined_rows

    return joined_rows(parts)


def _take(state: State, rows: Integers) -> State:
    if not state or isinstance(state[0], np.ndarray):
        return tuple(part[rows] for part in state)
    from jtr.neural.devices import to_device

    on_device = to_device(rows, state[0].device)  # indexing with the host's rows would wait for it
    return tuple(part.index_select(0, on_device) for part in state)


def places_in_sentence(sentence: Integers) -> Integers:
    return np.arange(len(sentence)) - offsets_of(np.bincount(sentence))[sentence]


def best_of_each_sentence(priority: NDArray[np.float64], sentence: Integers, count: int) -> Integers:
    """The rows of each sentence's `count` highest, in their old order. Among equals the first stay."""
    places = places_in_sentence(sentence)
    if not len(places) or places.max() < count:
        return np.arange(len(places))
    table = np.full((sentence[-1] + 1, places.max() + 1), -np.inf)
    table[sentence, places] = priority
    threshold = np.partition(table, -count, axis=1)[:, -count]
    rows = np.flatnonzero(priority >= threshold[sentence])
    ranked = rows[np.lexsort((priority[rows] == threshold[sentence[rows]], sentence[rows]))]
    return np.sort(ranked[places_in_sentence(sentence[ranked]) < count])
