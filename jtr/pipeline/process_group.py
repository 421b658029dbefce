"""The processes that torchrun started. They form one group for as long as they live, however many runs they make."""

import atexit
import datetime
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from jtr.errors import JtrError
from jtr.settings import Device, Positive, check_value

_SILENCE_VARIABLE, _SECONDS_OF_SILENCE = "JTR_LOST_AFTER_SECONDS", 180
_SECONDS_BETWEEN_BEATS = 1.0
_SECONDS_BETWEEN_LOOKS = 0.1
_LONGEST_EXCHANGE = datetime.timedelta(minutes=10)  # between live processes that train
_GO_ON = "Run the same command again to go on"


def has_helpers() -> bool:
    return int(os.environ.get("WORLD_SIZE", "1")) > 1 and "RANK" in os.environ


def is_helper() -> bool:
    return has_helpers() and os.environ["RANK"] != "0"


def processes_on_this_machine() -> int:
    return int(os.environ.get("LOCAL_WORLD_SIZE", "1")) if has_helpers() else 1


class ProcessGroup:
    """The first process sends messages to the others. They may wait for days, but only while it shows signs of life."""

    def __init__(self, device: Device) -> None:
        # Loaded later, this module would keep the group in its default arguments, and its threads would race with exit.
        import torch.distributed.nn

        from jtr.neural.devices import choose_device

        silence = check_value(Positive, os.environ.get(_SILENCE_VARIABLE, _SECONDS_OF_SILENCE), _SILENCE_VARIABLE)
        on_gpus, distributed = choose_device(device).type == "cuda", torch.distributed
        if on_gpus:
            torch.cuda.set_device(int(os.environ.get("LOCAL_RANK", "0")))
        store, self._rank, self._size = next(distributed.rendezvous("env://", timeout=_LONGEST_EXCHANGE))
        self._store: Any = distributed.PrefixStore(f"jtr/{os.environ.get('TORCHELASTIC_RESTART_COUNT')}", store)
        backend = "cpu:gloo,cuda:nccl" if on_gpus else "gloo"
        distributed.init_process_group(
            backend, store=self._store, rank=self._rank, world_size=self._size, timeout=_LONGEST_EXCHANGE
        )
        self._messages, self._is_broken, self._leaving = 0, False, threading.Event()
        self._watcher = threading.Thread(target=self._watch, args=[silence], daemon=True)
        self._watcher.start()
        atexit.register(self._leave)

    def send(self, message: str) -> None:
        """From the first process. Returns when all others have it."""
        self._messages += 1
        with self.exchanging():
            self._store.set(f"message/{self._messages}", message)
            while self._store.add(f"readers/{self._messages}", 0) < self._size - 1:
                time.sleep(_SECONDS_BETWEEN_LOOKS)

    def receive(self) -> str:
        self._messages += 1
        with self.exchanging():
            while not self._store.check([f"message/{self._messages}"]):
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            message = self._store.get(f"message/{self._messages}").decode()
            self._store.add(f"readers/{self._messages}", 1)
        return message

    @property
    def is_broken(self) -> bool:
        return self._is_broken

    @contextmanager
    def exchanging(self) -> Iterator[None]:
        """Around work that the processes do in step. After an error there, they no longer are."""
        import torch

        if self._is_broken:
            raise JtrError(f"an earlier job failed while the processes trained together. {_GO_ON}.")
        try:
            yield
        except BaseException as error:
            self._is_broken = True
            if isinstance(error, torch.distributed.DistError) or (
                isinstance(error, RuntimeError) and "gloo" in str(error)
            ):
                raise JtrError(f"process {self._rank} has lost touch with the others. {_GO_ON}.") from None
            raise

    def _watch(self, silence: int) -> None:
        """Silence is counted in beats of this process, so that a job may be suspended as a whole."""
        beats, missed = [0] * self._size, [0] * self._size
        while not self._leaving.wait(_SECONDS_BETWEEN_BEATS):
            for rank in range(self._size):
                try:
                    count = self._store.add(f"beats/{rank}", int(rank == self._rank))
                    is_alive = count != beats[rank] or self._store.check([f"left/{rank}"])
                except RuntimeError:
                    count, is_alive = 0, False
                beats[rank], missed[rank] = count, 0 if is_alive else missed[rank] + 1
                if missed[rank] * _SECONDS_BETWEEN_BEATS > silence:
                    print(
                        f"jtr: error: process {rank} has been silent for {silence} s. {_GO_ON}.",
                        file=sys.stderr,
                        flush=True,
                    )
                    os._exit(1)  # the main thread may be stuck in an exchange

    def _leave(self) -> None:
        import torch

        self._leaving.set()
        self._watcher.join(2 * _SECONDS_BETWEEN_BEATS)
        if not self._is_broken:
            with suppress(RuntimeError):  # the first process may have taken the store with it
                self._store.set(f"left/{self._rank}", "")
            torch.distributed.destroy_process_group()


_groups: list[ProcessGroup] = []


def process_group(device: Device) -> ProcessGroup:
    """The one group. To make it anew for a sweep's next job would hang."""
    if not _groups:
        _groups.append(ProcessGroup(device))
    return _groups[0]
