"""A finished run, for use from Python."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jtr.decoder.search import SearchSettings
from jtr.errors import unknown_name
from jtr.formats.glossary import read_glossary
from jtr.formats.lines import UNICODE
from jtr.settings import Device, available_cores, check, to_plain
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions
from jtr.translation.system import System
from jtr.translation.translator import Translator

if TYPE_CHECKING:
    from jtr.neural.scoring import Network


def with_search(system: System, changes: Mapping[str, Any]) -> System:
    return replace(system, search=check(SearchSettings, to_plain(system.search) | dict(changes), "search"))


class Run:
    """Made by `load_run`."""

    def __init__(self, folder: RunFolder, loader: ModelLoader) -> None:
        self._folder, self._loader = folder, loader

    @property
    def systems(self) -> list[str]:
        return self._folder.system_names()

    def scores(self, system: str) -> dict[str, Any]:
        """As in results.json: `{"dev": {"bleu": …}, "test": {…}}`."""
        return self._folder.read_system(system).scores

    def translator(
        self,
        system: str | None = None,
        *,
        beam: int | None = None,
        glossary: str | os.PathLike[str] | Mapping[str, str] | None = None,
    ) -> Translator:
        """By default, the system with the best dev score. `glossary` is a file, or maps source terms to targets."""
        stored = self._folder.read_system(system or self._folder.best_system())
        terms: Iterable[tuple[str, str]] = ()
        if glossary is not None:
            terms = glossary.items() if isinstance(glossary, Mapping) else read_glossary(Path(glossary), UNICODE)
        return Translator(with_search(stored, {} if beam is None else {"beam": beam}), self._loader, terms)

    def network(self, name: str) -> "Network":
        """A network by the name that it has in n-best lists, such as "BRNN0"."""
        paths: dict[str, str] = {}
        for system in self._folder.current_systems().values():
            paths |= {key: own.model for key, own in system.features.items() if own.type == "network" and own.model}
            rescorers = system.rescoring.rescorers if system.rescoring else {}
            paths |= {key: own.network for key, own in rescorers.items() if own.network}
        if name not in paths:
            raise unknown_name("network", name, paths)
        return self._loader.network(paths[name])


def load_run(
    path: str | os.PathLike[str], *, threads: int | None = None, device: Device = "auto", trust: Collection[str] = ()
) -> Run:
    """Open a folder that `jtr train` or `jtr import` made. It may use classes from the modules in `trust`."""
    folder = RunFolder(Path(path))
    folder.read_marker()
    return Run(folder, ModelLoader(folder.root, RuntimeOptions(threads or available_cores(), device, trust)))
