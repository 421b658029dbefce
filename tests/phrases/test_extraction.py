import gzip
import itertools
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import aligned_pairs, lines_of, sample_pairs

from jtr import AlignedPair
from jtr.alignment.lexical_aligner import LexicalAligner
from jtr.alignment.lexicon import Lexicon
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import parse_links
from jtr.corpus.text import Text
from jtr.phrases.extraction import ExtractionSettings, extract_table
from jtr.phrases.table import PhraseTable
from jtr.sequences.units import is_contiguous, minimal_units


def make_table(pairs, path, threads=1, memory=None, **options):
    corpus = AlignedCorpus.of(pairs)
    extract_table(corpus, Lexicon.count(corpus), ExtractionSettings(**options), path, threads, memory)
    table = PhraseTable(path)
    return table, {(" ".join(p.source), " ".join(p.target)): row for row, p in enumerate(table)}


@pytest.mark.slow
def test_equals_moses(shared, tmp_path):
    folder = shared / "reference/phrases"
    pairs = list(map(AlignedPair.parse, *(lines_of(folder / f"train.{suffix}") for suffix in ("de", "en", "align"))))
    table, rows = make_table(pairs, tmp_path / "table")
    entries, inner = list(table), defaultdict(Counter)
    for pair in pairs:
        for j0, j1, i0, i1 in blocks(pair, 6):
            links = tuple((j - j0, i - i0) for j, i in pair.links if j0 <= j < j1)
            inner[" ".join(pair.source[j0:j1]), " ".join(pair.target[i0:i1])][links] += 1
    phrases, orientations = (
        [line.split(" ||| ") for line in gzip.decompress((folder / name).read_bytes()).decode().splitlines()]
        for name in ("phrase-table.gz", "reordering-table.gz")
    )
    assert set(rows) == {(source, target) for source, target, *_ in phrases}
    for source, target, scores, links, counts, *_ in phrases:
        row = rows[source, target]
        found, expected = np.exp(table.scores[row]), np.array(scores.split(), float)
        assert found[[0, 2]] == pytest.approx(expected[[0, 2]], rel=1e-3)
        assert table.counts[row].tolist() == list(map(int, counts.split()[:3]))
        if entries[row].links != sorted(parse_links(links)) or found != pytest.approx(expected, rel=1e-3):
            tied = inner[source, target].most_common(2)  # then the choice is free, and the lexical scores follow it
            assert len(tied) == 2 and tied[0][1] == tied[1][1] == inner[source, target][tuple(entries[row].links)]
    for source, target, scores in orientations:
        assert np.exp(table.reordering[rows[source, target]]) == pytest.approx(
            np.array(scores.split(), float), abs=1e-5
        )


def blocks(pair, longest=99):
    """Each rectangle that holds a link, and that no link enters or leaves."""
    spans = (
        [(a, b) for a, b in itertools.combinations(range(len(side) + 1), 2) if b - a <= longest]
        for side in (pair.source, pair.target)
    )
    for (j0, j1), (i0, i1) in itertools.product(*spans):
        inside = [(j0 <= j < j1, i0 <= i < i1) for j, i in pair.links]
        if any(a for a, _ in inside) and all(a == b for a, b in inside):
            yield j0, j1, i0, i1


def orientations(pair, block, hierarchical):
    j0, j1, i0, i1 = block
    links = {*pair.links, (-1, -1), (len(pair.source), len(pair.target))}
    others = list(blocks(pair)) if hierarchical else []

    def classify(monotone, swap, monotone_block, swap_block):
        if (monotone in links and swap not in links) or monotone_block:
            return 0
        return 1 if (swap in links and monotone not in links) or swap_block else 2

    before, after = [b for b in others if b[3] == i0], [b for b in others if b[2] == i1]
    backward = classify(
        (j0 - 1, i0 - 1), (j1, i0 - 1), any(b[1] == j0 for b in before), any(b[0] == j1 for b in before)
    )
    return backward, 3 + classify(
        (j1, i1), (j0 - 1, i1), any(b[0] == j1 for b in after), any(b[1] == j0 for b in after)
    )


@settings(max_examples=80)
@given(st.lists(aligned_pairs(longest=6), min_size=1, max_size=3), st.booleans(), st.booleans())
def test_equals_the_definition(tmp_path_factory, pairs, hierarchical, aligned_edge):
    path = tmp_path_factory.getbasetemp() / "definition"
    table, rows = make_table(
        pairs, path, max_length=3, hierarchical=hierarchical, drop_unaligned_right_edge=aligned_edge
    )
    seen = {}
    for pair in pairs:
        for j0, j1, i0, i1 in blocks(pair, 3):
            if not (aligned_edge and all(j != j1 - 1 for j, _ in pair.links)):
                key = (" ".join(pair.source[j0:j1]), " ".join(pair.target[i0:i1]))
                seen.setdefault(key, np.zeros(6))[list(orientations(pair, (j0, j1, i0, i1), hierarchical))] += 1
    assert set(rows) == set(seen)
    for key, counts in seen.items():
        assert np.exp(table.reordering[rows[key]]) == pytest.approx((counts + 0.5) / (counts.sum() / 2 + 1.5), abs=1e-5)


@settings(max_examples=80)
@given(aligned_pairs().filter(lambda pair: pair.links))
def test_a_table_of_units_holds_gappy_units_and_deletions(tmp_path_factory, pair):
    table, rows = make_table([pair], tmp_path_factory.getbasetemp() / "units", minimal_units=True, max_length=8)
    units = [unit for unit in minimal_units(pair.links) if is_contiguous(unit.target)]
    units += [((j,), ()) for j in range(len(pair.source)) if all(j != link[0] for link in pair.links)]
    expected = Counter(
        (" ".join(pair.source[j] for j in js), " ".join(pair.target[i] for i in is_)) for js, is_ in units
    )
    assert {key: table.counts[row, 2] for key, row in rows.items()} == expected


@settings(max_examples=40)
@given(aligned_pairs().filter(lambda pair: pair.links))
def test_deleted_words_are_added_to_the_phrases(tmp_path_factory, pair):
    plain, more = (
        set(make_table([pair], tmp_path_factory.getbasetemp() / f"deleted-{flag}", deleted_words=flag)[1])
        for flag in (False, True)
    )
    unaligned = {word for j, word in enumerate(pair.source) if all(j != link[0] for link in pair.links)}
    assert more == plain | {(word, "") for word in unaligned}


def test_threads_and_a_memory_cap_give_the_same_file(tmp_path):
    pairs = sample_pairs(3000)
    make_table(pairs, tmp_path / "plain")
    make_table(pairs, tmp_path / "spilled", threads=3, memory=50_000)
    assert (tmp_path / "plain").read_bytes() == (tmp_path / "spilled").read_bytes()


def test_pruning_drops_pairs_and_keeps_scores(tmp_path):
    whole, all_rows = make_table(sample_pairs(300), tmp_path / "whole")
    pruned, rows = make_table(sample_pairs(300), tmp_path / "pruned", max_translations=2, drop_singletons=True)
    assert max(Counter(source for source, _ in rows).values()) == 2
    assert all((pruned.scores[row] == whole.scores[all_rows[key]]).all() for key, row in rows.items())
    assert all(pruned.counts[row].max() > 1 or " " not in source for (source, _), row in rows.items())


def test_the_lexicon_aligns_new_pairs_well():
    aligner, new = LexicalAligner(Lexicon.count(AlignedCorpus.of(sample_pairs(1000)))), sample_pairs(100, seed=5)
    found = aligner.align(Text.of(pair.source for pair in new), Text.of(pair.target for pair in new))
    ours, true = ({(n, link) for n, pair in enumerate(pairs) for link in pair.links} for pairs in (found, new))
    assert 2 * len(ours & true) / (len(ours) + len(true)) > 0.85
