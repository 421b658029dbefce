"""The attention network as a feature of the search. It runs on all hypotheses of a batch at once."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from jtr.corpus.text import Text
from jtr.decoder.jtr_search.beam import Beam, Expansions, Integers, State, places_in_sentence
from jtr.decoder.jtr_search.features import SearchFeature, Values
from jtr.decoder.jtr_search.options import TokenKind, TranslationOptions
from jtr.neural.devices import to_device
from jtr.neural.networks.attention import AttentionNetwork
from jtr.neural.sharing import distinct
from jtr.neural.vocabularies import EPSILON, SIGMA, START
from jtr.sequences.jtr import END_SLOT

_TERM_TOKEN_ESTIMATE = -5.0


def _estimate_by_rank(words: Integers) -> Values:
    """Roughly what a network gives a word of this frequency rank, in its context."""
    return -1 - 0.5 * np.log(np.maximum(words - START, 1))


class _NetworkState(NamedTuple):
    hidden: Tensor  # [hypotheses, size], of the LSTM
    cell: Tensor
    attended: Tensor  # [hypotheses, size], after attention over the source
    pointer_log_probs: np.ndarray  # [hypotheses, slots]


class NeuralFeature(SearchFeature):
    def __init__(self, options: TranslationOptions, model: AttentionNetwork) -> None:
        super().__init__(options)
        self._model = model
        self._memory = model.encode(Text.of(options.sources))
        words = np.array([*map(model.vocabularies.target.id_of, options.words), EPSILON])
        self._symbols = np.where(options.kinds == TokenKind.MORE_SOURCE, SIGMA, words[options.word_of])
        # Future cost: without it, the search would postpone words that score low in every context.
        estimate = model.unknown_costs(self._symbols).cpu().numpy() + _TERM_TOKEN_ESTIMATE * options.in_term
        if options.target_lengths is not None:
            # With a known target that goes for every word. Doubled, as the search gives the target side half.
            estimate = 2 * (estimate + _estimate_by_rank(self._symbols) * (options.word_of >= 0))
        self.context_free = estimate[:, None]

    def start(self) -> State:
        count = len(self.options.sources)
        zeros = torch.zeros(count, self._model.history.hidden_size, device=self._model.device)
        covered = np.arange(self.options.source_rows.shape[1]) >= self.options.lengths[:, None]
        return self._step(
            np.arange(count), np.tile([END_SLOT, START], (count, 1)), zeros, zeros, covered, np.full(count, -1)
        )

    def _step(
        self,
        sentence: Integers,
        expansions: Integers,
        hidden: Tensor,
        cell: Tensor,
        covered: np.ndarray,
        last: Integers,
    ) -> State:
        model, device = self._model, self._model.device
        hidden, cell = torch.lstm_cell(
            model.step_inputs(self._memory, sentence, expansions), (hidden, cell), *model.history.all_weights[0]
        )
        # Attention wants each sentence's hypotheses side by side.
        places = places_in_sentence(sentence)
        table = np.zeros((len(self.options.sources), places.max() + 1), np.int64)
        table[sentence, places] = np.arange(len(sentence))
        attended, pointer = model.attend(
            self._memory,
            hidden[to_device(table, device)],
            to_device(covered[table], device),
            to_device(last[table], device),
        )
        rows = to_device(sentence * table.shape[1] + places, device)
        return _NetworkState(hidden, cell, attended.flatten(0, 1)[rows], pointer.flatten(0, 1)[rows].cpu().numpy())

    def estimate_move(self, beam: Beam, state: State, parent: Integers, slot: Integers) -> Values:
        return _NetworkState(*state).pointer_log_probs[parent, slot, None]

    def extend(self, beam: Beam, state: State, expansions: Expansions) -> tuple[Values, State]:
        model, symbols = self._model, self._symbols[expansions.option]
        first, row_of = distinct(expansions.parent, expansions.slot)
        parents = expansions.parent[first]
        states = model.symbol_states(
            self._memory,
            _NetworkState(*state).attended[to_device(parents, model.device)],
            beam.sentence[parents],
            expansions.slot[first],
        )
        scores = model.output(states, row_of, symbols)[0] + model.unknown_costs(symbols)
        return self.estimate_move(beam, state, expansions.parent, expansions.slot) + scores.cpu().numpy()[:, None], ()

    def next_state(self, beam: Beam, state: State, expansions: Expansions, extended: State, new: Beam) -> State:
        taken, parents = (
            np.column_stack([expansions.slot, self._symbols[expansions.option]]),
            to_device(expansions.parent, self._model.device),
        )
        before = _NetworkState(*state)
        return self._step(new.sentence, taken, before.hidden[parents], before.cell[parents], new.covered, new.last)

    def recombination_key(self, extended: State) -> None:
        return None

    def finish(self, beam: Beam, state: State) -> Values:
        return _NetworkState(*state).pointer_log_probs[:, END_SLOT, None]
