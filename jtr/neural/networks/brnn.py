"""The bidirectional JTR network of Guta et al. (2015), section 4.2."""

import torch
from torch import Tensor, nn

from jtr.neural.networks.layers import reversed_rows
from jtr.neural.networks.urnn import Urnn
from jtr.neural.sharing import Shared, SharedStreams, tanh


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

    def shared_states(self, streams: SharedStreams) -> Shared:
        past = self.past.shared_states(streams)
        future = streams.lstm(self.future, streams.source.map(self.past.source), backwards=True)
        if isinstance(self.top, nn.LSTM):
            left = past.map(lambda states: nn.functional.pad(states, (0, self.width)))
            right = future.map(lambda states: nn.functional.pad(states, (self.width, 0)))
            return streams.lstm(self.top, streams.add(left, right))
        (of_past, of_future), bias = self.top.weight.chunk(2, dim=1), self.top.bias
        past = past.map(lambda states: nn.functional.linear(states, of_past, bias))
        return streams.add(past, future.map(lambda states: states @ of_future.T)).map(tanh)
