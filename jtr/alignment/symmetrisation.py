"""Joins the links of the two directions."""

from collections.abc import Iterable
from typing import Final, Literal

from jtr import _core
from jtr.corpus.aligned import link_rows, sorted_links
from jtr.corpus.pair import Link
from jtr.corpus.ragged import Ragged

Heuristic = Literal[
    "grow-diag-final-and", "grow-diag-final", "grow-diag", "intersection", "union", "forward", "reverse"
]
USUAL_HEURISTIC: Final = "grow-diag-final-and"


def in_core(heuristic: Heuristic) -> _core.Heuristic:
    return _core.Heuristic[heuristic.replace("-", "_")]


def symmetrise_rows(forward: Ragged, backward: Ragged, heuristic: Heuristic) -> Ragged:
    """The heuristics of Koehn et al. (2005). All three are uint16 [links, 2], with a row for each pair."""
    return Ragged(*_core.symmetrise(sorted_links(forward), sorted_links(backward), in_core(heuristic)))


def symmetrise(forward: Iterable[Link], backward: Iterable[Link], heuristic: Heuristic) -> list[Link]:
    """The same for one pair."""
    links = symmetrise_rows(link_rows([list(forward)]), link_rows([list(backward)]), heuristic)
    return [(source, target) for source, target in links.values.tolist()]
