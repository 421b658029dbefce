import json
from pathlib import Path

import pytest
import yaml

import jtr as api

QUICK = ["data.synthetic_pairs=60", "tuning=none", "metrics=[bleu]"]


def shown(jtr, *arguments):
    return yaml.safe_load(jtr("train", "--cfg", "job", *arguments).out)


def test_cfg_job_shows_the_chosen_systems_and_models_in_full(jtr):
    settings = shown(jtr, "system=phrase_osm", "model.lm.order=3", "search.beam=7")
    assert (settings["systems"], list(settings["model"])) == (["phrase_osm"], ["phrases", "lm", "osm"])
    assert settings["model"]["lm"]["order"] == [3]
    assert settings["system"]["phrase_osm"]["search"]["beam"] == 7
    assert settings["system"]["phrase_osm"]["features"]["OpSequenceModel0"]["model"] == "osm"


def test_interpolations_work_in_every_file(jtr, project):
    project(
        {
            "conf/model/lm.yaml": "{type: ngram, order: '${seed}', classes: '${model.brnn.training.patience}'}",
            "conf/model/mine.yaml": "{defaults: [osm], order: '${classes}', classes: '${model.lm.order}'}",
            "conf/system/mine.yaml": "{defaults: [phrase_osm], nbest: '${tuning.nbest}', search: {beam: '${..nbest}'}}",
            "conf/data/mine.yaml": "{held_out: '${system.mine.nbest}'}",
        }
    )
    settings = shown(jtr, "-cd", "conf", "system=mine", "data=mine", "seed=4", "model.osm=mine", "tuning.nbest=9")
    assert [settings["model"][name][key] for name in ("lm", "osm") for key in ("order", "classes")] == [[4], 3, [4], 4]
    assert settings["system"]["mine"]["search"]["beam"] == settings["data"]["held_out"] == 9


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("model.lm.order=${nothing}", "model.lm.order cannot be resolved"),
        ("model=brnn", "model.brnn.SETTING"),
        ("system=phrase_oms", "Did you mean 'phrase_osm'?"),
        (f"seed={2**32}", "at most 2,147,483,647"),
        (f"seed={2**70}", "at most 2,147,483,647"),
        ("data=[1]", "unknown value"),
        ("system.phrase=3", "unknown system '3'"),
    ],
)
def test_mistakes_say_what_to_type(refused, setting, message):
    assert message in refused("train", "--cfg", "job", setting)


def test_the_saved_settings_make_the_same_run(jtr, project):
    jtr("train", *QUICK, "system=phrase_osm", "model.lm.order=${seed}", seed=2, out="run")
    saved = yaml.safe_load(Path("run/config.yaml").read_text())
    assert saved["model"]["lm"]["order"] == [2]
    assert "++seed=2" in yaml.safe_load(Path("run/overrides.yaml").read_text())
    api.train(**saved | {"out": "again"})
    assert {path.name for path in Path("again/steps").iterdir()} == {path.name for path in Path("run/steps").iterdir()}


def test_a_sweep_needs_no_out(jtr, project):
    jtr("train", "--multirun", *QUICK, "system=phrase,phrase_osm")
    assert [api.load_run(f"runs/sweep/{job}").systems for job in (0, 1)] == [["phrase"], ["phrase_osm"]]


@pytest.mark.slow
def test_optuna_maximises_the_dev_score(jtr, project):
    sweeper = [
        "hydra/sweeper=optuna",
        "hydra.sweeper.n_trials=4",
        "hydra.sweeper.n_jobs=1",
        "hydra.sweeper.sampler.seed=1",
    ]
    jtr(
        "train",
        "-m",
        *sweeper,
        *QUICK,
        "system=phrase",
        "model.lm.order=range(1,4)",
        "search.beam=choice(1,20)",
        out="sweep",
    )
    scores = [
        json.loads(path.read_text())["systems"]["phrase"]["dev"]["bleu"]
        for path in Path("sweep").glob("*/results.json")
    ]
    assert len(scores) == 4
    assert (
        yaml.safe_load(Path("sweep/optimization_results.yaml").read_text())["best_value"] == max(scores) > min(scores)
    )
