"""An output layer that shares its word vectors with the input, in bands of falling frequency."""

import itertools

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.neural.devices import to_device

_BAND_STARTS = (0, 800, 2400, 7200, 21_600, 64_800)


class TiedOutput(nn.Module):
    """The first band's softmax also chooses the other bands, which few tokens need (Grave et al. 2017)."""

    def __init__(self, words: int, size: int) -> None:
        super().__init__()
        self._bounds = [start for start in _BAND_STARTS if start < words] + [words]
        self.vectors = nn.Embedding(words, size)
        nn.init.normal_(self.vectors.weight, std=size**-0.5)
        self.bias = nn.Parameter(torch.zeros(words))
        self.bands = nn.Linear(size, len(self._bounds) - 1)  # its first output is unused

    def _log_softmaxes(self, states: Tensor, rows: list[Tensor | None]) -> list[Tensor]:
        """Of each band, for all states or for some rows."""
        sizes = [end - begin for begin, end in itertools.pairwise(self._bounds)]
        logits = [
            nn.functional.linear(states if selected is None else states.index_select(0, selected), vectors, bias)
            for selected, vectors, bias in zip(
                rows, self.vectors.weight.split(sizes), self.bias.split(sizes), strict=True
            )
        ]
        logits[0] = torch.cat([logits[0], self.bands(states)[:, 1:]], dim=1)
        return [each.float().log_softmax(dim=1) for each in logits]

    def all_words(self, states: Tensor) -> Tensor:
        """Log probabilities [rows, words]."""
        first, *others = self._log_softmaxes(states, [None] * (len(self._bounds) - 1))
        head, bands = first.split([self._bounds[1], len(others)], dim=1)
        return torch.cat([head, *(table + bands[:, band, None] for band, table in enumerate(others))], dim=1)

    def forward(self, states: Tensor, rows: NDArray[np.int64], words: NDArray[np.int64]) -> tuple[Tensor, Tensor]:
        """The log probability [tokens] of each word after its row of `states` [rows, size].

        Also each row's mean log probability in the first band [rows], for label smoothing.
        """
        device, band_of = states.device, np.searchsorted(self._bounds, words, side="right") - 1
        tokens = [np.flatnonzero(band_of == band) for band in range(1, len(self._bounds) - 1)]
        needed = [np.unique(rows[selected], return_inverse=True) for selected in tokens]
        first, *others = self._log_softmaxes(states, [None, *(to_device(selected, device) for selected, _ in needed)])

        def pick(table: Tensor, at: NDArray[np.int64], columns: NDArray[np.int64]) -> Tensor:
            return table.flatten().index_select(0, to_device(at * table.shape[1] + columns, device))

        scores = pick(first, rows, np.where(band_of == 0, words, self._bounds[1] + band_of - 1))
        for table, selected, (_, at), start in zip(others, tokens, needed, self._bounds[1:], strict=False):
            scores = scores.index_add(0, to_device(selected, device), pick(table, at, words[selected] - start))
        return scores, first.mean(dim=1)
