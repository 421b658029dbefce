import json

import pytest
import sacrebleu
from samples import lines_of, write_lines

from jtr import AlignedPair, load_run
from jtr.decoder.nbest_files import read_nbest
from jtr.formats.lines import UNICODE


@pytest.fixture
def own_list(trained, corpus, jtr, tmp_path):
    jtr(
        "decode",
        model=trained,
        system="phrase_jtr",
        input=corpus / "dev.de",
        nbest__size=200,
        nbest__output=tmp_path / "own",
    )
    return tmp_path / "own"


def test_rescoring_the_first_pass_equals_decoding_with_the_rescorer(trained, corpus, jtr, own_list):
    expected = jtr("decode", model=trained, system="phrase_jtr_brnn", input=corpus / "dev.de").out
    assert jtr("rescore", model=trained, source=corpus / "dev.de", nbest=own_list).out == expected


def foreign(own_list, path, links):
    """Each sentence's first 20, with totals that put the worst first."""
    rows = [
        f"{index} ||| {' '.join(entry.words)} ||| Theirs= {-entry.total} ||| {-0.01 * entry.total}"
        + links * f" ||| {' '.join(f'{j}-{i}' for j, i in entry.links)}"
        for index, entries in read_nbest(own_list, UNICODE)
        for entry in entries[:20]
    ]
    return write_lines(path, rows)


def test_scores_are_added_to_another_decoders_total(trained, corpus, jtr, own_list, tmp_path):
    jtr(
        "rescore",
        model=trained,
        source=corpus / "dev.de",
        nbest=foreign(own_list, tmp_path / "list", True),
        scored=tmp_path / "scored",
    )
    weight = json.loads((trained / "systems/phrase_jtr_brnn.json").read_text())["rescoring"]["weights"]["BRNN0"][0]
    _, entries = next(read_nbest(tmp_path / "scored", UNICODE))
    source = lines_of(corpus / "dev.de")[0].split()
    scores = (
        load_run(trained).network("BRNN0").score([AlignedPair(source, entry.words, entry.links) for entry in entries])
    )
    assert [entry.features["BRNN0"][0] for entry in entries] == pytest.approx(scores, abs=1e-3)
    assert [entry.total for entry in entries] == pytest.approx(
        [0.01 * e.features["Theirs"][0] + weight * s for e, s in zip(entries, scores, strict=True)], abs=1e-3
    )


@pytest.mark.slow
def test_a_list_without_links_is_aligned_and_tuned(trained, corpus, jtr, own_list, tmp_path):
    common = {"model": trained, "source": corpus / "dev.de", "nbest": foreign(own_list, tmp_path / "list", False)}
    plain = jtr("rescore", **common)
    tuned = jtr("rescore", **common, reference=corpus / "dev.en", tuned=tmp_path / "weights.json").out
    assert "aligning its hypotheses" in plain.err
    assert jtr("rescore", **common, weights=tmp_path / "weights.json").out == tuned
    before, after = (
        sacrebleu.corpus_bleu(text.splitlines(), [lines_of(corpus / "dev.en")], tokenize="none").score
        for text in (plain.out, tuned)
    )
    assert after > before


def test_a_sentence_without_hypotheses_keeps_its_line(trained, jtr, refused, tmp_path):
    source, lists = write_lines(tmp_path / "source", "abc"), write_lines(tmp_path / "list", ["1 ||| x ||| F= 1 ||| 1"])
    assert jtr("rescore", model=trained, source=source, nbest=lists).out == "\nx\n\n"
    assert "line 1: sentence 1 is past the 1 lines" in refused(
        "rescore", model=trained, source=write_lines(source, "a"), nbest=lists
    )


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("cdec-synparse.kbest", None),
        ("joshua-kbest.nbest", None),
        ("phrasal.nbest", None),
        ("moses-mert-example/NBEST", None),
        ("marian/align_nbest.expected", None),
        ("marian/scorer.nbest.expected", "marian/scorer.text.src.in"),
        ("moses-new-labels/run1.best100.out.gz", None),
        ("moses-promix/test.nbest.nbest.segments", "moses-promix/test.nbest.input"),
    ],
)
@pytest.mark.slow
def test_real_lists(shared, trained, jtr, tmp_path, name, source):
    path = shared / "reference/wild/nbest" / name
    lists = dict(read_nbest(path, UNICODE))
    source = (
        path.parents[1] / source
        if source
        else write_lines(tmp_path / "source", ["er " * (60 if "align" in name else 4)] * (max(lists) + 1))
    )
    output = jtr("rescore", model=trained, source=source, nbest=path, scored=tmp_path / "scored").out.split("\n")
    for index, entries in read_nbest(tmp_path / "scored", UNICODE):
        assert sorted(entry.words for entry in entries) == sorted(entry.words for entry in lists.pop(index))
        assert output[index] == " ".join(entries[0].words)
    assert not lists
