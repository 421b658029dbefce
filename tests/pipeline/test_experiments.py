import json

import pytest
from samples import SMALL_NETWORKS

from jtr import load_run
from jtr.config.catalog import Catalog

CATALOG = Catalog([])
SMALL = [
    "data.synthetic_pairs=150",
    "tuning.runs=1",
    "tuning.iterations=1",
    "tuning.nbest=20",
    "search.beam=8",
    *SMALL_NETWORKS,
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return tmp_path_factory.mktemp("experiments") / "run"


@pytest.mark.parametrize("name", sorted(CATALOG.names("experiment")))
def test_every_experiment_makes_its_table(jtr, run, name):
    printed = jtr("train", f"experiment={name}", *SMALL, out=run).out
    experiment = CATALOG.compose("experiment", name)["experiment"]
    markdown, latex = ((run / "reports" / f"{name}{suffix}").read_text() for suffix in (".md", ".tex"))
    assert all(row["label"] in printed for row in experiment.get("rows", []))
    assert markdown.count("\n| ") == latex.count("\\\\\n") > len(experiment.get("rows", []))
    assert (run / "reports" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", sorted(CATALOG.names("system")))
def test_every_system_trains_and_translates(jtr, run, name):
    jtr("train", f"systems=[{name}]", "metrics=[bleu]", *SMALL, out=run)
    assert json.loads((run / "results.json").read_text())["systems"][name]["test"]["bleu"] > 10
    empty, unknown = load_run(run).translator(name).translate(["", "zzz"])
    assert (empty, "zzz" in unknown) == ("", True)
