"""HTML. All but the text stays as it is written, whatever faults the page has."""

import html
import itertools
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Literal, NamedTuple

from jtr.documents.document import Document, Filling
from jtr.documents.inline import Code, Item, segment
from jtr.formats.languages import UNNAMED

_INLINE = frozenset((
    "a", "abbr", "b", "bdi", "bdo", "big", "br", "cite", "code", "data", "del", "dfn", "em", "font", "i", "img",
    "input", "ins", "kbd", "label", "mark", "math", "q", "s", "samp", "script", "small", "span", "strike", "strong",
    "sub", "sup", "svg", "time", "tt", "u", "var", "wbr",
))  # fmt: skip
_VOID = frozenset(
    ["area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "track", "wbr"]
)
_NOT_TEXT = frozenset(["code", "kbd", "math", "pre", "samp", "script", "style", "svg", "template", "textarea", "var"])
_READ_BY_PEOPLE = frozenset(("alt", "title", "placeholder", "aria-label"))
_ATTRIBUTE = re.compile(r"""(\s([^\s"'<>/=]+)\s*=\s*)("[^"]*"|'[^']*'|[^\s"'>]+)""")
_RIGHT_TO_LEFT = frozenset(("Adlm", "Arab", "Hebr", "Nkoo", "Rohg", "Syrc", "Thaa"))


class _Token(NamedTuple):
    kind: Literal["start", "end", "text", "other"]
    name: str
    attributes: dict[str, str | None]
    line: int
    start: int  # in the page

    @property
    def has_content(self) -> bool:
        return self.kind == "start" and self.name not in _VOID and "/" not in self.attributes

    @property
    def is_protected(self) -> bool:
        classes = (self.attributes.get("class") or "").split()
        return self.name in _NOT_TEXT or self.attributes.get("translate") == "no" or "notranslate" in classes


class _Tokens(HTMLParser):
    """Each token runs up to the start of the next, so together they are the whole page."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self._line_starts = [0, *itertools.accumulate(len(line) + 1 for line in page.split("\n"))]
        self.tokens = [_Token("other", "", {}, 1, 0)]
        self.feed(page)
        self.close()

    def _add(self, kind: Literal["start", "end", "text", "other"], name: str = "") -> None:
        line, column = self.getpos()
        self.tokens.append(_Token(kind, name, {}, line, self._line_starts[line - 1] + column))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._add("start", tag)
        self.tokens[-1].attributes.update(attrs)

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, [*attrs, ("/", None)])

    def handle_endtag(self, tag: str) -> None:
        self._add("end", tag)

    def handle_data(self, data: str) -> None:
        self._add("text")

    def handle_comment(self, data: str) -> None:
        self._add("other")

    handle_decl = handle_pi = unknown_decl = handle_comment  # type: ignore[assignment]


def read(page: str, languages: tuple[str, str], name: object = None) -> Document:
    document = Document()
    for is_inline, group in itertools.groupby(_units(page), lambda unit: not unit[0].name or unit[0].name in _INLINE):
        units = list(group)
        if is_inline:
            items = [_item(*unit, document, languages) for unit in units]
            document.parts.append(segment(items, document, units[0][0].line, "".join(raw for _, raw in units)))
        else:
            document.parts += [_with_attributes(*unit, document, languages) for unit in units]
    return document


def _units(page: str) -> Iterator[tuple[_Token, str]]:
    """Each token with its text. An element that is not to be translated is one token of the kind "other"."""
    tokens = _Tokens(page).tokens
    starts, index = [*(token.start for token in tokens), len(page)], 0
    while index < len(tokens):
        token, depth = tokens[index], 1
        index += 1
        if token.kind == "start" and token.is_protected:
            while token.has_content and depth and index < len(tokens):
                if tokens[index].name == token.name:
                    depth += -1 if tokens[index].kind == "end" else tokens[index].has_content
                index += 1
            token = token._replace(kind="other")
        if starts[index] > token.start:
            is_declaration = token.kind == "other" and not token.name and not page.startswith("<!--", token.start)
            yield token._replace(name="!") if is_declaration else token, page[token.start : starts[index]]


def _item(token: _Token, raw: str, document: Document, languages: tuple[str, str]) -> Item:
    if token.kind == "text":
        return html.unescape(raw)
    if token.kind == "other":
        return Code(raw, "single", "x" if token.name not in ("", "script") else "comment")
    written = _with_attributes(token, raw, document, languages)
    return Code(written, "closes" if token.kind == "end" else "opens" if token.has_content else "single", token.name)


def _with_attributes(token: _Token, raw: str, document: Document, languages: tuple[str, str]) -> str | Filling:
    """A tag, with the attributes that people read translated, and with the page's new language and encoding."""
    if token.kind != "start":
        return raw
    if token.name == "html":
        return _with_language(raw, languages)
    if token.name == "meta":
        raw = re.sub(r"(?i)(charset\s*=\s*[\"']?)[\w-]+", r"\1utf-8", raw)
    wanted = {*_READ_BY_PEOPLE, *(["content"] if token.attributes.get("name") == "description" else [])}
    wanted |= {"value"} if token.attributes.get("type") in ("submit", "button", "reset") else set()
    values = {
        match.start(): document.plain_text(html.unescape(_unquoted(match[3])), token.line)
        for match in _ATTRIBUTE.finditer(raw)
        if match[2].lower() in wanted
    }

    def fill(rest: Iterator[str]) -> str:
        def attribute(match: re.Match[str]) -> str:
            return f'{match[1]}"{html.escape(values[match.start()](rest))}"' if match.start() in values else match[0]

        return _ATTRIBUTE.sub(attribute, raw)

    return fill if values else raw


def _unquoted(value: str) -> str:
    return value[1:-1] if value[0] in "\"'" else value


def _with_language(tag: str, languages: tuple[str, str]) -> str:
    """A language tag such as en-x-mtfrom-de tells search engines that the page is a machine translation."""
    import langcodes

    if languages == UNNAMED:
        return tag
    source, target = (html.escape(code.replace("_", "-")) for code in languages)
    script = langcodes.Language.get(target).maximize().script if langcodes.tag_is_valid(target) else None
    others = _ATTRIBUTE.sub(lambda match: "" if match[2].lower() in ("lang", "xml:lang", "dir") else match[0], tag)
    direction = ' dir="rtl"' if script in _RIGHT_TO_LEFT else ""
    return f'{others[:5]} lang="{target}-x-mtfrom-{source}"{direction}{others[5:]}'
