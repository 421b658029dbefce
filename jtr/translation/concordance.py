"""The training sentences that have a source phrase."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from jtr.corpus.aligned import AlignedCorpus
from jtr.storage.documents import read_document
from jtr.translation.model_loader import ModelLoader
from jtr.translation.system import System


class Concordance:
    """It is empty for an imported run, and for one whose training text has been deleted."""

    def __init__(self, system: System, loader: ModelLoader) -> None:
        self._corpus = AlignedCorpus.of([])
        if system.lexicon and (record := loader.files.path(system.lexicon).with_name("step.json")).is_file():
            path = loader.files.path(str(Path("steps", str(read_document(record, "record")["inputs"]), "corpus.bin")))
            self._corpus = AlignedCorpus.load(path) if path.is_file() else self._corpus
        self._ids = {word: index for index, word in enumerate(self._corpus.source.words)}

    def occurrences(self, words: Sequence[str]) -> Iterator[tuple[AlignedCorpus, int, int]]:
        """The corpus, a row and a position in its source. Short sentences come first."""
        if not words or not all(word in self._ids for word in words):
            return
        lines = self._corpus.source.lines
        rows = np.flatnonzero(lines.occurrences([self._ids[word] for word in words]))
        for row in rows[np.argsort(lines.lengths[rows], kind="stable")].tolist():
            source = self._corpus.source[row]
            yield (
                self._corpus,
                row,
                next(at for at in range(len(source)) if source[at : at + len(words)] == list(words)),
            )
