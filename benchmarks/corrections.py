"""Learning from corrections: what it gains in simulated post-editing, and what it costs.

python -m benchmarks.corrections RUN SOURCE_FILE REFERENCE_FILE [--system NAME] [--many SOURCE_FILE REFERENCE_FILE]
"""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import jtr
from jtr.formats.lines import read_in_step
from jtr.reports.tables import Cell, Table

Pairs = list[tuple[str, ...]]

_MANY = 10_000
_REPEATS = 5
_LINES_A_TURN = 100


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def post_editing(run: jtr.Run, system: str | None, pairs: Pairs) -> Table:
    """Each reference is learned after its source has been translated."""
    sources, references = map(list, zip(*pairs, strict=True))
    translator, half, learning = run.translator(system), len(pairs) // 2, []
    outputs = {"No corrections": translator.translate(sources), "Each is learned": learning}
    for source, reference in pairs:
        learning += translator.translate([source])
        translator.learn(source, reference)
    after_half = run.translator(system, corrections=pairs[:half]).translate(sources[half:])
    rows: list[list[Cell]] = []
    for name, texts in (outputs | {"The first half is learned": after_half}).items():
        whole = jtr.evaluate(texts, references, metrics=["bleu", "chrf"]) if len(texts) == len(pairs) else {}
        later = jtr.evaluate(texts[half - len(pairs) :], references[half:], metrics=["chrf"])
        rows.append([name, whole.get("bleu"), whole.get("chrf"), later["chrf"]])
    return Table("Simulated post-editing", ["", "BLEU", "chrF", "chrF of the second half"], rows)


def costs(run: jtr.Run, system: str | None, pairs: Pairs, many: Pairs) -> Table:
    sources = [source for source, _ in pairs]
    loading, slowdowns = [], []
    for _ in range(_REPEATS):  # each translator is new, so that it has no options from an earlier round
        plain, start = run.translator(system), time.perf_counter()
        translator = run.translator(system, corrections=many)
        loading.append(time.perf_counter() - start)
        # They take turns, since a shared machine's speed changes from second to second.
        parts = [sources[first : first + _LINES_A_TURN] for first in range(0, len(sources), _LINES_A_TURN)]
        turns = [[seconds(partial(each.translate, part)) for each in (plain, translator)] for part in parts]
        slowdowns.append(sum(taught for _, taught in turns) / sum(untaught for untaught, _ in turns))
    delays = [
        1000 * seconds(lambda pair=pair: (translator.learn(*pair), translator.translate([pair[0]])))
        for pair in pairs[:200]
    ]
    rows: list[list[Cell]] = [
        [f"Loading {len(many):,} corrections, s", statistics.median(loading)],
        ["Decoding with them, over decoding without", statistics.median(slowdowns)],
        ["Learning one more and translating its source: median, ms", statistics.median(delays)],
        ["The slowest of those, ms", max(delays)],
    ]
    return Table("Costs", ["", ""], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.corrections", description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("files", type=Path, nargs=2)
    parser.add_argument("--system")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--many", type=Path, nargs=2, help=f"measure the costs with {_MANY:,} pairs of these files")
    options = parser.parse_args()
    loaded = jtr.load_run(options.run, threads=options.threads)
    given = [pair for pair in read_in_step(options.files) if all(pair)]
    if options.many:
        print(costs(loaded, options.system, given, list(read_in_step(options.many))[-_MANY:]).markdown())
    else:
        print(post_editing(loaded, options.system, given).markdown())
