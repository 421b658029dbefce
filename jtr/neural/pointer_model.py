"""The model around a `PointerNetwork`."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.neural.devices import to_device
from jtr.neural.model import PairModel
from jtr.neural.protocols import Prediction
from jtr.neural.settings import NetworkSettings
from jtr.neural.sharing import Integers, PrefixTree, distinct
from jtr.neural.steps import HostSteps, pointer_log_probabilities, pointer_tokens, source_batch
from jtr.neural.tied_output import TiedOutput
from jtr.neural.vocabularies import Vocabularies
from jtr.sequences.jtr import END_SLOT, FIRST_WORD, Marker, jtr_tokens

END_OF_PAIR = "<end>"
_LABEL_SMOOTHING = 0.1


class _Pass(NamedTuple):
    """The network's work on some tokens, with a row for each distinct step."""

    memory: Any
    prediction: Prediction
    steps: HostSteps
    row_of: Integers  # for each token


class _Scores(NamedTuple):
    tokens: Tensor  # [tokens]
    slots: Tensor  # [steps, slots]: all log probabilities
    frequent_symbols: Tensor  # [steps that give a symbol, the first band]: likewise


class PointerModel(PairModel):
    """p(slot) p(symbol | slot) for each step, so a model of translation and alignment given the source."""

    def __init__(self, vocabularies: Vocabularies, settings: NetworkSettings, network: Any) -> None:
        super().__init__(vocabularies, settings, network)
        self.output = TiedOutput(len(vocabularies.target), network.target.embedding_dim)

    @classmethod
    def learn_vocabularies(cls, corpus: AlignedCorpus, settings: NetworkSettings) -> Vocabularies:
        return Vocabularies.of(corpus.source, corpus.target, settings.min_count)

    @property
    def can_step(self) -> bool:
        return hasattr(self.network, "step")

    def tokens(self, pairs: AlignedCorpus) -> Ragged:
        return pointer_tokens(pairs, self.vocabularies)

    def token_names(self, pair: AlignedPair) -> list[str]:
        return [*(str(token) for token in jtr_tokens(pair) if token.source is not Marker.DELTA), END_OF_PAIR]

    def encode(self, sentences: Text) -> Any:
        return self.network.encode(source_batch(sentences, self.vocabularies.source, self.device))

    def log_probabilities(self, pairs: AlignedCorpus, tokens: Ragged, share: bool) -> Tensor:
        run = self._by_prefix if share and self.can_step else self._whole
        return self._scores(run(pairs.source, tokens), tokens).tokens

    def _loss(self, pairs: AlignedCorpus) -> tuple[Tensor, Iterable[Tensor]]:
        tokens, smoothing = self.tokens(pairs), getattr(self.network, "label_smoothing", _LABEL_SMOOTHING)
        scores = self._scores(self._whole(pairs.source, tokens), tokens)
        loss = -(1 - smoothing) * scores.tokens.sum() - smoothing * scores.frequent_symbols.mean(dim=1).sum()
        return loss, (scores.slots, scores.frequent_symbols)

    def attention(self, pairs: AlignedCorpus) -> tuple[Tensor | None, Tensor]:
        """The network's attention [tokens, heads, slots] if it gives any, and its pointer's [tokens, slots]."""
        done = self._whole(pairs.source, self.tokens(pairs))
        return done.prediction.attention, self._pointer(done).exp()

    def _whole(self, sources: Text, tokens: Ragged) -> _Pass:
        rows = np.arange(len(tokens.values))
        steps = HostSteps.before(tokens, rows, np.arange(len(sources)), slot_count(sources))
        memory = self.encode(sources)
        return _Pass(memory, self.network(memory, steps.to_device(len(sources), self.device)), steps, rows)

    def _by_prefix(self, sources: Text, tokens: Ragged) -> _Pass:
        """Neighbours with the same source share its memory, and each distinct prefix takes one step."""
        words = sources.lines.padded(-1)
        is_new = np.concatenate([[True], (words[1:] != words[:-1]).any(axis=1)])
        sentence_of_pair, sentences = is_new.cumsum() - 1, sources.take(np.flatnonzero(is_new))
        tree = step_tree(tokens, sentence_of_pair)
        steps = HostSteps.before(tokens, tree.token_of, sentence_of_pair, slot_count(sources))
        memory = self.encode(sentences)
        prediction = step_through(self.network.step, memory, steps, tree, len(sentences), self.device)
        return _Pass(memory, prediction, steps, tree.node_of)

    def _pointer(self, done: _Pass) -> Tensor:
        return pointer_log_probabilities(done.prediction.pointer, to_device(done.steps.covered, self.device))

    def _scores(self, done: _Pass, tokens: Ragged) -> _Scores:
        (slots, symbols), pointer = tokens.values.T, self._pointer(done)
        scores = pointer.flatten().index_select(0, to_device(done.row_of * pointer.shape[1] + slots, self.device))
        giving = np.flatnonzero(slots != END_SLOT)
        first, choice_of = distinct(done.row_of[giving], slots[giving])
        rows = done.row_of[giving[first]]
        row, sentence, slot = to_device(np.stack([rows, done.steps.sentence[rows], slots[giving[first]]]), self.device)
        states = self.network.symbol_states(done.memory, done.prediction.states.index_select(0, row), sentence, slot)
        of_symbols, frequent = self.output(self.network.target.weight, states, choice_of, symbols[giving])
        of_symbols = of_symbols + to_device(self.unknown_costs(symbols[giving]), self.device)
        return _Scores(scores.index_add(0, to_device(giving, self.device), of_symbols), pointer, frequent)


def slot_count(sources: Text) -> int:
    return FIRST_WORD + int(sources.lines.lengths.max(initial=1))


def step_tree(tokens: Ragged, sentence_of_pair: Integers) -> PrefixTree:
    """The distinct histories of the steps."""
    slots, symbols = np.roll(tokens.values, 1, axis=0).T
    labels = symbols << 32 | slots
    labels[tokens.offsets[:-1]] = sentence_of_pair
    return PrefixTree.of(tokens.with_values(labels))


def step_through(
    step: Any, memory: Any, steps: HostSteps, tree: PrefixTree, sentences: int, device: torch.device
) -> Prediction:
    """A row for each node of the tree, from one call of `SteppingNetwork.step` for each depth."""
    cache, states, pointers = None, [], []
    parents = to_device(tree.parents, device).split(tree.sizes)
    for depth, rows in zip(steps.parts_to_device(tree.sizes, sentences, device), parents, strict=True):
        prediction, cache = step(memory, depth, cache and tuple(part.index_select(0, rows) for part in cache))
        states.append(prediction.states)
        pointers.append(prediction.pointer)
    return Prediction(torch.cat(states), torch.cat(pointers))
