"""Stepping networks as features of the search. They run on all hypotheses of a batch of sentences at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from jtr.corpus.ragged import offsets_of
from jtr.corpus.text import Text
from jtr.decoder.jtr_search.beam import Beam, Expansions, Integers, Moves, State, places_in_sentence
from jtr.decoder.jtr_search.features import SearchFeature, Values
from jtr.decoder.jtr_search.options import TokenKind, TranslationOptions
from jtr.neural.devices import to_device, to_host
from jtr.neural.pointer_model import PointerModel
from jtr.neural.steps import HostSteps, pointer_log_probabilities
from jtr.neural.vocabularies import EPSILON, SIGMA, START
from jtr.sequences.jtr import END_SLOT, FIRST_WORD

_TERM_TOKEN_ESTIMATE = -5.0


def _estimate_by_rank(words: Integers) -> Values:
    """Roughly what a network gives a word of this frequency rank, in its context."""
    return -1 - 0.5 * np.log(np.maximum(words - START, 1))


class _NetworkState(NamedTuple):
    """The first parts of a state. The network's cache follows."""

    states: Tensor  # [hypotheses, size]
    pointer: Tensor  # [hypotheses, slots]: log probabilities


class NeuralFeature(SearchFeature):
    """Its state stays on the device. `choose_moves` gives its values."""

    is_network = True

    def __init__(self, options: TranslationOptions, model: PointerModel) -> None:
        super().__init__(options)
        self.device, self._model = model.device, model
        self._memory = model.encode(Text.of(options.sources))
        words = np.array([*map(model.vocabularies.target.id_of, options.words), EPSILON])
        self._symbols = np.where(options.kinds == TokenKind.MORE_SOURCE, SIGMA, words[options.word_of])
        self._symbols_of_rows = to_device(options.rows.with_values(self._symbols).padded(), self.device)
        self.unknown_costs = model.unknown_costs(self._symbols)
        # Future cost: without it, the search would postpone words that score low in every context.
        estimate = self.unknown_costs + _TERM_TOKEN_ESTIMATE * options.in_term
        if options.target_lengths is not None:
            # With a known target that goes for every word. Doubled, as the search gives the target side half.
            estimate = 2 * (estimate + _estimate_by_rank(self._symbols) * (options.word_of >= 0))
        self.context_free = estimate[:, None]

    def start(self) -> State:
        count = len(self.options.sources)
        covered = np.arange(self.options.source_rows.shape[1]) >= self.options.lengths[:, None]
        zeros = np.zeros(count, np.int64)
        return self._step(np.arange(count), zeros, zeros + END_SLOT, zeros + START, zeros - 1, covered, None)

    def next_state(self, beam: Beam, state: State, expansions: Expansions, extended: State, new: Beam) -> State:
        parents, symbols = to_device(expansions.parent, self.device), self._symbols[expansions.option]
        cache = tuple(part.index_select(0, parents) for part in state[len(_NetworkState._fields) :])
        return self._step(new.sentence, new.tokens, expansions.slot, symbols, new.last, new.covered, cache)

    def _step(
        self,
        sentence: Integers,
        number: Integers,
        slot: Integers,
        symbol: Integers,
        last: Integers,
        covered: NDArray[np.bool_],
        cache: Any,
    ) -> State:
        on_host = HostSteps(
            sentence, number, slot, symbol, FIRST_WORD + last, np.pad(covered, ((0, 0), (FIRST_WORD, 0)))
        )
        steps = on_host.to_device(len(self.options.sources), self.device)
        prediction, cache = self._model.network.step(self._memory, steps, cache)
        return *_NetworkState(prediction.states, pointer_log_probabilities(prediction.pointer, steps.covered)), *cache

    def pointer_scores(self, state: State, parent: Tensor, slot: Tensor) -> Tensor:
        """[moves]"""
        pointer = _NetworkState(*state[:2]).pointer
        return pointer.flatten().index_select(0, parent * pointer.shape[1] + slot)

    def symbol_scores(self, state: State, parent: Tensor, slot: Tensor, row: Tensor, sentence: Tensor) -> Tensor:
        """[moves, the longest row of options]"""
        network, states = self._model.network, _NetworkState(*state[:2]).states.index_select(0, parent)
        states = network.symbol_states(self._memory, states, sentence, slot)
        return self._model.output.of_words(network.target.weight, states, self._symbols_of_rows.index_select(0, row))

    def recombination_key(self, extended: State) -> None:
        return None

    def finish(self, beam: Beam, state: State) -> Values:
        return to_host(_NetworkState(*state[:2]).pointer[:, END_SLOT, None]).astype(np.float64)


def choose_moves(
    networks: Sequence[tuple[Any, float, State]], moves: Moves, estimate: NDArray[np.float64], count: int
) -> tuple[Integers, list[Values]]:
    """Each sentence's `count` best moves, and each network's values for their options. It waits once for a GPU.

    `networks` are `NeuralFeature`s with their weights and states. Their pointers are added to `estimate` [moves].
    """
    device, options = networks[0][0].device, networks[0][0].options
    places, sizes = places_in_sentence(moves.sentence), np.bincount(moves.sentence)
    starts, shape = offsets_of(sizes), (len(sizes), int(sizes.max()))
    # Relative to each sentence's best, float32 is exact enough.
    best = np.full(len(sizes), -np.inf)
    np.maximum.at(best, moves.sentence, estimate)
    priority = to_device(np.nan_to_num(estimate - best[moves.sentence], neginf=-1e30).astype(np.float32), device)
    on_device = to_device(np.stack([*moves, moves.sentence * shape[1] + places]), device)
    pointers = [feature.pointer_scores(state, on_device[0], on_device[1]) for feature, _, state in networks]
    for (_, weight, _), pointer in zip(networks, pointers, strict=True):
        priority = priority + weight * pointer
    table = priority.new_full((shape[0] * shape[1],), -torch.inf).index_copy_(0, on_device[-1], priority).view(shape)
    ranked = table.argsort(dim=1, descending=True, stable=True) + to_device(starts[:-1, None], device)
    chosen = ranked.flatten().index_select(0, to_device((moves.sentence * shape[1] + places)[places < count], device))
    chosen = chosen.sort().values
    scores = [
        pointer.index_select(0, chosen)[:, None] + feature.symbol_scores(state, *on_device[:-1].index_select(1, chosen))
        for (feature, _, state), pointer in zip(networks, pointers, strict=True)
    ]
    fetched = to_host(torch.cat([chosen.float()[:, None], *scores], dim=1))
    kept = fetched[:, 0].astype(np.int64)  # a batch has far fewer than 2²⁴ moves, so float32 holds them
    entries = options.rows.take(moves.row[kept])
    is_option = np.arange(scores[0].shape[1]) < entries.lengths[:, None]
    return kept, [
        (table[is_option] + feature.unknown_costs[entries.values]).astype(np.float64)[:, None]
        for table, (feature, _, _) in zip(np.split(fetched[:, 1:], len(networks), axis=1), networks, strict=True)
    ]
