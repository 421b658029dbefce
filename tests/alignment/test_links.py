import pytest
from samples import lines_of, sample_pairs, write_corpus, write_lines

from jtr import JtrError
from jtr.alignment.links import LinkSettings, read_aligned, read_gold_links
from jtr.alignment.symmetrisation import symmetrise
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import format_links, parse_links
from jtr.corpus.text import read_tokenised
from jtr.formats.parallel import ParallelFiles

PAIRS = sample_pairs(40)
CORPUS = AlignedCorpus.of(PAIRS)


def rows(links):
    return [list(map(tuple, row.tolist())) for row in links]


@pytest.mark.parametrize(
    ("change", "named", "settings"),
    [
        (lambda j, i: (j + 1, i + 1), "1-based; if so, add links.base=1", LinkSettings(base=1)),
        (lambda j, i: (i, j), "swapped .* add links.order=target-source", LinkSettings(order="target-source")),
        (lambda j, i: (i + 1, j + 1), "1-based and swapped", LinkSettings(1, "target-source")),
    ],
)
def test_other_countings_are_named_and_then_read(tmp_path, change, named, settings):
    path = write_lines(
        tmp_path / "links", (format_links(change(*link) for link in reversed(pair.links * 2)) for pair in PAIRS)
    )
    with pytest.raises(JtrError, match=named):
        read_aligned(path, CORPUS.source, CORPUS.target)
    assert rows(read_aligned(path, CORPUS.source, CORPUS.target, settings).links) == rows(CORPUS.links)


@pytest.mark.parametrize("line", ["a b\u00a0c", "a\u2028b\u0085c", "a \u00a0 b c", "a b\u00a0b c"])
def test_an_unusual_space_shifts_no_link(tmp_path, line):
    sides = read_tokenised(ParallelFiles((write_lines(tmp_path / "s", [line]), write_lines(tmp_path / "t", ["x"]))))
    source = read_aligned(write_lines(tmp_path / "links", ["0-0 2-0"]), *sides)[0].source
    assert (len(source), source[0], source[2]) == (3, "a", "c")


def test_one_based_links_are_noticed_even_if_they_fit(tmp_path):
    with pytest.raises(JtrError, match="look 1-based"):
        read_aligned(write_lines(tmp_path / "links", ["1-1 2-2"] * len(PAIRS)), CORPUS.source, CORPUS.target)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (["0-99"], "line 40: link 0-99 is outside a pair of"),
        (["0-0 1:1"], "line 40: '1:1' is not a link"),
        ([], "links for 39 pairs, but the text has 40"),
        (["0-0"] * 2, "links for 41 pairs"),
    ],
)
def test_faults_are_named(tmp_path, last, message):
    with pytest.raises(JtrError, match=message):
        read_aligned(write_lines(tmp_path / "links", ["0-0"] * 39 + last), CORPUS.source, CORPUS.target)


def test_a_giza_file_is_read_in_either_direction(tmp_path):
    path = write_lines(
        tmp_path / "A3.final", ["# Sentence pair (1) score : 0.1", "x y z ", "NULL ({ 2 }) a ({ 3 }) ({ ({ 1 }) "]
    )
    one, other = read_tokenised(
        ParallelFiles((write_lines(tmp_path / "s", ["a ({"]), write_lines(tmp_path / "t", ["x y z"])))
    )
    assert rows(read_aligned(path, one, other).links) == [[(0, 2), (1, 0)]]
    assert rows(read_aligned(path, other, one).links) == [[(0, 1), (2, 0)]]


def test_the_three_gold_forms_of_hansards_are_the_same_links(shared):
    folder = shared / "reference/wild/alignments"
    english, french = read_tokenised(
        ParallelFiles((folder / "gold-hansards-naacl/test.e", folder / "gold-hansards-naacl/test.f"))
    )
    names = ("gold-hansards-naacl/test.wa.nonullalign", "gold-hansards-naacl/test.hansards.a", "gold-awesome/enfr.gold")
    golds = [read_gold_links(folder / name, english, french, LinkSettings()) for name in names]
    assert len(golds[0].sure.values) == 4038
    assert all(
        (rows(gold.sure), rows(gold.possible)) == (rows(golds[0].sure), rows(golds[0].possible)) for gold in golds
    )


def test_symmetrising_gizas_files_gives_about_mosess_links(shared, jtr):
    folder = shared / "reference/wild/alignments/giza-casseds2"
    both = f"[{folder}/en-fr.A3.final.gz,{folder}/fr-en.A3.final.gz]"
    ours = jtr(
        "align", source=folder / "train-data-clean.fr", target=folder / "train-data-clean.en", alignment=both
    ).out.splitlines()
    found, expected = (
        {(n, link) for n, line in enumerate(lines) for link in parse_links(line)}
        for lines in (ours, lines_of(folder / "aligned.grow-diag-final-and"))
    )
    assert len(found & expected) / len(found | expected) > 0.97  # the order of growing is free


def test_growing_needs_a_neighbour_and_the_final_step_two_free_words():
    assert symmetrise([(0, 0), (1, 1), (4, 4)], [(0, 0), (0, 3)], "grow-diag") == [(0, 0), (1, 1)]
    assert symmetrise([(0, 0), (1, 1), (4, 4)], [(0, 0), (0, 3)], "grow-diag-final-and") == [(0, 0), (1, 1), (4, 4)]


def test_error_rate(jtr, tmp_path):
    text = write_lines(tmp_path / "text", ["a b c ||| x y z"])
    links, gold = write_lines(tmp_path / "links", ["0-0 1-1 2-0"]), write_lines(tmp_path / "gold", ["0-0 1?1 2-2"])
    assert "Precision 66.67, recall 50.00, AER 40.00" in jtr("align", input=text, alignment=links, gold=gold).err


@pytest.mark.parametrize("model", ["jtr", "eflomal", "fast_align", "hmm", "ibm4"])
@pytest.mark.slow
def test_each_aligner_finds_most_true_links(jtr, tmp_path, model):
    corpus = write_corpus(tmp_path, size=300, extra=[type(PAIRS[0])([], ["NULL"], [])])
    files = {
        "source": corpus / "train.de",
        "target": corpus / "train.en",
        "gold": corpus / "train.align",
        "aligner__model": model,
    }
    result = jtr("align", **files)
    assert float(result.err.split("AER ")[1].split()[0]) < 35
    assert result.out.endswith("\n\n")
    assert jtr("align", **files, threads=1).out == result.out


@pytest.mark.parametrize("line", ["0-0 1", "0-0 1-", "0-01-1", "-", "0-0 x"])
def test_a_broken_link_is_named(tmp_path, line):
    with pytest.raises(JtrError, match=r"line 1: .* is not a link"):
        read_aligned(write_lines(tmp_path / "links", [line]), CORPUS.source, CORPUS.target)
