"""A label for each word: an induced class, or its most frequent tag."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.storage.arrays import ArrayFile, encode_words, write_arrays

_MAX_PASSES = 10


def cluster(lines: Ragged, vocabulary_size: int, classes: int) -> NDArray[np.uint32]:
    """The class of each word id. Classes maximise the likelihood of a class bigram model (Och 1999)."""
    return _core.cluster_words(lines, vocabulary_size, classes, _MAX_PASSES)


def induced_classes(text: Text, classes: int) -> dict[str, str]:
    """Each word's label, such as "C17", from clustering the text into this many classes."""
    numbers = cluster(text.lines, len(text.words), classes)
    return {word: f"C{number}" for word, number in zip(text.words, numbers.tolist(), strict=True)}


def most_frequent_tags(text: Text, tags: Text) -> dict[str, str]:
    """`tags` has one tag for each word of `text`."""
    pairs, counts = np.unique(text.lines.values.astype(np.int64) << 32 | tags.lines.values, return_counts=True)
    rising = pairs[np.argsort(counts, kind="stable")].tolist()
    return {text.words[pair >> 32]: tags.words[pair & 0xFFFFFFFF] for pair in rising}


def save_labels(path: Path, labels: dict[str, str]) -> None:
    write_arrays(path, "labels", {"words": encode_words(list(labels)), "labels": encode_words(list(labels.values()))})


def load_labels(path: Path) -> dict[str, str]:
    file = ArrayFile(path, "labels")
    return dict(zip(file.words("words"), file.words("labels"), strict=True))


def apply_labels(path: Path, text: Text) -> Text:
    """The text with each word replaced by its stored label, or by "?"."""
    labels = load_labels(path)
    return text.relabelled([labels.get(word, "?") for word in text.words])
