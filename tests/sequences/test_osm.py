import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import AWKWARD_WORDS, aligned_pairs, lines_of

from jtr import AlignedPair, OperationKind, osm_operations
from jtr.corpus.aligned import AlignedCorpus
from jtr.sequences.corpus import copied_singletons, token_text
from jtr.sequences.osm import token_as_moses
from jtr.sequences.spelling import split_token

# Table 1 and section 3.1 of Durrani et al. (2015).
EXAMPLES = [
    (
        ("dann hat er ein Buch gelesen", "then he read a book", "0-0 2-1 1-2 5-2 3-3 4-4"),
        "dann|then <gap> er|he <back-1> hat+gelesen|read <forward> <gap> <continue> <back-1> ein|a Buch|book",
    ),
    (("Peter liest", "Peter reads", "0-0 1-1"), "Peter|Peter liest|reads"),
    (
        ("Es ist ja nicht so schlimm", "it is not that bad", "0-0 1-1 3-2 4-3 5-4"),
        "Es|it ist|is ja| nicht|not so|that schlimm|bad",
    ),
    (("Lies mit", "Read with me", "0-0 1-1"), "Lies|Read mit|with |me"),
    (
        ("sie würden gegen Ihre Kampagne stimmen", "they would vote against your campaign", "0-0 1-1 5-2 2-3 3-4 4-5"),
        "sie|they würden|would <gap> stimmen|vote <back-1> gegen|against Ihre|your Kampagne|campaign",
    ),
    (
        ("er hat ein Buch gelesen", "he read a book", "0-0 1-1 4-1 2-2 3-3"),
        "er|he hat+gelesen|read <gap> <continue> <back-1> ein|a Buch|book",
    ),
]


@pytest.mark.parametrize(("pair", "expected"), EXAMPLES)
def test_the_papers_examples(pair, expected):
    assert " ".join(map(str, osm_operations(AlignedPair.parse(*pair)))) == expected


def test_equals_moses(shared, jtr):
    folder = shared / "reference/osm-moses"
    files = {"source": folder / "train.de", "target": folder / "train.en", "alignment": folder / "train.align"}
    expected = [line.split() for line in lines_of(folder / "train.ops")]
    assert len(expected) == 2000
    assert [line.split() for line in jtr("convert", to="osm-moses", **files).out.splitlines()] == expected
    assert [
        list(map(token_as_moses, line.split())) for line in jtr("convert", to="osm", **files).out.splitlines()
    ] == expected


def replay(tokens):
    """The generative story, from the spelled tokens alone. A cell is a gap (None) or a word with its unit."""
    cells, cursor, queue, units = [], 0, [], []
    for token in tokens:
        if token == "<gap>":
            cells.insert(cursor, None)
            cursor += 1
        elif token == "<forward>":
            cursor = len(cells)
        elif token.startswith("<back-"):
            cursor = [index for index, cell in enumerate(cells) if cell is None][-int(token[6:-1])]
            del cells[cursor]
        else:
            source, target = ([], []) if token == "<continue>" else split_token(token)
            if target:
                units.append(target)
            queue = [(word, len(units) - 1 if target else None) for word in source] + queue
            if source or not target:
                cells.insert(cursor, queue.pop(0))
                cursor += 1
    return cells, units


def components(pair):
    """By closing each link under shared words, which is not how the product finds them."""
    groups = [({j}, {i}) for j, i in pair.links]
    for _ in pair.links:
        groups = [
            (
                js.union(*(j2 for j2, i2 in groups if js & j2 or is_ & i2)),
                is_.union(*(i2 for j2, i2 in groups if js & j2 or is_ & i2)),
            )
            for js, is_ in groups
        ]
    return {(tuple(sorted(js)), tuple(sorted(is_))) for js, is_ in groups}


@given(aligned_pairs(words=("a", "b", *AWKWARD_WORDS)))
def test_operations_give_back_both_sentences_and_their_units(pair):
    cells, units = replay(map(str, osm_operations(pair)))
    assert [word for word, _ in cells] == list(pair.source)
    unaligned = {((), (i,)) for i in range(len(pair.target)) if all(i != link[1] for link in pair.links)}
    expected = sorted(components(pair) | unaligned, key=lambda unit: unit[1])
    assert units == [[pair.target[i] for i in targets] for _, targets in expected]
    for number, (sources, _) in enumerate(expected):
        assert tuple(j for j, (_, unit) in enumerate(cells) if unit == number) == sources


@given(st.lists(aligned_pairs(words=("a", "b", "c", "d", "e", *AWKWARD_WORDS)), max_size=3))
def test_the_core_converts_as_python_does(pairs):
    corpus = AlignedCorpus.of(pairs)
    identical = {word for word, flag in zip(corpus.source.words, copied_singletons(corpus), strict=True) if flag}
    operations = [osm_operations(pair, identical) for pair in pairs]
    assert list(token_text(corpus, "osm")) == [list(map(str, line)) for line in operations]
    generating = [[str(op) for op in line if op.source or op.target] for line in operations]
    assert list(token_text(corpus, "tuples")) == generating


def test_only_a_copied_singleton_is_identical():
    pairs = [AlignedPair.parse("QCRI Bonn Bonn x y", "QCRI Bonn Bonn x", "0-0 1-1 2-2 3-3 4-3")]
    assert token_text(AlignedCorpus.of(pairs), "osm")[0] == [
        "<identical>",
        "Bonn|Bonn",
        "Bonn|Bonn",
        "x+y|x",
        "<continue>",
    ]
    assert osm_operations(pairs[0], {"QCRI"})[0].kind is OperationKind.GENERATE_IDENTICAL
