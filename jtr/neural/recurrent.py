"""The recurrent JTR networks of Guta et al. (2015), section 4.2."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.corpus.ragged import Ragged
from jtr.neural.devices import to_device
from jtr.neural.sharing import PrefixTree, distinct, lstm_on_tree, tanh

SharedStates = tuple[Tensor, NDArray[np.int64]]  # distinct states [states, width], and each token's row


def embedding(words: int, size: int) -> nn.Embedding:
    table = nn.Embedding(words, size)
    nn.init.normal_(table.weight, std=0.1)
    return table


def reversed_rows(rows: Tensor, lengths: Tensor) -> Tensor:
    """Each row of [batch, steps, size] reversed within its length. The padding stays last, so LSTMs need no packing."""
    batch, steps, _ = rows.shape
    mirror = (lengths[:, None] - 1 - torch.arange(steps, device=rows.device)) % steps
    flat = (mirror + steps * torch.arange(batch, device=rows.device)[:, None]).flatten()
    return rows.flatten(0, 1).index_select(0, flat).view(rows.shape)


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


class Brnn(nn.Module):
    """p(t_k | t_1 … t_k-1, s_1 … s_K): a forward LSTM as in the URNN, and a backward LSTM over the source stream.

    One more layer joins the two. The paper's is recurrent; a feed-forward one rescores much faster.
    """

    def __init__(
        self, source_words: int, target_words: int, size: int = 200, recurrent_top: bool = False, dropout: float = 0.2
    ) -> None:
        super().__init__()
        self.width = size
        self.past = Urnn(source_words, target_words, size, 1, dropout)
        self.future = nn.LSTM(size, size, batch_first=True)
        self.top = nn.LSTM(2 * size, size, batch_first=True) if recurrent_top else nn.Linear(2 * size, size)
        self.dropout = nn.Dropout(dropout)

    def forward(self, source: Tensor, history: Tensor, lengths: Tensor) -> Tensor:
        """From the ids of s_k and t_k-1, both [batch, steps], and lengths [batch], to states [batch, steps, width]."""
        future = self.future(self.dropout(reversed_rows(self.past.source(source), lengths)))[0]
        future = self.dropout(reversed_rows(future, lengths))
        joined = torch.cat([self.past(source, history, lengths), future], dim=2)
        states = self.top(joined)[0] if isinstance(self.top, nn.LSTM) else self.top(joined).tanh()
        return self.dropout(states)

    def shared_states(self, source: Ragged, history: Ragged) -> SharedStates:
        device = self.past.source.weight.device
        past, prefix_of = self.past.shared_states(source, history)
        words, word_of = np.unique(source.values, return_inverse=True)
        backwards = source.with_values(word_of).reversed_rows()
        tree = PrefixTree.of(backwards)
        future = lstm_on_tree(
            self.future, self.past.source(to_device(words, device)), tree, backwards.values[tree.token_of]
        )
        suffix_of = source.with_values(tree.node_of).reversed_rows().values

        first, context_of = distinct(prefix_of, suffix_of)
        prefixes, suffixes = to_device(np.stack([prefix_of[first], suffix_of[first]]), device)
        if isinstance(self.top, nn.LSTM):
            tree = PrefixTree.of(source.with_values(context_of))
            joined = torch.cat([past.index_select(0, prefixes), future.index_select(0, suffixes)], dim=1)
            return lstm_on_tree(self.top, joined, tree, context_of[tree.token_of]), tree.node_of
        of_past, of_future = self.top.weight.chunk(2, dim=1)
        past, future = torch.addmm(self.top.bias, past, of_past.T), future @ of_future.T
        return tanh(past.index_select(0, prefixes).add_(future.index_select(0, suffixes))), context_of
