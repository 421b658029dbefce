"""Which tokens may come next.

The search makes only sequences that converting their own pair gives back, so that every model scores
exactly what it was trained on. Of those it leaves out one kind: ⟨f, σ⟩ right after ⟨f, ε⟩.
"""

import numpy as np
from numpy.typing import NDArray

from jtr.decoder.jtr_search.beam import Beam, Expansions, Integers
from jtr.decoder.jtr_search.options import NO_ROW, TokenKind, TranslationOptions
from jtr.sequences.jtr import EMPTY_SLOT, FIRST_WORD, SIGMA_SLOT


class Constraints:
    def __init__(self, options: TranslationOptions, window: int, max_insertions: int) -> None:
        self._options, self._window, self._max_insertions = options, window, max_insertions
        # With a last entry for the option -1 of a hypothesis that has no token yet.
        self._forced_next = np.vstack([options.forced_next, [NO_ROW, 0]])
        self._deletes = np.append(options.kinds == TokenKind.DELETION, False)

    def slots(self, beam: Beam, covers_source: bool) -> tuple[Integers, Integers, Integers]:
        """The hypotheses, the slots and the rows of options that are open: of source words, or of ε and σ."""
        options, deleting = self._options, self._deletes[beam.option]
        produced = np.minimum(beam.produced, options.source_rows.shape[2] - 1)
        first = beam.covered.argmin(axis=1)
        if covers_source:
            offsets = np.arange(min(self._window + 1, beam.covered.shape[1]))
            # After ⟨f, ε⟩ only the word on its right may come, wherever that is.
            positions = np.where(deleting, beam.last + 1, first)[:, None] + offsets
            inside = np.minimum(positions, beam.covered.shape[1] - 1)
            free = (
                (positions == inside)
                & ~np.take_along_axis(beam.covered, inside, 1)
                & (offsets < np.where(deleting, 1, self._window)[:, None])
            )
            slots, rows = (
                FIRST_WORD + positions,
                options.source_rows[beam.sentence[:, None], inside, produced[:, None]] * free,
            )
        else:
            must_go_on = beam.covered.all(axis=1) & (options.target_lengths is not None)
            free = ~deleting & ((beam.insertions < self._max_insertions) | must_go_on)
            sigma = options.sigma_rows[beam.sentence, beam.last, produced] * (beam.last >= 0)
            rows = np.column_stack([options.insertion_rows[beam.sentence, produced], sigma]) * free[:, None]
            slots = np.tile([EMPTY_SLOT, SIGMA_SLOT], (len(beam), 1))
        forced_rows, forced_slots = self._forced_next[beam.option].T
        forced = np.flatnonzero(forced_rows)
        rows[forced] = NO_ROW
        rows[forced, 0], slots[forced, 0] = (
            forced_rows[forced] * ((forced_slots[forced] >= FIRST_WORD) == covers_source),
            forced_slots[forced],
        )
        parent, column = np.nonzero(rows)
        return parent, slots[parent, column], rows[parent, column]

    def allows(self, beam: Beam, expansions: Expansions) -> NDArray[np.bool_]:
        options, parent = self._options, expansions.parent
        kinds, position = options.kinds[expansions.option], np.maximum(expansions.slot - FIRST_WORD, 0)
        left = (~beam.covered).sum(axis=1)[parent]
        after = options.lengths[beam.sentence[parent]] - position - 1
        next_is_free = (after > 0) & ~beam.covered[parent, np.minimum(position + 1, beam.covered.shape[1] - 1)]
        allowed = (kinds != TokenKind.DELETION) | next_is_free | ((after == 0) & (left == 1))
        joinable = (beam.may_add_source[parent] & (position > beam.last[parent])) | options.in_term[expansions.option]
        allowed &= (kinds != TokenKind.MORE_SOURCE) | joinable
        if options.target_lengths is None:
            return allowed
        # With a known target, its last word must not leave source words that nothing can generate.
        first = beam.covered.argmin(axis=1)[parent]
        remaining = (options.target_lengths[beam.sentence] - beam.produced)[parent]
        only_the_end_is_left = (left == 0) | (first + left == options.lengths[beam.sentence[parent]])
        in_order = (expansions.slot >= FIRST_WORD) & (position == first)
        allowed &= (remaining > 1) | np.where(
            expansions.slot >= FIRST_WORD,
            in_order | ((kinds == TokenKind.MORE_SOURCE) & (remaining == 1)),
            only_the_end_is_left,
        )
        return allowed & ((kinds != TokenKind.DELETION) | (remaining > 0) | only_the_end_is_left)

    def complete(self, beam: Beam) -> NDArray[np.bool_]:
        lengths = self._options.target_lengths
        has_target = True if lengths is None else beam.produced == lengths[beam.sentence]
        return beam.covered.all(axis=1) & (self._forced_next[beam.option, 0] == NO_ROW) & has_target

    def obligations(self, option: Integers) -> Integers:
        """Equal for tokens that constrain the next token in the same way."""
        return 2 * self._forced_next[option, 0] + self._deletes[option]
