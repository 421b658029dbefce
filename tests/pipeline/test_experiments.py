import json

import pytest
from samples import SMALL_NETWORKS

from jtr import load_run, train
from jtr.config.catalog import Catalog
from jtr.config.composition import Composer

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


@pytest.fixture(scope="module")
def all_systems(run):
    lists = [f"system.{name}.nbest=20" for name in CATALOG.names("system")]
    return train(systems=sorted(CATALOG.names("system")), out=run, metrics=["bleu"], overrides=[*SMALL, *lists]).path


@pytest.mark.parametrize("name", sorted(CATALOG.names("experiment")))
@pytest.mark.slow
def test_every_experiment_makes_its_table(jtr, run, name):
    printed = jtr("train", f"experiment={name}", *SMALL, out=run).out
    experiment = CATALOG.compose("experiment", name)["experiment"]
    markdown, latex = ((run / "reports" / f"{name}{suffix}").read_text() for suffix in (".md", ".tex"))
    assert all(row.get("label", row["system"]) in printed for row in experiment.get("rows", []))
    assert markdown.count("\n| ") == latex.count("\\\\\n") > len(experiment.get("rows", []))
    assert (run / "reports" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", sorted(CATALOG.names("system")))
@pytest.mark.slow
def test_every_system_trains_and_translates(all_systems, name):
    assert json.loads((all_systems / "results.json").read_text())["systems"][name]["test"]["bleu"] > 10
    empty, unknown = load_run(all_systems).translator(name).translate(["", "zzz"])
    assert (empty, "zzz" in unknown) == ("", True)


def systems_of(experiment):
    config = Composer().compose({"experiment": experiment}, [])
    return [(row, config.systems[row.system]) for row in config.settings.experiment.rows]


@pytest.mark.parametrize(
    "name", ["osm2013_table1", "osm2013_table2", "osm2015_table2", "osm2015_table3", "osm2015_table4"]
)
def test_the_later_papers_use_continuous_units_and_2013_ten_options(name):
    for row, system in systems_of(name):
        search = vars(system.search) | row.search
        assert search["gappy_units"] == "none"
        assert "2013" not in name or row.system == "phrase" or search["options"] == 10


@pytest.mark.parametrize("name", ["osm2011_table3", "osm2011_table4"])
def test_a_hard_limit_replaces_the_distance_features(name):
    for _, system in systems_of(name):
        assert system.fixed_weights() == ({"OSM0": [1], "Distances0": [0]} if system.search.window == 6 else {})
        assert all(system.features[label].weights[index] == 0 for label, (index,) in system.fixed_weights().items())
