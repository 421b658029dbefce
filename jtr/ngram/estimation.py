"""Estimates interpolated modified Kneser-Ney models. They equal those of KenLM's lmplz."""

import os
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jtr import _core
from jtr.corpus.text import Text
from jtr.errors import JtrError, file_error, file_system_errors
from jtr.formats.lines import Encoding, FilePath, read_lines, split_words
from jtr.ngram.arpa import is_arpa_name, write_arpa
from jtr.ngram.binary import KIND, MAX_ORDER, declare_trie, describe_trie
from jtr.ngram.model import NgramModel
from jtr.progress import log
from jtr.settings import Count, check_value, parse_memory, thread_count
from jtr.storage.arrays import encode_words, writing_arrays
from jtr.storage.atomic import check_destination
from jtr.storage.compression import name_of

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
        trie = _core.estimate_ngrams(text.lines, model_ids, size, thresholds, memory, str(path.parent), writer.append)
        orders = trie.orders
        describe_trie(writer, [summary.ngrams for summary in orders], trie.widths)
    if sparse := [str(length) for length, summary in enumerate(orders, 1) if summary.fell_back]:
        log.warning("Too few counts for the discounts of order %s: falling back to 0.5, 1 and 1.5.", ", ".join(sparse))
    return [OrderSummary(summary.ngrams, tuple(summary.discounts), summary.fell_back) for summary in orders]


@file_system_errors()
def estimate_ngram_model(
    sentences: Iterable[str | Sequence[str]] | os.PathLike[str],
    order: int,
    *,
    prune: Sequence[int] = (),
    output: FilePath | None = None,
    memory: str | None = None,
    threads: int | None = None,
    encoding: str | None = None,
) -> NgramModel:
    """An interpolated modified Kneser-Ney model.

    Args:
        sentences: Lists of tokens, strings of tokens between spaces, or the `Path` of a file of those.
        order: From 1 to 10.
        prune: For each order, n-grams that occur at most this often are dropped.
        output: Where to store the model, as `NgramModel.save` does.
        memory: A size such as `"2G"`. Working arrays beyond it are kept on disk.
        encoding: The code page of a file that is not Unicode.
    """
    prune, order = check_value(list[Count], list(prune), "prune"), check_value(int, order, "order")
    pruning_thresholds(prune, order)
    limit, path = parse_memory(memory), None if output is None else Path(output)
    if path:
        check_destination(path)
    name = "sentences"
    if isinstance(sentences, os.PathLike):
        name, sentences = name_of(Path(sentences)), read_lines(Path(sentences), Encoding(encoding))
    text = Text.of(split_words(sentence) if isinstance(sentence, str) else sentence for sentence in sentences)
    if not text.words:
        raise file_error(name, None, "there are no words to count", "Give one sentence on each line")
    if not all(isinstance(word, str) and split_words(word) == [word] and "\n" not in word for word in text.words):
        raise JtrError("a token is not text, is empty, or holds a space or a line break. Split such tokens first.")
    with tempfile.TemporaryDirectory(dir=path and path.parent, prefix=".", suffix=".partial") as folder:
        binary = path if path and not is_arpa_name(path) else Path(folder, "model")
        for length, summary in enumerate(estimate(text, order, binary, prune, limit), 1):
            log.info("%d %d D1=%g D2=%g D3+=%g", length, summary.ngrams, *summary.discounts)
        model = NgramModel.load(binary)
    if path and path != binary:
        write_arpa(model.core, model.counts, path, threads=thread_count(threads))
    return model
