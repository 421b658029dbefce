"""usage: jtr explain model=RUN input=FILE output=PAGE.html [system=NAME]

Translates each line, and writes one page that shows its alignment, its phrases, its operations and JTR
tokens with their costs, and why it beat the next best translation. The page works offline.

  input=FILE     default: standard input. At most 1,000 lines.
  search.beam=N  corrections=FILE  glossary=FILE  trust=[MODULE]  threads=N  device=auto|cpu|cuda|mps  encoding=NAME

example:
  head -20 test.de | jtr explain model=runs/mine output=page.html
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jtr.cli.overrides import parse_settings
from jtr.cli.using_runs import TranslationSettings
from jtr.formats.lines import read_lines
from jtr.storage.atomic import text_output
from jtr.translation.explaining import MAX_EXPLAINED


@dataclass(frozen=True, kw_only=True)
class Settings(TranslationSettings):
    output: Path | None = None


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    lines = itertools.islice(read_lines(settings.input, settings.text_encoding), MAX_EXPLAINED + 1)
    with text_output(settings.output) as output:
        output.write(settings.translator().explain(lines))
