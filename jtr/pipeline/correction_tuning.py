"""Tunes how much corrections count: each dev reference is learned after its line has been translated."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jtr.decoder.nbest import NBestLists, by_feature
from jtr.evaluation.metrics import METRIC_TITLES
from jtr.pipeline.data import Data
from jtr.pipeline.evaluator import Evaluator, first_pass_key
from jtr.progress import log
from jtr.storage.step_cache import StepCache
from jtr.translation.corrections import CORRECTION_FEATURES, Corrections, with_correction_features
from jtr.translation.model_loader import ModelLoader
from jtr.translation.system import System, flat
from jtr.tuning.loop import Round, TuningSettings, tune
from jtr.tuning.pool import Weights


class CorrectionTuner:
    def __init__(
        self, data: Data, steps: StepCache, evaluator: Evaluator, loader: ModelLoader, tuning: TuningSettings
    ) -> None:
        self._data, self._steps, self._evaluator, self._loader = data, steps, evaluator, loader
        self._tuning = replace(tuning, method="risk", runs=1)

    def tuned(self, label: str, system: System) -> System:
        """The system's other weights stay as they are."""
        if not system.tables:
            members = {name: self.tuned(f"{label}, {name}", each) for name, each in system.members.items()}
            return replace(system, members=members)
        start = with_correction_features(system).first_pass_weights
        layout, others = {name: len(start[name]) for name in CORRECTION_FEATURES}, len(flat(system.first_pass_weights))

        def weighted(weights: Weights) -> System:
            return replace(system, correction_weights=by_feature(layout, weights[others:].tolist()))

        def simulate(weights: Weights) -> Round:
            lists, dev = self._post_edited(weighted(weights)), self._evaluator.references("dev", self._tuning.metric)
            return Round(weights, dev.score(lists), dev.pool(lists, self._evaluator.threads))

        def report(iteration: int, score: float) -> None:
            log.info("  iteration %d: dev %s %.2f", iteration, METRIC_TITLES[self._tuning.metric], score)

        def build(folder: Path) -> dict[str, Any]:
            weights = tune(
                simulate, np.array(flat(start), np.float32), self._tuning, [], 1, folder, report, range(others)
            )
            return {"weights": weighted(weights).correction_weights}

        inputs = [first_pass_key(system), self._data.dev.key, self._tuning, start]
        step = self._steps.get("correction-weights", inputs, build, f"Tuning {label} for corrections", resumes=True)
        return replace(system, correction_weights=step.result["weights"])

    def _post_edited(self, system: System) -> NBestLists:
        corrections, dev, size = Corrections(system, self._loader), self._data.dev, self._tuning.nbest
        source, parts = self._evaluator.source("dev"), []
        for line, pair in zip(source.parts(1), zip(dev.sources, dev.references[0], strict=True), strict=True):
            parts.append(corrections.first_pass.nbest(line.sentences, size, 1))
            corrections.add_usable([pair])
        return source.by_line(NBestLists.joined(parts), size)
