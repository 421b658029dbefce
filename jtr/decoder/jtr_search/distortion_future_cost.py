"""The future cost of distortion. Without it, the search translates cheap words first and leaves distant gaps."""

import numpy as np
from numpy.typing import NDArray

from jtr.decoder.jtr_search.beam import Integers


def distortion_future_cost(
    covered: NDArray[np.bool_], lengths: Integers, last: Integers, parent: Integers, position: Integers
) -> tuple[Integers, Integers]:
    """The jumps, and their summed distance, of going through the uncovered words in order and on to the end.

    `covered` is [hypotheses, longest]; `lengths` and `last` are [hypotheses]. The rest and the results are
    [expansions]. An expansion covers `position` in the hypothesis `parent`, or nothing if that is negative.
    """
    stops = np.pad(~covered, ((0, 0), (1, 1)))  # word j is in column j + 1
    done = lengths - stops.sum(axis=1)
    stops[np.arange(len(stops)), lengths + 1] = True
    runs, first = (stops[:, 1:] & ~stops[:, :-1]).sum(axis=1), stops.argmax(axis=1) - 1

    covers = position >= 0
    cursor, first, done = np.where(covers, position, last[parent]) + 1, first[parent], done[parent] + covers
    stop_before, stop_here = stops[parent, cursor - 1], stops[parent, cursor + 1]
    runs = runs[parent] + covers * (stop_before.astype(np.int64) + stop_here - 1)
    in_order = cursor <= first + 1
    return runs - (in_order & stop_here), np.where(in_order, done - cursor, (cursor - first) + (done - first))
