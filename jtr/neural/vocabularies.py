"""The words that a network knows."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.sequences.jtr import Marker
from jtr.storage.arrays import ArrayFile, encode_words

# The markers come first, in their order.
EPSILON, SIGMA, DELTA = range(3)
UNKNOWN = len(Marker)
START = UNKNOWN + 1  # also pads
RESERVED = START + 1


@dataclass
class Vocabulary:
    words: list[str]  # by falling frequency, from id `RESERVED` on
    rare: int  # how many training words were left out
    _ids: dict[str, int] = field(init=False, repr=False)
    _last: tuple[list[str], NDArray[np.int64]] | None = field(init=False, repr=False, default=None)

    def __post_init__(self) -> None:
        self._ids = {word: index for index, word in enumerate(self.words, RESERVED)}

    @classmethod
    def of(cls, text: Text, min_count: int) -> Self:
        counts = text.counts()
        kept = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= min_count)]
        return cls([text.words[word] for word in kept], int(np.count_nonzero(counts)) - len(kept))

    def __len__(self) -> int:
        return RESERVED + len(self.words)

    def id_of(self, word: str) -> int:
        return self._ids.get(word, UNKNOWN)

    def ids(self, text: Text) -> Ragged:
        last = self._last  # batches of one corpus share its list of words
        if last is None or last[0] is not text.words:
            last = self._last = (text.words, np.array([self.id_of(word) for word in text.words], np.int64))
        return text.lines.with_values(last[1][text.lines.values])

    def stream(self, text: Text, positions: Ragged, side: int) -> NDArray[np.int64]:
        """[tokens]: the ids of one side of JTR tokens, from that side's text and their `jtr_positions`."""
        words, places = self.ids(text), positions.values[:, side]
        markers_and_words = np.concatenate([np.arange(len(Marker))[::-1], words.values])
        return markers_and_words[len(Marker) + places + positions.spread(words.offsets) * (places >= 0)]


@dataclass(frozen=True)
class Vocabularies:
    source: Vocabulary
    target: Vocabulary
    tables: dict[str, NDArray[Any]]  # what else a model takes from the training data, such as word classes

    @classmethod
    def of(cls, source: Text, target: Text, min_count: int) -> Self:
        return cls(Vocabulary.of(source, min_count), Vocabulary.of(target, min_count), {})

    @classmethod
    def load(cls, file: ArrayFile) -> Self:
        source, target = (Vocabulary(file.words(side), file.meta["rare"][side]) for side in ("source", "target"))
        return cls(source, target, {name[6:]: file.array(name) for name in file.names() if name.startswith("table.")})

    def arrays(self) -> dict[str, NDArray[Any] | bytes]:
        words = {"source": encode_words(self.source.words), "target": encode_words(self.target.words)}
        return {**words, **{f"table.{name}": table for name, table in self.tables.items()}}
