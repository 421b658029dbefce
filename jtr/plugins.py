"""Classes that a configuration names with `_target_`."""

import importlib
import inspect
import sys
from collections.abc import Collection, Mapping
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from jtr.errors import JtrError, unknown_name

TRUST_ALL = ("*",)
# The only modules of jtr that a run may name.
_BUILTIN_MODULES = {
    "jtr.neural.networks.attention",
    "jtr.neural.networks.brnn",
    "jtr.neural.networks.ffnn",
    "jtr.neural.networks.transformer",
    "jtr.neural.networks.urnn",
    "jtr.phrases.scores",
    "jtr.rescoring.rescorers",
}
# Stored runs and users' YAML files name classes by the paths of earlier releases.
MOVED_CLASSES = {
    "jtr.neural.attending.AttendingJtr": "jtr.neural.networks.attention.AttentionNetwork",
    "jtr.neural.feedforward.Ffnn": "jtr.neural.networks.ffnn.Ffnn",
    "jtr.neural.recurrent.Brnn": "jtr.neural.networks.brnn.Brnn",
    "jtr.neural.recurrent.Urnn": "jtr.neural.networks.urnn.Urnn",
}


def with_first_path(description: Mapping[str, Any]) -> dict[str, Any]:
    """The description with its class's first released path, so that moving a class changes no step's key."""
    first = {new: old for old, new in MOVED_CLASSES.items()}
    return {key: first.get(value, value) if key == "_target_" else value for key, value in description.items()}


def find_class(target: object, trusted: Collection[str], method: str) -> Any:
    """The class with this dotted name, which must have `method`. Other people's modules must be in `trusted`."""
    module_name, name = _split_target(target)
    builtin = module_name in _BUILTIN_MODULES
    if not builtin and not any(prefix == "*" or f"{module_name}.".startswith(f"{prefix}.") for prefix in trusted):
        remedy = f"If you trust it, add trust=[{module_name.partition('.')[0]}]"
        raise JtrError(f"this run would execute {target}, which is not part of jtr. {remedy}.")
    module = importlib.import_module(module_name) if builtin else _import_users_module(module_name, target)
    classes = {
        key: value
        for key, value in vars(module).items()
        if inspect.isclass(value) and hasattr(value, method) and (not builtin or value.__module__ == module_name)
    }
    if name not in classes:
        raise unknown_name(f"class with a {method}() method", name, classes, f"{module_name}.")
    return classes[name]


def find_callable(target: object) -> Any:
    """The class or function with this dotted name, for settings that the user gives and no stored run executes."""
    module_name, name = _split_target(target)
    is_torch = module_name.partition(".")[0] == "torch" and find_spec(".".join(module_name.split(".")[:2]))
    module = importlib.import_module(module_name) if is_torch else _import_users_module(module_name, target)
    if not callable(found := getattr(module, name, None)):
        known = [key for key in dir(module) if not key.startswith("_")]
        raise unknown_name("class or function", name, known, f"{module_name}.")
    return found


def _split_target(target: object) -> tuple[str, str]:
    if not isinstance(target, str) or "." not in target.strip("."):
        raise JtrError(f"_target_={target} is not a class name. Write it as module.ClassName.")
    module_name, _, name = MOVED_CLASSES.get(target, target).rpartition(".")
    return module_name, name


def _import_users_module(name: str, target: object) -> ModuleType:
    from jtr.user_code import import_current

    package, folder = name.partition(".")[0], str(Path.cwd())
    importlib.invalidate_caches()
    if package not in sys.modules and not find_spec(package) and PathFinder.find_spec(package, [folder]):
        sys.path.append(folder)  # it stays, since the module may import its helpers later
    try:
        return sys.modules[name] if name == "__main__" else import_current(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise  # a bug in the module, which its traceback shows
        raise JtrError(f"{target} cannot be imported ({error}). Install it, or run from its folder.") from None


def arguments_of(description: Mapping[str, Any], made_by: Any, given: int = 0) -> dict[str, Any]:
    """The settings beside `_target_`, checked against the constructor. Its first `given` arguments are jtr's."""
    arguments = {key: value for key, value in description.items() if key != "_target_"}
    signature = inspect.signature(made_by)
    try:
        signature.bind(*[None] * given, **arguments)
    except TypeError as error:
        for key in arguments.keys() - signature.parameters.keys():
            raise unknown_name(f"setting of {made_by.__name__}", key, list(signature.parameters)[given:]) from None
        raise JtrError(f"{made_by.__name__}: {error}. Add it beside _target_.") from None
    return arguments


def make_scorer(description: Mapping[str, Any], trusted: Collection[str]) -> Any:
    """An instance of the class that `_target_` names, built from the settings beside it."""
    kind = find_class(description.get("_target_"), trusted, "score")
    return kind(**arguments_of(description, kind))


def score_rows(name: str, result: Any, pairs: int) -> Any:
    """What a scorer returned, as a float32 array [pairs, values]."""
    import numpy as np

    scores = np.asarray(result, np.float32)
    if scores.ndim not in (1, 2) or len(scores) != pairs:
        raise JtrError(f"{name} gave scores of shape {scores.shape} for {pairs} pairs. Return one row for each pair.")
    if not np.isfinite(scores).all():
        raise JtrError(f"{name} gave a score that is infinite or NaN. Return finite numbers.")
    return scores.reshape(pairs, -1)
