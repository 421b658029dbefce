"""What the commands that use a run have in common."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jtr.cli.overrides import CommonSettings
from jtr.errors import JtrError
from jtr.formats.glossary import read_glossary
from jtr.settings import Device
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions
from jtr.translation.run import with_search
from jtr.translation.system import System
from jtr.translation.translator import Translator


@dataclass(frozen=True, kw_only=True)
class RunSettings(CommonSettings):
    model: Path
    system: str | None = None
    device: Device = "auto"
    trust: list[str] = field(default_factory=list)

    def open(self, rescored: bool = False) -> tuple[str, System, ModelLoader]:
        folder = RunFolder(self.model)
        folder.read_marker()
        name = self.system or folder.best_system(rescored)
        return (
            name,
            folder.read_system(name),
            ModelLoader(self.model, RuntimeOptions(self.cores, self.device, self.trust)),
        )


@dataclass(frozen=True, kw_only=True)
class TranslationSettings(RunSettings):
    input: Path | None = None
    search: dict[str, Any] = field(default_factory=dict)
    glossary: Path | None = None

    def translator(self, system: System, loader: ModelLoader) -> Translator:
        terms = read_glossary(self.glossary, self.text_encoding) if self.glossary else []
        return Translator(with_search(system, self.search), loader, terms)


def shard_range(shard: str, count_lines: Callable[[], int]) -> range:
    """The lines of part i of n, which are consecutive. `count_lines()` gives their total."""
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", shard)
    if not match or int(match[1]) >= int(match[2]):
        raise JtrError(f"shard={shard} is not valid. Write shard=i/n, with i from 0 to n-1.")
    index, loader, total = int(match[1]), int(match[2]), count_lines()
    return range(index * total // loader, (index + 1) * total // loader)
