"""What the steps that hold training pairs have in common: their files, and where each pair came from."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.storage.step_cache import Step

CORPUS_FILE = "corpus.bin"
LINES_FILE = "lines.bin"
TEXT_FILE = "text.bin"

# A pair's place is its 0-based line, plus this many times the number of its corpus. That of `data.train` is 0.
LINES_PER_CORPUS = 1 << 40
Places = NDArray[np.int64]


def load_corpus(step: Step) -> AlignedCorpus:
    return AlignedCorpus.load(step.folder / CORPUS_FILE)


def load_places(step: Step, *earlier: Step) -> Places:
    """A step that has kept the pairs of an earlier one need not have the file."""
    path = next(path for each in (step, *earlier) if (path := each.folder / LINES_FILE).is_file())
    return ArrayFile(path, "text").array("lines")


def save_corpus(folder: Path, corpus: AlignedCorpus, places: Places) -> None:
    corpus.save(folder / CORPUS_FILE)
    write_arrays(folder / LINES_FILE, "text", {"lines": places})


def appended(corpus: AlignedCorpus, places: Places, more: AlignedCorpus, number: int) -> tuple[AlignedCorpus, Places]:
    """With more pairs, as the corpus of this number."""
    return AlignedCorpus.joined([corpus, more]), np.append(places, number * LINES_PER_CORPUS + np.arange(len(more)))


def load_text(step: Step) -> Text:
    return Text.load(ArrayFile(step.folder / TEXT_FILE, "text"), "text")


def save_text(folder: Path, text: Text) -> None:
    write_arrays(folder / TEXT_FILE, "text", text.arrays("text"))
