"""The settings of a command, from its arguments."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from jtr.config.syntax import parse_value, split_argument
from jtr.errors import JtrError
from jtr.formats.lines import Encoding
from jtr.settings import Threads, check

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class CommonSettings:
    threads: Threads | None = None
    encoding: str | None = None

    def keywords(self, *names: str) -> dict[str, Any]:
        """These settings, as the keywords of a public call."""
        return {name: getattr(self, name) for name in names}

    @property
    def text_encoding(self) -> Encoding:
        return Encoding(self.encoding)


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
