import gzip
import random

import numpy as np
import pytest

from jtr import JtrError, NgramModel

# It lacks the prefix "b a" and the suffix "a a" of its last trigram, as a pruned SRILM model may.
SMALL = """made by hand

\\data\\
ngram  1=   4
ngram 2=2
ngram 3=2

\\1-grams:
-99\t<s>\t-0.5
-1\t</s>
-0.6\ta\t-0.2
-0.7 b -0.3

\\2-grams:
-0.3\t<s> a\t-0.1
-0.4\ta b\t-0.15

\\3-grams:
-0.05\t<s> a b
-0.01\tb a a

\\end\\
"""


def plain_scorer(text):
    """The back-off rule on a dictionary."""
    table, order = {}, 0
    for fields in map(str.split, text.split("\n")):
        if fields and fields[0].endswith("-grams:"):
            order = int(fields[0][1:-7])
        elif order and len(fields) > order:
            table[tuple(fields[1 : order + 1])] = (
                min(float(fields[0]), 0),
                float(fields[order + 1]) if fields[order + 1 :] else 0,
            )

    def word_score(ngram):
        if ngram in table or len(ngram) == 1:
            return table.get(ngram, (-100,))[0]
        return table.get(ngram[:-1], (0, 0))[1] + word_score(ngram[1:])

    def score(words):
        line = ["<s>", *(word if (word,) in table else "<unk>" for word in [*words, "</s>"])]
        return sum(word_score(tuple(line[max(0, i - order + 1) : i + 1])) for i in range(1, len(line)))

    return score, [[word for word in ngram if not word.startswith("<")] for ngram in table]


def assert_reads_rightly(path, text):
    model, (score, ngrams) = NgramModel.load(path), plain_scorer(text)
    chance = random.Random(0)
    for _ in range(300):
        words = [word for ngram in chance.choices([*ngrams, ["never-seen"]], k=3) for word in ngram]
        assert model.score(words) == pytest.approx(score(words), abs=1e-3)
        states, total = (
            np.array([model.core.start], np.uint32),
            0.0,
        )  # as the decoder does it, with its cache
        for word in [*model.core.ids(words).tolist(), model.core.END]:
            (probability,), states = model.core.advance(states, np.array([word]))
            total += probability
        assert total == pytest.approx(score(words), abs=1e-3)


@pytest.mark.parametrize(
    "text", [SMALL, SMALL.replace("\n", "\r\n"), SMALL.replace("\t</s>", "\t<unk>"), SMALL.rstrip()]
)
def test_reads_a_pruned_model_with_odd_spacing(tmp_path, text):
    (tmp_path / "lm").write_bytes(text.encode())
    assert_reads_rightly(tmp_path / "lm", text)


def test_reads_real_files(shared):
    paths = [path for path in (shared / "reference/wild/arpa").iterdir() if "iarpa" not in path.name]
    assert len(paths) >= 6
    for path in paths:
        assert_reads_rightly(
            path, (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("iARPA\n" + SMALL, "IRSTLM's iARPA"),
        ("mmap lm http://kheafield.com/code format version 5\n\0", "KenLM binary"),
        (SMALL[: SMALL.index("\\end")], "cut short"),
        (SMALL.replace("2=2", "2=3"), "line 18: it declares 3 2-grams but has 2"),
        (SMALL.replace("-0.4\t", "x\t"), "line 16: 'x' is not a log probability"),
        (SMALL.replace("b a a", "b c b"), "line 20: 'c' is not among the 1-grams"),
        (SMALL.replace("b a a", "<s> a b"), "listed twice"),
        ("\\data\\\n" + "".join(f"ngram {n}=1\n" for n in range(1, 12)), "above the limit of 10"),
        ("plain text\n", "neither a jtr n-gram model nor ARPA"),
    ],
)
def test_names_what_is_wrong(tmp_path, text, message):
    (tmp_path / "lm").write_text(text)
    with pytest.raises(JtrError, match=message):
        NgramModel.load(tmp_path / "lm")
