"""Command-line arguments and Python keywords, as overrides in Hydra's grammar."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from jtr.config.catalog import Catalog
from jtr.config.syntax import parse_value, split_argument
from jtr.errors import JtrError, UsageError, unknown_name

_GROUPS = ("data", "tuning", "experiment")
_PATH_KEYS = re.compile(r"out|cache|data\.(dir|align|monolingual|download\.\w+|(train|dev|test|source|target)\w*)")
_PLAIN_VALUE = re.compile(r"[\w.+-]+|[\[{][\w.,:+/ \[\]{}$-]*[\]}]", re.ASCII)


def from_argument(argument: str, catalog: Catalog, sweep: bool = False) -> str:
    """Quote what Hydra's grammar would misread. Unknown settings pass, and get a better message later."""
    key, text = split_argument(argument)
    if key in _GROUPS and not text.startswith("{"):
        for option in text.split(",") if sweep else [text]:
            if option not in catalog.names(key):
                raise unknown_name("value", option, catalog.names(key), f"{key}=")
        return f"{key}={text}"
    if key.startswith("hydra/"):
        return f"{key}={text}"
    if not text.startswith("{"):
        key = _key_for_a_name(key, text)
    is_path = _PATH_KEYS.fullmatch(key)
    if sweep and is_path and key != "out" and "," in text and not text.startswith("[") and not Path(text).exists():
        return f"++{key}={','.join(_literal(parse_value(option), key) for option in text.split(','))}"
    as_it_is = not is_path and (sweep or _PLAIN_VALUE.fullmatch(text))
    return f"++{key}={text if as_it_is else _literal(parse_value(text), key)}"


def from_keywords(keywords: Mapping[str, Any], catalog: Catalog, prefix: str = "") -> Iterator[str]:
    """One override for each leaf of nested mappings."""
    for name, value in keywords.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping):
            yield from from_keywords(value, catalog, f"{key}.")
        elif key in _GROUPS:
            yield from_argument(f"{key}={value}", catalog)
        else:
            yield f"++{_key_for_a_name(split_argument(f'{key}=')[0], value)}={_literal(value, key)}"


def _key_for_a_name(key: str, value: Any) -> str:
    """What a setting that holds a group means when it is given a plain name."""
    if key == "model":
        remedy = (
            f"Change one with model.{value}.SETTING=…, choose systems with systems=[NAME], or name the run with out="
        )
        raise JtrError(f"model={value} is no setting of training. {remedy}.")
    if key == "system":
        return "systems"
    return f"{key}.defaults" if re.fullmatch(r"(model|system)\.\w+", key) else key


def _literal(value: Any, key: str) -> str:
    if isinstance(value, type):  # a class given as `_target_`
        value = f"{value.__module__}.{value.__name__}"
    if hasattr(value, "tolist"):  # numpy
        value = value.tolist()
    if isinstance(value, str | os.PathLike):
        text = re.sub(r"(\\*)('|\Z)", lambda match: 2 * match[1] + (match[2] and "\\'"), os.fspath(value))
        return f"'{text}'"
    if value is None or isinstance(value, bool | int | float):
        return "null" if value is None else str(value).lower()
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{name}:{_literal(item, key)}" for name, item in value.items()) + "}"
    if isinstance(value, Sequence):
        return "[" + ",".join(_literal(item, key) for item in value) + "]"
    raise UsageError(f"{key} is {type(value).__name__}. Give text, a number, a path, or a list or mapping of those.")
