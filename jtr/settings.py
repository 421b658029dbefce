"""Checks plain data from a command line, a YAML file or a run folder against a dataclass."""

import copy
import dataclasses
import functools
import math
import os
import re
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from jtr.errors import JtrError, unknown_name

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Between:
    """The closed range of a number, for `Annotated`."""

    low: float
    high: float = math.inf


Positive = Annotated[int, Between(1, 2**31 - 1)]
Count = Annotated[int, Between(0, 2**31 - 1)]
Fraction = Annotated[float, Between(0, 1)]
Threads = Annotated[int, Between(1, 1024)]
AnyText = Annotated[str, "may be empty"]
Device = Literal["auto", "cpu", "cuda", "mps"]
Optimiser = Literal["mira", "mert", "risk"]
TuningMetric = Literal["bleu", "chrf", "chrf++"]
Precision = Literal["auto", "float32", "bfloat16"]

_SCALAR_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "text", Path: "a path"}
# A class may name itself in quotes.
_field_types: Any = functools.cache(functools.partial(typing.get_type_hints, include_extras=True))
_BYTES = {"k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


def added(default: T) -> T:
    """For a field that came after a release. At its default it is no part of a step's key, so runs keep their steps."""
    return dataclasses.field(default_factory=lambda: copy.copy(default), metadata={"added": True})


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(threads: int | None) -> int:
    """The value of a `threads` argument; None means all cores."""
    return available_cores() if threads is None else check_value(Threads, threads, "threads")


def parse_memory(size: str | None) -> int | None:
    """Bytes in a size such as 500M or 1.5GB."""
    if size is None:
        return None
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmgt])(?:i?b)?", str(size).lower())
    if not match:
        raise JtrError(f"memory={size} is not a size. Write it with a unit, such as memory=500M or memory=2G.")
    return int(float(match[1]) * _BYTES[match[2]])


def check(kind: type[T], values: Any, name: str = "") -> T:
    """Build a dataclass from a mapping. `name` is where the mapping stands, for messages."""
    if not isinstance(values, Mapping):
        raise JtrError(f"{name} is a group of settings. Set one of them, such as {name}.{_first_field(kind)}=…")
    prefix = f"{name}." if name else ""
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    for key in values:
        if key not in fields:
            raise unknown_name("setting", str(key), fields, prefix)
    for key, field in fields.items():
        if key not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise JtrError(f"{prefix}{key} is not set. Add {prefix}{key}=…")
    return kind(**{key: check_value(_field_types(kind)[key], value, prefix + key) for key, value in values.items()})


def part_of(kind: type[T], settings: Any) -> T:
    """The settings that a dataclass has from its base class `kind`."""
    return kind(**{field.name: getattr(settings, field.name) for field in dataclasses.fields(kind)})  # type: ignore[arg-type]


def to_plain(value: Any, for_key: bool = False) -> Any:
    """The inverse of `check`: data that JSON can hold. `for_key` leaves out the `added` fields at their defaults."""
    if dataclasses.is_dataclass(value):
        fields: Any = dataclasses.fields(value)
        return {
            field.name: to_plain(getattr(value, field.name), for_key)
            for field in fields
            if not (for_key and "added" in field.metadata and getattr(value, field.name) == field.default_factory())
        }
    if isinstance(value, Mapping):
        return {key: to_plain(item, for_key) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item, for_key) for item in value]
    return str(value) if isinstance(value, Path) else value


def defaults_of(kind: Any) -> dict[str, Any]:
    """The settings of a dataclass that have a default, as plain data."""
    defaults = {}
    for field in dataclasses.fields(kind):
        if field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = to_plain(field.default_factory())
        elif field.default is not dataclasses.MISSING:
            defaults[field.name] = field.default
    return defaults


def _first_field(kind: Any) -> str:
    return dataclasses.fields(kind)[0].name


def check_value(kind: Any, value: Any, name: str) -> Any:
    """One setting or argument as the type `kind`, which may carry a range."""
    if kind is Any or (kind is AnyText and isinstance(value, str)):
        return value
    kind = str if kind is AnyText else kind
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is Annotated:
        return _within(check_value(arguments[0], value, name), arguments[1], name)
    if origin in (typing.Union, types.UnionType):
        return None if value is None and type(None) in arguments else check_value(arguments[0], value, name)
    if origin is Literal:
        if isinstance(value, list | dict) or value not in arguments:
            raise unknown_name("value", str(value), map(str, arguments), f"{name}=")
        return value
    if origin is list:
        items = value if isinstance(value, list | tuple) else [] if value is None else [value]
        return [check_value(arguments[0], item, name) for item in items]
    if origin is dict:
        if not isinstance(value, Mapping):
            raise JtrError(f"{name} must map names to values, as in {name}.NAME=…")
        # Null removes an entry that a file inherited.
        kept = {str(key): item for key, item in value.items() if item is not None or arguments[1] is Any}
        return {key: check_value(arguments[1], item, f"{name}.{key}") for key, item in kept.items()}
    if dataclasses.is_dataclass(kind):
        return check(typing.cast(type, kind), value, name)
    return _scalar(kind, value, name)


def _within(value: float, limits: Between, name: str) -> float:
    if not limits.low <= value <= limits.high:
        bound = f"at least {limits.low:,}" if value < limits.low else f"at most {limits.high:,}"
        raise JtrError(f"{name}={value} is out of range. It must be {bound}.")
    return value


def _scalar(kind: Any, value: Any, name: str) -> Any:
    if kind is bool:
        if str(value).lower() in ("true", "false"):
            return str(value).lower() == "true"
    elif isinstance(value, str | int | float | Path) and not isinstance(value, bool) and value != "":
        try:
            result = kind(str(value))
        except ValueError:
            pass
        else:
            if kind is not float or math.isfinite(result):
                return result.expanduser() if kind is Path else result
    raise JtrError(f"{name}={'null' if value is None else value} is not valid. It must be {_SCALAR_NAMES[kind]}.")
