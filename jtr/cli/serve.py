"""usage: jtr serve model=RUN [setting=value ...]

Serves a page for translators, and LibreTranslate's API. It learns from each correction at once.

  model=[A,B]         one run for each direction;  system=, corrections= and glossary= then take lists too
  system=NAME         default: the one with the best dev score
  port=5000  host=127.0.0.1
  corrections=FILE    TSV or JSON Lines, read and added to; default: corrections.SOURCE-TARGET.tsv
  glossary=FILE       likewise; default: glossary.SOURCE-TARGET.tsv
  api_key_file=FILE   the key that clients must send; or set the variable JTR_API_KEY
  without_key=true    allow a host that other machines can reach, although there is no key
  hosts=[NAME]        further names by which clients reach this machine
  origins=[ORIGIN]    sites whose pages may use the server
  search.beam=N  trust=[MODULE]  threads=N  device=auto|cpu|cuda|mps  precision=auto|float32|bfloat16

docs/serving.md has the routes and the limits.

examples:
  jtr serve model=runs/mine
  jtr serve model=[runs/es-hch,runs/hch-es] host=0.0.0.0 api_key_file=key.txt
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jtr.cli.overrides import parse_settings
from jtr.errors import JtrError
from jtr.server.access import KEY_VARIABLE
from jtr.server.api import Port, serve
from jtr.settings import Device, Precision, Threads
from jtr.translation.run import load_run


@dataclass(frozen=True, kw_only=True)
class Settings:
    model: list[Path]
    system: list[str] = field(default_factory=list)
    host: str = "127.0.0.1"
    port: Port = 5000
    corrections: list[Path] = field(default_factory=list)
    glossary: list[Path] = field(default_factory=list)
    search: dict[str, Any] = field(default_factory=dict)
    api_key_file: Path | None = None
    without_key: bool = False
    hosts: list[str] = field(default_factory=list)
    origins: list[str] = field(default_factory=list)
    threads: Threads | None = None
    device: Device = "auto"
    precision: Precision = "auto"
    trust: list[str] = field(default_factory=list)


def run(arguments: Sequence[str]) -> None:
    if any(argument.lstrip("-+").startswith(("api_key=", "api-key=", "key=")) for argument in arguments):
        raise JtrError(f"other users could read a key on the command line. Use api_key_file=FILE, or {KEY_VARIABLE}.")
    settings = dict(vars(parse_settings(Settings, arguments)))
    loading = {name: settings.pop(name) for name in ("threads", "device", "precision", "trust")}
    serve([load_run(path, **loading) for path in settings.pop("model")], **settings)
