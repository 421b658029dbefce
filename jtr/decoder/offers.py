"""Translations that are in no table, and that the search is offered for one sentence."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol


class Offer(NamedTuple):
    """The source tokens from `begin` up to `end` may become `target`, with these values of one feature."""

    begin: int
    end: int
    target: Sequence[str]
    values: Sequence[float]


class Offerer(Protocol):
    def offers(self, tokens: Sequence[str]) -> Iterable[Offer]: ...
