"""The steps that give the training pairs as one `View` sees them."""

from functools import cached_property
from pathlib import Path

import numpy as np

from jtr.alignment.hmm_model import ALIGNER_FILE, HmmModel
from jtr.alignment.symmetrisation import USUAL_HEURISTIC
from jtr.alignment.training import TrainingText, train_model
from jtr.config.schema import View
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.errors import JtrError
from jtr.pipeline.alignment import SEED
from jtr.pipeline.back_translation import back_translate
from jtr.pipeline.corpus_steps import LINES_PER_CORPUS, appended, load_corpus, load_text, save_corpus
from jtr.pipeline.data import Data
from jtr.pipeline.more_text import linked_throughout
from jtr.pipeline.revisions import ALIGNER_REVISION
from jtr.storage.step_cache import Step, StepCache
from jtr.text.language import continues_word
from jtr.text.morphs import Morphs

MORPHS_FILE = "morphs.bin"


class TrainingPairs:
    """`share` is how much of `data.train` is used, for a learning curve."""

    def __init__(self, data: Data, steps: StepCache, threads: int, view: View, share: float = 1.0) -> None:
        self._data, self._steps, self._threads, self.view, self.share = data, steps, threads, view, share

    def seen_as(self, view: View, share: float | None = None) -> "TrainingPairs":
        return TrainingPairs(self._data, self._steps, self._threads, view, share or self.share)

    @property
    def further_corpora(self) -> int:
        """How many follow `data.train`: those of `data.extra`, then any dictionary, then any synthetic pairs."""
        return self._data.extra_count + bool(self._data.dictionary) + self._back_translates

    @property
    def _back_translates(self) -> bool:
        return self.view.back_translated and self._data.monolingual is not None

    @cached_property
    def words(self) -> Step:
        """The sentence pairs in whole words, with the run's own kind of links."""
        if self.share == 1:
            return self._data.aligned

        def build(folder: Path) -> None:
            corpus, places = load_corpus(self._data.aligned), self._data.places(self._data.aligned)
            # One order for all shares, so that each holds the smaller ones.
            own = np.random.default_rng(SEED).permutation(np.flatnonzero(places < LINES_PER_CORPUS))
            kept = max(1, round(self.share * len(own)))
            rows = np.delete(np.arange(len(corpus)), own[kept:])
            sides = corpus.source.take(rows), corpus.target.take(rows)
            links = self._trained_aligner(*sides, cuts=False).link(*sides, USUAL_HEURISTIC, self._threads).links
            save_corpus(folder, AlignedCorpus(*sides, links), places[rows])

        inputs = [self._data.aligned.name, self.share, ALIGNER_REVISION]
        return self._steps.get("view", inputs, build, f"Aligning {self.share:.0%} of the pairs")

    @cached_property
    def all(self) -> Step:
        """What tables and bilingual models learn from: with the dictionary, and with any synthetic pairs."""
        data, linked = self._data, self._linked()
        if not (data.dictionary or self._back_translates):
            return linked
        monolingual = data.monolingual if self._back_translates else None

        def build(folder: Path) -> None:
            corpus, places = load_corpus(linked), data.places(linked)
            if data.dictionary:
                entries = linked_throughout(*self._cut_sides(load_corpus(data.dictionary)))
                corpus, places = appended(corpus, places, entries, data.extra_count + 1)
            if monolingual:
                synthetic = back_translate(corpus, self.cut(load_text(monolingual), 1), folder, self._threads)
                corpus, places = appended(corpus, places, synthetic, self.further_corpora)
            save_corpus(folder, corpus, places)

        inputs = [linked.name, *(step and step.name for step in (data.dictionary, monolingual))]
        return self._steps.get("view", inputs, build, "Translating the monolingual text back" if monolingual else "")

    def can_cut(self, side: int) -> bool:
        """Text that is in subwords already cannot be cut again."""
        corpus = load_corpus(self.words)
        return not any(map(continues_word, (corpus.source, corpus.target)[side].words))

    def morphs(self, side: int) -> Step | None:
        if not (share := self.view.morphs[side]):
            return None

        def build(folder: Path) -> None:
            if not self.can_cut(side):
                raise JtrError(
                    "this run's text is in subwords, and cannot be cut into morphs. Remove the view's morphs."
                )
            corpus = load_corpus(self.words)
            Morphs.learn((corpus.source, corpus.target)[side], share).save(folder / MORPHS_FILE)

        return self._steps.get("morphs", [self.words.name, side, share], build)

    def cut(self, text: Text, side: int) -> Text:
        step = self.morphs(side)
        return Morphs.load(step.folder / MORPHS_FILE).cut(text) if step else text

    def _cut_sides(self, corpus: AlignedCorpus) -> tuple[Text, Text]:
        return self.cut(corpus.source, 0), self.cut(corpus.target, 1)

    def _linked(self) -> Step:
        view, words = self.view, self.words
        if not (any(view.morphs) or view.links):
            return words

        def build(folder: Path) -> None:
            sides, stored = self._cut_sides(load_corpus(words)), words.folder / ALIGNER_FILE
            reuses = stored.is_file() and not any(view.morphs)
            aligner = HmmModel.load(stored) if reuses else self._trained_aligner(*sides, cuts=True)
            heuristic = None if view.links == "posterior" else view.links or USUAL_HEURISTIC
            corpus = AlignedCorpus(*sides, aligner.link(*sides, heuristic, self._threads).links)
            save_corpus(folder, corpus, self._data.places(words))

        inputs = [words.name, [step and step.name for step in (*map(self.morphs, (0, 1)), self._data.dictionary)]]
        note = "Aligning morphs" if any(view.morphs) else "Linking words anew"
        return self._steps.get("view", [*inputs, view.links, ALIGNER_REVISION], build, note)

    def _trained_aligner(self, source: Text, target: Text, cuts: bool) -> HmmModel:
        word_list = None
        if self._data.dictionary:
            entries = load_corpus(self._data.dictionary)
            word_list = self._cut_sides(entries) if cuts else (entries.source, entries.target)
        return train_model(TrainingText((source, target), word_list=word_list), None, SEED, self._threads)
