"""Joins the links of the two directions."""

import itertools
from collections.abc import Iterable
from typing import Literal

from jtr.corpus.pair import Link

Heuristic = Literal["grow-diag-final-and", "grow-diag", "intersection", "union"]

_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


def symmetrise(forward: Iterable[Link], backward: Iterable[Link], heuristic: Heuristic) -> list[Link]:
    """The heuristics of Koehn et al. (2005). Both arguments are (source, target) links."""
    one, other = set(forward), set(backward)
    if heuristic in ("union", "intersection"):
        return sorted(one | other if heuristic == "union" else one & other)
    links = one & other
    sources, targets = {source for source, _ in links}, {target for _, target in links}

    def add(link: Link) -> None:
        links.add(link)
        sources.add(link[0])
        targets.add(link[1])

    # Grow: add neighbours of links while they reach a word that is still unaligned.
    candidates, size = sorted(one ^ other), -1
    while size != len(links):
        size = len(links)
        candidates = [link for link in candidates if link[0] not in sources or link[1] not in targets]
        for source, target in candidates:
            reaches_new = source not in sources or target not in targets
            if reaches_new and any((source + right, target + down) in links for right, down in _NEIGHBOURS):
                add((source, target))
    if heuristic == "grow-diag-final-and":
        for source, target in itertools.chain(sorted(one), sorted(other)):
            if source not in sources and target not in targets:
                add((source, target))
    return sorted(links)
