"""Scores translations against the references of one set."""

import functools
from collections.abc import Sequence

import numpy as np

from jtr.corpus.text import Text
from jtr.decoder.nbest import NBestLists
from jtr.evaluation.bleu import bleu_statistics
from jtr.evaluation.metrics import BleuTokenizer, bleu_words, make_metric
from jtr.text.subwords import SubwordTokenizer
from jtr.text.tokenizers import Tokenizer
from jtr.tuning.loop import Method, optimise
from jtr.tuning.pool import Pool, Weights


class References:
    """The references of one set, for scoring its n-best lists. `references` holds one or more whole translations."""

    def __init__(
        self,
        sources: Sequence[str],
        references: Sequence[Sequence[str]],
        tokenizer: Tokenizer,
        bleu_tokenizer: BleuTokenizer,
    ) -> None:
        self._sources, self._tokenizer = sources, tokenizer
        self._bleu = make_metric("bleu", references, bleu_tokenizer)
        self._subwords = isinstance(tokenizer, SubwordTokenizer)
        split = bleu_words(bleu_tokenizer)
        self._split_word = functools.cache(lambda word: split(word).split())
        self._words = [
            list(map(self._split if self._subwords else tokenizer.target_words, lines)) for lines in references
        ]

    def _split(self, text: str) -> list[str]:
        return [part for word in text.split() for part in self._split_word(word)]

    def texts(self, words: Sequence[list[str]]) -> list[str]:
        """Each sentence's target tokens as the text that a user would get."""
        return [self._tokenizer.target_text(tokens, line) for tokens, line in zip(words, self._sources, strict=True)]

    def bleu(self, words: Sequence[list[str]]) -> float:
        """sacreBLEU's score of the text that a user would get."""
        return self._bleu.corpus_score(self.texts(words))

    def pool(self, lists: NBestLists, threads: int) -> Pool:
        """The optimisers count n-grams of the models' own words, but never of subwords."""
        words = (
            Text.of(self._split(self._tokenizer.spell(tokens)) for tokens in lists.targets)
            if self._subwords
            else lists.targets
        )
        statistics = bleu_statistics(words, lists.sentences, self._words, threads)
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
        """The best on these lists among `plain`, `start` and weights tuned from it, and the BLEU of each."""
        options = [plain, start, optimise(self.pool(lists, threads), start, method, seed, threads, fixed)]
        scores = [self.bleu(lists.ranked(lists.weighted(weights), 1).first_words()) for weights in options]
        return options[int(np.argmax(scores))], scores
