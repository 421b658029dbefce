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
        """Count how often each source word is linked to each target word."""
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
        """p(e|f), one for each value of `targets`."""
        return self._normalised(self.targets.row_of_values())

    @cached_property
    def source_given_target(self) -> NDArray[np.float32]:
        """p(f|e), one for each value of `targets`."""
        return self._normalised(self.targets.values)

    @cached_property
    def source_ids(self) -> dict[str, int]:
        return {word: index for index, word in enumerate(self.source_words, 1)}

    @cached_property
    def target_ids(self) -> dict[str, int]:
        return {word: index for index, word in enumerate(self.target_words, 1)}

    @cached_property
    def _keys(self) -> NDArray[np.int64]:
        return self.targets.row_of_values() << 32 | self.targets.values

    def probabilities(
        self, sources: NDArray[np.int64], targets: NDArray[np.int64]
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """p(f|e) and p(e|f) for arrays of ids, which broadcast. They are 0 for the id -1 and for words never linked."""
        keys = sources << 32 | targets
        found = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        linked = self._keys[found] == keys
        return self.source_given_target[found] * linked, self.target_given_source[found] * linked

    def word_probabilities(self, source: str, target: str) -> tuple[float, float]:
        """p(f|e) and p(e|f) for two words that the lexicon knows."""
        backward, forward = self.probabilities(np.array(self.source_ids[source]), np.array(self.target_ids[target]))
        return float(backward), float(forward)

    def translations(self, source: str | None, count: int) -> list[str]:
        """The target words most often linked to a word, or to none."""
        row = 0 if source is None else self.source_ids.get(source)
        if row is None:
            return []
        targets = self.targets[row][
            np.argsort(-self.counts[self.targets.offsets[row] : self.targets.offsets[row + 1]], kind="stable")
        ]
        return [self.target_words[target - 1] for target in targets[targets > 0][:count].tolist()]

    def _normalised(self, given: NDArray[np.integer]) -> NDArray[np.float32]:
        return np.asarray(self.counts / np.bincount(given, self.counts)[given], np.float32)
