"""The attending network as a feature of the search. It runs on all hypotheses of a batch at once."""

import numpy as np
import torch
from torch import Tensor

from jtr.corpus.text import Text
from jtr.decoder.standalone.beam import Beam, Integers, State, Steps, places_in_sentence
from jtr.decoder.standalone.menu import Kind, Menu
from jtr.decoder.standalone.scorers import Scorer, Values
from jtr.neural.attending import AttendingJtr
from jtr.neural.devices import to_device
from jtr.neural.inventory import EPSILON, SIGMA, START
from jtr.neural.sharing import distinct
from jtr.sequences.jtr import END_SLOT

_TERM_TOKEN_GUESS = -5.0


def _guess_by_rank(words: Integers) -> Values:
    """Roughly what a network gives a word of this frequency rank, in its context."""
    return -1 - 0.5 * np.log(np.maximum(words - START, 1))


class Guide(Scorer):
    """A state is the LSTM's two vectors, the reading of the source, and the pointer's log probabilities."""

    def __init__(self, menu: Menu, model: AttendingJtr) -> None:
        super().__init__(menu)
        self._model = model
        self._memory = model.remember(Text.of(menu.sources))
        words = np.array([*map(model.inventory.target.id_of, menu.words), EPSILON])
        self._symbols = np.where(menu.kinds == Kind.MORE_SOURCE, SIGMA, words[menu.word_of])
        # A word that is dear whenever it comes must not be put off.
        guess = model.unknown_costs(self._symbols).cpu().numpy() + _TERM_TOKEN_GUESS * menu.in_term
        if menu.target_lengths is not None:
            # With a known target that goes for every word. Doubled, as the search gives the target side half.
            guess = 2 * (guess + _guess_by_rank(self._symbols) * (menu.word_of >= 0))
        self.alone = guess[:, None]

    def start(self) -> State:
        count = len(self.menu.sources)
        zeros = torch.zeros(count, self._model.history.hidden_size, device=self._model.device)
        covered = np.arange(self.menu.source_rows.shape[1]) >= self.menu.lengths[:, None]
        return self._step(
            np.arange(count), np.tile([END_SLOT, START], (count, 1)), zeros, zeros, covered, np.full(count, -1)
        )

    def _step(
        self, sentence: Integers, steps: Integers, hidden: Tensor, cell: Tensor, covered: np.ndarray, last: Integers
    ) -> State:
        model, device = self._model, self._model.device
        hidden, cell = torch.lstm_cell(
            model.step_inputs(self._memory, sentence, steps), (hidden, cell), *model.history.all_weights[0]
        )
        # Attention wants each sentence's hypotheses side by side.
        places = places_in_sentence(sentence)
        table = np.zeros((len(self.menu.sources), places.max() + 1), np.int64)
        table[sentence, places] = np.arange(len(sentence))
        readings, pointer = model.read(
            self._memory,
            hidden[to_device(table, device)],
            to_device(covered[table], device),
            to_device(last[table], device),
        )
        rows = to_device(sentence * table.shape[1] + places, device)
        return hidden, cell, readings.flatten(0, 1)[rows], pointer.flatten(0, 1)[rows].cpu().numpy()

    def approach(self, beam: Beam, state: State, parent: Integers, slot: Integers) -> Values:
        return state[3][parent, slot, None]

    def extend(self, beam: Beam, state: State, steps: Steps) -> tuple[Values, State]:
        model, symbols = self._model, self._symbols[steps.choice]
        first, row_of = distinct(steps.parent, steps.slot)
        parents = steps.parent[first]
        states = model.symbol_states(
            self._memory, state[2][to_device(parents, model.device)], beam.sentence[parents], steps.slot[first]
        )
        scores = model.output(states, row_of, symbols)[0] + model.unknown_costs(symbols)
        return self.approach(beam, state, steps.parent, steps.slot) + scores.cpu().numpy()[:, None], ()

    def settle(self, beam: Beam, state: State, steps: Steps, extended: State, new: Beam) -> State:
        taken, parents = (
            np.column_stack([steps.slot, self._symbols[steps.choice]]),
            to_device(steps.parent, self._model.device),
        )
        return self._step(new.sentence, taken, state[0][parents], state[1][parents], new.covered, new.last)

    def future_key(self, extended: State) -> None:
        return None

    def finish(self, beam: Beam, state: State) -> Values:
        return state[3][:, END_SLOT, None]
