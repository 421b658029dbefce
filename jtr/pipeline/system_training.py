"""From a system's file to the system as it is stored, with all that is chosen on dev."""

import itertools
from dataclasses import replace
from functools import cached_property
from statistics import fmean

from jtr.config.schema import CombinationConfig, RunConfig, SystemConfig, View
from jtr.evaluation.metrics import METRIC_TITLES
from jtr.pipeline.data import Data
from jtr.pipeline.evaluator import Evaluator
from jtr.pipeline.models import Models
from jtr.pipeline.system_builder import SystemBuilder
from jtr.pipeline.tuner import Tuner
from jtr.progress import log
from jtr.translation.system import System


class SystemTrainer:
    def __init__(self, config: RunConfig, data: Data, models: Models, evaluator: Evaluator, tuner: Tuner) -> None:
        self._config, self._data, self._models, self._evaluator, self._tuner = config, data, models, evaluator, tuner
        self._builder, tuning = SystemBuilder(data, models, config.models), config.settings.tuning
        self._metric, self._title = tuning.metric, METRIC_TITLES[tuning.metric]
        self._seeds = [[config.settings.seed, run] for run in range(1 if tuning.method == "none" else tuning.runs)]

    def on_share(self, share: float) -> "SystemTrainer":
        """A trainer that uses only this share of `data.train`."""
        return SystemTrainer(
            self._config, self._data, self._models.seen_as(View(), share), self._evaluator, self._tuner
        )

    def train_models(self, name: str) -> None:
        config = self._config.systems[name]
        if combination := self._combination(config):
            self._builder.rescoring(combination.rescorers, combination.nbest)
        for member in self._members(combination).values() if combination else [config]:
            list(self._builder.candidates(member))

    def tuned_runs(self, name: str) -> list[System]:
        """One tuned system for each tuning run."""
        config = self._config.systems[name]
        combination = self._combination(config)
        runs = self._combined(name, combination) if combination else self._first_passes(name, config, self._tuner)
        fixed = {} if combination else config.fixed_weights()
        return [
            self._if_it_helps(label, self._tuner.tune_rescoring(label, run, seed, fixed), config.least_rescoring_gain)
            for label, run, seed in zip(self._labels(name), runs, self._seeds, strict=True)
        ]

    def _labels(self, name: str) -> list[str]:
        return [name if len(self._seeds) == 1 else f"{name} (run {run + 1})" for run in range(len(self._seeds))]

    def _dev_score(self, system: System) -> float:
        return self._evaluator.tuning_score(system, self._metric)

    def _first_passes(self, name: str, config: SystemConfig, tuner: Tuner) -> list[System]:
        """With the n-gram orders that are best on dev."""
        candidates = []
        for orders, system in self._builder.candidates(config):
            suffix = "".join(f" {model}={order}" for model, order in orders.items())
            runs = [
                tuner.tune_first_pass(label + suffix, system, seed, config.fixed_weights())
                for label, seed in zip(self._labels(name), self._seeds, strict=True)
            ]
            candidates.append((orders, runs))

        def score(candidate: tuple[dict[str, int], list[System]]) -> float:
            return fmean(self._dev_score(replace(system, rescoring=None, mbr=None)) for system in candidate[1])

        orders, runs = max(candidates, key=score) if len(candidates) > 1 else candidates[0]
        for model, order in orders.items():
            log.info("%s: order %d of '%s' is the best on dev.", name, order, model)
        return runs

    @cached_property
    def _unseen(self) -> tuple[float, float]:
        shares = self._data.unseen_shares()
        log.info(
            "Of the dev set's words, the training pairs lack %.1f%% on the source side and %.1f%% on the target side.",
            *(100 * share for share in shares),
        )
        return shares

    def _combination(self, config: SystemConfig) -> CombinationConfig | None:
        """If the data call for it."""
        combination = config.combination
        if combination and max(self._unseen) >= combination.min_unseen and self._members(combination):
            return replace(combination, rescorers=config.rescorers | combination.rescorers)
        return None

    def _members(self, combination: CombinationConfig) -> dict[str, SystemConfig]:
        """A system for each view that suits the data."""
        worth_cutting = [
            unseen >= combination.min_unseen and self._models.pairs.can_cut(side)
            for side, unseen in enumerate(self._unseen)
        ]
        suitable = {
            name: replace(self._config.systems[combination.of], view=view)
            for name, view in combination.views.items()
            if all(worth or not morphs for worth, morphs in zip(worth_cutting, view.morphs, strict=True))
            and (self._data.monolingual or not view.back_translated)
        }
        return dict(itertools.islice(suitable.items(), combination.most_views))

    def _combined(self, name: str, combination: CombinationConfig) -> list[System]:
        tuner = self._tuner.briefly(combination.iterations, combination.mbr.size)
        views = {
            view: self._first_passes(f"{name}, {view}", member, tuner)
            for view, member in self._members(combination).items()
        }
        rescoring, systems = self._builder.rescoring(combination.rescorers, combination.nbest), []
        for run, (label, seed) in enumerate(zip(self._labels(name), self._seeds, strict=True)):
            scores = {view: self._dev_score(runs[run]) for view, runs in views.items()}
            members = {view: views[view][run] for view in sorted(scores, key=lambda view: -scores[view])}
            log.info(
                "%s: dev %s of each view: %s.",
                label,
                self._title,
                ", ".join(f"{view} {scores[view]:.2f}" for view in members),
            )
            system = self._tuner.combine(label, members, combination.mbr, seed)
            if system.members:
                log.info("%s combines %s.", label, ", ".join(system.members))
            else:
                log.info("%s: combining does not help on dev, so it is %s alone.", label, next(iter(members)))
            systems.append(replace(system, rescoring=rescoring))
        return systems

    def _if_it_helps(self, label: str, system: System, least_gain: float | None) -> System:
        """The system, or the same without its rescorers."""
        if least_gain is None or system.rescoring is None or self._config.settings.tuning.method == "none":
            return system
        rescorers = system.rescoring.rescorers
        plain = replace(
            system,
            rescoring=None,
            spare_networks={name: each.network for name, each in rescorers.items() if each.network},
        )
        gain = self._dev_score(system) - self._dev_score(plain)
        if gain >= least_gain:
            return system
        log.info(
            "%s: %s adds only %.2f %s on dev, so the system does without it.",
            label,
            ", ".join(rescorers),
            gain,
            self._title,
        )
        return plain
