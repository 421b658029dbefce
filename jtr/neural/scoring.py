"""Scores aligned pairs with a trained network."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.corpus.ragged import Ragged
from jtr.neural.devices import SingleThreadedWorkers, has_fast_bfloat16, is_out_of_memory, mixed_precision
from jtr.neural.model import PairModel
from jtr.sequences.jtr import JtrToken

_TOKENS_PER_BATCH = 60_000


class Network:
    """A trained network. Its scores are natural log probabilities."""

    def __init__(self, model: PairModel, threads: int = 1) -> None:
        self.model = model
        self._on_cpu = model.device.type == "cpu"
        self._workers = SingleThreadedWorkers(threads) if self._on_cpu else None
        self._tokens = _TOKENS_PER_BATCH

    def score(self, pairs: Iterable[AlignedPair]) -> NDArray[np.float64]:
        """One score for each pair."""
        return self.score_lists([pairs if isinstance(pairs, AlignedCorpus) else AlignedCorpus.of(pairs)])

    def jtr_token_scores(self, pair: AlignedPair, tokens: Sequence[JtrToken]) -> list[float | None]:
        """For internal use: the score of each of the pair's JTR tokens, or None where the network reads none."""
        return self.model.by_jtr_token(self._token_scores([AlignedCorpus.of([pair])]).values.tolist(), tokens)

    def score_lists(self, lists: Sequence[AlignedCorpus]) -> NDArray[np.float64]:
        """The scores of several lists, end to end. A list is a batch, so its scores do not depend on the others."""
        return self._token_scores(lists).sums()

    def _token_scores(self, lists: Sequence[AlignedCorpus]) -> Ragged:
        results = self._workers.map(self._score_list, lists) if self._workers else list(map(self._score_list, lists))
        scores = torch.cat([part for _, parts in results for part in parts]).cpu().numpy()  # the only wait for a GPU
        return Ragged(scores, np.concatenate([[0], *(lengths for lengths, _ in results)]).cumsum())

    def _score_list(self, pairs: AlignedCorpus) -> tuple[NDArray[np.int64], list[Tensor]]:
        lengths = self.model.tokens(pairs).lengths
        parts, start = [torch.zeros(0, device=self.model.device)], 0
        fast = not self._on_cpu and has_fast_bfloat16(self.model.device)
        while start < len(pairs):
            size = max(1, self._tokens // max(1, int(lengths.max())))
            try:
                with torch.inference_mode(), mixed_precision(self.model.device, fast):
                    parts.append(self.model.shared_scores(pairs.take(slice(start, start + size))).float())
                start += size
            except RuntimeError as error:
                if size == 1 or not is_out_of_memory(error):
                    raise
                self._tokens //= 2
        return lengths, parts
