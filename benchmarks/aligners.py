"""The default aligner beside eflomal and fast_align: error rates, speed, new pairs, and pair scores."""

import argparse
import os
import random
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import jtr
from benchmarks import measuring
from benchmarks.measuring import Cost, measure, shell
from jtr.formats.lines import read_lines
from jtr.reports.tables import Cell, Table

Pair = tuple[str, str]
_SHUFFLED, _LOWEST = 0.1, 0.15  # shares of a corpus


@dataclass(frozen=True)
class Aligners:
    """Each reads the same file of lower-case `source ||| target` lines, and writes links to files of its own."""

    eflomal: Path | None
    fast_align: Path | None
    threads: int
    work: Path

    def run(self, pairs: Sequence[Pair]) -> Iterator[tuple[str, Cost, list[Path]]]:
        text, one, other = (self.work / name for name in ("text", "forward", "reverse"))
        text.write_text("".join(f"{source} ||| {target}\n".lower() for source, target in pairs), encoding="utf-8")
        yield "jtr", measure(measuring.jtr("align", f"input={text}", f"threads={self.threads}"), stdout=one), [one]
        if self.eflomal:
            prefixes = ("--source-prefix", 4, "--target-prefix", 4)
            command = shell(self.eflomal, "-i", text, "-f", one, "-r", other, "--overwrite", *prefixes)
            yield "eflomal", measure(command), [one, other]
        if self.fast_align:
            command = shell(self.fast_align, "-i", text, "-d", "-o", "-v")
            yield "fast_align", measure(f"{command} >{shell(one)} && {command} -r >{shell(other)}"), [one, other]


def read_pairs(folder: Path, *names: str) -> list[Pair]:
    """English first, as in the gold links."""
    files = ([folder / f"{name}.{code}" for code in folder.name.split("-")] for name in names)
    return [pair for source, target in files for pair in zip(read_lines(source), read_lines(target), strict=True)]


def error_rates(aligners: Aligners, folder: Path) -> dict[str, float]:
    pairs, gold = read_pairs(folder, "test", "dev", "train"), folder / "test.gold"
    order = {"base": 0, "order": "source-target"}
    found = {
        name: jtr.read_alignment(pairs, *links, symmetrise="grow-diag", **order)
        for name, _, links in aligners.run(pairs)
    }
    unseen = jtr.train_aligner(read_pairs(folder, "dev", "train")).align(read_pairs(folder, "test"))
    found["jtr, not trained on the test pairs"] = unseen
    return {name: jtr.evaluate_alignment(links, gold, **order).error_rate for name, links in found.items()}


def shuffled_found(pairs: list[Pair]) -> float:
    """The percentage of the pairs with another pair's target that are among the lowest scores."""
    rows = random.Random(1).sample(range(len(pairs)), int(_SHUFFLED * len(pairs)))
    noisy = list(pairs)
    for row, other in zip(rows, [*rows[1:], rows[0]], strict=True):
        noisy[row] = pairs[row][0], pairs[other][1]
    scores = [scored.score for scored in jtr.train_aligner(noisy).stream(noisy)]
    lowest = sorted(range(len(scores)), key=scores.__getitem__)[: int(_LOWEST * len(scores))]
    return 100 * len(set(lowest) & set(rows)) / len(rows)


def quality(aligners: Aligners, gold: Path) -> Table:
    folders = sorted(gold.glob("*-*"))
    columns = [error_rates(aligners, folder) for folder in folders]
    for column, folder in zip(columns, folders, strict=True):
        column["Shuffled pairs found, %"] = shuffled_found(read_pairs(folder, "test", "dev", "train"))
    rows: list[list[Cell]] = [
        [name, *(column[name] for column in columns), statistics.fmean(column[name] for column in columns)]
        for name in columns[0]
    ]
    return Table("Alignment error rate", ["", *(folder.name for folder in folders), "Mean"], rows)


def speed(aligners: Aligners, source: Path, target: Path) -> Table:
    pairs = list(zip(read_lines(source), read_lines(target), strict=True))
    costs = {name: cost for name, cost, _ in aligners.run(pairs)}
    rows: list[list[Cell]] = [[name, *cost, cost.seconds / costs["jtr"].seconds] for name, cost in costs.items()]
    return Table(f"{len(pairs):,} pairs on {aligners.threads} thread(s)", ["", "Seconds", "MB", "Against jtr"], rows)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.aligners", description=__doc__)
    parser.add_argument("--gold", type=Path, help="XL-WA, with a folder such as en-es for each language")
    parser.add_argument("--text", type=Path, nargs=2, help="tokenised source and target text to time them on")
    parser.add_argument("--eflomal", type=Path, help="the program eflomal-align")
    parser.add_argument("--fast-align", type=Path, help="the program fast_align")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--work", type=Path, default=Path("runs/aligners"))
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    os.environ["OMP_NUM_THREADS"] = str(options.threads)
    aligners = Aligners(options.eflomal, options.fast_align, options.threads, options.work.resolve())
    if options.gold:
        print(quality(aligners, options.gold).markdown())
    if options.text:
        print(speed(aligners, *options.text).markdown())


if __name__ == "__main__":
    main()
