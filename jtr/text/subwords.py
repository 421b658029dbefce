"""SentencePiece subwords. One model serves both languages, so that a name is split alike on both sides."""

import io
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import sentencepiece

from jtr.progress import log
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.text.tokenizers import UNSPACED, Tokenizer

_FILE = "subwords.bin"
_RESERVED_PIECES = 256 + 2  # the bytes, the unknown piece and the space
_MAX_TRAINING_LINES = 1_000_000
# SentencePiece writes a space as ▁, so the text's own ▁ hides behind a private-use character.
_HIDE = str.maketrans({"▁": "\ue000_", "\ue000": "\ue000\ue000", "\t": " ", "\r": " "})
_BYTE_PIECE = re.compile("<0x[0-9A-F]{2}>")
_HIDDEN = re.compile("\ue000([_\ue000])")


def train_subwords(lines: Callable[[], Iterable[str]], size: int, folder: Path) -> None:
    """`lines` is called for each pass over the text."""
    alphabet: set[str] = set()
    count = 0
    for line in lines():
        alphabet.update(line.translate(_HIDE))
        count += 1
    stride = -(-count // _MAX_TRAINING_LINES) | 1  # odd, since the two languages alternate
    model = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=(line.translate(_HIDE) for index, line in enumerate(lines()) if index % stride == 0),
        model_writer=model,
        model_type="bpe",
        vocab_size=max(size, len(alphabet) + _RESERVED_PIECES),
        hard_vocab_limit=False,
        character_coverage=1.0,
        byte_fallback=True,
        normalization_rule_name="identity",
        bos_id=-1,
        eos_id=-1,
        max_sentence_length=1 << 16,
        minloglevel=2,
    )
    pieces = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue()).get_piece_size()
    if pieces < size:
        log.warning("The corpus is too small for %d subwords: the vocabulary is lowered to %d.", size, pieces)
    elif pieces > size:
        log.warning("The corpus has too many characters for %d subwords: the vocabulary is raised to %d.", size, pieces)
    write_arrays(folder / _FILE, "tokenizer", {"model": model.getvalue()})


class SubwordTokenizer(Tokenizer):
    def __init__(self, folder: Path) -> None:
        model = ArrayFile(folder / _FILE, "tokenizer").read("model")
        self._processor = sentencepiece.SentencePieceProcessor(model_proto=model)

    def term_words(self, text: str, side: int) -> list[str]:
        return list(self._processor.encode(text.translate(_HIDE), out_type=str))

    def spell(self, words: Sequence[str]) -> str:
        text = " ".join(filter(None, re.split("[ \n]", self._processor.decode_pieces(list(words))))) if words else ""
        return _HIDDEN.sub(lambda match: "▁" if match[1] == "_" else match[1], text)

    def word_boundaries(self, words: Sequence[str]) -> Sequence[int]:
        pieces = [bytes.fromhex(word[3:5]) if _BYTE_PIECE.fullmatch(word) else word.encode() for word in words]

        def is_boundary(index: int) -> bool:
            if pieces[index][0] & 0xC0 == 0x80:  # inside a character that is spelled in bytes
                return False
            before, after = (
                b"".join(part).decode(errors="ignore")
                for part in (pieces[max(0, index - 4) : index], pieces[index : index + 4])
            )
            return not all(letter.isalnum() and not UNSPACED.match(letter) for letter in (before[-1:], after[:1]))

        return [0, *filter(is_boundary, range(1, len(words))), len(words)]
