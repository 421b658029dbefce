"""Whether work fits into a device's memory."""

import resource
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import psutil
import torch

from jtr.errors import JtrError
from jtr.neural.devices import device_name

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def total_memory(device: torch.device) -> int:
    """Bytes, within the limits of a container or of `ulimit -v`."""
    if device.type == "cuda":
        return torch.cuda.mem_get_info(device)[1]
    limits = [psutil.virtual_memory().total, resource.getrlimit(resource.RLIMIT_AS)[0]]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)


def require_memory(what: str, weights: int, copies: int, device: torch.device, remedy: str) -> None:
    """Refuse work that must hold so many float32 copies of so many weights, if they cannot fit."""
    needed, total = 4 * weights * copies, total_memory(device)
    if needed > total:
        cause = f"{what} needs at least {needed / 2**30:,.1f} GB for its {weights:,} weights"
        raise JtrError(f"{cause}, and {device_name(device)} has {total / 2**30:,.1f} GB. {remedy}.")


def is_out_of_memory(error: BaseException) -> bool:
    messages = ("MPS backend out of memory", "DefaultCPUAllocator")
    return isinstance(error, torch.OutOfMemoryError) or any(message in str(error) for message in messages)


def in_halves_if_need_be(work: Callable[[Sequence[Item]], Result], items: Sequence[Item], remedy: str) -> list[Result]:
    """The result for all items, or the results for as many consecutive parts as the device's memory asks for."""
    try:
        return [work(items)]
    except RuntimeError as error:
        if not is_out_of_memory(error):
            raise
    if len(items) == 1:
        raise JtrError(f"the device is out of memory, even for one sentence. {remedy}.")
    halves = items[: len(items) // 2], items[len(items) // 2 :]
    return [result for half in halves for result in in_halves_if_need_be(work, half, remedy)]
