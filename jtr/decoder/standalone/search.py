"""The search. Stack n holds the hypotheses that cover n source words, before and after tokens that cover none."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtr.decoder.search import SearchSettings
from jtr.decoder.standalone.beam import Beam, Integers, Steps, best_of_each_sentence
from jtr.decoder.standalone.detours import detours
from jtr.decoder.standalone.menu import Kind, Menu
from jtr.decoder.standalone.paths import Path, Paths
from jtr.decoder.standalone.rules import Rules
from jtr.decoder.standalone.scorers import Scorer, Values
from jtr.sequences.jtr import FIRST_WORD

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def _hashed(*columns: Any) -> NDArray[np.uint64]:
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ (column + 1).astype(np.uint64)) * _MIXER
    return hashes


def _weighted(values: Values | None, weights: Sequence[float]) -> Any:
    return 0.0 if values is None else sum(weight * column for weight, column in zip(weights, values.T, strict=True))


class TokenSearch:
    def __init__(self, menu: Menu, scorers: Sequence[tuple[Scorer, Sequence[float]]], settings: SearchSettings) -> None:
        self._menu, self._scorers, self._settings = menu, scorers, settings
        limits = [
            limit
            for limit in (settings.distortion_limit, settings.window, menu.source_rows.shape[1])
            if limit is not None
        ]
        self._rules = Rules(menu, max(1, min(limits)), settings.max_insertions)
        self._paths = Paths(len(menu.sources), sum(len(weights) for _, weights in scorers))
        self._per_jump = sum(max(weights[0], 0) * scorer.per_jump for scorer, weights in scorers)
        self._per_word_passed = sum(max(weights[0], 0) * scorer.per_word_passed for scorer, weights in scorers)
        self._estimate_future()

    def _estimate_future(self) -> None:
        """Each word's best token out of context. With a known target, the two sides share each token's score."""
        menu = self._menu
        alone = sum(_weighted(scorer.alone, weights) for scorer, weights in self._scorers) + np.zeros(len(menu.choices))
        best = np.full(len(menu.rows), -np.inf)
        np.maximum.at(
            best,
            menu.rows.row_of_values(),
            np.where(np.isin(menu.kinds, (Kind.DELETION, Kind.MORE_SOURCE)), -np.inf, alone),
        )
        self._chain = np.zeros(len(menu.choices))  # what the rest of a term will score
        for choice in np.flatnonzero(menu.in_term):  # later tokens of a term come first
            self._chain[choice] = best[menu.then[choice, 0]] if menu.then[choice, 0] else 0
            best[np.searchsorted(menu.rows.offsets, choice, side="right") - 1] = alone[choice] + self._chain[choice]
        by_source, by_target = (
            best[menu.source_rows].max(axis=2),
            np.maximum(best[menu.source_rows].max(axis=1), best[menu.insertion_rows]),
        )
        share = 1.0 if menu.target_lengths is None else 0.5
        self._of_source = share * np.nan_to_num(by_source, neginf=0)
        self._of_target = (1 - share) * np.nan_to_num(by_target, neginf=0)[:, ::-1].cumsum(axis=1)[:, ::-1]

    def _future(self, beam: Beam) -> NDArray[np.float64]:
        """Of the source words that are left. A running sum keeps it the same whatever the padding."""
        return (self._of_source[beam.sentence] * ~beam.covered).cumsum(axis=1)[:, -1]

    def _rest(self, beam: Beam, parent: Integers, slot: Integers, produced: Integers) -> NDArray[np.float64]:
        """Of the target words that are left, and of the way through the gaps."""
        jumps, passed = detours(beam.covered, self._menu.lengths[beam.sentence], beam.last, parent, slot - FIRST_WORD)
        return (
            self._of_target[beam.sentence[parent], np.minimum(produced, self._of_target.shape[1] - 1)]
            + self._per_jump * jumps
            + self._per_word_passed * passed
        )

    def run(self, size: int) -> list[list[Path]]:
        """For each sentence, up to `size` paths with distinct target words, the best first."""
        beam, finished, width = self._start(), [], self._settings.beam
        while len(beam):
            beams = [beam]
            for inserted in itertools.count(1):
                if not len(fresh := self._expand(beams[-1], False, max(width >> inserted, min(width, 2)))):
                    break
                beams.append(fresh)
            beam = Beam.joined(beams)
            finished.append(self._finish(beam.take(np.flatnonzero(self._rules.complete(beam)))))
            beam = self._expand(beam, True, width)
        sentence, node, score, values = map(np.concatenate, zip(*finished, strict=True))
        return self._paths.best(self._menu, sentence, node, score, values, size)

    def _start(self) -> Beam:
        menu, count = self._menu, len(self._menu.sources)
        zeros, covered = np.zeros(count, np.int64), np.arange(menu.source_rows.shape[1]) >= menu.lengths[:, None]
        return Beam(
            sentence=np.arange(count),
            score=np.zeros(count),
            values=np.zeros((count, self._paths.width)),
            covered=covered,
            last=zeros - 1,
            choice=zeros - 1,
            may_add_source=zeros > 0,
            insertions=np.where(menu.lengths > 0, 0, self._settings.max_insertions),  # nothing comes of nothing
            produced=zeros,
            word=zeros - 1,
            words_hash=zeros.astype(np.uint64),
            node=np.arange(count),
            states=[scorer.start() for scorer, _ in self._scorers],
        )

    def _promising_steps(self, beam: Beam, of_source: bool, width: int, future: NDArray[np.float64]) -> Steps:
        parent, slot, row = self._rules.slots(beam, of_source)
        estimate = (beam.score + future + np.append(self._chain, 0)[beam.choice])[parent] + self._rest(
            beam, parent, slot, beam.produced[parent]
        )
        for (scorer, weights), state in zip(self._scorers, beam.states, strict=True):
            estimate += _weighted(scorer.approach(beam, state, parent, slot), weights)
        kept = best_of_each_sentence(estimate, beam.sentence[parent], width * self._settings.expansions)
        choices = self._menu.rows.take(row[kept])
        steps = Steps(choices.spread(parent[kept]), choices.spread(slot[kept]), choices.values)
        return steps.take(self._rules.allows(beam, steps))

    def _expand(self, beam: Beam, of_source: bool, width: int) -> Beam:
        future = self._future(beam)
        steps = self._promising_steps(beam, of_source, width, future)
        if not len(steps.parent):
            return beam.take(steps.parent)
        values, all_extended = zip(
            *(scorer.extend(beam, state, steps) for (scorer, _), state in zip(self._scorers, beam.states, strict=True)),
            strict=True,
        )
        sentence = beam.sentence[steps.parent]
        score = beam.score[steps.parent] + sum(
            _weighted(own, weights) for own, (_, weights) in zip(values, self._scorers, strict=True)
        )
        priority = score + future[steps.parent] + self._chain[steps.choice]
        priority += self._rest(
            beam, steps.parent, steps.slot, beam.produced[steps.parent] + (self._menu.word_of[steps.choice] >= 0)
        )
        priority -= self._of_source[sentence, steps.slot - FIRST_WORD] if of_source else 0

        rows = best_of_each_sentence(priority, sentence, 3 * width)
        steps, extended = steps.take(rows), [tuple(part[rows] for part in state) for state in all_extended]
        new = self._successors(
            beam, steps, score[rows], np.concatenate([own[rows] for own in values], axis=1), of_source
        )
        kept = self._prune(new, priority[rows], extended, width)
        new, steps = new.take(kept), steps.take(kept)
        states = [
            scorer.settle(beam, state, steps, tuple(part[kept] for part in own), new)
            for (scorer, _), state, own in zip(self._scorers, beam.states, extended, strict=True)
        ]
        return replace(new, states=states)

    def _successors(
        self, beam: Beam, steps: Steps, score: NDArray[np.float64], values: Values, of_source: bool
    ) -> Beam:
        menu, old = self._menu, replace(beam, states=[]).take(steps.parent)
        word, position = menu.word_of[steps.choice], steps.slot - FIRST_WORD
        if of_source:
            old.covered[np.arange(len(old)), position] = True
        return replace(
            old,
            score=score,
            values=old.values + values,
            last=position if of_source else old.last,
            choice=steps.choice,
            may_add_source=np.isin(menu.kinds[steps.choice], (Kind.TRANSLATION, Kind.MORE_SOURCE))
            & ~menu.in_term[steps.choice],
            insertions=(old.insertions + 1) * (not of_source),
            produced=old.produced + (word >= 0),
            word=np.where(word >= 0, word, old.word),
            words_hash=np.where(word >= 0, _hashed(old.words_hash, word), old.words_hash),
            node=self._paths.add(old.node, steps),
        )

    def _prune(self, new: Beam, priority: NDArray[np.float64], extended: Sequence[Any], width: int) -> Integers:
        """Where there are too many, hypotheses first give way to a better one with the same future.

        A network tells all paths apart. Then those with the same words count as the same.
        """
        keys = [scorer.future_key(state) for (scorer, _), state in zip(self._scorers, extended, strict=True)]
        exact = all(key is not None for key in keys)
        situation = (
            new.sentence,
            new.last,
            new.word,
            new.may_add_source,
            new.insertions,
            self._rules.obligations(new.choice),
        )
        futures = _hashed(
            *situation, *np.packbits(new.covered, axis=1).T.astype(np.int64), *(keys if exact else [new.words_hash])
        )
        futures = futures if self._menu.target_lengths is None else _hashed(futures, new.produced)
        order = np.argsort(-priority, kind="stable")
        _, first, group = np.unique(futures[order], return_index=True, return_inverse=True)
        winner = np.empty_like(order)
        winner[order] = order[first[group]]
        loses = (winner != np.arange(len(new))) & (np.bincount(new.sentence)[new.sentence] > width)
        if exact:
            self._paths.add_alternatives(
                new.node[winner[loses]],
                new.node[loses],
                (new.score - new.score[winner])[loses],
                (new.values - new.values[winner])[loses],
            )
        rows = np.flatnonzero(~loses)
        return rows[best_of_each_sentence(priority[rows], new.sentence[rows], width)]

    def _finish(self, beam: Beam) -> tuple[Integers, Integers, NDArray[np.float64], Values]:
        ends = [scorer.finish(beam, state) for (scorer, _), state in zip(self._scorers, beam.states, strict=True)]
        score = beam.score + sum(_weighted(own, weights) for own, (_, weights) in zip(ends, self._scorers, strict=True))
        values = [
            np.zeros((len(beam), len(weights))) if own is None else own
            for own, (_, weights) in zip(ends, self._scorers, strict=True)
        ]
        return beam.sentence, beam.node, score, beam.values + np.concatenate(values, axis=1)
