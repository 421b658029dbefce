"""From a user's text to the words of the models, and back."""

import re
from collections.abc import Sequence
from typing import Literal

from jtr.formats.lines import split_words

TokenizerName = Literal["moses", "sentencepiece", "none"]
# Thai, Lao, Burmese, Khmer, Japanese and Chinese.
UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u9fff]")


class Tokenizer:
    """Splits at spaces, for text that is already tokenised. The other kinds derive from it."""

    def term_words(self, text: str, side: int) -> list[str]:
        """The tokens of source (0) or target (1) text that need not start a sentence."""
        return split_words(text)

    def source_words(self, line: str) -> list[str]:
        return self.term_words(line, 0)

    def target_words(self, line: str) -> list[str]:
        return self.term_words(line, 1)

    def target_text(self, words: list[str], source_line: str) -> str:
        """Ordinary text. `source_line` shows how to case its first letter."""
        return self.spell(words)

    def spell(self, words: Sequence[str]) -> str:
        """The same string for all ways to split the same words."""
        return " ".join(words)

    def word_boundaries(self, words: Sequence[str]) -> Sequence[int]:
        """The positions where a term may start or end."""
        return range(len(words) + 1)
