import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from samples import SMALL_NETWORKS, glued_pairs, raw_pairs, write_corpus

from jtr import train
from jtr.cli.main import main
from jtr.decoder.features import Feature
from jtr.rescoring.mbr import MbrSettings
from jtr.storage.locks import locked
from jtr.translation.folder import RunFolder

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


@pytest.fixture(scope="session")
def glued_run(made_once):
    """A run with many unseen words. Its system `mixed` is a combination of a system in words and one in morphs."""

    def make(out):
        out.mkdir()
        plain_text = out.parent / "glued.txt"
        plain_text.write_text("".join(f"{target}\n" for _, target in glued_pairs(100, 3)))
        data = {"train": glued_pairs(300), "dev": glued_pairs(40, 1), "test": glued_pairs(40, 2)}
        systems = {"cut": {"defaults": ["phrase_characters"], "view": {"source_morphs": 0.9, "target_morphs": 0.15}}}
        tuning = {"metric": "chrf++", "iterations": 3, "nbest": 20}
        names = ["phrase_characters", "cut", "best_counts", "best"]
        data |= {"monolingual": [plain_text]}
        train(data, names, out, system=systems, tuning=tuning, metrics=["chrf++"], overrides=SMALL_NETWORKS)
        folder = RunFolder(out)
        members = {name: folder.read_system(name) for name in ("phrase_characters", "cut")}
        features = {"Agreement0": Feature("agreement", [1.0, 3.0]), "TextLength0": Feature("text_length", [-0.2, 0.0])}
        changes = {"features": features, "members": members, "agreement": MbrSettings(10, 3.0, "chrf++"), "scores": {}}
        folder.write_system("mixed", replace(members["phrase_characters"], tables=[], **changes))

    return made_once("glued", make)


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
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, chromium_sandbox=os.geteuid() != 0)
        yield launched
        launched.close()


@pytest.fixture
def own_run(trained, tmp_path):
    return Path(shutil.copytree(trained, tmp_path / "copied run"))
