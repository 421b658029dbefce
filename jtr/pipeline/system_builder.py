"""Puts a planned system together from trained models. Its weights are still the starting ones."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

from jtr.config.schema import FeatureConfig, ModelConfig, NgramConfig, RescorerConfig, SystemConfig, TableConfig
from jtr.decoder.features import DEFAULT_WEIGHTS, Feature
from jtr.neural.settings import NETWORK_FILE
from jtr.pipeline.data import LABELS_FILE, Data
from jtr.pipeline.models import MODEL_FILE, Models
from jtr.storage.step_cache import Step
from jtr.translation.system import Rescoring, StoredRescorer, System


class SystemBuilder:
    def __init__(self, data: Data, models: Models, configs: Mapping[str, ModelConfig]) -> None:
        self._data, self._models, self._configs = data, models, configs

    def candidates(self, config: SystemConfig) -> Iterator[tuple[dict[str, int], System]]:
        """One system for each choice of n-gram orders, with the orders that were open."""
        ngrams = {
            name: model for name in config.first_pass_models() if isinstance(model := self._configs[name], NgramConfig)
        }
        open_orders = {name: model.order for name, model in ngrams.items() if len(model.order) > 1}
        for orders in itertools.product(*open_orders.values()):
            chosen = dict(zip(open_orders, orders, strict=True))
            configs = {
                **self._configs,
                **{name: replace(ngrams[name], order=[order]) for name, order in chosen.items()},
            }
            yield chosen, SystemBuilder(self._data, self._models, configs)._system(config)

    def _step(self, name: str) -> Step:
        return self._models.train(name, self._configs[name])[0]

    def _system(self, config: SystemConfig) -> System:
        rescorers = {label: self._rescorer(rescorer) for label, rescorer in config.rescorers.items()}
        weights = {label: [rescorer.weight] for label, rescorer in config.rescorers.items()}
        return System(
            tokenizer=self._data.text.relative(),
            tables=[self._step(name).relative(MODEL_FILE) for name in config.tables],
            features={label: self._feature(feature, config) for label, feature in config.features.items()},
            search=config.search,
            rescoring=Rescoring(config.nbest, rescorers, weights) if rescorers else None,
            mbr=config.mbr,
            lexicon=self._models.lexicon(ModelConfig()).relative(MODEL_FILE),
        )

    def _feature(self, config: FeatureConfig, system: SystemConfig) -> Feature:
        weights = config.weights or DEFAULT_WEIGHTS[config.type]
        feature = Feature(config.type, weights if config.counts else weights[:1], conventions=config.conventions)
        if config.scorer is not None:
            steps = [self._models.pair_scores(self._step(table), config.scorer) for table in system.tables]
            weights = config.weights or [0.0] * steps[0].result["width"]
            feature = replace(feature, weights=weights, scores=[step.relative(MODEL_FILE) for step in steps])
        if config.type == "lexical_reordering" and isinstance(table := self._configs[system.tables[0]], TableConfig):
            feature = replace(feature, hierarchical=table.hierarchical)
        if config.type in ("guesses", "lexical_scores"):
            feature = replace(feature, model=self._models.lexicon(ModelConfig()).relative(MODEL_FILE))
        if config.type == "network" and config.model is not None:
            feature = replace(feature, model=self._step(config.model).relative(NETWORK_FILE))
        if config.operations is not None:
            feature = replace(feature, operations=self._step(config.operations).relative(MODEL_FILE))
        if config.model is not None and isinstance(model := self._configs[config.model], NgramConfig):
            source, target = (
                None if (step := self._models.labels(model, side)) is None else step.relative(LABELS_FILE)
                for side in (0, 1)
            )
            feature = replace(
                feature, model=self._step(config.model).relative(MODEL_FILE), source_labels=source, target_labels=target
            )
        return feature

    def _rescorer(self, config: RescorerConfig) -> StoredRescorer:
        if config.pretrained_model:
            from jtr.rescoring.pretrained_loading import pinned

            return StoredRescorer(pretrained=pinned(config.pretrained_model))
        if config.model is None:
            return StoredRescorer(plugin=config.scorer)
        if isinstance(model := self._configs[config.model], NgramConfig):
            return StoredRescorer(model=self._step(config.model).relative(MODEL_FILE), tokens=model.tokens)
        return StoredRescorer(network=self._step(config.model).relative(NETWORK_FILE))
