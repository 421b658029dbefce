"""Joining morphs in whole arrays gives what joining them one by one does."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jtr.corpus.aligned import link_rows
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.decoder.decoder import Sentence, Term
from jtr.decoder.morph_search import MorphSearch
from jtr.decoder.nbest import NBestLists
from jtr.text.morphs import Morphs

MORPHS = Morphs.learn(Text.of([["ab", "abc", "bc", "Ꭰé", "a\u0301b"]]), 0.1)
hypotheses = st.lists(st.sampled_from(["a", "ab", "term", ".", "7", "￭", "￭b", "￭c"]), max_size=6)


class Given:
    """Each target token is a phrase, and is linked to the last source token."""

    def __init__(self, lists):
        self.lists = lists

    def nbest(self, sentences, size, threads):
        rows = [(len(each.words), row) for each, rows in zip(sentences, self.lists, strict=True) for row in rows]
        return NBestLists(
            Text.of(each.words for each in sentences),
            offsets_of(list(map(len, self.lists))),
            Text.of(row for _, row in rows),
            link_rows([[(length - 1, i) for i in range(len(row))] for length, row in rows]),
            Ragged.of([[(0, length, i, i + 1) for i in range(len(row))] for length, row in rows], np.uint16, (4,)),
            {},
            np.zeros((len(rows), 0), np.float32),
            np.zeros(len(rows)),
            np.zeros(len(rows), np.float32),
        )


def joined(tokens):
    words = []
    for token in tokens:
        if token not in ("￭b", "￭c"):
            words.append(token)
        elif words and words[-1][0] == "a":
            words[-1] += token[1:]
    return tuple(words)


@given(st.lists(st.lists(hypotheses, min_size=1, max_size=4), min_size=1, max_size=3))
def test_endings_join_only_ordinary_words(lists):
    sentences = [Sentence(["x", "abc", "abc"], [Term(0, 1, ["term"])])] * len(lists)
    found = MorphSearch(Given(lists), MORPHS, MORPHS).nbest(sentences, 9, 1)
    for index, rows in enumerate(lists):
        assert [tuple(each.pair.target) for each in found.hypotheses(index)] == list(dict.fromkeys(map(joined, rows)))
        for each in found.hypotheses(index):
            assert list(each.pair.links) == [(2, i) for i in range(len(each.pair.target))]
            assert [s for s in each.segments if s[2] < s[3]] == [(0, 3, i, i + 1) for _, i in each.pair.links]


@given(st.text("abcé\u0301Ꭰ7▁￭-ж", min_size=1, max_size=8))
def test_morphs_spell_their_word_and_keep_marks_with_their_letters(word):
    first, *rest = MORPHS.of_word(word)
    assert first + "".join(morph[1:] for morph in rest) == word
    assert not any(morph[1] == "\u0301" for morph in rest) and not (rest and "7" in word)
