"""usage: jtr train [setting=value ...] [--config-dir DIR] [--multirun] [--cfg job]

Trains and tunes systems, and prints their scores. Run it again to go on after a stop, or to add systems.

  data.dir=DIR          holds train.X, train.Y, dev.X, dev.Y; optionally test.X, test.Y, train.align
  data.source=X data.target=Y
  data.train=FILE       instead: one TSV, CSV, XLSX, JSONL, TMX, XLIFF, PO or ||| file (likewise data.dev, data.test)
  data.tokenizer=NAME   words, sentencepiece, moses or none (default: none with train.align, else words)
  data.extra=[A,B]      further parallel corpora, weighted on dev
  data.dictionary=FILE  a word list;  data.monolingual=[A]: plain target text
  systems=[A,B]         phrase, phrase_osm, phrase_jtr, best_counts, best, ... (configs/system); or system=A
  experiment=NAME       learning_curve, or one table of a paper (configs/experiment)
  out=RUN               the run's folder
  tuning=NAME           auto, mira, mert, risk or none;  tuning.runs=N averages N runs
  tuning.metric=NAME    bleu, chrf or chrf++: what tuning aims at, and what chooses the default system
  stop_after=STAGE      data, models or tuning
  model.NAME.SETTING=   changes a model;  model.brnn=brnn_paper picks another file for it
  search.beam=N  seed=N  threads=N  device=auto|cpu|cuda|mps  precision=auto|float32|bfloat16  memory=2G

docs/training.md has all settings.

examples:
  jtr train
  jtr train data.dir=corpus data.source=de data.target=en systems=[phrase,phrase_osm] out=runs/mine
  jtr train data.dir=corpus systems=[phrase_jtr] model.jtr.order=[5,7,9] out=runs/mine
  jtr train data.dir=corpus experiment=osm2015_table5 out=runs/mine
  jtr train data.train=sentences.xlsx data.source=es data.target=hch systems=[best_counts] tuning.metric=chrf++
  jtr train --multirun data.dir=corpus system=phrase_osm seed=1,2,3
"""

import sys
from collections.abc import Sequence
from pathlib import Path

from jtr.cli.notes import showing_notes
from jtr.config.composition import Composer
from jtr.config.schema import RunConfig
from jtr.errors import unknown_name
from jtr.pipeline.training import run_pipeline

_FLAGS_WITH_VALUES = ("--config-dir", "--config-name", "--cfg", "--package")
_FLAGS = ("--multirun", "--resolve", "--info")
_SHORT_FLAGS = {"-cd": "--config-dir", "-cn": "--config-name", "-c": "--cfg", "-p": "--package", "-m": "--multirun"}


def run(arguments: Sequence[str]) -> None:
    flags, overrides = _split_flags(arguments)
    folders = [Path(flags["--config-dir"]).expanduser()] if "--config-dir" in flags else []
    composer = Composer(folders, flags.get("--config-name", "train"))
    if "--cfg" in flags:
        composer.show(overrides, flags["--cfg"], flags.get("--package"), "--resolve" in flags)
    elif "--info" in flags:
        composer.show_info(overrides)
    else:
        composer.launch(_job, overrides, sweep="--multirun" in flags)


def _job(config: RunConfig) -> float | None:
    with showing_notes():  # a cluster runs this in a new process
        outcome = run_pipeline(config)
    if outcome.table:
        outcome.table.print(sys.stdout)
    return outcome.dev_score


def _split_flags(arguments: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    flags, overrides, rest = {}, [], iter(arguments)
    for argument in rest:
        flag, _, value = argument.partition("=")
        flag = _SHORT_FLAGS.get(flag, flag)
        if flag in _FLAGS_WITH_VALUES:
            flags[flag] = value or next(rest, "")
        elif flag in _FLAGS:
            flags[flag] = ""
        elif flag.startswith("-"):
            raise unknown_name("option", flag, _FLAGS + _FLAGS_WITH_VALUES)
        else:
            overrides.append(argument)
    return flags, overrides
