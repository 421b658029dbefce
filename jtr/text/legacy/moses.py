"""Moses's tokeniser, with truecasing and the training text's own spacing."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import sacremoses

from jtr.text.legacy.spacing import CURLY_APOSTROPHE, Spacing, touches_previous
from jtr.text.legacy.truecasing import Truecaser, starts_in_lower_case
from jtr.text.segments import SourceLine, TargetSentence
from jtr.text.tokenizers import Tokenizer

SPACING_FILE = "spacing.json"
_JOINERS = "\u200c\u200d"


def _is_in_word(letter: str) -> bool:
    return unicodedata.category(letter)[0] in "LM" or letter in _JOINERS


class WordSplitter:
    def __init__(self, language: str) -> None:
        self.language = re.split("[-_]", language.lower())[0]

    @cached_property
    def _tokenizer(self) -> Any:
        return sacremoses.MosesTokenizer(self.language)

    @cached_property
    def _detokenizer(self) -> Any:
        return sacremoses.MosesDetokenizer(self.language)

    def split(self, line: str) -> list[str]:
        # The library knows only the straight apostrophe, and would split l’homme into three words.
        line = CURLY_APOSTROPHE.sub("'", line)
        pieces: list[str] = self._tokenizer.tokenize(line, escape=False)
        if line.isascii():
            return pieces
        # It also cuts words at accents, joiners and letters that its tables lack.
        words: list[str] = []
        for piece, touches in zip(pieces, touches_previous(line, pieces), strict=True):
            if touches and _is_in_word(piece[0]) and _is_in_word(words[-1][-1]):
                words[-1] += piece
            else:
                words.append(piece)
        return words

    def touch(self, left: str, right: str) -> bool:
        """Whether Moses's rules write two tokens with no space between them."""
        return left + right in self._detokenizer.detokenize(["a", left, right, "a"], unescape=False)


def casing_path(folder: Path, side: int) -> Path:
    return folder / ("source-casing.bin", "target-casing.bin")[side]


class MosesTokenizer(Tokenizer):
    def __init__(self, folder: Path, languages: tuple[str, str]) -> None:
        super().__init__(languages)
        self._source, self._target = map(WordSplitter, languages)
        self._source_casing, self._target_casing = (Truecaser.load(casing_path(folder, side)) for side in (0, 1))
        self._spacing = Spacing.load(folder / SPACING_FILE)

    def term_words(self, text: str, side: int) -> list[str]:
        return (self._source, self._target)[side].split(text)

    def source_words(self, line: str) -> list[str]:
        return self._source_casing.truecase(self._source.split(line))

    def target_words(self, line: str) -> list[str]:
        return self._target_casing.truecase(self._target.split(line))

    def restore(self, line: SourceLine, translations: Sequence[TargetSentence]) -> str:
        fragment = self._source_casing.capitalises and starts_in_lower_case(line.text)
        words = self._target_casing.recase(translations[0].words, first_word=not fragment)
        return self._spacing.join(words, self._target.touch)

    def detokenize(self, tokens: Sequence[str], side: int) -> str:
        if side:
            return self.restore(SourceLine("", []), [TargetSentence(list(tokens), ())])
        return Spacing({}).join(self._source_casing.recase(list(tokens), first_word=True), self._source.touch)
