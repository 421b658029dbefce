"""What the commands that use a run have in common."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jtr.cli.overrides import CommonSettings
from jtr.settings import Device, Precision
from jtr.translation.run import Run, Side, load_run
from jtr.translation.translator import Translator


@dataclass(frozen=True, kw_only=True)
class RunSettings(CommonSettings):
    model: Path
    system: str | None = None
    device: Device = "auto"
    precision: Precision = "auto"
    trust: list[str] = field(default_factory=list)

    def open(self) -> Run:
        return load_run(self.model, **self.keywords("threads", "device", "trust", "precision"))


@dataclass(frozen=True, kw_only=True)
class TranslationSettings(RunSettings):
    input: Path | None = None
    search: dict[str, Any] = field(default_factory=dict)
    glossary: Path | None = None
    corrections: Path | None = None

    def translator(self) -> Translator:
        return self.open().translator(self.system, **self.keywords("search", "glossary", "corrections", "encoding"))


@dataclass(frozen=True, kw_only=True)
class TokenizerSettings(RunSettings):
    side: Side
    input: Path | None = None
    output: Path | None = None
