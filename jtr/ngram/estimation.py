"""Estimates interpolated modified Kneser-Ney models. They equal those of KenLM's lmplz."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jtr import _core
from jtr.corpus.text import Text
from jtr.errors import JtrError
from jtr.formats.lines import split_words
from jtr.ngram.binary import KIND, MAX_ORDER, declare_trie
from jtr.ngram.model import NgramModel
from jtr.progress import log
from jtr.storage.arrays import encode_words, writing_arrays

_RESERVED = 3


class OrderSummary(NamedTuple):
    ngrams: int
    discounts: tuple[float, ...]  # for counts of 1, 2, and 3 or more
    fell_back: bool


def pruning_thresholds(prune: Sequence[int], order: int) -> list[int]:
    """One threshold for each order. The last one given holds for the higher orders."""
    if not 1 <= order <= MAX_ORDER:
        raise JtrError(f"order={order} is out of range. It must be from 1 to {MAX_ORDER}.")
    thresholds = [*prune, *([prune[-1] if prune else 0] * order)][:order]
    if thresholds[0] != 0 or thresholds != sorted(thresholds):
        raise JtrError(f"prune={list(prune)} must start with 0 and never fall, as in prune=[0,0,1].")
    return thresholds


def estimate(
    text: Text, order: int, path: Path, prune: Sequence[int] = (), memory: int | None = None
) -> list[OrderSummary]:
    """Write a binary model.

    An n-gram of order k is dropped if it occurs `prune[k - 1]` times or fewer. Working arrays beyond
    `memory` bytes are kept on disk, beside `path`.
    """
    thresholds = pruning_thresholds(prune, order)
    if not len(text.lines.values):
        raise JtrError("there is no text to estimate an n-gram model from. Check the input.")
    used = text.counts() > 0
    model_ids = (used.cumsum() + (_RESERVED - 1)).astype(np.uint32)
    words = [word for word, occurs in zip(text.words, used.tolist(), strict=True) if occurs]
    with writing_arrays(path, KIND) as writer:
        writer.add_bytes("vocabulary", _core.RESERVED_WORDS + encode_words(words))
        declare_trie(writer)
        size = len(words) + _RESERVED
        orders = _core.estimate_ngrams(text.lines, model_ids, size, thresholds, memory, str(path.parent), writer.append)
        writer.meta = {"counts": [summary.ngrams for summary in orders]}
    if sparse := [str(length) for length, summary in enumerate(orders, 1) if summary.fell_back]:
        log.warning("Too few counts for the discounts of order %s: falling back to 0.5, 1 and 1.5.", ", ".join(sparse))
    return [OrderSummary(summary.ngrams, tuple(summary.discounts), summary.fell_back) for summary in orders]


def estimate_ngram_model(
    sentences: Iterable[str | Sequence[str]], order: int, *, prune: Sequence[int] = ()
) -> NgramModel:
    """A model of sentences that are lists of tokens, or strings of tokens between spaces."""
    text = Text.of(split_words(sentence) if isinstance(sentence, str) else sentence for sentence in sentences)
    if any(split_words(word) != [word] or "\n" in word for word in text.words):
        raise JtrError("a token is empty or holds a space or a line break. Split such tokens first.")
    with tempfile.TemporaryDirectory() as folder:
        estimate(text, order, Path(folder, "model"), prune)
        return NgramModel.load(Path(folder, "model"))
