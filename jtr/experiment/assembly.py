"""Puts a planned system together from trained models. Its weights are still the starting ones."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

from jtr.decoder.features import DEFAULT_WEIGHTS, Feature
from jtr.experiment.data import LABELS_FILE, Data
from jtr.experiment.models import MODEL_FILE, Models
from jtr.experiment.plan import FeaturePlan, ModelPlan, NgramPlan, RescorerPlan, SystemPlan, TablePlan
from jtr.experiment.steps import Step
from jtr.experiment.system import Rescoring, StoredRescorer, System
from jtr.neural.settings import NETWORK_FILE


class Assembly:
    def __init__(self, data: Data, models: Models, plans: Mapping[str, ModelPlan]) -> None:
        self._data, self._models, self._plans = data, models, plans

    def candidates(self, plan: SystemPlan) -> Iterator[tuple[dict[str, int], System]]:
        """One system for each choice of n-gram orders, with the orders that were open."""
        ngrams = {name: model for name in plan.first_pass_models() if isinstance(model := self._plans[name], NgramPlan)}
        open_orders = {name: model.order for name, model in ngrams.items() if len(model.order) > 1}
        for orders in itertools.product(*open_orders.values()):
            chosen = dict(zip(open_orders, orders, strict=True))
            plans = {**self._plans, **{name: replace(ngrams[name], order=[order]) for name, order in chosen.items()}}
            yield chosen, Assembly(self._data, self._models, plans)._system(plan)

    def _step(self, name: str) -> Step:
        return self._models.train(name, self._plans[name])[0]

    def _system(self, plan: SystemPlan) -> System:
        rescorers = {label: self._rescorer(rescorer) for label, rescorer in plan.rescorers.items()}
        weights = {label: [rescorer.weight] for label, rescorer in plan.rescorers.items()}
        return System(
            tokenizer=self._data.text.relative(),
            tables=[self._step(name).relative(MODEL_FILE) for name in plan.tables],
            features={label: self._feature(feature, plan) for label, feature in plan.features.items()},
            search=plan.search,
            rescoring=Rescoring(plan.nbest, rescorers, weights) if rescorers else None,
            mbr=plan.mbr,
            lexicon=self._models.lexicon(ModelPlan()).relative(MODEL_FILE),
            data=self._data.key,
        )

    def _feature(self, plan: FeaturePlan, system: SystemPlan) -> Feature:
        weights = plan.weights or DEFAULT_WEIGHTS[plan.type]
        feature = Feature(plan.type, weights if plan.counts else weights[:1], conventions=plan.conventions)
        if plan.scorer is not None:
            steps = [self._models.pair_scores(self._step(table), plan.scorer) for table in system.tables]
            weights = plan.weights or [0.0] * steps[0].result["width"]
            feature = replace(feature, weights=weights, scores=[step.relative(MODEL_FILE) for step in steps])
        if plan.type == "lexical_reordering" and isinstance(table := self._plans[system.tables[0]], TablePlan):
            feature = replace(feature, hierarchical=table.hierarchical)
        if plan.type in ("guesses", "lexical_scores"):
            feature = replace(feature, model=self._models.lexicon(ModelPlan()).relative(MODEL_FILE))
        if plan.type == "network" and plan.model is not None:
            feature = replace(feature, model=self._step(plan.model).relative(NETWORK_FILE))
        if plan.operations is not None:
            feature = replace(feature, operations=self._step(plan.operations).relative(MODEL_FILE))
        if plan.model is not None and isinstance(model := self._plans[plan.model], NgramPlan):
            source, target = (
                None if (step := self._models.labels(model, side)) is None else step.relative(LABELS_FILE)
                for side in (0, 1)
            )
            feature = replace(
                feature, model=self._step(plan.model).relative(MODEL_FILE), source_labels=source, target_labels=target
            )
        return feature

    def _rescorer(self, plan: RescorerPlan) -> StoredRescorer:
        if plan.model is None:
            return StoredRescorer(plugin=plan.scorer)
        if isinstance(model := self._plans[plan.model], NgramPlan):
            return StoredRescorer(model=self._step(plan.model).relative(MODEL_FILE), tokens=model.tokens)
        return StoredRescorer(network=self._step(plan.model).relative(NETWORK_FILE))
