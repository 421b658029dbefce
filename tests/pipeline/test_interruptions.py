"""Real processes are killed, interrupted and run out of room."""

import os
import resource
import signal
import subprocess

import numpy as np
import pytest
from samples import SMALL_NETWORKS, start

from jtr.storage.arrays import ArrayFile

pytestmark = pytest.mark.slow

NETWORK = [*SMALL_NETWORKS, "model.brnn.training.epochs=3", "model.brnn.training.checkpoint_minutes=0.002"]


def command(corpus, out):
    return [
        "train",
        f"data.dir={corpus}",
        f"out={out}",
        "systems=[phrase_jtr_brnn]",
        "tuning.iterations=3",
        "metrics=[bleu]",
        *NETWORK,
    ]


def wait_for(process, note):
    assert any(note in line for line in process.stderr), f"the job ended before '{note}'"


def outcome(run):
    return {
        path.relative_to(run): path.read_bytes()
        for pattern in ("*.json", "systems/*", "steps/*/*")
        for path in run.glob(pattern)
    }


@pytest.fixture(scope="module")
def undisturbed(corpus, tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed") / "run"
    process = start(*command(corpus, out))
    assert process.communicate() and process.returncode == 0
    return out


def test_the_same_command_goes_on_after_each_stop_and_gives_the_same_result(
    corpus, undisturbed, jtr, refused, tmp_path
):
    out = tmp_path / "run"
    for limit in (20_000, 80_000):  # a file size limit fails writes as a full disk does
        process = start(
            *command(corpus, out), preexec_fn=lambda size=limit: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        )
        assert "Make room, and run the same command again" in process.communicate()[1]
    stops = [
        ("Estimating", signal.SIGKILL),
        ("epoch 1", signal.SIGKILL),
        ("epoch 2", signal.SIGINT),
        ("iteration 1", signal.SIGKILL),
        ("Scoring the dev", signal.SIGINT),
    ]
    for note, stop in stops:
        with start(*command(corpus, out)) as process:
            wait_for(process, note)
            if note == "epoch 1":
                process.send_signal(signal.SIGSTOP)
                assert "another job is training this run" in refused(*command(corpus, out))
            process.send_signal(stop)
            rest = process.stderr.read()
        assert process.returncode in (-signal.SIGKILL, 128 + signal.SIGINT)
        assert "Traceback" not in rest
    assert "Training the network" not in jtr(*command(corpus, out)).err
    assert outcome(out) == outcome(undisturbed)


def torchrun(*arguments):
    launcher = ("--nproc-per-node=2", "--rdzv-backend=c10d", "--rdzv-endpoint=127.0.0.1:0", "--local-addr=127.0.0.1")
    return start(*arguments, "stop_after=models", prefix=("-m", "torch.distributed.run", *launcher))


def last_worker(launcher):
    return int(subprocess.run(["pgrep", "-P", str(launcher.pid)], capture_output=True, check=True).stdout.split()[-1])


def test_two_processes_make_each_job_of_a_sweep(corpus, tmp_path):
    sweep = torchrun(*command(corpus, tmp_path), "--multirun", "seed=1,2")
    notes = sweep.communicate(timeout=300)[1]
    assert sweep.returncode == 0, notes
    assert notes.count("on the CPU in 2 processes") == 2
    assert len({path.read_bytes() for path in tmp_path.glob("[01]/steps/network-*/network.bin")}) == 2


@pytest.mark.parametrize("mistake", ["sead=1", "data.dev=nowhere"])
def test_a_mistake_under_torchrun_is_one_message(corpus, tmp_path, mistake):
    launcher = torchrun(*command(corpus, tmp_path / "run"), mistake)
    notes = launcher.communicate(timeout=300)[1]
    assert launcher.returncode != 0
    assert notes.count("jtr: error: ") == 1
    assert "jtr/pipeline" not in notes  # the only traceback is torchrun's own


def test_a_silent_process_ends_the_other(corpus, tmp_path, monkeypatch):
    monkeypatch.setenv("JTR_LOST_AFTER_SECONDS", "6")
    with torchrun(*command(corpus, tmp_path / "run"), "model.brnn.training.epochs=1000") as launcher:
        wait_for(launcher, "epoch 1")
        os.kill(silent := last_worker(launcher), signal.SIGSTOP)
        try:
            wait_for(launcher, "jtr: error: process 1 has been silent for 6 s")
        finally:
            os.kill(silent, signal.SIGKILL)
        launcher.communicate(timeout=300)
    assert launcher.returncode != 0


def test_two_processes_train_as_one_does_even_if_one_is_killed(corpus, undisturbed, tmp_path):
    with torchrun(*command(corpus, tmp_path / "run")) as first:
        wait_for(first, "epoch 2")
        os.kill(last_worker(first), signal.SIGKILL)
        assert "jtr/pipeline" not in first.communicate()[1]
    assert first.returncode != 0
    second = torchrun(*command(corpus, tmp_path / "run"))
    notes = second.communicate()[1]
    assert "going on from step" in notes
    assert second.returncode == 0, notes
    together, alone = (
        ArrayFile(next(run.glob("steps/network-*/network.bin")), "network") for run in (tmp_path / "run", undisturbed)
    )
    for name in alone.names():
        np.testing.assert_allclose(together.array(name), alone.array(name), atol=2e-3)
