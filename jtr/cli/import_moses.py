"""usage: jtr import moses=moses.ini out=RUN [system=NAME]

Makes a run from a phrase-based Moses model with text tables and ARPA language models. Files that have
moved are looked for beside the ini.

  system=NAME    what to call the system (default: moses)
  encoding=NAME

example:
  jtr import moses=model/moses.ini out=runs/imported
  jtr decode model=runs/imported input=test.de
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.moses.importing import import_moses


@dataclass(frozen=True, kw_only=True)
class Settings(CommonSettings):
    moses: Path
    out: Path
    system: str = "moses"


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    import_moses(settings.moses, settings.out, settings.system, encoding=settings.encoding)
