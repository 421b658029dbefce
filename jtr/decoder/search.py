"""How the decoder searches."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from jtr import _core
from jtr.settings import Between, Count, Positive, added

MAX_NBEST = 100_000
NBestSize = Annotated[int, Between(1, MAX_NBEST)]

_CLAUSE_PUNCTUATION = set(',.!?:;"，。！？：；、،؟।') | {"&quot;"}


@dataclass(frozen=True)
class SearchSettings:
    """`search.*`. Limits count source words, and None means no limit."""

    beam: Positive = 50  # hypotheses kept for each number of translated words
    expansions: Positive = 4  # extensions scored in full, for each place in the beam
    options: Positive = 20  # translations of each source phrase
    # Those are chosen by the table's scores and the language models, or more slowly by all features.
    rank_options_by_all: bool = False
    unknown_word_score: float = -100.0  # for each word that is copied through
    distortion_limit: Count | None = 6  # Moses's: on each jump, and on how far past the first gap a phrase ends
    window: Count | None = None  # only the second of those limits, as in the OSM papers
    monotone_at_punctuation: bool = False
    # For a table of minimal units. "promising" keeps a gappy unit only if it beats its parts out of context.
    gappy_units: Literal["none", "all", "promising"] = "none"
    max_source_gap: Count = 15
    # For a table of minimal units with a table of phrases beside it.
    future_costs_from_phrases: bool = False
    options_from_phrases: bool = False
    phrase_options: Positive = 20
    keep_unknown_words: bool = added(False)  # never leave one out, as the feature `loans` may
    # For the search over JTR tokens, which has no table: target words in a row that translate no new word.
    max_insertions: Count = 3

    @property
    def table_count(self) -> int:
        return 2 if self.future_costs_from_phrases or self.options_from_phrases else 1

    def for_core(self) -> _core.SearchSettings:
        limit, window = (
            _core.NO_LIMIT if value is None else min(value, _core.NO_LIMIT)
            for value in (self.distortion_limit, self.window)
        )
        return _core.SearchSettings(
            beam=self.beam,
            expansions=self.beam * self.expansions,
            options=self.options,
            window=min(limit, window),
            max_jump=limit,
            gappy_units=_core.GappyUnits[self.gappy_units],
            max_source_gap=min(self.max_source_gap, _core.MAX_PHRASE_LENGTH),
            phrase_options=self.phrase_options,
            future_costs_from_phrases=self.future_costs_from_phrases,
            options_from_phrases=self.options_from_phrases,
            rank_options_by_all=self.rank_options_by_all,
            unknown_word_score=self.unknown_word_score,
        )

    def walls(self, words: Sequence[str]) -> list[int]:
        """The positions that no reordering may cross: both sides of each punctuation mark, if that is asked for."""
        if not self.monotone_at_punctuation:
            return []
        marks = [
            index
            for index, word in enumerate(words)
            if unicodedata.normalize("NFKC", word).lstrip("▁") in _CLAUSE_PUNCTUATION
        ]
        return sorted({wall for mark in marks for wall in (mark, mark + 1)})
