"""From aligned text to count models, against Moses's scripts and lmplz."""

import functools
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Bench, Cost, jtr, measure, shell
from jtr.reports.tables import Cell, Table


def _lmplz(moses: Path, folder: Path, text: Path, arpa: Path, memory: str = "1G") -> str:
    return shell(moses / "bin/lmplz", "-o", 5, "-S", memory, "-T", folder, "--text", text, "--arpa", arpa)


def _our_models(bench: Bench) -> Cost:
    shutil.rmtree(bench.work / "fresh", ignore_errors=True)
    return measure(bench.train(bench.work / "fresh", "systems=[phrase_osm]", "stop_after=models"))


def _their_models(bench: Bench, moses: Path) -> Cost:
    """The phrase table, the reordering table, the language model and the OSM, as text."""
    folder, languages = bench.work / "fresh-moses", (bench.source, bench.target)
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "model").mkdir(parents=True)
    shutil.copy(bench.file("train.align"), folder / "aligned.grow-diag-final-and")
    tables = [
        *("-root-dir", folder, "-corpus", bench.data / "train", "-f", languages[0], "-e", languages[1]),
        *(
            "-alignment",
            "grow-diag-final-and",
            "-alignment-file",
            folder / "aligned",
            "-first-step",
            4,
            "-last-step",
            7,
        ),
        *("-reordering", "msd-bidirectional-fe", "-max-phrase-length", 6, "-cores", bench.threads, "-parallel"),
    ]
    source, target, links = (bench.file(f"train.{name}") for name in ("SOURCE", "TARGET", "align"))
    commands = [
        shell(moses / "scripts/training/train-model.perl", *tables),
        _lmplz(moses, folder, target, folder / "lm.arpa"),
        shell(moses / "scripts/OSM/flipAlignment.perl", links) + ">" + shell(folder / "flipped"),
        shell(moses / "scripts/OSM/extract-singletons.perl", target, source, folder / "flipped")
        + ">"
        + shell(folder / "singletons"),
        shell(moses / "bin/generateSequences", target, source, folder / "flipped", folder / "singletons")
        + ">"
        + shell(folder / "operations"),
        _lmplz(moses, folder, folder / "operations", folder / "osm.arpa"),
    ]
    return measure("; ".join(commands))


def count_models(bench: Bench) -> Iterator[Table]:
    text = bench.file("train.TARGET")
    ours = {
        "All count models": functools.partial(_our_models, bench),
        "A 5-gram model, ready to load": functools.partial(
            measure, jtr("ngram", f"input={text}", f"output={bench.work}/lm.bin")
        ),
        "A 5-gram model, as ARPA": functools.partial(
            measure, jtr("ngram", f"input={text}", f"output={bench.work}/lm.arpa")
        ),
    }
    jobs = {("jtr", name): job for name, job in ours.items()}
    if bench.moses:
        # lmplz takes the memory that it is given, so it is given little.
        lmplz = _lmplz(bench.moses, bench.work, text, bench.work / "kenlm.arpa", "200M")
        binary = shell(bench.moses / "bin/build_binary", bench.work / "kenlm.arpa", bench.work / "kenlm.bin")
        theirs = [
            functools.partial(_their_models, bench, bench.moses),
            *(functools.partial(measure, c) for c in (f"{lmplz}; {binary}", lmplz)),
        ]
        jobs |= {("Moses", name): job for name, job in zip(ours, theirs, strict=True)}
    costs = bench.alternate(jobs)
    rows: list[list[Cell]] = [[name, *costs["jtr", name]] for name in ours]
    for row, name in zip(rows, ours, strict=True) if bench.moses else ():
        row += [*costs["Moses", name], costs["Moses", name].seconds / costs["jtr", name].seconds]
    yield Table(
        "Training", ["Job", "Our seconds", "Our MB", "Moses's seconds", "Moses's MB", "Speed-up"][: len(rows[0])], rows
    )


def whole_run(bench: Bench) -> Iterator[Table]:
    shutil.rmtree(bench.work / "whole", ignore_errors=True)
    cost = measure(bench.train(bench.work / "whole", "systems=[phrase,phrase_osm,phrase_jtr,phrase_jtr_brnn]"))
    yield Table("The four main systems, from text to scores", ["Minutes", "MB"], [[cost.seconds / 60, cost.megabytes]])
