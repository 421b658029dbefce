"""A plain Transformer encoder-decoder over subwords. It shares jtr's trainer and output layer, to be as fast."""

import math

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.neural.devices import to_device
from jtr.neural.model import PairModel
from jtr.neural.settings import NetworkSettings
from jtr.neural.tied_output import TiedOutput
from jtr.neural.vocabularies import RESERVED, START, UNKNOWN, Vocabularies

END = START
_HEADS = 4
Cache = tuple[Tensor, Tensor]  # keys and values, [batch, heads, steps, size / heads]


class _Attention(nn.Module):
    def __init__(self, size: int, dropout: float) -> None:
        super().__init__()
        self.norm, self.dropout = nn.LayerNorm(size), nn.Dropout(dropout)
        self.query, self.memory, self.result = nn.Linear(size, size), nn.Linear(size, 2 * size), nn.Linear(size, size)

    def keys_and_values(self, states: Tensor) -> Cache:
        keys, values = self.memory(states).unflatten(2, (2, _HEADS, -1)).permute(2, 0, 3, 1, 4)
        return keys, values

    def forward(self, states: Tensor, cache: Cache, hidden: Tensor | None) -> tuple[Tensor, Tensor]:
        """New states [batch, steps, size], and weights [batch, heads, steps, keys]."""
        queries = self.query(self.norm(states)).unflatten(2, (_HEADS, -1)).transpose(1, 2)
        logits = queries @ cache[0].transpose(2, 3) / math.sqrt(queries.shape[3])
        weights = (logits if hidden is None else logits.masked_fill(hidden, -1e4)).softmax(dim=3)
        return states + self.dropout(self.result((weights @ cache[1]).transpose(1, 2).flatten(2))), weights


class _Layer(nn.Module):
    def __init__(self, size: int, dropout: float, decodes: bool) -> None:
        super().__init__()
        self.self_attention = _Attention(size, dropout)
        self.source = _Attention(size, dropout) if decodes else None
        self.forward_part = nn.Sequential(
            nn.LayerNorm(size), nn.Linear(size, 2 * size), nn.ReLU(), nn.Linear(2 * size, size), nn.Dropout(dropout)
        )


class Transformer(PairModel):
    def __init__(
        self, vocabularies: Vocabularies, settings: NetworkSettings, size: int, layers: int, dropout: float
    ) -> None:
        super().__init__(vocabularies, settings)
        self.output, self._size = TiedOutput(len(vocabularies.target), size), size
        # A piece that both languages have shares its vector.
        shared = np.array([*range(RESERVED), *map(vocabularies.target.id_of, vocabularies.source.words)])
        unshared = np.flatnonzero(shared == UNKNOWN)
        shared[unshared] = len(vocabularies.target) + np.arange(len(unshared))
        self._joint_ids, self.source_only = shared, nn.Parameter(torch.randn(len(unshared), size) * size**-0.5)
        self.encoder, self.decoder = (
            nn.ModuleList(_Layer(size, dropout, decodes) for _ in range(layers)) for decodes in (False, True)
        )
        self.encoder_norm, self.decoder_norm, self.dropout = nn.LayerNorm(size), nn.LayerNorm(size), nn.Dropout(dropout)

    def tokens(self, pairs: AlignedCorpus) -> Ragged:
        return _with_end(self.vocabularies.target.ids(pairs.target))

    def _embed(self, vectors: Tensor, first_step: int = 0) -> Tensor:
        angles = torch.arange(first_step, first_step + vectors.shape[1])[:, None] * 1e-4 ** torch.linspace(
            0, 1, self._size // 2
        )
        return self.dropout(
            vectors * math.sqrt(self._size) + torch.cat([angles.sin(), angles.cos()], dim=1).to(self.device)
        )

    def encode(self, sources: Text) -> tuple[list[Cache], Tensor]:
        ids = _with_end(self.vocabularies.source.ids(sources))
        table, padding = (
            torch.cat([self.output.vectors.weight, self.source_only]),
            to_device(~ids.mask(), self.device)[:, None, None],
        )
        states = self._embed(nn.functional.embedding(to_device(self._joint_ids[ids.padded(END)], self.device), table))
        for layer in self.encoder:
            states = layer.self_attention(
                states, layer.self_attention.keys_and_values(layer.self_attention.norm(states)), padding
            )[0]
            states = states + layer.forward_part(states)
        return [layer.source.keys_and_values(self.encoder_norm(states)) for layer in self.decoder], padding

    def decode(
        self, ids: Tensor, sources: list[Cache], padding: Tensor, past: list[Cache] | None = None
    ) -> tuple[Tensor, list[Cache], list[Tensor]]:
        """States, each layer's cache, and each layer's attention to the source. With `past`, `ids` is one step."""
        states, caches, attention = self._embed(self.output.vectors(ids), past[0][0].shape[2] if past else 0), [], []
        later = None if past else torch.ones(ids.shape[1], ids.shape[1], dtype=torch.bool, device=self.device).triu(1)
        for index, layer in enumerate(self.decoder):
            keys, values = layer.self_attention.keys_and_values(layer.self_attention.norm(states))
            caches.append(
                (torch.cat([past[index][0], keys], 2), torch.cat([past[index][1], values], 2))
                if past
                else (keys, values)
            )
            states, weights = layer.source(layer.self_attention(states, caches[-1], later)[0], sources[index], padding)
            states = states + layer.forward_part(states)
            attention.append(weights.mean(dim=1))
        return self.decoder_norm(states), caches, attention

    def _forced(self, pairs: AlignedCorpus) -> tuple[Ragged, Tensor, list[Tensor]]:
        words = self.tokens(pairs)
        states, _, attention = self.decode(
            to_device(words.with_values(np.roll(words.values, 1)).padded(END), self.device), *self.encode(pairs.source)
        )
        return words, states, attention

    def _scores(self, pairs: AlignedCorpus) -> tuple[Tensor, Tensor]:
        words, states, _ = self._forced(pairs)
        states = states.flatten(0, 1).index_select(0, to_device(np.flatnonzero(words.mask()), self.device))
        return self.output(states, np.arange(len(states)), words.values)

    def token_scores(self, pairs: AlignedCorpus) -> Tensor:
        return self._scores(pairs)[0]

    def forward(self, pairs: AlignedCorpus) -> Tensor:
        scores, smoothing = self._scores(pairs)
        return -0.9 * scores.sum() - 0.1 * smoothing.sum()

    def attention(self, pair: AlignedCorpus) -> NDArray[np.float32]:
        """[layers, target pieces + 1, source pieces + 1]. Row i reads piece i - 1 and predicts piece i."""
        return torch.stack(self._forced(pair)[2])[:, 0].cpu().numpy()

    def search(self, sources: Text, beam: int) -> list[list[tuple[float, list[str]]]]:
        """Each sentence's finished hypotheses, with their log probabilities."""
        count, size = len(sources), len(self.vocabularies.target)
        memory, padding = self.encode(sources)
        alive, paths, past = torch.arange(count), torch.full((count, 1), END), None
        scores, finished = torch.zeros(count, 1), [[] for _ in range(count)]  # type: ignore[var-annotated]
        longest = 2 * int(sources.lines.lengths.max()) + 10
        for step in range(longest + 1):
            width, rows = scores.shape[1], alive.repeat_interleave(scores.shape[1])
            states, past, _ = self.decode(
                paths[:, -1:], [(keys[rows], values[rows]) for keys, values in memory], padding[rows], past
            )
            totals = scores[..., None] + self.output.all_words(states[:, 0]).view(len(alive), width, size)
            ending, totals[..., :RESERVED] = totals[..., END].clone(), -math.inf
            scores, best = totals.flatten(1).topk(beam)
            for row, place in ((ending >= scores[:, -1:]) | (step == longest)).nonzero().tolist():
                words = [
                    self.vocabularies.target.words[word - RESERVED] for word in paths[row * width + place, 1:].tolist()
                ]
                finished[alive[row]].append((float(ending[row, place]), words))
            going = torch.tensor([len(finished[index]) < 2 * beam for index in alive.tolist()])
            parents = (torch.arange(len(alive))[:, None] * width + best // size)[going].flatten()
            paths = torch.cat([paths[parents], (best % size)[going].view(-1, 1)], dim=1)
            alive, scores, past = (
                alive[going],
                scores[going],
                [(keys[parents], values[parents]) for keys, values in past],
            )
            if not len(alive):
                break
        return finished


def _with_end(ids: Ragged) -> Ragged:
    return Ragged(np.insert(ids.values, ids.offsets[1:], END), offsets_of(ids.lengths + 1))
