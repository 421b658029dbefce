"""The Python calls give what the commands give, and leave no trace."""

import logging
import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import sacrebleu
import torch
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from omegaconf import OmegaConf
from samples import SMALL_NETWORKS, lines_of, sample_pairs, write_lines

import jtr as api

QUICK = {"systems": ["phrase"], "tuning": "none", "metrics": ["bleu"]}


def text_pairs(corpus, name):
    return list(zip(lines_of(corpus / f"{name}.de"), lines_of(corpus / f"{name}.en"), strict=True))


def test_train_makes_the_steps_that_the_command_makes(own_run, corpus, jtr):
    before = set((own_run / "steps").iterdir())
    run = api.train(data={"dir": corpus}, out=own_run, tuning={"iterations": 2}, overrides=SMALL_NETWORKS)
    assert set((own_run / "steps").iterdir()) == before
    assert (
        run.translator().translate(lines_of(corpus / "test.de"))
        == jtr("decode", model=own_run, input=corpus / "test.de").out.splitlines()
    )
    assert f"{run.scores('phrase')['test']['bleu']:.2f}" in str(run)


def test_pairs_in_memory_train_as_their_files_do(corpus, tmp_path):
    aligned = api.read_alignment([corpus / "train.de", corpus / "train.en"], corpus / "train.align")
    records = ({"translation": {"en": target, "de": source}} for source, target in text_pairs(corpus, "dev"))
    in_memory = api.train(
        {"train": aligned, "dev": records, "test": text_pairs(corpus, "test")}, out=tmp_path / "a", **QUICK
    )
    assert in_memory.scores() == api.train({"dir": corpus}, out=tmp_path / "b", **QUICK).scores()


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = """
import jtr
print("once")
run = jtr.train({"train": [("Das Haus.", "The house."), ("Das Buch.", "The book."), ("Ein Buch.", "A book.")] * 9,
                 "dev": [("Ein Haus.", "A house.")], "aligner": {"model": "fast_align"}}, ["phrase"], tuning="none")
print(run.path, *run.translator().translate(["Ein Haus."]))
"""
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "once\nruns/de-en A house.\n", done.stderr


@pytest.mark.parametrize("shards", [1, 2])
def test_calls_leave_no_global_state_and_work_inside_the_callers_hydra(tmp_path, shards):
    def state():
        loggers = [(list(each.handlers), each.level, each.propagate) for each in map(logging.getLogger, (None, "jtr"))]
        seeds = torch.get_rng_state().tolist(), np.random.get_state()[1].tolist(), random.getstate()
        new_thread = ThreadPoolExecutor(1).submit(torch.get_num_threads).result()
        process = list(sys.path), list(sys.argv), dict(os.environ), Path.cwd()
        return (
            loggers,
            seeds,
            torch.get_num_threads(),
            new_thread,
            process,
            GlobalHydra.instance().hydra,
            OmegaConf.has_resolver("now"),
        )

    def use(out):
        settings = [*SMALL_NETWORKS, f"model.brnn.training.shards={shards}", "system.phrase_jtr_brnn.nbest=5"]
        run = api.train(
            {"synthetic_pairs": 30},
            ["phrase_jtr_brnn"],
            out,
            tuning="none",
            metrics=["bleu"],
            threads=3,
            overrides=settings,
        )
        return run.translator().nbest(["er sieht das buch ."], 2)

    first = use(tmp_path / "first")  # importing a library may set things itself
    write_lines(tmp_path / "theirs.yaml", ["size: 3"])
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        before = state()
        assert use(tmp_path / "second") == first
        assert state() == before
        assert compose("theirs").size == 3
    assert not GlobalHydra.instance().is_initialized()


def test_evaluate_gives_sacrebleus_scores(corpus):
    references = lines_of(corpus / "dev.en")
    outputs = [line.replace("the ", "a ") for line in references]
    expected = sacrebleu.corpus_bleu(outputs, [references]).score
    for given in (references, [references], corpus / "dev.en", str(corpus / "dev.en"), [corpus / "dev.en"] * 2):
        assert api.evaluate(iter(outputs), given, language="en", metrics=["bleu"]) == {"bleu": pytest.approx(expected)}
    scores = api.evaluate(references, references, baseline=outputs)
    assert scores["chrf"] == 100 and scores["bleu_p"] < 0.05 and "tok:13a" in scores.signatures["bleu"]


def test_aligning_converting_and_scoring_links(corpus, trained, jtr, tmp_path):
    pairs = text_pairs(corpus, "train")
    for aligned in (
        api.align(pairs[:50], extra=pairs[50:], model="fast_align"),
        api.load_run(trained).align(pairs[:50]),
    ):
        assert [" ".join(pair.source) for pair in aligned[:2]] == [source for source, _ in pairs[:2]]
        gold = write_lines(tmp_path / "gold", lines_of(corpus / "train.align")[:50])
        assert api.evaluate_alignment(aligned, gold).error_rate < 35
    files = {"source": corpus / "train.de", "target": corpus / "train.en", "alignment": corpus / "train.align"}
    assert [" ".join(row) for row in api.convert(sample_pairs(400), "osm")] == jtr(
        "convert", **files, to="osm"
    ).out.splitlines()
    assert api.corpus_statistics(sample_pairs(5))["Sentence pairs"] == 5


def test_rescoring_explaining_and_moses(trained, tmp_path):
    run, line = api.load_run(trained), "der mann sieht das buch ."
    hypotheses = [[("book the sees man the .", 0.0), ("the man sees the book .", 0.0)], [], ["he"]]
    assert run.rescore([line, "a", "er"], hypotheses, "phrase_jtr") == ["the man sees the book .", "", "he"]
    assert line in run.translator("phrase").explain([line])
    api.export_moses(run, tmp_path / "moses", "phrase")
    assert api.import_moses(tmp_path / "moses/moses.ini", tmp_path / "run").translator().translate(
        [line]
    ) == run.translator("phrase").translate([line])


@pytest.mark.parametrize(
    ("keywords", "arguments"),
    [
        ({"data": {"dir": "nowhere"}}, ["data.dir=nowhere"]),
        ({"systems": ["phrase_oms"]}, ["systems=[phrase_oms]"]),
        ({"model": {"lm": {"ordr": 3}}}, ["model.lm.ordr=3"]),
        ({"tuning": "merrt"}, ["tuning=merrt"]),
        ({"seed": -1}, ["seed=-1"]),
        ({"out": "/dev/null/run"}, ["out=/dev/null/run"]),
    ],
)
def test_bad_settings_raise_the_commands_message(project, refused, keywords, arguments):
    with pytest.raises(api.JtrError) as raised:
        api.train(**keywords)
    assert f"{raised.value}\n" == refused("train", *arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: api.train({"train": [("a", "b"), ("c",)]}), "data.train, line 2: the pair has 1 texts"),
        (lambda run: api.train({"train": [("a", None)]}), "data.train, line 1: this is NoneType"),
        (lambda run: api.train({"train": [{"fr": "a", "en": "b"}]}), "has the keys fr, en, and not de and en"),
        (lambda run: api.train({"train": []}), "data.train: there are no sentence pairs"),
        (lambda run: api.train({"train": 3}), "data.train is int"),
        (lambda run: api.train(seed=object()), "seed is object"),
        (lambda run: api.evaluate(["a", "b"], ["a"]), "hypotheses, line 2: it has 2 lines, but references has 1"),
        (lambda run: api.evaluate(["a"], ["a"], metrics=["blue"]), "Did you mean 'metrics=bleu'"),
        (lambda run: api.align(["a", "b", "c"]), "not a pair"),
        (lambda run: api.convert([("a", "b")], "osm"), "needs a list of AlignedPair"),
        (lambda run: api.estimate_ngram_model([[1]], 2), "not text"),
        (lambda run: api.load_run(run.path, device="tpu"), "unknown value 'device=tpu'"),
        (lambda run: run.translator("phrase").translate(["a", 3]), "lines, line 2: this is int"),
        (lambda run: run.translator("phrase").translate(["\udc80"]), "half of a character"),
        (lambda run: run.translator("phrase").nbest(["a"], 0), "size=0 is out of range"),
        (lambda run: run.translator(search={"baem": 1}), "Did you mean 'search.beam'"),
        (lambda run: run.rescore(["a"], ["x"]), "not a list"),
    ],
)
def test_bad_input_raises_a_jtr_error(project, trained, call, message):
    with pytest.raises(api.JtrError, match=message):
        call(api.load_run(trained))


NETWORK = "import torch\nclass Mine(torch.nn.Module):\n    def __init__(self, sources, targets):\n        {}\n"


@pytest.mark.parametrize(
    ("module", "error"),
    [
        (NETWORK.format("int('x')"), ValueError),
        (NETWORK.format("open('nowhere')"), FileNotFoundError),
        ("import no_such_helper", ModuleNotFoundError),
    ],
)
def test_a_bug_in_a_users_class_keeps_its_traceback(project, jtr, module, error):
    project({"buggy.py": module})
    with pytest.raises(error) as raised:
        jtr(
            "train",
            "data.synthetic_pairs=20",
            "system=phrase_jtr_brnn",
            "model.brnn={type:network,network:{_target_:buggy.Mine}}",
        )
    assert not isinstance(raised.value, api.JtrError)
    assert any(entry.path.name == "buggy.py" for entry in raised.traceback if isinstance(entry.path, Path))


def test_a_notebook_gets_progress_bars(monkeypatch, tmp_path):
    frames = []

    class Handle:
        def update(self, content, **_):
            frames.append(content["text/html"])
            return self

    monkeypatch.setattr("jtr.progress._in_notebook", lambda: True)
    monkeypatch.setattr("IPython.display.display", Handle().update)
    monkeypatch.setattr("jtr.progress._SECONDS_BETWEEN_FRAMES", -1)
    api.train({"synthetic_pairs": 30}, ["phrase"], tmp_path / "run", tuning={"iterations": 1})
    assert any("Tuning phrase" in frame and 'value="4" max="4"' in frame for frame in frames)
    assert frames[-1] == ""
