"""Edits an alignment so that every target word is in a unit, and every unit's target words are adjacent.

Search over minimal units needs this (Durrani et al. 2011, section 6).
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.aligned import AlignedCorpus, link_rows
from jtr.corpus.pair import Link
from jtr.corpus.ragged import Ragged
from jtr.sequences.units import is_contiguous, minimal_units


def post_edit(corpus: AlignedCorpus) -> AlignedCorpus:
    """The corpus with links that leave no target word unaligned, and no unit with a target gap."""
    lines = corpus.target.lines
    frequencies = lines.with_values(corpus.target.counts()[lines.values])
    bigrams = lines.with_values(_bigram_counts(lines))
    rows = iter(range(len(corpus)))

    def edited(links: list[list[int]], row: int) -> list[Link]:
        kept = drop_discontinuities([(source, target) for source, target in links], frequencies[row].tolist())
        return attach_unaligned(kept, bigrams[row].tolist())

    parts = [link_rows([edited(links.tolist(), next(rows)) for links in block.links]) for block in corpus.blocks()]
    return AlignedCorpus(corpus.source, corpus.target, Ragged.joined(parts))


def _bigram_counts(lines: Ragged) -> NDArray[np.int64]:
    """For each word of the text, how often the corpus has it with the word that follows it here."""
    keys = lines.values.astype(np.int64) << 32 | np.roll(lines.values, -1)
    keys[lines.offsets[1:][lines.lengths > 0] - 1] = -1
    _, index, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[index]


def drop_discontinuities(links: Sequence[Link], frequencies: Sequence[int]) -> list[Link]:
    """Of a unit's groups of adjacent target words, keep the one with the rarest word."""
    links = list(links)
    # Cutting links can split a unit into parts that are discontinuous themselves.
    while broken := [unit.target for unit in minimal_units(links) if not is_contiguous(unit.target)]:
        dropped: set[int] = set()
        for targets in broken:
            rarest = min(targets, key=frequencies.__getitem__)
            group = rarest - targets.index(rarest)
            dropped.update(target for index, target in enumerate(targets) if target - index != group)
        links = [link for link in links if link[1] not in dropped]
    return links


def attach_unaligned(links: Sequence[Link], with_next: Sequence[int]) -> list[Link]:
    """Link each unaligned target word like the neighbour that it occurs with more often.

    A run of unaligned words is cut at its rarest bigram, and each part joins the aligned word beside it.
    """
    sources_of: dict[int, list[int]] = {}
    for source, target in links:
        sources_of.setdefault(target, []).append(source)
    added = []
    for left, right in itertools.pairwise([-1, *sorted(sources_of), len(with_next)]) if links else ():
        if left < 0 or right == len(with_next):
            cut = left if left < 0 else right
        else:
            cut = min(range(left, right), key=with_next.__getitem__)
        for target in range(left + 1, right):
            added += [(source, target) for source in sources_of[left if target <= cut else right]]
    return sorted([*links, *added])
