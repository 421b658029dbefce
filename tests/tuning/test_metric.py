"""`tuning.metric`, from the command to the default system."""

import json

import pytest
import sacrebleu
from samples import lines_of

from jtr import load_run


@pytest.mark.parametrize("method", ["mira", "mert", "risk"])
def test_a_run_is_tuned_scored_and_chosen_by_chrf(jtr, corpus, tmp_path, method):
    settings = [
        "train",
        "systems=[phrase_plain,phrase]",
        "metrics=[bleu]",
        "tuning.metric=chrf++",
        "tuning.iterations=2",
    ]
    jtr(*settings, tuning="none", data__dir=corpus, out=tmp_path / "run")
    untuned = load_run(tmp_path / "run").scores("phrase")["dev"]["chrf++"]
    result = jtr(*settings, tuning=method, data__dir=corpus, out=tmp_path / "run")
    assert "iteration 1: dev chrF++" in result.err and "test chrF++" in result.out
    texts = lines_of(tmp_path / "run/translations/phrase.dev.txt"), [lines_of(corpus / "dev.en")]
    tuned = load_run(tmp_path / "run").scores("phrase")["dev"]["chrf++"]
    assert untuned < tuned == pytest.approx(sacrebleu.corpus_chrf(*texts, word_order=2).score)

    for name, scores in {"phrase": {"bleu": 2, "chrf++": 1}, "phrase_plain": {"bleu": 1, "chrf++": 2}}.items():
        path = tmp_path / f"run/systems/{name}.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {"scores": {"dev": scores}}))
    assert load_run(tmp_path / "run").scores() == {"dev": {"bleu": 1, "chrf++": 2}}


def test_evaluate_and_rescore_take_the_metric(jtr, trained, corpus, tmp_path):
    files = {"model": trained, "system": "phrase_osm"}
    jtr("decode", **files, input=corpus / "dev.de", output=tmp_path / "out", nbest__output=tmp_path / "nbest")
    lists = {"source": corpus / "dev.de", "nbest": tmp_path / "nbest", "reference": corpus / "dev.en"}
    assert (
        "chrF++ on these lists" in jtr("rescore", "metric=chrf++", **files, **lists, output=tmp_path / "rescored").err
    )
    both = f"hypotheses=[{tmp_path}/out,{tmp_path}/rescored]"
    printed = jtr("evaluate", both, "metrics=[chrf++]", reference=corpus / "dev.en", format="json").out
    plain, rescored = json.loads(printed)["systems"]
    assert rescored["chrf++"] >= plain["chrf++"] and 0 < rescored["chrf++_p"] <= 1
