"""Times whole processes."""

import shlex
import statistics
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

Name = TypeVar("Name")

# A child's peak memory starts at its parent's size, so a tiny process of its own starts the command.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp("bash", ["bash", "-o", "pipefail", "-ec", sys.argv[1]], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process


@dataclass(frozen=True)
class Bench:
    data: Path
    source: str
    target: str
    work: Path
    moses: Path | None
    threads: int
    repeats: int
    epochs: int

    def file(self, name: str) -> Path:
        return self.data / name.replace("SOURCE", self.source).replace("TARGET", self.target)

    def train(self, out: Path, *settings: str) -> str:
        corpus = f"data.dir={self.data}", f"data.source={self.source}", f"data.target={self.target}"
        return jtr("train", *corpus, f"threads={self.threads}", f"out={out}", *settings)

    def untuned_run(self) -> Path:
        """The count systems with Moses's default weights."""
        run = self.work / "untuned"
        if not (run / "results.json").exists():
            measure(self.train(run, "systems=[phrase,phrase_osm,phrase_jtr]", "tuning=none", "metrics=[bleu]"))
        return run

    def alternate(self, jobs: Mapping[Name, Callable[[], Cost]], more: int = 1) -> dict[Name, Cost]:
        """Medians. The jobs take turns, so that a busy moment hits them all."""
        rounds = [{name: job() for name, job in jobs.items()} for _ in range(more * self.repeats)]
        return {
            name: Cost(*map(statistics.median, zip(*(costs[name] for costs in rounds), strict=True))) for name in jobs
        }


def shell(*words: object) -> str:
    return shlex.join(map(str, words))


def jtr(*arguments: object) -> str:
    return shell(sys.executable, "-m", "jtr", *arguments)


def measure(command: str, stdin: Path | None = None, stdout: Path | None = None) -> Cost:
    redirected = f"exec <{shell(stdin or '/dev/null')} >{shell(stdout or '/dev/null')}; {command}"
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, redirected], capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        raise SystemExit(f"{command}\nfailed:\n{done.stderr[-2000:]}")
    return Cost(*map(float, done.stdout.split()))
