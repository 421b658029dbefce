"""For a run whose tokenizer would tear markup apart: only the text between tags and placeholders is translated."""

from collections.abc import Iterator

from jtr.documents.document import Document, Filling, joined
from jtr.documents.inline import STAND_IN
from jtr.text.spans import find_spans


def in_fragments(document: Document) -> Document:
    """The same document, with those fragments as its lines."""
    cut = Document()

    def asked(line: str, number: int) -> list[str | Filling]:
        parts = ((text, is_text and any(map(str.isalpha, text))) for text, is_text in _parts(line))
        return [cut.plain_text(text, number) if has_words else text for text, has_words in parts]

    lines = list(map(asked, document.lines, document.line_numbers))
    cut.parts.append(lambda rest: document.filled([joined(parts, rest) for parts in lines]))
    return cut


def _parts(line: str) -> Iterator[tuple[str, bool]]:
    """The line in parts, each with whether it is text."""
    done = 0
    for tag in STAND_IN.finditer(line):
        yield from _around_spans(line[done : tag.start()])
        yield tag[0], False
        done = tag.end()
    yield from _around_spans(line[done:])


def _around_spans(text: str) -> Iterator[tuple[str, bool]]:
    done = 0
    for span in find_spans(text):
        if span.kind == "other":
            yield text[done : span.start], True
            yield text[span.start : span.stop], False
            done = span.stop
    yield text[done:], True
