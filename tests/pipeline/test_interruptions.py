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
    for limit in (20_000, 300_000):  # a file size limit fails writes as a full disk does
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


def test_two_processes_train_as_one_does_even_if_one_is_killed(corpus, undisturbed, tmp_path):
    def torchrun():
        launcher = (
            "-m",
            "torch.distributed.run",
            "--nproc-per-node=2",
            "--rdzv-backend=c10d",
            "--rdzv-endpoint=127.0.0.1:0",
            "--local-addr=127.0.0.1",
        )
        return start(*command(corpus, tmp_path / "run"), "stop_after=models", "threads=1", prefix=launcher)

    with torchrun() as first:
        wait_for(first, "epoch 2")
        workers = subprocess.run(
            ["pgrep", "-P", str(first.pid)], capture_output=True, text=True, check=True
        ).stdout.split()
        os.kill(int(workers[-1]), signal.SIGKILL)
        first.communicate()
    assert first.returncode != 0
    second = torchrun()
    notes = second.communicate()[1]
    assert "going on from step" in notes
    assert second.returncode == 0, notes
    together, alone = (
        ArrayFile(next(run.glob("steps/network-*/network.bin")), "network") for run in (tmp_path / "run", undisturbed)
    )
    for name in alone.names():
        np.testing.assert_allclose(together.array(name), alone.array(name), atol=2e-3)
