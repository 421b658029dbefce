"""How costs grow with a raw corpus, and what pruning costs in BLEU."""

import filecmp
import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Bench, measure
from jtr.reports.tables import Cell, Table

_SIZES = (20_000, 200_000)
_PRUNINGS = {
    "None": [],
    "N-grams of order 3 and up seen once": ["model.lm.prune=[0,0,1]", "model.osm.prune=[0,0,1]"],
    "All but 30 translations of each phrase": ["model.phrases.max_translations=30"],
    "Phrase pairs whose two sides occur once": ["model.phrases.drop_singletons=true"],
}


def _megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 2**20


def scaling(bench: Bench) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    models = ("systems=[phrase_osm,phrase_jtr]", "stop_after=models")
    for size in _SIZES:
        run = bench.work / f"pairs-{size}"
        shutil.rmtree(run, ignore_errors=True)
        text, counts = (
            measure(bench.train(run, f"data.max_pairs={size}", *models, *last)) for last in (["stop_after=data"], [])
        )
        rows.append(
            [f"{size:,} pairs", text.seconds, text.megabytes, counts.seconds, counts.megabytes, _megabytes(run)]
        )
    rows.append(
        [
            "Growth",
            *(float(large or 0) / float(small or 1) for small, large in zip(rows[0][1:], rows[1][1:], strict=True)),
        ]
    )

    capped = bench.work / "capped"
    shutil.rmtree(capped, ignore_errors=True)
    shutil.copytree(run, capped, ignore=shutil.ignore_patterns("table-*", "*-ngrams-*"))
    cost = measure(bench.train(capped, f"data.max_pairs={size}", *models, "memory=1G"))
    same = all(
        filecmp.cmp(path, capped / path.relative_to(run), shallow=False) for path in run.glob("steps/*/model.bin")
    )
    rows.append([f"{size:,} pairs, memory=1G", None, None, *cost, _megabytes(capped)])
    columns = ["", "Text and alignment: seconds", "MB", "Count models: seconds", "MB", "Disk MB"]
    yield Table(
        "From raw text to count models",
        columns,
        rows,
        [f"The capped models are {'the same' if same else 'DIFFERENT'}."],
    )


def pruning(bench: Bench) -> Iterator[Table]:
    run = bench.work / "pruned"
    rows: list[list[Cell]] = []
    for name, settings in _PRUNINGS.items():
        measure(bench.train(run, "systems=[phrase_osm]", "metrics=[bleu]", *settings))
        system = json.loads((run / "systems/phrase_osm.json").read_text())
        files = [*system["tables"], *filter(None, (feature["model"] for feature in system["features"].values()))]
        rows.append(
            [
                name,
                sum((run / file).stat().st_size for file in files) / 2**20,
                *(system["scores"][name]["bleu"] for name in ("dev", "test")),
            ]
        )
    yield Table("Pruning phrase_osm", ["Dropped", "Model MB", "dev BLEU", "test BLEU"], rows)
