"""Each part that should improve a translation does. Switching one off makes a test here fail."""

import json

import numpy as np
import pytest
from samples import lines_of

import jtr as api
from jtr.translation.folder import RunFolder
from jtr.translation.system import flat

ORACLE = """
from pathlib import Path

class Overlap:
    def __init__(self, folder):
        text = lambda side: "".join(Path(folder, f"{name}.{side}").read_text() for name in ("dev", "test")).splitlines()
        self.references = dict(zip(text("de"), text("en")))

    def score(self, pairs):
        wanted = self.references[" ".join(pairs[0].source)].split()
        return [-len(set(zip(wanted, wanted[1:])) ^ set(zip(pair.target, pair.target[1:]))) for pair in pairs]
"""
BAD_START = {"features": {"LM0": {"weights": [-0.1]}, "WordPenalty0": {"weights": [1.0]}}}


def test_a_rescorer_that_knows_the_answer_is_tuned_in_and_used(project, corpus, own_run, jtr):
    project({"oracle.py": ORACLE})
    mine = {
        "defaults": ["phrase"],
        "rescorers": {"Oracle0": {"scorer": {"_target_": "oracle.Overlap", "folder": str(corpus)}}},
    }
    run = api.train(
        {"dir": corpus}, ["mine"], own_run, system={"mine": mine}, tuning={"iterations": 2}, metrics=["bleu"]
    )
    assert all(run.scores("mine")[name]["bleu"] > run.scores("phrase")[name]["bleu"] + 10 for name in ("dev", "test"))
    sources, expected = lines_of(corpus / "test.de"), lines_of(own_run / "translations/mine.test.txt")
    assert run.translator("mine").translate(sources) == expected
    assert run.rescore(sources, run.translator("phrase").nbest(sources, 200), "mine") == expected


def test_a_network_changes_the_ranking(trained, corpus):
    run, lines = api.load_run(trained), lines_of(corpus / "dev.de")
    assert RunFolder(trained).read_system("phrase_jtr_brnn").weights["BRNN0"][0] != 0
    assert run.translator("phrase_jtr_brnn").translate(lines) != run.translator("phrase_jtr").translate(lines)
    assert run.scores("phrase_jtr_brnn")["dev"]["bleu"] > run.scores("phrase_jtr")["dev"]["bleu"]


@pytest.mark.parametrize("method", ["mira", "mert"])
def test_tuning_mends_bad_weights_and_leaves_fixed_ones(corpus, own_run, method):
    def train(**tuning):
        changes = {"features": BAD_START["features"] | {"TranslationModel0": {"fixed": [0, 2]}}}
        return api.train(
            {"dir": corpus}, ["phrase"], own_run, system={"phrase": changes}, metrics=["bleu"], tuning=tuning
        ).scores("phrase")

    before, after = train(method="none"), train(method=method, iterations=3)
    assert all(after[name]["bleu"] > before[name]["bleu"] + 10 for name in ("dev", "test"))
    weights = RunFolder(own_run).read_system("phrase").weights["TranslationModel0"]
    assert np.isclose(weights, 0.2).tolist() == [True, False, True, False]


def test_minimum_bayes_risk_changes_the_choice(own_run, corpus):
    path, lines = own_run / "systems/phrase.json", lines_of(corpus / "train.de")[:100]
    plain = api.load_run(own_run).translator("phrase").translate(lines)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"mbr": {"size": 50, "scale": 0.1}}))
    assert api.load_run(own_run).translator("phrase").translate(lines) != plain


@pytest.mark.parametrize(
    ("name", "features"),
    [
        ("phrase_tsm", "LexicalReordering0 Distortion0 LM0 WordPenalty0 PhrasePenalty0 TranslationModel0 TSM0"),
        ("counts", "ClassLM0 LowFrequency0 OpSequenceModel0 ClassOSM0 JTR0 Guesses0"),
        ("osm_mtu", "OSM0 Prior0 LM0 WordPenalty0 Distances0 Lexical0"),
        ("jtr_standalone_counts", "JTR0 LM0 Lexical0 Distortion0 WordPenalty0 Tokens0"),
    ],
)
def test_each_feature_has_values_that_steer_the_search(train_once, corpus, name, features):
    counts = "system.counts.defaults=[phrase_strong,parts/osm,parts/osm_classes,parts/jtr,parts/guesses]"
    folder = train_once(
        "features", counts, "systems=[phrase_tsm,counts,osm_mtu,jtr_standalone_counts]", "tuning=none", "metrics=[bleu]"
    )
    run, system = api.load_run(folder), RunFolder(folder).read_system(name)
    lines = [*lines_of(corpus / "dev.de")[:4], "er sieht das holzgarten ."]

    def best(weights):
        translator = api.Translator(name, system.with_first_pass_weights(flat(weights)), run._loader)
        return [found[0] for found in translator.nbest(lines, 1)]

    usual = [(each.text, each.features) for each in best(system.weights)]
    for feature in features.split():
        changed = (best(system.weights | {feature: [weight] * len(system.weights[feature])}) for weight in (-9, 9))
        assert any([(each.text, each.features) for each in found] != usual for found in changed), feature
