"""A word-aligned corpus as arrays of ids. A stored one is memory-mapped."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, overload

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.pair import AlignedPair, Link
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.errors import UsageError
from jtr.storage.arrays import ArrayFile, write_arrays

_PAIRS_PER_BLOCK = 20_000


def link_rows(rows: Sequence[Sequence[Link]]) -> Ragged:
    """uint16 [links, 2] of (source, target) positions, with one row for each pair."""
    return Ragged.of(rows, np.uint16, (2,))


def sorted_links(links: Ragged) -> Ragged:
    """Each row's links in order and without repeats, as `AlignedCorpus` needs them."""
    keys = links.row_of_values() << 32 | links.values[:, 0].astype(np.int64) << 16 | links.values[:, 1]
    keys.sort()
    ordered = links.with_values(np.stack([keys >> 16 & 0xFFFF, keys & 0xFFFF], axis=1).astype(np.uint16))
    return ordered.where(np.diff(keys, prepend=-1) != 0)


@dataclass(frozen=True, eq=False, repr=False)
class AlignedCorpus(Sequence[AlignedPair]):
    """A sequence of `AlignedPair`, stored as arrays."""

    source: Text
    target: Text
    links: Ragged  # uint16 [links, 2]; sorted and distinct in each row

    @classmethod
    def of(cls, pairs: Iterable[AlignedPair]) -> Self:
        if isinstance(pairs, cls):
            return pairs
        pairs = list(pairs) if isinstance(pairs, Iterable) else [pairs]
        if not all(isinstance(pair, AlignedPair) for pair in pairs):
            raise UsageError("this needs a list of AlignedPair. Make them with AlignedPair.parse or jtr.align.")
        source, target = Text.of(pair.source for pair in pairs), Text.of(pair.target for pair in pairs)
        return cls(source, target, link_rows([pair.links for pair in pairs]))

    @classmethod
    def joined(cls, parts: Sequence["AlignedCorpus"]) -> Self:
        """The pairs of all parts, in order."""
        source, target = Text.joined([part.source for part in parts]), Text.joined([part.target for part in parts])
        return cls(source, target, Ragged.joined(part.links for part in parts))

    @classmethod
    def unaligned(cls, source: Text, target: Text) -> Self:
        return cls(source, target, Ragged(np.zeros((0, 2), np.uint16), np.zeros(len(source) + 1, np.int64)))

    @classmethod
    def load(cls, path: Path) -> Self:
        file = ArrayFile(path, "corpus")
        return cls(Text.load(file, "source"), Text.load(file, "target"), Ragged.load(file, "links"))

    def save(self, path: Path) -> None:
        arrays = {**self.source.arrays("source"), **self.target.arrays("target"), **self.links.arrays("links")}
        write_arrays(path, "corpus", arrays)

    def __repr__(self) -> str:
        return f"<{len(self):,} aligned pairs>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __len__(self) -> int:
        return len(self.links)

    @overload
    def __getitem__(self, line: int) -> AlignedPair: ...

    @overload
    def __getitem__(self, line: slice) -> "AlignedCorpus": ...

    def __getitem__(self, line: int | slice) -> "AlignedPair | AlignedCorpus":
        if isinstance(line, slice):
            return self.take(np.arange(len(self))[line])
        line = range(len(self))[line]
        return AlignedPair(self.source[line], self.target[line], self.links[line].tolist())

    def __iter__(self) -> Iterator[AlignedPair]:
        return (self[line] for line in range(len(self)))

    def take(self, rows: NDArray[Any] | slice) -> "AlignedCorpus":
        """The pairs at these indices, or in this slice. The vocabularies stay whole."""
        return AlignedCorpus(self.source.take(rows), self.target.take(rows), self.links.take(rows))

    def mirrored(self) -> "AlignedCorpus":
        """Both sides of each pair from their last word to their first."""
        sides, links = (self.source, self.target), self.links
        last_words = np.column_stack([links.spread(side.lines.lengths) - 1 for side in sides])
        source, target = (Text(side.lines.reversed_rows(), side.words) for side in sides)
        return AlignedCorpus(
            source, target, links.with_values((last_words - links.values).astype(np.uint16)).reversed_rows()
        )

    def swapped(self) -> "AlignedCorpus":
        """The pairs from target to source."""
        return AlignedCorpus(self.target, self.source, sorted_links(self.links.with_values(self.links.values[:, ::-1])))

    def blocks(self) -> Iterator["AlignedCorpus"]:
        """Consecutive parts, so that work on a large corpus needs little memory."""
        return (self.take(slice(start, start + _PAIRS_PER_BLOCK)) for start in range(0, len(self), _PAIRS_PER_BLOCK))

    def link_positions(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each link's two ends, as indices into the values of `source.lines` and `target.lines`."""
        links = self.links
        return (
            links.spread(self.source.lines.offsets) + links.values[:, 0],
            links.spread(self.target.lines.offsets) + links.values[:, 1],
        )
