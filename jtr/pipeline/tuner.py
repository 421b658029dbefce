"""The steps that tune a system's weights on the dev set."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jtr.decoder.features import Feature
from jtr.decoder.nbest import by_feature
from jtr.errors import JtrError
from jtr.evaluation.metrics import METRIC_TITLES
from jtr.pipeline.data import Data
from jtr.pipeline.evaluator import Evaluator, final_key, first_pass_key
from jtr.pipeline.system_builder import CORPUS_SHARES
from jtr.progress import log
from jtr.reports.tensorboard import TensorBoardLog
from jtr.rescoring.combination import AGREEMENT, LENGTH, Union
from jtr.rescoring.mbr import MbrSettings
from jtr.storage.step_cache import StepCache
from jtr.translation.system import System, flat
from jtr.tuning.loop import Method, Round, TuningSettings, tune
from jtr.tuning.members import without_needless_members
from jtr.tuning.pool import Weights

FixedWeights = dict[str, list[int]]  # by feature, the positions of the weights that are not tuned

_CANDIDATES = 80  # of a combination, for tuning
_LEAST_COMBINATION_GAIN = 0.1  # in the metric; a combination is several times slower than one member


class Tuner:
    def __init__(
        self, data: Data, steps: StepCache, evaluator: Evaluator, tuning: TuningSettings, board: TensorBoardLog
    ) -> None:
        self._data, self._steps, self._evaluator, self._tuning, self._board = data, steps, evaluator, tuning, board
        self._threads = evaluator.threads
        self._variant: list[str] = (
            [] if data.bleu_tokenizer == "none" else [data.bleu_tokenizer]
        )  # of BLEU, for the steps' keys
        self._variant += [] if tuning.metric == "bleu" else [tuning.metric]

    def briefly(self, iterations: int, nbest: int) -> "Tuner":
        """A tuner that does at most so much."""
        tuning = replace(
            self._tuning, iterations=min(iterations, self._tuning.iterations), nbest=min(nbest, self._tuning.nbest)
        )
        return Tuner(self._data, self._steps, self._evaluator, tuning, self._board)

    def _method(self, system: System) -> Method:
        """MIRA does well for BLEU with the papers' features, and can go astray otherwise."""
        if self._tuning.method != "auto":
            return self._tuning.method
        has_more = CORPUS_SHARES in system.features or any(
            each.type == "text_length" for each in system.features.values()
        )
        return "risk" if has_more or self._tuning.metric != "bleu" else "mira"

    def tune_first_pass(self, label: str, system: System, seed: list[int], fixed: FixedWeights) -> System:
        """The system with the first-pass weights that score best on dev."""
        if self._tuning.method == "none":
            return system
        positions = _flat_positions(system, fixed)
        tuning = replace(self._tuning, method=self._method(system), runs=1, corrections=False)
        seed = [] if tuning.method == "risk" else seed  # it draws nothing

        def translate(weights: Weights) -> Round:
            lists = self._evaluator.decode(system.with_first_pass_weights(weights.tolist()), "dev", self._tuning.nbest)
            lists, dev = (
                self._evaluator.source("dev").by_line(lists, self._tuning.nbest),
                self._evaluator.references("dev", self._tuning.metric),
            )
            return Round(weights, dev.score(lists), dev.pool(lists, self._threads))

        def report(iteration: int, score: float) -> None:
            log.info("  iteration %d: dev %s %.2f", iteration, METRIC_TITLES[self._tuning.metric], score)
            self._board.scalar(f"tuning/{label}", score, iteration)

        def build(folder: Path) -> dict[str, Any]:
            start = np.array(flat(system.first_pass_weights), np.float32)
            tuned = tune(translate, start, tuning, seed, self._threads, folder, report, positions)
            return {"weights": tuned.tolist()}

        inputs = [
            first_pass_key(system),
            self._data.dev.key,
            tuning,
            seed,
            *positions,
            *self._variant,
        ]
        step = self._steps.get("weights", inputs, build, f"Tuning {label}", resumes=True)
        return system.with_first_pass_weights(step.result["weights"])

    def combine(self, label: str, members: dict[str, System], settings: MbrSettings, seed: list[int]) -> System:
        """The members that help on dev, combined with tuned weights; or the first alone, which is the best of them."""
        names, first = list(members), next(iter(members.values()))
        settings = replace(settings, metric=self._tuning.metric)

        def build(_: Path) -> dict[str, Any]:
            dev, source = self._evaluator.references("dev", self._tuning.metric), self._evaluator.source("dev")
            lists = [
                (self._evaluator.lists(each, self._data.dev, settings.size), flat(each.first_pass_weights))
                for each in members.values()
            ]
            union = Union.of(lists, settings, self._data.tokenizer.spell, self._threads)

            def tuned(chosen: list[int], start: Weights) -> tuple[Weights, float]:
                candidates = union.among(chosen)
                candidates = source.by_line(candidates.ranked(candidates.weighted(start), _CANDIDATES), _CANDIDATES)
                weights, scores = dev.best_weights(candidates, start, start, self._method(first), seed, self._threads)
                return weights, max(scores)

            chosen, weights, score = without_needless_members(len(names), tuned)
            return {"members": chosen, "weights": weights.tolist(), "score": score}

        inputs = [list(map(first_pass_key, members.values())), settings, self._data.dev.key, self._method(first)]
        result = self._steps.get("combination", [*inputs, seed, *self._variant], build, f"Combining {label}").result
        if result["score"] < self._evaluator.tuning_score(first, self._tuning.metric) + _LEAST_COMBINATION_GAIN:
            return first
        chosen, weights = {names[index]: members[names[index]] for index in result["members"]}, result["weights"]
        features = {
            AGREEMENT: Feature("agreement", weights[: len(chosen)]),
            LENGTH: Feature("text_length", weights[len(chosen) :]),
        }
        return System(
            first.tokenizer, [], features, first.search, lexicon=first.lexicon, members=chosen, agreement=settings
        )

    def tune_rescoring(self, label: str, system: System, seed: list[int], fixed: FixedWeights) -> System:
        """The system with all its weights tuned again, on the first pass's dev lists with the rescorers' scores."""
        rescoring, positions = system.rescoring, _flat_positions(system, fixed)
        if rescoring is None:
            return system

        def build(_: Path) -> dict[str, Any]:
            lists, dev = (
                self._evaluator.scored_lists(system, self._data.dev),
                self._evaluator.references("dev", self._tuning.metric),
            )
            lists = self._evaluator.source("dev").by_line(lists, rescoring.nbest)
            first = flat(system.first_pass_weights)
            added = [rescoring.weights[name][0] for name in rescoring.rescorers for _ in range(lists.layout[name])]
            chosen = np.array(first + added, np.float32)
            if (method := self._method(system)) != "none":
                plain = np.array(first + [0.0] * len(added), np.float32)
                chosen, scores = dev.best_weights(lists, plain, chosen, method, seed, self._threads, positions)
                log.info("  dev %s %.2f before rescoring, %.2f after", dev.title, scores[0], max(scores))
                for iteration, score in enumerate(scores):
                    self._board.scalar(f"tuning/{label} rescoring", score, iteration)
            return {"weights": by_feature(lists.layout, chosen.tolist())}

        inputs = [
            final_key(replace(system, mbr=None)),
            self._data.dev.key,
            self._method(system),
            seed,
            *positions,
            *self._variant,
        ]
        step = self._steps.get("rescoring-weights", inputs, build, f"Tuning the rescoring of {label}")
        return replace(system, rescoring=replace(rescoring, weights=step.result["weights"]))


def _flat_positions(system: System, fixed: FixedWeights) -> list[int]:
    places = [(label, index) for label, weights in system.first_pass_weights.items() for index in range(len(weights))]
    for label, index in ((label, index) for label, indices in fixed.items() for index in indices):
        if (label, index) not in places:
            raise JtrError(f"{label}.fixed names weight {index}, which it does not have. Positions count from 0.")
    return [position for position, (label, index) in enumerate(places) if index in fixed.get(label, ())]
