"""The feed-forward JTR network of Guta et al. (2015), section 4.1."""

import itertools
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from jtr.corpus.ragged import Ragged
from jtr.neural.devices import to_device
from jtr.neural.layers import SharedStates, embedding
from jtr.neural.sharing import distinct
from jtr.neural.vocabularies import START


class Ffnn(nn.Module):
    """p(t_k | t_k-n … t_k-1, s_k-n … s_k), where n is `order` - 1."""

    def __init__(
        self,
        source_words: int,
        target_words: int,
        order: int = 5,
        size: int = 100,
        hidden: Sequence[int] = (300, 200),
        dropout: float = 0.2,
    ) -> None:
        super().__init__()
        if order < 2 or not hidden:
            raise ValueError("the order must be at least 2, and there must be a hidden layer")
        self.width = hidden[-1]
        self._order = order
        self.source = embedding(source_words, size)
        self.target = embedding(target_words, size)
        self.first = nn.Linear((2 * order - 1) * size, hidden[0])
        self.further = nn.ModuleList(nn.Linear(*sizes) for sizes in itertools.pairwise(hidden))
        self.dropout = nn.Dropout(dropout)

    def forward(self, source: Tensor, history: Tensor, lengths: Tensor) -> Tensor:
        """From the ids of s_k and t_k-1, both [batch, steps], to states [batch, steps, width]."""
        windows = [
            table(nn.functional.pad(ids, (span - 1, 0), value=START).unfold(1, span, 1)).flatten(2)
            for table, ids, span in ((self.source, source, self._order), (self.target, history, self._order - 1))
        ]
        return self._upper_layers(self.first(self.dropout(torch.cat(windows, dim=2))))

    def _upper_layers(self, sums: Tensor) -> Tensor:
        states = self.dropout(sums.relu())
        for layer in self.further:
            states = self.dropout(layer(states).relu())
        return states

    def shared_states(self, source: Ragged, history: Ragged) -> SharedStates:
        """Each word's part of the first layer is computed once for each place, and each context only sums them."""
        device, size = self.source.weight.device, self.source.embedding_dim
        steps = np.arange(len(source.values)) - source.spread(source.offsets)
        places = iter(self.first.weight.split(size, dim=1))
        columns, parts = [], []
        for table, stream, span in ((self.source, source, self._order), (self.target, history, self._order - 1)):
            words, word_of = np.unique(np.append(stream.values, START), return_inverse=True)
            vectors = table(to_device(words, device))
            for back in reversed(range(span)):
                columns.append(np.where(steps >= back, np.roll(word_of[:-1], back), word_of[-1]))
                parts.append(vectors @ next(places).T)
        first, context_of = distinct(*columns)
        starts = np.cumsum([0, *map(len, parts[:-1])])
        bags = to_device(np.stack([column[first] for column in columns], axis=1) + starts, device)
        sums = nn.functional.embedding_bag(bags, torch.cat(parts), mode="sum")
        return self._upper_layers(sums.add_(self.first.bias)), context_of
