"""Alignment error rates on gold links: of the aligners and of re-alignment."""

import argparse
import itertools
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.measuring import jtr, measure
from jtr.alignment.error_rate import score_alignment
from jtr.alignment.links import LinkSettings, read_gold_links
from jtr.alignment.training import AlignerSettings, TrainingText, align_text
from jtr.cli.overrides import parse_settings
from jtr.corpus.aligned import link_rows
from jtr.corpus.pair import format_links, parse_links
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.formats.parallel import ParallelFiles
from jtr.reports.tables import Cell, Table
from jtr.settings import available_cores
from jtr.text.legacy.moses import WordSplitter

_HELD_OUT = 300  # pairs that stop a network's training


class GoldCorpus:
    """The gold dev and test pairs, then more text. Every method learns from all the text, and none from gold links."""

    def __init__(self, gold: Path, data: Path, pairs: int, folder: Path) -> None:
        self.folder, self._gold, self._rows = folder, gold, {}
        self.pairs: list[tuple[str, ...]] = []
        for name in ("dev", "test"):
            gold_pairs = list(ParallelFiles((gold / f"{name}.f", gold / f"{name}.e")))
            self._rows[name] = slice(len(self.pairs), len(self.pairs) + len(gold_pairs))
            self.pairs += [tuple(" ".join(side.lower().split()) for side in pair) for pair in gold_pairs]
        self.gold_pairs = len(self.pairs)
        splitters = [WordSplitter(language) for language in ("fr", "en")]
        raw = ParallelFiles((next(data.glob("train.fr*")), next(data.glob("train.en*"))))
        split = ([splitter.split(line) for splitter, line in zip(splitters, pair, strict=True)] for pair in raw)
        usable = (
            tuple(" ".join(side).lower() for side in pair) for pair in split if all(0 < len(s) <= 60 for s in pair)
        )
        self.pairs += itertools.islice(usable, pairs)
        self.held_out = list(itertools.islice(usable, _HELD_OUT))
        self.sides = [Text.of(map(str.split, side)) for side in zip(*self.pairs, strict=True)]
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in (("train", self.pairs), ("dev", self.held_out), ("gold", self.pairs[: self.gold_pairs])):
            for language, lines in zip(("fr", "en"), zip(*rows, strict=True), strict=True):
                self.write(f"{name}.{language}", lines)

    def write(self, name: str, lines: Sequence[str]) -> None:
        (self.folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")

    def scores(self, links: Ragged, name: str) -> tuple[float, ...]:
        """Precision, recall and error rate."""
        rows = self._rows[name]
        source, target = (side.take(rows) for side in self.sides)
        gold = read_gold_links(self._gold / f"{name}.hansards.a", source, target, LinkSettings())
        return tuple(score_alignment(links.take(rows), gold))[:3]

    def row(self, label: str, links: Ragged) -> list[Cell]:
        return [label, self.scores(links, "dev")[2], *self.scores(links, "test")]


def _aligner_rows(corpus: GoldCorpus, choices: Sequence[str], threads: int) -> Iterator[list[Cell]]:
    for choice in choices:
        settings, start = parse_settings(AlignerSettings, choice.split(",") if choice else []), time.perf_counter()
        links = align_text(TrainingText((corpus.sides[0], corpus.sides[1])), settings, 1, threads).links
        if settings == AlignerSettings():
            corpus.write("train.align", [format_links(row.tolist()) for row in links])
        yield [*corpus.row(choice or "The default aligner", links), time.perf_counter() - start]


def _realignment_row(corpus: GoldCorpus, system: str, threads: int) -> list[Cell]:
    folder, common = corpus.folder, f"threads={threads}"
    data = (f"data.dir={folder}", "data.source=fr", "data.target=en")
    measure(jtr("train", *data, f"systems=[{system}]", "tuning=none", "metrics=[bleu]", f"out={folder}/run", common))
    sides = (f"source={folder}/gold.fr", f"target={folder}/gold.en")
    measure(jtr("align", *sides, f"model={folder}/run", f"system={system}", common), stdout=folder / "gold.align")
    links = link_rows([parse_links(line) for line in (folder / "gold.align").read_text().splitlines()])
    return [*corpus.row(f"Re-aligned by {system}", links), None]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.alignment", description=__doc__)
    parser.add_argument("gold", type=Path, help="a folder with dev.f, dev.e, dev.hansards.a, and the same for test")
    parser.add_argument("data", type=Path, help="a folder with raw train.fr and train.en, to learn from as well")
    parser.add_argument("--pairs", type=int, default=10_000, help="taken from that folder")
    parser.add_argument("--aligners", nargs="*", default=[""], help="settings, as in model=hmm,stem=5")
    parser.add_argument("--systems", nargs="*", default=[], help="trained on the default aligner's links, to re-align")
    parser.add_argument("--threads", type=int, default=available_cores())
    parser.add_argument("--work", type=Path, default=Path("runs/alignment"))
    options = parser.parse_args()
    corpus = GoldCorpus(options.gold, options.data, options.pairs, options.work.resolve() / str(options.pairs))
    needed = [""] if options.systems else []
    rows = []
    for row in itertools.chain(
        _aligner_rows(corpus, list(dict.fromkeys(options.aligners + needed)), options.threads),
        (_realignment_row(corpus, system, options.threads) for system in options.systems),
    ):
        print(*row, file=sys.stderr, flush=True)
        rows.append(row)
    columns = ["Links", "dev AER", "test precision", "test recall", "test AER", "Seconds"]
    print(Table(f"Alignment, with {options.pairs:,} more pairs", columns, rows).markdown())


if __name__ == "__main__":
    main()
