"""The search. Stack n holds the hypotheses that cover n source words, before and after tokens that cover none."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtr.decoder.jtr_search.beam import Beam, Expansions, Integers, Moves, best_of_each_sentence
from jtr.decoder.jtr_search.constraints import Constraints
from jtr.decoder.jtr_search.distortion_future_cost import distortion_future_cost
from jtr.decoder.jtr_search.features import SearchFeature, Values
from jtr.decoder.jtr_search.lattice import Lattice, Path
from jtr.decoder.jtr_search.options import TokenKind, TranslationOptions
from jtr.decoder.search import SearchSettings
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
    def __init__(
        self,
        options: TranslationOptions,
        features: Sequence[tuple[SearchFeature, Sequence[float]]],
        settings: SearchSettings,
    ) -> None:
        self._options, self._features, self._settings = options, features, settings
        self._networks = [index for index, (feature, _) in enumerate(features) if feature.is_network]
        limits = [
            limit
            for limit in (settings.distortion_limit, settings.window, options.source_rows.shape[1])
            if limit is not None
        ]
        self._constraints = Constraints(options, max(1, min(limits)), settings.max_insertions)
        self._lattice = Lattice(len(options.sources), sum(len(weights) for _, weights in features))
        self._per_jump = sum(max(weights[0], 0) * feature.per_jump for feature, weights in features)
        self._per_word_passed = sum(max(weights[0], 0) * feature.per_word_passed for feature, weights in features)
        self._estimate_future()

    def _estimate_future(self) -> None:
        """Each word's best token out of context. With a known target, the two sides share each token's score."""
        options = self._options
        context_free = sum(_weighted(feature.context_free, weights) for feature, weights in self._features) + np.zeros(
            len(options.entries)
        )
        best = np.full(len(options.rows), -np.inf)
        np.maximum.at(
            best,
            options.rows.row_of_values(),
            np.where(np.isin(options.kinds, (TokenKind.DELETION, TokenKind.MORE_SOURCE)), -np.inf, context_free),
        )
        self._rest_of_term = np.zeros(len(options.entries))  # what the rest of a term will score
        for option in np.flatnonzero(options.in_term):  # later tokens of a term come first
            self._rest_of_term[option] = best[options.forced_next[option, 0]] if options.forced_next[option, 0] else 0
            best[np.searchsorted(options.rows.offsets, option, side="right") - 1] = (
                context_free[option] + self._rest_of_term[option]
            )
        by_source, by_target = (
            best[options.source_rows].max(axis=2),
            np.maximum(best[options.source_rows].max(axis=1), best[options.insertion_rows]),
        )
        share = 1.0 if options.target_lengths is None else 0.5
        self._of_source = share * np.nan_to_num(by_source, neginf=0)
        self._of_target = (1 - share) * np.nan_to_num(by_target, neginf=0)[:, ::-1].cumsum(axis=1)[:, ::-1]

    def _future(self, beam: Beam) -> NDArray[np.float64]:
        """Future cost [hypotheses] of the uncovered source words. A running sum does not depend on the padding."""
        return (self._of_source[beam.sentence] * ~beam.covered).cumsum(axis=1)[:, -1]

    def _other_future_costs(
        self, beam: Beam, parent: Integers, slot: Integers, produced: Integers
    ) -> NDArray[np.float64]:
        """Future cost [expansions] of the known target's remaining words, and of the remaining distortion."""
        jumps, passed = distortion_future_cost(
            beam.covered, self._options.lengths[beam.sentence], beam.last, parent, slot - FIRST_WORD
        )
        return (
            self._of_target[beam.sentence[parent], np.minimum(produced, self._of_target.shape[1] - 1)]
            + self._per_jump * jumps
            + self._per_word_passed * passed
        )

    def run(self, size: int) -> list[list[Path]]:
        """For each sentence, up to `size` paths with distinct target words, the best first."""
        beam, finished, beam_size = self._start(), [], self._settings.beam
        while len(beam):
            beams = [beam]
            for insertions in itertools.count(1):
                insertion_beam = max(beam_size // 2**insertions, min(beam_size, 2))
                expanded = self._expand(beams[-1], covers_source=False, beam_size=insertion_beam)
                if not len(expanded):
                    break
                beams.append(expanded)
            beam = Beam.joined(beams)
            finished.append(beam.take(np.flatnonzero(self._constraints.complete(beam))))
            beam = self._expand(beam, covers_source=True, beam_size=beam_size)
        sentence, node, score, values = self._finish(Beam.joined(finished))
        return self._lattice.best(self._options, sentence, node, score, values, size)

    def _start(self) -> Beam:
        options, count = self._options, len(self._options.sources)
        zeros, covered = np.zeros(count, np.int64), np.arange(options.source_rows.shape[1]) >= options.lengths[:, None]
        return Beam(
            sentence=np.arange(count),
            score=np.zeros(count),
            values=np.zeros((count, self._lattice.width)),
            covered=covered,
            last=zeros - 1,
            option=zeros - 1,
            may_add_source=zeros > 0,
            insertions=np.where(options.lengths > 0, 0, self._settings.max_insertions),  # none for an empty line
            tokens=zeros,
            produced=zeros,
            word=zeros - 1,
            words_hash=zeros.astype(np.uint64),
            node=np.arange(count),
            states=[feature.start() for feature, _ in self._features],
        )

    def _promising_expansions(
        self, beam: Beam, covers_source: bool, beam_size: int, future: NDArray[np.float64]
    ) -> tuple[Expansions, dict[int, Values]]:
        """Also the networks' values for them, by the feature's index. Choosing and scoring share one wait for a GPU."""
        parent, slot, row = self._constraints.slots(beam, covers_source)
        estimate = (beam.score + future + np.append(self._rest_of_term, 0)[beam.option])[
            parent
        ] + self._other_future_costs(beam, parent, slot, beam.produced[parent])
        for (feature, weights), state in zip(self._features, beam.states, strict=True):
            estimate += _weighted(feature.estimate_move(beam, state, parent, slot), weights)
        count, of_networks = beam_size * self._settings.expansions, list[Values]()
        if self._networks and len(parent):
            from jtr.decoder.jtr_search.neural_feature import choose_moves

            networks = [
                (self._features[index][0], self._features[index][1][0], beam.states[index]) for index in self._networks
            ]
            kept, of_networks = choose_moves(networks, Moves(parent, slot, row, beam.sentence[parent]), estimate, count)
        else:
            kept = best_of_each_sentence(estimate, beam.sentence[parent], count)
        entries = self._options.rows.take(row[kept])
        expansions = Expansions(entries.spread(parent[kept]), entries.spread(slot[kept]), entries.values)
        allowed = self._constraints.allows(beam, expansions)
        values = {index: each[allowed] for index, each in zip(self._networks, of_networks, strict=False)}
        return expansions.take(allowed), values

    def _expand(self, beam: Beam, covers_source: bool, beam_size: int) -> Beam:
        future = self._future(beam)
        expansions, of_networks = self._promising_expansions(beam, covers_source, beam_size, future)
        if not len(expansions.parent):
            return beam.take(expansions.parent)
        values, all_extended = zip(
            *(
                (of_networks[index], ()) if feature.is_network else feature.extend(beam, state, expansions)
                for index, ((feature, _), state) in enumerate(zip(self._features, beam.states, strict=True))
            ),
            strict=True,
        )
        sentence = beam.sentence[expansions.parent]
        score = beam.score[expansions.parent] + sum(
            _weighted(feature_values, weights)
            for feature_values, (_, weights) in zip(values, self._features, strict=True)
        )
        priority = score + future[expansions.parent] + self._rest_of_term[expansions.option]
        priority += self._other_future_costs(
            beam,
            expansions.parent,
            expansions.slot,
            beam.produced[expansions.parent] + (self._options.word_of[expansions.option] >= 0),
        )
        priority -= self._of_source[sentence, expansions.slot - FIRST_WORD] if covers_source else 0

        rows = best_of_each_sentence(priority, sentence, 3 * beam_size)
        expansions, extended = expansions.take(rows), [tuple(part[rows] for part in state) for state in all_extended]
        new = self._successors(
            beam,
            expansions,
            score[rows],
            np.concatenate([feature_values[rows] for feature_values in values], axis=1),
            covers_source,
        )
        kept = self._prune(new, priority[rows], extended, beam_size)
        new, expansions = new.take(kept), expansions.take(kept)
        states = [
            feature.next_state(beam, state, expansions, tuple(part[kept] for part in carried), new)
            for (feature, _), state, carried in zip(self._features, beam.states, extended, strict=True)
        ]
        return replace(new, states=states)

    def _successors(
        self, beam: Beam, expansions: Expansions, score: NDArray[np.float64], values: Values, covers_source: bool
    ) -> Beam:
        options, old = self._options, replace(beam, states=[]).take(expansions.parent)
        word, position = options.word_of[expansions.option], expansions.slot - FIRST_WORD
        if covers_source:
            old.covered[np.arange(len(old)), position] = True
        return replace(
            old,
            score=score,
            values=old.values + values,
            last=position if covers_source else old.last,
            option=expansions.option,
            may_add_source=np.isin(options.kinds[expansions.option], (TokenKind.TRANSLATION, TokenKind.MORE_SOURCE))
            & ~options.in_term[expansions.option],
            insertions=(old.insertions + 1) * (not covers_source),
            tokens=old.tokens + 1,
            produced=old.produced + (word >= 0),
            word=np.where(word >= 0, word, old.word),
            words_hash=np.where(word >= 0, _hashed(old.words_hash, word), old.words_hash),
            node=self._lattice.add(old.node, expansions),
        )

    def _prune(self, new: Beam, priority: NDArray[np.float64], extended: Sequence[Any], beam_size: int) -> Integers:
        """Recombine hypotheses in stacks that exceed the beam, then keep each sentence's best. Returns their rows.

        A network's state differs for every path, so with one, hypotheses with equal target words are recombined.
        """
        keys = [feature.recombination_key(state) for (feature, _), state in zip(self._features, extended, strict=True)]
        exact = all(key is not None for key in keys)
        search_state = (
            new.sentence,
            new.last,
            new.word,
            new.may_add_source,
            new.insertions,
            self._constraints.obligations(new.option),
        )
        recombination_keys = _hashed(
            *search_state, *np.packbits(new.covered, axis=1).T.astype(np.int64), *(keys if exact else [new.words_hash])
        )
        recombination_keys = (
            recombination_keys if self._options.target_lengths is None else _hashed(recombination_keys, new.produced)
        )
        order = np.argsort(-priority, kind="stable")
        _, first, group = np.unique(recombination_keys[order], return_index=True, return_inverse=True)
        winner = np.empty_like(order)
        winner[order] = order[first[group]]
        loses = (winner != np.arange(len(new))) & (np.bincount(new.sentence)[new.sentence] > beam_size)
        if exact:
            self._lattice.add_alternatives(
                new.node[winner[loses]],
                new.node[loses],
                (new.score - new.score[winner])[loses],
                (new.values - new.values[winner])[loses],
            )
        rows = np.flatnonzero(~loses)
        return rows[best_of_each_sentence(priority[rows], new.sentence[rows], beam_size)]

    def _finish(self, beam: Beam) -> tuple[Integers, Integers, NDArray[np.float64], Values]:
        ends = [feature.finish(beam, state) for (feature, _), state in zip(self._features, beam.states, strict=True)]
        score = beam.score + sum(
            _weighted(feature_values, weights)
            for feature_values, (_, weights) in zip(ends, self._features, strict=True)
        )
        values = [
            np.zeros((len(beam), len(weights))) if feature_values is None else feature_values
            for feature_values, (_, weights) in zip(ends, self._features, strict=True)
        ]
        return beam.sentence, beam.node, score, beam.values + np.concatenate(values, axis=1)
