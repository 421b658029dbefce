"""Runs benchmarks on one corpus, and prints their tables as Markdown. `docs/performance.md` has the method."""

import argparse
import compileall
import importlib
from pathlib import Path

import jtr
from benchmarks.measuring import Bench
from jtr.settings import available_cores

JOBS = {
    "decoding": "decoding.against_moses",
    "decoder": "decoding.by_itself",
    "training": "training.count_models",
    "tuning": "tuning.tuning",
    "rescoring": "networks.rescoring",
    "host-share": "networks.host_share",
    "network-training": "networks.network_training",
    "whole-run": "training.whole_run",
    "pruning": "scaling.pruning",
    "scaling": "scaling.scaling",
}
DEFAULT_JOBS = list(JOBS)[:7]

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("data", type=Path, help="a corpus folder with train.align and a test set; for scaling, a raw one")
parser.add_argument("--jobs", nargs="+", choices=JOBS, default=DEFAULT_JOBS)
parser.add_argument("--moses", type=Path, help="a built Moses, with bin/ and scripts/; without it, only jtr runs")
parser.add_argument("--source", default="de")
parser.add_argument("--target", default="en")
parser.add_argument("--threads", type=int, default=available_cores())
parser.add_argument("--repeats", type=int, default=3)
parser.add_argument("--epochs", type=int, default=10, help="of the schedule in network-training")
parser.add_argument("--work", type=Path, default=Path("runs/benchmarks"), help="for models and plots")
options = parser.parse_args()

# An install does this. A checkout under PYTHONDONTWRITEBYTECODE would compile the package in each timed process.
compileall.compile_dir(Path(jtr.__file__).parent, quiet=2)
work = (options.work / options.data.resolve().name).resolve()
work.mkdir(parents=True, exist_ok=True)
moses = options.moses and options.moses.resolve()
languages, effort = (options.source, options.target), (options.threads, options.repeats, options.epochs)
bench = Bench(options.data.resolve(), *languages, work, moses, *effort)
for job in options.jobs:
    module, function = JOBS[job].split(".")
    for table in getattr(importlib.import_module(f"benchmarks.{module}"), function)(bench):
        print(table.markdown(), flush=True)
