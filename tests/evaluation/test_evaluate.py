import json
import random

import pytest
import sacrebleu
from sacrebleu.significance import PairedTest
from samples import sample_pairs, write_lines

from jtr.evaluation.metrics import tokenizer_for

REFERENCE = [" ".join(pair.target) for pair in sample_pairs(80)]


def spoiled(rate, seed):
    chance = random.Random(seed)
    return [" ".join("x" if chance.random() < rate else word for word in line.split()) for line in REFERENCE]


def test_scores_are_sacrebleus_and_only_a_real_gain_is_significant(jtr, tmp_path):
    texts = {
        "one": REFERENCE,
        "two": spoiled(0.1, 9),
        "base": spoiled(0.3, 0),
        "alike": spoiled(0.3, 1),
        "better": spoiled(0.15, 2),
    }
    one, two, base, alike, better = (write_lines(tmp_path / name, lines) for name, lines in texts.items())
    report = json.loads(
        jtr("evaluate", reference=f"[{one},{two}]", hypotheses=f"[{base},{alike},{better},{base}]", format="json").out
    )
    for name, score in {
        "bleu": sacrebleu.corpus_bleu,
        "chrf": sacrebleu.corpus_chrf,
        "ter": sacrebleu.corpus_ter,
    }.items():
        assert report["systems"][0][name] == pytest.approx(score(texts["base"], [texts["one"], texts["two"]]).score)
        assert [system[f"{name}_p"] < 0.05 for system in report["systems"][1:]] == [False, True, False]
        assert report["signatures"][name].startswith("nrefs:2")


def test_the_p_value_is_about_sacrebleus(jtr, tmp_path):
    systems = {"base": spoiled(0.3, 0), "other": spoiled(0.28, 4)}
    metrics = {"BLEU": sacrebleu.BLEU(references=[REFERENCE])}
    expected = PairedTest(list(systems.items()), metrics, None, "bs", 1000)()[1]["BLEU"][1].p_value
    base, other, reference = (
        write_lines(tmp_path / name, lines) for name, lines in (systems | {"r": REFERENCE}).items()
    )
    report = json.loads(
        jtr("evaluate", reference=reference, hypotheses=f"[{base},{other}]", metrics="bleu", format="json").out
    )
    assert 0.01 < expected == pytest.approx(report["systems"][1]["bleu_p"], abs=0.04)


def test_unequal_files_are_refused(refused, tmp_path):
    message = refused(
        "evaluate", reference=write_lines(tmp_path / "r", "abc"), hypotheses=write_lines(tmp_path / "h", "ab")
    )
    assert "r, line 3: it has 3 lines" in message


def test_text_without_spaces_is_scored_by_character():
    assert [tokenizer_for([line]) for line in ("これは空白のないとても長い文です。", "a plain line")] == ["char", "13a"]
