"""The model steps of a run."""

import copy
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtr.alignment.lexical_aligner import LexicalAligner
from jtr.alignment.lexicon import Lexicon
from jtr.config.schema import ModelConfig, NetworkConfig, NgramConfig, TableConfig, TrainConfig, View
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.classes import apply_labels, induced_classes, save_labels
from jtr.corpus.selection import most_similar_rows
from jtr.corpus.text import Text
from jtr.errors import JtrError
from jtr.neural.settings import NetworkSettings
from jtr.ngram.estimation import estimate
from jtr.phrases.extraction import ExtractionSettings, extract_table
from jtr.phrases.table import PhraseTable
from jtr.pipeline.corpus_steps import CORPUS_FILE, load_corpus, load_text
from jtr.pipeline.data import LABELS_FILE, Data
from jtr.pipeline.networks import network_step
from jtr.pipeline.revisions import plugin_key
from jtr.pipeline.views import TrainingPairs
from jtr.plugins import TRUST_ALL, make_scorer, score_rows
from jtr.progress import log
from jtr.reports.tensorboard import TensorBoardLog
from jtr.sequences.corpus import token_text
from jtr.sequences.post_editing import post_edit
from jtr.settings import parse_memory, part_of
from jtr.storage.arrays import writing_arrays
from jtr.storage.step_cache import Step, StepCache
from jtr.text.characters import in_characters

MODEL_FILE = "model.bin"
# Of `memory=`, what the interpreter, the corpus and the buffers need besides the working arrays.
_OVERHEAD_SHARE = 0.5


class Models:
    """The models of one view of the training pairs."""

    def __init__(
        self, data: Data, steps: StepCache, settings: TrainConfig, threads: int, board: TensorBoardLog
    ) -> None:
        self._data, self._steps, self._settings, self._threads, self._board = data, steps, settings, threads, board
        self.pairs = TrainingPairs(data, steps, threads, View())
        memory = parse_memory(settings.memory)
        self._memory = memory and int(memory * (1 - _OVERHEAD_SHARE))

    def seen_as(self, view: View, share: float | None = None) -> "Models":
        other = copy.copy(self)
        other.pairs = self.pairs.seen_as(view, share)
        return other

    def train(self, name: str, config: ModelConfig) -> list[Step]:
        """One step, or one for each order to choose from."""
        if isinstance(config, NgramConfig):
            return [self.ngram(name, replace(config, order=[order])) for order in config.order]
        if isinstance(config, TableConfig):
            return [self.table(name, config)]
        assert isinstance(config, NetworkConfig)
        return [self.network(name, config)]

    def corpus(self, config: ModelConfig) -> Step:
        return self._as_configured(self.pairs.all, config)

    def _as_configured(self, pairs: Step, config: ModelConfig) -> Step:
        step, settings = pairs, self._data.settings
        if config.alignment == "post_edited":
            step = self._derived("post-edited", step, None, post_edit, "Post-editing the alignment")
        if config.corpus == "in_domain":
            how: Any = settings.in_domain or [settings.in_domain_share, self._data.dev.key]
            step = self._derived("in-domain", step, how, lambda corpus: self._in_domain(corpus, pairs))
        return step

    def _derived(
        self, kind: str, base: Step, how: Any, change: Callable[[AlignedCorpus], AlignedCorpus], note: str = ""
    ) -> Step:
        return self._steps.get(
            kind, [base.name, how], lambda folder: change(load_corpus(base)).save(folder / CORPUS_FILE), note
        )

    def _in_domain(self, corpus: AlignedCorpus, pairs: Step) -> AlignedCorpus:
        data, settings = self._data, self._data.settings
        if settings.in_domain:
            first, last = settings.in_domain
            lines = data.places(pairs)
            rows = np.flatnonzero((lines >= first - 1) & (lines < last))
            if not len(rows):
                raise JtrError(
                    f"data.in_domain=[{first},{last}] holds no training pair. Name lines of the training text."
                )
        else:
            dev = self.pairs.cut(Text.of(map(data.tokenizer.source_words, data.dev.sources)), 0)
            rows = most_similar_rows(corpus.source, list(dev), settings.in_domain_share)
            log.info("data.in_domain is not set, so the %d pairs most like the dev source stand in for it.", len(rows))
        return corpus.take(rows)

    def lexicon(self, config: ModelConfig) -> Step:
        corpus = self.corpus(config)
        return self._steps.get(
            "lexicon", corpus.name, lambda folder: Lexicon.count(load_corpus(corpus)).save(folder / MODEL_FILE)
        )

    def labels(self, config: NgramConfig, side: int) -> Step | None:
        if config.over == "words" or (side == 0 and config.tokens == "words"):
            return None
        if config.over == "tags":
            return self._data.tags(side)

        def build(folder: Path) -> None:
            corpus = load_corpus(self._data.pairs)
            save_labels(
                folder / LABELS_FILE,
                induced_classes(self.pairs.cut((corpus.source, corpus.target)[side], side), config.classes),
            )

        morphs = [step.name] if (step := self.pairs.morphs(side)) else []
        return self._steps.get(
            "classes", [self._data.pairs.name, side, config.classes, *morphs], build, "Clustering words"
        )

    def ngram(self, name: str, config: NgramConfig) -> Step:
        """A language model learns from `data.train`, and not from further pairs."""
        if not config.is_language_model:
            return self._bilingual_ngram(name, config)
        joins = config.monolingual and not config.monolingual_apart
        corpus = self._as_configured(self.pairs.words, config)
        number = 0 if self._data.extra_count and config.corpus == "all" else None
        return self._language_model(name, config, corpus, number, self._data.monolingual if joins else None)

    def further_language_models(self, name: str, config: NgramConfig) -> dict[str, Step]:
        """One for each text that gets a weight of its own, by that text's name."""
        if config.corpus != "all" or config.over != "words":
            return {}
        models = {
            f"extra{number}": self._language_model(f"{name}, extra {number}", config, self.pairs.words, number, None)
            for number in range(1, self._data.extra_count + 1)
            if len(self._data.rows_of(self.pairs.words, number))
        }
        if (
            config.monolingual
            and config.monolingual_apart
            and (text := self._data.monolingual)
            and len(load_text(text))
        ):
            models["monolingual"] = self._language_model(f"{name}, monolingual", config, None, None, text)
        return models

    def _language_model(
        self, name: str, config: NgramConfig, corpus: Step | None, number: int | None, monolingual: Step | None
    ) -> Step:
        """Of the targets of `corpus`, or of those from the corpus with this number, and of any monolingual text."""
        labels, morphs = self.labels(config, 1), self.pairs.morphs(1) if config.tokens == "words" else None

        def text() -> Text:
            parts = [load_corpus(corpus).target] if corpus else []
            if number is not None:
                parts = [parts[0].take(self._data.rows_of(self.pairs.words, number))]
            words = Text.joined([*parts, load_text(monolingual)] if monolingual else parts)
            return (
                in_characters(words) if config.tokens == "characters" else _labelled(self.pairs.cut(words, 1), labels)
            )

        inputs: list[Any] = [corpus and corpus.name, [step and step.name for step in (None, labels, monolingual)]]
        return self._estimated(
            name, config, inputs, [number, morphs and morphs.name] if morphs or number is not None else [], text
        )

    def _bilingual_ngram(self, name: str, config: NgramConfig) -> Step:
        corpus, labels = self.corpus(config), [self.labels(config, side) for side in (0, 1)]

        def text() -> Text:
            pairs = load_corpus(corpus)
            pairs = AlignedCorpus(_labelled(pairs.source, labels[0]), _labelled(pairs.target, labels[1]), pairs.links)
            return token_text(pairs, config.tokens, singletons=config.over == "words")  # type: ignore[arg-type]

        return self._estimated(name, config, [corpus.name, [step and step.name for step in (*labels, None)]], [], text)

    def _estimated(
        self, name: str, config: NgramConfig, inputs: list[Any], further_inputs: list[Any], text: Callable[[], Text]
    ) -> Step:
        def build(folder: Path) -> dict[str, Any]:
            orders = estimate(text(), config.order[0], folder / MODEL_FILE, config.prune, self._memory)
            return {"size": sum(order.ngrams for order in orders), "discounts": [order.discounts for order in orders]}

        note = f"Estimating the {config.order[0]}-gram model '{name}'"
        return self._steps.get(
            f"{config.tokens}-ngrams", [*inputs, config.order, config.prune, *further_inputs], build, note
        )

    def table(self, name: str, config: TableConfig) -> Step:
        corpus, lexicon, settings = self.corpus(config), self.lexicon(config), part_of(ExtractionSettings, config)

        def build(folder: Path) -> dict[str, Any]:
            words = Lexicon.load(lexicon.folder / MODEL_FILE)
            return {
                "size": extract_table(
                    load_corpus(corpus), words, settings, folder / MODEL_FILE, self._threads, self._memory
                )
            }

        return self._steps.get("table", [corpus.name, settings], build, f"Extracting the table '{name}'")

    def pair_scores(self, table: Step, description: dict[str, Any]) -> Step:
        def build(folder: Path) -> dict[str, Any]:
            pairs = PhraseTable(table.folder / MODEL_FILE)
            scores = make_scorer(description, TRUST_ALL).score(pairs)
            return _save_scores(folder, score_rows(description["_target_"], scores, len(pairs)))

        return self._steps.get("pair-scores", [table.name, plugin_key(description, "score")], build)

    def corpus_shares(self, name: str, config: TableConfig) -> Step:
        """Scores for each entry of a table: the share of its occurrences in each corpus after `data.train`."""
        table, settings = (
            self.table(name, config),
            replace(part_of(ExtractionSettings, config), max_translations=None, drop_singletons=False),
        )

        def build(folder: Path) -> dict[str, Any]:
            whole, corpus = PhraseTable(table.folder / MODEL_FILE), load_corpus(self.corpus(config))
            lexicon, part = Lexicon.load(self.lexicon(config).folder / MODEL_FILE), folder / "part.bin"
            shares = np.zeros((len(whole), self.pairs.further_corpora), np.float32)
            for column in range(shares.shape[1]):
                pairs = corpus.take(self._data.rows_of(self.pairs.all, column + 1))
                extract_table(pairs, lexicon, settings, part, self._threads, self._memory)
                shares[:, column] = whole.core.counts_in(PhraseTable(part).core) / whole.counts[:, 2]
                part.unlink()
            return _save_scores(folder, shares)

        return self._steps.get("corpus-shares", table.name, build)

    def aligned_dev(self, config: ModelConfig) -> Step:
        """Early stopping needs links for the dev set, and the training data's lexicon gives them."""
        lexicon, dev, tokenizer = (
            self.lexicon(ModelConfig(alignment=config.alignment)),
            self._data.dev,
            self._data.tokenizer,
        )

        def build(folder: Path) -> None:
            sides = (
                Text.of(map(tokenizer.source_words, dev.sources)),
                Text.of(map(tokenizer.target_words, dev.references[0])),
            )
            LexicalAligner(Lexicon.load(lexicon.folder / MODEL_FILE)).align(*sides).save(folder / CORPUS_FILE)

        return self._steps.get("aligned-dev", [lexicon.name, dev.key], build)

    def network(self, name: str, config: NetworkConfig) -> Step:
        corpora = self.corpus(config), self.aligned_dev(config)
        return network_step(name, part_of(NetworkSettings, config), corpora, self._steps, self._settings, self._board)


def _labelled(text: Text, labels: Step | None) -> Text:
    return apply_labels(labels.folder / LABELS_FILE, text) if labels else text


def _save_scores(folder: Path, scores: NDArray[np.float32]) -> dict[str, Any]:
    with writing_arrays(folder / MODEL_FILE, "scores") as writer:
        writer.add("scores", scores)
        writer.allow_row_reads("scores")
    return {"width": scores.shape[1]}
