import json
import shutil

import pytest
import sacrebleu
from samples import AWKWARD_WORDS, SMALL_NETWORKS, lines_of, sample_pairs, write_corpus, write_lines
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from jtr import AlignedPair, load_run
from jtr.config.catalog import Catalog

SYSTEMS = ["phrase", "phrase_osm", "phrase_jtr", "phrase_jtr_brnn"]
QUICK = ["tuning=none", "systems=[phrase]", "metrics=[bleu]"]


def results(run):
    return json.loads((run / "results.json").read_text())


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and "tensorboard" not in path.parts and path.suffix != ".yaml"
    }


def steps(run, kind="*"):
    return {path.name for path in (run / "steps").glob(f"{kind}-*")}


@pytest.mark.parametrize("system", SYSTEMS)
def test_results_are_the_scores_of_what_decode_writes(own_run, corpus, jtr, system):
    output = jtr("decode", model=own_run, system=system, input=corpus / "test.de").out.splitlines()
    references, scores = [lines_of(corpus / "test.en")], results(own_run)["systems"][system]["test"]
    assert scores["bleu"] == pytest.approx(sacrebleu.corpus_bleu(output, references, tokenize="none").score)
    assert scores["chrf"] == pytest.approx(sacrebleu.corpus_chrf(output, references).score)
    assert scores["ter"] == pytest.approx(sacrebleu.corpus_ter(output, references).score)
    assert 25 < scores["bleu"] < 85
    assert "tok:none" in results(own_run)["signatures"]["bleu"]


def test_tensorboard_has_curves_samples_and_settings(trained):
    events = EventAccumulator(str(trained / "tensorboard")).Reload()
    assert {"brnn/training loss", "brnn/dev perplexity", "tuning/phrase_osm"} <= set(events.Tags()["scalars"])
    assert {"settings", "translations/phrase"} <= set(events.Tags()["tensors"])
    curve = [event.value for event in events.Scalars("tuning/phrase")]
    assert max(curve) == pytest.approx(results(trained)["systems"]["phrase"]["dev"]["bleu"], abs=1e-3)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_run_on_other_threads_and_in_stages(trained, corpus, jtr, tmp_path):
    command = (
        "train",
        f"data.dir={corpus}",
        f"out={tmp_path}/run",
        "tuning.iterations=2",
        "threads=1",
        *SMALL_NETWORKS,
    )
    for stage, absent in {"data": "table", "models": "weights"}.items():
        assert not jtr(*command, stop_after=stage).out
        assert not steps(tmp_path / "run", absent)
    jtr(*command, stop_after="tuning")
    assert "test" not in load_run(tmp_path / "run").scores("phrase")
    assert "Tuning" not in jtr(*command).err
    assert contents(tmp_path / "run") == contents(trained)


def test_new_systems_and_settings_redo_only_what_they_need(own_run, corpus, jtr):
    command = ("train", f"data.dir={corpus}", f"out={own_run}", "tuning=mert", "tuning.iterations=1", "tuning.runs=2")
    before = steps(own_run)
    table = jtr(*command, "systems=[phrase_tsm]", "model.tsm.order=[2,3]").out
    new = {name.rpartition("-")[0] for name in steps(own_run) - before}
    assert new == {"tuples-ngrams", "weights", "translation", "bleu", "chrf", "ter"}
    assert all(name in table and name in results(own_run)["systems"] for name in [*SYSTEMS, "phrase_tsm"])
    scores = results(own_run)["systems"]["phrase_tsm"]
    assert scores["test"]["bleu"] == pytest.approx(sum(run["test"]["bleu"] for run in scores["runs"]) / 2)


def test_the_test_set_changes_no_model_and_no_weight(own_run, corpus, jtr, tmp_path):
    other = shutil.copytree(corpus, tmp_path / "other")
    shutil.copy(other / "dev.de", other / "test.de"), shutil.copy(other / "dev.en", other / "test.en")
    before = steps(own_run)
    jtr("train", f"data.dir={other}", f"out={own_run}", "tuning.iterations=2", *SMALL_NETWORKS)
    assert steps(own_run) - steps(own_run, "data-report") <= before


@pytest.mark.parametrize(
    ("file", "change", "setting", "message"),
    [
        ("train.en", None, "", "train.en: no such file"),
        ("dev.en", lambda lines: lines[:-1], "", "dev.de, line 30: it has 30 lines, but"),
        ("train.de", lambda lines: lines[1:], "", "train.en, line 400: it has 400 lines"),
        (
            "train.align",
            lambda lines: [*lines[:6], "0-0 90-1", *lines[7:]],
            "",
            "train.align, line 7: link 90-1 is outside",
        ),
        (None, None, "systems=[phrase_oms]", "Did you mean 'phrase_osm'?"),
        (None, None, "data.sorce=de", "Did you mean 'data.source'?"),
        (None, None, "model.lm.ordr=3", "Did you mean 'model.lm.order'?"),
        (None, None, "model.lm.order=11", "at most 10"),
        (None, None, "model.brn.classes=3", "Did you mean 'brnn'?"),
        (None, None, "model.brnn.network.sise=3", "Did you mean 'size'?"),
        (None, None, "search.beam=wide", "must be a whole number"),
        (None, None, "tuning=merrt", "Did you mean 'tuning=mert'?"),
        (None, None, "memory=lots", "not a size"),
        (None, None, "systems=[phrase_osm_tags]", "needs train.de.tags"),
        (None, None, "system.phrase.features.LM0.model=osm", "must name an n-gram model with tokens=words"),
        (None, None, "data.dir=nowhere", "nowhere: no such folder"),
    ],
)
def test_bad_input_is_found_first_and_harms_no_run(own_run, corpus, refused, tmp_path, file, change, setting, message):
    folder = shutil.copytree(corpus, tmp_path / "corpus")
    if file:
        write_lines(folder / file, change(lines_of(folder / file))) if change else (folder / file).unlink()
    before = contents(own_run)
    for out in (own_run, tmp_path / "new/run"):
        assert message in refused("train", f"data.dir={folder}", f"out={out}", *setting.split())
    assert contents(own_run) == before
    assert not steps(tmp_path / "new/run", "table")
    assert "tags" in setting or not (tmp_path / "new").exists()


def test_a_folder_that_is_no_run_is_left_alone(refused, corpus):
    assert "is not a run" in refused("train", f"data.dir={corpus}", f"out={corpus}")


def test_awkward_paths_words_and_empty_pairs(jtr, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    extra = [AlignedPair([word, "mann"], ["man", word], [(0, 1), (1, 0)]) for word in AWKWARD_WORDS] * 2
    write_corpus(
        tmp_path / "my data, größe=1 (it's)",
        size=50,
        extra=[*extra, AlignedPair([], [], []), AlignedPair(["a"], ["b"], [])],
    )
    out = "runs/a b,c=ü [1]"
    jtr(
        "train",
        "data.dir=my data, größe=1 (it's)",
        f"out={out}",
        "tuning=none",
        "systems=[phrase_osm,phrase_jtr_brnn]",
        *SMALL_NETWORKS,
    )
    source = write_lines(tmp_path / "in,put", [f"{word} mann" for word in AWKWARD_WORDS])
    expected = [f"man {word}" for word in AWKWARD_WORDS]
    for system in ("phrase_osm", "phrase_jtr_brnn"):
        assert (
            jtr("decode", model=out, system=system, input=source, nbest__size=3, nbest__output="list").out.split("\n")[
                :-1
            ]
            == expected
        )
        assert jtr("rescore", model=out, system=system, source=source, nbest="list").out.split("\n")[:-1] == expected


def as_raw(words):
    return " ".join(words).replace(" ,", ",").replace(" .", ".").capitalize()


@pytest.mark.parametrize("tokenizer", ["words", pytest.param("moses", marks=pytest.mark.slow), "sentencepiece"])
def test_raw_text_without_a_dev_set(jtr, tmp_path, tokenizer):
    rows = [f"{as_raw(pair.source)}\t{as_raw(pair.target)}" for pair in sample_pairs(400)]
    write_lines(tmp_path / "train.tsv", ["de\ten", *rows, "leer\t", "a\t" + "b " * 200])
    monolingual = write_lines(tmp_path / "more.en", (as_raw(pair.target) for pair in sample_pairs(100, 7)))
    run = tmp_path / "run"
    notes = jtr(
        "train",
        *QUICK,
        "tuning=mira",
        "tuning.iterations=1",
        data__dir=tmp_path,
        data__tokenizer=tokenizer,
        data__monolingual=monolingual,
        out=run,
    ).err
    assert all(
        note in notes
        for note in ("because a side is empty", "because a side has over 100 words", "40 training pairs are held out")
    )
    assert results(run)["systems"]["phrase"]["dev"]["bleu"] > 25
    assert "tok:13a" in results(run)["signatures"]["bleu"]
    lines = [row.split("\t")[0] for row in rows[:20]]
    texts = load_run(run).translator().translate(lines)
    assert all(text[0].isupper() and " ." not in text and "▁" not in text for text in texts)
    jtr("export", model=run, out=tmp_path / "moses")
    jtr("import", moses=tmp_path / "moses/moses.ini", out=tmp_path / "again")
    assert load_run(tmp_path / "again").translator().translate(lines) == texts


def test_a_sweep_shares_its_models(jtr, corpus, tmp_path):
    notes = jtr("train", "--multirun", *QUICK, data__dir=corpus, search__beam="2,20", out=tmp_path / "sweep").err
    assert notes.count("Extracting") == 1
    shutil.rmtree(tmp_path / "sweep/shared")
    assert [len(load_run(tmp_path / "sweep" / job).translator().translate(["er"])) for job in "01"] == [1, 1]


@pytest.mark.slow
def test_a_sweep_runs_side_by_side_through_submitit(jtr, corpus, tmp_path):
    notes = jtr("train", "-m", "hydra/launcher=submitit_local", *QUICK, data__dir=corpus, seed="1,2", out=tmp_path).err
    assert f"{tmp_path / '1'} seed=2: dev score " in notes
    assert results(tmp_path / "0") == results(tmp_path / "1")
    assert sum(path.read_text().count("Extracting") for path in tmp_path.glob(".submitit/*/*.err")) == 1


def test_the_paper_presets_have_the_papers_sizes(jtr):
    assert jtr("train", "--cfg", "job", "-p", "model.brnn.classes", "model.brnn=brnn_paper").out.startswith("2000")
    ffnn, brnn = (Catalog([]).compose("model", name, {"defaults": f"{name}_paper"}) for name in ("ffnn", "brnn"))
    assert (ffnn["network"]["hidden"], ffnn["shortlist"], brnn["network"]["size"], brnn["classes"]) == (
        [1000, 500],
        10000,
        200,
        2000,
    )


@pytest.mark.parametrize(
    ("setting", "realigned"),
    [
        ("data.max_pairs=50", True),
        ("data.max_pairs=400", False),
        ("data.max_pairs=50 data.realign=false", False),
        ("data.realign=true", True),
    ],
)
def test_links_that_may_come_from_other_pairs_are_learned_anew(jtr, corpus, tmp_path, setting, realigned):
    jtr(
        "train",
        *setting.split(),
        data__dir=corpus,
        data__aligner__model="fast_align",
        stop_after="data",
        system="phrase",
        out=tmp_path,
    )
    assert bool(steps(tmp_path, "alignment")) == realigned
