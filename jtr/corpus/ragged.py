"""Rows of unequal length in two flat arrays."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from jtr.storage.arrays import ArrayFile


def offsets_of(lengths: ArrayLike) -> NDArray[np.int64]:
    """[rows + 1]: where rows of these lengths start, and where the last ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def ranges(starts: NDArray[Any], lengths: NDArray[Any]) -> NDArray[np.int64]:
    """The numbers of each range, end to end."""
    offsets = offsets_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])


@dataclass(frozen=True)
class Ragged:
    """Row i is `values[offsets[i]:offsets[i + 1]]`. Values may have further dimensions."""

    values: NDArray[Any]
    offsets: NDArray[np.int64]

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]], dtype: DTypeLike, item_shape: tuple[int, ...] = ()) -> Self:
        """From Python rows, whose items have the shape `item_shape`."""
        values = np.array(list(itertools.chain.from_iterable(rows)), dtype).reshape(-1, *item_shape)
        return cls(values, offsets_of([len(row) for row in rows]))

    @classmethod
    def joined(cls, parts: Iterable["Ragged"]) -> Self:
        """The rows of all parts, in order."""
        parts = list(parts)
        lengths = np.concatenate([part.lengths for part in parts])
        return cls(np.concatenate([part.values for part in parts]), offsets_of(lengths))

    @classmethod
    def load(cls, file: ArrayFile, name: str) -> Self:
        return cls(file.array(f"{name}.values"), file.array(f"{name}.offsets"))

    def arrays(self, name: str) -> dict[str, NDArray[Any]]:
        """The two arrays under the names that `load` reads."""
        return {f"{name}.values": self.values, f"{name}.offsets": self.offsets}

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> NDArray[Any]:
        return self.values[self.offsets[row] : self.offsets[row + 1]]

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return (self[row] for row in range(len(self)))

    @property
    def lengths(self) -> NDArray[np.int64]:
        return self.offsets[1:] - self.offsets[:-1]

    def row_of_values(self) -> NDArray[np.int64]:
        """[values]: the row that each value is in."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def spread(self, per_row: NDArray[Any]) -> NDArray[Any]:
        """Repeat one number of each row for each of its values."""
        return np.repeat(per_row[: len(self)], self.lengths)

    def with_values(self, values: NDArray[Any]) -> "Ragged":
        """Rows of the same lengths, with other values."""
        return Ragged(values, self.offsets)

    def take(self, rows: NDArray[Any] | slice) -> "Ragged":
        """The rows at these indices, or in a slice with a start and a stop."""
        if isinstance(rows, slice):
            offsets = self.offsets[rows.start : min(rows.stop, len(self)) + 1]
            return Ragged(self.values[offsets[0] : offsets[-1]], offsets - offsets[0])
        starts = self.offsets[rows]
        lengths = self.offsets[rows + 1] - starts
        return Ragged(self.values[ranges(starts, lengths)], offsets_of(lengths))

    def expanded(self, replacements: "Ragged") -> "Ragged":
        """The same rows, with each value replaced by that row of `replacements`."""
        taken = replacements.take(self.values)
        return Ragged(taken.values, taken.offsets[self.offsets])

    def where(self, keep: NDArray[np.bool_]) -> "Ragged":
        """The same rows, with only some of their values."""
        return Ragged(self.values[keep], offsets_of(keep)[self.offsets])

    def mask(self) -> NDArray[np.bool_]:
        """[rows, longest]: where `padded` has values."""
        lengths = self.lengths
        return np.arange(lengths.max(initial=1)) < lengths[:, None]

    def padded(self, fill: int = 0) -> NDArray[np.int64]:
        """[rows, longest, ...]"""
        mask = self.mask()
        table = np.full((*mask.shape, *self.values.shape[1:]), fill, np.int64)
        table[mask] = self.values
        return table

    def sums(self) -> NDArray[np.float64]:
        """[rows]: the sum of each row's values."""
        return np.bincount(self.row_of_values(), self.values, len(self)).astype(np.float64)

    def occurrences(self, run: Sequence[int]) -> NDArray[np.int64]:
        """[rows]: how often these values stand together."""
        starts = np.flatnonzero(self.values == run[0])
        rows = np.searchsorted(self.offsets, starts, side="right") - 1
        found = starts + len(run) <= self.offsets[rows + 1]
        for distance, value in enumerate(run[1:], 1):
            found[found] = self.values[starts[found] + distance] == value
        return np.bincount(rows[found], minlength=len(self))

    def reversed_rows(self) -> "Ragged":
        """Each row from its last value to its first."""
        mirror = self.spread(self.offsets[:-1] + self.offsets[1:] - 1) - np.arange(len(self.values))
        return self.with_values(self.values[mirror])
