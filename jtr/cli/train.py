"""usage: jtr train [setting=value ...] [--config-dir DIR] [--multirun] [--cfg job]

Trains and tunes systems, and prints their scores. Run it again to go on after a stop, or to add systems.

  data.dir=DIR          holds train.X, train.Y, dev.X, dev.Y; optionally test.X, test.Y, train.align
  data.source=X data.target=Y
  data.train=FILE       instead: one TSV, TMX or ||| file (likewise data.dev, data.test)
  data.tokenizer=NAME   moses, sentencepiece or none (default: none with train.align, else moses)
  data.monolingual=[A]  more target text for the language model
  systems=[A,B]         phrase, phrase_osm, phrase_jtr, phrase_jtr_brnn, best, ... (configs/system)
  experiment=NAME       one table of a paper (configs/experiment)
  out=RUN               the run's folder
  tuning=NAME           mira, mert or none;  tuning.runs=N averages N runs
  stop_after=STAGE      data, models or tuning
  model.NAME.SETTING=   changes a model;  model.brnn=brnn_paper picks another file for it
  search.beam=N  seed=N  threads=N  device=auto|cpu|cuda|mps  memory=2G

docs/training.md has all settings.

examples:
  jtr train
  jtr train data.dir=corpus data.source=de data.target=en systems=[phrase,phrase_osm] out=runs/mine
  jtr train data.dir=corpus systems=[phrase_jtr] model.jtr.order=[5,7,9] out=runs/mine
  jtr train data.dir=corpus experiment=osm2015_table5 out=runs/mine
"""

import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import hydra
import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from jtr.cli.main import show_notes
from jtr.cli.overrides import parse_value, split_argument
from jtr.config.catalog import Catalog, builtin_configs, yaml_error
from jtr.config.schema import TrainConfig
from jtr.errors import JtrError, excerpt, file_error, unknown_name
from jtr.pipeline.training import train
from jtr.settings import check

_GROUPS = ("data", "tuning", "experiment")
_FLAGS_WITH_VALUES = ("--config-dir", "-cd", "--config-name", "-cn", "--cfg", "-c", "--package", "-p")
_FLAGS = ("--multirun", "-m", "--resolve", "--info")
_PATH_KEYS = re.compile(r"out|cache|data\.(dir|align|monolingual|download\.\w+|(train|dev|test|source|target)\w*)")


def run(arguments: Sequence[str]) -> None:
    flags, overrides = _split_flags(arguments)
    folders = [Path(flags[flag]).expanduser() for flag in ("--config-dir", "-cd") if flag in flags]
    for folder in folders:
        if not folder.is_dir():
            raise file_error(folder, None, "no such folder", "Name a folder with system/, model/ or experiment/ in it")
    sweep, catalog = "--multirun" in flags or "-m" in flags, Catalog(folders)
    translated = [_for_hydra(*split_argument(argument), sweep, catalog) for argument in overrides]
    flag_words = [word for flag, value in flags.items() for word in (flag, value) if word]
    failures: list[Exception] = []

    def single_job(config: DictConfig) -> None:
        try:
            _job(config)
        except Exception as error:  # Hydra would say which job failed, and only a sweep needs that
            failures.append(error)

    # Hydra reads the process's arguments, and prints tracebacks itself unless it is told to raise.
    with (
        mock.patch.object(sys, "argv", ["jtr", *flag_words, *translated]),
        mock.patch.dict(os.environ, HYDRA_FULL_ERROR="1"),
        _plain_errors(),
    ):
        hydra.main(str(builtin_configs().resolve()), "train", version_base="1.3")(_job if sweep else single_job)()
        if failures:
            raise failures[0]


def _job(config: DictConfig) -> None:
    show_notes()  # a cluster runs this in a new process
    about = HydraConfig.get()
    values: Any = OmegaConf.to_container(config, resolve=True)
    settings = check(TrainConfig, values)
    if about.mode == RunMode.MULTIRUN:
        settings = replace(
            settings, out=Path(about.runtime.output_dir), cache=settings.cache or Path(about.sweep.dir, "shared")
        )
    folders = [Path(source.path) for source in about.runtime.config_sources if source.provider == "command-line"]
    if table := train(Catalog(folders).config(settings)):
        table.print(sys.stdout)


def _split_flags(arguments: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    flags, overrides, rest = {}, [], iter(arguments)
    for argument in rest:
        flag, _, value = argument.partition("=")
        if flag in _FLAGS_WITH_VALUES:
            flags[flag] = value or next(rest, "")
        elif flag in _FLAGS:
            flags[flag] = ""
        elif flag.startswith("-"):
            raise unknown_name("option", flag, _FLAGS + _FLAGS_WITH_VALUES)
        else:
            overrides.append(argument)
    return flags, overrides


def _for_hydra(key: str, text: str, sweep: bool, catalog: Catalog) -> str:
    """Quote what Hydra's grammar would misread. Unknown settings pass, and get a better message later."""
    if key in _GROUPS:
        for option in text.split(",") if sweep else [text]:
            if option not in catalog.names(key):
                raise unknown_name("value", option, catalog.names(key), f"{key}=")
        return f"{key}={text}"
    if key.startswith("hydra/"):
        return f"{key}={text}"
    if re.fullmatch(r"(model|system)\.\w+", key) and not text.startswith("{"):
        key += ".defaults"
    is_path = _PATH_KEYS.fullmatch(key)
    as_it_is = not is_path and (sweep or re.fullmatch(r"[\w.+-]+|[\[{][\w.,:+ \[\]{}-]*[\]}]", text, re.ASCII))
    if sweep and is_path and key != "out" and "," in text and not text.startswith("[") and not Path(text).exists():
        return f"++{key}={','.join(_quoted(parse_value(option)) for option in text.split(','))}"
    return f"++{key}={text if as_it_is else _quoted(parse_value(text))}"


def _quoted(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_quoted, value))}]"
    return (
        "null"
        if value is None
        else "'" + re.sub(r"(\\*)('|$)", lambda match: 2 * match[1] + (match[2] and "\\'"), value) + "'"
    )


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="hydra")
            yield
    except yaml.YAMLError as error:
        raise yaml_error("a configuration file", error) from None
    except (HydraException, OmegaConfBaseException) as error:
        reason = " ".join(str(error).split("\n\n")[0].split())
        raise JtrError(f"the configuration is not valid: {excerpt(reason, 200)}. See jtr train --help.") from None
