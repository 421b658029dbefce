"""A stored table of phrase pairs or minimal units."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jtr import _core
from jtr.corpus.pair import AlignedPair
from jtr.storage.arrays import ArrayFile, ArrayWriter, encode_words

if TYPE_CHECKING:
    from numpy.typing import NDArray

KIND = "phrase table"
MAX_PHRASE_LENGTH: int = _core.MAX_PHRASE_LENGTH


def declare_pairs(writer: ArrayWriter, source_words: Sequence[str], target_words: Sequence[str]) -> None:
    """Start the arrays of a table's pairs, which the core then fills."""
    writer.add_bytes("source_words", encode_words(source_words))
    writer.add_bytes("target_words", encode_words(target_words))
    writer.declare("keys", "uint32")
    writer.declare("starts", "uint64", [2])
    writer.declare("records", "uint32")


class PhraseTable:
    """Iterating gives each entry as an `AlignedPair`. The arrays have one row for each, in that order."""

    def __init__(self, path: Path) -> None:
        self.file = file = ArrayFile(path, KIND)
        source, target = (_core.Vocabulary(file.read(name)) for name in ("source_words", "target_words"))
        stored = (file.stored("starts"), file.stored("records"))
        self.core = _core.PhraseTable(file.mapped("keys"), source, target, file.meta["max_length"], *stored)  # type: ignore[arg-type]

    def __len__(self) -> int:
        return self.file.shape("scores")[0]

    def __iter__(self) -> Iterator[AlignedPair]:
        source_words, target_words = self.file.words("source_words"), self.file.words("target_words")
        for group in range(self.core.groups):
            source, entries = self.core.read_group(group)
            words = [source_words[word] for word in source]
            for target, links in entries:
                yield AlignedPair(words, [target_words[word] for word in target], links)

    @property
    def scores(self) -> "NDArray[Any]":
        """[entries, 4]: the natural logs of p(f|e), lex(f|e), p(e|f) and lex(e|f), for source f and target e."""
        return self.file.array("scores")

    @property
    def counts(self) -> "NDArray[Any]":
        """[entries, 3]: how often the target, the source and the pair were extracted."""
        return self.file.array("counts")

    @property
    def reordering(self) -> "NDArray[Any]":
        """[entries, 6]: log probabilities of monotone, swap and discontinuous, backward and then forward."""
        return self.file.array("reordering")
