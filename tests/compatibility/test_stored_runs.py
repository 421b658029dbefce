"""What each release stored opens today, and gives what it gave then. `record.py` wrote the archives."""

import json
import re
import sys
import tarfile
from pathlib import Path

import pytest
from samples import contents_of

import jtr as api

ARCHIVES = sorted(Path(__file__).with_name("releases").glob("*.tar.xz"))


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name.partition(".")[0])
def release(request, tmp_path, monkeypatch):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield json.loads(Path("expected.json").read_text())
    sys.modules.pop("released_models", None)


def files_under(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_every_system_translates_as_it_did_and_its_run_is_not_changed(release):
    before = files_under("runs")
    for name, rows in release["translations"].items():
        run, system = name.split("/")
        translator = api.load_run(f"runs/{run}", trust=["released_models"]).translator(system)
        lines, texts, scores, links = zip(*rows, strict=True)
        best = [found[0] for found in translator.nbest(lines, 1)]
        assert [each.text for each in best] == translator.translate(lines) == list(texts), name
        assert [each.score for each in best] == pytest.approx(scores, abs=1e-3), name
        assert [list(map(list, each.pair.links)) for each in best] == list(links), name
    assert files_under("runs") == before


def test_every_system_learns_from_a_correction_though_its_run_has_no_aligner(release):
    for name in release["translations"]:
        run, system = name.split("/")
        translator = api.load_run(f"runs/{run}", trust=["released_models"]).translator(system)
        translator.learn("er sieht das zebu .", "he sees the okapi .")
        corrected, other = translator.translate(["er sieht das zebu .", "der mann sieht das zebu ."])
        assert corrected == "he sees the okapi ." and "okapi" in other, name


@pytest.mark.parametrize("run", ["raw", "subwords", "aligned"])
def test_a_document_keeps_its_markup_though_the_tokenizer_knows_none(release, run):
    Path("a.html").write_text('<p>er sieht <a href="b">das buch</a> &amp; %s <code>das buch</code></p>')
    api.load_run(f"runs/{run}").translator("phrase_osm").translate_file("a.html", "b.html")
    page = Path("b.html").read_text()
    assert re.fullmatch(r'<p>[\w .]+ <a href="b">[\w .]+</a> &amp; %s <code>das buch</code></p>', page)
    assert "sieht" not in page


def test_stored_models_and_weights_give_the_same_scores(release, jtr):
    assert api.NgramModel.load("lm.bin").score("the man sees a zzz .") == pytest.approx(release["lm"])
    lists = {"model": "runs/aligned", "system": "all_networks", "source": "corpus/dev.de", "nbest": "dev.nbest"}
    assert jtr("rescore", **lists, weights="weights.json").out == Path("dev.rescored").read_text()


def test_models_made_anew_hold_what_the_stored_ones_hold(release, jtr):
    jtr("train", *release["commands"]["aligned"], "systems=[phrase_osm,phrase_jtr]", "stop_after=models", out="anew")
    models = [*Path("anew").glob("steps/table-*/model.bin"), *Path("anew").glob("steps/*-ngrams-*/model.bin")]
    assert len(models) == 4
    for path in models:
        kind = "phrase table" if "table" in path.parent.name else "n-gram model"
        stored = Path("runs/aligned", *path.parts[1:])
        (words, *numbers), (stored_words, *stored_numbers) = contents_of(path, kind), contents_of(stored, kind)
        assert words == stored_words
        for ours, theirs in zip(numbers, stored_numbers, strict=True):
            assert ours == pytest.approx(theirs, rel=1e-6, abs=1e-6)


def test_training_goes_on_from_a_checkpoint(release, jtr):
    assert "going on from step" in jtr("train", *release["commands"]["stopped"], out="runs/stopped").err


def test_a_users_files_still_name_the_same_systems(release, jtr):
    before = api.load_run("runs/aligned").scores("mine")
    notes = jtr("train", *release["commands"]["aligned"], "systems=[mine,all_networks]", out="runs/aligned").err
    assert "Training the network 'recurrent_top'" not in notes
    assert api.load_run("runs/aligned").scores("mine")["dev"] == pytest.approx(before["dev"], abs=3)


@pytest.mark.parametrize("name", ["raw", "subwords"])
def test_a_run_keeps_its_tokenizer_when_it_is_trained_again(release, jtr, name):
    jtr("train", *release["commands"][name], "stop_after=data", out=f"runs/{name}")
    assert len(list(Path("runs", name).glob("steps/text-*"))) == 1
    run, line = api.load_run(f"runs/{name}"), "Der Mann sieht das Buch."
    assert run.detokenize(run.tokenize([line]), "source") == [line]
