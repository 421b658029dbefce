"""Terms that must be translated as the user lists them."""

from collections.abc import Iterable, Iterator

from jtr import _core
from jtr.errors import JtrError, excerpt
from jtr.formats.lines import split_words
from jtr.text.segments import SourceSentence, Span
from jtr.text.tokenizers import Tokenizer


class Glossary:
    """A term matches whole words, in any case; one in the sentence's own case goes first.

    A term inside a longer one gives way to it. Terms that overlap in part both appear, side by side.
    """

    def __init__(self, terms: Iterable[tuple[str, str]], tokenizer: Tokenizer) -> None:
        self._tokenizer = tokenizer
        self._terms: dict[str, dict[str, str]] = {}  # the targets, by source in any case, then by source
        self._longest = 0
        for source, target in terms:
            words = tokenizer.term_words(source, 0)
            if not 0 < len(words) <= _core.MAX_PHRASE_LENGTH:
                limit = f"from 1 to {_core.MAX_PHRASE_LENGTH} tokens"
                raise JtrError(f"the term {excerpt(source)} must have {limit}. Split it.")
            spelled = tokenizer.spell(words)
            self._terms.setdefault(in_any_case(spelled), {})[spelled] = " ".join(split_words(target))
            self._longest = max(self._longest, len(spelled))

    def add_terms(self, sentence: SourceSentence) -> None:
        """Add the terms that occur to the sentence's spans. A protected span gives way only to a term that holds it."""
        if not self._terms:
            return
        terms = self._without_overlaps(self._matches(sentence))
        covered = {position for term in terms for position in range(term.begin, term.end)}
        sentence.spans = sorted([*terms, *(span for span in sentence.spans if span.begin not in covered)])

    def _matches(self, sentence: SourceSentence) -> Iterator[Span]:
        """The longest term at each place."""
        inside_spans = {position for span in sentence.spans for position in range(span.begin + 1, span.end)}
        starts = [start for start in self._tokenizer.word_boundaries(sentence.words) if start not in inside_spans]
        longest = min(self._longest, _core.MAX_PHRASE_LENGTH)
        for index, begin in enumerate(starts):
            for end in reversed([end for end in starts[index + 1 : index + 1 + longest] if end - begin <= longest]):
                spelled = self._tokenizer.spell(sentence.surfaces[begin:end])
                if forms := self._terms.get(in_any_case(spelled)):
                    usual = self._tokenizer.spell(sentence.words[begin:end])
                    yield self._term(begin, end, forms.get(spelled, forms.get(usual, next(iter(forms.values())))))
                    break

    def _term(self, begin: int, end: int, text: str) -> Span:
        return Span(begin, end, self._tokenizer.term_words(text, 1), text, "term")

    def _without_overlaps(self, matches: Iterable[Span]) -> list[Span]:
        terms: list[Span] = []
        for term in matches:
            if not terms or terms[-1].end <= term.begin:
                terms.append(term)
            elif terms[-1].end < term.end:
                # The later term keeps its own words. If it repeats the end of the earlier one's target, they share it.
                last = terms[-1]
                earlier, later = last.text.split(" "), term.text.split(" ")
                shared = next(n for n in range(len(later), -1, -1) if n == 0 or earlier[-n:] == later[:n])
                if term.end - last.begin <= _core.MAX_PHRASE_LENGTH:
                    terms[-1] = self._term(last.begin, term.end, " ".join([*earlier, *later[shared:]]))
                else:
                    terms.append(term._replace(begin=last.end))
        return terms


def in_any_case(text: str) -> str:
    """Also for ß against SS, and for the Turkish İ and ı."""
    return text.casefold().replace("i\u0307", "i").replace("ı", "i")
