"""SentencePiece subwords inside words. One model serves both languages, so that a name is split alike on both sides."""

import functools
import io
import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import regex
import sentencepiece

from jtr.progress import log
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.text.scanning import CACHED_WORDS

_FILE = "subwords.bin"
_CLUSTER = regex.compile(r"\X")
_LONGEST_WORD = 1000  # characters; the library takes no longer training lines, and \X may be slow on them


def train_pieces(words: Mapping[str, int], size: int, **settings: Any) -> bytes:
    """A SentencePiece model of about `size` pieces, from words with their counts. It changes no character."""
    words, model = words or {"a": 1}, io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=(f"{word}\t{count}" for word, count in words.items()),
        input_format="tsv",
        model_writer=model,
        vocab_size=max(size, len(set("".join(words))) + 2),
        hard_vocab_limit=False,
        character_coverage=1.0,
        normalization_rule_name="identity",
        split_by_unicode_script=False,
        bos_id=-1,
        eos_id=-1,
        minloglevel=2,
        **settings,
    )
    return model.getvalue()


def train_subwords(words: Counter[str], size: int, folder: Path) -> None:
    """Learn about `size` pieces from words with their counts, and store them in the folder."""
    usable = {word: count for word, count in words.items() if len(word) <= _LONGEST_WORD and "▁" not in word}
    model = train_pieces(usable, size, model_type="bpe", add_dummy_prefix=False)
    pieces = sentencepiece.SentencePieceProcessor(model_proto=model).get_piece_size()
    if pieces < size:
        log.warning("The corpus is too small for %d subwords: the vocabulary is lowered to %d.", size, pieces)
    elif pieces > size:
        log.warning("The corpus has too many characters for %d subwords: the vocabulary is raised to %d.", size, pieces)
    write_arrays(folder / _FILE, "tokenizer", {"model": model})


class Subwords:
    def __init__(self, folder: Path) -> None:
        model = ArrayFile(folder / _FILE, "tokenizer").read("model")
        self._processor = sentencepiece.SentencePieceProcessor(model_proto=model)
        self.split = functools.lru_cache(CACHED_WORDS)(self._split)

    def _split(self, word: str) -> tuple[str, ...]:
        """Pieces that join to the word. They are cut only between grapheme clusters."""
        pieces = self._processor.encode(word, out_type=str)
        return between_clusters(pieces) if "".join(pieces) == word else (word,)


def between_clusters(pieces: Sequence[str]) -> tuple[str, ...]:
    """The pieces of a word, joined again wherever a cut parts a letter from its marks."""
    word = "".join(pieces)
    allowed = {len(word)}
    for start in range(0, len(word), _LONGEST_WORD):
        ends = [match.end() for match in _CLUSTER.finditer(word[start : start + _LONGEST_WORD])]
        allowed.update(start + end for end in ends[:-1])
    cuts = [cut for cut in itertools.accumulate(map(len, pieces)) if cut in allowed]
    return tuple(word[start:stop] for start, stop in itertools.pairwise([0, *cuts]))
