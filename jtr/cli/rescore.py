"""usage: jtr rescore model=RUN source=FILE nbest=FILE [setting=value ...]

Adds a system's rescorers to n-best lists, and writes the best hypothesis for each source line. It reads
the lists of jtr, Moses, Marian, cdec, Joshua and Phrasal, and aligns those that have no word links.

  system=NAME          default: the best one on dev that has rescorers
  output=FILE          default: standard output
  scored=FILE          the lists with the added scores, reranked
  reference=[R1,R2]    tune weights on these lists;  tuning=mira|mert|risk  metric=bleu|chrf|chrf++  seed=N
  tuned=FILE           where to store those weights
  weights=FILE         use stored weights. Without them, the scores are added to another decoder's total.
  shard=i/n            only part i of n of the source, from 0 to n-1
  trust=[MODULE]  threads=N  device=auto|cpu|cuda|mps  precision=auto|float32|bfloat16  encoding=NAME

examples:
  jtr rescore model=runs/mine source=test.de nbest=test.nbest scored=test.scored
  jtr rescore model=runs/mine source=dev.de nbest=dev.marian reference=dev.en tuned=weights.json
  jtr rescore model=runs/mine source=test.de nbest=test.marian weights=weights.json
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jtr.cli.overrides import parse_settings
from jtr.cli.using_runs import RunSettings
from jtr.settings import Count, Optimiser, TuningMetric
from jtr.storage.atomic import text_output


@dataclass(frozen=True, kw_only=True)
class Settings(RunSettings):
    source: Path
    nbest: Path
    output: Path | None = None
    scored: Path | None = None
    reference: list[Path] = field(default_factory=list)
    tuning: Optimiser = "mira"
    metric: TuningMetric | None = None
    seed: Count = 1
    tuned: Path | None = None
    weights: Path | None = None
    shard: str | None = None


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    options = settings.keywords("weights", "tuning", "metric", "seed", "tuned", "scored", "shard", "encoding")
    with text_output(settings.output) as output:
        texts = settings.open().rescore(
            settings.source, settings.nbest, settings.system, references=settings.reference or None, **options
        )
        output.writelines(f"{text}\n" for text in texts)
