"""Aligns new sentence pairs with a trained lexicon: for dev sets, and for n-best lists without links."""

import numpy as np
from numpy.typing import NDArray

from jtr.alignment.lexicon import Lexicon
from jtr.alignment.symmetrisation import USUAL_HEURISTIC, symmetrise
from jtr.corpus.aligned import AlignedCorpus, link_rows
from jtr.corpus.pair import Link
from jtr.corpus.text import Text

_UNSEEN = 1e-5  # the probability of two known words that were never linked
_UNKNOWN = 1e-2  # of two words that the corpus lacks
_SAME_STRING = 0.5
_JUMP_DECAY = 0.4


class LexicalAligner:
    """The Viterbi path of an HMM with fixed jump probabilities, in both directions, symmetrised."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon

    def align(self, source: Text, target: Text) -> AlignedCorpus:
        """Both texts, with links for each pair of lines."""
        return AlignedCorpus(
            source, target, link_rows([self.links(*pair) for pair in zip(source, target, strict=True)])
        )

    def links(self, source: list[str], target: list[str]) -> list[Link]:
        """The sorted (source, target) positions that are linked in one tokenised pair."""
        if not source or not target:
            return []
        rows = np.array([0, *(self._lexicon.source_ids.get(word, -1) for word in source)])
        columns = np.array([0, *(self._lexicon.target_ids.get(word, -1) for word in target)])
        floor = np.where((rows < 0)[:, None] & (columns < 0), _UNKNOWN, _UNSEEN)
        floor[1:, 1:][np.array(source, object)[:, None] == np.array(target, object)] = _SAME_STRING
        backward, forward = (np.log(table + floor) for table in self._lexicon.probabilities(rows[:, None], columns))
        one = [(j, i) for i, j in enumerate(_viterbi(forward)) if j >= 0]
        other = [(j, i) for j, i in enumerate(_viterbi(backward.T)) if i >= 0]
        return symmetrise(one, other, USUAL_HEURISTIC)


def _viterbi(emissions: NDArray[np.float64]) -> list[int]:
    """For each generated word, its given word or -1.

    `emissions` is [1 + given, 1 + generated]; row 0 is the empty word.
    """
    positions = np.arange(len(emissions) - 1)
    decay = np.log(_JUMP_DECAY)
    scores = positions * decay - 1.0
    steps = []
    for word, column in enumerate(emissions.T[1:]):
        previous, reached = (positions, scores) if word == 0 else _best_jumps(scores, decay)
        linked, unlinked = reached + column[1:], scores + column[0] - 1.0
        steps.append((linked >= unlinked, previous))
        scores = np.maximum(linked, unlinked)
    position, path = int(scores.argmax()), []
    for is_linked, previous in reversed(steps):
        path.append(position if is_linked[position] else -1)
        position = int(previous[position]) if is_linked[position] else position
    return path[::-1]


def _best_jumps(scores: NDArray[np.float64], decay: float) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """For each position, the best one to come from. A step right is free, and a long jump costs no more than 5."""
    positions = np.arange(len(scores))
    near = (positions[:, None] - 1 + np.arange(-4, 5)).clip(0, len(scores) - 1)
    origins = np.column_stack([near, np.full(len(scores), scores.argmax())])
    reached = scores[origins] + decay * np.minimum(np.abs(positions[:, None] - origins - 1), 5)
    best = reached.argmax(axis=1)
    return origins[positions, best], reached[positions, best]
