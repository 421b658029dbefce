"""Puts a planned system together from trained models. Its weights are still the starting ones."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

from jtr.config.schema import FeatureConfig, ModelConfig, NgramConfig, RescorerConfig, SystemConfig, TableConfig, View
from jtr.decoder.features import DEFAULT_WEIGHTS, Feature
from jtr.neural.settings import NETWORK_FILE
from jtr.pipeline.data import LABELS_FILE, Data
from jtr.pipeline.models import MODEL_FILE, Models
from jtr.pipeline.views import MORPHS_FILE
from jtr.storage.step_cache import Step
from jtr.translation.system import Rescoring, StoredRescorer, System

CORPUS_SHARES = "Corpora0"
# Where tuning starts, for a language model of a further text and for a phrase pair that only a further corpus has.
_FURTHER_TEXT_SHARE = 0.3
_FURTHER_PAIR_WEIGHT = -0.3


class SystemBuilder:
    def __init__(self, data: Data, models: Models, configs: Mapping[str, ModelConfig]) -> None:
        self._data, self._models, self._configs = data, models, configs
        self._of_words = models.seen_as(View())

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
            yield chosen, SystemBuilder(self._data, self._models.seen_as(config.view), configs)._system(config)

    def _step(self, name: str) -> Step:
        return self._models.train(name, self._configs[name])[0]

    def _system(self, config: SystemConfig) -> System:
        source_morphs, target_morphs = (
            step.relative(MORPHS_FILE) if step else None for step in map(self._models.pairs.morphs, (0, 1))
        )
        features = {label: self._feature(feature, config) for label, feature in config.features.items()}
        # Lists are rescored and aligned in whole words, but the search over JTR tokens takes its options from here.
        lexicon = (self._of_words if config.tables else self._models).lexicon(ModelConfig())
        return System(
            tokenizer=self._data.text.relative(),
            tables=[self._step(name).relative(MODEL_FILE) for name in config.tables],
            features=features | self._corpus_features(config),
            search=config.search,
            rescoring=self.rescoring(config.rescorers, config.nbest),
            mbr=config.mbr,
            lexicon=lexicon.relative(MODEL_FILE),
            source_morphs=source_morphs,
            target_morphs=target_morphs,
        )

    def rescoring(self, rescorers: Mapping[str, RescorerConfig], nbest: int) -> Rescoring | None:
        stored = {label: self._rescorer(rescorer) for label, rescorer in rescorers.items()}
        return Rescoring(nbest, stored, {label: [each.weight] for label, each in rescorers.items()}) if stored else None

    def _corpus_features(self, config: SystemConfig) -> dict[str, Feature]:
        """What lets tuning decide how far to trust each further text."""
        features = {}
        for label, feature in config.features.items():
            model = self._configs.get(feature.model or "")
            if feature.type in ("language_model", "character_model") and isinstance(model, NgramConfig):
                weights = [_FURTHER_TEXT_SHARE * (feature.weights or DEFAULT_WEIGHTS[feature.type])[0]]
                for text, step in self._models.further_language_models(str(feature.model), model).items():
                    features[f"{label}_{text}"] = Feature(feature.type, weights, step.relative(MODEL_FILE))
        tables = [(name, table) for name in config.tables if isinstance(table := self._configs[name], TableConfig)]
        if (
            (corpora := self._models.pairs.further_corpora)
            and tables
            and all(table.corpus == "all" for _, table in tables)
        ):
            shares = [self._models.corpus_shares(*table).relative(MODEL_FILE) for table in tables]
            features[CORPUS_SHARES] = Feature("pair_scores", [_FURTHER_PAIR_WEIGHT] * corpora, scores=shares)
        return features

    def _feature(self, config: FeatureConfig, system: SystemConfig) -> Feature:
        weights = config.weights or DEFAULT_WEIGHTS[config.type]
        feature = Feature(config.type, weights if config.counts else weights[:1], conventions=config.conventions)
        if config.scorer is not None:
            steps = [self._models.pair_scores(self._step(table), config.scorer) for table in system.tables]
            weights = config.weights or [0.0] * steps[0].result["width"]
            feature = replace(feature, weights=weights, scores=[step.relative(MODEL_FILE) for step in steps])
        if config.type == "lexical_reordering" and isinstance(table := self._configs[system.tables[0]], TableConfig):
            feature = replace(feature, hierarchical=table.hierarchical)
        if config.type in ("guesses", "loans", "lexical_scores"):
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
        step = self._of_words.train(config.model, model := self._configs[config.model])[0]
        if isinstance(model, NgramConfig) and model.tokens != "characters":
            return StoredRescorer(model=step.relative(MODEL_FILE), tokens=model.tokens)
        return StoredRescorer(network=step.relative(NETWORK_FILE))
