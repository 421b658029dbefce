"""The core's alignment model with its vocabularies: training it, linking with it, and its file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.alignment.symmetrisation import Heuristic, in_core
from jtr.alignment.word_forms import PREFIX_LENGTHS, Prefixes
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.progress import log
from jtr.storage.arrays import ArrayFile, encode_words, writing_arrays
from jtr.storage.documents import damaged

ALIGNER_FILE = "aligner.bin"  # in a run
MAX_WORDS: int = _core.MAX_ALIGNED_WORDS
_SIDES = ("source", "target")
_LEVELS = range(len(PREFIX_LENGTHS))


class Linking(NamedTuple):
    links: Ragged  # uint16 [links, 2]
    posteriors: NDArray[np.float32]  # [links]
    scores: NDArray[np.float32]  # [pairs], in nats per word; -inf for a pair that is empty or too long


@dataclass(frozen=True)
class HmmModel:
    core: _core.AlignmentModel
    prefixes: Sequence[Prefixes]  # of the source and the target

    @classmethod
    def train(
        cls, source: Text, target: Text, *, listed: int = 0, stem: int | None = None, seed: int = 1, threads: int = 1
    ) -> Self:
        """The last `listed` pairs are a word list. `stem` caps the prefixes' length; 0 means whole words only."""
        lengths = [length if stem is None else min(length, stem) for length in PREFIX_LENGTHS]
        prefixes = [Prefixes.count(text, lengths) for text in (source, target)]
        core = _core.AlignmentModel([side.occurrences for side in prefixes])
        core.train(prefixes[0].side(source), prefixes[1].side(target), listed, seed, threads)
        return cls(core, prefixes)

    def link(self, source: Text, target: Text, heuristic: Heuristic | None, threads: int) -> Linking:
        """The links that the directions agree on, or each direction's best ones, joined by a heuristic."""
        if too_long := np.count_nonzero(np.maximum(source.lines.lengths, target.lines.lengths) > MAX_WORDS):
            log.warning("%d pairs have over %d words, and get no links.", too_long, MAX_WORDS)
        sides = self.prefixes[0].side(source), self.prefixes[1].side(target)
        links, posteriors, scores = self.core.link(*sides, in_core(heuristic) if heuristic else None, threads)
        return Linking(Ragged(*links), posteriors, scores)

    def save(self, path: Path) -> None:
        with writing_arrays(path, "aligner") as writer:
            writer.meta = {"prefix_lengths": list(self.prefixes[0].lengths)}
            writer.add("learned", self.core.learned())
            for side, (name, prefixes) in enumerate(zip(_SIDES, self.prefixes, strict=True)):
                writer.add(f"{name}.moves", self.core.moves(side))
                for level in _LEVELS:
                    writer.add_bytes(f"{name}.{level}.prefixes", encode_words(prefixes.known[level]))
                    writer.add(f"{name}.{level}.occurrences", prefixes.occurrences[level])
            for level in _LEVELS:
                pairs, counts = self.core.links(level)
                writer.add(f"links.{level}.prefixes", pairs)
                writer.add(f"links.{level}.counts", counts)

    @classmethod
    def load(cls, path: Path) -> Self:
        file = ArrayFile(path, "aligner")
        try:
            return cls._read(file)
        except (_core.InputError, KeyError, TypeError) as error:
            raise damaged(path, "its arrays do not fit together") from error

    @classmethod
    def _read(cls, file: ArrayFile) -> Self:
        prefixes = [
            Prefixes(
                file.meta["prefix_lengths"],
                [file.words(f"{name}.{level}.prefixes") for level in _LEVELS],
                [file.array(f"{name}.{level}.occurrences") for level in _LEVELS],
            )
            for name in _SIDES
        ]
        if not all(side.is_consistent() for side in prefixes):
            raise damaged(file.path, "its prefixes and their counts do not fit together")
        core = _core.AlignmentModel([side.occurrences for side in prefixes])
        core.set_learned(file.array("learned"))
        for side, name in enumerate(_SIDES):
            core.set_moves(side, file.array(f"{name}.moves"))
        for level in _LEVELS:
            core.set_links(level, file.array(f"links.{level}.prefixes"), file.array(f"links.{level}.counts"))
        return cls(core, prefixes)
