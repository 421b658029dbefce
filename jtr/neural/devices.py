"""Where and how tensors are computed."""

import functools
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.errors import JtrError
from jtr.settings import Device

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTHWHILE_SPEEDUP = 1.5


def choose_device(name: Device) -> torch.device:
    """The device of this name. "auto" takes CUDA, then MPS, then the CPU."""
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if name == "auto":
        return torch.device(next(kind for kind, available in present.items() if available))
    if not present[name]:
        raise JtrError(
            f"device={name}: torch finds no such device here. Use device=cpu, or install a torch build for it."
        )
    return torch.device(name)


def to_device(array: NDArray[Any], device: torch.device) -> Tensor:
    """From pinned memory, a copy to a GPU does not make the host wait."""
    tensor = torch.from_numpy(np.require(array, requirements=["C", "W"]))
    return tensor.pin_memory().to(device, non_blocking=True) if device.type == "cuda" else tensor.to(device)


def has_fast_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    if device.type == "mps":
        return bool(torch.backends.mps.is_macos_or_newer(14, 0))
    return (
        device.type == "cpu"
        and torch.backends.cpu.get_cpu_capability() == "AVX512"
        and _bfloat16_speedup() > _WORTHWHILE_SPEEDUP
    )


@functools.cache
def _bfloat16_speedup() -> float:
    """Of a matrix product on this CPU. It is above 2 with native instructions and below 1 without."""

    def seconds(dtype: torch.dtype) -> float:
        matrix, times = torch.ones(256, 256, dtype=dtype), []
        for _ in range(5):
            start = time.thread_time()
            matrix @ matrix
            times.append(time.thread_time() - start)
        return max(min(times), 1e-9)

    single, half = SingleThreadedWorkers(1).map(seconds, (torch.float32, torch.bfloat16))
    return single / half


def trains_in_bfloat16(model: nn.Module, device: torch.device, precision: str) -> bool:
    # Torch's CPU kernel for LSTMs refuses bfloat16 on most processors.
    possible = device.type != "cpu" or not any(isinstance(module, nn.RNNBase) for module in model.modules())
    if precision == "bfloat16" and not possible:
        raise JtrError("an LSTM cannot train in bfloat16 on a CPU. Set its training.precision=auto.")
    return precision == "bfloat16" or (precision == "auto" and possible and has_fast_bfloat16(device))


def mixed_precision(device: torch.device, enabled: bool) -> AbstractContextManager[Any]:
    return torch.autocast(device.type if enabled else "cpu", torch.bfloat16, enabled)


def is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, torch.OutOfMemoryError) or (
        isinstance(error, RuntimeError) and "MPS backend out of memory" in str(error)
    )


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
