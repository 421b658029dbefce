"""From a user's text to the words of the models, and back."""

from collections.abc import Sequence
from typing import Literal

from jtr.formats.lines import split_words
from jtr.text.segments import SourceLine, SourceSentence, TargetSentence

TokenizerName = Literal["words", "sentencepiece", "moses", "none"]


class Tokenizer:
    """Splits at spaces, for text that is already tokenised. The other kinds derive from it.

    A `side` is 0 for the source language and 1 for the target language.
    """

    has_subwords = False  # on the target side
    keeps_markup = False  # whether tags and placeholders come out as they went in

    def __init__(self, languages: tuple[str, str] = ("source", "target")) -> None:
        self.languages = languages

    def prepare(self, line: str) -> SourceLine:
        """A line as the sentences that the search gets, with all that `restore` needs."""
        words = self.source_words(line)
        return SourceLine(line, [SourceSentence(words, words)])

    def restore(self, line: SourceLine, translations: Sequence[TargetSentence]) -> str:
        """Ordinary text, from one translation for each sentence of the line."""
        return self.spell(translations[0].words)

    def tokenize(self, line: str, side: int) -> list[str]:
        """The tokens of `jtr tokenize`."""
        return self.target_words(line) if side else self.source_words(line)

    def detokenize(self, tokens: Sequence[str], side: int) -> str:
        """The text of `jtr detokenize`."""
        return self.spell(tokens)

    def term_words(self, text: str, side: int) -> list[str]:
        """The tokens of a glossary term, in its own case."""
        return split_words(text)

    def source_words(self, line: str) -> list[str]:
        """A whole source line in the models' tokens."""
        return self.term_words(line, 0)

    def target_words(self, line: str) -> list[str]:
        """A whole target line in the models' tokens."""
        return self.term_words(line, 1)

    def spell(self, words: Sequence[str]) -> str:
        """The same string for all ways to split the same words."""
        return " ".join(words)

    def word_boundaries(self, words: Sequence[str]) -> Sequence[int]:
        """The positions where a term may start or end."""
        return range(len(words) + 1)
