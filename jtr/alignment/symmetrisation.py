"""Joins the links of the two directions."""

import itertools
from collections.abc import Iterable
from typing import Literal

from jtr.corpus.aligned import link_rows
from jtr.corpus.pair import Link
from jtr.corpus.ragged import Ragged

Heuristic = Literal[
    "grow-diag-final-and", "grow-diag-final", "grow-diag", "intersection", "union", "forward", "reverse"
]

_PAIRS_PER_BLOCK = 10_000
_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


def symmetrise(forward: Iterable[Link], backward: Iterable[Link], heuristic: Heuristic) -> list[Link]:
    """The heuristics of Koehn et al. (2005). Both arguments are (source, target) links."""
    one, other = set(forward), set(backward)
    if heuristic in ("forward", "reverse"):
        return sorted(one if heuristic == "forward" else other)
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
    if heuristic != "grow-diag":
        enough = all if heuristic == "grow-diag-final-and" else any
        for source, target in itertools.chain(sorted(one), sorted(other)):
            if enough((source not in sources, target not in targets)):
                add((source, target))
    return sorted(links)


def symmetrise_rows(forward: Ragged, backward: Ragged, heuristic: Heuristic) -> Ragged:
    """The same for each pair of a corpus. All three are uint16 [links, 2]."""
    rows = (
        symmetrise(map(tuple, one.tolist()), map(tuple, other.tolist()), heuristic)
        for one, other in zip(forward, backward, strict=True)
    )
    starts = range(0, max(len(forward), 1), _PAIRS_PER_BLOCK)
    return Ragged.joined(link_rows(list(itertools.islice(rows, _PAIRS_PER_BLOCK))) for _ in starts)
