"""Tells the served languages apart, by the letter trigrams of their training words."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from jtr.alignment.lexicon import Lexicon

_MOST_WORDS = 20_000  # of a language, the most frequent
_CHARACTERS_READ = 1000
_UNSEEN = 1e-6  # the probability of a trigram that a language lacks
_OVERLAP = 3  # each letter counts in so many trigrams


def _trigrams(words: Iterable[str]) -> Iterator[str]:
    for word in words:
        marked = f" {''.join(filter(str.isalpha, word.casefold()))} "
        yield from (marked[start : start + 3] for start in range(len(marked) - 2))


class Detector:
    def __init__(self, lexicons: Mapping[tuple[str, str], Lexicon]) -> None:
        self._shares: dict[str, dict[str, float]] = {}
        for (source, target), lexicon in lexicons.items():
            self._add(source, lexicon.source_words, lexicon.targets.row_of_values(), lexicon.counts)
            self._add(target, lexicon.target_words, lexicon.targets.values, lexicon.counts)

    def _add(self, language: str, words: list[str], ids: np.ndarray, links: np.ndarray) -> None:
        frequencies, counts = np.bincount(ids, links, len(words) + 1)[1:], Counter[str]()
        for index in np.argsort(-frequencies)[:_MOST_WORDS].tolist():
            counts.update(dict.fromkeys(_trigrams([words[index]]), int(frequencies[index])))
        total = counts.total() or 1
        self._shares[language] = {trigram: count / total for trigram, count in counts.items()}

    def detect(self, text: str, among: Iterable[str] | None = None) -> list[tuple[str, float]]:
        """Languages with their confidences from 0 to 100, the most likely first."""
        trigrams = list(_trigrams(text[:_CHARACTERS_READ].split()))
        scores = {
            language: sum(math.log(shares.get(trigram, 0) + _UNSEEN) for trigram in trigrams) / _OVERLAP
            for language, shares in self._shares.items()
        }
        weights = {language: math.exp(score - max(scores.values())) for language, score in scores.items()}
        ranked = sorted(among or scores, key=lambda language: -scores[language])
        return [(language, round(100 * weights[language] / sum(weights.values()), 1)) for language in ranked]
