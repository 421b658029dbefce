"""The steps that translate the dev and test sets with a system, and score the translations."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtr.decoder.nbest import NBestLists
from jtr.errors import LineError
from jtr.evaluation.metrics import Metric, make_metric
from jtr.formats.lines import read_lines
from jtr.pipeline.data import Data, EvaluationSet
from jtr.pipeline.revisions import plugin_key
from jtr.progress import progress
from jtr.rescoring.rescorers import apply_rescorer
from jtr.settings import TuningMetric
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.storage.atomic import write_text
from jtr.storage.step_cache import Step, StepCache
from jtr.translation.model_loader import ModelLoader
from jtr.translation.ranking import final_ranking, list_size, sentences_per_batch
from jtr.translation.source_text import SourceText
from jtr.translation.system import StoredRescorer, System
from jtr.tuning.references import References, tuning_score

OUTPUT_FILE = "output.txt"
_LISTS_FILE = "lists.bin"
_SCORES_FILE = "scores.bin"


def first_pass_key(system: System) -> list[Any]:
    key = [system.tokenizer, system.tables or system.lexicon, system.features, system.search]
    # Its tables stand for its morphs.
    return [*key, list(map(first_pass_key, system.members.values())), system.agreement] if system.members else key


def _rescorer_key(stored: StoredRescorer) -> list[Any]:
    return [stored, stored.plugin and plugin_key(stored.plugin, "score")]


def final_key(system: System) -> list[Any]:
    rescorers = system.rescoring.rescorers.values() if system.rescoring else ()
    return [first_pass_key(system), system.rescoring, [_rescorer_key(stored) for stored in rescorers], system.mbr]


def _write_scores(folder: Path, scores: NDArray[Any]) -> None:
    write_arrays(folder / _SCORES_FILE, "scores", {"scores": scores})


def _read_scores(step: Step) -> NDArray[Any]:
    return ArrayFile(step.folder / _SCORES_FILE, "scores").array("scores")


class Evaluator:
    def __init__(self, data: Data, steps: StepCache, loader: ModelLoader) -> None:
        self._data, self._steps, self._loader = data, steps, loader
        self.threads = loader.runtime.threads
        self._sets = {data_set.name: data_set for data_set in data.sets}
        self.source = functools.cache(self._source)
        self.metric = functools.cache(self._metric)
        self.references = functools.cache(self._make_references)

    def _source(self, name: str) -> SourceText:
        try:
            return SourceText.prepare(self._sets[name].sources, self._data.tokenizer)
        except LineError as error:
            raise error.in_file(f"the {name} set") from None

    def _metric(self, metric: str, name: str) -> Metric:
        return make_metric(metric, self._sets[name].references, self._data.bleu_tokenizer)

    def _make_references(self, name: str, metric: TuningMetric) -> References:
        texts, references = self.source(name).first_texts, self._sets[name].references
        return References(texts, references, self._data.tokenizer, self._data.bleu_tokenizer, metric)

    def decode(self, system: System, name: str, size: int) -> NBestLists:
        """The first pass's list for each sentence of a set. `source(name).by_line` joins those of a line."""
        first_pass, source, parts = self._loader.first_pass(system), self.source(name), []
        with progress(f"Translating {name}", len(source.lines)) as advance:
            for part in source.parts(sentences_per_batch(size)):
                parts.append(first_pass.nbest(part.sentences, size, self.threads))
                advance(len(part.lines))
        return NBestLists.joined(parts)

    def _lists_step(self, system: System, data_set: EvaluationSet, size: int) -> Step:
        return self._steps.get(
            "lists",
            [first_pass_key(system), data_set.key, size],
            lambda folder: self.decode(system, data_set.name, size).save(folder / _LISTS_FILE),
        )

    def lists(self, system: System, data_set: EvaluationSet, size: int) -> NBestLists:
        """`decode`, as a step."""
        return NBestLists.load(self._lists_step(system, data_set, size).folder / _LISTS_FILE)

    def scored_lists(self, system: System, data_set: EvaluationSet) -> NBestLists:
        """Systems with the same first pass share the lists, and each rescorer's scores on them."""
        step = self._lists_step(system, data_set, list_size(system))
        lists = NBestLists.load(step.folder / _LISTS_FILE)

        def scores(name: str, stored: StoredRescorer) -> NDArray[Any]:
            def build(folder: Path) -> None:
                rescorer, texts = self._loader.rescorer(stored), self.source(data_set.name).text_lists(lists)
                _write_scores(folder, apply_rescorer(name, rescorer, lists.groups(), texts, len(lists)))

            scored = self._steps.get(
                "list-scores",
                [step.name, _rescorer_key(stored)],
                build,
                f"Scoring the {data_set.name} lists with {name}",
            )
            return _read_scores(scored)

        rescorers = system.rescoring.rescorers if system.rescoring else {}
        return (
            lists.with_features({name: scores(name, stored) for name, stored in rescorers.items()})
            if rescorers
            else lists
        )

    def translation(self, system: System, data_set: EvaluationSet) -> Step:
        def build(folder: Path) -> None:
            if list_size(system) == 1 and not system.rescoring:
                lists = self.decode(system, data_set.name, 1)
            else:
                lists = (
                    self.scored_lists(system, data_set)
                    if system.rescoring
                    else self.decode(system, data_set.name, list_size(system))
                )
                lists = final_ranking(lists, system, self._data.tokenizer, self.threads, 1)
            source = self.source(data_set.name)
            lists = source.by_line(lists, 1)
            _write_scores(folder, lists.scores)
            write_text(folder / OUTPUT_FILE, "".join(f"{text}\n" for text in source.first_texts(lists)))

        return self._steps.get("translation", [final_key(system), data_set.key], build)

    def model_scores(self, system: System, data_set: EvaluationSet) -> NDArray[np.float64]:
        """Of each sentence's translation."""
        return _read_scores(self.translation(system, data_set))

    def statistics(self, system: System, data_set: EvaluationSet, metric: str) -> NDArray[np.float64]:
        """[sentences, statistics]"""
        translation = self.translation(system, data_set)

        def build(folder: Path) -> None:
            rows = self.metric(metric, data_set.name).statistics(list(read_lines(translation.folder / OUTPUT_FILE)))
            _write_scores(folder, rows)

        step = self._steps.get(metric, [translation.name, self.metric(metric, data_set.name).signature], build)
        return _read_scores(step)

    def score(self, system: System, data_set: EvaluationSet, metric: str) -> float:
        return self.metric(metric, data_set.name).score(self.statistics(system, data_set, metric).sum(axis=0))

    def tuning_score(self, system: System, metric: TuningMetric) -> float:
        """On dev, as tuning counts it."""
        return tuning_score(
            metric, self.metric(metric, "dev"), self.statistics(system, self._data.dev, metric).sum(axis=0)
        )
