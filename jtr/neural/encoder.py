"""Reads a source sentence in its own order."""

import zlib

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.corpus.text import Text
from jtr.neural.devices import to_device
from jtr.neural.dropout import SeededDropout
from jtr.neural.layers import embedding, reversed_rows
from jtr.neural.vocabularies import START, UNKNOWN, Vocabulary

_PIECES_PER_WORD = 24
_PIECE_BUCKETS = 1 << 14
_PIECE_SIZE = 64


def _pieces(word: str) -> list[int]:
    """Hashed character n-grams, the first and last of them for a long word. 0 pads."""
    marked = f" {word.lower()} "
    ngrams = [marked[start : start + n] for start in range(len(marked)) for n in (3, 5) if start + n <= len(marked)]
    kept = (
        ngrams
        if len(ngrams) <= _PIECES_PER_WORD
        else ngrams[: _PIECES_PER_WORD // 2] + ngrams[-_PIECES_PER_WORD // 2 :]
    )
    return [1 + zlib.crc32(ngram.encode()) % (_PIECE_BUCKETS - 1) for ngram in kept] + [0] * (
        _PIECES_PER_WORD - len(kept)
    )


class Encoder(nn.Module):
    """BiLSTM layers over words and their spellings, so that a rare or unknown word still means something."""

    def __init__(
        self, vocabulary: Vocabulary, size: int, layers: int, dropout: float, word_dropout: float, spelling: bool
    ) -> None:
        super().__init__()
        self._vocabulary = vocabulary
        self._last: tuple[list[str], NDArray[np.int32]] | None = None
        self.words = embedding(len(vocabulary), size)
        self.pieces = nn.EmbeddingBag(_PIECE_BUCKETS, _PIECE_SIZE, mode="sum", padding_idx=0) if spelling else None
        if self.pieces is not None:
            nn.init.normal_(self.pieces.weight, std=0.03)
            self.spelling = nn.Linear(_PIECE_SIZE, size, bias=False)
        self.rightward, self.leftward = (
            nn.ModuleList(nn.LSTM(size, size // 2, batch_first=True) for _ in range(layers)) for _ in range(2)
        )
        self.norms = nn.ModuleList(nn.LayerNorm(size) for _ in range(layers + 1))
        self.dropout = nn.Dropout(dropout)
        self.word_dropout = SeededDropout(word_dropout)

    def _pieces_of(self, text: Text) -> NDArray[np.int32]:
        """[words of the text, pieces]"""
        last = self._last  # batches of one corpus share its list of words
        if last is None or last[0] is not text.words:
            last = self._last = (
                text.words,
                np.array(list(map(_pieces, text.words)), np.int32).reshape(-1, _PIECES_PER_WORD),
            )
        return last[1][text.lines.values]

    def forward(self, text: Text) -> Tensor:
        """States [sentences, longest, size]."""
        device, lines = self.words.weight.device, text.lines
        ids, lengths = to_device(self._vocabulary.ids(text).padded(START), device), to_device(lines.lengths, device)
        states = self.words(ids.masked_fill(self.word_dropout(torch.ones_like(ids, dtype=torch.float32)) == 0, UNKNOWN))
        if self.pieces is not None:
            pieces = lines.with_values(self._pieces_of(text)).padded().reshape(-1, _PIECES_PER_WORD)
            states = states + self.spelling(self.pieces(to_device(pieces, device))).view(states.shape)
        states = self.norms[0](states)
        for rightward, leftward, norm in zip(self.rightward, self.leftward, self.norms[1:], strict=True):
            inputs = self.dropout(states)
            backwards = reversed_rows(leftward(reversed_rows(inputs, lengths))[0], lengths)
            states = norm(0.3 * inputs + torch.cat([rightward(inputs)[0], backwards], dim=2))
        return self.dropout(states)
