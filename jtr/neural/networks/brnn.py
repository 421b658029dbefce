"""The bidirectional JTR network of Guta et al. (2015), section 4.2."""

import numpy as np
import torch
from torch import Tensor, nn

from jtr.corpus.ragged import Ragged
from jtr.neural.devices import to_device
from jtr.neural.layers import SharedStates, reversed_rows
from jtr.neural.networks.urnn import Urnn
from jtr.neural.sharing import PrefixTree, distinct, lstm_on_tree, tanh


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
