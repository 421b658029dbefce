"""Scores that are added to n-best lists."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.ngram.model import NgramModel
from jtr.plugins import score_rows
from jtr.progress import progress
from jtr.sequences.corpus import token_text
from jtr.sequences.spelling import split_token
from jtr.text.segments import TextList

_SENTENCES_PER_CALL = 256


class Rescorer(Protocol):
    def score(self, pairs: Sequence[AlignedPair]) -> ArrayLike:
        """[pairs] or [pairs, values], for the hypotheses of one source sentence."""
        ...


class NgramRescorer:
    """The natural log probability of the whole hypothesis, under a model of words or of one of its sequences."""

    def __init__(self, model: NgramModel, tokens: Literal["words", "osm", "tuples", "jtr"]) -> None:
        self._model, self._tokens = model, tokens

    def score(self, pairs: AlignedCorpus) -> NDArray[np.float64]:
        """[pairs]: natural log probabilities, with the sentence end."""
        if self._tokens == "words":
            return np.log(10) * np.array([self._model.score(words) for words in pairs.target])
        text = token_text(pairs, self._tokens, singletons=False)
        if self._tokens != "jtr":
            text = text.relabelled([known_operation(token, self._model) for token in text.words])
        return np.log(10) * np.array([self._model.score(tokens) for tokens in text])


def known_operation(token: str, model: NgramModel) -> str:
    """A copied word that the model does not know is Generate Identical, as in the decoder."""
    sides = split_token(token)
    return "<identical>" if sides and len(sides[0]) == 1 and sides[0] == sides[1] and token not in model else token


def apply_rescorer(
    name: str, rescorer: Any, groups: Iterable[AlignedCorpus], texts: Iterable[TextList], count: int
) -> NDArray[np.float32]:
    """[hypotheses, values] for `count` sentences. A rescorer reads their `groups` of hypotheses, or their `texts`."""
    whole_lists = getattr(rescorer, "score_texts", None) or getattr(rescorer, "score_lists", None)
    blocks = []
    lists: Iterator[Any] = iter(texts) if hasattr(rescorer, "score_texts") else iter(groups)
    with progress(f"Scoring with {name}", count) as advance:
        while batch := list(itertools.islice(lists, _SENTENCES_PER_CALL)):
            if whole_lists:
                blocks.append(whole_lists(batch)[:, None])
            else:
                blocks += [score_rows(name, rescorer.score(pairs), len(pairs)) for pairs in batch]
            advance(len(batch))
    return np.concatenate(blocks, dtype=np.float32)
