"""The unidirectional JTR network of Guta et al. (2015), section 4.2."""

from torch import Tensor, nn

from jtr.neural.networks.layers import embedding
from jtr.neural.sharing import Shared, SharedStreams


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

    def shared_states(self, streams: SharedStreams) -> Shared:
        states = streams.add(streams.source.map(self.source), streams.history.map(self.target))
        for layer in self.layers:
            states = streams.lstm(layer, states)  # type: ignore[arg-type]
        return states
