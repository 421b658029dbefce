"""Users' own networks: the checks, and what one class and one file get."""

import json
from pathlib import Path

import pytest
import torch
from network_samples import NETWORKS
from samples import lines_of

import jtr as api
from jtr.neural.networks.transformer import TransformerNetwork
from jtr.neural.networks.urnn import Urnn
from jtr.plugins import find_class

NOTEBOOK = json.loads((Path(__file__).parents[2] / "notebooks/4-your-own-network.ipynb").read_text())
(GRU,) = ("".join(cell["source"]) for cell in NOTEBOOK["cells"] if cell["source"][0].startswith("class Gru"))
GRU = f"import torch\nfrom torch import nn\nimport jtr\n{GRU}"
STREAM = """
from torch import nn

class Stream(nn.Module):
    def __init__(self, source_words, target_words):
        super().__init__()
        self.width, self.history, self.gate = 8, nn.Embedding(target_words, 8), nn.Linear(8, 8, bias=False)
        nn.init.zeros_(self.gate.weight)

    def forward(self, source, history, lengths):
        vectors = self.history(history)
        return vectors + self.gate(vectors)
"""
LOOKING_AHEAD = STREAM.replace("self.gate(vectors)", "self.gate(vectors.roll(-1, 1))")


def made(code, name):
    names = {"__name__": "mine"}
    exec(code, names)
    return names[name]


@pytest.mark.parametrize("name", NETWORKS)
def test_our_networks_pass(name):
    settings = dict(NETWORKS[name])
    assert len(api.check_network(find_class(settings.pop("_target_"), (), "forward"), **settings)) == 3


def test_sound_networks_pass_as_classes_and_as_instances_which_stay_as_they_are():
    assert api.check_network(made(STREAM, "Stream")) == ["no looking ahead", "no padding leak"]
    network = made(GRU, "GruNetwork")(50, 60, size=8)
    weights, seed = network.gru.weight_hh_l0.clone(), torch.get_rng_state()
    assert "steps equal the full pass" in api.check_network(network)
    assert network.training and network.gru.weight_hh_l0.equal(weights) and torch.get_rng_state().equal(seed)


@pytest.mark.parametrize(
    ("code", "old", "new", "fault"),
    [
        (STREAM, "self.gate(vectors)", "self.gate(vectors.roll(-1, 1))", "looks ahead"),
        (STREAM, "self.gate(vectors)", "source.float().mean(1)[:, None, None]", "leaks"),
        (STREAM, "self.gate(vectors)", "self.gate(vectors.mean(0))", "leaks"),
        (STREAM, "self.gate(vectors)", "nn.functional.dropout(vectors)", "draw no noise"),
        (STREAM, "return vectors +", "return vectors[:, 0]  #", r"is \[1, 8\], and must be a tensor of \[1, 9, 8\]"),
        (STREAM, "self.width,", "self.size,", "has no width"),
        (GRU, "steps.flat(states))", "steps.flat(states + states.flip(1)))", "looks ahead"),
        (GRU, "[self.target(steps.symbol),", "[self.target(steps.symbol.roll(-1)),", "looks ahead"),
        (GRU, " * source.mask[..., None]", "", "leaks"),
        (GRU, "cache and cache[0][None]", "None", "another output in step than in forward, at step 1"),
        (GRU, "(hidden[0],)", "(hidden,)", "first axis has a row for each hypothesis"),
        (GRU, "def symbol_states", "def symbols", "has no symbol_states"),
    ],
    ids=lambda value: value[:24].strip(),
)
def test_each_kind_of_fault_is_named(code, old, new, fault):
    assert old in code
    with pytest.raises(api.JtrError, match=fault):
        api.check_network(made(code.replace(old, new), "Stream" if code is STREAM else "GruNetwork"))


def test_faults_of_caches_and_of_shared_states_are_named():
    class Ageless(TransformerNetwork):
        def step(self, memory, steps, cache):
            steps.number.fill_(99)
            return super().step(memory, steps, cache)

    class Forgetful(Urnn):
        def shared_states(self, streams):
            return streams.history.map(self.target)

    for network, fault in ((Ageless, "of different ages"), (Forgetful, "other states in shared_states")):
        with pytest.raises(api.JtrError, match=fault):
            api.check_network(network, size=16)


def test_training_refuses_a_network_that_looks_ahead_through_weights_that_start_at_zero(project, corpus, jtr, refused):
    project({"mine.py": LOOKING_AHEAD})
    model = "model.brnn={type:network,network:{_target_:mine.Stream},training:{epochs:1}}"
    command = ["train", f"data.dir={corpus}", "system=phrase_jtr_brnn", model, "stop_after=models", "out=run"]
    assert "Stream looks ahead" in refused(*command)
    jtr(*command, "model.brnn.training.check=false")


SYSTEM = """
defaults: [jtr_standalone]
features: {Attending0: null, Gru0: {type: network, model: gru, weights: [1.0]}}
rescorers: {Whole0: {model: whole}, Operations0: {model: operations}}
nbest: 5
"""


def test_one_class_and_one_file_get_rescoring_and_search(project, corpus, jtr, refused):
    whole = GRU.replace("def step(", "def unused(")
    model = "{type: network, network: {_target_: %s.GruNetwork, size: 16}, training: {epochs: 1}}"
    project(
        {
            "stepping.py": GRU,
            "whole.py": whole,
            "conf/system/mine.yaml": SYSTEM,
            "conf/model/gru.yaml": model % "stepping",
            "conf/model/whole.yaml": model % "whole",
            "conf/model/operations.yaml": "{defaults: [urnn], tokens: osm, network: {size: 8}, training: {epochs: 1}}",
        }
    )
    command = ["train", "--config-dir", "conf", f"data.dir={corpus}", "system=mine", "tuning=none", "out=run"]
    assert "must name a network that can step" in refused(*command, "system.mine.features.Gru0.model=whole")
    jtr(*command)
    translator = api.load_run("run", trust=["stepping", "whole"]).translator()
    found = [each for line in translator.nbest(lines_of(corpus / "test.de"), 5) for each in line]
    # The same seed gave both the same weights, so the search's steps must add up to the full pass.
    assert [each.features["Gru0"] for each in found] == [
        pytest.approx(each.features["Whole0"], abs=2e-3) for each in found
    ]
    assert "Operations0" in translator.explain(["er hat das buch gesehen ."])
