"""chrF and chrF++ for whole n-best lists, from their tokens."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text

Spell = Callable[[Sequence[str]], str]  # from tokens to text


def _spellings(tokens: Sequence[str], spell: Spell) -> Ragged:
    """The code points that each token adds to a text, with a space first if it starts a word."""
    texts = [" ".join(spell(["a", token, "a"]).split())[1:-1].removesuffix(" ") for token in tokens]
    code_points = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), np.uint32)
    return Ragged(code_points, offsets_of(list(map(len, texts))))


def chrf_statistics(
    hypotheses: Text,
    sentences: NDArray[np.int64],
    references: Sequence[Sequence[Sequence[str]]],
    spell: Spell,
    with_words: bool,
    threads: int = 1,
) -> NDArray[np.int32]:
    """[hypotheses, 24]: for each order, the n-grams of the hypothesis and of its best reference, and their matches.

    Sentence s has the hypotheses from `sentences[s]` to `sentences[s + 1]`, and `references[r][s]` for each r.
    """
    words, rows = hypotheses.words, []
    for reference in references:
        text = Text.of(reference, words)
        words = text.words
        rows.append(text.lines)
    return _core.chrf_statistics(hypotheses.lines, sentences, rows, _spellings(words, spell), with_words, threads)


def expected_chrf(
    hypotheses: Text,
    sentences: NDArray[np.int64],
    posteriors: NDArray[np.float64],
    spell: Spell,
    with_words: bool,
    threads: int = 1,
) -> NDArray[np.float64]:
    """[hypotheses]: the chrF of each one's expected statistics against those of its sentence, from 0 to 1."""
    spellings = _spellings(hypotheses.words, spell)
    return _core.expected_chrf(hypotheses.lines, sentences, posteriors, spellings, with_words, threads)
