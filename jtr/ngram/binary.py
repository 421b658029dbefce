"""The arrays of a stored n-gram model. `core/ngram/trie.h` describes the trie."""

from collections.abc import Sequence

from jtr import _core
from jtr.storage.arrays import ArrayFile, ArrayWriter

MAX_ORDER: int = _core.MAX_ORDER
KIND = "n-gram model"


def declare_trie(writer: ArrayWriter) -> None:
    """Start the arrays that the core then fills."""
    writer.declare("words", "uint8")
    writer.declare("nodes", "uint8")


def describe_trie(writer: ArrayWriter, counts: Sequence[int], widths: _core.TrieWidths) -> None:
    """Record the number of n-grams of each order, and the bits of each field."""
    writer.meta = {"counts": list(counts), "bits": [widths.word, widths.suffix, widths.first_child]}


def open_trie(file: ArrayFile) -> _core.NgramModel:
    widths = _core.TrieWidths(*file.meta["bits"]) if "bits" in file.meta else None  # version 1 is not packed
    words, nodes = file.mapped("words"), file.mapped("nodes")
    return _core.NgramModel(words, nodes, widths, file.read("vocabulary"), file.meta["counts"])  # type: ignore[arg-type]
