"""Which tokens may come next.

The search makes only sequences that converting their own pair gives back, so that every model scores
exactly what it was trained on. Of those it leaves out one kind: ⟨f, σ⟩ right after ⟨f, ε⟩.
"""

import numpy as np
from numpy.typing import NDArray

from jtr.decoder.standalone.beam import Beam, Integers, Steps
from jtr.decoder.standalone.menu import NO_ROW, Kind, Menu
from jtr.sequences.jtr import EMPTY_SLOT, FIRST_WORD, SIGMA_SLOT


class Rules:
    def __init__(self, menu: Menu, window: int, max_insertions: int) -> None:
        self._menu, self._window, self._max_insertions = menu, window, max_insertions
        # With a last entry for the choice -1 of a hypothesis that has no token yet.
        self._then = np.vstack([menu.then, [NO_ROW, 0]])
        self._deletes = np.append(menu.kinds == Kind.DELETION, False)

    def slots(self, beam: Beam, of_source: bool) -> tuple[Integers, Integers, Integers]:
        """The hypotheses, the slots and the rows of choices that are open: of source words, or of ε and σ."""
        menu, deleting = self._menu, self._deletes[beam.choice]
        produced = np.minimum(beam.produced, menu.source_rows.shape[2] - 1)
        first = beam.covered.argmin(axis=1)
        if of_source:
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
                menu.source_rows[beam.sentence[:, None], inside, produced[:, None]] * free,
            )
        else:
            must_go_on = beam.covered.all(axis=1) & (menu.target_lengths is not None)
            free = ~deleting & ((beam.insertions < self._max_insertions) | must_go_on)
            sigma = menu.sigma_rows[beam.sentence, beam.last, produced] * (beam.last >= 0)
            rows = np.column_stack([menu.insertion_rows[beam.sentence, produced], sigma]) * free[:, None]
            slots = np.tile([EMPTY_SLOT, SIGMA_SLOT], (len(beam), 1))
        forced_rows, forced_slots = self._then[beam.choice].T
        forced = np.flatnonzero(forced_rows)
        rows[forced] = NO_ROW
        rows[forced, 0], slots[forced, 0] = (
            forced_rows[forced] * ((forced_slots[forced] >= FIRST_WORD) == of_source),
            forced_slots[forced],
        )
        parent, column = np.nonzero(rows)
        return parent, slots[parent, column], rows[parent, column]

    def allows(self, beam: Beam, steps: Steps) -> NDArray[np.bool_]:
        menu, parent = self._menu, steps.parent
        kinds, position = menu.kinds[steps.choice], np.maximum(steps.slot - FIRST_WORD, 0)
        left = (~beam.covered).sum(axis=1)[parent]
        after = menu.lengths[beam.sentence[parent]] - position - 1
        next_is_free = (after > 0) & ~beam.covered[parent, np.minimum(position + 1, beam.covered.shape[1] - 1)]
        allowed = (kinds != Kind.DELETION) | next_is_free | ((after == 0) & (left == 1))
        joinable = (beam.may_add_source[parent] & (position > beam.last[parent])) | menu.in_term[steps.choice]
        allowed &= (kinds != Kind.MORE_SOURCE) | joinable
        if menu.target_lengths is None:
            return allowed
        # With a known target, its last word must not leave source words that nothing can generate.
        first = beam.covered.argmin(axis=1)[parent]
        remaining = (menu.target_lengths[beam.sentence] - beam.produced)[parent]
        only_the_end_is_left = (left == 0) | (first + left == menu.lengths[beam.sentence[parent]])
        in_order = (steps.slot >= FIRST_WORD) & (position == first)
        allowed &= (remaining > 1) | np.where(
            steps.slot >= FIRST_WORD, in_order | ((kinds == Kind.MORE_SOURCE) & (remaining == 1)), only_the_end_is_left
        )
        return allowed & ((kinds != Kind.DELETION) | (remaining > 0) | only_the_end_is_left)

    def complete(self, beam: Beam) -> NDArray[np.bool_]:
        lengths = self._menu.target_lengths
        has_target = True if lengths is None else beam.produced == lengths[beam.sentence]
        return beam.covered.all(axis=1) & (self._then[beam.choice, 0] == NO_ROW) & has_target

    def obligations(self, choice: Integers) -> Integers:
        """Equal for tokens that leave the same duties."""
        return 2 * self._then[choice, 0] + self._deletes[choice]
