"""Whether to borrow a source word.

A language with little text often takes nouns and names from the language that it is translated from, even where the
training text happens to translate them. Another never does, and is better off without a word that it cannot translate.
"""

import math
from collections.abc import Iterator, Sequence

from jtr import _core
from jtr.alignment.lexicon import Lexicon
from jtr.decoder.offers import Offer
from jtr.text.morphs import whole_words

_SHORTEST_LOAN = 4  # characters


class Loans:
    """The values of an offer: it leaves a word out; it copies one; the log of that word's count; it has a capital."""

    def __init__(self, lexicon: Lexicon, may_leave_out: bool) -> None:
        self._may_leave_out = may_leave_out
        links = lexicon.targets.with_values(lexicon.counts * (lexicon.targets.values > 0))
        self._counts = dict(zip(lexicon.source_words, links.sums().tolist()[1:], strict=True))

    def offers(self, tokens: Sequence[str]) -> Iterator[Offer]:
        for begin, end, word in whole_words(tokens):
            count, is_name = self._counts.get(word, 0), word[0].isupper()
            if len(word) >= _SHORTEST_LOAN and end - begin <= _core.MAX_PHRASE_LENGTH:
                yield Offer(begin, end, [word], [0, 1, math.log1p(count) / 3, is_name])
            if self._may_leave_out and not count and end - begin == 1 and not is_name and word.isalpha() and begin:
                yield Offer(begin, end, [], [1, 0, 0, 0])
