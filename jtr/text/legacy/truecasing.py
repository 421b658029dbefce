"""Gives each sentence's first word the case that it has inside sentences, and restores the capital."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from jtr.storage.arrays import ArrayFile, encode_words, write_arrays

_SENTENCE_ENDS = {".", "!", "?"}


def _sentence_starts(words: Sequence[str]) -> Iterator[int]:
    """Quotes and brackets may stand before a sentence's first word."""
    expecting = True
    for index, word in enumerate(words):
        if word in _SENTENCE_ENDS:
            expecting = True
        elif expecting and any(map(str.isalnum, word)):
            expecting = False
            yield index


def starts_in_lower_case(line: str) -> bool:
    return next((letter for letter in line if letter.isalnum()), "").islower()


@dataclass(frozen=True)
class Truecaser:
    usual_forms: dict[str, str]  # by lower-case form
    capitalises: bool  # whether the corpus starts its sentences with capitals

    @classmethod
    def train(cls, sentences: Iterator[list[str]]) -> Self:
        inside: Counter[str] = Counter()
        first: Counter[str] = Counter()
        for words in sentences:
            inside.update(words)
            first.update(words[index] for index in _sentence_starts(words))
        inside -= first
        forms = {word.lower(): word for word, _ in reversed(inside.most_common())}
        capitals = sum(count * (word[0].isupper() - word[0].islower()) for word, count in first.items())
        return cls(forms, capitals > 0)

    @classmethod
    def load(cls, path: Path) -> Self:
        file = ArrayFile(path, "tokenizer")
        return cls({word.lower(): word for word in file.words("forms")}, file.meta["capitalises"])

    def save(self, path: Path) -> None:
        forms = encode_words(list(self.usual_forms.values()))
        write_arrays(path, "tokenizer", {"forms": forms}, capitalises=self.capitalises)

    def truecase(self, words: list[str]) -> list[str]:
        words = list(words)
        for index in _sentence_starts(words):
            words[index] = self.usual_forms.get(words[index].lower(), words[index])
        return words

    def recase(self, words: list[str], first_word: bool) -> list[str]:
        words = list(words)
        for index in list(_sentence_starts(words))[0 if first_word else 1 :] if self.capitalises else ():
            if words[index][1:] == words[index][1:].lower():  # "iPhone" stays
                words[index] = words[index][0].title() + words[index][1:]
        return words
