"""usage: jtr decode model=RUN [setting=value ...]

Translates one line for each line, without waiting for the end of the input. A document comes out in its own format.

  system=NAME         default: the one with the best dev score
  input=FILE          default: standard input
  output=FILE         default: standard output
  search.beam=N       more is slower and finds better scores
  nbest.size=N        with nbest.output=FILE: the N best, with features and word links
  glossary=FILE       terms to translate as listed: source, a tab, target
  corrections=FILE    corrected pairs to learn from, in any corpus file
  format=NAME         text, html, po or xliff; default: by the name of the input
  shard=i/n           only part i of n of the input file, from 0 to n-1
  trust=[MODULE]      modules outside jtr that the run may execute
  threads=N  device=auto|cpu|cuda|mps  precision=auto|float32|bfloat16  encoding=NAME

examples:
  echo "ein mann liest ein buch ." | jtr decode model=runs/sample
  jtr decode model=runs/mine input=test.de output=test.out nbest.size=100 nbest.output=test.nbest
  jtr decode model=runs/mine input=messages.pot output=en.po corrections=corrections.de-en.tsv
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jtr.cli.overrides import parse_settings
from jtr.cli.using_runs import TranslationSettings
from jtr.decoder.search import NBestSize
from jtr.documents.api import DocumentFormat
from jtr.errors import JtrError


@dataclass(frozen=True)
class NBestSettings:
    size: NBestSize | None = None
    output: Path | None = None


@dataclass(frozen=True, kw_only=True)
class Settings(TranslationSettings):
    output: Path | None = None
    nbest: NBestSettings = field(default_factory=NBestSettings)
    shard: str | None = None
    format: DocumentFormat = "auto"


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    nbest = settings.nbest
    if nbest.size and not nbest.output:
        raise JtrError(
            "nbest.size needs a file to write to. Add nbest.output=FILE, or nbest.output=- for standard output."
        )
    settings.translator().translate_file(
        settings.input or "-",
        settings.output or "-",
        nbest_output=nbest.output,
        nbest_size=nbest.size or 100,
        **settings.keywords("shard", "encoding", "format"),
    )
