"""Sentence pairs from two files, or from one: TSV, `source ||| target` or TMX."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from jtr.formats.columns import read_columns
from jtr.formats.lines import UNICODE, Encoding, read_in_step, read_text
from jtr.formats.tmx import read_tmx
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
