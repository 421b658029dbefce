"""How the aligner sees a word: by its prefixes in lower case, and by its spelling in Latin letters."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text

PREFIX_LENGTHS = (7, 5, 4, 3)  # in characters, for each of the core's levels
# Letters that often stand for each other in loans and names.
_ALIKE_LETTERS = str.maketrans("kqzyjw", "ccsiiv")
_REPEATED_LETTER = re.compile(r"([a-z])\1+")


@dataclass(frozen=True)
class Side:
    """One side of a corpus, for the core."""

    lines: Ragged  # uint32 word ids
    prefixes: NDArray[np.uint32]  # [words, levels]
    spellings: Ragged  # uint8, a row for each word


class Prefixes:
    """The prefixes of one side's training text. Each level numbers them by falling frequency."""

    def __init__(self, lengths: Sequence[int], known: list[list[str]], occurrences: list[NDArray[np.float32]]) -> None:
        """A length of 0 means whole words. `occurrences` ends with a 0, for the prefixes that are not known."""
        self.lengths, self.known, self.occurrences = lengths, known, occurrences
        self._ids = [{prefix: index for index, prefix in enumerate(level)} for level in known]

    @classmethod
    def count(cls, text: Text, lengths: Sequence[int]) -> Self:
        counts, folded = text.counts(), list(map(_folded, text.words))
        known, occurrences = [], []
        for length in lengths:
            prefixes = Text.of([[word[: length or None] for word in folded]])
            totals = np.bincount(prefixes.lines.values, counts, len(prefixes.words))
            order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
            known.append([prefixes.words[index] for index in order.tolist()])
            occurrences.append(np.append(totals[order], 0).astype(np.float32))
        return cls(lengths, known, occurrences)

    def is_consistent(self) -> bool:
        """Whether stored parts fit together."""
        sizes = [len(level) + 1 for level in self.known]
        has_lengths = len(self.lengths) == len(sizes) and all(isinstance(length, int) for length in self.lengths)
        return has_lengths and sizes == list(map(len, self.occurrences))

    def side(self, text: Text) -> Side:
        folded = list(map(_folded, text.words))
        levels = [
            [ids.get(word[: length or None], len(ids)) for word in folded]
            for length, ids in zip(self.lengths, self._ids, strict=True)
        ]
        spellings = list(map(_spelling, folded))
        letters = np.frombuffer("".join(spellings).encode(), np.uint8)
        prefixes = np.ascontiguousarray(np.array(levels, np.uint32).T)
        return Side(text.lines, prefixes, Ragged(letters, offsets_of(list(map(len, spellings)))))


def _folded(word: str) -> str:
    return unicodedata.normalize("NFC", word).lower()


def _spelling(word: str) -> str:
    latin = anyascii(word).lower().replace("ph", "f").replace("th", "t").translate(_ALIKE_LETTERS)
    return _REPEATED_LETTER.sub(r"\1", latin)
