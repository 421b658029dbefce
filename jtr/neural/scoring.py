"""Scores aligned pairs with a trained network."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.errors import JtrError
from jtr.neural.batches import ListOrder
from jtr.neural.devices import DeviceWorkers, to_host
from jtr.neural.memory import in_halves_if_need_be
from jtr.neural.model import PairModel
from jtr.neural.pointer_model import END_OF_PAIR, PointerModel
from jtr.neural.precision import mixed_precision, scores_in_bfloat16
from jtr.sequences.jtr import Marker
from jtr.settings import Precision

# Before any sharing. A CPU is fastest with what fits its caches, and its threads need several batches.
_TOKENS_PER_BATCH = {"cpu": 60_000, "gpu": 400_000}
_POINTER_TOKEN = 6  # takes the memory of so many tokens of a stream


class Attention(NamedTuple):
    """Where a network looked before each of a pair's `tokens`, among the source's `slots`.

    `weights` [heads, tokens, slots] is None if the network gives none. `pointer` [tokens, slots] holds the
    probability that it gave to each slot of coming next.
    """

    tokens: list[str]
    slots: list[str]
    weights: NDArray[np.float32] | None
    pointer: NDArray[np.float32]


def attention_of(model: PointerModel, pair: AlignedPair) -> Attention:
    (pair,) = pairs = model.as_read([pair])
    with torch.no_grad():
        weights, pointer = model.attention(pairs)
    slots = [Marker.EPSILON.value, Marker.SIGMA.value, END_OF_PAIR, *pair.source]
    by_head = None if weights is None else to_host(weights.float()).swapaxes(0, 1)[:, :, : len(slots)]
    return Attention(model.token_names(pair), slots, by_head, to_host(pointer)[:, : len(slots)])


class Network:
    """A trained network, from `Run.network`. It takes pairs in the models' own tokens, and gives natural logs."""

    def __init__(self, model: PairModel, threads: int = 1, precision: Precision = "auto") -> None:
        self.model, self.in_bfloat16 = model, scores_in_bfloat16(model.device, precision)
        self._workers = DeviceWorkers(model.device, threads)

    def __repr__(self) -> str:
        weights = sum(parameter.numel() for parameter in self.model.parameters())
        return f"<jtr.Network {type(self.model.network).__name__}, with {weights:,} weights on {self.model.device}>"

    @property
    def module(self) -> torch.nn.Module:
        """The module that computes the scores, with the children `network` and `output`.

        `module(pairs)` gives each token's log probability [pairs, longest], padded with zeros, and with gradients.
        """
        return self.model

    def score(self, pairs: Iterable[AlignedPair]) -> NDArray[np.float64]:
        """The log probability of each pair."""
        return self.score_lists([AlignedCorpus.of(pairs)])

    def token_scores(self, pair: AlignedPair) -> list[tuple[str, float]]:
        """Each token that the network scores, with its log probability."""
        names = self.model.token_names(self.model.as_read([pair])[0])
        with self.computing():
            return list(zip(names, self.model([pair])[0].tolist(), strict=False))

    def attention(self, pair: AlignedPair) -> Attention:
        """The attention and the pointer of a network that sees the whole source sentence."""
        if not isinstance(self.model, PointerModel):
            cause = f"{type(self.model.network).__name__} reads streams, and does not attend to the source"
            raise JtrError(f"{cause}. Use a network such as that of phrase_jtr_transformer.")
        with self.computing():
            return attention_of(self.model, pair)

    def score_lists(self, lists: Sequence[AlignedCorpus]) -> NDArray[np.float64]:
        """For internal use: the scores of several lists, end to end.

        A GPU is waited for once, at the end. Until then the host prepares each batch while it computes the last.
        """
        if not (lists := [pairs for pairs in lists if len(pairs)]):
            return np.zeros(0)
        # Hooks must see plain padded batches, in the order of the pairs and in the caller's thread.
        has_hooks = any(module._forward_hooks or module._forward_pre_hooks for module in self.model.modules())
        order = ListOrder(list(map(len, lists)), list(map(_longest_sentence, lists)), keeps_order=has_hooks)
        pairs = AlignedCorpus.joined([lists[index] for index in order.lists])
        tokens = _TOKENS_PER_BATCH["cpu" if self.model.device.type == "cpu" else "gpu"]
        tokens //= _POINTER_TOKEN if isinstance(self.model, PointerModel) else 1
        batches = order.batches(tokens)

        def score(rows: Sequence[int]) -> Tensor:
            with self.computing(has_hooks):
                return self.model(pairs.take(slice(rows[0], rows[-1] + 1)), share=not has_hooks).sum(dim=1)

        def score_in_parts(rows: range) -> list[Tensor]:
            return in_halves_if_need_be(score, rows, "Use device=cpu, or shorter sentences")

        parts = map(score_in_parts, batches) if has_hooks else self._workers.map(score_in_parts, batches)
        return order.restored(to_host(torch.cat([*chain.from_iterable(parts)])))

    @contextmanager
    def computing(self, keeps_tensors: bool = True) -> Iterator[None]:
        """For internal use. Inference mode is faster, but its tensors are of no use to a hook that keeps them."""
        without_gradients = torch.no_grad() if keeps_tensors else torch.inference_mode()
        with without_gradients, mixed_precision(self.model, self.model.device, self.in_bfloat16):
            yield


def _longest_sentence(pairs: AlignedCorpus) -> int:
    """In words, and its end."""
    return 1 + int(max(pairs.source.lines.lengths.max(), pairs.target.lines.lengths.max()))
