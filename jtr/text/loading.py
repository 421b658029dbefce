"""Which tokenizer a run has."""

from pathlib import Path
from typing import Any

from jtr.settings import check
from jtr.storage.documents import damaged, read_document, write_document
from jtr.text.tokenizers import Tokenizer, TokenizerName


def describe_tokenizer(folder: Path, name: TokenizerName, languages: tuple[str, str], **details: Any) -> None:
    """Write the file that `load_tokenizer` reads."""
    write_document(folder / "tokenizer.json", "tokenizer", {"name": name, "languages": languages, **details})


def load_tokenizer(folder: Path) -> Tokenizer:
    """The tokenizer in a folder. Each kind is imported only when it is used, since some are slow to load."""
    path = folder / "tokenizer.json"
    match read_document(path, "tokenizer"):
        case {"name": "none", "languages": [str(source), str(target)]}:
            return Tokenizer((source, target))
        case {"name": "words", "languages": [str(source), str(target)], "sides": [_, _] as sides}:
            from jtr.text.language import Conventions
            from jtr.text.word_tokenizer import WordTokenizer

            return WordTokenizer(
                folder, (source, target), [check(Conventions, side, f"{path}: sides") for side in sides]
            )
        case {"name": "moses", "languages": [str(source), str(target)]}:
            from jtr.text.legacy.moses import MosesTokenizer

            return MosesTokenizer(folder, (source, target))
        case {"name": "sentencepiece", "languages": [str(source), str(target)]}:
            from jtr.text.legacy.subwords import SubwordTokenizer

            return SubwordTokenizer(folder, (source, target))
    raise damaged(path, "it names no known tokenizer")
