"""The JTR tokens that a batch of sentences may use."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.ragged import Ragged, offsets_of
from jtr.decoder.decoder import Sentence, Term
from jtr.phrases.lexicon import Lexicon
from jtr.sequences.jtr import FIRST_WORD, SIGMA_SLOT, JtrToken, Marker

NO_ROW = 0
_INSERTIONS_PER_OPTION = 2


class Kind(IntEnum):
    TRANSLATION = 0  # ⟨f, e⟩
    DELETION = 1  # ⟨f, ε⟩
    MORE_SOURCE = 2  # ⟨f, σ⟩
    MORE_TARGET = 3  # ⟨σ, e⟩
    INSERTION = 4  # ⟨ε, e⟩


@dataclass(frozen=True)
class Choice:
    kind: Kind
    source: str | None = None  # for ⟨σ, e⟩, the word that e links to
    target: str | None = None
    then: tuple[int, int] = (NO_ROW, 0)  # the row and the slot that must come next
    in_term: bool = False

    @property
    def token(self) -> JtrToken:
        source = Marker.SIGMA if self.kind is Kind.MORE_TARGET else self.source or Marker.EPSILON
        return JtrToken(source, Marker.SIGMA if self.kind is Kind.MORE_SOURCE else self.target or Marker.EPSILON)


class Menu:
    """Choices come in rows. Tables give the row for a slot, a source position and the target words so far.

    In translation the last does not matter, and that axis has length 1.
    """

    def __init__(self, sources: Sequence[Sequence[str]], targets: Sequence[Sequence[str]] | None) -> None:
        self.sources = sources
        self.lengths = np.array([len(words) for words in sources])
        self.target_lengths = None if targets is None else np.array([len(words) for words in targets])
        shape = (
            len(sources),
            self.lengths.max(initial=1),
            1 if self.target_lengths is None else self.target_lengths.max() + 1,
        )
        self.source_rows = np.zeros(shape, np.int32)
        self.sigma_rows = np.zeros(shape, np.int32)  # by the last source position
        self.insertion_rows = np.zeros(shape[::2], np.int32)
        self.choices: list[Choice] = []
        self._row_lengths = [0]

    def add_row(self, choices: Sequence[Choice]) -> int:
        self.choices += choices
        self._row_lengths.append(len(choices))
        return len(self._row_lengths) - 1

    def close(self) -> "Menu":
        self.rows = Ragged(np.arange(len(self.choices)), offsets_of(self._row_lengths))
        self.kinds = np.array([choice.kind for choice in self.choices], np.int64)
        self.then = np.array([choice.then for choice in self.choices], np.int64).reshape(-1, 2)
        self.in_term = np.array([choice.in_term for choice in self.choices], np.bool_)
        numbers: dict[str, int] = {}
        words = [
            -1 if choice.target is None else numbers.setdefault(choice.target, len(numbers)) for choice in self.choices
        ]
        self.word_of: NDArray[np.int64] = np.array(words, np.int64)
        self.words = list(numbers)
        return self


def translation_menu(sentences: Sequence[Sentence], lexicon: Lexicon, options: int) -> Menu:
    """Each word may give its most frequent translations. An unknown word is copied."""
    menu, rows = Menu([sentence.words for sentence in sentences], None), {}
    inserted = lexicon.translations(None, _INSERTIONS_PER_OPTION * options)
    menu.insertion_rows[:] = menu.add_row([Choice(Kind.INSERTION, None, word) for word in inserted])
    for index, (words, terms) in enumerate(sentences):
        for position, word in enumerate(words):
            if word not in rows:
                targets = lexicon.translations(word, options)
                silent = (
                    [Choice(Kind.DELETION, word), Choice(Kind.MORE_SOURCE, word)] if word in lexicon.source_ids else []
                )
                own = menu.add_row([Choice(Kind.TRANSLATION, word, target) for target in targets or [word]] + silent)
                rows[word] = own, menu.add_row([Choice(Kind.MORE_TARGET, word, target) for target in targets])
            menu.source_rows[index, position], menu.sigma_rows[index, position] = rows[word]
        for term in terms:
            menu.source_rows[index, term.begin : term.end] = menu.sigma_rows[index, term.begin : term.end] = NO_ROW
            menu.source_rows[index, term.begin] = _add_term(menu, words, term)
    return menu.close()


def _add_term(menu: Menu, words: Sequence[str], term: Term) -> int:
    """A chain of tokens that pairs the words off in order, and links those left over to the last pair."""
    sources, targets = range(term.begin, term.end), term.target
    chain = [(Kind.TRANSLATION, FIRST_WORD + j, words[j], word) for j, word in zip(sources, targets, strict=False)]
    steps: list[tuple[Kind, int, str, str | None]] = [*chain]
    steps += [(Kind.MORE_SOURCE, FIRST_WORD + j, words[j], None) for j in sources[len(chain) :]]
    steps += [(Kind.MORE_TARGET, SIGMA_SLOT, words[sources[-1]], word) for word in targets[len(chain) :]]
    then = (NO_ROW, 0)
    for kind, slot, source, target in reversed(steps):
        then = menu.add_row([Choice(kind, source, target, then, in_term=True)]), slot
    return then[0]


def alignment_menu(sources: Sequence[Sequence[str]], targets: Sequence[Sequence[str]]) -> Menu:
    """Any source word may give the next word of the known target."""
    menu, rows = Menu(sources, targets), {}

    def rows_for(source: str | None, target: str | None) -> tuple[int, int]:
        if (source, target) not in rows:
            speaks = [] if target is None else [Kind.TRANSLATION if source else Kind.INSERTION]
            own = [Choice(kind, source, target) for kind in speaks] + [
                Choice(kind, source) for kind in (Kind.DELETION, Kind.MORE_SOURCE) if source
            ]
            rows[source, target] = (
                menu.add_row(own),
                menu.add_row([Choice(Kind.MORE_TARGET, source, target) for _ in speaks if source]),
            )
        return rows[source, target]

    for index, (source, target) in enumerate(zip(sources, targets, strict=True)):
        table = np.array([[rows_for(word, coming) for coming in [*target, None]] for word in [None, *source]])
        place = np.s_[index, : len(source), : len(target) + 1]
        menu.source_rows[place], menu.sigma_rows[place] = table[1:, :, 0], table[1:, :, 1]
        menu.insertion_rows[index, : len(target) + 1] = table[0, :, 0]
    return menu.close()
