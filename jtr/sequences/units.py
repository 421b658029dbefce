"""Minimal translation units."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jtr.corpus.pair import Link


class Unit(NamedTuple):
    """The sorted positions of one connected component of an alignment."""

    source: tuple[int, ...]
    target: tuple[int, ...]


def is_contiguous(positions: Sequence[int]) -> bool:
    return positions[-1] - positions[0] + 1 == len(positions)


def minimal_units(links: Iterable[Link]) -> list[Unit]:
    """In order of their first target words."""
    targets_of, sources_of = defaultdict(list), defaultdict(list)
    for source, target in links:
        targets_of[source].append(target)
        sources_of[target].append(source)
    units = []
    for first in sorted(sources_of):
        sources, targets, waiting = [], [], [first]
        for target in waiting:
            if target in sources_of:
                targets.append(target)
                for source in sources_of.pop(target):
                    if source in targets_of:
                        sources.append(source)
                        waiting += targets_of.pop(source)
        if targets:
            units.append(Unit(tuple(sorted(sources)), tuple(sorted(targets))))
    return units
