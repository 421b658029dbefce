"""Decoding: against Moses2 at an equal or better model score, with and without the OSM, and on one thread."""

import functools
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from benchmarks.measuring import Bench, Cost, jtr, measure, shell
from benchmarks.moses_model import probing_model, search_flags
from jtr.decoder.decoder import Sentence
from jtr.decoder.nbest import NBestLists
from jtr.formats.lines import read_lines
from jtr.reports.tables import Cell, Table
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions
from jtr.translation.run import with_search

BEAMS = (5, 10, 15, 20, 25, 30, 40, 60, 100, 150, 200, 300)
POP_LIMITS = (100, 1000)
SYSTEMS = {"phrase": "Without the OSM", "phrase_osm": "With the OSM"}


def _ours(bench: Bench, system: str, *settings: str, source: Path | None = None) -> Cost:
    command = jtr("decode", f"model={bench.untuned_run()}", f"system={system}", f"threads={bench.threads}", *settings)
    return measure(command, source or bench.file("test.SOURCE"))


def _our_scores(bench: Bench, system: str, beam: int) -> NBestLists:
    run = bench.untuned_run()
    decoder = ModelLoader(run, RuntimeOptions(bench.threads)).first_pass(
        with_search(RunFolder(run).read_system(system), {"beam": beam})
    )
    return decoder.nbest([Sentence(line.split()) for line in read_lines(bench.file("test.SOURCE"))], 1, bench.threads)


def _theirs(bench: Bench, moses: Path, system: str, pop_limit: int) -> Cost:
    flags = ["-f", probing_model(bench, moses, system), *search_flags(pop_limit, bench.threads), "-output-hypo-score"]
    return measure(
        shell(moses / "bin/moses2", *flags), bench.file("test.SOURCE"), bench.work / f"{system}.{pop_limit}.out"
    )


def _mean_scores(bench: Bench, system: str, keys: Iterable[tuple[str, int]]) -> dict[tuple[str, int], float]:
    """Moses2's OSM scores an unknown word lower than Moses's does, so with it only sentences without one count."""
    compared = (_our_scores(bench, system, 1).offsets == 0) | (system == "phrase")

    def scores(program: str, size: int) -> NDArray[np.float64]:
        if program == "jtr":
            return _our_scores(bench, system, size).scores
        return np.array([float(line.split()[0]) for line in read_lines(bench.work / f"{system}.{size}.out")])

    return {key: float(scores(*key)[compared].mean()) for key in keys}


def against_moses(bench: Bench) -> Iterator[Table]:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    rows: list[list[Cell]] = []
    for (system, title), axes in zip(SYSTEMS.items(), figure.subplots(1, 2), strict=True):
        jobs = {("jtr", beam): functools.partial(_ours, bench, system, f"search.beam={beam}") for beam in BEAMS}
        if bench.moses:
            jobs |= {
                ("Moses2", limit): functools.partial(_theirs, bench, bench.moses, system, limit) for limit in POP_LIMITS
            }
        costs = bench.alternate(jobs)
        scores = _mean_scores(bench, system, costs)
        for limit in POP_LIMITS if bench.moses else ():
            theirs, level = costs["Moses2", limit], scores["Moses2", limit]
            beam = next((beam for beam in BEAMS if scores["jtr", beam] >= level), BEAMS[-1])
            ours, score = costs["jtr", beam], scores["jtr", beam]
            ratio = theirs.seconds / ours.seconds if score >= level else None
            rows.append(
                [
                    title,
                    limit,
                    f"{level:.3f}",
                    theirs.seconds,
                    beam,
                    f"{score:.3f}",
                    ours.seconds,
                    ratio,
                    ours.megabytes / theirs.megabytes,
                ]
            )
        if not bench.moses:
            rows += [[title, beam, f"{scores[name, beam]:.3f}", *cost] for (name, beam), cost in costs.items()]
        for program, knob in (("jtr", "beam"), ("Moses2", "pop limit"))[: 2 if bench.moses else 1]:
            keys = [key for key in costs if key[0] == program]
            axes.plot(
                [costs[key].seconds for key in keys], [scores[key] for key in keys], "o-", label=f"{program}, by {knob}"
            )
            for key in (keys[0], keys[-1]):
                axes.annotate(
                    str(key[1]), (costs[key].seconds, scores[key]), (6, -8), textcoords="offset points", fontsize=8
                )
        axes.set(
            title=f"{bench.data.name}: {title.lower().replace('osm', 'OSM')}",
            xscale="log",
            xlabel="Seconds, loading included",
            ylabel="Mean model score",
        )
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
        axes.margins(0.08)
        axes.legend(loc="lower right")
    figure.savefig(bench.work / "decoding.png", dpi=110)
    columns = [
        "System",
        "Pop limit",
        "Its score",
        "Its seconds",
        "Our beam",
        "Our score",
        "Our seconds",
        "Speed-up",
        "Our share of memory",
    ]
    yield Table("Decoding", columns if bench.moses else ["System", "Beam", "Score", "Seconds", "MB"], rows)


def by_itself(bench: Bench) -> Iterator[Table]:
    lines = list(read_lines(bench.file("test.SOURCE")))
    words = " ".join(lines).split()
    inputs = {
        "one": lines[:1],
        "many": lines * 10,
        **{
            f"by {size}": [" ".join(words[start : start + size]) for start in range(0, len(words), size)]
            for size in (25, 400)
        },
    }
    for name, sample in inputs.items():
        (bench.work / name).write_text("".join(f"{line}\n" for line in sample), encoding="utf-8")
    jobs = {name: functools.partial(_ours, bench, name) for name in ("phrase", "phrase_osm", "phrase_jtr")}
    jobs |= {name: functools.partial(_ours, bench, "phrase_osm", source=bench.work / name) for name in inputs}
    jobs["one thread"] = functools.partial(_ours, bench, "phrase_osm", "threads=1")
    del jobs["many"]
    costs = bench.alternate(jobs, more=3)  # these jobs are short, and their ratios are near their targets
    costs["many"] = _ours(bench, "phrase_osm", source=bench.work / "many")

    def ratio(name: str, base: str, of: str = "seconds") -> float:
        return getattr(costs[name], of) / getattr(costs[base], of)

    rows = [
        ["Time with the OSM, against without", ratio("phrase_osm", "phrase")],
        ["Time with the JTR model, against without", ratio("phrase_jtr", "phrase")],
        [f"Speed on {bench.threads} threads, against one", ratio("one thread", "phrase_osm")],
        ["Seconds from start to exit, for one line", costs["one"].seconds],
        ["Time for the same words in lines of 400, against lines of 25", ratio("by 400", "by 25")],
        ["Memory for ten times as many lines", ratio("many", "phrase_osm", "megabytes")],
    ]
    yield Table("Decoding at the default beam", ["", "Figure"], rows)
