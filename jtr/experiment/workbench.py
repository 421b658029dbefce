"""The steps that tune a system and translate with it."""

import functools
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.lines import read_lines
from jtr.decoder.decoder import Sentence
from jtr.decoder.nbest import NBestLists, by_feature
from jtr.evaluation.metrics import Metric, make_metric
from jtr.experiment.data import Data, EvaluationSet
from jtr.experiment.models import plugin_key
from jtr.experiment.parts import Parts
from jtr.experiment.references import References
from jtr.experiment.steps import Step, Steps
from jtr.experiment.system import StoredRescorer, System, flat
from jtr.experiment.translator import batches, final_ranking, list_size
from jtr.progress import log, progress
from jtr.reports.tensorboard import Board
from jtr.rescoring.rescorers import apply_rescorer
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.storage.atomic import write_text
from jtr.tuning.loop import Round, TuningSettings, tune
from jtr.tuning.pool import Weights

OUTPUT_FILE = "output.txt"
_LISTS_FILE = "lists.bin"
_SCORES_FILE = "scores.bin"


def _first_pass_key(system: System) -> list[Any]:
    return [system.tokenizer, system.tables or system.lexicon, system.features, system.search]


def _rescorer_key(stored: StoredRescorer) -> list[Any]:
    return [stored, stored.plugin and plugin_key(stored.plugin, "score")]


def _final_key(system: System) -> list[Any]:
    rescorers = system.rescoring.rescorers.values() if system.rescoring else ()
    return [_first_pass_key(system), system.rescoring, [_rescorer_key(stored) for stored in rescorers], system.mbr]


def _write_scores(folder: Path, scores: NDArray[Any]) -> None:
    write_arrays(folder / _SCORES_FILE, "scores", {"scores": scores})


def _read_scores(step: Step) -> NDArray[Any]:
    return ArrayFile(step.folder / _SCORES_FILE, "scores").array("scores")


class Workbench:
    def __init__(self, data: Data, steps: Steps, parts: Parts, tuning: TuningSettings, board: Board) -> None:
        self._data, self._steps, self._parts, self._tuning, self._board = data, steps, parts, tuning, board
        self._threads = parts.machine.threads
        self._sets = {own.name: own for own in data.sets}
        self.sentences = functools.cache(self._sentences)
        self.metric = functools.cache(self._metric)
        self._references = functools.cache(self._make_references)

    def _sentences(self, name: str) -> list[Sentence]:
        return [Sentence(self._data.tokenizer.source_words(line)) for line in self._sets[name].sources]

    def _metric(self, metric: str, name: str) -> Metric:
        return make_metric(metric, self._sets[name].references, self._data.bleu_tokenizer)

    def _make_references(self, name: str) -> References:
        own = self._sets[name]
        return References(own.sources, own.references, self._data.tokenizer, self._data.bleu_tokenizer)

    def decode(self, system: System, name: str, size: int) -> NBestLists:
        """The first pass's lists for a set."""
        first_pass, sentences, parts = self._parts.first_pass(system), self.sentences(name), []
        with progress(f"Translating {name}", len(sentences)) as advance:
            for batch in batches(sentences, size):
                parts.append(first_pass.nbest(batch, size, self._threads))
                advance(len(batch))
        return NBestLists.joined(parts)

    def tune_first_pass(self, label: str, system: System, seed: list[int]) -> System:
        if self._tuning.method == "none":
            return system

        def translate(weights: Weights) -> Round:
            lists, dev = (
                self.decode(system.with_first_pass_weights(weights.tolist()), "dev", self._tuning.nbest),
                self._references("dev"),
            )
            return Round(weights, dev.bleu(lists.first_words()), dev.pool(lists, self._threads))

        def report(iteration: int, bleu: float) -> None:
            log.info("  iteration %d: dev BLEU %.2f", iteration, bleu)
            self._board.scalar(f"tuning/{label}", bleu, iteration)

        def build(folder: Path) -> dict[str, Any]:
            start = np.array(flat(system.first_pass_weights), np.float32)
            return {"weights": tune(translate, start, self._tuning, seed, self._threads, folder, report).tolist()}

        inputs = [_first_pass_key(system), self._data.dev.key, replace(self._tuning, runs=1), seed]
        return system.with_first_pass_weights(
            self._steps.get("weights", inputs, build, f"Tuning {label}", resumes=True).result["weights"]
        )

    def tune_rescoring(self, label: str, system: System, seed: list[int]) -> System:
        """Tunes all weights again, on the first pass's dev lists."""
        rescoring = system.rescoring
        if rescoring is None:
            return system

        def build(_: Path) -> dict[str, Any]:
            lists, dev = self._scored_lists(system, self._data.dev), self._references("dev")
            first = flat(system.first_pass_weights)
            added = [rescoring.weights[name][0] for name in rescoring.rescorers for _ in range(lists.layout[name])]
            chosen = np.array(first + added, np.float32)
            if self._tuning.method != "none":
                plain = np.array(first + [0.0] * len(added), np.float32)
                chosen, scores = dev.best_weights(lists, plain, chosen, self._tuning.method, seed, self._threads)
                log.info("  dev BLEU %.2f before rescoring, %.2f after", scores[0], max(scores))
                for iteration, bleu in enumerate(scores):
                    self._board.scalar(f"tuning/{label} rescoring", bleu, iteration)
            return {"weights": by_feature(lists.layout, chosen.tolist())}

        inputs = [_final_key(replace(system, mbr=None)), self._data.dev.key, self._tuning.method, seed]
        step = self._steps.get("rescoring-weights", inputs, build, f"Tuning the rescoring of {label}")
        return replace(system, rescoring=replace(rescoring, weights=step.result["weights"]))

    def _scored_lists(self, system: System, own: EvaluationSet) -> NBestLists:
        """Systems with the same first pass share the lists, and each rescorer's scores on them."""
        size = list_size(system)
        step = self._steps.get(
            "lists",
            [_first_pass_key(system), own.key, size],
            lambda folder: self.decode(system, own.name, size).save(folder / _LISTS_FILE),
        )
        lists = NBestLists.load(step.folder / _LISTS_FILE)

        def scores(name: str, stored: StoredRescorer) -> NDArray[Any]:
            def build(folder: Path) -> None:
                _write_scores(folder, apply_rescorer(name, self._parts.rescorer(stored), lists.groups(), len(lists)))

            scored = self._steps.get(
                "list-scores", [step.name, _rescorer_key(stored)], build, f"Scoring the {own.name} lists with {name}"
            )
            return _read_scores(scored)

        rescorers = system.rescoring.rescorers if system.rescoring else {}
        return (
            lists.with_features({name: scores(name, stored) for name, stored in rescorers.items()})
            if rescorers
            else lists
        )

    def translation(self, system: System, own: EvaluationSet) -> Step:
        def build(folder: Path) -> None:
            if list_size(system) == 1 and not system.rescoring:
                lists = self.decode(system, own.name, 1)
            else:
                lists = (
                    self._scored_lists(system, own)
                    if system.rescoring
                    else self.decode(system, own.name, list_size(system))
                )
                lists = final_ranking(lists, system, self._threads, 1)
            _write_scores(folder, lists.scores)
            write_text(
                folder / OUTPUT_FILE,
                "".join(f"{text}\n" for text in self._references(own.name).texts(lists.first_words())),
            )

        return self._steps.get("translation", [_final_key(system), own.key], build)

    def model_scores(self, system: System, own: EvaluationSet) -> NDArray[np.float64]:
        """Of each sentence's translation."""
        return _read_scores(self.translation(system, own))

    def statistics(self, system: System, own: EvaluationSet, metric: str) -> NDArray[np.float64]:
        """[sentences, statistics]"""
        translation = self.translation(system, own)

        def build(folder: Path) -> None:
            rows = self.metric(metric, own.name).statistics(list(read_lines(translation.folder / OUTPUT_FILE)))
            _write_scores(folder, rows)

        step = self._steps.get(metric, [translation.name, self._data.bleu_tokenizer], build)
        return _read_scores(step)

    def score(self, system: System, own: EvaluationSet, metric: str) -> float:
        return self.metric(metric, own.name).score(self.statistics(system, own, metric).sum(axis=0))
