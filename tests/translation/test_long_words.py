"""Morphs, character models and combinations, on a synthetic language with long words."""

import json
import math
import shutil

import numpy as np
import pytest
import sacrebleu
from samples import SMALL_NETWORKS, glued_pairs, lines_of

import jtr as api
from jtr.translation.folder import RunFolder

SOURCES, REFERENCES = map(list, zip(*glued_pairs(40, 2), strict=True))
SYSTEMS = pytest.mark.parametrize("system", ["cut", "mixed", "best"])


def test_morphs_build_words_that_no_text_has_and_are_chosen_on_dev(glued_run):
    run = api.load_run(glued_run)
    seen = {word.strip(".") for _, text in [*glued_pairs(300), *glued_pairs(100, 3)] for word in text.split()}

    def new_and_right(system):
        pairs = zip(run.translator(system).translate(SOURCES), REFERENCES, strict=True)
        return sum(len({*ours[:-1].split()} & {*wanted[:-1].split()} - seen) for ours, wanted in pairs)

    assert new_and_right("phrase_characters") == 0 and new_and_right("best_counts") > 20
    assert run.scores("best_counts")["test"]["chrf++"] > run.scores("phrase_characters")["test"]["chrf++"] + 10


@SYSTEMS
def test_lists_are_in_whole_words_with_their_links(glued_run, system):
    run = api.load_run(glued_run)
    translator, weights = run.translator(system), RunFolder(glued_run).read_system(system).weights
    lists = translator.nbest(SOURCES, 8)
    for source, found in zip(SOURCES, lists, strict=True):
        assert len({tuple(each.pair.target) for each in found}) == len(found)
        assert [each.score for each in found] == sorted((each.score for each in found), reverse=True)
        for each in found:
            assert list(each.pair.source) == run.tokenize([source])[0] and "￭" not in "".join(each.pair.target)
            total = sum(np.dot(weights[name], values) for name, values in each.features.items())
            assert (each.score - total + 50) % 100 == pytest.approx(50, abs=1e-2)
    assert [found[0].text for found in lists] == translator.translate(SOURCES)
    assert translator.translate(SOURCES[3:4]) == [lists[3][0].text]
    pair = translator.nbest(["It is in my house and under our river."], 1)[0][0].pair
    linked = {pair.source[j]: i for j, i in pair.links}
    assert (linked["house"], linked["river"]) == (1, 3)


@SYSTEMS
def test_terms_spans_and_tags_come_out_whole(glued_run, system):
    translator = api.load_run(glued_run).translator(system, glossary={"river": "Rio Grande"})
    lines = [
        "It is in my river and from our 1984 and near your %s and with their www.a.org.",
        "",
        "It is <b>in my dog</b>.",
    ]
    whole, empty, tagged = translator.translate(lines)
    assert {"Rio", "Grande", "1984", "%s", "www.a.org"} <= set(whole.removesuffix(".").split())
    assert empty == "" and tagged == "Ere <b>{}</b>.".format(translator.translate(["It is in my dog."])[0][4:-1])


@SYSTEMS
def test_the_other_commands_take_such_systems(glued_run, system, refused, tmp_path):
    run = api.load_run(glued_run)
    translator = run.translator(system, beam=5)
    assert translator.translate(SOURCES[:1])[0] in translator.explain(SOURCES[:1])
    assert run.rescore(SOURCES[:5], translator.nbest(SOURCES[:5], 50), system) == translator.translate(SOURCES[:5])
    assert run.align([("it is in my dog .", "ere x .")], system)[0].links
    assert "cannot be exported" in refused("export", model=glued_run, system=system, out=tmp_path / "moses")


def test_the_character_features_equal_their_definitions(glued_run):
    feature = RunFolder(glued_run).read_system("cut").features["CharacterLM0"]
    model = api.NgramModel.load(glued_run / feature.model)
    for (best,) in api.load_run(glued_run).translator("cut").nbest([*SOURCES[:10], "It is in Ꭰ𐐀é."], 1):
        letters = list("▁" + "▁".join(best.pair.target))
        assert best.features["CharacterLM0"] == [pytest.approx(math.log(10) * model.score(letters), abs=1e-2)]
        words = len(best.pair.target)
        assert best.features["TextLength0"] == pytest.approx([(len(letters) - words) / 5, words], abs=1e-3)


def test_agreement_is_the_expected_chrf_against_each_members_list(glued_run):
    run, folder = api.load_run(glued_run), RunFolder(glued_run)
    (union,) = run.translator("mixed").nbest(SOURCES[:1], 100)
    metric, columns, wanted = sacrebleu.CHRF(word_order=2), [], set()

    def text(translation):
        return " ".join(translation.pair.target).replace(" .", ".")

    for member in ("phrase_characters", "cut"):
        (evidence,) = run.translator(member).nbest(SOURCES[:1], 10)
        norm = sum(abs(weight) for each in folder.read_system(member).weights.values() for weight in each)
        shares = np.exp([3 * (each.score - evidence[0].score) / norm for each in evidence])
        expected = (
            shares @ [metric._extract_corpus_statistics([text(ours)], [[text(each)]])[0] for each in evidence]
            for ours in union
        )
        columns.append([metric._compute_f_score(list(row / shares.sum())) for row in expected])
        wanted |= set(map(text, evidence))
    ratios = np.array([each.features["Agreement0"] for each in union]) / np.array(columns).T
    assert ratios == pytest.approx(ratios[0, 0], rel=1e-4) and set(map(text, union)) == wanted


def test_chrf_is_reported_with_bleu_the_length_and_a_copy(glued_run):
    run, output = api.load_run(glued_run), lines_of(glued_run / "translations/best.test.txt")
    assert all(heading in str(run) for heading in ("test BLEU", "test length", "the source, copied"))
    letters = [len("".join(lines).replace(" ", "")) for lines in (output, REFERENCES)]
    assert run.scores("best")["test"]["length"] == pytest.approx(letters[0] / letters[1])
    copy = json.loads((glued_run / "results.json").read_text())["copy"]["test"]["chrf++"]
    assert copy == pytest.approx(sacrebleu.corpus_chrf(SOURCES, [REFERENCES], word_order=2).score)


@pytest.mark.parametrize("least_gain", [-100, 100])
def test_a_network_that_does_not_help_is_left_out_but_kept(glued_run, tmp_path, caplog, least_gain):
    caplog.set_level("INFO", "jtr")
    data = {"train": glued_pairs(300), "dev": glued_pairs(40, 1), "monolingual": [glued_run.parent / "glued.txt"]}
    run = api.train(
        data,
        ["best"],
        shutil.copytree(glued_run, tmp_path / "run"),
        tuning={"metric": "chrf++", "iterations": 3, "nbest": 20},
        metrics=["chrf++"],
        overrides=[*SMALL_NETWORKS, f"system.best.least_rescoring_gain={least_gain}"],
    )
    (best,) = run.translator("best").nbest(SOURCES[:1], 1)[0]
    assert ("does without it" in caplog.text) == ("Attending0" not in best.features) == (least_gain > 0)
    network = run.network("Attending0")
    tokens, scores = zip(*network.token_scores(best.pair), strict=True)
    assert any("￭" in token for token in tokens) and sum(scores) == pytest.approx(
        network.score([best.pair])[0], abs=1e-3
    )


def test_a_corpus_with_few_unseen_words_needs_no_combination(train_once):
    system = RunFolder(train_once("dense", "systems=[best_counts]", "tuning=none")).read_system("best_counts")
    assert "JTR0" in system.features and not (system.members or system.has_morphs)


def test_an_unknown_word_is_left_out_only_where_that_is_allowed(glued_run):
    run, system = api.load_run(glued_run), RunFolder(glued_run).read_system("phrase_characters")
    weights = system.weights | {"Loans0": [50.0, 0, 0, 0]}
    system = system.with_first_pass_weights([weight for each in weights.values() for weight in each])
    for keeps in (False, True):
        changed = api.translation.run.with_search(system, {"keep_unknown_words": keeps})
        (text,) = api.Translator("", changed, run._loader).translate(["It is qqqq near Qqqq."])
        assert (" qqqq" in text, "Qqqq" in text) == (keeps, True)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("system.jtr_standalone_counts.view.target_morphs=0.1", "morphs only with tables"),
        ("system.best_counts.combination.of=phrase_jtr_brnn", "without rescorers"),
        ("system.best_counts.combination.views.words.links=sure", "posterior"),
        ("model.character_lm.over=classes", "counts characters"),
    ],
)
def test_settings_that_do_not_fit_are_refused(refused, tmp_path, setting, message):
    assert message in refused("train", "systems=[best_counts,jtr_standalone_counts]", setting, out=tmp_path / "run")
