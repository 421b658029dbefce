"""Under torchrun, the first process runs the steps, and the others join it for each network.

They need to see the same files.
"""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from jtr.corpus.aligned import AlignedCorpus
from jtr.errors import JtrError
from jtr.neural.settings import NetworkSettings
from jtr.pipeline.process_group import has_helpers, process_group
from jtr.progress import log
from jtr.settings import Device, check, to_plain

if TYPE_CHECKING:
    from jtr.neural.training import Monitor

_DONE, _FAILED = "done", "failed"


@dataclass(frozen=True)
class NetworkJob:
    corpus: Path
    dev: Path
    folder: Path
    settings: NetworkSettings
    seed: int
    device: Device
    threads: int  # of each process
    start: Path | None  # the file of the first weights


@contextmanager
def leading(device: Device) -> Iterator[None]:
    """Around a run. At its end the helpers, if there are any, are told how it went."""
    if not has_helpers():
        yield
        return
    group, outcome = process_group(device), _FAILED
    try:
        yield
        outcome = _DONE
    finally:
        if not group.is_broken:
            group.send(outcome)


def help_with_networks(device: Device) -> None:
    """Returns when the first process has finished its run."""
    group, level = process_group(device), log.level
    log.setLevel(logging.ERROR)  # the first process reports for all
    try:
        while (message := group.receive()) not in (_DONE, _FAILED):
            with group.exchanging():
                _train(check(NetworkJob, json.loads(message)), None)
    finally:
        log.setLevel(level)
    if message == _FAILED:
        raise JtrError("the first process has failed. See its message.")


def run_network_job(job: NetworkJob, monitor: "Monitor") -> float:
    if not has_helpers():
        return _train(job, monitor)
    group = process_group(job.device)
    group.send(json.dumps(to_plain(job)))
    with group.exchanging():
        return _train(job, monitor)


def _train(job: NetworkJob, monitor: "Monitor | None") -> float:
    from jtr.neural.devices import choose_device
    from jtr.neural.training import train_network

    corpus, dev, device = AlignedCorpus.load(job.corpus), AlignedCorpus.load(job.dev), choose_device(job.device)
    return train_network(corpus, dev, job.settings, job.folder, job.seed, device, job.threads, monitor, job.start)
