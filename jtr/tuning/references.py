"""Scores translations against the references of one set."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.corpus.text import Text
from jtr.decoder.nbest import NBestLists
from jtr.evaluation.bleu import bleu_statistics
from jtr.evaluation.chrf import chrf_statistics
from jtr.evaluation.metrics import METRIC_TITLES, BleuTokenizer, Metric, bleu_words, make_metric
from jtr.settings import TuningMetric
from jtr.text.tokenizers import Tokenizer
from jtr.tuning.loop import Method, optimise
from jtr.tuning.pool import Pool, Weights


def tuning_score(name: TuningMetric, metric: Metric, totals: NDArray[np.float64]) -> float:
    """The metric of summed statistics, with chrF's penalty for text that is too long."""
    excess = 1 if name == "bleu" else totals[0] / max(_core.MOST_LENGTH_RATIO * totals[1], 1)
    return metric.score(totals) / max(1.0, float(excess))


class References:
    """The references of one set, for scoring its n-best lists. `references` holds one or more whole translations.
    `first_texts` gives the text of each list's first hypothesis."""

    def __init__(
        self,
        first_texts: Callable[[NBestLists], list[str]],
        references: Sequence[Sequence[str]],
        tokenizer: Tokenizer,
        bleu_tokenizer: BleuTokenizer,
        metric: TuningMetric = "bleu",
    ) -> None:
        self._first_texts, self._tokenizer = first_texts, tokenizer
        self._name, self.title = metric, METRIC_TITLES[metric]
        self._metric = make_metric(metric, references, bleu_tokenizer)
        self._subwords = tokenizer.has_subwords and metric == "bleu"
        split = bleu_words(bleu_tokenizer)
        self._split_word = functools.cache(lambda word: split(word).split())
        self._words = [
            list(map(self._split if self._subwords else tokenizer.target_words, lines)) for lines in references
        ]

    def _split(self, text: str) -> list[str]:
        return [part for word in text.split() for part in self._split_word(word)]

    def score(self, lists: NBestLists) -> float:
        """sacreBLEU's score of the text that a user would get for the first hypotheses, as tuning counts it."""
        return tuning_score(self._name, self._metric, self._metric.statistics(self._first_texts(lists)).sum(axis=0))

    def pool(self, lists: NBestLists, threads: int) -> Pool:
        """The optimisers count n-grams of the models' own words, but never of subwords."""
        spell, words = self._tokenizer.spell, lists.targets
        if self._name == "bleu":
            words = Text.of(self._split(spell(tokens)) for tokens in words) if self._subwords else words
            statistics = bleu_statistics(words, lists.sentences, self._words, threads)
        else:
            statistics = chrf_statistics(words, lists.sentences, self._words, spell, self._name == "chrf++", threads)
        return Pool(lists.sentences, np.ascontiguousarray(lists.values), lists.offsets, statistics)

    def best_weights(
        self,
        lists: NBestLists,
        plain: Weights,
        start: Weights,
        method: Method,
        seed: list[int],
        threads: int,
        fixed: Sequence[int] = (),
    ) -> tuple[Weights, list[float]]:
        """The best on these lists among `plain`, `start` and weights tuned from it, and the score of each."""
        options = [plain, start, optimise(self.pool(lists, threads), start, method, seed, threads, fixed)]
        scores = [self.score(lists.ranked(lists.weighted(weights), 1)) for weights in options]
        return options[int(np.argmax(scores))], scores
