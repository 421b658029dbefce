"""Learns from a corpus which marks are letters in its language, and which words are abbreviations."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Literal

import regex

from jtr.text.scanning import APOSTROPHES, Orthography
from jtr.text.spans import LETTER, find_spans

_WORD_OR_MARK = regex.compile(rf"(?V1)({LETTER}++)|(.)")
_CAN_BE_A_LETTER = regex.compile(r"(?V1)[[\p{P}\p{S}]--[\p{Ps}\p{Pe}\p{Pd}\p{ExtPict}.,;\"“”„«»<>¿¡…&▁￭]]")
_ALSO_PUNCTUATION = ":!?/"  # as letters they count only inside a word, since they also end clauses
_LEAST_WORDS = 3
_LEAST_SHARE = 0.01  # of all distinct words
_LONGEST_ABBREVIATION = 4


def learn_orthography(lines: Iterable[str]) -> Orthography:
    chunks: Counter[str] = Counter()
    before_lower_case: Counter[str] = Counter()
    last: Counter[str] = Counter()
    for line in lines:
        parts = _without_spans(line).split()
        chunks.update(parts)
        last.update(parts[-1:])
        if ". " in line:
            before_lower_case.update(
                left for left, right in itertools.pairwise(parts) if left[-1] == "." and not right[0].isupper()
            )
    evidence = _Evidence(chunks)
    inner = {mark for mark in evidence.marks if evidence.is_letter_inside(mark)}
    edge = {mark for mark in inner if mark not in _ALSO_PUNCTUATION and evidence.is_letter_at_edges(mark)}
    edge |= {"'"} if evidence.apostrophe_is_no_quote() else set()

    def spelled(marks: set[str]) -> str:
        return "".join(sorted(marks)).replace("'", APOSTROPHES)

    straight, curly = (sum(count for chunk, count in chunks.items() if mark in chunk[1:-1]) for mark in APOSTROPHES)
    splits = None if "'" in inner | edge else evidence.side_of_clitics()
    return Orthography(
        inner_marks=spelled(inner),
        edge_marks=spelled(edge),
        apostrophe_splits=splits,
        elisions=evidence.elisions() if splits == "after" else [],
        apostrophe=APOSTROPHES[curly > straight],
        abbreviations=_abbreviations(chunks, last, before_lower_case),
    )


def _without_spans(line: str) -> str:
    """Addresses and paths are full of marks between letters. Short names stay, since @ or _ may be a letter."""
    parts, done = [], 0
    for span in find_spans(line):
        if span.kind == "number" or any(mark in line[span.start : span.stop] for mark in "./\\%{&"):
            parts += [line[done : span.start], "0"]
            done = span.stop
    return "".join([*parts, line[done:]])


class _Evidence:
    """A mark is a letter if what stands beside it does not also occur as a word by itself."""

    def __init__(self, chunks: Counter[str]) -> None:
        self._words: set[str] = set()
        self._inside: defaultdict[str, set[tuple[str, str]]] = defaultdict(set)
        self._final: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._initial: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._tokens = chunks.total()
        for chunk, count in chunks.items():
            if chunk.isalpha():
                self._words.add(chunk.lower())
            else:
                self._add(chunk.lower().replace("’", "'"), count)
        self._least = max(_LEAST_WORDS, _LEAST_SHARE * len(self._words))
        self.marks = list(self._inside)

    def _add(self, chunk: str, count: int) -> None:
        chunk = chunk.rstrip(_ALSO_PUNCTUATION + ".,")
        items = [("", ""), *_WORD_OR_MARK.findall(chunk), ("", "")]
        for (left, before), (word, mark), (right, after) in zip(items, items[1:], items[2:], strict=False):
            if word and not any(_CAN_BE_A_LETTER.match(side) for side in (before, after)):
                self._words.add(word)
            elif mark and _CAN_BE_A_LETTER.match(mark):
                if left and right:
                    self._inside[mark].add((left, right))
                elif left or right:
                    (self._final if left else self._initial)[mark][left or right] += count

    def is_letter_inside(self, mark: str) -> bool:
        pairs = self._inside[mark]
        are_words = sum(max(pair, key=len) in self._words for pair in pairs)
        # Clitics, such as l' and 's, are few. A letter has ever new syllables on both its sides.
        variety = min(len(set(side)) for side in zip(*pairs, strict=True)) if pairs else 0
        return len(pairs) >= self._least and (are_words < len(pairs) / 2 or variety > max(30, len(pairs) / 4))

    def is_letter_at_edges(self, mark: str) -> bool:
        """Only an apostrophe has another use there: as a quotation mark, around words that also stand alone."""
        words = self._final[mark] + self._initial[mark]
        return mark != "'" or sum(count for word, count in words.items() if word in self._words) <= 0.75 * words.total()

    def apostrophe_is_no_quote(self) -> bool:
        """Whether it often stands at one end of words, with nothing to match it at the other."""
        fewer, more = sorted(side["'"].total() for side in (self._final, self._initial))
        return more >= max(_LEAST_WORDS, 0.02 * self._tokens) and more > 3 * fewer

    def elisions(self) -> list[str]:
        """What stands before an apostrophe and many different words."""
        lefts = Counter(left for left, _ in self._inside["'"])
        return sorted(left for left, count in lefts.items() if count >= _LEAST_WORDS)

    def side_of_clitics(self) -> Literal["after", "before"] | None:
        """The apostrophe belongs to the side that has few different forms."""
        pairs = self._inside["'"]
        if len(pairs) < _LEAST_WORDS:
            return None
        lefts, rights = map(set, zip(*pairs, strict=True))
        return "after" if len(lefts) < len(rights) else "before"


def _abbreviations(chunks: Counter[str], last: Counter[str], before_lower_case: Counter[str]) -> list[str]:
    """Short words that nearly always have a full stop, also where no sentence ends."""
    with_stop: Counter[str] = Counter()
    without: Counter[str] = Counter()
    evidence: Counter[str] = Counter()
    for chunk, count in chunks.items():
        word = chunk.lstrip("([\"'„“«").lower()
        if word[-1:] == "." and word[:-1].isalpha() and len(word) <= _LONGEST_ABBREVIATION + 1:
            with_stop[word[:-1]] += count
            evidence[word[:-1]] += count - 2 * last[chunk] + before_lower_case[chunk]
        else:
            without[word.rstrip(",;:!?")] += count
    return sorted(word for word, count in with_stop.items() if evidence[word] >= 3 and count >= 4 * without[word])
