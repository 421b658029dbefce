"""Extracts and scores the phrase pairs, or the minimal units, of an aligned corpus."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from jtr import _core
from jtr.alignment.lexicon import Lexicon
from jtr.corpus.aligned import AlignedCorpus
from jtr.phrases.table import KIND, MAX_PHRASE_LENGTH, declare_pairs, describe_pairs
from jtr.settings import Between, Positive, to_plain
from jtr.storage.arrays import writing_arrays


@dataclass(frozen=True)
class ExtractionSettings:
    """Which pairs a table holds. `max_length` is in words, on either side."""

    max_length: Annotated[int, Between(1, MAX_PHRASE_LENGTH)] = 6
    minimal_units: bool = False  # with gappy source sides and deleted source words
    deleted_words: bool = False  # among phrases too, an unaligned source word by itself translates as nothing
    hierarchical: bool = False  # count orientations against blocks of any size, not words
    drop_unaligned_right_edge: bool = False  # the JTR model scores such phrases inexactly
    max_translations: Positive | None = None  # keep only the most frequent for each source phrase
    drop_singletons: bool = False  # pairs of several source words whose two sides occur only once


def extract_table(
    corpus: AlignedCorpus,
    lexicon: Lexicon,
    settings: ExtractionSettings,
    path: Path,
    threads: int = 1,
    memory: int | None = None,
) -> int:
    """Write the table and return its size. Occurrences beyond `memory` bytes wait on disk, beside `path`."""
    with writing_arrays(path, KIND) as writer:
        declare_pairs(writer, corpus.source.words, corpus.target.words)
        size = _core.train_phrase_table(
            corpus,
            lexicon,
            **to_plain(settings),
            memory=memory,
            scratch=str(path.parent),
            threads=threads,
            append=writer.append,
        )
        describe_pairs(writer, size, settings.max_length, statistics=True)
    return size
