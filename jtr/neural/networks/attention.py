"""A recurrent JTR network that sees the whole source sentence."""

import math
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from jtr.neural.networks.layers import SpelledWords, at_slots, reversed_rows, tied_embedding
from jtr.neural.networks.pointing import Pointer, SourceAttention, by_head, word_distances
from jtr.neural.protocols import Cache, Prediction, SourceBatch, Steps
from jtr.neural.sharing import lstm_gating


class _Memory(NamedTuple):
    """What the decoder reads of each slot."""

    inputs: Tensor  # for the step after
    keys: Tensor
    values: Tensor
    pointer_keys: Tensor
    hints: Tensor  # for the target symbol
    mask: Tensor


class _Encoder(SpelledWords):
    """BiLSTM layers over the words, in their own order."""

    def __init__(self, words: int, size: int, layers: int, dropout: float, word_dropout: float, spelling: bool) -> None:
        super().__init__(words, size, word_dropout, spelling)
        self.rightward, self.leftward = (
            nn.ModuleList(nn.LSTM(size, size // 2, batch_first=True) for _ in range(layers)) for _ in range(2)
        )
        self.norms = nn.ModuleList(nn.LayerNorm(size) for _ in range(layers + 1))
        self.dropout = nn.Dropout(dropout)

    def forward(self, source: SourceBatch) -> Tensor:
        states, lengths = self.norms[0](super().forward(source)), source.mask.sum(dim=1) - source.FIRST_WORD
        for rightward, leftward, norm in zip(self.rightward, self.leftward, self.norms[1:], strict=True):
            inputs = self.dropout(states)
            backwards = reversed_rows(leftward(reversed_rows(inputs, lengths))[0], lengths)
            states = norm(0.3 * inputs + torch.cat([rightward(inputs)[0], backwards], dim=2))
        return self.dropout(states)


class _History(nn.LSTM):
    """For one step, torch's layer takes long to pack its weights on a CPU, and its cell has a slow tanh."""

    def forward(self, inputs: Tensor, state: Any = None) -> Any:  # type: ignore[override]
        if state is None or inputs.shape[1] > 1 or torch.is_grad_enabled() or inputs.device.type != "cpu":
            return super().forward(inputs, state)
        input_weights, state_weights, input_bias, state_bias = self.all_weights[0]
        gates = (inputs[:, 0] @ input_weights.T).float().addmm_(state[0][0], state_weights.T)
        hidden, cell = lstm_gating(gates.add_(input_bias + state_bias), state[1][0])
        return hidden[:, None], (hidden[None], cell[None])


class AttentionNetwork(nn.Module):
    """A `SteppingNetwork` with a BiLSTM encoder and an attending LSTM decoder. States have `size` units."""

    def __init__(
        self,
        source_words: int,
        target_words: int,
        size: int = 256,
        encoder_layers: int = 1,
        heads: int = 4,
        dropout: float = 0.25,
        word_dropout: float = 0.05,
        label_smoothing: float = 0.1,
        spelling: bool = True,
    ) -> None:
        super().__init__()
        if size % (2 * heads):
            raise ValueError("size must be a multiple of twice the heads")
        self.label_smoothing, self._heads = label_smoothing, heads
        self.encoder = _Encoder(source_words, size, encoder_layers, dropout, word_dropout, spelling)
        self.specials = nn.Parameter(torch.randn(SourceBatch.FIRST_WORD, size))
        self._memory_sizes = [size, size // 2, size // 2, size // 4, size]
        self.to_memory = nn.Linear(size, sum(self._memory_sizes))
        self.target = tied_embedding(target_words, size)
        self.history = _History(size, size, batch_first=True)
        self.query = nn.Linear(size, size // 2)
        self.attention_bias = SourceAttention(heads)
        self.reading = nn.Linear(size + size // 2, size)
        self.pointer = Pointer(size, size // 4)
        self.symbol = nn.Sequential(nn.LayerNorm(size), nn.Linear(size, size), nn.GELU(), nn.Linear(size, size))
        self.reading_norm, self.symbol_norm = nn.LayerNorm(size), nn.LayerNorm(size)
        self.dropout = nn.Dropout(dropout)

    def encode(self, source: SourceBatch) -> _Memory:
        words = self.encoder(source)
        slots = self.to_memory(torch.cat([self.specials.expand(len(words), -1, -1), words], dim=1))
        inputs, keys, values, pointer_keys, hints = slots.split(self._memory_sizes, dim=2)
        keys, values = (by_head(table, self._heads).contiguous() for table in (keys, values))
        return _Memory(inputs, keys, values, pointer_keys, hints, source.mask)

    def forward(self, memory: _Memory, steps: Steps) -> Prediction:
        states = self.history(steps.padded(self._inputs(memory, steps)))[0]
        return self._predict(memory, steps, steps.flat(states))

    def step(self, memory: _Memory, steps: Steps, cache: Cache | None) -> tuple[Prediction, Cache]:
        before = cache and tuple(part[None] for part in cache)
        hidden, cell = self.history(self._inputs(memory, steps)[:, None], before)[1]
        return self._predict(memory, steps, hidden[0]), (hidden[0], cell[0])

    def symbol_states(self, memory: _Memory, states: Tensor, sentence: Tensor, slot: Tensor) -> Tensor:
        states = states + at_slots(memory.hints, sentence, slot)
        return self.dropout(self.symbol_norm(states + self.dropout(self.symbol(states))))

    def _inputs(self, memory: _Memory, steps: Steps) -> Tensor:
        symbols = self.target(steps.symbol) * math.sqrt(self.target.embedding_dim)
        return self.dropout(symbols) + at_slots(memory.inputs, steps.sentence, steps.slot)

    def _predict(self, memory: _Memory, steps: Steps, states: Tensor) -> Prediction:
        states, distances = self.dropout(states), word_distances(steps)
        context, weights = self.attention_bias(
            steps, distances, self.query(states), memory.keys, memory.values, memory.mask
        )
        states = self.reading_norm(states + self.reading(torch.cat([states, context], dim=1)))
        return Prediction(states, self.pointer(steps, distances, states, memory.pointer_keys), weights)
