"""SentencePiece over whole lines of both languages."""

import re
from collections.abc import Sequence
from pathlib import Path

import sentencepiece

from jtr.storage.arrays import ArrayFile
from jtr.text.tokenizers import Tokenizer

_FILE = "subwords.bin"
_UNSPACED = re.compile("[\\u0e00-\\u0eff\\u1000-\\u109f\\u1780-\\u17ff\\u3040-\\u9fff]")
# SentencePiece writes a space as ▁, so the text's own ▁ hides behind a private-use character.
_HIDE = str.maketrans({"▁": "\ue000_", "\ue000": "\ue000\ue000", "\t": " ", "\r": " "})
_BYTE_PIECE = re.compile("<0x[0-9A-F]{2}>")
_HIDDEN = re.compile("\ue000([_\ue000])")


class SubwordTokenizer(Tokenizer):
    has_subwords = True

    def __init__(self, folder: Path, languages: tuple[str, str]) -> None:
        super().__init__(languages)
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
            return not all(letter.isalnum() and not _UNSPACED.match(letter) for letter in (before[-1:], after[:1]))

        return [0, *filter(is_boundary, range(1, len(words))), len(words)]
