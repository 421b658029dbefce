"""Sentence pairs from two files, or from one: TSV, `source ||| target` or TMX."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from jtr.corpus.columns import read_columns
from jtr.corpus.lines import UNICODE, Encoding, check_length, read_in_step, read_text, split_words
from jtr.corpus.text import Text, TextBuilder
from jtr.corpus.tmx import read_tmx
from jtr.storage.compression import SUFFIXES


@dataclass(frozen=True)
class ParallelFiles:
    paths: tuple[Path, ...]  # the source and its translations, or one file with both sides
    languages: tuple[str, str] = ("source", "target")
    encoding: Encoding = UNICODE

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        if len(self.paths) > 1:
            return read_in_step(self.paths, self.encoding)
        path = self.paths[0]
        suffix = (path.with_suffix("") if path.suffix in SUFFIXES else path).suffix.lower()
        head = next(read_text(path, self.encoding), "").lstrip("\ufeff \r\n")
        if suffix == ".tmx" or head.startswith(("<?xml", "<tmx")):
            return read_tmx(path, self.languages, self.encoding)
        return (pair for _, pair in read_columns(path, self.languages, self.encoding))

    def tokenised(self) -> tuple[Text, Text]:
        """Both sides, for text that is already split into words."""
        builders = (TextBuilder(), TextBuilder())
        for number, pair in enumerate(self, 1):
            for builder, line, path in zip(builders, pair, (self.paths[0], self.paths[-1]), strict=True):
                words = split_words(line)
                check_length(words, path, number)
                builder.add(words)
        return builders[0].finish(), builders[1].finish()
