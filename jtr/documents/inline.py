"""Running text with a document's own codes in it. Plain tags stand in for those while it is translated."""

import html
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from jtr.documents.document import Document, Filling

STAND_IN = re.compile(r'<\w+ n="(\d+)"(?:/>|>x</code>|>)|</\w+>')
_SPACES = re.compile(r"[ \t\r\n\f]+")


class Code(NamedTuple):
    raw: str | Filling
    role: Literal["opens", "closes", "single"]
    name: str = "x"  # of its stand-in; it closes the open code that has the same


Item = str | Code  # text is not escaped


def segment(items: Sequence[Item], document: Document, number: int, raw: str) -> Filling:
    """Ask the document for the segment's translation. `raw` is what stands there if there is nothing to translate."""
    codes = [item for item in items if isinstance(item, Code)]
    has_words = any(isinstance(item, str) and any(map(str.isalpha, item)) for item in items)
    closers = _closers(codes)
    line = "".join(_stand_ins(items, closers))
    if has_words:
        document.ask(_SPACES.sub(" ", line).strip(" "), number)
    elif all(isinstance(code.raw, str) for code in codes):
        return lambda _: raw
    margins = line[: len(line) - len(line.lstrip(" \t\r\n"))], line[len(line.rstrip(" \t\r\n")) :]

    def fill(rest: Iterator[str]) -> str:
        raws = [code.raw if isinstance(code.raw, str) else code.raw(rest) for code in codes]
        return _restored(next(rest), raws, closers).join(margins) if has_words else _restored(line, raws, closers)

    return fill


def _closers(codes: Sequence[Code]) -> dict[int, int]:
    """For each code that opens and is closed in proper nesting, the code that closes it."""
    closers, waiting = {}, list[int]()
    for index, code in enumerate(codes):
        if code.role == "opens":
            waiting.append(index)
        elif code.role == "closes" and waiting and codes[waiting[-1]].name == code.name:
            closers[waiting.pop()] = index
    return closers


def _stand_ins(items: Sequence[Item], closers: dict[int, int]) -> Iterator[str]:
    index, closing = 0, set(closers.values())
    for before, item in itertools.pairwise(["", *items]):
        if isinstance(item, str):
            yield html.escape(item, quote=False)
            continue
        name = re.sub(r"\W", "_", item.name)
        if index in closing:
            yield f"</{name}>"
        elif item.role == "single" and name == "x" and isinstance(before, str) and before[-1:].isspace():
            yield f'<code n="{index}">x</code>'  # it stands where a word would, and is moved like one
        else:
            yield f'<{name} n="{index}"{"" if index in closers else "/"}>'
        index += 1


def _restored(line: str, raws: Sequence[str], closers: dict[int, int]) -> str:
    """Each code comes out once. Whatever else the models have brought in is text."""
    parts, waiting, left, done = [], list[int](), dict(enumerate(raws)), 0
    for tag in STAND_IN.finditer(line):
        index = int(tag[1]) if tag[1] else closers[waiting.pop()] if waiting else -1
        if index in left:
            waiting += [index] if index in closers else []
            parts += [_as_text(line[done : tag.start()]), left.pop(index)]
            done = tag.end()
    return "".join([*parts, _as_text(line[done:]), *left.values()])


def _as_text(text: str) -> str:
    return html.escape(text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"), quote=False)
