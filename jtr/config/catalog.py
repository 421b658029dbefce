"""The files of `configs/system` and `configs/model`, with the user's own beside them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

import jtr
from jtr.errors import JtrError, file_error, unknown_name

_MAX_DEPTH = 20
_INTERPOLATION = re.compile(r"(?:(?<=\$\{)|(?<=\$\{oc\.select:))\w+(?=[.\[},])(?![\w.]*:)")


def builtin_configs() -> Path:
    """Inside the package when installed, and beside it in a checkout."""
    package = Path(jtr.__file__).parent
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with the changes, at every depth."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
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

    def compose(self, group: str, name: str, changes: Any = None, within: Sequence[str] = ()) -> dict[str, Any]:
        """The file with this name and the given changes. Changes with their own `defaults` replace the file.

        `within` names the files that build on this one, the outermost first. Interpolations stay unresolved.
        """
        if not isinstance(changes or {}, Mapping):
            raise JtrError(f"{group}.{name} is a group of settings. Set one of them, as in {group}.{name}.SETTING=…")
        if len(within) > _MAX_DEPTH:
            raise JtrError(f"{group}/{name}.yaml builds on itself. Remove it from its own defaults.")
        changes, chain = changes or {}, [*within, name]
        replaces = "defaults" in changes or "type" in changes
        content = dict(changes) if replaces else merged(self._load(group, name, f"{group}.{chain[0]}"), changes)
        bases = content.pop("defaults", [])
        result: dict[str, Any] = {}
        for base in bases if isinstance(bases, list) else [bases]:
            result = result if base == "_self_" else merged(result, self.compose(group, str(base), None, chain))
        return merged(result, content)

    def _load(self, group: str, name: str, place: str) -> dict[str, Any]:
        """A file's settings. One that names a setting of its own file, as in `${size}`, finds it under `place`."""
        path = next((path for folder in self._folders if (path := folder / group / f"{name}.yaml").is_file()), None)
        if path is None:
            raise unknown_name(group, name, self.names(group))
        try:
            content = OmegaConf.to_container(OmegaConf.load(path))
        except (yaml.YAMLError, OmegaConfBaseException, OSError, UnicodeDecodeError) as error:
            raise yaml_error(path, error) from None
        if not isinstance(content, dict):
            raise file_error(path, 1, "this is not a mapping of settings", "Write one 'setting: value' a line")

        def anchored(value: Any) -> Any:
            if isinstance(value, dict):
                return {str(key): anchored(item) for key, item in value.items()}
            if isinstance(value, list):
                return [anchored(item) for item in value]
            if not isinstance(value, str):
                return value
            return _INTERPOLATION.sub(lambda match: f"{place}.{match[0]}" if match[0] in content else match[0], value)

        return anchored(content)


def yaml_error(path: object, error: Exception) -> JtrError:
    mark = getattr(error, "problem_mark", None)
    cause = getattr(error, "problem", None) or str(error).splitlines()[0]
    return file_error(
        mark.name if mark else path, mark and mark.line + 1, f"this is not valid YAML ({cause})", "Mend the file"
    )
