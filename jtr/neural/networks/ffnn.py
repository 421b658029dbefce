"""The feed-forward JTR network of Guta et al. (2015), section 4.1."""

import itertools
from collections.abc import Sequence
from functools import partial

import torch
from torch import Tensor, nn

from jtr.neural.networks.layers import embedding
from jtr.neural.sharing import Shared, SharedStreams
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

    def shared_states(self, streams: SharedStreams) -> Shared:
        """Each word's part of the first layer is computed once for each place, and each context only sums them."""
        places, terms = iter(self.first.weight.split(self.source.embedding_dim, dim=1)), []
        windows = ((self.source, streams.source, self._order), (self.target, streams.history, self._order - 1))
        for table, ids, span in windows:
            for back in reversed(range(span)):
                terms.append(
                    streams.earlier(ids, back).map(table).map(partial(nn.functional.linear, weight=next(places)))
                )
        return streams.add(*terms).map(lambda sums: self._upper_layers(sums.add_(self.first.bias)))
