"""The model steps of a run."""

from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from jtr.alignment.lexical_aligner import LexicalAligner
from jtr.alignment.lexicon import Lexicon
from jtr.config.schema import ModelConfig, NetworkConfig, NgramConfig, TableConfig, TrainConfig
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.classes import apply_labels, induced_classes, save_labels
from jtr.corpus.selection import most_similar_rows
from jtr.corpus.text import Text
from jtr.errors import JtrError
from jtr.neural.settings import NetworkSettings
from jtr.ngram.estimation import estimate
from jtr.phrases.extraction import ExtractionSettings, extract_table
from jtr.phrases.table import PhraseTable
from jtr.pipeline.alignment import CORPUS_FILE
from jtr.pipeline.data import LABELS_FILE, Data
from jtr.pipeline.networks import network_step
from jtr.pipeline.revisions import plugin_key
from jtr.plugins import TRUST_ALL, make_scorer, score_rows
from jtr.progress import log
from jtr.reports.tensorboard import TensorBoardLog
from jtr.sequences.corpus import token_text
from jtr.sequences.post_editing import post_edit
from jtr.settings import parse_memory
from jtr.storage.arrays import ArrayFile, writing_arrays
from jtr.storage.step_cache import Step, StepCache

T = TypeVar("T")

MODEL_FILE = "model.bin"
# Of `memory=`, what the interpreter, the corpus and the buffers need besides the working arrays.
_OVERHEAD_SHARE = 0.5


def _part(kind: type[T], config: Any) -> T:
    """The settings of a config's base class."""
    return kind(**{field.name: getattr(config, field.name) for field in fields(kind)})  # type: ignore[arg-type]


class Models:
    def __init__(
        self, data: Data, steps: StepCache, settings: TrainConfig, threads: int, board: TensorBoardLog
    ) -> None:
        self._data, self._steps, self._settings, self._threads, self._board = data, steps, settings, threads, board
        memory = parse_memory(settings.memory)
        self._memory = memory and int(memory * (1 - _OVERHEAD_SHARE))

    def train(self, name: str, config: ModelConfig) -> list[Step]:
        """One step, or one for each order to choose from."""
        if isinstance(config, NgramConfig):
            return [self.ngram(name, replace(config, order=[order])) for order in config.order]
        if isinstance(config, TableConfig):
            return [self.table(name, config)]
        assert isinstance(config, NetworkConfig)
        return [self.network(name, config)]

    def corpus(self, config: ModelConfig) -> Step:
        step = self._data.aligned
        if config.alignment == "post_edited":
            step = self._derived("post-edited", step, None, post_edit, "Post-editing the alignment")
        if config.corpus == "in_domain":
            settings = self._data.settings
            step = self._derived(
                "in-domain", step, settings.in_domain or [settings.in_domain_share, self._data.dev.key], self._in_domain
            )
        return step

    def _derived(
        self, kind: str, base: Step, how: Any, change: Callable[[AlignedCorpus], AlignedCorpus], note: str = ""
    ) -> Step:
        return self._steps.get(
            kind, [base.name, how], lambda folder: change(_load(base)).save(folder / CORPUS_FILE), note
        )

    def _in_domain(self, corpus: AlignedCorpus) -> AlignedCorpus:
        data, settings = self._data, self._data.settings
        if settings.in_domain:
            first, last = settings.in_domain
            lines = data.file_lines(data.aligned)
            rows = np.flatnonzero((lines >= first - 1) & (lines < last))
            if not len(rows):
                raise JtrError(
                    f"data.in_domain=[{first},{last}] holds no training pair. Name lines of the training text."
                )
        else:
            rows = most_similar_rows(
                corpus.source, list(map(data.tokenizer.source_words, data.dev.sources)), settings.in_domain_share
            )
            log.info("data.in_domain is not set, so the %d pairs most like the dev source stand in for it.", len(rows))
        return corpus.take(rows)

    def lexicon(self, config: ModelConfig) -> Step:
        corpus = self.corpus(config)
        return self._steps.get(
            "lexicon", corpus.name, lambda folder: Lexicon.count(_load(corpus)).save(folder / MODEL_FILE)
        )

    def labels(self, config: NgramConfig, side: int) -> Step | None:
        if config.over == "words" or (side == 0 and config.tokens == "words"):
            return None
        if config.over == "tags":
            return self._data.tags(side)

        def build(folder: Path) -> None:
            corpus = _load(self._data.text)
            save_labels(folder / LABELS_FILE, induced_classes((corpus.source, corpus.target)[side], config.classes))

        return self._steps.get("classes", [self._data.text.name, side, config.classes], build, "Clustering words")

    def ngram(self, name: str, config: NgramConfig) -> Step:
        corpus, labels = self.corpus(config), [self.labels(config, side) for side in (0, 1)]
        extra = self._data.monolingual if config.monolingual and config.tokens == "words" else None

        def labelled(text: Text, side: int) -> Text:
            return text if (step := labels[side]) is None else apply_labels(step.folder / LABELS_FILE, text)

        def build(folder: Path) -> dict[str, Any]:
            pairs = _load(corpus)
            if config.tokens == "words":
                text = (
                    Text.joined([pairs.target, Text.load(ArrayFile(extra.folder / "text.bin", "text"), "text")])
                    if extra
                    else pairs.target
                )
                text = labelled(text, 1)
            else:
                pairs = AlignedCorpus(labelled(pairs.source, 0), labelled(pairs.target, 1), pairs.links)
                text = token_text(pairs, config.tokens, singletons=config.over == "words")
            orders = estimate(text, config.order[0], folder / MODEL_FILE, config.prune, self._memory)
            return {"size": sum(order.ngrams for order in orders), "discounts": [order.discounts for order in orders]}

        inputs = [corpus.name, [step and step.name for step in (*labels, extra)], config.order, config.prune]
        return self._steps.get(
            f"{config.tokens}-ngrams", inputs, build, f"Estimating the {config.order[0]}-gram model '{name}'"
        )

    def table(self, name: str, config: TableConfig) -> Step:
        corpus, lexicon, settings = self.corpus(config), self.lexicon(config), _part(ExtractionSettings, config)

        def build(folder: Path) -> dict[str, Any]:
            words = Lexicon.load(lexicon.folder / MODEL_FILE)
            return {
                "size": extract_table(_load(corpus), words, settings, folder / MODEL_FILE, self._threads, self._memory)
            }

        return self._steps.get("table", [corpus.name, settings], build, f"Extracting the table '{name}'")

    def pair_scores(self, table: Step, description: dict[str, Any]) -> Step:
        def build(folder: Path) -> dict[str, Any]:
            pairs = PhraseTable(table.folder / MODEL_FILE)
            scores = score_rows(description["_target_"], make_scorer(description, TRUST_ALL).score(pairs), len(pairs))
            with writing_arrays(folder / MODEL_FILE, "scores") as writer:
                writer.add("scores", scores)
                writer.allow_row_reads("scores")
            return {"width": scores.shape[1]}

        return self._steps.get("pair-scores", [table.name, plugin_key(description, "score")], build)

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
        return network_step(name, _part(NetworkSettings, config), corpora, self._steps, self._settings, self._board)


def _load(step: Step) -> AlignedCorpus:
    return AlignedCorpus.load(step.folder / CORPUS_FILE)
