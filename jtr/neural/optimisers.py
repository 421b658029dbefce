"""The optimiser and the learning rate's schedule: jtr's own, or any that a model's file names."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.optim.lr_scheduler import LambdaLR, ReduceLROnPlateau

from jtr.errors import JtrError
from jtr.neural.files import stored_name, tensor_arrays
from jtr.neural.settings import TrainingSettings
from jtr.plugins import arguments_of, find_callable
from jtr.storage.arrays import ArrayFile

# What torch's and transformers's schedules call the number of all steps.
_NAMES_OF_LENGTH = ("T_max", "total_steps", "total_iters", "num_training_steps")
_PREFIX = "optimiser."


def rate_factor(warmup: float, step: int, steps: int) -> float:
    """The default schedule, as a share of the peak."""
    rising = max(1.0, warmup * steps)
    return min((step + 1) / rising, (steps - step) / max(1.0, steps - rising), 1.0)


class Optimiser:
    """Steps on clipped gradients. The default, AdamW, is cut into `groups` of parameters for as many threads."""

    def __init__(self, model: nn.Module, settings: TrainingSettings, steps: int, groups: int = 1) -> None:
        self._settings = settings
        self._names = {parameter: name for name, parameter in model.named_parameters() if parameter.requires_grad}
        parts: list[list[nn.Parameter]] = [[] for _ in range(1 if settings.optimiser else groups)]
        for parameter in sorted(self._names, key=Tensor.numel, reverse=True):
            min(parts, key=lambda part: sum(map(Tensor.numel, part))).append(parameter)
        self.groups = [part for part in parts if part]
        self._optimisers = [_optimiser(group, settings) for group in self.groups]
        self._schedules = [_schedule(optimiser, settings, steps) for optimiser in self._optimisers]

    @property
    def learning_rate(self) -> float:
        """Of the next step."""
        return float(self._optimisers[0].param_groups[0]["lr"])

    def step(self, group: int, norm: Tensor) -> None:
        """`norm` is that of all groups' gradients."""
        optimiser, limit = self._optimisers[group], self._settings.max_gradient_norm
        excess = (norm / limit).clamp(min=1) if limit else torch.ones_like(norm)
        if optimiser.defaults.get("fused") and not self._settings.optimiser:
            optimiser.grad_scale = excess  # the fused kernel divides by it, which saves a pass
        else:
            for gradient in (parameter.grad for parameter in self.groups[group] if parameter.grad is not None):
                gradient /= excess
        optimiser.step()
        optimiser.zero_grad()
        if not isinstance(self._schedules[group], ReduceLROnPlateau):
            self._schedules[group].step()

    def end_epoch(self, dev_perplexity: float) -> None:
        for schedule in self._schedules:
            if isinstance(schedule, ReduceLROnPlateau):
                schedule.step(dev_perplexity)

    def state(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Its arrays and its plain data, by names that do not depend on how the work is shared."""
        tensors, layout = dict[str, Tensor](), dict[str, Any]()
        for optimiser in self._optimisers:
            for parameter, state in optimiser.state.items():
                name = self._names[parameter]
                tensors |= {f"{name}.{key}": value for key, value in state.items() if isinstance(value, Tensor)}
                layout[name] = {
                    key: {"shape": list(value.shape)} if isinstance(value, Tensor) else {"value": value}
                    for key, value in state.items()
                }
        numbers = [  # some optimisers keep running values here
            {key: value for key, value in group.items() if isinstance(value, int | float)}
            for group in (self._optimisers[0].param_groups if self._settings.optimiser else ())
        ]
        return tensor_arrays(_PREFIX, tensors), {"parameters": layout, "groups": numbers}

    def restore(self, file: ArrayFile, steps: int, dev_perplexities: Sequence[float]) -> None:
        """Take the state of a checkpoint. The schedule is run again, so that any schedule goes on as it would have."""
        with warnings.catch_warnings(action="ignore"):  # of a schedule that steps without its optimiser
            for schedule in self._schedules:
                for _ in range(0 if isinstance(schedule, ReduceLROnPlateau) else steps):
                    schedule.step()
            for perplexity in dev_perplexities:
                self.end_epoch(perplexity)
        stored = file.meta.get("optimiser") or self._layout_of_version_1()
        for optimiser in self._optimisers:
            whole = optimiser.state_dict()
            names = [self._names[parameter] for group in optimiser.param_groups for parameter in group["params"]]
            whole["state"] = {
                index: {key: _stored_value(file, f"{name}.{key}", entry) for key, entry in entries.items()}
                for index, name in enumerate(names)
                if (entries := stored["parameters"].get(name))
            }
            for group, numbers in zip(whole["param_groups"], stored["groups"], strict=False):
                group.update(numbers)
            optimiser.load_state_dict(whole)

    def _layout_of_version_1(self) -> dict[str, Any]:
        layout = {
            name: {"step": {"shape": []}, "exp_avg": {"shape": each.shape}, "exp_avg_sq": {"shape": each.shape}}
            for each, name in self._names.items()
        }
        return {"parameters": layout, "groups": []}


def _stored_value(file: ArrayFile, name: str, entry: Mapping[str, Any]) -> Any:
    if "value" in entry:
        return entry["value"]
    return torch.from_numpy(file.array(stored_name(file, _PREFIX, name)).copy()).view(entry["shape"])


def _optimiser(parameters: list[nn.Parameter], settings: TrainingSettings) -> Any:
    """Only matrices decay."""
    matrices, others = ([each for each in parameters if (each.dim() > 1) == wanted] for wanted in (True, False))
    groups = [group for group in ({"params": matrices}, {"params": others, "weight_decay": 0.0}) if group["params"]]
    defaults = {"lr": settings.learning_rate, "weight_decay": settings.weight_decay}
    if settings.optimiser:
        return _instantiate("optimiser", settings.optimiser, groups, defaults)
    fused = parameters[0].device.type in ("cpu", "cuda")
    return torch.optim.AdamW(groups, betas=(0.9, 0.98), fused=fused, **defaults)  # type: ignore[arg-type]


def _schedule(optimiser: Any, settings: TrainingSettings, steps: int) -> Any:
    if settings.schedule:
        return _instantiate("schedule", settings.schedule, optimiser, dict.fromkeys(_NAMES_OF_LENGTH, steps))
    return LambdaLR(optimiser, lambda step: rate_factor(settings.warmup, step, steps))


def _instantiate(setting: str, description: Mapping[str, Any], first: Any, defaults: Mapping[str, Any]) -> Any:
    """`_target_(first, **its settings)`, with those of the `defaults` that it takes and is not given."""
    make = find_callable(description.get("_target_"))
    taken = {key: value for key, value in defaults.items() if key in inspect.signature(make).parameters}
    arguments = arguments_of(taken | dict(description), make, given=1)
    try:
        made = make(first, **arguments)
    except (TypeError, ValueError) as error:
        if not make.__module__.startswith("torch."):
            raise  # a bug in the user's class, which its traceback shows
        raise JtrError(f"training.{setting}: {make.__name__} refuses its settings ({error}). Correct them.") from None
    if not hasattr(made, "step"):
        raise JtrError(
            f"training.{setting}: {make.__name__} has no step(). Name a class of torch.optim, or one like it."
        )
    return made


def check_optimiser(settings: TrainingSettings) -> None:
    """Find a mistake in the settings before any slow work."""
    if settings.optimiser or settings.schedule:
        with torch.random.fork_rng(devices=[]):
            Optimiser(nn.Linear(2, 2), settings, steps=100)
