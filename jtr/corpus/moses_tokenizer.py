"""Moses's tokeniser, with truecasing."""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

import sacremoses

from jtr.corpus.tokenizers import Tokenizer
from jtr.corpus.truecasing import Truecaser, starts_in_lower_case

# The library knows only the straight apostrophe, and would split l’homme into three words.
_CURLY_APOSTROPHE = re.compile(r"(?<=\w)’(?=\w)")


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
        return list(self._tokenizer.tokenize(_CURLY_APOSTROPHE.sub("'", line), escape=False))

    def join(self, words: list[str]) -> str:
        return str(self._detokenizer.detokenize(words, unescape=False))


def casing_path(folder: Path, side: int) -> Path:
    return folder / ("source-casing.bin", "target-casing.bin")[side]


class MosesTokenizer(Tokenizer):
    def __init__(self, folder: Path, languages: tuple[str, str]) -> None:
        self._source, self._target = map(WordSplitter, languages)
        self._source_casing, self._target_casing = (Truecaser.load(casing_path(folder, side)) for side in (0, 1))

    def term_words(self, text: str, side: int) -> list[str]:
        return (self._source, self._target)[side].split(text)

    def source_words(self, line: str) -> list[str]:
        return self._source_casing.truecase(self._source.split(line))

    def target_words(self, line: str) -> list[str]:
        return self._target_casing.truecase(self._target.split(line))

    def target_text(self, words: list[str], source_line: str) -> str:
        fragment = self._source_casing.capitalises and starts_in_lower_case(source_line)
        return self._target.join(self._target_casing.recase(words, first_word=not fragment))
