"""Unknown-word back-off: translations from known words that they are made of or that they resemble."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jtr.alignment.lexicon import Lexicon
from jtr.decoder.offers import Offer

_SHORTEST_PART = 3
_SHORTEST_STEM = 4
_LONGEST_WORD = 60
_MOST_PARTS = 3
_LONGEST_ENDING = 3
_TRANSLATIONS_PER_PART = 3
_MAX_OPTIONS = 12
_CACHED_WORDS = 10_000


class BackoffOption(NamedTuple):
    words: list[str]
    values: list[float]
    """Whether the word is copied; its parts; letters that they leave unexplained; log p(e|f); log p(f|e)."""


class _Split(NamedTuple):
    cost: float
    parts: tuple[str, ...]
    unexplained: int


class UnknownWordBackoff:
    """Compounds are split as by Koehn and Knight (2003). Any short ending may differ, so no language is assumed."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        frequencies = lexicon.targets.with_values(lexicon.counts).sums().tolist()
        # For each stem: the known word that it best stands for, the letters that it lacks, and how frequent that is.
        self._stems: dict[str, tuple[int, float, str]] = {}
        for word, frequency in zip(lexicon.source_words, frequencies[1:], strict=True):
            lower = word.lower()
            for lacking in range(_LONGEST_ENDING + 1) if frequency and lower.isalpha() else ():
                stem, entry = lower[: len(lower) - lacking], (lacking, -frequency, word)
                if len(stem) >= (_SHORTEST_STEM if lacking else _SHORTEST_PART) and entry < self._stems.get(
                    stem, (9, 0, "")
                ):
                    self._stems[stem] = entry
        self.options = functools.lru_cache(_CACHED_WORDS)(self._backoff_options)

    def offers(self, tokens: Sequence[str]) -> Iterator[Offer]:
        return (Offer(at, at + 1, *option) for at, token in enumerate(tokens) for option in self.options(token))

    def _backoff_options(self, word: str) -> list[BackoffOption]:
        """None for a known word."""
        if word in self._lexicon.source_ids and self._lexicon.translations(word, 1):
            return []
        options: dict[tuple[str, ...], BackoffOption] = {}
        for _, parts, unexplained in self._splits(word.lower()) if len(word) <= _LONGEST_WORD else ():
            for targets in itertools.product(*map(self._scored_translations, parts)):
                words, forward, backward = zip(*targets, strict=True)
                options.setdefault(
                    words, BackoffOption(list(words), [0, len(parts), unexplained, sum(forward), sum(backward)])
                )
        best = sorted(options.values(), key=lambda option: option.values[2] - option.values[3])[:_MAX_OPTIONS]
        return [BackoffOption([word], [1, 0, 0, 0, 0]), *best]

    def _scored_translations(self, part: str) -> list[tuple[str, float, float]]:
        targets = self._lexicon.translations(part, _TRANSLATIONS_PER_PART)
        pairs = (self._lexicon.word_probabilities(part, target) for target in targets)
        return [
            (target, math.log(forward), math.log(backward))
            for target, (backward, forward) in zip(targets, pairs, strict=True)
        ]

    def _splits(self, word: str) -> list[_Split]:
        """The two best ways to read the word as known ones, each followed by a few other letters."""
        ways: list[list[_Split]] = [[_Split(0, (), 0)]]
        for end in range(1, len(word) + 1):
            found: dict[tuple[str, ...], _Split] = {}
            for start, extra in itertools.product(range(end), range(_LONGEST_ENDING + 1)):
                stem = word[start : max(start, end - extra)]
                letters = sum(map(str.isalnum, word[start + len(stem) : end]))
                if stem not in self._stems or (letters and len(stem) < _SHORTEST_STEM):
                    continue
                lacking, frequency, known = self._stems[stem]
                cost = 3 + letters + 0.7 * lacking - 0.25 * math.log(-frequency) + 4 / len(stem)
                for way in ways[start]:
                    split = _Split(way.cost + cost, (*way.parts, known), way.unexplained + letters + lacking)
                    if len(split.parts) <= _MOST_PARTS:
                        found[split.parts] = min(found.get(split.parts, split), split)
            ways.append(sorted(found.values())[:2])
        return ways[-1]
