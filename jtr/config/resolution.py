"""From Hydra's composed settings to a checked `RunConfig`, with each system and model in full."""

import functools
import json
import operator
import re
from collections.abc import Sequence
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from jtr.config.catalog import Catalog, merged
from jtr.config.schema import MODEL_TYPES, ExperimentConfig, RunConfig, SystemConfig, TrainConfig, check_model
from jtr.errors import JtrError
from jtr.settings import check, check_value, defaults_of

_NAMED_FILE = re.compile(r"[{:](system|model)\.(\w+)")


def resolve(composed: DictConfig, catalog: Catalog, overrides: Sequence[str]) -> RunConfig:
    """All files go into one tree with the defaults, so `${...}` in any of them can name any setting."""
    given: Any = OmegaConf.to_container(composed)
    given.pop("hydra", None)
    if isinstance(given.get("system"), str | list):  # system=NAME
        given |= {"systems": given["system"], "system": {}}
    tree = _Tree(merged(defaults_of(TrainConfig), given), catalog)
    experiment = check_value(ExperimentConfig | None, tree.resolved("experiment"), "experiment")
    chosen = check_value(list[str], tree.resolved("systems"), "systems")
    names = dict.fromkeys([*chosen, *(experiment.systems() if experiment else ())])
    systems = {name: check(SystemConfig, tree.file("system", name), f"system.{name}") for name in names}
    for name in [system.combination.of for system in systems.values() if system.combination]:
        systems[name] = check(SystemConfig, tree.file("system", name), f"system.{name}")
    used = dict.fromkeys(name for system in systems.values() for name in system.models())
    models = {name: check_model(name, tree.file("model", name)) for name in used}
    # A change to something that this run does not use is harmless, but a mistyped name is not.
    for name in tree.changes["model"].keys() - used.keys():
        check_model(name, tree.file("model", name))
    for name in tree.changes["system"].keys() - systems.keys():
        check(SystemConfig, tree.file("system", name), f"system.{name}")
    settings = {key: tree.resolved(key) for key in given if key not in tree.changes}
    return RunConfig(check(TrainConfig, settings), systems, models, list(overrides))


class _Tree:
    """The settings, into which the files of systems and models are composed as they are named."""

    def __init__(self, values: dict[str, Any], catalog: Catalog) -> None:
        self._catalog = catalog
        self.changes = {group: check_value(dict[str, Any], values[group], group) for group in ("system", "model")}
        self._search = check_value(dict[str, Any], values["search"], "search")
        self._root: dict[str, Any] = values | {"system": {}, "model": {}}
        self._add_named_in(values)

    def file(self, group: str, name: str) -> dict[str, Any]:
        self._add(group, name)
        return self.resolved(group, name)

    def resolved(self, *keys: str) -> Any:
        value: Any = functools.reduce(operator.getitem, keys, self._root)
        if "${" not in json.dumps(value, default=str):
            return value
        try:
            value = functools.reduce(operator.getitem, keys, OmegaConf.create(self._root))
            return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
        except OmegaConfBaseException as error:
            reason = str(error).splitlines()[0].rstrip(".")
            remedy = "Name a setting that jtr train --cfg job shows"
            raise JtrError(f"{error.full_key or keys[0]} cannot be resolved ({reason}). {remedy}.") from None

    def _add(self, group: str, name: str) -> None:
        if name in self._root[group]:
            return
        content = self._catalog.compose(group, name, self.changes[group].get(name))
        if group == "system":
            content = merged(defaults_of(SystemConfig), merged(content, {"search": self._search}))
        elif (kind := MODEL_TYPES.get(str(content.get("type")))) is not None:
            content = merged(defaults_of(kind), content)
        self._root[group][name] = content
        self._add_named_in(content)

    def _add_named_in(self, values: dict[str, Any]) -> None:
        for interpolation in re.findall(r"\$\{[^\"]*", json.dumps(values, default=str)):
            for group, name in _NAMED_FILE.findall(interpolation):
                self._add(group, name)
