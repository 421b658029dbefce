"""An output layer that shares its word vectors with the input, in bands of falling frequency."""

import itertools

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.neural.devices import is_asynchronous, to_device
from jtr.neural.sharing import distinct

_BAND_STARTS = (0, 800, 2400, 7200, 21_600, 64_800)


class TiedOutput(nn.Module):
    """The first band's softmax also chooses the other bands, which few tokens need (Grave et al. 2017)."""

    def __init__(self, words: int, size: int) -> None:
        super().__init__()
        self._bounds = [start for start in _BAND_STARTS if start < words] + [words]
        self.bias = nn.Parameter(torch.zeros(words))
        self.bands = nn.Linear(size, len(self._bounds) - 1)  # its first output is unused

    def _log_softmaxes(self, vectors: Tensor, states: Tensor, rows: list[Tensor | None]) -> list[Tensor]:
        """Of each band, for all states or for some rows."""
        sizes = [end - begin for begin, end in itertools.pairwise(self._bounds)]
        logits = [
            nn.functional.linear(states if selected is None else states.index_select(0, selected), band, bias)
            for selected, band, bias in zip(
                rows, vectors[: self._bounds[-1]].split(sizes), self.bias.split(sizes), strict=True
            )
        ]
        logits[0] = torch.cat([logits[0], self.bands(states)[:, 1:]], dim=1)
        return [each.float().log_softmax(dim=1) for each in logits]

    def of_words(self, vectors: Tensor, states: Tensor, words: Tensor) -> Tensor:
        """The log probabilities [rows, n] of `words` [rows, n], which the host need not know."""
        if not is_asynchronous(states.device):  # then each row meets only the bands that it needs
            rows = np.repeat(np.arange(len(words)), words.shape[1])
            return self.forward(vectors, states, rows, words.numpy().ravel())[0].view(words.shape)
        first, *others = self._log_softmaxes(vectors, states, [None] * (len(self._bounds) - 1))
        scores = first.gather(1, words.clamp(max=self._bounds[1] - 1))
        for band, (table, start) in enumerate(zip(others, self._bounds[1:], strict=False)):
            within = table.gather(1, (words - start).clamp_(0, table.shape[1] - 1))
            scores = torch.where(words >= start, within + first[:, self._bounds[1] + band, None], scores)
        return scores

    def forward(
        self, vectors: Tensor, states: Tensor, rows: NDArray[np.int64], words: NDArray[np.int64]
    ) -> tuple[Tensor, Tensor]:
        """The log probability [tokens] of each word after its row of `states` [rows, size].

        Also each row's log probabilities in the first band. `vectors` [words, size] are the network's own.
        """
        device, band_of = states.device, np.searchsorted(self._bounds, words, side="right") - 1
        tokens = [np.flatnonzero(band_of == band) for band in range(1, len(self._bounds) - 1)]
        needed = [distinct(rows[selected]) for selected in tokens]
        first, *others = self._log_softmaxes(
            vectors,
            states,
            [
                None,
                *(
                    to_device(rows[selected[places]], device)
                    for selected, (places, _) in zip(tokens, needed, strict=True)
                ),
            ],
        )

        def pick(table: Tensor, at: NDArray[np.int64], columns: NDArray[np.int64]) -> Tensor:
            return table.flatten().index_select(0, to_device(at * table.shape[1] + columns, device))

        scores = pick(first, rows, np.where(band_of == 0, words, self._bounds[1] + band_of - 1))
        for table, selected, (_, at), start in zip(others, tokens, needed, self._bounds[1:], strict=False):
            scores = scores.index_add(0, to_device(selected, device), pick(table, at, words[selected] - start))
        return scores, first
