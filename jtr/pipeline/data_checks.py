"""Measures of how training, dev and test text relate: shared sentences, swapped sides, one language on both."""

import itertools
from collections import Counter

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from jtr.corpus.text import Text


def sentence_keys(text: Text) -> NDArray[np.uint64]:
    """[lines]: equal for lines that differ only in case, punctuation and spacing."""
    letters = ["".join(filter(str.isalnum, word.casefold())) for word in text.words]
    keys = (
        "".join([letters[word] for word in line.tolist()]) or " ".join(text[row]) for row, line in enumerate(text.lines)
    )
    return np.fromiter((xxh3_64_intdigest(key.encode()) for key in keys), np.uint64, len(text))


def word_shares(text: Text) -> dict[str, float]:
    """Each word's share of all tokens that have letters, in any case."""
    counts: Counter[str] = Counter()
    for word, count in zip(text.words, text.counts().tolist(), strict=True):
        if count and any(map(str.isalpha, word)):
            counts[word.casefold()] += count
    total = counts.total()
    return {word: count / total for word, count in counts.items()}


def likeness(one: dict[str, float], other: dict[str, float]) -> float:
    """From 0 to 1: how much of their `word_shares` two texts have in common."""
    return sum(min(share, other.get(word, 0)) for word, share in one.items())


def unseen_share(known: Text, text: Text) -> float:
    """The share of a text's tokens that the known text lacks."""
    words = set(itertools.compress(known.words, known.counts()))
    return float(text.counts()[[word not in words for word in text.words]].sum() / max(len(text.lines.values), 1))
