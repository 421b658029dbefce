"""Drives Hydra: one job, a sweep, or a look at the settings.

`hydra.main` reads the process's arguments with a parser that Python 3.14 refuses, and keeps its state in singletons. So
this module makes the `Hydra` object itself, and gives the caller's own Hydra its state back.
"""

import functools
import logging
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml
from hydra import version
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.basecontainer import BaseContainer
from omegaconf.errors import OmegaConfBaseException

from jtr.config.catalog import Catalog, builtin_configs, yaml_error
from jtr.config.overrides import from_argument, from_keywords
from jtr.config.resolution import resolve
from jtr.config.schema import RunConfig
from jtr.errors import JtrError, excerpt, file_error, unknown_name
from jtr.progress import log

Job = Callable[[RunConfig], float | None]  # it returns the score that a sweeper may aim at

_HYDRAS_STATE: tuple[type, ...] = (GlobalHydra, HydraConfig, JobRuntime, version.VersionBase)


@dataclass(frozen=True)
class Composer:
    """Composes `name`.yaml from the built-in files and those in `folders`."""

    folders: Sequence[Path] = ()
    name: str = "train"

    def compose(self, keywords: Mapping[str, Any], arguments: Sequence[str]) -> RunConfig:
        """The settings of one run. `arguments`, in the command's syntax, win over `keywords`."""
        with self._hydra() as hydra:
            catalog = Catalog(self.folders)
            overrides = [*from_keywords(keywords, catalog), *(from_argument(each, catalog) for each in arguments)]
            composed = hydra.compose_config(self.name, overrides, RunMode.RUN)
            HydraConfig.instance().set_config(composed)
            return _config_of_job(composed)

    def launch(self, job: Job, arguments: Sequence[str], sweep: bool) -> None:
        """Run the job once, or for each point of a sweep, with Hydra's launchers and callbacks."""
        with self._hydra() as hydra:
            overrides = self._overrides(arguments, sweep)
            may_set_mode = self.folders or any("hydra.mode" in each for each in overrides)
            if sweep or (may_set_mode and hydra.get_mode(self.name, overrides) == RunMode.MULTIRUN):
                return self._sweep(hydra, job, overrides)
            failures: list[Exception] = []

            def single_job(composed: DictConfig) -> None:
                try:
                    _run_job(job, composed)
                except Exception as error:  # Hydra would say which job failed, and only a sweep needs that
                    failures.append(error)

            hydra.run(self.name, single_job, overrides)
        if failures:
            raise failures[0]

    def _sweep(self, hydra: Any, job: Job, overrides: Sequence[str]) -> None:
        """A launcher may keep its jobs' output in files, so the sweep says by itself what came of them."""
        with_optuna = "hydra/sweeper=optuna" in overrides
        overrides = [*["hydra.sweeper.direction=maximize"] * with_optuna, *overrides, "hydra.mode=MULTIRUN"]
        batches = hydra.multirun(self.name, functools.partial(_run_job, job), overrides)
        if with_optuna:
            log.info("The sweep's folder has the best settings, in optimization_results.yaml.")
        jobs = [each for batch in batches for each in batch] if isinstance(batches, list) else []
        for each in jobs:
            own = [setting for setting in each.overrides if not all(setting in other.overrides for other in jobs)]
            outcome = "done" if each.return_value is None else f"dev score {each.return_value:.2f}"
            named = [each.hydra_cfg.hydra.runtime.output_dir, *(setting.lstrip("+") for setting in own)]
            log.info("%s: %s", " ".join(named), outcome)

    def show(self, arguments: Sequence[str], part: str, package: str | None, resolved: bool) -> None:
        """Print the settings as `--cfg` does. The job's are always resolved, with its systems and models in full."""
        if part not in ("job", "hydra", "all"):
            raise unknown_name("value", part, ("job", "hydra", "all"), "--cfg ")
        if part == "hydra" or (package or "").startswith("hydra"):
            with self._hydra() as hydra:
                hydra.show_cfg(self.name, self._overrides(arguments), part, package, resolved)
            return
        shown = self.compose({}, arguments).in_full()
        for key in package.split(".") if package not in (None, "_global_") else ():
            if not isinstance(shown, dict) or key not in shown:
                raise unknown_name("package", key, shown if isinstance(shown, dict) else ())
            shown = shown[key]
        if part == "all" and not package:
            self.show(arguments, "hydra", None, resolved)
        print(yaml.safe_dump(shown, sort_keys=False, allow_unicode=True), end="")

    def show_info(self, arguments: Sequence[str]) -> None:
        with self._hydra() as hydra:
            hydra.show_info("all", self.name, self._overrides(arguments))

    def _overrides(self, arguments: Sequence[str], sweep: bool = False) -> list[str]:
        return [from_argument(each, Catalog(self.folders), sweep) for each in arguments if each != "out=null"]

    @contextmanager
    def _hydra(self) -> Iterator[Any]:
        search_path = create_config_search_path(str(builtin_configs().resolve()))
        for folder in self.folders:
            if not folder.is_dir():
                raise file_error(
                    folder, None, "no such folder", "Name a folder with system/, model/ or experiment/ in it"
                )
            search_path.prepend("command-line", f"file://{folder.resolve()}", SearchPathQuery(provider="schema"))
        with _callers_state_kept(), _plain_errors():
            version.setbase("1.3")
            yield Hydra.create_main_hydra2("train", search_path)


def _config_of_job(composed: DictConfig) -> RunConfig:
    about = HydraConfig.get()
    folders = [
        Path(each.path) for each in about.runtime.config_sources if each.schema == "file" and each.provider != "main"
    ]
    config = resolve(composed, Catalog(folders), about.overrides.task)
    if about.mode != RunMode.MULTIRUN:
        return config
    shared = config.settings.cache or Path(about.sweep.dir, "shared")
    return replace(config, settings=replace(config.settings, out=Path(about.runtime.output_dir), cache=shared))


def _run_job(job: Job, composed: DictConfig) -> float | None:
    return job(_config_of_job(composed))


@contextmanager
def _callers_state_kept() -> Iterator[None]:
    instances = {kind: Singleton._instances.pop(kind) for kind in _HYDRAS_STATE if kind in Singleton._instances}
    resolvers, handlers, level = dict(BaseContainer._resolvers), list(logging.root.handlers), logging.root.level
    try:
        yield
    finally:
        for kind in _HYDRAS_STATE:
            Singleton._instances.pop(kind, None)
        Singleton._instances.update(instances)
        BaseContainer._resolvers, logging.root.handlers = resolvers, handlers
        logging.root.setLevel(level)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="hydra")
            yield
    except yaml.YAMLError as error:
        raise yaml_error("a configuration file", error) from None
    except (HydraException, OmegaConfBaseException) as error:
        if missing := re.search(r"hydra/(?:sweeper/(optuna)|launcher/submitit)", str(error)):
            extra = missing[1] or "slurm"
            raise JtrError(f"{missing[0]} is not installed. In jtr's folder, run: pip install '.[{extra}]'") from None
        reason = " ".join(str(error).split("\n\n")[0].split())
        raise JtrError(f"the configuration is not valid: {excerpt(reason, 200)}. See jtr train --help.") from None
