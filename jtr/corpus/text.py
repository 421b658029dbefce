"""Tokenised text as ids."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.ragged import Ragged
from jtr.formats.lines import check_length, split_words
from jtr.formats.parallel import ParallelText
from jtr.storage.arrays import ArrayFile, encode_words

_COUNTING_BLOCK = 1 << 20


class TextBuilder:
    """Gives words their ids in order of first appearance."""

    def __init__(self, words: Sequence[str] = ()) -> None:
        self._ids = defaultdict(itertools.count(len(words)).__next__, zip(words, itertools.count()))
        self._values = array("I")
        self._offsets = array("q", [0])

    def add(self, words: Iterable[str]) -> None:
        self._values.extend(map(self._ids.__getitem__, words))
        self._offsets.append(len(self._values))

    def finish(self) -> "Text":
        return Text(Ragged(np.asarray(self._values, np.uint32), np.asarray(self._offsets, np.int64)), list(self._ids))


@dataclass(frozen=True)
class Text:
    """Lines of words, as ids into one vocabulary. Indexing gives a line's words."""

    lines: Ragged  # uint32 indices into `words`
    words: list[str]

    @staticmethod
    def of(sentences: Iterable[Iterable[str]], words: Sequence[str] = ()) -> "Text":
        """The vocabulary starts with `words`."""
        builder = TextBuilder(words)
        for sentence in sentences:
            builder.add(sentence)
        return builder.finish()

    @classmethod
    def joined(cls, parts: Sequence["Text"]) -> Self:
        """The lines of all parts, over one vocabulary."""
        if all(part.words is parts[0].words for part in parts):
            return cls(Ragged.joined(part.lines for part in parts), parts[0].words)
        vocabularies = Text.of(part.words for part in parts)
        lines = (
            part.lines.with_values(ids[part.lines.values]) for part, ids in zip(parts, vocabularies.lines, strict=True)
        )
        return cls(Ragged.joined(lines), vocabularies.words)

    @classmethod
    def load(cls, file: ArrayFile, name: str) -> Self:
        return cls(Ragged.load(file, name), file.words(f"{name}.words"))

    def arrays(self, name: str) -> dict[str, NDArray[Any] | bytes]:
        return {**self.lines.arrays(name), f"{name}.words": encode_words(self.words)}

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, line: int) -> list[str]:
        return [self.words[word] for word in self.lines[line].tolist()]

    def __iter__(self) -> Iterator[list[str]]:
        return (self[line] for line in range(len(self)))

    def take(self, rows: NDArray[Any] | slice) -> "Text":
        """The lines at these indices, or in this slice. The vocabulary stays whole."""
        return Text(self.lines.take(rows), self.words)

    def counts(self) -> NDArray[np.int64]:
        """How often each word occurs."""
        counts = np.zeros(len(self.words), np.int64)
        for start in range(0, len(self.lines.values), _COUNTING_BLOCK):  # bincount widens its input
            counts += np.bincount(self.lines.values[start : start + _COUNTING_BLOCK], minlength=len(counts))
        return counts

    def relabelled(self, labels: Sequence[str]) -> "Text":
        """The text with each word replaced by its label."""
        distinct = Text.of([labels])
        return Text(self.lines.with_values(distinct.lines.values[self.lines.values]), distinct.words)


def read_tokenised(files: ParallelText) -> tuple[Text, Text]:
    """The source and the target side of text that is already split into words."""
    return _sides(enumerate(files, 1), files)


def tokenised_blocks(files: ParallelText, size: int) -> Iterator[tuple[Text, Text]]:
    """The same, for `size` pairs at a time."""
    numbered = enumerate(files, 1)
    while len((sides := _sides(itertools.islice(numbered, size), files))[0]):
        yield sides


def _sides(numbered: Iterable[tuple[int, tuple[str, ...]]], files: ParallelText) -> tuple[Text, Text]:
    builders = (TextBuilder(), TextBuilder())
    for number, pair in numbered:
        for builder, line, path in zip(builders, pair, (files.paths[0], files.paths[-1]), strict=True):
            words = split_words(line)
            check_length(words, path, number)
            builder.add(words)
    return builders[0].finish(), builders[1].finish()
