"""XLIFF 1.2 and 2. Units that have no translation get one, and are marked for review. All else stays as it is."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from jtr.documents.document import Document, Filling
from jtr.documents.inline import Code, Item, segment
from jtr.errors import file_error
from jtr.formats.languages import UNNAMED, closeness, parse_language
from jtr.formats.xml_events import xml_events
from jtr.progress import log

# Enough for XML that is known to be well-formed.
_MARKUP = re.compile(
    r"""<!--.*?-->|<!\[CDATA\[(?P<text>.*?)\]\]>|<[?!][^>]*>"""
    r"""|<(?P<closes>/?)(?P<prefix>[^\s/>:]+:)?(?P<name>[^\s/>]+)(?:[^"'>]|"[^"]*"|'[^']*')*+>""",
    re.DOTALL,
)
_CHUNK = 1 << 16  # characters
_AROUND_TEXT = ("g", "mrk", "pc")
_OPENING, _CLOSING = ("bpt", "bx", "sc"), ("ept", "ex", "ec")
_MARK_OF_VERSION_1 = {"state": "needs-review-translation", "state-qualifier": "mt-suggestion"}
_MARK_OF_VERSION_2 = {"state": "translated", "subState": "jtr:machine-translation"}


@dataclass
class _Element:
    name: str
    prefix: str
    tag: str  # the opening one
    start: int
    content_end: int = 0
    end: int = 0
    children: list["_Element"] = field(default_factory=list)

    def attribute(self, name: str) -> str | None:
        found = _attribute_pattern(name).search(self.tag)
        return found[1][1:-1] if found else None

    def child(self, name: str) -> "_Element | None":
        return next((child for child in self.children if child.name == name), None)


Edit = tuple[int, int, str | Filling]  # what replaces the text between two places


def read(text: str, languages: tuple[str, str], name: object) -> Document:
    text = re.sub(r"""\A\s*(<\?xml[^>]*encoding\s*=\s*["'])[^"']*""", r"\1UTF-8", text)
    chunks = (text[start : start + _CHUNK].encode() for start in range(0, len(text), _CHUNK))
    for _ in xml_events(name, chunks, "utf-8"):  # only for its checks
        pass
    root = _tree(text)
    if root.name != "xliff":
        raise file_error(name, None, f"this XML is <{root.name[:40]}>, not XLIFF", "Export it as XLIFF")
    document, done = Document(), 0
    for start, end, new in _Editor(text, languages, name, document).edits(root, translates=True):
        document.parts += [text[done:start], new]
        done = end
    document.parts.append(text[done:])
    return document


def _tree(text: str) -> _Element:
    open_elements = [_Element("", "", "", 0)]
    for tag in _MARKUP.finditer(text):
        if tag["name"] and not tag["closes"]:
            open_elements[-1].children.append(_Element(tag["name"], tag["prefix"] or "", tag[0], tag.start()))
            open_elements.append(open_elements[-1].children[-1])
        if tag["closes"] or (tag["name"] and tag[0].endswith("/>")):
            element = open_elements.pop()
            element.content_end, element.end = tag.start() if tag["closes"] else tag.end(), tag.end()
    return open_elements[0].children[0]


class _Editor:
    def __init__(self, text: str, languages: tuple[str, str], name: object, document: Document) -> None:
        self._text, self._languages, self._name, self._document = text, languages, name, document
        self._line, self._counted = 1, 0

    def edits(self, element: _Element, translates: bool) -> Iterator[Edit]:
        """In the order of the file."""
        translates = {"yes": True, "no": False}.get(element.attribute("translate") or "", translates)
        if element.name in ("trans-unit", "segment"):
            yield from self._unit(element) if translates else ()
            return
        yield from self._with_languages(element)
        for child in element.children:
            yield from self.edits(child, translates)

    def _with_languages(self, element: _Element) -> Iterator[Edit]:
        for names in (("source-language", "target-language"), ("srcLang", "trgLang")):
            source, target = map(element.attribute, names)
            if not source or self._languages == UNNAMED:
                continue
            stated = zip(self._languages, (source, target), strict=True)
            if any(code and not closeness(ours, parse_language(code)) for ours, code in stated):
                theirs = f"from {source} to {target or 'any language'}"
                log.warning("%s is %s, but the run translates %s to %s.", self._name, theirs, *self._languages)
            if not target:
                yield _new_tag(element, {names[1]: self._languages[1].replace("_", "-")})

    def _unit(self, unit: _Element) -> Iterator[Edit]:
        source, target = unit.child("seg-source") or unit.child("source"), unit.child("target")
        if source is None or not self._content(source).strip() or (target and self._is_translated(target, source)):
            return
        is_version_1 = unit.name == "trans-unit"
        if not is_version_1:
            yield _new_tag(unit, _MARK_OF_VERSION_2)
        self._line, self._counted = self._line + self._text.count("\n", self._counted, unit.start), unit.start
        filling = segment(list(self._items(source)), self._document, self._line, self._content(source))
        tag = _with_attributes(
            target.tag if target else f"<{unit.prefix}target>", _MARK_OF_VERSION_1 if is_version_1 else {}
        )
        before = self._text[unit.start : source.start]
        indent = "" if target else before[len(before.rstrip()) :]
        start, end = (target.start, target.end) if target else (source.end, source.end)
        yield start, end, lambda rest: f"{indent}{tag}{filling(rest)}</{unit.prefix}target>"

    def _is_translated(self, target: _Element, source: _Element) -> bool:
        """Some tools fill a new target with a copy of its source."""
        is_stand_in = target.attribute("state") in ("new", "needs-translation") and self._content(
            target
        ) == self._content(source)
        has_text = any(isinstance(item, str) and item.strip() for item in self._items(target))
        return has_text and not is_stand_in

    def _content(self, element: _Element) -> str:
        return self._text[element.start + len(element.tag) : element.content_end]

    def _items(self, element: _Element) -> Iterator[Item]:
        done = element.start + len(element.tag)
        for child in element.children:
            yield _plain(self._text[done : child.start])
            is_protected = child.attribute("translate") == "no" or child.attribute("mtype") == "protected"
            if child.name in _AROUND_TEXT and not is_protected and child.end > child.content_end:
                yield Code(child.tag, "opens", "span")
                yield from self._items(child)
                yield Code(self._text[child.content_end : child.end], "closes", "span")
            else:
                raw = self._text[child.start : child.end]
                yield Code(raw, "opens" if child.name in _OPENING else "closes" if child.name in _CLOSING else "single")
            done = child.end
        yield _plain(self._text[done : element.content_end])


def _plain(content: str) -> str:
    """Of XML without elements."""
    return html.unescape(_MARKUP.sub(lambda markup: html.escape(markup["text"] or ""), content))


def _attribute_pattern(name: str) -> re.Pattern[str]:
    return re.compile(rf"""\s{re.escape(name)}\s*=\s*("[^"]*"|'[^']*')""")


def _with_attributes(tag: str, values: dict[str, str]) -> str:
    """An opening tag, even if the given one also closes."""
    tag = tag.removesuffix(">").removesuffix("/").rstrip()
    for name, value in values.items():
        tag = _attribute_pattern(name).sub("", tag) + f' {name}="{html.escape(value)}"'
    return f"{tag}>"


def _new_tag(element: _Element, values: dict[str, str]) -> Edit:
    tag = _with_attributes(element.tag, values)
    return element.start, element.start + len(element.tag), f"{tag[:-1]}/>" if element.tag.endswith("/>") else tag
