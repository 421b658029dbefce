"""Finds the mistakes in a config that span several settings, before any work starts."""

from dataclasses import replace

from jtr.config.schema import (
    FeatureConfig,
    ModelConfig,
    NetworkConfig,
    NgramConfig,
    RunConfig,
    SystemConfig,
    TableConfig,
)
from jtr.decoder.features import JTR_SEARCH_ONLY, NOT_IN_SYSTEM_FILES, TOKENS_OF_FEATURE
from jtr.errors import JtrError
from jtr.ngram.estimation import pruning_thresholds
from jtr.plugins import TRUST_ALL, arguments_of, find_class
from jtr.settings import parse_memory
from jtr.translation.folder import check_system_name

_SMALLEST_VOCABULARY = 10
_IN_BOTH_SEARCHES = ("word_penalty", "distortion", "language_model", "jtr_model")
_NEED_ADJACENT_WORDS = ("jtr_model", "lexical_reordering")


def check_config(config: RunConfig) -> None:
    """Raise a `JtrError` for settings that are valid one by one but do not fit together."""
    parse_memory(config.settings.memory)
    for name, model in config.models.items():
        _check_model(f"model.{name}", model, config)
    for name, system in config.systems.items():
        check_system_name(name)
        _check_system(f"system.{name}", system, config.models)
        _check_views(f"system.{name}", system, config)
        for rescorer in system.all_rescorers():
            if rescorer.pretrained_model:
                from jtr.neural.devices import choose_device
                from jtr.rescoring.pretrained import check_pretrained

                check_pretrained(rescorer.pretrained_model, choose_device(config.settings.device))


def _check_views(name: str, system: SystemConfig, config: RunConfig) -> None:
    views, member = [system.view], system
    if combination := system.combination:
        member, views = config.systems[combination.of], list(combination.views.values())
        if member.combination or member.rescorers or member.mbr or not views:
            cause = f"{name}.combination needs views, and a system without rescorers, mbr or a combination of its own"
            raise JtrError(f"{cause}. Use one such as phrase_characters.")
        _check_system(f"{name}.combination", replace(member, rescorers=combination.rescorers), config.models)
    has_tags = any(getattr(config.models[model], "over", "") == "tags" for model in member.first_pass_models())
    if any(any(view.morphs) for view in views) and (has_tags or not member.tables):
        raise JtrError(f"{name} can have morphs only with tables, and without models over tags. Remove the morphs.")


def _check_model(name: str, model: ModelConfig, config: RunConfig) -> None:
    if isinstance(model, NgramConfig):
        if not model.order:
            raise JtrError(f"{name}.order is empty. Give one order, or several to choose from.")
        pruning_thresholds(model.prune, max(model.order))
        if model.tokens == "characters" and model.over != "words":
            raise JtrError(f"{name} counts characters, which have no {model.over}. Remove {name}.over.")
    if isinstance(model, NetworkConfig):
        _check_network(name, model, config)


def _check_network(name: str, model: NetworkConfig, config: RunConfig) -> None:
    from jtr.neural.devices import choose_device
    from jtr.neural.initial_model import require_room_to_train
    from jtr.neural.optimisers import check_optimiser

    if _points(model) and model.tokens != "jtr":
        raise JtrError(f"{name}.tokens=osm needs a network that reads streams. Use one such as brnn.")
    require_room_to_train(model, (_SMALLEST_VOCABULARY, _SMALLEST_VOCABULARY), choose_device(config.settings.device))
    check_optimiser(model.training)


def _points(model: NetworkConfig, and_steps: bool = False) -> bool:
    from jtr.neural.files import is_pointer_network, network_class

    kind = network_class(model, TRUST_ALL)[0]
    return is_pointer_network(kind) and (
        (hasattr(kind, "step") and not (model.backwards or model.morphs)) or not and_steps
    )


def _check_scorer(description: dict[str, object] | None) -> None:
    if description is not None:
        arguments_of(description, find_class(description.get("_target_"), TRUST_ALL, "score"))


def _check_system(name: str, system: SystemConfig, models: dict[str, ModelConfig]) -> None:
    if len(system.tables) not in (0, system.search.table_count) or not all(
        isinstance(models[t], TableConfig) for t in system.tables
    ):
        raise JtrError(f"{name}.tables must name {system.search.table_count} model(s) of type table for this search.")
    for label in (*system.features, *system.rescorers):
        if not label.isidentifier() or (label in system.features and label in system.rescorers):
            raise JtrError(f"{name}: '{label}' cannot label values in an n-best list. Use a new name such as MyScore0.")
    for label, feature in system.features.items():
        _check_feature(f"{name}.features.{label}", feature, system, models)
    for label, rescorer in system.rescorers.items():
        model = models.get(rescorer.model or "")
        usable = isinstance(model, NetworkConfig) or (
            isinstance(model, NgramConfig)
            and model.over == "words"
            and model.tokens != "characters"
            and len(model.order) == 1
        )
        if usable + (rescorer.scorer is not None) + (rescorer.pretrained is not None) != 1:
            raise JtrError(
                f"{name}.rescorers.{label} needs a scorer, a network, or an n-gram model of one order over words, "
                "or else pretrained. Give just one."
            )
        _check_scorer(rescorer.scorer)


def _check_feature(name: str, feature: FeatureConfig, system: SystemConfig, models: dict[str, ModelConfig]) -> None:
    wanted = {
        "model": TOKENS_OF_FEATURE.get(feature.type),
        "operations": "osm" if feature.type == "prior_model" else None,
    }
    for setting, tokens in wanted.items():
        model = models.get(getattr(feature, setting) or "")
        if tokens and not (isinstance(model, NgramConfig) and model.tokens == tokens):
            raise JtrError(f"{name}.{setting} must name an n-gram model with tokens={tokens}.")
    network = models.get(feature.model or "")
    if feature.type == "network" and not (isinstance(network, NetworkConfig) and _points(network, and_steps=True)):
        remedy = "Use attending, transformer or another jtr.SteppingNetwork, or list the model under rescorers"
        raise JtrError(f"{name}.model must name a network that can step from left to right. {remedy}.")
    if feature.type in NOT_IN_SYSTEM_FILES:
        raise JtrError(f"{name} has a type that jtr adds by itself where it is needed. Remove it.")
    if feature.type in JTR_SEARCH_ONLY if system.tables else feature.type not in (*JTR_SEARCH_ONLY, *_IN_BOTH_SEARCHES):
        raise JtrError(f"{name} does not work in a system {'with' if system.tables else 'without'} tables. Remove it.")
    if feature.type in _NEED_ADJACENT_WORDS and (
        system.search.gappy_units != "none" or system.search.options_from_phrases
    ):
        raise JtrError(f"{name} cannot score gappy units. Remove it, or set search.gappy_units=none.")
    _check_scorer(feature.scorer)
