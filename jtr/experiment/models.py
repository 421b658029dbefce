"""The model steps of a run."""

import inspect
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.classes import apply_labels, induced_classes, save_labels
from jtr.corpus.selection import most_similar_rows
from jtr.corpus.text import Text
from jtr.errors import JtrError
from jtr.experiment.data import CORPUS_FILE, LABELS_FILE, Data
from jtr.experiment.plan import ModelPlan, NetworkPlan, NgramPlan, TablePlan, TrainSettings
from jtr.experiment.processes import NetworkJob, run_network_job
from jtr.experiment.steps import Step, Steps, key_of
from jtr.neural.settings import NetworkSettings
from jtr.ngram.estimation import estimate
from jtr.phrases.extraction import ExtractionSettings, extract_table
from jtr.phrases.lexical_aligner import LexicalAligner
from jtr.phrases.lexicon import Lexicon
from jtr.phrases.table import PhraseTable
from jtr.plugins import TRUST_ALL, find_class, make_scorer, score_rows
from jtr.progress import log
from jtr.reports.tensorboard import Board
from jtr.sequences.corpus import token_text
from jtr.sequences.post_editing import post_edit
from jtr.settings import parse_memory
from jtr.storage.arrays import ArrayFile, writing_arrays

T = TypeVar("T")

MODEL_FILE = "model.bin"
# Of `memory=`, what the interpreter, the corpus and the buffers need besides the working arrays.
_OVERHEAD_SHARE = 0.5


def plugin_key(description: dict[str, Any], method: str) -> list[Any]:
    """An edit to a user's module redoes the steps that use its class."""
    module = inspect.getmodule(find_class(description.get("_target_"), TRUST_ALL, method))
    path = None if module is None or module.__name__.startswith("jtr.") else getattr(module, "__file__", None)
    return [description, path and key_of(Path(path).read_text(errors="replace"))]


def _part(kind: type[T], plan: Any) -> T:
    """The settings of a plan's base class."""
    return kind(**{field.name: getattr(plan, field.name) for field in fields(kind)})  # type: ignore[arg-type]


class Models:
    def __init__(self, data: Data, steps: Steps, settings: TrainSettings, threads: int, board: Board) -> None:
        self._data, self._steps, self._settings, self._threads, self._board = data, steps, settings, threads, board
        memory = parse_memory(settings.memory)
        self._memory = memory and int(memory * (1 - _OVERHEAD_SHARE))

    def train(self, name: str, plan: ModelPlan) -> list[Step]:
        """One step, or one for each order to choose from."""
        if isinstance(plan, NgramPlan):
            return [self.ngram(name, replace(plan, order=[order])) for order in plan.order]
        if isinstance(plan, TablePlan):
            return [self.table(name, plan)]
        assert isinstance(plan, NetworkPlan)
        return [self.network(name, plan)]

    def corpus(self, plan: ModelPlan) -> Step:
        step = self._data.aligned
        if plan.alignment == "post_edited":
            step = self._derived("post-edited", step, None, post_edit, "Post-editing the alignment")
        if plan.corpus == "in_domain":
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
            rows = np.flatnonzero((data.file_lines() >= first - 1) & (data.file_lines() < last))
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

    def lexicon(self, plan: ModelPlan) -> Step:
        corpus = self.corpus(plan)
        return self._steps.get(
            "lexicon", corpus.name, lambda folder: Lexicon.count(_load(corpus)).save(folder / MODEL_FILE)
        )

    def labels(self, plan: NgramPlan, side: int) -> Step | None:
        if plan.over == "words" or (side == 0 and plan.tokens == "words"):
            return None
        if plan.over == "tags":
            return self._data.tags(side)

        def build(folder: Path) -> None:
            corpus = _load(self._data.text)
            save_labels(folder / LABELS_FILE, induced_classes((corpus.source, corpus.target)[side], plan.classes))

        return self._steps.get("classes", [self._data.text.name, side, plan.classes], build, "Clustering words")

    def ngram(self, name: str, plan: NgramPlan) -> Step:
        corpus, labels = self.corpus(plan), [self.labels(plan, side) for side in (0, 1)]
        extra = self._data.monolingual if plan.monolingual and plan.tokens == "words" else None

        def labelled(text: Text, side: int) -> Text:
            return text if (own := labels[side]) is None else apply_labels(own.folder / LABELS_FILE, text)

        def build(folder: Path) -> dict[str, Any]:
            pairs = _load(corpus)
            if plan.tokens == "words":
                text = (
                    Text.joined([pairs.target, Text.load(ArrayFile(extra.folder / "text.bin", "text"), "text")])
                    if extra
                    else pairs.target
                )
                text = labelled(text, 1)
            else:
                pairs = AlignedCorpus(labelled(pairs.source, 0), labelled(pairs.target, 1), pairs.links)
                text = token_text(pairs, plan.tokens, singletons=plan.over == "words")
            orders = estimate(text, plan.order[0], folder / MODEL_FILE, plan.prune, self._memory)
            return {"size": sum(order.ngrams for order in orders), "discounts": [order.discounts for order in orders]}

        inputs = [corpus.name, [step and step.name for step in (*labels, extra)], plan.order, plan.prune]
        return self._steps.get(
            f"{plan.tokens}-ngrams", inputs, build, f"Estimating the {plan.order[0]}-gram model '{name}'"
        )

    def table(self, name: str, plan: TablePlan) -> Step:
        corpus, lexicon, settings = self.corpus(plan), self.lexicon(plan), _part(ExtractionSettings, plan)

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

    def aligned_dev(self, plan: ModelPlan) -> Step:
        """Early stopping needs links for the dev set, and the training data's lexicon gives them."""
        lexicon, dev, tokenizer = (
            self.lexicon(ModelPlan(alignment=plan.alignment)),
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

    def network(self, name: str, plan: NetworkPlan) -> Step:
        corpus, dev, settings = self.corpus(plan), self.aligned_dev(plan), _part(NetworkSettings, plan)

        def build(folder: Path) -> dict[str, Any]:
            paths = [path.resolve() for path in (corpus.folder / CORPUS_FILE, dev.folder / CORPUS_FILE, folder)]
            job = NetworkJob(
                paths[0], paths[1], paths[2], settings, self._settings.seed, self._settings.device, self._threads
            )
            return {
                "dev perplexity": run_network_job(
                    job, lambda curve, value, step: self._board.scalar(f"{name}/{curve}", value, step)
                )
            }

        keyed = replace(settings, training=replace(settings.training, checkpoint_minutes=0))
        inputs = [corpus.name, dev.name, keyed, plugin_key(settings.network, "forward"), self._settings.seed]
        return self._steps.get("network", inputs, build, f"Training the network '{name}'", resumes=True)


def _load(step: Step) -> AlignedCorpus:
    return AlignedCorpus.load(step.folder / CORPUS_FILE)
