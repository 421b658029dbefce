"""Cuts the words of one language into pieces that recur, which stand in for its morphs.

Unlike the subwords of a tokenizer, they belong to some models alone. What goes into a system, and what comes out of
it, is still whole words.
"""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self

import numpy as np
import sentencepiece

from jtr.corpus.aligned import AlignedCorpus, sorted_links
from jtr.corpus.ragged import Ragged, offsets_of, ranges
from jtr.corpus.text import Text
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.text.language import continues_word
from jtr.text.scanning import CACHED_WORDS
from jtr.text.segments import JOINER
from jtr.text.subwords import between_clusters, train_pieces

_LONGEST_WORD = 64  # characters
_WORD_START = "▁"  # SentencePiece's


def can_be_cut(word: str) -> bool:
    """Numbers, marks and codes stay whole."""
    is_plain = len(word) <= _LONGEST_WORD and _WORD_START not in word and JOINER not in word
    return is_plain and any(map(str.isalpha, word)) and not any(map(str.isdigit, word))


class Morphs:
    def __init__(self, model: bytes) -> None:
        self.model = model
        self._processor = sentencepiece.SentencePieceProcessor(model_proto=model)
        self.of_word = functools.lru_cache(CACHED_WORDS)(self._of_word)

    def __reduce__(self) -> tuple[type[Self], tuple[bytes]]:
        return type(self), (self.model,)

    @classmethod
    def learn(cls, text: Text, share: float) -> Self:
        """A unigram model (Kudo 2018), with `share` times as many morphs as the text has distinct words."""
        counts = zip(text.words, text.counts().tolist(), strict=True)
        words = {word: count for word, count in counts if count and can_be_cut(word)}
        return cls(train_pieces(words, round(share * len(words)), num_threads=1))  # its result depends on the threads

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls(ArrayFile(path, "morphs").read("model"))

    def save(self, path: Path) -> None:
        write_arrays(path, "morphs", {"model": self.model})

    def _of_word(self, word: str) -> tuple[str, ...]:
        """All but the first start with the joiner."""
        pieces = [piece.removeprefix(_WORD_START) for piece in self._processor.encode(word, out_type=str)]
        if not can_be_cut(word) or "".join(pieces) != word:
            return (word,)
        first, *rest = between_clusters([piece for piece in pieces if piece])
        return (first, *(JOINER + piece for piece in rest))

    def of_vocabulary(self, text: Text) -> Text:
        """A line of morphs for each of the text's distinct words."""
        return Text.of(map(self.of_word, text.words))

    def cut(self, text: Text) -> Text:
        morphs = self.of_vocabulary(text)
        return Text(text.lines.expanded(morphs.lines), morphs.words)


def whole_words(tokens: Sequence[str]) -> Iterator[tuple[int, int, str]]:
    """Where each word begins and ends among the tokens, and the word."""
    starts = [index for index, token in enumerate(tokens) if not (index and continues_word(token))]
    for begin, end in zip(starts, [*starts[1:], len(tokens)], strict=False):
        yield begin, end, tokens[begin] + "".join(token[1:] for token in tokens[begin + 1 : end])


def with_target_morphs(pairs: AlignedCorpus, morphs: Text) -> AlignedCorpus:
    """`morphs` has a line for each target word. Each morph gets the links of its word."""
    words, links = pairs.target.lines, pairs.links
    counts = morphs.lines.lengths[words.values]
    starts, linked = offsets_of(counts), pairs.link_positions()[1]
    targets = ranges(starts[linked] - links.spread(starts[words.offsets]), counts[linked])
    values = np.column_stack([np.repeat(links.values[:, 0], counts[linked]), targets]).astype(np.uint16)
    links = sorted_links(Ragged(values, offsets_of(counts[linked])[links.offsets]))
    return AlignedCorpus(pairs.source, Text(words.expanded(morphs.lines), morphs.words), links)
