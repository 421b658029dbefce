"""Reads XML as a stream of events, within limits that hostile files cannot get around."""

import html.entities
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, NoReturn
from xml.parsers import expat

from jtr.errors import file_error

MAX_DEPTH = 100
MAX_MARKUP_BYTES = 4 << 20  # of one tag, comment or declaration


class Event(NamedTuple):
    kind: Literal["start", "end", "text"]
    value: str  # an element's name without its prefix, or the text
    attributes: dict[str, str]
    line: int


def xml_events(name: object, chunks: Iterable[bytes], encoding: str | None = None) -> Iterator[Event]:
    """HTML's entities are understood. Declared ones are refused, and nothing outside the file is ever read."""
    parser, events, depth = expat.ParserCreate(encoding), [], 0
    parser.buffer_text = True
    parser.UseForeignDTD(True)  # so that an undefined entity is reported, and is no syntax error

    def refuse(cause: str, remedy: str) -> NoReturn:
        raise file_error(name, parser.CurrentLineNumber, cause, remedy)

    def start(element: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            refuse(f"elements nest more than {MAX_DEPTH} deep", "Export the file again")
        events.append(Event("start", element.rpartition(":")[2], attributes, parser.CurrentLineNumber))

    def end(element: str) -> None:
        nonlocal depth
        depth -= 1
        events.append(Event("end", element.rpartition(":")[2], {}, parser.CurrentLineNumber))

    def text(content: str) -> None:
        events.append(Event("text", content, {}, parser.CurrentLineNumber))

    def entity(entity_name: str, _: int) -> None:
        if f"{entity_name};" not in html.entities.html5:
            refuse(f"&{entity_name[:40]}; is no entity of XML or HTML", "Write the character itself, or &amp; for &")
        text(html.entities.html5[f"{entity_name};"])

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.SkippedEntityHandler = text, entity
    parser.EntityDeclHandler = lambda *_: refuse("it declares entities", "Export it without them")
    parser.AttlistDeclHandler = lambda *_: refuse("it declares attributes", "Export it without a DTD inside")
    given = 0
    try:
        for chunk in chunks:
            parser.Parse(chunk, False)
            if (given := given + len(chunk)) - parser.CurrentByteIndex > MAX_MARKUP_BYTES:
                refuse(f"a tag or a comment is longer than {MAX_MARKUP_BYTES >> 20} MB", "Export the file again")
            yield from events
            events.clear()
        parser.Parse(b"", True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        reason = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
        cause = f"this is not well-formed XML ({reason})"
        raise file_error(name, parser.CurrentLineNumber, cause, "Mend it, or export it again") from None
    yield from events
