"""The unidirectional JTR network of Guta et al. (2015), section 4.2."""

import numpy as np
from torch import Tensor, nn

from jtr.corpus.ragged import Ragged
from jtr.neural.devices import to_device
from jtr.neural.layers import SharedStates, embedding
from jtr.neural.sharing import PrefixTree, distinct, lstm_on_tree


class Urnn(nn.Module):
    """p(t_k | t_1 … t_k-1, s_1 … s_k): LSTM layers over the sum of the embeddings of s_k and t_k-1."""

    def __init__(
        self, source_words: int, target_words: int, size: int = 200, layers: int = 2, dropout: float = 0.2
    ) -> None:
        super().__init__()
        self.width = size
        self.source = embedding(source_words, size)
        self.target = embedding(target_words, size)
        self.layers = nn.ModuleList(nn.LSTM(size, size, batch_first=True) for _ in range(layers))
        self.dropout = nn.Dropout(dropout)

    def forward(self, source: Tensor, history: Tensor, lengths: Tensor) -> Tensor:
        """From the ids of s_k and t_k-1, both [batch, steps], to states [batch, steps, width]."""
        states = self.dropout(self.source(source) + self.target(history))
        for layer in self.layers:
            states = self.dropout(layer(states)[0])
        return states

    def shared_states(self, source: Ragged, history: Ragged) -> SharedStates:
        first, kind_of = distinct(source.values, history.values)
        tree = PrefixTree.of(source.with_values(kind_of))
        ids = to_device(np.stack([source.values[first], history.values[first]]), self.source.weight.device)
        states, input_of = self.source(ids[0]) + self.target(ids[1]), kind_of[tree.token_of]
        for index, layer in enumerate(self.layers):
            states = lstm_on_tree(layer, states, tree, None if index else input_of)  # type: ignore[arg-type]
        return states, tree.node_of
