"""Picks the part of a corpus that is most like some other text."""

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.text import Text

_LIKE_WEIGHT = 0.5  # the other text is small, so its model is mixed with the corpus's


def most_similar_rows(text: Text, like: list[list[str]], share: float) -> NDArray[np.int64]:
    """By cross-entropy difference (Moore and Lewis 2010), with unigram models."""
    general = (text.counts() + 1) / (len(text.lines.values) + len(text.words))
    counts = Text.of(like, text.words).counts()
    specific = _LIKE_WEIGHT * counts[: len(text.words)] / max(counts.sum(), 1) + (1 - _LIKE_WEIGHT) * general
    gains = text.lines.with_values(np.log(specific / general)[text.lines.values]).sums() / (text.lines.lengths + 1)
    return np.sort(np.argsort(-gains, kind="stable")[: max(1, round(share * len(text)))])
