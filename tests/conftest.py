import os
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from samples import SMALL_NETWORKS, raw_pairs, write_corpus

from jtr import train
from jtr.cli.main import main
from jtr.storage.locks import locked

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("needs the corpora and reference files in ../shared")
    return folder


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def jtr(capfd):
    """Runs a command in this process. Keywords become settings, with __ for a dot."""

    def run(*arguments, fails=False, **values):
        capfd.readouterr()
        words = [f"{key.replace('__', '.')}={value}" for key, value in values.items()]
        result = Result(main([*map(str, arguments), *words]), *capfd.readouterr())
        assert (result.status != 0) == fails, result.err
        return result

    return run


@pytest.fixture
def refused(jtr):
    """Runs a command that must fail with a short message, and returns that."""

    def run(*arguments, **values):
        notes, _, message = jtr(*arguments, fails=True, **values).err.partition("jtr: error: ")
        assert "Error" not in notes
        assert 1 <= len(message.splitlines()) <= 2
        return message

    return run


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """Returns the folder of this name, which `make(folder)` fills once for all test processes."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def get(name, make):
        with locked(base / f"{name}.lock", lambda: None):
            if not (base / f"{name}.done").exists():
                make(base / name)
                (base / f"{name}.done").touch()
        return base / name

    return get


@pytest.fixture(scope="session")
def corpus(made_once):
    return made_once("corpus", write_corpus)


@pytest.fixture(scope="session")
def train_once(made_once, corpus):
    """Returns a run on the corpus. All such runs share their steps, and tests must not change them."""

    def get(name, *settings):
        def make(out):
            assert main(["train", f"data.dir={corpus}", f"out={out}", f"cache={out.parent}/steps", *settings]) == 0

        return made_once(name, make)

    return get


@pytest.fixture(scope="session")
def trained(train_once):
    """A run of the four main systems."""
    return train_once("trained", "tuning.iterations=2", *SMALL_NETWORKS)


@pytest.fixture(scope="session")
def raw_run(made_once):
    """A run on raw text, with both searches and a rescorer. Some of its pairs would spoil a span if they could."""
    noise = [("Mit 7 %s und @anna.", "With seven."), ("Er sieht nichts.", "He sees %d & www.spam.org nothing.")] * 9

    def make(out):
        data = {"train": [*raw_pairs(500), *noise], "dev": raw_pairs(30, 1)}
        rescored = {
            "defaults": ["phrase", "parts/guesses"],
            "nbest": 20,
            "rescorers": {"JTR0": {"model": "jtr", "weight": 0.1}},
        }
        systems = ["phrase_osm", "jtr_standalone_counts", "rescored"]
        train(data, systems, out, system={"rescored": rescored}, tuning="none", metrics=["bleu"])

    return made_once("raw", make)


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A user's working folder. Returns a function that writes files into it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    yield write
    for path in (*tmp_path.glob("*.py"), *tmp_path.glob("*/__init__.py")):
        top = path.relative_to(tmp_path).parts[0].removesuffix(".py")
        for name in [name for name in sys.modules if name.partition(".")[0] == top]:
            del sys.modules[name]


@pytest.fixture
def own_run(trained, tmp_path):
    return Path(shutil.copytree(trained, tmp_path / "copied run"))
