"""Terms that must be translated as the user lists them."""

from collections.abc import Iterable, Iterator, Sequence

from jtr import _core
from jtr.decoder.decoder import Sentence, Term
from jtr.errors import JtrError, excerpt
from jtr.text.tokenizers import Tokenizer


class Glossary:
    """A term matches whole words, in any case; one in the sentence's own case goes first.

    A term inside a longer one gives way to it. Terms that overlap in part both appear, side by side.
    """

    def __init__(self, terms: Iterable[tuple[str, str]], tokenizer: Tokenizer) -> None:
        self._tokenizer = tokenizer
        self._terms: dict[str, dict[str, list[str]]] = {}  # by lower-case source, then by source
        self._longest = 0
        for source, target in terms:
            words = tokenizer.term_words(source, 0)
            if not 0 < len(words) <= _core.MAX_PHRASE_LENGTH:
                raise JtrError(
                    f"the term {excerpt(source)} must have from 1 to {_core.MAX_PHRASE_LENGTH} tokens. Split it."
                )
            spelled = tokenizer.spell(words)
            self._terms.setdefault(spelled.lower(), {})[spelled] = tokenizer.term_words(target, 1)
            self._longest = max(self._longest, len(spelled))

    def sentence(self, line: str) -> Sentence:
        words = self._tokenizer.source_words(line)
        return Sentence(words, _without_overlaps(self._matches(words)) if self._terms else ())

    def _matches(self, words: Sequence[str]) -> Iterator[Term]:
        """The longest term at each place."""
        starts = self._tokenizer.word_boundaries(words)
        for index, begin in enumerate(starts):
            longest = min(self._longest, _core.MAX_PHRASE_LENGTH)
            for end in reversed([end for end in starts[index + 1 : index + 1 + longest] if end - begin <= longest]):
                spelled = self._tokenizer.spell(words[begin:end])
                if forms := self._terms.get(spelled.lower()):
                    yield Term(begin, end, forms.get(spelled) or next(iter(forms.values())))
                    break


def _without_overlaps(matches: Iterable[Term]) -> list[Term]:
    terms: list[Term] = []
    for term in matches:
        if not terms or terms[-1].end <= term.begin:
            terms.append(term)
        elif terms[-1].end < term.end:
            # The later term keeps its own words. If it repeats the end of the earlier one's target, they share that.
            last, target = terms[-1], list(term.target)
            shared = next(n for n in range(len(target), -1, -1) if n == 0 or list(last.target[-n:]) == target[:n])
            if term.end - last.begin <= _core.MAX_PHRASE_LENGTH:
                terms[-1] = Term(last.begin, term.end, [*last.target, *target[shared:]])
            else:
                terms.append(Term(last.end, term.end, target))
    return terms
