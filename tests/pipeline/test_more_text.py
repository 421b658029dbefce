"""`data.extra`, `data.dictionary` and `data.monolingual`."""

import numpy as np
import pytest
from samples import lines_of, raw_pairs, write_lines

import jtr as api
from jtr.corpus.aligned import AlignedCorpus
from jtr.phrases.table import PhraseTable
from jtr.storage.arrays import ArrayFile
from jtr.translation.folder import RunFolder

TRAIN, DEV = raw_pairs(150), raw_pairs(30, 1)
ZEBRAS = [("Er sieht das Zebu.", "He sees the zebra."), ("Das Zebu schläft.", "The zebra sleeps.")] * 3
QUICK = {"tuning": "none", "metrics": ["bleu"]}


def train(out, systems=("phrase_osm",), **data):
    return api.train({"train": TRAIN, "dev": DEV} | data, list(systems), out, **QUICK)


@pytest.mark.parametrize("form", ["two files", "table", "memory"])
def test_a_further_corpus_may_have_any_form(tmp_path, form):
    for side, language in enumerate(("de", "en")):
        write_lines(tmp_path / f"more.{language}", [pair[side] for pair in ZEBRAS])
    table = write_lines(tmp_path / "table.csv", ["English,German", *(f"{en},{de}" for de, en in ZEBRAS)])
    extra = {"two files": tmp_path / "more", "table": table, "memory": ZEBRAS}[form]
    run = train(tmp_path / "run", extra=[extra], columns=["Deutsch", "Englisch"])
    assert run.translator().translate(["Er sieht das Zebu."]) == ["He sees the zebra."]


def test_a_corpus_in_another_spelling_gives_its_words_but_not_its_spelling(tmp_path):
    other = [(de, en.replace("the", "ye").replace("The", "Ye")) for de, en in [*raw_pairs(900, 5), *ZEBRAS]]
    settings = {"systems": ["phrase_osm"], "tuning": {"iterations": 3, "nbest": 30}, "metrics": ["bleu"]}
    weighted = api.train({"train": TRAIN, "dev": DEV, "extra": [other]}, out=tmp_path / "weighted", **settings)
    assert weighted.translator().translate(["Er sieht das Zebu."]) == ["He sees the zebra."]
    joined = train(tmp_path / "joined", train=[*TRAIN, *other])
    assert joined.translator().translate(["Er sieht das Zebu."]) == ["He sees ye zebra."]


def test_shares_say_where_a_phrase_pair_comes_from_and_moses_gets_them(tmp_path):
    run = train(tmp_path / "run", extra=[ZEBRAS, ZEBRAS[:2]], dictionary={"Gnu": "wildebeest"})
    system = RunFolder(run.path).read_system("phrase_osm")
    shares = ArrayFile(run.path / system.features["Corpora0"].scores[0], "scores").array("scores")
    pairs = [" ".join([*pair.source, *pair.target]) for pair in PhraseTable(run.path / system.tables[0])]
    of_pair = dict(zip(pairs, shares.tolist(), strict=True))
    assert (of_pair["Zebu zebra"], of_pair["Gnu wildebeest"], of_pair["Buch book"]) == (
        [0.75, 0.25, 0],
        [0, 0, 1],
        [0] * 3,
    )
    assert np.all(shares.sum(axis=1) <= 1 + 1e-6)
    api.export_moses(run, tmp_path / "moses")
    lines = [source for source, _ in DEV]
    imported = api.import_moses(tmp_path / "moses/moses.ini", tmp_path / "imported")
    assert imported.translator().translate(lines) == run.translator().translate(lines)


def test_a_dictionary_is_evidence_and_not_a_rule(tmp_path):
    rows = [
        "German\tEnglish",
        "Zebu (n.)\tzebra; striped horse",
        "Buch\ttome",
        "Gnu\tan animal that lives in large herds",
    ]
    run = train(
        tmp_path / "run", ["phrase_osm", "jtr_standalone_counts"], dictionary=write_lines(tmp_path / "words.tsv", rows)
    )
    lines = ["Er sieht das Zebu.", "Er sieht das Buch.", "Er sieht das Gnu."]
    assert run.translator("phrase_osm").translate(lines) == [
        "He sees the zebra.",
        "He sees the book.",
        "He sees the Gnu.",
    ]
    assert "Zebu" not in run.translator("jtr_standalone_counts").translate(lines)[0]
    assert "He sees the striped horse." in [each.text for each in run.translator("phrase_osm").nbest(lines[:1], 30)[0]]


def test_dev_and_test_sentences_are_kept_out_of_further_text(tmp_path, caplog):
    test = [("Das Gnu schläft.", "The wildebeest sleeps.")]
    leaky = [*ZEBRAS, ("das gnu schläft", "a wildebeest rests"), ("Ein Gnu ruht.", "THE WILDEBEEST SLEEPS!")]
    plain = write_lines(tmp_path / "plain", ["A zebra runs.", "the wildebeest sleeps"])
    run = train(tmp_path / "run", test=test, extra=[leaky], monolingual=[plain])
    assert (
        "2 pairs of data.extra 1 have a dev or test sentence" in caplog.text and "1 lines of data.mono" in caplog.text
    )
    model = api.NgramModel.load(run.path / RunFolder(run.path).read_system("phrase_osm").features["LM0"].model)
    assert "runs" in model and "wildebeest" not in model
    assert lines_of(run.path / "translations/phrase_osm.test.txt") == ["The Gnu sleeps."]


def test_given_links_stay_beside_a_further_corpus(corpus, tmp_path):
    more = [("er sieht das zebu .", "he sees the zebra ."), ("das zebu schläft .", "the zebra sleeps .")]
    run = api.train({"dir": corpus, "extra": [more]}, ["phrase"], tmp_path / "run", **QUICK)
    assert run.translator().translate(["er sieht das zebu ."]) == ["he sees the zebra ."]
    given = list(AlignedCorpus.load(next(run.path.glob("steps/text-*/corpus.bin"))))
    assert given in [list(AlignedCorpus.load(path))[:-2] for path in run.path.glob("steps/joined-*/corpus.bin")]


def test_swapped_sides_are_noticed(tmp_path, caplog):
    api.train(
        {"train": TRAIN, "dev": DEV, "extra": [[pair[::-1] for pair in raw_pairs(40, 7)]]},
        out=tmp_path / "run",
        stop_after="data",
    )
    assert "data.extra's corpus 1 look swapped" in caplog.text


@pytest.mark.parametrize(
    ("setting", "content", "message"),
    [
        ("data.extra", None, "no such file"),
        ("data.extra", "", "no pair is left"),
        ("data.extra", "a\tb\nc\n", "line 2"),
        ("data.dictionary", "eins zwei drei vier fünf sechs\tone\n", "whole sentences go in data.extra"),
    ],
)
def test_bad_files_are_named(refused, corpus, tmp_path, setting, content, message):
    if content is not None:
        (tmp_path / "more.tsv").write_text(content)
    said = refused("train", f"{setting}={tmp_path}/more.tsv", data__dir=corpus, out=tmp_path / "run")
    assert "more.tsv" in said and message in said.replace("more.tsv:", "line ")


def test_a_learning_curve_rises(tmp_path):
    run = api.train({"train": TRAIN[:80], "dev": DEV}, out=tmp_path / "run", experiment="learning_curve", **QUICK)
    rows = [line.split("|")[1:3] for line in lines_of(run.path / "reports/learning_curve.md") if line[2:3].isdigit()]
    assert [int(pairs) for pairs, _ in rows] == [10, 20, 40, 80]
    assert float(rows[0][1]) + 10 < float(rows[-1][1]) == pytest.approx(run.scores()["dev"]["bleu"], abs=0.01)


@pytest.mark.parametrize("lines", [[""], ["a " * 80]], ids=["empty", "too long to translate back"])
def test_monolingual_text_that_gives_no_synthetic_pair_does_no_harm(tmp_path, lines):
    system = {"mine": {"defaults": ["phrase_characters"], "view": {"back_translated": True}}}
    data = {"train": TRAIN, "dev": DEV, "monolingual": [write_lines(tmp_path / "plain", lines)]}
    run = api.train(data, ["mine"], tmp_path / "run", system=system, **QUICK)
    assert run.translator().translate(["Er sieht das Buch."])[0].startswith("He sees the book")
