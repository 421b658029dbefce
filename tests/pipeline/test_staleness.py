"""After an edit to anything that decides a result, the next result is that of a fresh run."""

import json
import logging
import sys
from pathlib import Path

import pytest

import jtr as api
from jtr.pipeline import revisions
from jtr.user_code import class_digests, source_digests

FILES = {
    "mine/__init__.py": "",
    "mine/models.py": """
from pathlib import Path
import torch
from .helpers import length_score

class Length:
    def __init__(self, sign):
        self.sign = int(Path(sign).read_text())

    def score(self, pairs):
        return [self.sign * length_score(pair) for pair in pairs]

class Bag(torch.nn.Module):
    def __init__(self, source_words, target_words):
        super().__init__()
        self.width, self.source = 4, torch.nn.Embedding(source_words, 4)

    def forward(self, source, history, lengths):
        import scaling
        return scaling.FACTOR * self.source(source)
""",
    "mine/helpers.py": "def length_score(pair):\n    return +9 * len(pair.target)\n",
    "scaling.py": "FACTOR = 1\n",
    "sign.txt": "1",
}
SYSTEM = {
    "defaults": ["phrase"],
    "nbest": 20,
    "rescorers": {
        "Length0": {"scorer": {"_target_": "mine.models.Length", "sign": "sign.txt"}, "weight": 10.0},
        "Bag0": {"model": "bag", "weight": 1.0},
    },
}
BAG = {"type": "network", "network": {"_target_": "mine.models.Bag"}, "classes": 4, "training": {"epochs": 1}}


def train(out, systems=("mine",)):
    settings = {"system": {"mine": SYSTEM}, "model": {"bag": BAG}, "tuning": "none", "metrics": ["bleu"]}
    return api.train({"synthetic_pairs": 100}, systems, out, **settings)


@pytest.mark.parametrize(
    ("file", "old", "new"), [("mine/helpers.py", "+9", "-9"), ("scaling.py", "1", "9"), ("sign.txt", "1", "-1")]
)
def test_an_edit_to_a_helper_gives_the_result_of_a_fresh_run(project, file, old, new):
    project(FILES)
    before = train("run").scores("mine")
    project({file: FILES[file].replace(old, new)})
    after = train("run").scores("mine")
    for name in ("mine", "mine.models", "mine.helpers", "scaling"):  # as in a new process
        del sys.modules[name]
    assert before != after == train("fresh").scores("mine")


def test_a_system_that_was_not_trained_again_shows_no_stale_score(project, caplog):
    project(FILES)
    train("run")
    project({"mine/helpers.py": FILES["mine/helpers.py"].replace("9", "8")})
    run = train("run", ["phrase"])
    assert list(json.loads(Path("run/results.json").read_text())["systems"]) == ["phrase"]
    run.scores("mine")
    assert "mine was scored before mine.helpers changed" in caplog.text


def test_a_new_revision_makes_the_step_and_its_readers_again(project, monkeypatch, caplog):
    def notes():
        caplog.clear()
        with caplog.at_level(logging.INFO, "jtr"):
            api.train({"synthetic_pairs": 50}, ["phrase"], "run", tuning={"iterations": 1}, metrics=["bleu"])
        return [word in caplog.text for word in ("Estimating", "Extracting", "Tuning")]

    assert (notes(), notes()) == ([True] * 3, [False] * 3)
    monkeypatch.setitem(revisions.REVISIONS, "table", revisions.REVISIONS["table"] + 1)
    assert notes() == [False, True, True]


def test_imports_are_followed_without_running_them(project):
    project(
        {
            "a.py": "import importlib, os, numpy.linalg\nfrom b import c\nimportlib.import_module('d')\n1/0",
            "b/__init__.py": "",
            "b/c.py": "from . import e",
            "b/e.py": "import a",
            "d.py": "",
            "unused.py": "",
        }
    )
    sys.path.append(str(Path.cwd()))
    digests = source_digests("a")
    assert digests.keys() == {"a", "b", "b.c", "b.e", "d", "numpy"}
    assert digests["numpy"].startswith("version ")


def test_a_class_from_a_notebook_is_known_by_its_code_and_what_it_uses():
    def digest(cells):
        names = {"__name__": "__main__"}
        exec(cells, names)
        return class_digests(names["Mine"])

    cells = """
LIMIT = {'a': 3}
def helper(x):
    return min(x, LIMIT['a'])
class Mine:
    def score(self, pairs):
        return [helper(len(p)) for p in pairs]
"""
    assert digest(cells) == digest(f"other = 1\n\n{cells}")
    assert all(digest(cells) != digest(cells.replace(*edit)) for edit in [("3", "4"), ("min", "max"), ("len", "hash")])
