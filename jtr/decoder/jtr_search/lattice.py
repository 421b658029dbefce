"""The search lattice, and the n best paths through it."""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.pair import Link
from jtr.decoder.jtr_search.beam import Expansions, Integers
from jtr.decoder.jtr_search.features import Values
from jtr.decoder.jtr_search.options import TokenKind, TranslationOptions
from jtr.sequences.jtr import FIRST_WORD

_TRIES_PER_PATH = 5


@dataclass(frozen=True)
class Path:
    words: list[str]
    links: list[Link]
    segments: list[tuple[int, int, int, int]]
    score: float
    values: NDArray[np.float64]


class Lattice:
    """A node is a step after another node. The first nodes are the sentences' empty beginnings."""

    def __init__(self, sentences: int, width: int) -> None:
        self.width, self._roots, self._count = width, sentences, sentences
        self._expansions = [np.zeros((sentences, 3), np.int32)]
        nothing = np.zeros(0, np.int64)
        self._alternatives = [(nothing, nothing, np.zeros(0), np.zeros((0, width)))]

    def add(self, before: Integers, expansions: Expansions) -> Integers:
        self._expansions.append(np.column_stack([before, expansions.slot, expansions.option]).astype(np.int32))
        self._count += len(before)
        return np.arange(self._count - len(before), self._count)

    def add_alternatives(self, winners: Integers, losers: Integers, loss: NDArray[np.float64], change: Values) -> None:
        """Each loser can stand in for its winner in any path."""
        self._alternatives.append((winners, losers, loss, change))

    def best(
        self,
        options: TranslationOptions,
        sentence: Integers,
        node: Integers,
        score: NDArray[np.float64],
        values: Values,
        size: int,
    ) -> list[list[Path]]:
        self._table = np.concatenate(self._expansions)
        winners, *others = map(np.concatenate, zip(*self._alternatives, strict=True))
        order = np.argsort(winners, kind="stable")
        self._losers, self._loss, self._change = (column[order] for column in others)
        self._first_loser = np.searchsorted(winners[order], np.arange(self._count + 1))
        lists = []
        for rows in (np.flatnonzero(sentence == index) for index in range(self._roots)):
            distinct: dict[tuple[str, ...], Path] = {}
            for nodes, total, sums in itertools.islice(
                self._derivations(node[rows], score[rows], values[rows]), len(rows) + _TRIES_PER_PATH * size
            ):
                path = self._spell(options, nodes, total, sums)
                distinct.setdefault(tuple(path.words), path)
                if len(distinct) == size:
                    break
            lists.append(list(distinct.values()))
        return lists

    def _derivations(
        self, ends: Integers, scores: NDArray[np.float64], values: Values
    ) -> Iterator[tuple[list[int], float, NDArray[np.float64]]]:
        """By falling score. Each one's variants swap an earlier node than it did itself, so none comes twice."""
        tie_breaker = itertools.count()
        queue: list[tuple[float, int, int, list[int], NDArray[np.float64]]] = [
            (-score, next(tie_breaker), end, [], totals)
            for end, score, totals in zip(ends.tolist(), scores.tolist(), values, strict=True)
        ]
        heapq.heapify(queue)
        while queue:
            cost, _, node, later, sums = heapq.heappop(queue)
            nodes: list[int] = list(later)
            while node >= self._roots:
                nodes.append(node)
                node = int(self._table[node, 0])
            yield nodes[::-1], -cost, sums
            for place in range(len(later), len(nodes)):
                for other in range(*self._first_loser[nodes[place] : nodes[place] + 2]):
                    entry = (
                        cost - self._loss[other],
                        next(tie_breaker),
                        int(self._losers[other]),
                        nodes[:place],
                        sums + self._change[other],
                    )
                    heapq.heappush(queue, entry)

    def _spell(self, options: TranslationOptions, nodes: list[int], score: float, values: NDArray[np.float64]) -> Path:
        path, position = Path([], [], [], score, values), -1
        for _, slot, index in self._table[nodes].tolist():
            option, start = options.entries[index], len(path.words)
            if option.target is not None:
                path.words.append(option.target)
            if slot >= FIRST_WORD:
                position = slot - FIRST_WORD
                path.segments.append((position, position + 1, start, len(path.words)))
            if option.kind not in (TokenKind.DELETION, TokenKind.INSERTION):
                path.links.append((position, len(path.words) - 1))
        path.links.sort()
        return path
