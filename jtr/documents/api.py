"""Which format a file has, and its translation."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from jtr.errors import JtrError, LineError, file_error
from jtr.formats.corpus_files import suffix_of
from jtr.formats.lines import Encoding, read_text
from jtr.progress import log
from jtr.settings import check_value
from jtr.storage.compression import name_of
from jtr.text.tokenizers import Tokenizer

DocumentFormat = Literal["auto", "text", "html", "po", "xliff"]

_MOST_CHARACTERS = 64_000_000
_BY_SUFFIX: dict[str, DocumentFormat] = {
    **dict.fromkeys((".html", ".htm", ".xhtml"), "html"),
    **dict.fromkeys((".po", ".pot"), "po"),
    **dict.fromkeys((".xlf", ".xliff", ".sdlxliff"), "xliff"),
}


def format_of(path: Path, asked: DocumentFormat, by_lines: bool) -> DocumentFormat:
    """`by_lines` says that the caller wants what only a file of lines can give."""
    if check_value(DocumentFormat, asked, "format") == "auto":
        return "text" if by_lines else _BY_SUFFIX.get(suffix_of(path), "text")
    if asked != "text" and by_lines:
        raise JtrError(f"format={asked} has no n-best lists and no shards. Leave those out, or use format=text.")
    return asked


def translate_document(
    path: Path,
    kind: DocumentFormat,
    encoding: Encoding,
    translate: Callable[[list[str]], list[str]],
    tokenizer: Tokenizer,
) -> str:
    """The document in the target language, as text to be stored in UTF-8."""
    from jtr.documents import fragments, html_pages, po_files, xliff_files

    name, parts, size = name_of(path), [], 0
    for part in read_text(path, encoding, declared=True):
        parts.append(part)
        if (size := size + len(part)) > _MOST_CHARACTERS:
            raise file_error(name, None, f"a document may have at most {_MOST_CHARACTERS:,} characters", "Split it")
    read = {"html": html_pages.read, "po": po_files.read, "xliff": xliff_files.read}[kind]
    document = read("".join(parts).removeprefix("\ufeff"), tokenizer.languages, name)
    if not tokenizer.keeps_markup:
        log.warning("This run's tokenizer knows no markup, so sentences are cut at tags and placeholders.")
        document = fragments.in_fragments(document)
    try:
        return document.filled(translate(document.lines))
    except LineError as error:
        index, cause, remedy = error.args
        raise file_error(name, document.line_numbers[index], cause, remedy) from None
