"""The inputs of a `PointerNetwork`, from aligned pairs or from a search. All index work is done on the host."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.neural.devices import to_device
from jtr.neural.protocols import SourceBatch, Steps
from jtr.neural.sharing import Integers
from jtr.neural.spelling import spellings
from jtr.neural.vocabularies import START, Vocabularies, Vocabulary
from jtr.sequences.corpus import jtr_positions
from jtr.sequences.jtr import END_SLOT, FIRST_WORD

_BARRED = -1e4


def pointer_tokens(pairs: AlignedCorpus, vocabularies: Vocabularies) -> Ragged:
    """int64 [steps, 2]: the slot that each step points to, and its target symbol. Each pair's last step is the end.

    A step that does not point to the next word is a jump, so jumps need no tokens.
    """
    positions = jtr_positions(pairs)
    sources = positions.values[:, 0].astype(np.int64)
    slots = np.where(sources >= 0, FIRST_WORD + sources, -1 - sources)
    steps = positions.with_values(np.column_stack([slots, vocabularies.target.stream(pairs.target, positions, 1)]))
    kept = steps.where(slots != END_SLOT)  # the marker δ has that number
    return Ragged(np.insert(kept.values, kept.offsets[1:], [END_SLOT, START], axis=0), offsets_of(kept.lengths + 1))


def source_batch(sentences: Text, vocabulary: Vocabulary, device: torch.device) -> SourceBatch:
    """The markers' ids are also the numbers of their slots."""
    markers = np.broadcast_to(np.arange(FIRST_WORD), (len(sentences), FIRST_WORD))
    words = np.hstack([markers, vocabulary.ids(sentences).padded(START)])
    ngrams = np.pad(spellings(sentences), ((0, 0), (FIRST_WORD, 0), (0, 0)))
    return SourceBatch(*(to_device(array, device) for array in (words, words != START, ngrams)))


@dataclass(frozen=True)
class HostSteps:
    """`Steps` as arrays."""

    sentence: Integers
    number: Integers
    slot: Integers
    symbol: Integers
    last: Integers
    covered: NDArray[np.bool_]

    @classmethod
    def before(cls, tokens: Ragged, chosen: Integers, sentence_of_pair: Integers, slots: int) -> Self:
        """The state of things before the `chosen` ones among `pointer_tokens`."""
        pair_of, places = tokens.row_of_values(), np.arange(len(tokens.values))
        number = places - tokens.offsets[pair_of]
        before = np.roll(tokens.values, 1, axis=0)  # each pair's first step follows an end
        latest_word = np.maximum.accumulate(np.where((before[:, 0] >= FIRST_WORD) | (number == 0), places, 0))
        covered_at = np.full((len(tokens), slots), -1, np.int32)  # which leaves padding covered
        covered_at[pair_of, tokens.values[:, 0]] = number
        covered_at[:, :FIRST_WORD] = len(places)
        pair, number = pair_of[chosen], number[chosen]
        covered = covered_at[pair] < number[:, None]
        (slot, symbol), last = before[chosen].T, before[latest_word[chosen], 0]
        return cls(sentence_of_pair[pair], number, slot, symbol, last, covered)

    def take(self, rows: Integers) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    def to_device(self, sentences: int, device: torch.device) -> Steps:
        return next(self.parts_to_device([len(self.sentence)], sentences, device))

    def parts_to_device(self, sizes: Sequence[int], sentences: int, device: torch.device) -> Iterator[Steps]:
        """Consecutive parts, from one copy to the device. In each, a sentence's rows must be together."""
        part_of, rows = np.repeat(np.arange(len(sizes)), sizes), np.arange(len(self.sentence))
        is_first = np.diff(part_of * sentences + self.sentence, prepend=-1) != 0
        column = rows - np.maximum.accumulate(rows * is_first)
        columns = np.maximum.reduceat(column, offsets_of(sizes)[:-1]) + 1
        places = self.sentence * columns[part_of] + column
        numbers = to_device(np.stack([self.sentence, self.number, self.slot, self.symbol, self.last, places]), device)
        parts = zip(numbers.split(list(sizes), dim=1), to_device(self.covered, device).split(list(sizes)), strict=True)
        for ((sentence, number, slot, symbol, last, place), covered), width in zip(
            parts, columns.tolist(), strict=True
        ):
            yield Steps(sentence, number, slot, symbol, last, covered, place, (sentences, width))


def pointer_log_probabilities(logits: Tensor, covered: Tensor) -> Tensor:
    """[rows, slots]. No word is translated twice, and the end comes only after all of them."""
    words = covered[:, FIRST_WORD:]
    barred = nn.functional.pad(torch.cat([~words.all(dim=1, keepdim=True), words], dim=1), (END_SLOT, 0))
    return logits.float().masked_fill(barred, _BARRED).log_softmax(dim=1)


def joined_rows(parts: Sequence[Tensor]) -> Tensor:
    """The rows of all parts. Caches that have grown less along their second axis are padded at the front."""
    if parts[0].dim() > 1:
        longest, later_axes = max(part.shape[1] for part in parts), (0, 0) * (parts[0].dim() - 2)
        parts = [
            part if part.shape[1] == longest else nn.functional.pad(part, (*later_axes, longest - part.shape[1], 0))
            for part in parts
        ]
    return torch.cat(list(parts))
