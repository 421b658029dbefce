"""Combines systems: of all their hypotheses, it takes the one that agrees most with all their lists.

That is minimum Bayes risk decoding, with a tuned weight for each member's evidence and for the length.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.ragged import Ragged
from jtr.decoder.decoder import FirstPass, Sentence
from jtr.decoder.nbest import NBestLists
from jtr.evaluation.chrf import Spell
from jtr.rescoring.mbr import MbrSettings, expected_metric, posteriors
from jtr.text.segments import TargetSentence

AGREEMENT, LENGTH = "Agreement0", "TextLength0"
_CHARACTERS_PER_UNIT = 5  # as in the search's text_length
_SENTENCES_PER_BATCH = 256


@dataclass(frozen=True)
class Union:
    """The distinct hypotheses of all members, with the values of a combination."""

    lists: NBestLists
    found: NDArray[np.bool_]  # [hypotheses, members]: whose list has it

    @classmethod
    def of(
        cls, members: Sequence[tuple[NBestLists, Sequence[float]]], settings: MbrSettings, spell: Spell, threads: int
    ) -> Self:
        """`members` are ranked lists for the same sentences, each with the weights that gave its scores."""
        count = len(members[0][0])
        shares = np.concatenate(
            [posteriors(each.scores, each.sentences, weights, settings) for each, weights in members]
        )
        owners = np.repeat(np.arange(len(members)), [len(each.scores) for each, _ in members])
        lists = NBestLists.joined([replace(each, layout={}, values=each.values[:, :0]) for each, _ in members])
        sentence = lists.sentence_of_rows() % count
        order = Ragged(np.argsort(sentence, kind="stable"), sum(each.sentences for each, _ in members))  # type: ignore[arg-type]
        lists = replace(lists.select(order), sources=members[0][0].sources, offsets=np.zeros(len(owners), np.float32))
        firsts, evidence = lists.first_rows(), np.zeros((len(owners), len(members)))
        np.add.at(evidence, (firsts, owners[order.values]), shares[order.values] + np.finfo(float).tiny)
        distinct = firsts == np.arange(len(firsts))
        lists, evidence = lists.where(distinct), evidence[distinct]

        targets = lists.targets
        letters = np.array(list(map(len, targets.words)))[targets.lines.values]
        lengths = np.column_stack(
            [targets.lines.with_values(letters).sums() / _CHARACTERS_PER_UNIT, targets.lines.lengths]
        )
        # A long sentence counts for more in a corpus's score.
        usual = Ragged(evidence[:, 0] * lengths[:, 0], lists.sentences)
        agreements = [
            expected_metric(targets, lists.sentences, np.ascontiguousarray(each), settings, spell, threads)
            for each in evidence.T
        ]
        agreement = np.column_stack(agreements) * usual.spread(usual.sums() + 1)[:, None]
        return cls(lists.with_features({AGREEMENT: agreement, LENGTH: lengths}), evidence > 0)

    def among(self, members: list[int]) -> NBestLists:
        """The lists that these members give by themselves. The first must be among them."""
        lists = self.lists.where(self.found[:, members].sum(axis=1) > 0)
        return lists.with_features({AGREEMENT: lists.values[:, members]})


class Combination:
    """A `FirstPass`. `members` are searches with their weights, and `weights` are those of a `Union`'s values."""

    def __init__(
        self,
        members: Sequence[tuple[FirstPass, Sequence[float]]],
        weights: Sequence[float],
        settings: MbrSettings,
        spell: Spell,
    ) -> None:
        self._members, self._weights, self._settings, self._spell = members, weights, settings, spell

    def best(self, sentences: Sequence[Sentence], threads: int) -> list[TargetSentence]:
        return self.nbest(sentences, 1, threads).first_translations()

    def nbest(self, sentences: Sequence[Sentence], size: int, threads: int) -> NBestLists:
        starts = range(0, max(len(sentences), 1), _SENTENCES_PER_BATCH)
        batches = (self._union(sentences[start : start + _SENTENCES_PER_BATCH], threads) for start in starts)
        return NBestLists.joined([lists.ranked(lists.weighted(self._weights), size) for lists in batches])

    def _union(self, sentences: Sequence[Sentence], threads: int) -> NBestLists:
        lists = [(search.nbest(sentences, self._settings.size, threads), weights) for search, weights in self._members]
        return Union.of(lists, self._settings, self._spell, threads).lists
