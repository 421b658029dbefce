from hypothesis import given
from hypothesis import strategies as st
from samples import aligned_pairs

from jtr import AlignedPair
from jtr.corpus.aligned import AlignedCorpus
from jtr.sequences.post_editing import post_edit
from jtr.sequences.statistics import corpus_statistics
from jtr.sequences.units import is_contiguous, minimal_units


def test_the_rarest_target_word_keeps_its_link_and_the_freed_word_joins_its_usual_neighbour():
    pair = AlignedPair.parse("den Drink hinunterschüttete .", "poured the drink down .", "2-0 0-1 1-2 2-3 3-4")
    other = AlignedPair.parse("a b", "down .", "0-0 1-1")
    assert post_edit(AlignedCorpus.of([pair, other]))[0].links == [(0, 1), (1, 2), (2, 0), (3, 3), (3, 4)]


@given(st.lists(aligned_pairs(), min_size=1, max_size=3))
def test_no_target_word_is_left_unaligned_or_apart_from_its_unit(pairs):
    for before, after in zip(pairs, post_edit(AlignedCorpus.of(pairs)), strict=True):
        assert all(is_contiguous(unit.target) for unit in minimal_units(after.links))
        assert {i for _, i in after.links} == set(range(len(after.target)) if before.links else ())


def test_statistics_of_the_papers_example():
    counts = corpus_statistics(
        AlignedCorpus.of(
            [AlignedPair.parse("dann hat er ein Buch gelesen", "then he read a book", "0-0 2-1 1-2 5-2 3-3 4-4")]
        )
    )
    expected = {
        "Operations": 11,
        "Generate": 5,
        "Insert Gap": 2,
        "Jump Back": 2,
        "Minimal units": 5,
        "Units with a source gap": 1,
    }
    assert {name: counts[name] for name in expected} == expected
