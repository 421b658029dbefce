"""The time that tuning takes to reach a dev BLEU that both programs reach."""

import math
import os
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Bench, measure, shell
from benchmarks.moses_model import probing_model, search_flags
from jtr.evaluation.metrics import make_metric
from jtr.formats.lines import read_lines
from jtr.reports.tables import Cell, Table

Curve = list[tuple[float, float]]  # seconds from the start, and dev BLEU

_ITERATIONS = 8
_POP_LIMIT = 100
# The last tenths of a point are noise, which one program would reach by luck alone.
_MARGIN = 0.2


def _ours(bench: Bench) -> Curve:
    run = bench.work / "tuned"
    shutil.rmtree(run, ignore_errors=True)
    measure(bench.train(run, "systems=[phrase_osm]", "stop_after=models"))
    command, start = bench.train(run, "systems=[phrase_osm]", "stop_after=tuning", "metrics=[bleu]"), time.time()
    with subprocess.Popen(command, shell=True, stderr=subprocess.PIPE, text=True) as process:
        found = (re.search(r"iteration \d+: dev BLEU (\S+)", line) for line in process.stderr or ())
        return [(time.time() - start, float(match[1])) for match in found if match]


def _theirs(bench: Bench, moses: Path, method: str, most_seconds: float | None = None) -> Curve:
    folder, ini = bench.work / f"moses-{method}", probing_model(bench, moses, "phrase_osm")
    shutil.rmtree(folder, ignore_errors=True)
    arguments = [
        *(bench.file("dev.SOURCE"), bench.file("dev.TARGET"), moses / "bin/moses2", ini, "--mertdir", moses / "bin"),
        *(
            "--working-dir",
            folder,
            "--no-filter-phrase-table",
            f"--maximum-iterations={_ITERATIONS}",
            "--predictable-seeds",
        ),
        *(f"--decoder-flags={shell(*search_flags(_POP_LIMIT, bench.threads))}", f"--threads={bench.threads}"),
    ]
    command = shell(moses / "scripts/training/mert-moses.pl", *arguments, *(["--batch-mira"] * (method == "mira")))
    start, log = time.time(), bench.work / f"moses-{method}.log"
    with subprocess.Popen(f"{command} >{shell(log)} 2>&1", shell=True, start_new_session=True) as process:
        try:
            if process.wait(most_seconds):
                raise SystemExit(f"Moses's tuning failed; see {log}.")
        except subprocess.TimeoutExpired:
            pass
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    references = list(read_lines(bench.file("dev.TARGET")))
    bleu = make_metric("bleu", [references], "none")
    outputs = {path: list(read_lines(path)) for path in folder.iterdir() if re.fullmatch(r"run\d+\.out", path.name)}
    return sorted(
        (path.stat().st_mtime - start, bleu.corpus_score(lines))
        for path, lines in outputs.items()
        if len(lines) == len(references)
    )


def _level(ours: Curve, *theirs: Curve) -> float:
    best = [max((bleu for _, bleu in curve), default=0.0) for curve in (ours, *theirs)]
    return min(best[0], max(best[1:], default=best[0])) - _MARGIN


def _seconds_to(level: float, curve: Curve) -> float:
    return next((seconds for seconds, bleu in curve if bleu >= level), math.inf)


def tuning(bench: Bench) -> Iterator[Table]:
    curves = {"jtr, batch MIRA": _ours(bench)}
    if bench.moses:
        mira = curves["Moses, batch MIRA"] = _theirs(bench, bench.moses, "mira")
        # Only the faster of the two counts, so MERT stops when it has had the time that MIRA needed.
        curves["Moses, MERT"] = _theirs(bench, bench.moses, "mert", _seconds_to(_level(*curves.values()), mira))
    level = _level(*curves.values())
    reached = [_seconds_to(level, curve) for curve in curves.values()]
    rows: list[list[Cell]] = [
        [
            name,
            max((bleu for _, bleu in curve), default=None),
            curve[-1][0] if curve else None,
            *((seconds, seconds / reached[0]) if seconds < math.inf else (None, None)),
        ]
        for (name, curve), seconds in zip(curves.items(), reached, strict=True)
    ]
    yield Table(
        "Tuning phrase_osm",
        ["Program", "Best dev BLEU", "Seconds in all", f"Seconds to {level:.2f}", "Against ours"],
        rows,
    )
