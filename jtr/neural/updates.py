"""One training step: on the threads of a CPU, or on one device for each process."""

import copy
import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, distributed, nn

from jtr.corpus.aligned import AlignedCorpus
from jtr.neural.devices import SingleThreadedWorkers
from jtr.neural.dropout import seed_dropout
from jtr.neural.memory import is_out_of_memory
from jtr.neural.model import PairModel
from jtr.neural.optimisers import Optimiser
from jtr.neural.precision import mixed_precision, trains_in_bfloat16
from jtr.progress import log


class Update(NamedTuple):
    loss: Tensor  # for each token
    gradient_norm: Tensor  # before clipping


class _Loss(nn.Module):
    """DistributedDataParallel follows only `forward`."""

    def __init__(self, model: PairModel) -> None:
        super().__init__()
        self.model = model

    def forward(self, pairs: AlignedCorpus) -> Tensor:
        return self.model.loss(pairs)


class Updater:
    """Subclasses say how the gradient of a batch is computed. Training will take so many `steps`."""

    def __init__(self, model: PairModel, steps: int, groups: int) -> None:
        self.model, self.optimiser = model, Optimiser(model, model.settings.training, steps, groups)
        self.in_bfloat16 = trains_in_bfloat16(model, model.device, model.settings.training.precision)

    def update(self, corpus: AlignedCorpus, rows: NDArray[np.int64], tokens: int, seed: list[int]) -> Update:
        """Take one step on the given pairs, which have so many tokens."""
        raise NotImplementedError

    def _backward(self, loss_of: Callable[[AlignedCorpus], Tensor], pairs: AlignedCorpus, scale: float) -> Tensor:
        with mixed_precision(self.model, self.model.device, self.in_bfloat16):
            loss = loss_of(pairs) * scale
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


class ShardedUpdater(Updater):
    """Each part of a batch has its own copy of the model, which shares the weights and has its own gradients."""

    def __init__(self, model: PairModel, steps: int, threads: int) -> None:
        shards = model.settings.training.shards
        super().__init__(model, steps, shards)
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

    def update(self, corpus: AlignedCorpus, rows: NDArray[np.int64], tokens: int, seed: list[int]) -> Update:
        shards = len(self._copies)

        def backward(shard: int) -> Tensor:
            seed_dropout(self._copies[shard], [*seed, shard])
            return self._backward(self._copies[shard].loss, corpus.take(rows[shard::shards]), 1 / tokens)

        losses = self._workers.map(backward, range(min(shards, len(rows))))
        norm = torch.stack(self._workers.map(self._collect, self.optimiser.groups)).sum().sqrt()
        self._workers.map(lambda group: self.optimiser.step(group, norm), range(len(self.optimiser.groups)))
        return Update(torch.stack(losses).sum(), norm)

    def _collect(self, parameters: Sequence[nn.Parameter]) -> Tensor:
        for parameter in parameters:
            for twin in self._twins[parameter]:
                if twin.grad is not None:
                    parameter.grad = twin.grad if parameter.grad is None else parameter.grad.add_(twin.grad)
                    twin.grad = None
        return self._squared_norm(parameters)


class DeviceUpdater(Updater):
    """Under torchrun, each process takes its share of the same batch, and DistributedDataParallel joins them."""

    def __init__(self, model: PairModel, steps: int) -> None:
        super().__init__(model, steps, 1)
        self._parts = 1  # doubled whenever memory runs out
        self._rank, self._processes = 0, 1
        self._wrapped: Any = _Loss(model)
        if distributed.is_available() and distributed.is_initialized():
            self._rank, self._processes = distributed.get_rank(), distributed.get_world_size()
            wrapper: Any = nn.parallel.DistributedDataParallel
            # Buffers are constant, so they need no exchange. Newer versions of torch have another name for that.
            renamed = "forward_sync_buffers" in inspect.signature(wrapper).parameters
            no_buffers = {"forward_sync_buffers" if renamed else "broadcast_buffers": False}
            self._wrapped = wrapper(self._wrapped, find_unused_parameters=True, **no_buffers)

    def update(self, corpus: AlignedCorpus, rows: NDArray[np.int64], tokens: int, seed: list[int]) -> Update:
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
        norm = self._squared_norm(self.optimiser.groups[0]).sqrt()
        self.optimiser.step(0, norm)
        return Update(loss, norm)

    def _accumulate(self, corpus: AlignedCorpus, rows: NDArray[np.int64], scale: float, seed: list[int]) -> Tensor:
        seed_dropout(self.model, seed)
        torch.manual_seed(int(np.random.SeedSequence(seed).generate_state(1)[0]))
        parts = np.array_split(rows, min(self._parts, len(rows)))
        return torch.stack([self._backward(self._wrapped, corpus.take(part), scale) for part in parts]).sum()
