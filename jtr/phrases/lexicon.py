"""Word translation probabilities in both directions, counted from links."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.storage.arrays import ArrayFile, encode_words, write_arrays


@dataclass(frozen=True)
class Lexicon:
    """Ids are one above the corpus's. Id 0 is the empty word, which every unaligned word links to."""

    source_words: list[str]
    target_words: list[str]
    targets: Ragged  # for each source id, the sorted target ids that it links to
    counts: NDArray[np.float64]  # one for each value of `targets`

    @classmethod
    def count(cls, corpus: AlignedCorpus) -> Self:
        keys, counts = np.zeros(0, np.int64), np.zeros(0)
        for block in corpus.blocks():
            sources, targets = (side.lines.values.astype(np.int64) + 1 for side in (block.source, block.target))
            from_, to = block.link_positions()
            links = np.concatenate(
                [sources[from_] << 32 | targets[to], np.delete(sources, from_) << 32, np.delete(targets, to)]
            )
            new_keys, new_counts = np.unique(links, return_counts=True)
            keys, index = np.unique(np.concatenate([keys, new_keys]), return_inverse=True)
            counts = np.bincount(index, np.concatenate([counts, new_counts])).astype(np.float64)
        offsets = offsets_of(np.bincount(keys >> 32, minlength=len(corpus.source.words) + 1))
        return cls(
            corpus.source.words, corpus.target.words, Ragged((keys & 0xFFFFFFFF).astype(np.uint32), offsets), counts
        )

    @classmethod
    def load(cls, path: Path) -> Self:
        file = ArrayFile(path, "lexicon")
        return cls(file.words("source"), file.words("target"), Ragged.load(file, "targets"), file.array("counts"))

    def save(self, path: Path) -> None:
        words = {"source": encode_words(self.source_words), "target": encode_words(self.target_words)}
        write_arrays(path, "lexicon", {**words, **self.targets.arrays("targets"), "counts": self.counts})

    @cached_property
    def target_given_source(self) -> NDArray[np.float32]:
        return self._normalised(self.targets.row_of_values())

    @cached_property
    def source_given_target(self) -> NDArray[np.float32]:
        return self._normalised(self.targets.values)

    def _normalised(self, given: NDArray[np.integer]) -> NDArray[np.float32]:
        return np.asarray(self.counts / np.bincount(given, self.counts)[given], np.float32)
