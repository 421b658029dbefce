"""Reads `setting=value` arguments.

This is Hydra's syntax, but a value needs no quotes to hold spaces, commas, = or any letter. Commands that
compose no configuration need nothing more, and so start without loading Hydra.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from jtr.errors import JtrError, excerpt
from jtr.formats.lines import Encoding
from jtr.settings import Threads, available_cores, check

T = TypeVar("T")

_ARGUMENT = re.compile(r"\+{0,2}([A-Za-z_][\w.@/+-]*)=(.*)", re.DOTALL)
_LIST_ITEM = re.compile(r"""\s*("(?:\\.|[^"])*"|'(?:\\.|[^'])*'|(?:\\.|[^,])+)""")


@dataclass(frozen=True, kw_only=True)
class CommonSettings:
    threads: Threads | None = None
    encoding: str | None = None

    @property
    def cores(self) -> int:
        return self.threads or available_cores()

    @property
    def text_encoding(self) -> Encoding:
        return Encoding(self.encoding)


def split_argument(argument: str) -> tuple[str, str]:
    match = _ARGUMENT.fullmatch(argument)
    if not match:
        raise JtrError(f"{excerpt(argument)} is not a setting. Write setting=value; --help lists them.")
    return match[1], match[2]


def parse_value(text: str) -> Any:
    """None, a string, or a list of those."""
    if len(text) < 1000 and text != "null" and _exists(text):
        return text
    if text.startswith("[") and text.endswith("]"):
        return [parse_value(item.strip()) for item in _LIST_ITEM.findall(text[1:-1])]
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].replace("\\" + text[0], text[0])
    return None if text == "null" else re.sub(r"\\([ ,=:()\[\]{}])", r"\1", text)


def _exists(text: str) -> bool:
    try:
        return Path(text).exists()
    except OSError:
        return False


def parse_settings(kind: type[T], arguments: Sequence[str]) -> T:
    values: dict[str, Any] = {}
    for key, text in map(split_argument, arguments):
        *groups, name = key.split(".")
        place = values
        for group in groups:
            place = place.setdefault(group, {})
            if not isinstance(place, dict):
                raise JtrError(f"{group} is set both by itself and as {key}. Keep one of the two.")
        place[name] = parse_value(text)
    return check(kind, values)
