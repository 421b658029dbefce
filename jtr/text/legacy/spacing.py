"""Puts tokens together as the training text does. Where marks take spaces differs from language to language."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from jtr.settings import check
from jtr.storage.documents import read_document, write_document

CURLY_APOSTROPHE = re.compile(r"(?<=\w)’(?=\w)")
_STRAIGHT_APOSTROPHE = re.compile(r"(?<=\w)'(?=\w)")
_STRAIGHT_QUOTES = ('"', "'")
_LONGEST_CLITIC = 3  # such as 'll; a longer word after an apostrophe starts a quotation
_WORD, _APOSTROPHES = "a", "apostrophes"

# Counts (the kinds of two neighbours, whether they touch), and (_APOSTROPHES, whether curly).
Habits = Counter[tuple[str, bool]]


def touches_previous(line: str, words: Sequence[str]) -> list[bool]:
    """For each token of a line: whether it directly follows the one before."""
    touching, end = [], 0
    for word in words:
        start = line.find(word, end)
        touching.append(start == end > 0)
        end = end if start < 0 else start + len(word)
    return touching


def _edge(letter: str) -> str:
    return "0" if letter.isdigit() else _WORD + letter if letter in "'.-" else _WORD


def _borders(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """For each two neighbours, the kinds of their ends. A mark is a kind by itself."""
    ends: list[tuple[str, str]] = []
    for index, word in enumerate(words):
        if word in _STRAIGHT_QUOTES:
            role = "closing" if words[:index].count(word) % 2 else "opening" if word in words[index + 1 :] else "lone"
            ends.append((role + word, role + word))
        elif word[0] == "'" and len(word) <= _LONGEST_CLITIC:
            ends.append((word.lower(), _edge(word[-1])))
        else:
            ends.append((_edge(word[0]), _edge(word[-1])) if any(map(str.isalnum, word)) else (word, word))
    return ((left[1], right[0]) for left, right in itertools.pairwise(ends))


def count_habits(line: str, words: Sequence[str], habits: Habits) -> None:
    plain, curly = CURLY_APOSTROPHE.subn("'", line)
    habits.update(zip(map(" ".join, _borders(words)), touches_previous(plain, words)[1:], strict=True))
    habits[_APOSTROPHES, True] += curly
    habits[_APOSTROPHES, False] += len(_STRAIGHT_APOSTROPHE.findall(line))


@dataclass(frozen=True)
class Spacing:
    usual: dict[str, bool]

    @classmethod
    def of(cls, habits: Habits) -> Self:
        return cls({key: habits[key, True] > habits[key, False] for key, _ in sorted(habits)})

    @classmethod
    def load(cls, path: Path) -> "Spacing":
        return check(Spacing, read_document(path, "tokenizer"))

    def save(self, path: Path) -> None:
        write_document(path, "tokenizer", {"usual": self.usual})

    def join(self, words: Sequence[str], touch_by_rule: Callable[[str, str], bool]) -> str:
        """The rule decides for marks that the training text lacks."""

        def touch(left: str, right: str, before: str, after: str) -> bool:
            if (known := self.usual.get(f"{left} {right}")) is not None:
                return known
            if left.startswith("opening") or right.startswith("closing"):
                return True
            if left.startswith("closing") or right.startswith("opening"):
                before, after = (_WORD, after) if left.startswith("closing") else (before, _WORD)
            sides = (self.usual.get(f"{left} {_WORD}"), self.usual.get(f"{_WORD} {right}"))
            return any(sides) or (None in sides and touch_by_rule(before, after))

        pairs = zip(_borders(words), itertools.pairwise(words), strict=True)
        text = "".join(
            [
                *words[:1],
                *(neighbours[1] if touch(*kinds, *neighbours) else f" {neighbours[1]}" for kinds, neighbours in pairs),
            ]
        )
        return _STRAIGHT_APOSTROPHE.sub("’", text) if self.usual.get(_APOSTROPHES) else text
