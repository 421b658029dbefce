"""usage: jtr export model=RUN [system=NAME] out=DIR

Writes DIR/moses.ini with its tables and ARPA files. Moses has the features of phrase and phrase_osm.

example:
  jtr export model=runs/mine system=phrase_osm out=moses-model
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jtr.cli.overrides import parse_settings
from jtr.cli.using_runs import RunSettings
from jtr.moses.exporting import export_moses


@dataclass(frozen=True, kw_only=True)
class Settings(RunSettings):
    out: Path


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    export_moses(settings.open(), settings.out, settings.system)
