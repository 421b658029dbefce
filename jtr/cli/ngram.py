"""usage: jtr ngram input=FILE order=N output=MODEL

Estimates an interpolated modified Kneser-Ney model from lines of tokens.

  order=N         from 1 to 10 (default 5)
  output=MODEL    ARPA if it ends in .arpa or .arpa.gz; otherwise a binary that loads at once
  prune=[0,0,1]   for each order, drop n-grams that occur at most this often
  memory=2G       keep working arrays beyond this on disk
  lm=MODEL        instead of input=: convert a model between ARPA and the binary form
  encoding=NAME

examples:
  jtr ngram input=train.en order=5 output=lm.arpa.gz
  jtr convert source=train.de target=train.en alignment=train.align to=osm | jtr ngram order=9 output=osm.bin
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.ngram.estimation import estimate_ngram_model
from jtr.ngram.model import NgramModel
from jtr.settings import Count
from jtr.storage.atomic import check_destination


@dataclass(frozen=True, kw_only=True)
class Settings(CommonSettings):
    output: Path
    input: Path | None = None
    order: int = 5
    prune: list[Count] = field(default_factory=list)
    memory: str | None = None
    lm: Path | None = None


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    if settings.lm is not None:
        check_destination(settings.output)
        NgramModel.load(settings.lm, settings.text_encoding).save(settings.output)
        return
    options = settings.keywords("prune", "output", "memory", "threads", "encoding")
    estimate_ngram_model(settings.input or Path("-"), settings.order, **options)
