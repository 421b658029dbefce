"""usage: jtr explain model=RUN input=FILE output=PAGE.html [system=NAME]

Translates each line, and writes one page that shows its alignment, its phrases, its operations and JTR
tokens with their costs, and why it beat the next best translation. The page works offline.

  input=FILE     default: standard input. At most 1,000 lines.
  search.beam=N  glossary=FILE  trust=[MODULE]  threads=N  device=auto|cpu|cuda|mps  encoding=NAME

example:
  head -20 test.de | jtr explain model=runs/mine output=page.html
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jtr.cli.overrides import parse_settings
from jtr.cli.using_runs import TranslationSettings
from jtr.errors import file_error
from jtr.formats.lines import read_lines
from jtr.reports.explanation import render_page
from jtr.storage.atomic import text_output
from jtr.storage.compression import name_of
from jtr.translation.explaining import Explainer

MAX_LINES = 1000


@dataclass(frozen=True, kw_only=True)
class Settings(TranslationSettings):
    output: Path | None = None


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    name, system, loader = settings.open()
    lines = list(itertools.islice(read_lines(settings.input, settings.text_encoding), MAX_LINES + 1))
    if not 0 < len(lines) <= MAX_LINES:
        cause = f"a page holds from 1 to {MAX_LINES:,} sentences"
        raise file_error(name_of(settings.input), len(lines), cause, "Pick the lines to explain, for example with head")
    with text_output(settings.output) as output:
        explanations = Explainer(system, loader, settings.translator(system, loader)).explain(lines)
        output.write(render_page(name, system.weights, bool(system.rescoring), bool(system.mbr), list(explanations)))
