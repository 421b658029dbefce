"""The arrays of a stored n-gram model. `core/ngram/model.h` describes the trie."""

from jtr import _core
from jtr.storage.arrays import ArrayWriter

MAX_ORDER: int = _core.MAX_ORDER
KIND = "n-gram model"


def declare_trie(writer: ArrayWriter) -> None:
    writer.declare("words", "uint32")
    writer.declare("nodes", "uint32", [4])
