"""A network together with all that turns aligned pairs into its scores."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.ragged import Ragged
from jtr.neural.devices import to_device
from jtr.neural.output import ClassFactoredOutput, output_classes
from jtr.neural.settings import NetworkSettings
from jtr.neural.sharing import distinct
from jtr.neural.vocabularies import START, UNKNOWN, Vocabularies
from jtr.sequences.jtr import JtrToken, Marker


class PairModel(nn.Module):
    """What training and rescoring need. Scores are natural logs."""

    def __init__(self, vocabularies: Vocabularies, settings: NetworkSettings) -> None:
        super().__init__()
        self.vocabularies, self.settings = vocabularies, settings

    @classmethod
    def learn_tables(
        cls, vocabularies: Vocabularies, settings: NetworkSettings, corpus: AlignedCorpus
    ) -> dict[str, NDArray[Any]]:
        """What the model takes from the training data before it is built."""
        return {}

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    def tokens(self, pairs: AlignedCorpus) -> Ragged:
        """One item for each token that the model scores."""
        return self.vocabularies.streams(pairs, self.settings.jumps)

    def token_scores(self, pairs: AlignedCorpus) -> Tensor:
        """[tokens], computed on one padded batch."""
        raise NotImplementedError

    def shared_scores(self, pairs: AlignedCorpus) -> Tensor:
        """The same scores, for pairs that have much in common."""
        return self.token_scores(pairs)

    def by_jtr_token(self, scores: list[float], tokens: Sequence[JtrToken]) -> list[float | None]:
        """One pair's token scores, beside its JTR tokens."""
        rest = iter(scores)
        return [next(rest) if self.settings.jumps or token.source is not Marker.DELTA else None for token in tokens]

    def forward(self, pairs: AlignedCorpus) -> Tensor:
        """The training loss, summed over the tokens."""
        return -self.token_scores(pairs).sum()

    def unknown_costs(self, words: NDArray[np.int64]) -> Tensor:
        """All rare words share the unknown word's probability. Without this, rescoring would favour them."""
        cost = np.float32(-np.log(max(self.vocabularies.target.rare, 1)))
        return to_device((words == UNKNOWN) * cost, self.device)


class StreamModel(PairModel):
    """Predicts the target stream from the source stream, with any `network` and a class-factored output layer.

    The network has a `width`, and maps (source, history, lengths) to states as `Urnn.forward` does.
    It may also have `shared_states`, as `Urnn` has.
    """

    def __init__(self, vocabularies: Vocabularies, settings: NetworkSettings, network: Any) -> None:
        super().__init__(vocabularies, settings)
        self.network = network
        self.output = ClassFactoredOutput(network.width, vocabularies.tables["classes"])

    @classmethod
    def learn_tables(
        cls, vocabularies: Vocabularies, settings: NetworkSettings, corpus: AlignedCorpus
    ) -> dict[str, NDArray[Any]]:
        blocks = (vocabularies.streams(block, settings.jumps) for block in corpus.blocks())
        stream = Ragged.joined(block.with_values(block.values[:, 1].astype(np.int32)) for block in blocks)
        return {"classes": output_classes(stream, len(vocabularies.target), settings.classes, settings.shortlist)}

    def _streams(self, pairs: AlignedCorpus) -> tuple[Ragged, Ragged, NDArray[np.int64]]:
        """s_k, t_k-1 and t_k."""
        streams = self.tokens(pairs)
        history = np.roll(streams.values[:, 1], 1)
        history[streams.offsets[:-1][streams.lengths > 0]] = START
        return streams.with_values(streams.values[:, 0]), streams.with_values(history), streams.values[:, 1]

    def token_scores(self, pairs: AlignedCorpus) -> Tensor:
        source, history, words = self._streams(pairs)
        inputs = (source.padded(START), history.padded(START), source.lengths)
        states = self.network(*(to_device(array, self.device) for array in inputs))
        states = states.flatten(0, 1).index_select(0, to_device(np.flatnonzero(source.mask()), self.device))
        return self.output(states, words) + self.unknown_costs(words)

    def shared_scores(self, pairs: AlignedCorpus) -> Tensor:
        source, history, words = self._streams(pairs)
        if not hasattr(self.network, "shared_states") or not len(words):
            return self.token_scores(pairs)
        states, state_of = self.network.shared_states(source, history)
        first, event_of = distinct(state_of, words)
        scores = self.output(states.index_select(0, to_device(state_of[first], self.device)), words[first])
        return (scores + self.unknown_costs(words[first])).index_select(0, to_device(event_of, self.device))
