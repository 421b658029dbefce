"""Where and how tensors are computed."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from jtr.errors import JtrError
from jtr.settings import Device

Item = TypeVar("Item")
Result = TypeVar("Result")

CPU = torch.device("cpu")


def choose_device(name: Device) -> torch.device:
    """The device of this name. "auto" takes CUDA or the CPU: MPS compiles a graph for each new shape of a tensor."""
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if name == "auto":
        return torch.device("cuda" if present["cuda"] else "cpu")
    if not present[name]:
        raise JtrError(
            f"device={name}: torch finds no such device here. Use device=cpu, or install a torch build for it."
        )
    return torch.device(name)


def device_name(device: torch.device) -> str:
    """For notes."""
    if device.type == "cuda":
        return f"cuda:{torch.cuda.current_device()} ({torch.cuda.get_device_name(device)})"
    return "the CPU" if device.type == "cpu" else device.type


def to_device(array: NDArray[Any], device: torch.device) -> Tensor:
    """From pinned memory, a copy to a GPU does not make the host wait."""
    tensor = torch.from_numpy(np.require(array, requirements=["C", "W"]))
    return tensor.pin_memory().to(device, non_blocking=True) if device.type == "cuda" else tensor.to(device)


def is_asynchronous(device: torch.device) -> bool:
    """Whether the host must wait to see a tensor's values."""
    return device.type != "cpu"


def to_host(tensor: Tensor) -> NDArray[Any]:
    """Waits for the device."""
    return tensor.cpu().numpy()


@contextmanager
def torch_threads(count: int) -> Iterator[None]:
    """Set torch's number of threads, and restore the caller's."""
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


class SingleThreadedWorkers:
    """Runs tasks side by side, each on one core. Torch's own threads would make sums depend on their number."""

    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads)
        all_started = threading.Barrier(threads)

        def start(_: int) -> None:
            torch.get_num_threads()  # a thread adopts the process's setting at its first use of torch, and keeps it
            torch.set_num_threads(1)
            all_started.wait()

        with torch_threads(1):
            self.map(start, range(threads))

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return list(self._pool.map(work, items))


class DeviceWorkers:
    """Runs tasks on the cores of a CPU, or in turn in the caller's thread: MPS aborts if several threads use it."""

    def __init__(self, device: torch.device, threads: int) -> None:
        self._workers = SingleThreadedWorkers(threads) if device.type == "cpu" else None

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return self._workers.map(work, items) if self._workers else list(map(work, items))
