"""What the commands that use a run have in common."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jtr.cli.overrides import CommonSettings
from jtr.decoder.glossary import read_glossary
from jtr.errors import JtrError
from jtr.experiment.folder import RunFolder
from jtr.experiment.parts import Machine, Parts
from jtr.experiment.run import with_search
from jtr.experiment.system import System
from jtr.experiment.translator import Translator
from jtr.settings import Device


@dataclass(frozen=True, kw_only=True)
class RunSettings(CommonSettings):
    model: Path
    system: str | None = None
    device: Device = "auto"
    trust: list[str] = field(default_factory=list)

    def open(self, rescored: bool = False) -> tuple[str, System, Parts]:
        folder = RunFolder(self.model)
        folder.read_marker()
        name = self.system or folder.best_system(rescored)
        return name, folder.read_system(name), Parts(self.model, Machine(self.cores, self.device, self.trust))


@dataclass(frozen=True, kw_only=True)
class TranslationSettings(RunSettings):
    input: Path | None = None
    search: dict[str, Any] = field(default_factory=dict)
    glossary: Path | None = None

    def translator(self, system: System, parts: Parts) -> Translator:
        terms = read_glossary(self.glossary, self.text_encoding) if self.glossary else []
        return Translator(with_search(system, self.search), parts, terms)


def shard_range(shard: str, count_lines: Callable[[], int]) -> range:
    """The lines of part i of n, which are consecutive. `count_lines()` gives their total."""
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", shard)
    if not match or int(match[1]) >= int(match[2]):
        raise JtrError(f"shard={shard} is not valid. Write shard=i/n, with i from 0 to n-1.")
    index, parts, total = int(match[1]), int(match[2]), count_lines()
    return range(index * total // parts, (index + 1) * total // parts)
