"""What handling raw text costs, how its time grows on hostile lines, and how well tags are placed."""

import argparse
import random
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import jtr
from benchmarks import measuring
from jtr.corpus.pair import parse_links
from jtr.formats.lines import read_lines
from jtr.reports.tables import Cell, Table
from jtr.text.loading import load_tokenizer
from jtr.text.markup import count_in_tokens, take_off
from jtr.text.segments import Piece, TargetSentence
from jtr.text.tag_placement import with_tags
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions
from jtr.translation.source_text import SourceText

# Each is repeated to fill a line.
HOSTILE = [
    *["a", "a.", "a-", "a_", "a@", "a/", "a'", "1", "1.", "1,", "%", "{", "{{a}", "${"],
    *[
        "&",
        "&a",
        "<",
        "<a",
        "<!--",
        "<b>",
        "<b>a</b>",
        "<br/>",
        "<script>",
        "(",
        '"',
        "„",
        "/",
        "#",
        "www.",
        "http://a(",
        "́",
    ],
    *[
        "a ",
        "A. ",
        "1 ",
        "111 ",
        "<a ",
        "<a b ",
        '<a b="',
        "<b>a</b> ",
        "{ ",
        "5 km ",
        " ",
        "\u00a0",
        "🇩",
        "👩\u200d",
        "书",
        "\u0600",
    ],
]
_LONGEST_TAGGED_SPAN = 3


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def cost(run: Path, source: Path, system: str) -> Table:
    lines, stored = list(read_lines(source)), RunFolder(run).read_system(system)

    def share(threads: int) -> float:
        loader = ModelLoader(run, RuntimeOptions(threads))  # anew, so that its caches are cold
        tokenizer, search = loader.tokenizer(stored.tokenizer), loader.first_pass(stored)
        start = time.perf_counter()
        text = SourceText.prepare(lines, tokenizer)
        prepared = time.perf_counter()
        found = search.best(text.sentences, threads)
        searched = time.perf_counter()
        text.texts(found)
        return 1 - (searched - prepared) / (time.perf_counter() - start)

    one_line = measuring.jtr("decode", f"model={run}", f"system={system}")
    first = statistics.median(
        measuring.measure(f"echo {measuring.shell(lines[0])} | {one_line}").seconds for _ in range(5)
    )
    rows: list[list[Cell]] = [
        [f"Share of the time on {threads} thread(s)", statistics.median(share(threads) for _ in range(5))]
        for threads in (1, 2)
    ]
    return Table("Text handling", ["", "Figure"], [*rows, ["Seconds from start to exit, for one line", first]])


def growth(run: Path, system: str) -> Table:
    tokenizer = load_tokenizer(run / str(RunFolder(run).read_system(system).tokenizer))

    def handle(line: str) -> None:
        tokenizer.detokenize(tokenizer.tokenize(line, 0), 0)
        with suppress(jtr.JtrError):
            prepared = tokenizer.prepare(line)
            copies = [each.words for each in prepared.sentences]
            tokenizer.restore(
                prepared, [TargetSentence(words, [(j, j) for j in range(len(words))]) for words in copies]
            )

    rows: list[list[Cell]] = []
    for unit in HOSTILE:
        short, long = (seconds(partial(handle, unit * (size // len(unit)))) for size in (20_000, 160_000))
        rows.append([ascii(unit), long, long / short])
    worst = (
        sorted((row for row in rows if row[1] > 0.05), key=lambda row: -row[2])[:3]
        + sorted(rows, key=lambda row: -row[1])[:3]
    )
    columns = ["Repeated", "Seconds for 160,000 characters", "Against an eighth of them"]
    return Table(f"The steepest and the slowest of {len(HOSTILE)} hostile lines", columns, worst)


def aligned_spans(source_length: int, links: list[tuple[int, int]]) -> Iterator[tuple[range, range]]:
    """Source spans whose gold translation is one span too, with no link that leaves either."""
    for begin in range(source_length):
        for end in range(begin + 1, min(begin + _LONGEST_TAGGED_SPAN, source_length) + 1):
            targets = [i for j, i in links if begin <= j < end]
            target = range(min(targets, default=0), max(targets, default=-1) + 1)
            if target and all(begin <= j < end for j, i in links if i in target):
                yield range(begin, end), target


def tag_placement(folder: Path) -> list[Cell]:
    """The reference stands in for the translation, with the links that the aligner finds without gold."""
    languages = folder.name.split("-")
    test, *more = ([folder / f"{name}.{code}" for code in languages] for name in ("test", "dev", "train"))
    extra = [pair for files in more for pair in zip(*map(read_lines, files), strict=True)]
    chance, hits = random.Random(1), []
    for pair, gold in zip(jtr.align(test, extra=extra), read_lines(folder / "test.gold"), strict=True):
        candidates = list(aligned_spans(len(pair.source), parse_links(gold)))
        for source, target in chance.sample(candidates, min(5, len(candidates))):
            plain = take_off(
                "x" * source.start + f"<b>{'x' * len(source)}</b>".join("  ") + "x" * (len(pair.source) - source.stop)
            )
            starts = [index for index, letter in enumerate(plain.text) if letter == "x"]
            count_in_tokens(plain.markup, starts, [start + 1 for start in starts])
            pieces = [Piece("x", [j for j, i in pair.links if i == position]) for position in range(len(pair.target))]
            before, _, rest = with_tags(plain.markup, pieces, [0, len(pair.source)], [0, len(pieces)]).partition("<b>")
            placed = range(before.count("x"), before.count("x") + rest.partition("</b>")[0].count("x"))
            begin, end = (
                round(position * len(pair.target) / len(pair.source)) for position in (source.start, source.stop)
            )
            relative = range(begin, max(end, begin + 1))
            hits.append(
                [test for found in (placed, relative) for test in (found == target, bool(set(found) & set(target)))]
            )
    return [folder.name, len(hits), *(100 * statistics.fmean(column) for column in zip(*hits, strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.text", description=__doc__)
    parser.add_argument("--run", type=Path, help="a run on raw text")
    parser.add_argument("--input", type=Path, help="source text to time it on; without it, hostile lines are timed")
    parser.add_argument("--system", default="phrase_osm")
    parser.add_argument("--gold", type=Path, help="XL-WA, with a folder such as en-es for each language")
    options = parser.parse_args()
    if options.run:
        print(
            (
                cost(options.run, options.input, options.system)
                if options.input
                else growth(options.run, options.system)
            ).markdown()
        )
    if options.gold:
        rows = [tag_placement(folder) for folder in sorted(options.gold.glob("*-*"))]
        columns = ["Pair", "Spans", "By links: exact %", "overlapping %", "By position: exact %", "overlapping %"]
        print(Table("Tags on the gold words", columns, rows).markdown())


if __name__ == "__main__":
    main()
