"""A network together with all that turns aligned pairs into its scores."""

from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.corpus.ragged import Ragged
from jtr.neural.devices import to_device
from jtr.neural.reading import Reading
from jtr.neural.settings import NetworkSettings
from jtr.neural.vocabularies import UNKNOWN, Vocabularies


class PairModel(nn.Module):
    """The `network` and an `output` layer. There is a subclass for each protocol. Scores are natural logs."""

    def __init__(self, vocabularies: Vocabularies, settings: NetworkSettings, network: Any) -> None:
        super().__init__()
        self.vocabularies, self.settings = vocabularies, settings
        self.network = network
        self._reading = Reading(settings, vocabularies.tables)

    @classmethod
    def learn_vocabularies(cls, corpus: AlignedCorpus, settings: NetworkSettings) -> Vocabularies:
        """What the model takes from the training data before it is built."""
        raise NotImplementedError

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    def as_read(self, pairs: Iterable[AlignedPair]) -> AlignedCorpus:
        """The pairs in the network's own form. `forward` and `loss` do this, and the other methods expect it."""
        return self._reading(AlignedCorpus.of(pairs))

    def tokens(self, pairs: AlignedCorpus) -> Ragged:
        """int64 [tokens, 2]: the source and the target side of each token that the model scores."""
        raise NotImplementedError

    def token_names(self, pair: AlignedPair) -> list[str]:
        """Those tokens as text."""
        raise NotImplementedError

    def log_probabilities(self, pairs: AlignedCorpus, tokens: Ragged, share: bool) -> Tensor:
        """[tokens]. With `share`, what the pairs have in common is computed once, if the network can do that."""
        raise NotImplementedError

    def forward(self, pairs: Iterable[AlignedPair], share: bool = False) -> Tensor:
        """The log probability of each token [pairs, longest], padded with zeros."""
        pairs = self.as_read(pairs)
        tokens = self.tokens(pairs)
        mask = tokens.mask()
        table = torch.zeros(mask.size, device=self.device)
        # cuDNN's recurrent layers give no gradients in evaluation mode.
        avoids_cudnn = self.device.type == "cuda" and torch.is_grad_enabled() and not self.training
        with torch.backends.cudnn.flags(enabled=False) if avoids_cudnn else nullcontext():
            if len(tokens.values):
                scores = self.log_probabilities(pairs, tokens, share).float()
                table = table.index_copy_(0, to_device(np.flatnonzero(mask), self.device), scores)
        return table.view(mask.shape)

    def loss(self, pairs: AlignedCorpus) -> Tensor:
        """For training, summed over the tokens. R-Drop (Liang et al. 2021) runs each pair with two dropout masks."""
        pairs, weight = self.as_read(pairs), self.settings.training.r_drop
        if not weight:
            return self._loss(pairs)[0]
        loss, distributions = self._loss(pairs.take(np.tile(np.arange(len(pairs)), 2)))
        halves = (each.chunk(2) for each in distributions)
        return loss / 2 + weight * sum(((one.exp() - other.exp()) * (one - other)).sum() / 2 for one, other in halves)

    def _loss(self, pairs: AlignedCorpus) -> tuple[Tensor, Iterable[Tensor]]:
        """Also the log probabilities [rows, outcomes] of the choices that R-Drop compares, in the pairs' order."""
        raise NotImplementedError

    def unknown_costs(self, words: NDArray[np.int64]) -> NDArray[np.float32]:
        """All rare words share the unknown word's probability. Without this, rescoring would favour them."""
        return (words == UNKNOWN) * np.float32(-np.log(max(self.vocabularies.target.rare, 1)))
