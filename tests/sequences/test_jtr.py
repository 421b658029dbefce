import pytest
from hypothesis import given
from samples import AWKWARD_WORDS, aligned_pairs

from jtr import AlignedPair, Marker, jtr_tokens
from jtr.corpus.aligned import AlignedCorpus
from jtr.sequences.corpus import token_text

# Table 1 and section 5.3 of Guta et al. (2015).
EXAMPLES = [
    (
        (
            "geben Sie im Feld Befehl Ihren Code ein .",
            "in the Command field , enter your code .",
            "2-0 2-1 4-2 3-3 0-5 1-5 5-6 6-7 8-8",
        ),
        "<delta> im <sigma> <delta> Befehl <delta> Feld <eps> <delta> geben Sie <delta> Ihren Code ein .",
        "<jump-forward> in the <jump-forward> Command <step-back> field , <jump-back> enter <sigma> "
        "<jump-forward> your code <eps> .",
    ),
    (
        (
            "wir kommen später noch auf diese Leute zurück .",
            "we come back later to these people .",
            "0-0 1-1 7-2 2-3 3-3 4-4 5-5 6-6 8-7",
        ),
        "wir kommen <delta> zurück <delta> später noch auf diese Leute <delta> .",
        "we come <jump-forward> back <jump-back> later <sigma> to these people <jump-forward> .",
    ),
]


def streams(*pair):
    return [
        " ".join(side)
        for side in zip(*(token.in_streams() for token in jtr_tokens(AlignedPair.parse(*pair))), strict=True)
    ]


@pytest.mark.parametrize(("pair", "source", "target"), EXAMPLES)
def test_the_papers_examples(pair, source, target):
    assert streams(*pair) == [source, target]


def test_a_word_whose_source_came_earlier_does_not_move_the_position():
    assert streams("a b c", "x y z w", "0-0 1-1 0-2 2-3") == ["a b <sigma> c", "x y z w"]


def test_a_word_that_looks_like_a_marker_stays_a_word():
    assert streams("<eps> |", "<sigma> <s>", "0-0 1-1") == ["\\<eps> |", "\\<sigma> <s>"]


@given(aligned_pairs(words=("a", *AWKWARD_WORDS)))
def test_every_word_appears_exactly_once(pair):
    tokens = jtr_tokens(pair)
    assert [token.target for token in tokens if not isinstance(token.target, Marker)] == list(pair.target)
    placed = sorted((token.source_position, token.source) for token in tokens if not isinstance(token.source, Marker))
    assert placed == list(enumerate(pair.source))


@given(aligned_pairs(words=("a", *AWKWARD_WORDS)))
def test_the_core_converts_as_python_does(pair):
    assert token_text(AlignedCorpus.of([pair]), "jtr")[0] == list(map(str, jtr_tokens(pair)))
