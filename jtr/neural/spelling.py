"""Words as hashed character n-grams, so that a rare or unknown word still means something."""

import functools
import zlib

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.text import Text

SPELLING_IDS = 1 << 14
_NGRAMS_PER_WORD = 24


@functools.lru_cache(1 << 16)
def _ngram_ids(word: str) -> bytes:
    """As int32. A long word keeps its first and last n-grams, and a short one is padded with 0."""
    marked, half = f" {word.lower()} ", _NGRAMS_PER_WORD // 2
    ngrams = [marked[start : start + n] for start in range(len(marked)) for n in (3, 5) if start + n <= len(marked)]
    kept = ngrams if len(ngrams) <= _NGRAMS_PER_WORD else ngrams[:half] + ngrams[-half:]
    ids = [1 + zlib.crc32(ngram.encode()) % (SPELLING_IDS - 1) for ngram in kept]
    return np.array(ids + [0] * (_NGRAMS_PER_WORD - len(ids)), np.int32).tobytes()


def spellings(text: Text) -> NDArray[np.int64]:
    """[lines, longest, n-grams]"""
    joined = b"".join([_ngram_ids(text.words[word]) for word in text.lines.values.tolist()])
    return text.lines.with_values(np.frombuffer(joined, np.int32).reshape(-1, _NGRAMS_PER_WORD)).padded()
