"""usage: jtr device [device=auto|cuda|mps] [setting=value ...]

Checks that the networks give the same scores and gradients on a GPU as on the CPU, and prints the speed-ups of
rescoring and training. It needs no data and no run. It fails if a difference is beyond rounding.

  precision=NAME    auto, float32 or bfloat16
  sentences=N       how many synthetic 100-best lists to rescore (100); a fast GPU needs more to show its speed
  threads=N         of the CPU

examples:
  jtr device
  jtr device device=mps precision=float32
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from jtr.cli.overrides import parse_settings
from jtr.pipeline.device_check import check_device
from jtr.settings import Device, Positive, Precision, Threads


@dataclass(frozen=True, kw_only=True)
class Settings:
    device: Device = "auto"
    precision: Precision = "auto"
    sentences: Positive = 100
    threads: Threads | None = None


def run(arguments: Sequence[str]) -> None:
    print(check_device(**asdict(parse_settings(Settings, arguments))).rstrip())
