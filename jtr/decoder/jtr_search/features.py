"""The features of the search over JTR tokens. An object serves one batch of sentences."""

import numpy as np
from numpy.typing import NDArray

from jtr.alignment.lexicon import Lexicon
from jtr.decoder.jtr_search.beam import Beam, Expansions, Integers, State
from jtr.decoder.jtr_search.options import TokenKind, TranslationOptions
from jtr.ngram.model import NgramModel
from jtr.sequences.jtr import FIRST_WORD, Marker

Values = NDArray[np.float64]  # [rows, the feature's values]

_LN10 = np.log(10)
# The lexical probability of two words that were never linked.
_UNSEEN, _BOTH_UNKNOWN, _SAME_STRING = 1e-6, 1e-2, 0.5
# A jump costs more than its own token, since the tokens after it lose their context.
_JUMP_FACTOR = 1.5


class SearchFeature:
    """By default a token's values do not depend on its context, and are the rows of `context_free`."""

    context_free: Values  # [options, values]: each option's values, or an estimate of them
    # Future cost: its estimated first value for each remaining jump, and for each word that such a jump passes.
    per_jump = 0.0
    per_word_passed = 0.0
    is_network = False

    def __init__(self, options: TranslationOptions) -> None:
        self.options = options

    def start(self) -> State:
        return ()

    def estimate_move(self, beam: Beam, state: State, parent: Integers, slot: Integers) -> Values | None:
        """The estimated values [moves, values] of moving to each slot, whatever the token."""
        return None

    def extend(self, beam: Beam, state: State, expansions: Expansions) -> tuple[Values, State]:
        """The values of each step, and what `next_state` needs of it."""
        return self.context_free[expansions.option], ()

    def next_state(self, beam: Beam, state: State, expansions: Expansions, extended: State, new: Beam) -> State:
        """The states of the few expansions that survived."""
        return extended

    def recombination_key(self, extended: State) -> Integers | None:
        """Equal for expansions after which this feature scores alike; None if only equal paths are alike."""
        return np.zeros(1, np.int64)

    def finish(self, beam: Beam, state: State) -> Values | None:
        return None


class WordPenalty(SearchFeature):
    def __init__(self, options: TranslationOptions) -> None:
        super().__init__(options)
        self.context_free = -(options.word_of[:, None] >= 0).astype(np.float64)


class TokenCounts(SearchFeature):
    """The numbers of ⟨f, ε⟩, ⟨f, σ⟩, ⟨σ, e⟩ and ⟨ε, e⟩."""

    def __init__(self, options: TranslationOptions) -> None:
        super().__init__(options)
        self.context_free = np.eye(len(TokenKind))[options.kinds, 1:]


class Distortion(SearchFeature):
    per_word_passed = -1.0

    def __init__(self, options: TranslationOptions) -> None:
        super().__init__(options)
        self.context_free = np.zeros((len(options.entries), 1))

    def estimate_move(self, beam: Beam, state: State, parent: Integers, slot: Integers) -> Values:
        return -np.where(slot >= FIRST_WORD, np.abs(slot - FIRST_WORD - beam.last[parent] - 1), 0.0)[:, None]

    def extend(self, beam: Beam, state: State, expansions: Expansions) -> tuple[Values, State]:
        return self.estimate_move(beam, state, expansions.parent, expansions.slot), ()


class LexicalScores(SearchFeature):
    """log p(f|e) and log p(e|f) of each link that a token makes. An unaligned word links to the empty word."""

    def __init__(self, options: TranslationOptions, lexicon: Lexicon) -> None:
        super().__init__(options)
        self._lexicon = lexicon
        self._sources = np.array(
            [0 if c.source is None else lexicon.source_ids.get(c.source, -1) for c in options.entries], np.int64
        )
        self._targets = np.array(
            [*(lexicon.target_ids.get(word, -1) for word in options.words), 0]
        )  # by word; -1 is none
        same = np.array([option.source == option.target or option.in_term for option in options.entries], np.bool_)
        self.context_free = self._values(self._sources, self._targets[options.word_of], same)

    def _values(self, sources: Integers, targets: Integers, same: NDArray[np.bool_]) -> Values:
        floor = np.where(same, _SAME_STRING, np.where((sources < 0) & (targets < 0), _BOTH_UNKNOWN, _UNSEEN))
        return np.log(np.maximum(np.column_stack(self._lexicon.probabilities(sources, targets)), floor[:, None]))

    def extend(self, beam: Beam, state: State, expansions: Expansions) -> tuple[Values, State]:
        values = self.context_free[expansions.option]
        joining = np.flatnonzero(self.options.kinds[expansions.option] == TokenKind.MORE_SOURCE)
        entries, words = expansions.option[joining], beam.word[expansions.parent[joining]]
        values[joining] = self._values(self._sources[entries], self._targets[words], self.options.in_term[entries])
        return values, ()


class LanguageModel(SearchFeature):
    def __init__(self, options: TranslationOptions, model: NgramModel, labels: dict[str, str] | None = None) -> None:
        super().__init__(options)
        self._model = model.core
        words = options.words if labels is None else [labels.get(word, " ") for word in options.words]
        self._set_ids(np.append(self._model.ids(words).astype(np.int64), -1)[options.word_of])

    def _set_ids(self, ids: Integers) -> None:
        self._ids = ids
        self.context_free = self._advance(np.zeros(len(ids), np.uint32), ids)[0]

    def _advance(self, states: NDArray[np.uint32], ids: Integers) -> tuple[Values, NDArray[np.uint32]]:
        """An id of -1 leaves its state as it is."""
        scores, states = self._model.advance(states, ids)
        return _LN10 * scores[:, None].astype(np.float64), states

    def start(self) -> State:
        return (np.full(len(self.options.sources), self._model.start, np.uint32),)

    def extend(self, beam: Beam, state: State, expansions: Expansions) -> tuple[Values, State]:
        values, states = self._advance(state[0][expansions.parent], self._ids[expansions.option])
        return values, (states,)

    def recombination_key(self, extended: State) -> Integers:
        return extended[0].astype(np.int64)

    def finish(self, beam: Beam, state: State) -> Values:
        return self._advance(state[0], np.full(len(beam), self._model.END))[0]


class JtrModel(LanguageModel):
    def __init__(self, options: TranslationOptions, model: NgramModel) -> None:
        SearchFeature.__init__(self, options)
        self._model = model.core
        self._set_ids(self._model.ids([str(option.token) for option in options.entries]).astype(np.int64))
        back, step_back, forward = self._model.ids(
            [m.value for m in (Marker.JUMP_BACK, Marker.STEP_BACK, Marker.JUMP_FORWARD)]
        ).tolist()
        self._jump_ids = np.array([back, step_back, -1, -1, forward])  # by the step, from -2 or less to 2 or more
        self.per_jump = _JUMP_FACTOR * float(self._advance(np.zeros(1, np.uint32), self._jump_ids[-1:])[0].item())

    def _jumps(self, beam: Beam, parent: Integers, slot: Integers) -> Integers:
        return np.where(slot >= FIRST_WORD, self._jump_ids[(slot - FIRST_WORD - beam.last[parent]).clip(-2, 2) + 2], -1)

    def estimate_move(self, beam: Beam, state: State, parent: Integers, slot: Integers) -> Values:
        return self._advance(state[0][parent], self._jumps(beam, parent, slot))[0]

    def extend(self, beam: Beam, state: State, expansions: Expansions) -> tuple[Values, State]:
        jumps = np.where(
            self.options.kinds[expansions.option] == TokenKind.MORE_SOURCE,
            -1,
            self._jumps(beam, expansions.parent, expansions.slot),
        )
        of_jumps, states = self._advance(state[0][expansions.parent], jumps)
        of_tokens, states = self._advance(states, self._ids[expansions.option])
        return of_jumps + of_tokens, (states,)

    def finish(self, beam: Beam, state: State) -> Values:
        of_jumps, states = self._advance(
            state[0], self._jumps(beam, np.arange(len(beam)), FIRST_WORD + self.options.lengths[beam.sentence])
        )
        return of_jumps + super().finish(beam, (states,))
