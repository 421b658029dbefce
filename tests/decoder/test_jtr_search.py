import itertools
import math

import numpy as np
import pytest
from samples import SMALL_NETWORKS, lines_of, sample_pairs

from jtr import AlignedPair, Marker, jtr_tokens, load_run
from jtr.decoder.decoder import Sentence
from jtr.decoder.jtr_search.distortion_future_cost import distortion_future_cost
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions
from jtr.translation.run import with_search
from jtr.translation.system import flat

SYSTEMS = ["jtr_standalone_counts", "jtr_standalone"]
NO_PRUNING = {"beam": 2**28, "options": 1, "max_insertions": 1, "distortion_limit": None}
EPSILON, SIGMA = Marker.EPSILON, Marker.SIGMA


@pytest.fixture(scope="module")
def run(train_once):
    return train_once("jtr_search", f"systems=[{','.join(SYSTEMS)}]", "tuning=none", "metrics=[bleu]", *SMALL_NETWORKS)


class Oracle:
    """Scores a whole pair, with nothing of the search."""

    def __init__(self, run, name, seed, **search):
        system = with_search(RunFolder(run).read_system(name), search)
        weights = np.random.default_rng(seed).normal(flat(system.weights), 0.2)
        self.system, self.parts = system.with_first_pass_weights(weights.tolist()), ModelLoader(run, RuntimeOptions(1))
        self.decoder, self.lexicon = self.parts.jtr_decoder(self.system), self.parts.files.lexicon(system.lexicon)

    def lexical(self, source, target):
        ids = [
            0 if word is None else known.get(word, -1)
            for word, known in ((source, self.lexicon.source_ids), (target, self.lexicon.target_ids))
        ]
        floor = 0.5 if source == target else 1e-2 if max(ids) < 0 else 1e-6
        return np.log(np.maximum(self.lexicon.probabilities(*map(np.array, ids)), floor))

    def values(self, pairs):
        features, files, rows = self.system.features, self.parts.files, []
        for pair in pairs:
            tokens = [token for token in jtr_tokens(pair) if token.source is not Marker.DELTA]
            positions = [-1, *(token.source_position for token in tokens if token.source_position is not None)]
            links = [(pair.source[j], pair.target[i]) for j, i in pair.links]
            links += [(t.source, None) for t in tokens if t.target is EPSILON] + [
                (None, t.target) for t in tokens if t.source is EPSILON
            ]
            rows.append(
                {
                    "JTR0": [
                        math.log(10) * files.ngram_model(features["JTR0"].model).score(list(map(str, jtr_tokens(pair))))
                    ],
                    "LM0": [math.log(10) * files.ngram_model(features["LM0"].model).score(pair.target)],
                    "Lexical0": list(sum((self.lexical(*link) for link in links), np.zeros(2))),
                    "Distortion0": [-sum(abs(after - before - 1) for before, after in itertools.pairwise(positions))],
                    "WordPenalty0": [-len(pair.target)],
                    "Tokens0": [
                        sum(getattr(t, side) is m for t in tokens)
                        for side, m in [("target", EPSILON), ("target", SIGMA), ("source", SIGMA), ("source", EPSILON)]
                    ],
                }
            )
        for row, score in zip(
            rows,
            self.parts.network(features["Attending0"].model).score(pairs) if "Attending0" in features else (),
            strict=False,
        ):
            row["Attending0"] = [score]
        return rows

    def scores(self, pairs):
        return [
            sum(np.dot(self.system.weights[name], values) for name, values in row.items()) for row in self.values(pairs)
        ]

    def all_pairs(self, words):
        """Every order of every choice of tokens, kept if converting its pair gives it back."""
        lexicon, known = self.lexicon, self.lexicon.source_ids
        choices = [
            [*(lexicon.translations(word, 1) or [word]), *([EPSILON, SIGMA] if word in known else [])] for word in words
        ]
        inserted = [[], *([(EPSILON, word)] for word in lexicon.translations(None, 2))]
        for order, targets in itertools.product(itertools.permutations(range(len(words))), itertools.product(*choices)):
            after = [[*inserted, *([(SIGMA, word)] for word in lexicon.translations(words[j], 1))] for j in order]
            for first, *extras in itertools.product(inserted, *after):
                steps = first + [
                    step for j, extra in zip(order, extras, strict=True) for step in [(j, targets[j]), *extra]
                ]
                target, links, last = [], [], None
                for source, word in steps:
                    target += [word] if isinstance(word, str) else []
                    last = source if isinstance(source, int) else last
                    links += [(last, len(target) - 1)] if EPSILON not in (source, word) and target else []
                pair = AlignedPair(words, target, links)
                tokens = [t for t in jtr_tokens(pair) if t.source is not Marker.DELTA]
                same = [
                    (t.source if t.source_position is None else t.source_position, t.target) for t in tokens
                ] == steps
                if same and (EPSILON, SIGMA) not in itertools.pairwise(word for _, word in steps):
                    yield pair


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("line", ["er", "hat ja nicht", "den zzz gesehen"])
@pytest.mark.slow
def test_equals_brute_force(run, name, line):
    oracle, best = Oracle(run, name, len(line), **NO_PRUNING), {}
    pairs = list(oracle.all_pairs(line.split()))
    for pair, score in zip(pairs, oracle.scores(pairs), strict=True):
        best[tuple(pair.target)] = max(best.get(tuple(pair.target), -math.inf), score)
    found = oracle.decoder.nbest([Sentence(line.split())], 10_000, 1).hypotheses(0)
    assert {tuple(h.pair.target): h.score for h in found} == pytest.approx(best, abs=2e-3)


@pytest.mark.parametrize("name", SYSTEMS)
def test_each_value_is_that_of_the_output_and_each_word_is_covered_once(run, corpus, name):
    oracle = Oracle(run, name, 0, beam=5)
    lists = oracle.decoder.nbest([Sentence(line.split()) for line in ["", *lines_of(corpus / "test.de")[:8]]], 12, 2)
    assert len(lists.scores) > 40
    for sentence in range(len(lists)):
        found = list(lists.hypotheses(sentence))
        assert [h.score for h in found] == pytest.approx(
            sorted(oracle.scores([h.pair for h in found]), reverse=True), abs=2e-3
        )
        for hypothesis, expected in zip(found, oracle.values([h.pair for h in found]), strict=True):
            assert flat(hypothesis.features) == pytest.approx(flat(expected), abs=2e-3)
            assert sorted(begin for begin, *_ in hypothesis.segments) == list(range(len(hypothesis.pair.source)))


@pytest.mark.parametrize("length", range(6))
def test_detours_equal_a_walk_through_the_uncovered_words(length):
    for covered in itertools.product([False, True], repeat=length):
        free = [j for j in range(length) if not covered[j]]
        for last, position in itertools.product(np.flatnonzero(covered).tolist() or [-1], [-3, *free]):
            walk = [position if position >= 0 else last, *(j for j in free if j != position), length]
            distances = [abs(after - before - 1) for before, after in itertools.pairwise(walk)]
            found = distortion_future_cost(
                *(np.array([value]) for value in ([*covered, True], length, last, 0, position))
            )
            assert [value.item() for value in found] == [np.count_nonzero(distances), sum(distances)]


def test_the_batch_changes_nothing(run, corpus):
    translator, lines = load_run(run).translator("jtr_standalone_counts"), lines_of(corpus / "test.de")
    assert translator.nbest(lines, 5) == [translator.nbest([line], 5)[0] for line in lines]


@pytest.mark.parametrize("name", SYSTEMS)
def test_glossary_terms_appear_and_link_to_their_source(run, corpus, name):
    terms = {"der mann": "sir", "mann hat": "HE did", "weil": "for the reason that", "er": "HE", "das buch": "the tome"}
    lines = [*lines_of(corpus / "dev.de"), "der mann hat das buch , weil er will .", "weil"]
    for line, (best,) in zip(lines, load_run(run).translator(name, glossary=terms).nbest(lines, 1), strict=True):
        assert all(
            f" {target} " in f" {best.text} " for source, target in terms.items() if f" {source} " in f" {line} "
        )
        assert all(best.pair.source[j] == "weil" for j, i in best.pair.links if best.pair.target[i] == "reason")


@pytest.mark.parametrize("name", SYSTEMS)
def test_alignment_finds_the_best_derivation_of_a_pair(run, name):
    oracle, words, by_target = Oracle(run, name, 1, **NO_PRUNING), ["hat", "ja", "nicht"], {}
    pairs = list(oracle.all_pairs(words))
    for pair, score in zip(pairs, oracle.scores(pairs), strict=True):
        by_target[tuple(pair.target)] = max(by_target.get(tuple(pair.target), -math.inf), score)
    targets = [target for target in by_target if len(target) < 5][::7]
    found = [
        AlignedPair(words, list(t), links)
        for t, links in zip(targets, oracle.decoder.align([words] * len(targets), targets, 1), strict=True)
    ]
    assert all(score >= by_target[target] - 2e-3 for target, score in zip(targets, oracle.scores(found), strict=True))


@pytest.mark.parametrize("name", SYSTEMS)
def test_alignment_finds_most_true_links(run, name):
    pairs = [*sample_pairs(40, seed=5), AlignedPair([], ["a"], []), AlignedPair(["a"], [], [])]
    decoder = ModelLoader(run, RuntimeOptions(1)).aligner(RunFolder(run).read_system(name))
    found = decoder.align([pair.source for pair in pairs], [pair.target for pair in pairs], 1)
    ours, true = (
        {(n, link) for n, links in enumerate(rows) for link in links}
        for rows in (found, [pair.links for pair in pairs])
    )
    assert 2 * len(ours & true) / (len(ours) + len(true)) > 0.85
