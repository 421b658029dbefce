"""Sees to it that a sentence's protected spans come out once each.

Forcing a span would bar every phrase that holds it, such as `am 3. Mai`. So a sentence is first searched freely, and
only if its best translation loses or repeats a span is it searched again with the spans as forced terms.
"""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from jtr.decoder.decoder import FirstPass, Sentence
from jtr.text.segments import TargetSentence

if TYPE_CHECKING:
    from jtr.decoder.nbest import NBestLists


class SpanKeeper:
    """It has the interface of the `FirstPass` that it wraps."""

    def __init__(self, search: FirstPass) -> None:
        self._search = search

    def best(self, sentences: Sequence[Sentence], threads: int) -> list[TargetSentence]:
        found = self._search.best(sentences, threads)
        failed = [
            index for index, each in enumerate(sentences) if each.copies and not _keeps_spans(each, found[index].words)
        ]
        again = self._search.best([_forced(sentences[index]) for index in failed], threads) if failed else []
        for index, translation in zip(failed, again, strict=True):
            found[index] = translation
        return found

    def nbest(self, sentences: Sequence[Sentence], size: int, threads: int) -> "NBestLists":
        lists = self._search.nbest(sentences, size, threads)
        if not any(sentence.copies for sentence in sentences):
            return lists
        import numpy as np

        kept, failed = np.ones(len(lists.scores), np.bool_), []
        ids = {word: index for index, word in enumerate(lists.targets.words)}
        for index, sentence in enumerate(sentences):
            rows = lists.rows(index)
            if sentence.copies and not _keeps_spans(sentence, lists.targets[rows.start]):
                failed.append(index)
            elif sentence.copies:
                hypotheses = lists.targets.lines.take(slice(rows.start, rows.stop))
                for tokens, count in _occurrences(sentence, sentence.words).items():
                    kept[rows.start : rows.stop] &= hypotheses.occurrences([ids[token] for token in tokens]) == count
        lists = lists.where(kept)
        if not failed:
            return lists
        order = np.arange(len(sentences))
        order[failed] = len(sentences) + np.arange(len(failed))
        again = self._search.nbest([_forced(sentences[index]) for index in failed], size, threads)
        return lists.joined([lists, again]).reordered(order)


def _forced(sentence: Sentence) -> Sentence:
    return sentence._replace(terms=sorted([*sentence.terms, *sentence.copies]), copies=())


def _keeps_spans(sentence: Sentence, words: Sequence[str]) -> bool:
    """Whether each span's tokens stand together in the translation as often as in the source."""
    return _occurrences(sentence, words) == _occurrences(sentence, sentence.words)


def _occurrences(sentence: Sentence, text: Sequence[str]) -> Counter[tuple[str, ...]]:
    wanted = {tuple(span.target) for span in sentence.copies}
    lengths: dict[str, set[int]] = {}
    for tokens in wanted:
        lengths.setdefault(tokens[0], set()).add(len(tokens))
    stretches = (
        tuple(text[start : start + length])
        for start, word in enumerate(text)
        for length in lengths.get(word, ())
        if start + length <= len(text)
    )
    return Counter(tokens for tokens in stretches if tokens in wanted)
