"""A stored n-gram model."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from jtr.formats.lines import UNICODE, Encoding, split_words
from jtr.ngram.binary import KIND, open_trie
from jtr.storage.arrays import ArrayFile, is_array_file


class TokenScore(NamedTuple):
    log10_probability: float
    ngram_length: int  # of the longest n-gram that the model has for it


class NgramModel:
    """A back-off model over any tokens. `<s>`, `</s>` and `<unk>` in a text are ordinary words to it."""

    def __init__(self, file: ArrayFile) -> None:
        self.counts: list[int] = file.meta["counts"]
        """The number of n-grams of each order."""
        self.core = open_trie(file)
        self._file = file

    @classmethod
    def load(cls, path: str | os.PathLike[str], encoding: Encoding = UNICODE) -> Self:
        """Map a binary model, or read an ARPA file."""
        path = Path(path)
        if is_array_file(path):
            return cls(ArrayFile(path, KIND))
        import tempfile

        from jtr.ngram.arpa import convert_arpa

        with tempfile.TemporaryDirectory() as folder:  # the mapping outlives the name
            convert_arpa(path, Path(folder, "model"), encoding)
            return cls(ArrayFile(Path(folder, "model"), KIND))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write ARPA if the name ends in .arpa, compressed or not, and the binary form otherwise."""
        from jtr.ngram.arpa import is_arpa_name, write_arpa

        path = Path(path)
        write_arpa(self.core, self.counts, path) if is_arpa_name(path) else self._file.copy_to(path)

    @property
    def order(self) -> int:
        """The length of its longest n-grams."""
        return len(self.counts)

    def __contains__(self, token: str) -> bool:
        return self.core.knows(token)

    def token_scores(self, tokens: str | Sequence[str], *, start: bool = True, end: bool = True) -> list[TokenScore]:
        """One score for each token, after `<s>` if `start`, and one more for `</s>` if `end`."""
        words = split_words(tokens) if isinstance(tokens, str) else tokens
        return [TokenScore(*score) for score in self.core.score(words, start, end)]

    def score(self, tokens: str | Sequence[str], *, start: bool = True, end: bool = True) -> float:
        """The log10 probability of a sentence."""
        return sum(score.log10_probability for score in self.token_scores(tokens, start=start, end=end))
