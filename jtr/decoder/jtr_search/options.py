"""The JTR tokens that a batch of sentences may use."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from jtr.alignment.lexicon import Lexicon
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.decoder.decoder import Sentence, Term
from jtr.sequences.jtr import FIRST_WORD, SIGMA_SLOT, JtrToken, Marker

NO_ROW = 0
_INSERTIONS_PER_OPTION = 2


class TokenKind(IntEnum):
    TRANSLATION = 0  # ⟨f, e⟩
    DELETION = 1  # ⟨f, ε⟩
    MORE_SOURCE = 2  # ⟨f, σ⟩
    MORE_TARGET = 3  # ⟨σ, e⟩
    INSERTION = 4  # ⟨ε, e⟩


@dataclass(frozen=True)
class Option:
    kind: TokenKind
    source: str | None = None  # for ⟨σ, e⟩, the word that e links to
    target: str | None = None
    forced_next: tuple[int, int] = (NO_ROW, 0)  # the row and the slot that must come next
    in_term: bool = False

    @property
    def token(self) -> JtrToken:
        source = Marker.SIGMA if self.kind is TokenKind.MORE_TARGET else self.source or Marker.EPSILON
        return JtrToken(source, Marker.SIGMA if self.kind is TokenKind.MORE_SOURCE else self.target or Marker.EPSILON)


class TranslationOptions:
    """The options are grouped in rows. Tables give the row for a slot, a source position and the target words so far.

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
        self.entries: list[Option] = []
        self._row_lengths = [0]

    def add_row(self, entries: Sequence[Option]) -> int:
        self.entries += entries
        self._row_lengths.append(len(entries))
        return len(self._row_lengths) - 1

    def close(self) -> "TranslationOptions":
        self.rows = Ragged(np.arange(len(self.entries)), offsets_of(self._row_lengths))
        self.kinds = np.array([option.kind for option in self.entries], np.int64)
        self.forced_next = np.array([option.forced_next for option in self.entries], np.int64).reshape(-1, 2)
        self.in_term = np.array([option.in_term for option in self.entries], np.bool_)
        numbers: dict[str, int] = {}
        words = [
            -1 if option.target is None else numbers.setdefault(option.target, len(numbers)) for option in self.entries
        ]
        self.word_of: NDArray[np.int64] = np.array(words, np.int64)
        self.words = list(numbers)
        return self


def options_for_translating(sentences: Sequence[Sentence], lexicon: Lexicon, limit: int) -> TranslationOptions:
    """Each word may give its `limit` most frequent translations. An unknown word is copied."""
    options, rows = TranslationOptions([sentence.words for sentence in sentences], None), {}
    inserted = lexicon.translations(None, _INSERTIONS_PER_OPTION * limit)
    options.insertion_rows[:] = options.add_row([Option(TokenKind.INSERTION, None, word) for word in inserted])
    for index, (words, terms, *_) in enumerate(sentences):
        for position, word in enumerate(words):
            if word not in rows:
                targets = lexicon.translations(word, limit)
                silent = (
                    [Option(TokenKind.DELETION, word), Option(TokenKind.MORE_SOURCE, word)]
                    if word in lexicon.source_ids
                    else []
                )
                row = options.add_row(
                    [Option(TokenKind.TRANSLATION, word, target) for target in targets or [word]] + silent
                )
                rows[word] = row, options.add_row([Option(TokenKind.MORE_TARGET, word, target) for target in targets])
            options.source_rows[index, position], options.sigma_rows[index, position] = rows[word]
        for term in terms:
            options.source_rows[index, term.begin : term.end] = options.sigma_rows[index, term.begin : term.end] = (
                NO_ROW
            )
            options.source_rows[index, term.begin] = _add_term(options, words, term)
    return options.close()


def _add_term(options: TranslationOptions, words: Sequence[str], term: Term) -> int:
    """A chain of tokens that pairs the words off in order, and links those left over to the last pair."""
    sources, targets = range(term.begin, term.end), term.target
    chain = [(TokenKind.TRANSLATION, FIRST_WORD + j, words[j], word) for j, word in zip(sources, targets, strict=False)]
    expansions: list[tuple[TokenKind, int, str, str | None]] = [*chain]
    expansions += [(TokenKind.MORE_SOURCE, FIRST_WORD + j, words[j], None) for j in sources[len(chain) :]]
    expansions += [(TokenKind.MORE_TARGET, SIGMA_SLOT, words[sources[-1]], word) for word in targets[len(chain) :]]
    forced_next = (NO_ROW, 0)
    for kind, slot, source, target in reversed(expansions):
        forced_next = options.add_row([Option(kind, source, target, forced_next, in_term=True)]), slot
    return forced_next[0]


def options_for_aligning(sources: Sequence[Sequence[str]], targets: Sequence[Sequence[str]]) -> TranslationOptions:
    """Any source word may give the next word of the known target."""
    options, rows = TranslationOptions(sources, targets), {}

    def rows_for(source: str | None, target: str | None) -> tuple[int, int]:
        if (source, target) not in rows:
            speaks = [] if target is None else [TokenKind.TRANSLATION if source else TokenKind.INSERTION]
            row = [Option(kind, source, target) for kind in speaks] + [
                Option(kind, source) for kind in (TokenKind.DELETION, TokenKind.MORE_SOURCE) if source
            ]
            rows[source, target] = (
                options.add_row(row),
                options.add_row([Option(TokenKind.MORE_TARGET, source, target) for _ in speaks if source]),
            )
        return rows[source, target]

    for index, (source, target) in enumerate(zip(sources, targets, strict=True)):
        table = np.array([[rows_for(word, coming) for coming in [*target, None]] for word in [None, *source]])
        place = np.s_[index, : len(source), : len(target) + 1]
        options.source_rows[place], options.sigma_rows[place] = table[1:, :, 0], table[1:, :, 1]
        options.insertion_rows[index, : len(target) + 1] = table[0, :, 0]
    return options.close()
