"""Attending to the source and pointing into it, with a sense of the position and the coverage."""

import math

import torch
from torch import Tensor, nn

from jtr.neural.protocols import SourceBatch, Steps

_FARTHEST = 8  # distances beyond this look alike
_DISTANCES = 2 * _FARTHEST + 1
_NEIGHBOURHOODS = 4  # whether the words on the left and on the right are covered
_FIRST_WORD = SourceBatch.FIRST_WORD


def word_distances(steps: Steps) -> Tensor:
    """[rows, words]: the class of each word's distance from the one after the last translated word."""
    slots = torch.arange(_FIRST_WORD, steps.covered.shape[1], device=steps.last.device)
    return (slots - steps.last[:, None] + (_FARTHEST - 1)).clamp_(0, 2 * _FARTHEST)


def by_head(table: Tensor, heads: int) -> Tensor:
    """From [sentences, n, size] to [sentences, heads, n, size / heads]."""
    return table.unflatten(2, (heads, -1)).transpose(1, 2)


class SourceAttention(nn.Embedding):
    """Its weights are each head's bias for a word's distance, and for whether the word is covered."""

    def __init__(self, heads: int) -> None:
        super().__init__(2 * _DISTANCES, heads)
        nn.init.zeros_(self.weight)

    def forward(  # type: ignore[override]
        self, steps: Steps, distances: Tensor, queries: Tensor, keys: Tensor, values: Tensor, mask: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The contexts [rows, size] and the weights [rows, heads, slots], for `queries` [rows, size].

        `keys` and `values` are `by_head`, and `mask` is that of the `SourceBatch`.
        """
        heads = self.embedding_dim
        kinds = 2 * distances + steps.covered[:, _FIRST_WORD:]
        bias = self.weight.T.index_select(1, kinds.flatten()).view(heads, *kinds.shape).transpose(0, 1)
        products = by_head(steps.padded(queries / math.sqrt(keys.shape[3])), heads) @ keys.transpose(2, 3)
        logits = steps.flat(products.transpose(1, 2)) + nn.functional.pad(bias, (_FIRST_WORD, 0))
        weights = logits.masked_fill_(~mask.index_select(0, steps.sentence)[:, None], -math.inf).softmax(dim=2)
        contexts = steps.padded(weights).transpose(1, 2) @ values
        return steps.flat(contexts.transpose(1, 2)).flatten(1), weights


class Pointer(nn.Linear):
    """Scores each slot by its key of `key_size`, its distance and the coverage of its neighbours."""

    def __init__(self, size: int, key_size: int) -> None:
        self._sizes = [key_size, _DISTANCES, _NEIGHBOURHOODS]
        super().__init__(size, sum(self._sizes))

    def forward(self, steps: Steps, distances: Tensor, states: Tensor, keys: Tensor) -> Tensor:  # type: ignore[override]
        """Logits [rows, slots], from `states` [rows, size] and `keys` [sentences, slots, key_size]."""
        query, by_distance, by_neighbours = super().forward(states).split(self._sizes, dim=1)
        edges = nn.functional.pad(steps.covered[:, _FIRST_WORD:].long(), (1, 1), value=1)
        bias = by_distance.gather(1, distances) + by_neighbours.gather(1, 2 * edges[:, :-2] + edges[:, 2:])
        logits = steps.flat(steps.padded(query / math.sqrt(query.shape[1])) @ keys.transpose(1, 2))
        return logits + nn.functional.pad(bias, (_FIRST_WORD, 0))
