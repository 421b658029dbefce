import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from samples import SMALL_NETWORKS, write_corpus

from jtr.cli.main import main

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
def corpus(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("corpus"))


@pytest.fixture(scope="session")
def trained(corpus, tmp_path_factory):
    """A run of the four main systems. Tests must not change it."""
    out = tmp_path_factory.mktemp("runs") / "run"
    assert main(["train", f"data.dir={corpus}", f"out={out}", "tuning.iterations=2", *SMALL_NETWORKS]) == 0
    return out


@pytest.fixture
def own_run(trained, tmp_path):
    return Path(shutil.copytree(trained, tmp_path / "copied run"))
