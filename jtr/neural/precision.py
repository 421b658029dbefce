"""Whether and where a network computes in bfloat16."""

import functools
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode

from jtr.neural.devices import SingleThreadedWorkers
from jtr.settings import Precision

_WORTHWHILE_SPEEDUP = 1.5
_RECURRENT_LAYERS = {
    getattr(torch, kind + form) for kind in ("lstm", "gru", "rnn_tanh", "rnn_relu") for form in ("", "_cell")
}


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


def _is_recurrent(model: nn.Module) -> bool:
    return any(isinstance(module, nn.RNNBase) for module in model.modules())


def trains_in_bfloat16(model: nn.Module, device: torch.device, precision: Precision) -> bool:
    if precision != "auto":
        return precision == "bfloat16"
    return (device.type != "cpu" or not _is_recurrent(model)) and has_fast_bfloat16(device)


def scores_in_bfloat16(device: torch.device, precision: Precision) -> bool:
    return precision == "bfloat16" or (precision == "auto" and device.type != "cpu" and has_fast_bfloat16(device))


def precision_name(in_bfloat16: bool) -> str:
    return "bfloat16" if in_bfloat16 else "float32"


@contextmanager
def mixed_precision(model: nn.Module, device: torch.device, enabled: bool) -> Iterator[None]:
    """If `enabled`, matrix products are in bfloat16. Weights, softmaxes and recurrent layers stay in float32."""
    if not enabled:
        yield
        return
    recurrent = _RecurrentLayersInFloat32(device) if _is_recurrent(model) else nullcontext()
    with torch.autocast(device.type, torch.bfloat16), recurrent:
        yield


class _RecurrentLayersInFloat32(TorchFunctionMode):
    """Under autocast cuDNN would run them in float16, where most of their gradients underflow. CPUs would refuse."""

    def __init__(self, device: torch.device) -> None:
        super().__init__()
        self._kind = device.type

    def __torch_function__(self, function: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if function not in _RECURRENT_LAYERS:
            return function(*args, **kwargs or {})
        with torch.autocast(self._kind, enabled=False):
            return function(*map(_in_float32, args), **kwargs or {})


def _in_float32(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_in_float32, value))
    return value.float() if isinstance(value, Tensor) and value.is_floating_point() else value
