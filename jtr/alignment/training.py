"""Trains the chosen aligner on a text."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from jtr.alignment import thot_models
from jtr.alignment.hmm_model import HmmModel
from jtr.alignment.symmetrisation import USUAL_HEURISTIC, Heuristic
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.errors import JtrError
from jtr.progress import log
from jtr.settings import Count, Positive

AlignerName = Literal["auto", "jtr", "eflomal", "fast_align", "hmm", "ibm4"]

_THOT_STEM = 5


@dataclass(frozen=True)
class AlignerSettings:
    model: AlignerName = "auto"  # jtr, but a run that has eflomal's links keeps them
    symmetrise: Heuristic | None = None  # grow-diag-final-and, but `jtr align` takes jtr's posteriors
    stem: Count | None = None  # align words by at most this many first letters; 0 for whole words
    samplers: Positive = 3  # of eflomal; its time grows with their number
    word_list: Path | None = None  # words with their translations

    @property
    def is_own(self) -> bool:
        return self.model in ("auto", "jtr")

    def for_thot(self) -> thot_models.ThotSettings:
        model, stem = "eflomal" if self.is_own else self.model, _THOT_STEM if self.stem is None else self.stem
        return thot_models.ThotSettings(model, self.symmetrise or USUAL_HEURISTIC, stem, self.samplers)


class TrainingText(NamedTuple):
    """Each part is a source and a target side."""

    pairs: tuple[Text, Text]
    extra: tuple[Text, Text] | None = None
    word_list: tuple[Text, Text] | None = None

    def joined(self) -> tuple[Text, Text]:
        parts = [part for part in self if part]
        if len(parts) == 1:
            return self.pairs
        return Text.joined([part[0] for part in parts]), Text.joined([part[1] for part in parts])


def train_model(text: TrainingText, stem: int | None, seed: int, threads: int) -> HmmModel:
    listed = len(text.word_list[0]) if text.word_list else 0
    if text.word_list and not (text.word_list[0].lines.lengths * text.word_list[1].lines.lengths).any():
        log.warning("The word list has no entry with both a word and its translation. Check its file and its columns.")
    return HmmModel.train(*text.joined(), listed=listed, stem=stem, seed=seed, threads=threads)


def align_text(text: TrainingText, settings: AlignerSettings, seed: int, threads: int) -> AlignedCorpus:
    """`text.pairs` with their links. The result does not depend on the number of threads."""
    if settings.is_own:
        model = train_model(text, settings.stem, seed, threads)
        return AlignedCorpus(*text.pairs, model.link(*text.pairs, settings.symmetrise, threads).links)
    if text.word_list:
        raise JtrError(f"the aligner '{settings.model}' takes no word list. Use the default aligner, jtr.")
    links = thot_models.align(*text.joined(), settings.for_thot(), seed, threads)
    return AlignedCorpus(*text.pairs, links.take(slice(0, len(text.pairs[0]))))
