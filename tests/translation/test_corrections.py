import itertools
import math
from collections import Counter

import pytest
from samples import contents_of_folder, raw_pairs, write_lines

import jtr as api
from jtr.alignment.whole_words import linked_as_words
from jtr.translation.folder import RunFolder

SOURCE, TARGET = "Er sieht das Zebu.", "He sees the zebra."
LINES = [source for source, _ in raw_pairs(25, 9)]
SYSTEMS = pytest.mark.parametrize("system", ["phrase_osm", "rescored", "jtr_standalone_counts"])


@SYSTEMS
def test_the_same_source_gives_the_latest_correction_exactly(raw_run, system):
    translator, odd = api.load_run(raw_run).translator(system), "  he , SEES <it>  ’ "
    translator.learn(SOURCE, TARGET)
    translator.learn(f" {SOURCE}", odd)
    assert translator.translate([SOURCE]) == [odd.strip()] and translator.corrections == [(SOURCE, odd.strip())]
    first, *others = translator.nbest([SOURCE], 4)[0]
    assert (
        first.text == odd.strip()
        and len(others) == 3
        and odd.strip() in translator.explain([SOURCE]).replace("\\u003c", "<").replace("\\u2019", "’")
    )


@SYSTEMS
def test_a_corrected_word_carries_over(raw_run, system):
    translator = api.load_run(raw_run).translator(system)
    assert translator.translate(["Der Mann sieht das Zebu."]) == ["The man sees the Zebu."]
    translator.learn(SOURCE, TARGET)
    assert translator.translate(["Der Mann sieht das Zebu."]) == ["The man sees the zebra."]


@SYSTEMS
def test_a_corrected_sentence_is_found_in_a_paragraph_and_under_tags(raw_run, system):
    translator = api.load_run(raw_run).translator(
        system, corrections=[(SOURCE, "Look, a zebra!"), ("Ja. Nein.", "Maybe")]
    )
    paragraph, tagged, joined = translator.translate(
        [f"Der Mann sieht ein Buch. {SOURCE}", f"<p>{SOURCE}</p>", "Ja. Nein."]
    )
    assert (paragraph, tagged, joined) == ("The man sees a book. Look, a zebra!", "<p>Look, a zebra!</p>", "Maybe")
    assert list(translator.nbest(["Ja. Nein."], 3)[0][0].pair.target) in (["Maybe"], ["maybe"])


@pytest.mark.parametrize("times", [1, 3])
def test_a_known_word_that_is_corrected_changes(raw_run, times):
    translator = api.load_run(raw_run).translator("phrase_osm")
    for german, english in [("Er", "He"), ("Der Mann", "The man"), ("Die Frau", "The woman")][:times]:
        translator.learn(f"{german} sieht das Buch.", f"{english} sees the volume.")
    assert translator.translate(["Das Kind sieht ein Buch."])[0].endswith(" a volume.")


def test_taking_back_leaves_no_trace_and_the_order_of_events_does_not_matter(raw_run):
    run, before = api.load_run(raw_run), contents_of_folder(raw_run)
    kept = [(source, target.replace("the", "that")) for source, target in raw_pairs(30, 4)]
    translator, plain = run.translator("phrase_osm"), run.translator("phrase_osm").nbest(LINES, 3)
    for (source, target), (other, _) in zip(kept, raw_pairs(30, 9), strict=True):
        translator.learn(source, target)
        translator.learn(f"{other} Ja.", "Nonsense of the worst kind.")
        translator.translate(LINES[:3])
        assert translator.forget(f"{other} Ja.") and not translator.forget(f"{other} Ja.")
    assert plain != translator.nbest(LINES, 3) == run.translator("phrase_osm", corrections=kept).nbest(LINES, 3)
    assert all(translator.forget(source) for source in dict(kept))
    assert translator.nbest(LINES, 3) == plain and contents_of_folder(raw_run) == before


def test_the_bigram_value_equals_its_definition(raw_run):
    run, taught = api.load_run(raw_run), {source: target.replace("the", "yon") for source, target in raw_pairs(20, 4)}
    translator, features = (
        run.translator("phrase_osm", corrections=taught.items()),
        RunFolder(raw_run).read_system("phrase_osm").features,
    )
    model = api.NgramModel.load(raw_run / features["LM0"].model)

    def bigrams(translation):
        return list(itertools.pairwise(["<s>", *translation.pair.target]))

    counts = Counter(bigram for (each,) in translator.nbest(taught, 1) for bigram in bigrams(each))

    def gain(first, second):
        score = model.token_scores([second] if first == "<s>" else [first, second], start=first == "<s>", end=False)[-1]
        share = counts[first, second] / (5 + sum(count for (word, _), count in counts.items() if word == first))
        return math.log(max(0.1 * share / 10**score.log10_probability, 1)) if score.ngram_length < 2 else 0

    found = [each for hypotheses in translator.nbest(LINES, 5) for each in hypotheses]
    expected = [sum(gain(*bigram) for bigram in bigrams(each)) for each in found]
    assert [each.features["CorrectedNgrams0"][0] for each in found] == pytest.approx(expected, abs=1e-3)
    assert sum(value > 0 for value in expected) > 10


@pytest.mark.parametrize("system", ["cut", "mixed", "best"])
def test_morphs_and_combinations_learn(glued_run, system):
    translator = api.load_run(glued_run).translator(system)
    translator.learn("It is xylophone.", "Ere wuzzi.")
    assert "wuzzi" in translator.translate(["It is in my dog and xylophone."])[0]


def test_an_imported_run_learns(raw_run, tmp_path):
    api.export_moses(api.load_run(raw_run), tmp_path / "moses", "phrase_osm")
    translator = api.import_moses(tmp_path / "moses/moses.ini", tmp_path / "run").translator(
        corrections=[(SOURCE, TARGET)]
    )
    assert translator.translate(["Der Mann sieht das Zebu."]) == ["The man sees the zebra."]


def test_decode_takes_any_corpus_file(jtr, raw_run, tmp_path):
    table = write_lines(tmp_path / "fixes.csv", ["English,German", f"Wrong.,{SOURCE}", f"{TARGET},{SOURCE}", ",Leer."])
    result = jtr("decode", model=raw_run, corrections=table, input=write_lines(tmp_path / "in", [SOURCE]))
    assert result.out == f"{TARGET}\n" and "1 pairs have a side that is empty" in result.err


@pytest.mark.parametrize(
    "pair", [("", "a"), ("a", " "), ("<b></b>", "a"), ("a " * 10_001, "a"), ("a", None)], ids=range(5)
)
def test_a_bad_correction_changes_nothing(raw_run, pair):
    translator = api.load_run(raw_run).translator("phrase_osm")
    with pytest.raises(api.JtrError):
        translator.learn(*pair)
    assert translator.corrections == []


def test_tuning_raises_the_score_of_post_editing_the_dev_set(tmp_path):
    dev = [(source, target.replace("the", "yon").replace("The", "Yon")) for source, target in raw_pairs(40, 1)]

    def score(**tuning):
        tuning |= {"method": "none", "iterations": 3}
        run = api.train({"train": raw_pairs(200), "dev": dev}, ["phrase"], tmp_path, tuning=tuning, metrics=["bleu"])
        translator, texts = run.translator(), []
        for source, target in dev:
            texts += translator.translate([source])
            translator.learn(source, target)
        return api.evaluate(texts, [target for _, target in dev], metrics=["bleu"])["bleu"]

    assert score() < score(corrections=True)
    assert RunFolder(tmp_path).read_system("phrase").correction_weights


def test_a_new_word_keeps_all_of_its_translation(raw_run):
    translator = api.load_run(raw_run).translator("phrase_osm", corrections=[(SOURCE, "He sees the zebra stallion.")])
    assert translator.translate(["Der Mann sieht das Zebu."]) == ["The man sees the zebra stallion."]


def test_a_run_in_subwords_learns_whole_words(tmp_path):
    data = {"train": raw_pairs(300), "tokenizer": "sentencepiece", "subwords": 300}
    translator = api.train(data, ["phrase_osm"], tmp_path, tuning="none", metrics=["bleu"]).translator()
    translator.learn(SOURCE, "He sees the okapi.")
    assert translator.translate(["Der Mann sieht das Zebu."]) == ["The man sees the okapi."]


def test_the_pieces_of_a_word_share_their_links():
    # das Ze|bu schläft, and the o|ka|pi sleeps
    bounds, expected = ([0, 1, 3, 4], [0, 1, 4, 5]), [(0, 0), *itertools.product((1, 2), (1, 2, 3)), (3, 4)]
    assert linked_as_words([(0, 0), (3, 4)], *bounds) == expected
    assert linked_as_words([(0, 0), (1, 1), (1, 2), (2, 4), (3, 4)], *bounds) == expected
