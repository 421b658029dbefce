"""A Transformer over JTR sequences (Vaswani et al. 2017), with layer normalisation before each block."""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn

from jtr.neural.networks.layers import SpelledWords, at_slots, tied_embedding
from jtr.neural.networks.pointing import Pointer, SourceAttention, by_head, word_distances
from jtr.neural.protocols import Cache, Prediction, SourceBatch, Steps

_FARTHEST = 16  # distances beyond this look alike


class _Memory(NamedTuple):
    """What the decoder reads of each slot."""

    inputs: Tensor  # for the step after
    hints: Tensor  # for the target symbol
    pointer_keys: Tensor
    keys_and_values: list[tuple[Tensor, ...]]  # for each layer
    mask: Tensor


class _SelfAttention(nn.Module):
    """Each head has a learned bias for each distance, so the network needs no position vectors and fits any length."""

    def __init__(self, size: int, heads: int) -> None:
        super().__init__()
        self.norm, self.project, self.out = nn.LayerNorm(size), nn.Linear(size, 3 * size), nn.Linear(size, size)
        # At first, each head prefers near positions more or less strongly, and on one side.
        slopes, distances = 2.0 ** -torch.arange(heads), torch.arange(-_FARTHEST, _FARTHEST + 1)
        sides = 2 * (torch.arange(heads) % 2) - 1
        self.bias = nn.Parameter(-slopes[:, None] * (distances - sides[:, None]).abs())

    def forward(self, states: Tensor) -> list[Tensor]:
        """The queries, and the keys with the values."""
        return self.project(self.norm(states)).split([states.shape[-1], 2 * states.shape[-1]], dim=-1)

    def attend(self, queries: Tensor, seen: Tensor, is_visible: Tensor) -> Tensor:
        """`queries` [batch, n, size] are the last n of the positions in `seen` [batch, m, 2 × size].

        `is_visible` broadcasts to [batch, heads, n, m]. The result is [batch, n, size], before `out`.
        """
        positions = torch.arange(seen.shape[1], device=seen.device)
        distances = (positions - positions[-queries.shape[1] :, None]).clamp(-_FARTHEST, _FARTHEST) + _FARTHEST
        bias = self.bias.index_select(1, distances.flatten()).view(-1, *distances.shape)
        queries, keys, values = (by_head(table, len(bias)) for table in (queries, *seen.chunk(2, dim=2)))
        logits = queries @ keys.transpose(2, 3) / math.sqrt(keys.shape[3]) + bias
        return (logits.masked_fill(~is_visible, -math.inf).softmax(dim=3) @ values).transpose(1, 2).flatten(2)


def _feed_forward(size: int, hidden: int) -> nn.Module:
    return nn.Sequential(nn.LayerNorm(size), nn.Linear(size, hidden), nn.GELU(), nn.Linear(hidden, size))


class _EncoderLayer(nn.Module):
    def __init__(self, size: int, heads: int, hidden: int, dropout: float) -> None:
        super().__init__()
        self.attention, self.feed_forward = _SelfAttention(size, heads), _feed_forward(size, hidden)
        self.dropout = nn.Dropout(dropout)

    def forward(self, states: Tensor, mask: Tensor) -> Tensor:
        context = self.attention.attend(*self.attention(states), mask[:, None, None])  # type: ignore[call-arg]
        states = states + self.dropout(self.attention.out(context))
        return states + self.dropout(self.feed_forward(states))


class _DecoderLayer(nn.Module):
    def __init__(self, size: int, heads: int, hidden: int, dropout: float) -> None:
        super().__init__()
        self.history, self.source = _SelfAttention(size, heads), SourceAttention(heads)
        self.query = nn.Sequential(nn.LayerNorm(size), nn.Linear(size, size))
        self.to_memory, self.reading = nn.Linear(size, 2 * size), nn.Linear(size, size)
        self.feed_forward, self.dropout = _feed_forward(size, hidden), nn.Dropout(dropout)

    def forward(
        self, states: Tensor, steps: Steps, source: tuple[Tensor, ...], is_whole: bool, past: Tensor | None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """New states [rows, size], the attention over the source, and the keys and values of the steps so far.

        `source` is the distances, keys, values and mask. If the pass is not whole, `past` is the cache, or None.
        """
        queries, seen = self.history(states)
        if is_whole:
            seen = steps.padded(seen)
            is_earlier = torch.ones(seen.shape[1], seen.shape[1], dtype=torch.bool, device=seen.device).tril()
            context = steps.flat(self.history.attend(steps.padded(queries), seen, is_earlier))
        else:
            seen = seen[:, None] if past is None else torch.cat([past, seen[:, None]], dim=1)
            is_own = torch.arange(seen.shape[1] - 1, -1, -1, device=seen.device) <= steps.number[:, None]
            context = self.history.attend(queries[:, None], seen, is_own[:, None, None])[:, 0]
        states = states + self.dropout(self.history.out(context))
        context, weights = self.source(steps, source[0], self.query(states), *source[1:])
        states = states + self.dropout(self.reading(context))
        return states + self.dropout(self.feed_forward(states)), weights, seen


class TransformerNetwork(nn.Module):
    """A `SteppingNetwork`. Its cache holds each decoder layer's keys and values. It shows all layers' attention."""

    def __init__(
        self,
        source_words: int,
        target_words: int,
        size: int = 192,
        encoder_layers: int = 2,
        decoder_layers: int = 2,
        heads: int = 4,
        hidden: int | None = None,
        dropout: float = 0.2,
        word_dropout: float = 0.05,
        label_smoothing: float = 0.1,
        spelling: bool = True,
    ) -> None:
        """`hidden` is the size of the feed-forward blocks; by default twice `size`."""
        super().__init__()
        if size % heads or decoder_layers < 1:
            raise ValueError("size must be a multiple of the heads, and there must be a decoder layer")
        self.label_smoothing, self._heads, sizes = label_smoothing, heads, (size, heads, hidden or 2 * size, dropout)
        self.source = SpelledWords(source_words, size, word_dropout, spelling)
        self.specials = nn.Parameter(torch.randn(SourceBatch.FIRST_WORD, size))
        self.target = tied_embedding(target_words, size)
        self.encoder = nn.ModuleList(_EncoderLayer(*sizes) for _ in range(encoder_layers))
        self.decoder = nn.ModuleList(_DecoderLayer(*sizes) for _ in range(decoder_layers))
        self._memory_sizes = [size, size, size // heads]
        self.to_memory, self.pointer = nn.Linear(size, sum(self._memory_sizes)), Pointer(size, size // heads)
        self.symbol = _feed_forward(size, hidden or 2 * size)
        self.word_norm, self.encoder_norm, self.decoder_norm, self.symbol_norm = (nn.LayerNorm(size) for _ in range(4))
        self.dropout = nn.Dropout(dropout)

    def encode(self, source: SourceBatch) -> _Memory:
        words = self.word_norm(self.source(source))
        slots = self.dropout(torch.cat([self.specials.expand(len(words), -1, -1), words], dim=1))
        for layer in self.encoder:
            slots = layer(slots, source.mask)
        slots = self.encoder_norm(slots)
        keys_and_values = [
            tuple(by_head(table, self._heads).contiguous() for table in layer.to_memory(slots).chunk(2, dim=2))  # type: ignore[operator]
            for layer in self.decoder
        ]
        inputs, hints, pointer_keys = self.to_memory(slots).split(self._memory_sizes, dim=2)
        return _Memory(inputs, hints, pointer_keys, keys_and_values, source.mask)

    def forward(self, memory: _Memory, steps: Steps) -> Prediction:
        return self._decode(memory, steps, True, None)[0]

    def step(self, memory: _Memory, steps: Steps, cache: Cache | None) -> tuple[Prediction, Cache]:
        return self._decode(memory, steps, False, cache)

    def symbol_states(self, memory: _Memory, states: Tensor, sentence: Tensor, slot: Tensor) -> Tensor:
        states = states + at_slots(memory.hints, sentence, slot)
        return self.dropout(self.symbol_norm(states + self.dropout(self.symbol(states))))

    def _decode(self, memory: _Memory, steps: Steps, is_whole: bool, cache: Cache | None) -> tuple[Prediction, Cache]:
        symbols = self.target(steps.symbol) * math.sqrt(self.target.embedding_dim)
        states = self.dropout(symbols + at_slots(memory.inputs, steps.sentence, steps.slot))
        distances, attention, caches = word_distances(steps), [], []
        for index, layer in enumerate(self.decoder):
            source = (distances, *memory.keys_and_values[index], memory.mask)
            states, weights, seen = layer(states, steps, source, is_whole, cache and cache[index])
            attention.append(weights)
            caches.append(seen)
        states = self.decoder_norm(states)
        pointer = self.pointer(steps, distances, states, memory.pointer_keys)
        return Prediction(states, pointer, torch.cat(attention, dim=1)), tuple(caches)
