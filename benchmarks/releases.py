"""Times `jtr decode` beside another installation of jtr, each with a run that it trained."""

import argparse
import statistics
import tempfile
from pathlib import Path

import jtr
from benchmarks import measuring
from jtr.formats.lines import read_lines
from jtr.reports.tables import Cell, Table
from jtr.settings import available_cores

parser = argparse.ArgumentParser("python -m benchmarks.releases", description=__doc__)
parser.add_argument("source", type=Path)
parser.add_argument("reference", type=Path)
parser.add_argument("--run", type=Path, required=True)
parser.add_argument("--other", nargs=2, metavar=("PYTHON", "RUN"), required=True)
parser.add_argument("--system", default="best")
parser.add_argument("--threads", type=int, default=available_cores())
parser.add_argument("--repeats", type=int, default=3)
options = parser.parse_args()

settings = "decode", f"system={options.system}", f"threads={options.threads}"
commands = {
    "The other": measuring.shell(options.other[0], "-P", "-m", "jtr", *settings, f"model={options.other[1]}"),
    "This one": measuring.jtr(*settings, f"model={options.run}"),
}
count = sum(1 for _ in read_lines(options.source))
with tempfile.TemporaryDirectory() as folder:
    outputs = {name: Path(folder, name) for name in commands}
    rounds = [
        {name: measuring.measure(command, options.source, outputs[name]) for name, command in commands.items()}
        for _ in range(options.repeats)
    ]
    seconds = {name: statistics.median(costs[name].seconds for costs in rounds) for name in commands}
    rows: list[list[Cell]] = [
        [
            name,
            count / seconds[name],
            seconds["The other"] / seconds[name],
            rounds[-1][name].megabytes,
            jtr.evaluate(outputs[name], options.reference, metrics=["bleu"], tokenize="none")["bleu"],
        ]
        for name in commands
    ]
columns = ["Installation", "Sentences a second", "Speed-up", "MB", "BLEU of the tokens"]
print(Table(f"{options.system} on {options.threads} threads, from start to exit", columns, rows).markdown())
