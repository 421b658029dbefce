import math
import re
from collections import Counter

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from samples import AWKWARD_WORDS, lines_of, sample_pairs, write_lines

from jtr import NgramModel, estimate_ngram_model
from jtr.corpus.text import Text
from jtr.ngram.estimation import estimate

WORDS = ["a", "b", "c", "<s>", "</s>"]
texts = st.lists(st.lists(st.sampled_from(WORDS), max_size=12), min_size=1, max_size=30).filter(any)


@pytest.mark.parametrize("order", [5, 9])
def test_equals_kenlm(shared, jtr, tmp_path, order):
    data, reference = shared / "data/multi30k", shared / "reference/kenlm"
    notes = jtr("ngram", input=data / "train.en", order=order, output=tmp_path / "lm").err
    scores = jtr("score", lm=tmp_path / "lm", input=data / "dev.en").out.split()
    assert list(map(float, scores)) == pytest.approx(
        list(map(float, lines_of(reference / f"multi30k-dev.en.order{order}"))), abs=1e-3
    )
    ours, theirs = (
        list(map(float, re.findall(r"(?<![D\d.])[\d.]+", text)))
        for text in (notes, (reference / f"multi30k-train.en.order{order}.discounts").read_text())
    )
    assert ours == pytest.approx(theirs, abs=5e-3)


@settings(max_examples=60)
@given(
    texts,
    st.integers(1, 10),
    st.lists(st.sampled_from([*WORDS, "new"]), max_size=10),
    st.sampled_from([(), (0, 1), (0, 0, 2)]),
)
@example([["a"]], 2, ["a"], (0, 1))  # the highest order is empty
def test_probabilities_after_any_history_sum_to_one(text, order, history, prune):
    model = estimate_ngram_model(text, order, prune=prune)
    words = [*{word for line in text for word in line}, "unknown"]
    scores = [model.token_scores([*history, word], end=False)[-1] for word in words] + model.token_scores(history)[-1:]
    assert sum(10**score.log10_probability for score in scores) == pytest.approx(1, abs=1e-4)


def textbook(text, order, discounts):
    """Chen and Goodman's recursion, on dictionaries."""
    lines = [("BOS", *line, "EOS") for line in text]
    raw = Counter(line[i : i + n] for line in lines for n in range(1, order + 1) for i in range(len(line) - n + 1))
    counts = {
        g: raw[g] if len(g) == order or g[0] == "BOS" else sum(other[1:] == g for other in raw)
        for g in raw
        if g != ("BOS",)
    }
    size = len({word for line in lines for word in line})  # <unk> takes the place of <s>

    def probability(history, word):
        lower = probability(history[1:], word) if history else 1 / size
        seen = {g[-1]: count for g, count in counts.items() if g[:-1] == history}
        kept = {other: count - discounts[len(history)][min(count, 3) - 1] for other, count in seen.items()}
        return (
            (kept.get(word, 0) + (sum(seen.values()) - sum(kept.values())) * lower) / sum(seen.values())
            if seen
            else lower
        )

    return probability


@settings(max_examples=30)
@given(texts, st.integers(1, 4), st.lists(st.sampled_from([*WORDS, "new"]), max_size=6))
def test_equals_the_textbook_recursion(tmp_path_factory, text, order, sentence):
    path = tmp_path_factory.getbasetemp() / "textbook"
    probability = textbook(text, order, [summary.discounts for summary in estimate(Text.of(text), order, path)])
    line = ("BOS", *sentence, "EOS")
    expected = sum(math.log10(probability(line[max(0, i - order + 1) : i], line[i])) for i in range(1, len(line)))
    assert NgramModel.load(path).score(sentence) == pytest.approx(expected, abs=1e-4)


def test_too_few_counts_fall_back_and_say_so(jtr, tmp_path):
    result = jtr("ngram", input=write_lines(tmp_path / "text", ["a b"]), order=3, output=tmp_path / "lm")
    assert "discounts of order 1, 2, 3: falling back" in result.err


def test_a_memory_cap_gives_the_same_file(tmp_path):
    text = Text.of(pair.target for pair in sample_pairs(500))
    for name, memory in {"free": None, "capped": 20_000}.items():
        estimate(text, 5, tmp_path / name, memory=memory)
    assert (tmp_path / "free").read_bytes() == (tmp_path / "capped").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["capped", "free"]


def test_pruning_keeps_exactly_the_frequent_ngrams():
    text = [pair.target for pair in sample_pairs(300)]
    trigrams = Counter(tuple(line[i : i + 3]) for words in text for line in [[0, *words, 1]] for i in range(len(words)))
    assert estimate_ngram_model(text, 3, prune=[0, 0, 2]).counts[2] == sum(count > 2 for count in trigrams.values())


@pytest.mark.parametrize("name", ["lm.arpa", "lm.arpa.gz", "lm.bin"])
def test_saved_models_score_alike_and_keep_special_words_ordinary(tmp_path, name):
    text = [[*pair.target, AWKWARD_WORDS[index % len(AWKWARD_WORDS)]] for index, pair in enumerate(sample_pairs(100))]
    model = estimate_ngram_model(text, 4)
    model.save(tmp_path / name)
    loaded = NgramModel.load(tmp_path / name)
    lines = [*text[:30], AWKWARD_WORDS, ["new"]]
    assert [loaded.token_scores(line) for line in lines] == [model.token_scores(line) for line in lines]
    assert all(word in loaded for word in AWKWARD_WORDS)
