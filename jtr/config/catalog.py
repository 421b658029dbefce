"""The files of `configs/system` and `configs/model`, with the user's own beside them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

import jtr
from jtr.config.schema import RunConfig, SystemConfig, TrainConfig, check_model
from jtr.errors import JtrError, file_error, unknown_name
from jtr.settings import check

_MAX_DEPTH = 20


def builtin_configs() -> Path:
    """Inside the package when installed, and beside it in a checkout."""
    package = Path(jtr.__file__).parent
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = _merged(result[key], value) if both else value
    return result


class Catalog:
    """A file's `defaults` list names files of its group that it builds on, as in Hydra.

    Hydra composes one option for each group, and a run needs many systems that share models; so these two
    groups are composed here.
    """

    def __init__(self, user_folders: Sequence[Path]) -> None:
        self._folders = [*user_folders, builtin_configs()]

    def names(self, group: str) -> set[str]:
        return {path.stem for folder in self._folders for path in (folder / group).glob("*.yaml")}

    def compose(self, group: str, name: str, changes: Any = None, depth: int = 0) -> dict[str, Any]:
        """The file with this name and the given changes. Changes with their own `defaults` replace the file."""
        if not isinstance(changes or {}, Mapping):
            raise JtrError(f"{group}.{name} is a group of settings. Set one of them, as in {group}.{name}.SETTING=…")
        changes = changes or {}
        own = dict(changes) if "defaults" in changes or "type" in changes else _merged(self._load(group, name), changes)
        bases = own.pop("defaults", [])
        if depth > _MAX_DEPTH:
            raise JtrError(f"{group}/{name}.yaml builds on itself. Remove it from its own defaults.")
        result: dict[str, Any] = {}
        for base in bases if isinstance(bases, list) else [bases]:
            result = result if base == "_self_" else _merged(result, self.compose(group, str(base), None, depth + 1))
        return _merged(result, own)

    def _load(self, group: str, name: str) -> dict[str, Any]:
        path = next((path for folder in self._folders if (path := folder / group / f"{name}.yaml").is_file()), None)
        if path is None:
            raise unknown_name(group, name, self.names(group))
        try:
            content = OmegaConf.to_container(OmegaConf.load(path), resolve=True)
        except (yaml.YAMLError, OmegaConfBaseException, OSError, UnicodeDecodeError) as error:
            raise yaml_error(path, error) from None
        if not isinstance(content, dict):
            raise file_error(path, 1, "this is not a mapping of settings", "Write one 'setting: value' a line")
        return {str(key): value for key, value in content.items()}

    def config(self, settings: TrainConfig) -> RunConfig:
        systems = {}
        for name in dict.fromkeys([*settings.systems, *(settings.experiment.systems() if settings.experiment else ())]):
            values = self.compose("system", name, settings.system.get(name))
            systems[name] = check(SystemConfig, _merged(values, {"search": settings.search}), f"system.{name}")
        used = dict.fromkeys(name for system in systems.values() for name in system.models())
        models = {name: check_model(name, self.compose("model", name, settings.model.get(name))) for name in used}
        # A change to something that this run does not use is harmless, but a mistyped name is not.
        for name in settings.model.keys() - used.keys():
            check_model(name, self.compose("model", name, settings.model[name]))
        for name in settings.system.keys() - systems.keys():
            check(SystemConfig, self.compose("system", name, settings.system[name]), f"system.{name}")
        return RunConfig(settings, systems, models)


def yaml_error(path: object, error: Exception) -> JtrError:
    mark = getattr(error, "problem_mark", None)
    cause = getattr(error, "problem", None) or str(error).splitlines()[0]
    return file_error(
        mark.name if mark else path, mark and mark.line + 1, f"this is not valid YAML ({cause})", "Mend the file"
    )
