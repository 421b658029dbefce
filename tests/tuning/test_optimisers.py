import numpy as np
import pytest
import sacrebleu
from hypothesis import given, settings
from hypothesis import strategies as st

from jtr import _core
from jtr.corpus.text import Text
from jtr.evaluation.bleu import bleu_statistics
from jtr.evaluation.chrf import chrf_statistics
from jtr.evaluation.metrics import make_metric
from jtr.tuning.loop import Round, TuningSettings, optimise, tune
from jtr.tuning.members import without_needless_members
from jtr.tuning.pool import Pool


def noisy_pool(seed, sentences=60, size=20, metric="bleu"):
    """Feature 0 shows how many words are wrong; the others are noise."""
    random = np.random.default_rng(seed)
    wrong = random.random((sentences * size, 10)) < random.random((sentences * size, 1))
    hypotheses = Text.of([["x" if bad else str(i) for i, bad in enumerate(row)] for row in wrong])
    starts = np.arange(sentences + 1) * size
    given = hypotheses, starts, [[list(map(str, range(10)))] * sentences]
    statistics = bleu_statistics(*given) if metric == "bleu" else chrf_statistics(*given, " ".join, metric == "chrf++")
    values = np.column_stack([-wrong.sum(axis=1), random.integers(-3, 4, (len(wrong), 3))]).astype(np.float32)
    return Pool(starts, values, np.zeros(len(wrong), np.float32), statistics)


lines = st.lists(st.sampled_from("abc"), max_size=9)


@given(lines, st.lists(lines.filter(bool), min_size=1, max_size=3))
def test_statistics_are_sacrebleus(hypothesis, references):
    expected = sacrebleu.corpus_bleu([" ".join(hypothesis)], [[" ".join(line)] for line in references], tokenize="none")
    found = bleu_statistics(Text.of([hypothesis]), np.array([0, 1]), [[line] for line in references])
    assert found[0].tolist() == [expected.sys_len, expected.ref_len, *expected.counts, *expected.totals]


tokens = st.lists(st.sampled_from(["a", "ab", "Ꭰ𐐀", "a+", "(a)", ".", "!?", "@@b", "@@.", "a\u00a0b"]), max_size=9)


def spell(words):
    return " ".join(words).replace(" @@", "").removeprefix("@@")


@given(tokens, st.lists(tokens.filter(bool), min_size=1, max_size=3), st.sampled_from(["chrf", "chrf++"]))
def test_chrf_is_sacrebleus_unless_the_text_is_too_long(hypothesis, references, name):
    metric, starts = make_metric(name, [[spell(line)] for line in references], "none"), np.array([0, 1])
    (expected,) = metric.statistics([spell(hypothesis)])
    found = chrf_statistics(Text.of([hypothesis]), starts, [[line] for line in references], spell, name == "chrf++")
    assert found[0].tolist() == [*expected, *[0] * (24 - len(expected))]
    pool = Pool(starts, np.zeros((1, 1), np.float32), np.zeros(1, np.float32), found)
    excess = max(1, expected[0] / expected[1] / 1.1)
    assert 100 * pool.objective(np.ones(1, np.float32)) == pytest.approx(metric.score(expected) / excess)


@settings(max_examples=25)
@given(st.integers(0, 1000), st.sampled_from(["bleu", "chrf++"]))
def test_no_point_of_a_line_beats_the_line_search(seed, metric):
    pool = noisy_pool(seed, sentences=8, size=12, metric=metric)
    weights, direction = np.random.default_rng(seed).normal(size=(2, 4)).astype(np.float32)
    step, bleu = _core.line_search(pool, weights, direction)
    assert pool.objective(weights + np.float32(step) * direction) == pytest.approx(bleu)
    assert (
        max(pool.objective(weights + other * direction) for other in np.linspace(-8, 8, 400, dtype=np.float32))
        <= bleu + 1e-9
    )


@pytest.mark.parametrize("method", ["mert", "mira", "risk"])
@pytest.mark.parametrize("metric", ["bleu", "chrf", "chrf++"])
def test_finds_the_useful_feature_on_any_number_of_threads(method, metric):
    pool, start = noisy_pool(0, metric=metric), np.array([-0.1, 0.3, 0.3, 0.3], np.float32)
    weights = optimise(pool, start, method, [1], 1)
    assert (
        pool.objective(weights) >= 0.97 * pool.objective(np.array([1, 0, 0, 0], np.float32)) > 2 * pool.objective(start)
    )
    assert (optimise(pool, start, method, [1], 3) == weights).all()


@pytest.mark.parametrize("metric", ["bleu", "chrf++"])
def test_the_gradient_of_the_expected_metric_is_its_slope(metric):
    pool, weights = noisy_pool(0, metric=metric), np.array([0.1, 0.05, -0.1, 0.02], np.float32)
    steps = 1e-3 * np.eye(4, dtype=np.float32)
    above, below = ([_core.expected_objective(pool, weights + sign * step, 2)[0] for step in steps] for sign in (1, -1))
    assert _core.expected_objective(pool, weights, 2)[1] == pytest.approx(np.subtract(above, below) / 2e-3, abs=1e-3)
    sharp = np.array([1, 0.31, 0.17, 0.053], np.float32)
    assert _core.expected_objective(pool, sharp, 1e4)[0] == pytest.approx(pool.objective(sharp), abs=5e-3)


def test_only_members_that_add_something_stay():
    worth = [30, 0.5, 0.0, -0.4, 0.2]
    tune = lambda chosen, start: (start, sum(worth[member] for member in chosen))  # noqa: E731
    chosen, weights, score = without_needless_members(5, tune)
    assert (chosen, len(weights), score) == ([0, 1, 4], 5, pytest.approx(30.7))


def test_merging_keeps_each_hypothesis_once():
    one, other = noisy_pool(0), noisy_pool(1)
    merged = one.merged(other)
    assert len(one) < len(merged) == len(merged.merged(one)) <= len(one) + len(other)


def test_the_result_is_never_worse_than_the_start(tmp_path):
    start = np.array([0, 1, 1, 1], np.float32)
    misleading = lambda weights: Round(weights, 30.0 if (weights == start).all() else 29.0, noisy_pool(0))  # noqa: E731
    assert (tune(misleading, start, TuningSettings("mira"), [1], 1, tmp_path, lambda *_: None) == start).all()
