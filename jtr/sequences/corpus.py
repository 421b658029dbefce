"""Whole corpora as token ids. The core does the work; tests hold it equal to `osm.py` and `jtr.py`."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.storage.arrays import decode_words, encode_words

SequenceKind = Literal["osm", "tuples", "jtr"]


def copied_singletons(corpus: AlignedCorpus) -> NDArray[np.bool_]:
    """For each source word: whether its only link in the corpus is one-to-one, with the same string."""
    target_ids = {word: index for index, word in enumerate(corpus.target.words)}
    same_string = np.array([target_ids.get(word, -1) for word in corpus.source.words], np.int64)
    links, copies = np.zeros((2, len(same_string)), np.int64)
    for block in corpus.blocks():
        sources, targets = block.link_positions()
        words = block.source.lines.values[sources]
        copied = (same_string[words] == block.target.lines.values[targets]) & (np.bincount(targets)[targets] == 1)
        links += np.bincount(words, minlength=len(links))
        copies += np.bincount(words[copied], minlength=len(links))
    return np.asarray((links == 1) & (copies == 1))


def token_text(corpus: AlignedCorpus, kind: SequenceKind, singletons: bool = True) -> Text:
    """One line of tokens for each pair. Tuples are the OSM's operations without reordering."""
    identical = copied_singletons(corpus) if singletons and kind != "jtr" else np.zeros(len(corpus.source.words))
    source, target = (_core.Vocabulary(encode_words(side.words)) for side in (corpus.source, corpus.target))
    lines, words = _core.convert_corpus(corpus, source, target, _core.SequenceKind[kind], identical.astype(np.uint8))
    return Text(Ragged(*lines), decode_words(words))


def jtr_positions(corpus: AlignedCorpus) -> Ragged:
    """int32 [tokens, 2]: each JTR token's source and target position, or -1 - n for the n-th `Marker`."""
    return Ragged(*_core.jtr_positions(corpus))
