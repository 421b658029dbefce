"""The model around a `StreamNetwork`."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.neural.devices import to_device
from jtr.neural.model import PairModel
from jtr.neural.output import ClassFactoredOutput, output_classes
from jtr.neural.settings import NetworkSettings
from jtr.neural.sharing import Integers, SharedStreams, distinct
from jtr.neural.vocabularies import DELTA, START, Vocabularies
from jtr.sequences.corpus import jtr_positions, token_text
from jtr.sequences.jtr import Marker, jtr_tokens
from jtr.sequences.spelling import escape, split_token


class StreamModel(PairModel):
    """Predicts the target stream from the source stream, with a class-factored output layer."""

    def __init__(self, vocabularies: Vocabularies, settings: NetworkSettings, network: Any) -> None:
        super().__init__(vocabularies, settings, network)
        self.output = ClassFactoredOutput(network.width, vocabularies.tables["classes"])

    @classmethod
    def learn_vocabularies(cls, corpus: AlignedCorpus, settings: NetworkSettings) -> Vocabularies:
        sides = operation_streams(corpus) if settings.tokens == "osm" else (corpus.source, corpus.target)
        vocabularies = Vocabularies.of(*sides, settings.min_count)
        blocks = (_streams(block, vocabularies, settings) for block in corpus.blocks())
        stream = Ragged.joined(block.with_values(block.values[:, 1].astype(np.int32)) for block in blocks)
        classes = output_classes(stream, len(vocabularies.target), settings.classes, settings.shortlist)
        vocabularies.tables["classes"] = classes
        return vocabularies

    def tokens(self, pairs: AlignedCorpus) -> Ragged:
        return _streams(pairs, self.vocabularies, self.settings)

    def token_names(self, pair: AlignedPair) -> list[str]:
        if self.settings.tokens == "osm":
            return token_text(AlignedCorpus.of([pair]), "osm", singletons=False)[0]
        return [str(token) for token in jtr_tokens(pair) if self.settings.jumps or token.source is not Marker.DELTA]

    def log_probabilities(self, pairs: AlignedCorpus, tokens: Ragged, share: bool) -> Tensor:
        source, history, words = shifted_streams(tokens)
        if not share or not hasattr(self.network, "shared_states"):
            return self._of_words(self._states(source, history), words)
        shared = self.network.shared_states(SharedStreams(source, history, START, self.device))
        first, event_of = distinct(shared.rows, words)
        scores = self.output.of_many(shared.values, shared.rows[first], words[first])
        scores += to_device(self.unknown_costs(words[first]), self.device)
        return scores.index_select(0, to_device(event_of, self.device))

    def _loss(self, pairs: AlignedCorpus) -> tuple[Tensor, Iterable[Tensor]]:
        source, history, words = shifted_streams(self.tokens(pairs))
        states = self._states(source, history)
        classes = [self.output.classes(states).float().log_softmax(dim=1)] if self.settings.training.r_drop else []
        return -self._of_words(states, words).sum(), classes

    def _states(self, source: Ragged, history: Ragged) -> Tensor:
        """[tokens, width]"""
        states = self.network(*stream_inputs(source, history, self.device))
        return states.flatten(0, 1).index_select(0, to_device(np.flatnonzero(source.mask()), self.device))

    def _of_words(self, states: Tensor, words: Integers) -> Tensor:
        return self.output(states, words) + to_device(self.unknown_costs(words), self.device)


def shifted_streams(tokens: Ragged) -> tuple[Ragged, Ragged, Integers]:
    """s_k, t_k-1 and t_k."""
    source, words = np.ascontiguousarray(tokens.values.T)
    history = np.roll(words, 1)
    history[tokens.offsets[:-1][tokens.lengths > 0]] = START
    return tokens.with_values(source), tokens.with_values(history), words


def stream_inputs(source: Ragged, history: Ragged, device: torch.device) -> list[Tensor]:
    """The arguments of `StreamNetwork.forward`."""
    return [to_device(array, device) for array in (source.padded(START), history.padded(START), source.lengths)]


def operation_streams(pairs: AlignedCorpus) -> tuple[Text, Text]:
    """The two sides of each OSM operation. One that generates no words is a symbol of the target stream."""
    operations = token_text(pairs, "osm", singletons=False)
    sides = list(map(_sides_of_operation, operations.words))
    return operations.relabelled([source for source, _ in sides]), operations.relabelled(
        [target for _, target in sides]
    )


@functools.lru_cache(1 << 16)
def _sides_of_operation(operation: str) -> tuple[str, str]:
    cepts = split_token(operation)
    if cepts is None:
        return Marker.DELTA.value, operation
    source, target = ("+".join(map(escape, words)) or Marker.EPSILON.value for words in cepts)
    return source, target


def _streams(pairs: AlignedCorpus, vocabularies: Vocabularies, settings: NetworkSettings) -> Ragged:
    source, target = vocabularies.source, vocabularies.target
    if settings.tokens == "osm":
        sources, targets = operation_streams(pairs)
        ids = source.ids(sources).values, target.ids(targets).values
        return sources.lines.with_values(np.stack(ids).T)
    positions = jtr_positions(pairs)
    ids = source.stream(pairs.source, positions, 0), target.stream(pairs.target, positions, 1)
    streams = positions.with_values(np.stack(ids).T)
    return streams if settings.jumps else streams.where(ids[0] != DELTA)
