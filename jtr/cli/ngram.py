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

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.corpus.text import Text
from jtr.errors import file_error
from jtr.formats.lines import read_lines, split_words
from jtr.ngram.arpa import is_arpa_name, write_arpa
from jtr.ngram.estimation import estimate, pruning_thresholds
from jtr.ngram.model import NgramModel
from jtr.progress import log
from jtr.settings import Count, parse_memory
from jtr.storage.atomic import check_destination
from jtr.storage.compression import name_of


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
    check_destination(settings.output)
    if settings.lm is not None:
        NgramModel.load(settings.lm, settings.text_encoding).save(settings.output)
        return
    pruning_thresholds(settings.prune, settings.order)
    memory = parse_memory(settings.memory)
    text = Text.of(map(split_words, read_lines(settings.input, settings.text_encoding)))
    if not text.words:
        raise file_error(name_of(settings.input), None, "there are no words to count", "Give one sentence on each line")
    if is_arpa_name(settings.output):
        with tempfile.NamedTemporaryFile(dir=settings.output.parent, prefix=".", suffix=".partial") as binary:
            orders = estimate(text, settings.order, Path(binary.name), settings.prune, memory)
            model = NgramModel.load(binary.name)
        write_arpa(model.core, model.counts, settings.output, threads=settings.cores)
    else:
        orders = estimate(text, settings.order, settings.output, settings.prune, memory)
    for order, summary in enumerate(orders, 1):
        log.info("%d %d D1=%g D2=%g D3+=%g", order, summary.ngrams, *summary.discounts)
