"""Small parts that several networks share."""

import torch
from torch import Tensor, nn

from jtr.neural.protocols import SourceBatch
from jtr.neural.sharing import sum_of_rows

_NGRAM_SIZE = 64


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


def at_slots(table: Tensor, sentence: Tensor, slot: Tensor) -> Tensor:
    """`table[sentence, slot]` of [sentences, slots, size], with a faster gradient."""
    return table.flatten(0, 1).index_select(0, sentence * table.shape[1] + slot)


def tied_embedding(words: int, size: int) -> nn.Embedding:
    """Its vectors have about length 1, as suits an output layer. As inputs, they need a factor of √size."""
    table = nn.Embedding(words, size)
    nn.init.normal_(table.weight, std=size**-0.5)
    return table


class SpelledWords(nn.Module):
    """Source words as vectors, from their ids and their spellings. In training, some ids count as unknown."""

    def __init__(self, words: int, size: int, word_dropout: float, spelling: bool) -> None:
        super().__init__()
        self.words = embedding(words, size)
        self.pieces = nn.Embedding(SourceBatch.SPELLING_IDS, _NGRAM_SIZE) if spelling else None
        if self.pieces is not None:
            nn.init.normal_(self.pieces.weight, std=0.03)
            self.spelling = nn.Linear(_NGRAM_SIZE, size, bias=False)
        self.word_dropout = nn.Dropout(word_dropout)

    def forward(self, source: SourceBatch) -> Tensor:
        """[sentences, words, size], without the slots before the first word."""
        ids, ngrams = source.words[:, source.FIRST_WORD :], source.spellings[:, source.FIRST_WORD :]
        is_dropped = self.word_dropout(torch.ones_like(ids, dtype=torch.float32)) == 0
        vectors = self.words(ids.masked_fill(is_dropped, source.UNKNOWN))
        if self.pieces is None:
            return vectors
        return vectors + self.spelling(sum_of_rows(self.pieces.weight, ngrams.flatten(0, 1), 0)).view(vectors.shape)
