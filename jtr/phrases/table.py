"""A stored table of phrase pairs or minimal units."""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from jtr import _core
from jtr.corpus.pair import AlignedPair
from jtr.storage.arrays import ArrayFile, ArrayWriter, encode_words

if TYPE_CHECKING:
    from numpy.typing import NDArray

KIND = "phrase table"
MAX_PHRASE_LENGTH: int = _core.MAX_PHRASE_LENGTH
_TRAINED_SCORES = 4


def declare_pairs(writer: ArrayWriter, source_words: Sequence[str], target_words: Sequence[str]) -> None:
    """Start the arrays of a table's pairs, which the core then fills."""
    writer.add_bytes("source_words", encode_words(source_words))
    writer.add_bytes("target_words", encode_words(target_words))
    writer.declare("keys", "uint32")
    writer.declare("starts", "uint64", [2])
    writer.declare("records", "uint8")


def describe_pairs(writer: ArrayWriter, entries: int, max_length: int, *, statistics: bool) -> None:
    """Finish those arrays. Records without `statistics` need an array of "scores" beside them."""
    writer.meta = {"max_length": max_length, "entries": entries, "statistics": statistics}
    writer.allow_row_reads("starts", "records")


class PhraseTable:
    """Iterating gives each entry as an `AlignedPair`. The arrays have one row for each, in that order."""

    def __init__(self, path: Path) -> None:
        self.file = file = ArrayFile(path, KIND)
        self._has_statistics: bool = file.meta.get("statistics", False)
        formats = _core.RecordFormat
        if "statistics" in file.meta:
            records = formats.packed_with_statistics if self._has_statistics else formats.packed
            self._entries: int = file.meta["entries"]
        else:  # version 1
            records, self._entries = formats.plain, file.shape("scores")[0]
        source, target = (_core.Vocabulary(file.read(name)) for name in ("source_words", "target_words"))
        keys: Any = file.mapped("keys")
        stored = (file.stored("starts"), file.stored("records"))
        self.core = _core.PhraseTable(keys, source, target, file.meta["max_length"], records, *stored)

    def __len__(self) -> int:
        return self._entries

    def __iter__(self) -> Iterator[AlignedPair]:
        source_words, target_words = self.file.words("source_words"), self.file.words("target_words")
        for group in range(self.core.groups):
            source, entries = self.core.read_group(group)
            words = [source_words[word] for word in source]
            for target, links in entries:
                yield AlignedPair(words, [target_words[word] for word in target], links)

    @functools.cached_property
    def scores(self) -> "NDArray[Any]":
        """[entries, 4]: the natural logs of p(f|e), lex(f|e), p(e|f) and lex(e|f), for source f and target e."""
        return self.core.scores(len(self)) if self._has_statistics else self.file.array("scores")

    @functools.cached_property
    def counts(self) -> "NDArray[Any]":
        """[entries, 3]: how often the target, the source and the pair were extracted."""
        return self.core.counts(len(self)) if self._has_statistics else self.file.array("counts")

    @functools.cached_property
    def reordering(self) -> "NDArray[Any]":
        """[entries, 6]: log probabilities of monotone, swap and discontinuous, backward and then forward."""
        return self.core.reordering(len(self)) if self._has_statistics else self.file.array("reordering")


def score_count(table: PhraseTable) -> int:
    """The number of columns of `table.scores`, without reading them."""
    return table.file.shape("scores")[1] if "scores" in table.file.names() else _TRAINED_SCORES


def stored_rows(table: PhraseTable, name: Literal["scores", "reordering"]) -> _core.StoredArray | None:
    """An array for the search to read by rows, or None if the search computes it from the table's statistics."""
    return None if table.file.meta.get("statistics") else table.file.stored(name)
