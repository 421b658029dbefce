"""A search whose models know morphs, for callers that know only words."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.corpus.aligned import sorted_links
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.decoder.decoder import FirstPass, Sentence
from jtr.decoder.nbest import NBestLists
from jtr.text.language import continues_word
from jtr.text.morphs import Morphs, can_be_cut
from jtr.text.segments import TargetSentence

Integers = NDArray[np.int64]


class MorphSearch:
    """It has the interface of the `FirstPass` that it wraps. A side without morphs has whole words throughout.

    Terms and protected spans are never cut, and nothing is joined to them.
    """

    def __init__(self, search: FirstPass, source: Morphs | None, target: Morphs | None) -> None:
        self._search, self._source, self._target = search, source, target

    def best(self, sentences: Sequence[Sentence], threads: int) -> list[TargetSentence]:
        return self.nbest(sentences, 1, threads).first_translations()

    def nbest(self, sentences: Sequence[Sentence], size: int, threads: int) -> NBestLists:
        morphs = list(map(self._morphs, sentences))
        lists = self._search.nbest(list(map(_in_morphs, sentences, morphs)), size, threads)
        if self._source:
            words = Ragged.of([[at for at, word in enumerate(each) for _ in word] for each in morphs], np.int64)
            lists = _with_source_words(lists, Text.of(sentence.words for sentence in sentences), words)
        if self._target:
            lists = _with_target_words(lists, _takes_endings(lists, sentences))
        return replace(lists, links=sorted_links(lists.links)).distinct()

    def _morphs(self, sentence: Sentence) -> list[tuple[str, ...]]:
        whole: list[tuple[str, ...]] = [(word,) for word in sentence.words]
        if self._source is None:
            return whole
        given = sentence.given_positions()
        cut = [(word,) if at in given else self._source.of_word(word) for at, word in enumerate(sentence.words)]
        return cut if sum(map(len, cut)) <= _core.MAX_SENTENCE_LENGTH else whole


def _in_morphs(sentence: Sentence, morphs: Sequence[Sequence[str]]) -> Sentence:
    starts = [0, *itertools.accumulate(map(len, morphs))]
    terms = [term._replace(begin=starts[term.begin], end=starts[term.end]) for term in sentence.terms]
    return sentence._replace(words=list(itertools.chain.from_iterable(morphs)), terms=terms, copies=())


def _with_source_words(lists: NBestLists, sources: Text, word_of_morph: Ragged) -> NBestLists:
    starts = word_of_morph.offsets[lists.sentence_of_rows()]
    links, segments = lists.links.values.copy(), lists.segments.values.copy()
    links[:, 0] = word_of_morph.values[lists.links.spread(starts) + links[:, 0]]
    segments[:, 0] = word_of_morph.values[lists.segments.spread(starts) + segments[:, 0]]
    segments[:, 1] = word_of_morph.values[lists.segments.spread(starts) + segments[:, 1] - 1] + 1
    return replace(
        lists, sources=sources, links=lists.links.with_values(links), segments=lists.segments.with_values(segments)
    )


def _takes_endings(lists: NBestLists, sentences: Sequence[Sentence]) -> NDArray[np.bool_]:
    """For each target token: whether morphs may be joined to it."""
    targets = lists.targets
    takes = np.array(list(map(can_be_cut, targets.words)), np.bool_)[targets.lines.values]
    ids, bounds = {word: index for index, word in enumerate(targets.words)}, targets.lines.offsets[lists.sentences]
    for sentence, (begin, end) in zip(sentences, itertools.pairwise(bounds), strict=True):
        if given := [ids.get(word, -1) for span in (*sentence.terms, *sentence.copies) for word in span.target]:
            takes[begin:end] &= ~np.isin(targets.lines.values[begin:end], given)
    return takes


def _with_target_words(lists: NBestLists, takes_endings: NDArray[np.bool_]) -> NBestLists:
    """An ending with no word to join is left out."""
    lines = lists.targets.lines
    places, line_starts = np.arange(len(lines.values)), lines.spread(lines.offsets)
    starts_word = ~np.array(list(map(continues_word, lists.targets.words)), np.bool_)[lines.values]
    heads = np.maximum.accumulate(np.where(starts_word, places, -1))
    kept = starts_word | ((heads >= line_starts) & takes_endings[heads])
    words_before = offsets_of(starts_word)
    morphs = Ragged(lines.values[kept], np.append(np.flatnonzero(starts_word[kept]), kept.sum()))
    ids, vocabulary = _spelled(morphs, lists.targets.words)

    def words_up_to(table: Ragged, positions: NDArray[np.uint16]) -> Integers:
        first = table.spread(lines.offsets)
        return words_before[first + positions] - words_before[first]

    links = lists.links.where(kept[lists.links.spread(lines.offsets) + lists.links.values[:, 1]])
    links.values[:, 1] = words_up_to(links, links.values[:, 1] + 1) - 1
    # A word belongs to the phrase that starts it.
    segments = lists.segments.with_values(lists.segments.values.copy())
    for column in (2, 3):
        segments.values[:, column] = words_up_to(segments, segments.values[:, column])
    return replace(
        lists, targets=Text(Ragged(ids, words_before[lines.offsets]), vocabulary), links=links, segments=segments
    )


def _spelled(morphs: Ragged, tokens: list[str]) -> tuple[NDArray[np.uint32], list[str]]:
    """An id for each row of morphs, and the words. Each distinct word is put together once, a morph at a time."""
    prefixes, ids, lengths = list(tokens), morphs.values[morphs.offsets[:-1]].astype(np.int64), morphs.lengths
    rows = np.arange(len(morphs))
    for depth in range(1, lengths.max(initial=0)):
        rows = rows[lengths[rows] > depth]
        pairs, inverse = np.unique(ids[rows] << 32 | morphs.values[morphs.offsets[rows] + depth], return_inverse=True)
        ids[rows] = len(prefixes) + inverse
        prefixes += [prefixes[pair >> 32] + tokens[pair & 0xFFFFFFFF][1:] for pair in pairs.tolist()]
    used, inverse = np.unique(ids, return_inverse=True)
    distinct = Text.of([[prefixes[index] for index in used.tolist()]])
    return distinct.lines.values[inverse], distinct.words
