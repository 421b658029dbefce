"""Which tokenizer a run has."""

from pathlib import Path

from jtr.storage.documents import damaged, read_document, write_document
from jtr.text.tokenizers import Tokenizer, TokenizerName


def describe_tokenizer(folder: Path, name: TokenizerName, languages: tuple[str, str]) -> None:
    write_document(folder / "tokenizer.json", "tokenizer", {"name": name, "languages": languages})


def load_tokenizer(folder: Path) -> Tokenizer:
    """Each kind is imported only when it is used, since the libraries are slow to load."""
    description = read_document(folder / "tokenizer.json", "tokenizer")
    match description:
        case {"name": "none"}:
            return Tokenizer()
        case {"name": "moses", "languages": [str(source), str(target)]}:
            from jtr.text.moses_tokenizer import MosesTokenizer

            return MosesTokenizer(folder, (source, target))
        case {"name": "sentencepiece"}:
            from jtr.text.subwords import SubwordTokenizer

            return SubwordTokenizer(folder)
    raise damaged(folder / "tokenizer.json", "it names no known tokenizer")
