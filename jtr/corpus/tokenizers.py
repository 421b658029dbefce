"""From a user's text to the words of the models, and back."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from jtr.corpus.lines import split_words
from jtr.storage.documents import damaged, read_document, write_document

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


def describe_tokenizer(folder: Path, name: TokenizerName, languages: tuple[str, str]) -> None:
    write_document(folder / "tokenizer.json", "tokenizer", {"name": name, "languages": languages})


def load_tokenizer(folder: Path) -> Tokenizer:
    """Each kind is imported only when it is used, since the libraries are slow to load."""
    description = read_document(folder / "tokenizer.json", "tokenizer")
    match description:
        case {"name": "none"}:
            return Tokenizer()
        case {"name": "moses", "languages": [str(source), str(target)]}:
            from jtr.corpus.moses_tokenizer import MosesTokenizer

            return MosesTokenizer(folder, (source, target))
        case {"name": "sentencepiece"}:
            from jtr.corpus.subwords import SubwordTokenizer

            return SubwordTokenizer(folder)
    raise damaged(folder / "tokenizer.json", "it names no known tokenizer")
