"""A JTR network that sees the whole source sentence, and so is a model of translation and alignment.

Each step first points to what it translates: an uncovered source word, ε, σ, or the end. Then it gives
the target symbol. A step that does not point to the next word is a jump, so jumps need no tokens.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.neural.devices import to_device
from jtr.neural.encoder import Encoder
from jtr.neural.model import PairModel
from jtr.neural.settings import NetworkSettings
from jtr.neural.sharing import PrefixTree, distinct, lstm_on_tree
from jtr.neural.tied_output import TiedOutput
from jtr.neural.vocabularies import START, Vocabularies
from jtr.sequences.corpus import jtr_positions
from jtr.sequences.jtr import END_SLOT, FIRST_WORD, JtrToken, Marker

_FARTHEST = 8  # distances beyond this look alike


class EncodedSource(NamedTuple):
    """What the decoder reads of each thing that it can point to. Each is [sentences, 3 + words, size]."""

    inputs: Tensor  # for the step after
    keys: Tensor
    values: Tensor
    pointer_keys: Tensor
    hints: Tensor  # for the target symbol
    lengths: Tensor  # [sentences]


class AttentionNetwork(PairModel):
    """A BiLSTM encoder, and an LSTM decoder that attends to the source and points into it. States have `size` units."""

    def __init__(
        self,
        vocabularies: Vocabularies,
        settings: NetworkSettings,
        size: int = 256,
        encoder_layers: int = 1,
        heads: int = 4,
        dropout: float = 0.25,
        word_dropout: float = 0.05,
        label_smoothing: float = 0.1,
        spelling: bool = True,
    ) -> None:
        super().__init__(vocabularies, settings)
        if size % (2 * heads):
            raise ValueError("size must be a multiple of twice the heads")
        self._heads, self._smoothing, distances = heads, label_smoothing, 2 * _FARTHEST + 1
        self.encoder = Encoder(vocabularies.source, size, encoder_layers, dropout, word_dropout, spelling)
        self.specials = nn.Parameter(torch.randn(FIRST_WORD, size))
        self._memory_sizes = [size, size // 2, size // 2, size // 4, size]
        self.to_memory = nn.Linear(size, sum(self._memory_sizes))
        self.output = TiedOutput(len(vocabularies.target), size)
        self.history = nn.LSTM(size, size, batch_first=True)
        self.query = nn.Linear(size, size // 2)
        self.attention_bias = nn.Embedding(2 * distances, heads)  # by distance, and whether the word is covered
        nn.init.zeros_(self.attention_bias.weight)
        self.reading = nn.Linear(size + size // 2, size)
        self._pointer_sizes = [size // 4, distances, 4]
        self.pointer = nn.Linear(size, sum(self._pointer_sizes))
        self.symbol = nn.Sequential(nn.LayerNorm(size), nn.Linear(size, size), nn.GELU(), nn.Linear(size, size))
        self.reading_norm, self.symbol_norm = nn.LayerNorm(size), nn.LayerNorm(size)
        self.dropout = nn.Dropout(dropout)

    def tokens(self, pairs: AlignedCorpus) -> Ragged:
        """int64 [steps, 2]: what each step points to, and its target symbol. Each pair's last step is the end."""
        positions = jtr_positions(pairs)
        sources = positions.values[:, 0].astype(np.int64)
        steps = np.column_stack(
            [np.where(sources >= 0, FIRST_WORD + sources, -1 - sources), self.vocabularies.streams(pairs).values[:, 1]]
        )
        kept = positions.with_values(steps).where(steps[:, 0] != END_SLOT)  # the marker δ has that number
        return Ragged(np.insert(kept.values, kept.offsets[1:], [END_SLOT, START], axis=0), offsets_of(kept.lengths + 1))

    def by_jtr_token(self, scores: list[float], tokens: Sequence[JtrToken]) -> list[float | None]:
        rest = iter(scores)  # the token after a jump pays for it
        return [None if token.source is Marker.DELTA else next(rest) for token in tokens]

    def encode(self, sources: Text) -> EncodedSource:
        """All that the decoder needs of the source sentences, computed once."""
        words = self.encoder(sources)
        encoded = self.to_memory(torch.cat([self.specials.expand(len(words), -1, -1), words], dim=1))
        return EncodedSource(*encoded.split(self._memory_sizes, dim=2), to_device(sources.lines.lengths, self.device))  # type: ignore[call-arg]

    def step_inputs(self, encoded: EncodedSource, sentences: NDArray[np.int64], steps: NDArray[np.int64]) -> Tensor:
        """What the LSTM reads [n, size] after steps [n, 2]. Before the first, it reads (END_SLOT, START)."""
        symbols = self.output.vectors(to_device(steps[:, 1], self.device)) * math.sqrt(self.history.input_size)
        return self.dropout(symbols) + self._at(encoded.inputs, sentences, steps[:, 0])

    def _at(self, table: Tensor, sentences: NDArray[np.int64], pointed: NDArray[np.int64]) -> Tensor:
        return table.flatten(0, 1).index_select(0, to_device(sentences * table.shape[1] + pointed, self.device))

    def attend(self, encoded: EncodedSource, states: Tensor, covered: Tensor, last: Tensor) -> tuple[Tensor, Tensor]:
        """Attend to the source, and point.

        From LSTM states [sentences, n, size], covered words [sentences, n, words] and the last source position
        [sentences, n], to attended states [sentences, n, size] and log probabilities [sentences, n, 3 + words].
        """
        positions = torch.arange(covered.shape[2], device=self.device)
        absent = (positions >= encoded.lengths[:, None])[:, None]
        distance = (positions - last[..., None] - 1).clamp(-_FARTHEST, _FARTHEST) + _FARTHEST

        def with_specials(table: Tensor) -> Tensor:
            return nn.functional.pad(table, (FIRST_WORD, 0))

        def by_head(table: Tensor) -> Tensor:
            return table.unflatten(2, (self._heads, -1)).transpose(1, 2)

        states = self.dropout(states)
        queries, kinds = by_head(self.query(states)), (2 * distance + covered).flatten()
        bias = self.attention_bias.weight.T.index_select(1, kinds).view(-1, *distance.shape).transpose(0, 1)
        logits = queries @ by_head(encoded.keys).transpose(2, 3) / math.sqrt(queries.shape[3])
        weights = (logits + with_specials(bias.masked_fill(absent[:, None], -math.inf))).softmax(dim=3)
        context = (weights @ by_head(encoded.values)).transpose(1, 2).flatten(2)
        attended = self.reading_norm(states + self.reading(torch.cat([states, context], dim=2)))

        query, by_distance, by_neighbours = self.pointer(attended).split(self._pointer_sizes, dim=2)
        closed = covered | absent
        edges = nn.functional.pad(closed.long(), (1, 1), value=1)
        bias = by_distance.gather(2, distance) + by_neighbours.gather(2, 2 * edges[..., :-2] + edges[..., 2:])
        logits = query @ encoded.pointer_keys.transpose(1, 2) / math.sqrt(query.shape[2]) + with_specials(bias)
        barred = nn.functional.pad(torch.cat([~closed.all(dim=2, keepdim=True), closed], dim=2), (END_SLOT, 0))
        return attended, logits.float().masked_fill(barred, -1e4).log_softmax(dim=2)

    def symbol_states(
        self, encoded: EncodedSource, attended: Tensor, sentences: NDArray[np.int64], pointed: NDArray[np.int64]
    ) -> Tensor:
        """What the output layer reads [n, size], from attended states [n, size] and what each points to."""
        states = attended + self._at(encoded.hints, sentences, pointed)
        return self.dropout(self.symbol_norm(states + self.dropout(self.symbol(states))))

    def _scores(self, pairs: AlignedCorpus, share: bool) -> tuple[Tensor, Tensor]:
        """Each step's log probability, and the smoothing term of each state that gives a symbol."""
        steps = self.tokens(pairs)
        (pointed, symbols), row_of = steps.values.T, steps.row_of_values()
        number = np.arange(len(row_of)) - steps.offsets[row_of]
        before = np.roll(steps.values, 1, axis=0)  # each pair's first step follows an end
        latest = np.maximum.accumulate(
            np.where((before[:, 0] >= FIRST_WORD) | (number == 0), np.arange(len(number)), 0)
        )
        last = before[latest, 0] - FIRST_WORD
        covered_at = np.zeros((len(pairs), FIRST_WORD + pairs.source.lines.lengths.max(initial=1)), np.int64)
        covered_at[row_of, pointed] = number

        if share:  # one source, and one state for each distinct prefix
            sentence_of, encoded = 0 * row_of, self.encode(pairs.source.take(slice(0, 1)))
            first, kind_of = distinct(*before.T)
            tree = PrefixTree.of(steps.with_values(kind_of))
            states = lstm_on_tree(
                self.history, self.step_inputs(encoded, 0 * first, before[first]), tree, kind_of[tree.token_of]
            )[None]
            state_of, step_of = tree.node_of, tree.token_of[None]
        else:
            sentence_of, encoded = row_of, self.encode(pairs.source)
            state_of, step_of = np.flatnonzero(steps.mask()), steps.with_values(np.arange(len(row_of))).padded()
            inputs = self.step_inputs(encoded, row_of[step_of.ravel()], before[step_of.ravel()])
            states = self.history(inputs.view(*step_of.shape, -1))[0]
        covered = covered_at[row_of[step_of], FIRST_WORD:] < number[step_of][..., None]
        attended, pointer = self.attend(
            encoded, states, to_device(covered, self.device), to_device(last[step_of], self.device)
        )
        scores = pointer.flatten().index_select(0, to_device(state_of * pointer.shape[2] + pointed, self.device))

        given = np.flatnonzero(pointed != END_SLOT)
        first, choice_of = distinct(state_of[given], pointed[given])
        attended = attended.flatten(0, 1).index_select(0, to_device(state_of[given[first]], self.device))
        states = self.symbol_states(encoded, attended, sentence_of[given[first]], pointed[given[first]])
        of_symbols, smoothing = self.output(states, choice_of, symbols[given])
        return scores.index_add(
            0, to_device(given, self.device), of_symbols + self.unknown_costs(symbols[given])
        ), smoothing

    def token_scores(self, pairs: AlignedCorpus) -> Tensor:
        return self._scores(pairs, share=False)[0]

    def shared_scores(self, pairs: AlignedCorpus) -> Tensor:
        sources = pairs.source.lines.padded(-1)
        return self._scores(pairs, share=bool((sources == sources[0]).all()))[0]

    def forward(self, pairs: AlignedCorpus) -> Tensor:
        scores, smoothing = self._scores(pairs, share=False)
        return -(1 - self._smoothing) * scores.sum() - self._smoothing * smoothing.sum()
