"""One training step: on the threads of a CPU, or on one device for each process."""

import copy
import inspect
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, distributed, nn

from jtr.corpus.aligned import AlignedCorpus
from jtr.neural.devices import SingleThreadedWorkers, is_out_of_memory, mixed_precision, trains_in_bfloat16
from jtr.neural.dropout import seed_dropout
from jtr.neural.model import PairModel
from jtr.progress import log


class Updater:
    """AdamW with a clipped gradient. Subclasses say how the gradient of a batch is computed."""

    def __init__(self, model: PairModel, groups: int) -> None:
        self.model = model
        self._settings = settings = model.settings.training
        self._bfloat16 = trains_in_bfloat16(model, model.device, settings.precision)
        self._groups: list[list[nn.Parameter]] = [[] for _ in range(groups)]
        for parameter in sorted(model.parameters(), key=Tensor.numel, reverse=True):
            min(self._groups, key=lambda group: sum(map(Tensor.numel, group))).append(parameter)
        self._groups = [group for group in self._groups if group]
        self._optimisers = [self._optimiser(group) for group in self._groups]

    def _optimiser(self, parameters: list[nn.Parameter]) -> torch.optim.AdamW:
        decays = {self._settings.weight_decay: [], 0.0: []}  # type: dict[float, list[nn.Parameter]]
        for parameter in parameters:
            decays[self._settings.weight_decay if parameter.dim() > 1 else 0.0].append(parameter)
        groups = [{"params": members, "weight_decay": decay} for decay, members in decays.items()]
        optimiser = torch.optim.AdamW(groups, betas=(0.9, 0.98), fused=self.model.device.type in ("cpu", "cuda"))
        for parameter in parameters:  # made now, so that a checkpoint can be loaded into it
            step = torch.zeros((), device=parameter.device if parameter.is_cuda else "cpu")
            optimiser.state[parameter] = {
                "step": step,
                "exp_avg": torch.zeros_like(parameter),
                "exp_avg_sq": torch.zeros_like(parameter),
            }
        return optimiser

    def state(self) -> dict[str, Tensor]:
        """The optimiser's tensors, by names that do not depend on how the work is shared."""
        states = {parameter: state for optimiser in self._optimisers for parameter, state in optimiser.state.items()}
        return {
            f"{name}.{key}": value
            for name, parameter in self.model.named_parameters()
            for key, value in states[parameter].items()
        }

    def update(
        self, corpus: AlignedCorpus, rows: NDArray[np.int64], tokens: int, rate: float, seed: list[int]
    ) -> Tensor:
        """Take one step on the given pairs, and return their loss for each token."""
        raise NotImplementedError

    def _backward(self, model: nn.Module, pairs: AlignedCorpus, scale: float) -> Tensor:
        with mixed_precision(self.model.device, self._bfloat16):
            loss: Tensor = model(pairs) * scale
        loss.backward()
        return loss.detach()

    @staticmethod
    def _squared_norm(parameters: Iterable[nn.Parameter]) -> Tensor:
        """Also gives a zero gradient to what the batch did not use, so that every parameter takes every step."""
        squares = []
        for parameter in parameters:
            parameter.grad = torch.zeros_like(parameter) if parameter.grad is None else parameter.grad
            squares.append(torch.dot(parameter.grad.flatten(), parameter.grad.flatten()))
        return torch.stack(squares).sum()

    def _step(self, group: int, squared_norm: Tensor, rate: float) -> None:
        optimiser: Any = self._optimisers[group]
        limit = self._settings.max_gradient_norm
        excess = (squared_norm.sqrt() / limit).clamp(min=1) if limit else torch.ones_like(squared_norm)
        if optimiser.defaults["fused"]:
            optimiser.grad_scale = excess  # the fused kernel divides by it, which saves a pass
        else:
            for gradient in (parameter.grad for parameter in self._groups[group] if parameter.grad is not None):
                gradient /= excess
        for settings in optimiser.param_groups:
            settings["lr"] = rate
        optimiser.step()
        optimiser.zero_grad()


class ShardedUpdater(Updater):
    """Each part of a batch has its own copy of the model, which shares the weights and has its own gradients."""

    def __init__(self, model: PairModel, threads: int) -> None:
        shards = model.settings.training.shards
        super().__init__(model, shards)
        self._workers = SingleThreadedWorkers(min(threads, shards))
        self._copies = [model, *(self._copy_sharing_weights(model) for _ in range(shards - 1))]
        self._twins = {
            original: twins for original, *twins in zip(*(each.parameters() for each in self._copies), strict=True)
        }

    @staticmethod
    def _copy_sharing_weights(model: PairModel) -> PairModel:
        twin = copy.deepcopy(model, {id(model.vocabularies): model.vocabularies})
        for original, copied in zip(model.parameters(), twin.parameters(), strict=True):
            copied.data = original.data
        return twin.train()

    def update(
        self, corpus: AlignedCorpus, rows: NDArray[np.int64], tokens: int, rate: float, seed: list[int]
    ) -> Tensor:
        shards = len(self._copies)

        def backward(shard: int) -> Tensor:
            seed_dropout(self._copies[shard], [*seed, shard])
            return self._backward(self._copies[shard], corpus.take(rows[shard::shards]), 1 / tokens)

        losses = self._workers.map(backward, range(min(shards, len(rows))))
        squared_norm = torch.stack(self._workers.map(self._collect, self._groups)).sum()
        self._workers.map(lambda group: self._step(group, squared_norm, rate), range(len(self._groups)))
        return torch.stack(losses).sum()

    def _collect(self, parameters: Sequence[nn.Parameter]) -> Tensor:
        for parameter in parameters:
            for twin in self._twins[parameter]:
                if twin.grad is not None:
                    parameter.grad = twin.grad if parameter.grad is None else parameter.grad.add_(twin.grad)
                    twin.grad = None
        return self._squared_norm(parameters)


class DeviceUpdater(Updater):
    """Under torchrun, each process takes its share of the same batch, and DistributedDataParallel joins them."""

    def __init__(self, model: PairModel) -> None:
        super().__init__(model, 1)
        self._parts = 1  # doubled whenever memory runs out
        self._rank, self._processes = 0, 1
        self._wrapped: Any = model
        if distributed.is_available() and distributed.is_initialized():
            self._rank, self._processes = distributed.get_rank(), distributed.get_world_size()
            wrapper: Any = nn.parallel.DistributedDataParallel
            # Buffers are constant, so they need no exchange. Newer versions of torch have another name for that.
            renamed = "forward_sync_buffers" in inspect.signature(wrapper).parameters
            no_buffers = {"forward_sync_buffers" if renamed else "broadcast_buffers": False}
            self._wrapped = wrapper(model, find_unused_parameters=True, **no_buffers)

    def update(
        self, corpus: AlignedCorpus, rows: NDArray[np.int64], tokens: int, rate: float, seed: list[int]
    ) -> Tensor:
        # A process with no pair of its own still has to take part in the exchange.
        share, scale = (rows[self._rank :: self._processes], 1 / tokens) if self._rank < len(rows) else (rows[:1], 0.0)
        while True:
            try:
                loss = self._accumulate(corpus, share, scale * self._processes, [*seed, self._rank])
                break
            except RuntimeError as error:
                # After a failed pass the processes would disagree about which gradients they have exchanged.
                if not is_out_of_memory(error) or self._parts >= len(share) or self._processes > 1:
                    raise
            self.model.zero_grad()
            self._parts *= 2
            log.warning("The device is out of memory: each batch is now computed in %d parts.", self._parts)
        self._step(0, self._squared_norm(self._groups[0]), rate)
        return loss

    def _accumulate(self, corpus: AlignedCorpus, rows: NDArray[np.int64], scale: float, seed: list[int]) -> Tensor:
        seed_dropout(self.model, seed)
        torch.manual_seed(int(np.random.SeedSequence(seed).generate_state(1)[0]))
        parts = np.array_split(rows, min(self._parts, len(rows)))
        return torch.stack([self._backward(self._wrapped, corpus.take(part), scale) for part in parts]).sum()
