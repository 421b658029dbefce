"""The public call that trains."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from jtr.config.composition import Composer
from jtr.errors import UsageError, file_system_errors
from jtr.formats.lines import FilePath
from jtr.formats.parallel import PairsInMemory, ParallelFiles, given_pairs
from jtr.pipeline.training import run_pipeline
from jtr.settings import Device, Precision, check_value
from jtr.translation.run import Run, load_run

Settings = Mapping[str, Any]

_SETS = ("train", "dev", "test")


@file_system_errors()
def train(
    data: Settings | str | None = None,
    systems: Sequence[str] | None = None,
    out: FilePath | None = None,
    *,
    experiment: Settings | str | None = None,
    tuning: Settings | str | None = None,
    model: Settings | None = None,
    system: Settings | str | None = None,
    search: Settings | None = None,
    metrics: Sequence[str] | None = None,
    stop_after: Literal["data", "models", "tuning"] | None = None,
    seed: int | None = None,
    device: Device | None = None,
    precision: Precision | None = None,
    threads: int | None = None,
    memory: str | None = None,
    cache: FilePath | None = None,
    overrides: Sequence[str] = (),
    config_dir: FilePath | None = None,
) -> Run:
    """Train, tune and score systems, as `jtr train` does. Steps that the folder already holds are reused.

    The keywords are the command's top-level settings, and None leaves one at its default.

    Args:
        data: The `data.*` settings, as in `{"dir": "corpus", "source": "de", "target": "en"}`, or the name of a file
            in `configs/data`. `"train"`, `"dev"` and `"test"` may be pairs in memory: `(source, target)` strings,
            mappings keyed by language, or `AlignedPair`s, which count as tokenised and keep their links.
            So may `"dictionary"`, or a mapping from words to translations, and each corpus in the list `"extra"`.
        systems: The names of the systems.
        out: The run's folder.
        tuning: `"auto"`, `"mira"`, `"mert"`, `"risk"` or `"none"`, or the `tuning.*` settings.
        model: Changes to models, or new ones, by name, as in `{"lm": {"order": 3}}`.
        system: Changes to systems, or new ones, by name. A `_target_` may be the class itself.
        overrides: Settings in the command's syntax, as in `["model.lm.order=3"]`. They win over the keywords.
        config_dir: A folder of your own `system/`, `model/`, `data/` and `experiment/` files.
    """
    data, in_memory = _without_pairs(data) if isinstance(data, Mapping) else (data, {})
    keywords: dict[str, Any] = {
        "experiment": experiment,
        "data": data,
        "systems": systems,
        "out": out,
        "tuning": tuning,
        "model": model,
        "system": system,
    }
    keywords |= {"search": search, "metrics": metrics, "stop_after": stop_after, "seed": seed, "device": device}
    keywords |= {"precision": precision, "threads": threads, "memory": memory, "cache": cache}
    composer = Composer([] if config_dir is None else [Path(config_dir).expanduser()])
    given = {name: value for name, value in keywords.items() if value is not None}
    config = composer.compose(given, check_value(list[str], overrides, "overrides"))
    data_config = config.settings.data
    for name, pairs in in_memory.items():
        text = given_pairs(
            pairs, f"data.{name}", (data_config.source, data_config.target), references=name in ("dev", "test")
        )
        if name not in _SETS:
            config.pairs[name] = PairsInMemory(f"data.{name}", list(text), text.languages)
        elif isinstance(text, ParallelFiles):
            source, *targets = text.paths
            paths: dict[str, Any] = (
                {f"{name}_source": source, f"{name}_target": targets[0] if name == "train" else targets}
                if targets
                else {name: source}
            )
            data_config = replace(data_config, **paths)
        else:
            config.pairs[name] = text
    outcome = run_pipeline(replace(config, settings=replace(config.settings, data=data_config)))
    trusted = [
        description["_target_"].rpartition(".")[0]
        for name in config.systems
        for description, _ in config.user_classes(name)
    ]
    used = config.settings
    return load_run(outcome.folder, threads=used.threads, device=used.device, trust=trusted, precision=used.precision)


def _without_pairs(data: Settings) -> tuple[Settings, dict[str, Any]]:
    """The plain settings, and the pairs that are given in memory by their names in `RunConfig.pairs`."""

    def is_path(value: Any) -> bool:
        return isinstance(value, str | os.PathLike | None)

    in_memory = {name: data[name] for name in (*_SETS, "dictionary") if not is_path(data.get(name))}
    settings = {name: value for name, value in data.items() if name not in in_memory}
    if isinstance(in_memory.get("dictionary"), Mapping):
        in_memory["dictionary"] = in_memory["dictionary"].items()
    if not is_path(data.get("extra")):
        corpora = {f"extra {number}": corpus for number, corpus in enumerate(data["extra"], 1)}
        if any(
            isinstance(corpus, tuple) and all(isinstance(side, str) for side in corpus) for corpus in corpora.values()
        ):
            raise UsageError('data.extra is a list of corpora, and not of pairs. Write "extra": [pairs].')
        in_memory |= {name: corpus for name, corpus in corpora.items() if not is_path(corpus)}
        settings["extra"] = [name if name in in_memory else corpus for name, corpus in corpora.items()]
    return settings, in_memory
