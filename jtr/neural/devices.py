"""Where and how tensors are computed."""

import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from jtr.errors import JtrError
from jtr.settings import Device

Item = TypeVar("Item")
Result = TypeVar("Result")


def choose_device(name: Device) -> torch.device:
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
    if device.type != "cpu" or sys.platform != "linux":
        return False
    with Path("/proc/cpuinfo").open() as description:
        return any("avx512_bf16" in line for line in description if line.startswith("flags"))


def mixed_precision(device: torch.device, enabled: bool) -> AbstractContextManager[Any]:
    return torch.autocast(device.type if enabled else "cpu", torch.bfloat16, enabled)


def is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, torch.OutOfMemoryError) or (
        isinstance(error, RuntimeError) and "MPS backend out of memory" in str(error)
    )


def _use_one_thread() -> None:
    torch.get_num_threads()  # makes torch set this thread up now, and not later with another count
    torch.set_num_threads(1)


class SingleThreadedWorkers:
    """Runs tasks side by side, each on one core. Torch's own threads would make sums depend on their number."""

    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads, initializer=_use_one_thread)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return list(self._pool.map(work, items))
