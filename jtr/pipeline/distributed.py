"""Under torchrun, the first process runs the steps, and the others join it for each network.

They need to see the same files.
"""

import datetime
import json
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from jtr.corpus.aligned import AlignedCorpus
from jtr.neural.settings import NetworkSettings
from jtr.progress import log
from jtr.settings import Device, check, to_plain

# The others wait while the first process does all else.
_LONGEST_WAIT = datetime.timedelta(days=30)


@dataclass(frozen=True)
class NetworkJob:
    corpus: Path
    dev: Path
    folder: Path
    settings: NetworkSettings
    seed: int
    device: Device
    threads: int


def has_helpers() -> bool:
    return int(os.environ.get("WORLD_SIZE", "1")) > 1 and "RANK" in os.environ


def is_helper() -> bool:
    return has_helpers() and os.environ["RANK"] != "0"


@contextmanager
def process_group(device: Device) -> Iterator[None]:
    if not has_helpers():
        yield
        return
    # Loaded later, this module would keep the group in its default arguments, and its threads would race with exit.
    import torch.distributed.nn

    from jtr.neural.devices import choose_device

    on_gpus = choose_device(device).type == "cuda"
    if on_gpus:
        torch.cuda.set_device(int(os.environ.get("LOCAL_RANK", "0")))
    torch.distributed.init_process_group("cpu:gloo,cuda:nccl" if on_gpus else "gloo", timeout=_LONGEST_WAIT)
    yield
    if not is_helper():  # after an error, torchrun ends the helpers
        _broadcast(None)
    torch.distributed.barrier()  # no process hangs up while another still reads
    torch.distributed.destroy_process_group()


def help_with_networks() -> None:
    level = log.level
    log.setLevel(logging.ERROR)  # the first process reports for all
    try:
        while job := _broadcast(None):
            _train(job, lambda *_: None)
    finally:
        log.setLevel(level)


def run_network_job(job: NetworkJob, report: Callable[[str, float, int], None]) -> float:
    if has_helpers():
        _broadcast(job)
    return _train(job, report)


def _train(job: NetworkJob, report: Callable[[str, float, int], None]) -> float:
    from jtr.neural.devices import choose_device
    from jtr.neural.training import train_network

    corpus, dev = AlignedCorpus.load(job.corpus), AlignedCorpus.load(job.dev)
    return train_network(
        corpus, dev, job.settings, job.folder, job.seed, choose_device(job.device), job.threads, report
    )


def _broadcast(job: NetworkJob | None) -> NetworkJob | None:
    """The first process's job, sent as JSON."""
    import torch

    message = torch.tensor(list(json.dumps(to_plain(job)).encode()), dtype=torch.uint8)
    size = torch.tensor(len(message))
    torch.distributed.broadcast(size, 0)
    message.resize_(int(size))
    torch.distributed.broadcast(message, 0)
    received = json.loads(bytes(message.tolist()))
    return None if received is None else check(NetworkJob, received)
