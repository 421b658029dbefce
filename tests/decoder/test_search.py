import itertools
import random

import numpy as np
import pytest
from brute_force import LN10, Oracle, derivations, has_unaligned_edge, whole_pair
from samples import write_pairs

from jtr import AlignedPair, jtr_tokens, osm_operations
from jtr.cli.main import main
from jtr.decoder.decoder import Decoder, Sentence, Term
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions
from jtr.translation.run import with_search
from jtr.translation.system import flat

NO_PRUNING = {"beam": 10**6, "options": 10**4, "phrase_options": 10**4}
SYSTEMS = """
system:
  every_feature:
    defaults: [phrase_osm, parts/jtr, parts/tsm, parts/osm_classes]
    features: {PaperOSM0: {type: operation_model, model: osm}, Distances0: {type: unit_distances}}
systems: [every_feature, phrase_strong, osm_mtu, osm_phrase, osm_mtu_fc_t]
model: {class_lm: {classes: 3}, osm_classes: {classes: 3}}
"""
SOURCE_WORDS = "abcdefgh,"


def random_pair(chance):
    """Much reordering, unaligned words on both sides and many-to-many links, over few words."""
    source = chance.choices(SOURCE_WORDS, k=chance.randint(2, 5))
    order = sorted(range(len(source)), key=lambda j: j + chance.gauss(0, 1))
    target, links = [], []
    for j in order:
        roll = chance.random()
        if roll < 0.12 and target:
            links.append((j, chance.randrange(len(target))))
        elif roll > 0.2:
            links.append((j, len(target)))
            target.append(source[j].upper() + chance.choice(["", "", "", "2"]))
        if chance.random() < 0.08:
            target.append("THE")
    return AlignedPair(source, target, links)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, chance = tmp_path_factory.mktemp("search"), random.Random(3)
    pairs = [*(random_pair(chance) for _ in range(30)), AlignedPair.parse("Bonn a", "Bonn A", "0-0 1-1")]
    write_pairs(folder, "train", pairs)
    write_pairs(folder, "dev", pairs[:3])
    (folder / "experiment").mkdir()
    (folder / "experiment/all.yaml").write_text("# @package _global_" + SYSTEMS)
    assert (
        main(
            [
                "train",
                "-cd",
                str(folder),
                "experiment=all",
                f"data.dir={folder}",
                "tuning=none",
                "metrics=[bleu]",
                f"out={folder}/run",
            ]
        )
        == 0
    )
    return folder / "run", pairs


def prepared(run, name, seed, **search):
    """The system with random weights and no pruning."""
    system = with_search(RunFolder(run[0]).read_system(name), NO_PRUNING | search)
    system = system.with_first_pass_weights(
        np.random.default_rng(seed).normal(0.2, 0.3, len(flat(system.weights))).tolist()
    )
    parts = ModelLoader(run[0], RuntimeOptions(1))
    return Decoder(system.tables, system.features, system.search, parts.files), Oracle(system, parts.files)


def sentences(run, seed, oracle):
    """Short ones with few enough derivations to list: from training, random, and with unknown words."""
    chance = random.Random(seed)
    drawn = (
        chance.choice(
            [
                chance.choice(run[1]).source,
                chance.choices([*SOURCE_WORDS, "new", "Bonn", "Bonn"], k=chance.randint(1, 5)),
            ]
        )
        for _ in range(200)
    )
    few = (
        words
        for words in drawn
        if len(list(itertools.islice(derivations(words, oracle.table, oracle.system.search), 1500))) < 1500
    )
    return [[], *itertools.islice(few, 7)]


CASES = [
    ("every_feature", {}),
    ("every_feature", {"distortion_limit": None}),
    ("every_feature", {"distortion_limit": 2}),
    ("every_feature", {"distortion_limit": 0}),
    ("every_feature", {"monotone_at_punctuation": True}),
    ("phrase_strong", {}),
    ("phrase_strong", {"distortion_limit": 3}),
    ("osm_phrase", {}),
    ("osm_phrase", {"window": 2}),
    ("osm_mtu", {"gappy_units": "all"}),
    ("osm_mtu", {"gappy_units": "all", "window": 3}),
    ("osm_mtu", {"gappy_units": "none", "window": None}),
    ("osm_mtu_fc_t", {"gappy_units": "all"}),
]


@pytest.mark.parametrize(("seed", "case"), list(enumerate(CASES)))
@pytest.mark.slow
def test_equals_brute_force(run, seed, case):
    decoder, oracle = prepared(run, case[0], seed, **case[1])
    for words in sentences(run, seed, oracle):
        expected = oracle.best_scores(words)
        found = list(decoder.nbest([Sentence(words)], 1000, 1).hypotheses(0))
        assert [h.score for h in found] == pytest.approx(sorted(expected.values(), reverse=True)[:1000], abs=2e-3)
        assert [expected[tuple(h.pair.target)] for h in found] == pytest.approx([h.score for h in found], abs=2e-3)
        assert len({tuple(h.pair.target) for h in found}) == len(found)
        assert decoder.nbest([Sentence(words)], 1, 1).scores[0] == pytest.approx(found[0].score, abs=2e-3)


@pytest.mark.parametrize("name", ["every_feature", "phrase_strong", "osm_phrase", "osm_mtu"])
def test_each_value_equals_that_of_the_whole_derivation(run, name):
    decoder, oracle = prepared(run, name, 1, beam=30, gappy_units="all" if name == "osm_mtu" else "none")
    chance = random.Random(2)
    for words in ([*chance.choice(run[1]).source, "new", *chance.choice(run[1]).source] for _ in range(6)):
        for hypothesis in decoder.nbest([Sentence(words)], 25, 1).hypotheses(0):
            derivation = oracle.derivation_of(hypothesis)
            assert whole_pair(words, derivation) == hypothesis.pair
            for label, feature in oracle.system.features.items():
                assert hypothesis.features[label] == pytest.approx(
                    list(oracle.values(feature, words, derivation)), abs=1e-3
                ), label


def test_sequence_scores_equal_those_of_the_converted_pair(run):
    decoder, oracle = prepared(run, "every_feature", 4, beam=30)
    osm, jtr = (oracle.files.ngram_model(oracle.system.features[name].model) for name in ("PaperOSM0", "JTR0"))
    lists, compared = decoder.nbest([Sentence([*pair.source, "new", "Bonn"]) for pair in run[1][:10]], 40, 1), 0
    for hypothesis in (h for index in range(len(lists)) for h in lists.hypotheses(index)):
        if not has_unaligned_edge(oracle.derivation_of(hypothesis)):
            operations = osm_operations(hypothesis.pair, {"new", "Bonn"})
            assert hypothesis.features["PaperOSM0"][0] == pytest.approx(osm.score(list(map(str, operations))), abs=1e-3)
            assert hypothesis.features["JTR0"][0] == pytest.approx(
                LN10 * jtr.score(list(map(str, jtr_tokens(hypothesis.pair)))), abs=1e-3
            )
            compared += 1
    assert compared > 100


@pytest.mark.parametrize("name", ["every_feature", "osm_mtu_fc_t"])
def test_threads_and_batches_change_nothing(run, name):
    batch = [Sentence([*one.source, *other.source]) for one, other in itertools.pairwise(run[1])]
    together, (decoder, _) = (
        prepared(run, name, 5, beam=5, options=3)[0].nbest(batch, 10, 4),
        prepared(run, name, 5, beam=5, options=3),
    )
    for index in reversed(range(len(batch))):
        assert list(decoder.nbest([batch[index]], 10, 1).hypotheses(0)) == list(together.hypotheses(index))


@pytest.mark.parametrize("search", [{}, {"distortion_limit": None}])
def test_a_long_sentence_is_covered_exactly_once(run, search):
    decoder, _ = prepared(run, "every_feature", 6, beam=3, options=3, **search)
    words = random.Random(0).choices(SOURCE_WORDS, k=600)
    for hypothesis in decoder.nbest([Sentence(words)], 3, 1).hypotheses(0):
        assert sorted(j for begin, end, *_ in hypothesis.segments for j in range(begin, end)) == list(range(600))


def test_a_gappy_unit_is_promising_only_if_it_beats_its_parts(jtr, tmp_path):
    pairs = [
        ("er macht es auf", "he opens it", "0-0 1-1 3-1 2-2"),
        ("er macht es auf", "he makes it up", "0-0 1-1 2-2 3-3"),
    ]
    pairs += [("er macht es", "all by himself makes", "0-0 0-1 0-2 2-0 1-3")]
    for name in ("train", "dev"):
        write_pairs(tmp_path, name, [AlignedPair.parse(*pair) for pair in pairs])
    jtr("train", "systems=[osm_mtu]", "tuning=none", data__dir=tmp_path, out=tmp_path / "run")
    system, parts = RunFolder(tmp_path / "run").read_system("osm_mtu"), ModelLoader(tmp_path / "run", RuntimeOptions(1))
    only_shortness = [float(name == "WordPenalty0") for name, weights in system.weights.items() for _ in weights]
    system = system.with_first_pass_weights(only_shortness)
    decoders = [
        Decoder(system.tables, system.features, with_search(system, {"gappy_units": kind}).search, parts.files)
        for kind in ("none", "promising", "all")
    ]
    batch = [Sentence(["er", "macht", "es", "auf"])]
    assert [decoder.count_options(batch)[1] for decoder in decoders] == [0, 1, 2]
    assert sorted(decoders[1].best(batch, 1)[0].words) == ["he", "it", "opens"]


def test_phrases_lend_units_that_the_limit_cut(run):
    batch = [Sentence(pair.source) for pair in run[1]]
    plain, lent = (
        sum(prepared(run, name, 0, options=1)[0].count_options(batch)) for name in ("osm_mtu", "osm_mtu_fc_t")
    )
    assert lent > plain


@pytest.mark.parametrize("name", ["every_feature", "osm_mtu_fc_t"])
def test_a_term_is_in_every_hypothesis_in_the_place_of_its_source(run, name):
    decoder, _ = prepared(run, name, 7, beam=10)
    for pair in run[1][:10]:
        sentence = Sentence(
            [*pair.source, "a", "b"], [Term(0, 2, ["my", "term"]), Term(len(pair.source), len(pair.source) + 1, ["A"])]
        )
        for hypothesis in decoder.nbest([sentence], 20, 1).hypotheses(0):
            for term in sentence.terms:
                linked = sorted({i for j, i in hypothesis.pair.links if term.begin <= j < term.end})
                assert hypothesis.pair.target[linked[0] : linked[-1] + 1] == term.target
