"""Takes HTML and XML tags off a line. `tag_placement.py` puts them on its translation."""

import bisect
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jtr.errors import JtrError
from jtr.text.scanning import without_invisibles
from jtr.text.segments import Element, Tag
from jtr.text.spans import FoundSpan

MAX_DEPTH = 100

# Nothing inside a tag matches "<", so each attempt ends at the next one, and the search is linear.
# gettext's %<PRIu64> is a placeholder, and no tag.
_ATTRIBUTE = r"""\s+[^\s<>"'=/]+(?:\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s<>"'=]+))?"""
_TAG = re.compile(
    rf"<(?!PRI[a-zX]\w{{1,10}}>)(?P<closes>/)?(?P<name>[^\W\d][\w:.-]*)(?:{_ATTRIBUTE})*\s*/?>"
    r"|<[!?](?:--|\[CDATA\[|[A-Za-z])|&(?:nbsp|ensp|emsp|thinsp|#160|#x0*[aA]0);"
)
_DECLARATION_ENDS = {"<!--": "-->", "<![CDATA[": "]]>"}
_BLOCKS = frozenset((
    "address", "article", "aside", "blockquote", "body", "button", "caption", "dd", "div", "dl", "dt", "figcaption",
    "figure", "footer", "form", "h1", "h2", "h3", "h4", "h5", "h6", "head", "header", "hr", "html", "li", "main",
    "nav", "ol", "option", "p", "pre", "section", "summary", "table", "tbody", "td", "tfoot", "th", "thead",
    "title", "tr", "ul",
))  # fmt: skip
_NOT_TEXT = frozenset(("script", "style"))
_CODE = frozenset(("code", "kbd", "samp", "var"))
_INSIDE_WORDS = frozenset(("b", "i", "u", "em", "strong", "span", "font", "mark", "wbr"))
_DO_NOT_TRANSLATE = re.compile(r"""translate\s*=\s*["']?no\b|\bnotranslate\b""")


class MarkupTooDeep(JtrError):
    pass


class _Found(NamedTuple):
    start: int
    stop: int
    name: str = ""  # none for a comment, a declaration or a no-break space
    role: str = "single"  # or "opening", or "closing"


class PlainText(NamedTuple):
    text: str
    markup: list[Element]  # their ends are still offsets into the text
    code: list[FoundSpan]  # the content of elements that are not to be translated
    block_offsets: list[int]  # where a sentence must end


def tag_spans(line: str) -> list[FoundSpan]:
    """Where a line's tags are."""
    return [FoundSpan(tag.start, tag.stop, "other") for tag in _paired(line)] if "<" in line else []


def take_off(line: str) -> PlainText:
    """The line without its tags and invisible characters. A tag that parts two words leaves a space."""
    tags = _paired(line) if "<" in line or "&" in line else []
    if not tags:
        return PlainText(without_invisibles(line), [], [], [])
    root = Element(Tag("", "inline", False, False), 0, 0)
    parts, stack, code, blocks, length, done = [], [root], [], [], 0, 0
    code_depth = None
    for found in tags:
        parts.append(without_invisibles(line[done : found.start]))
        length, done = length + len(parts[-1]), found.stop
        before, after = line[found.start - 1 : found.start], line[found.stop : found.stop + 1]
        is_spacer = found.name == "br" or line[found.start] == "&"
        kind = "block" if found.name in _BLOCKS else "spacer" if is_spacer else "inline"
        tag = Tag(line[found.start : found.stop], kind, before.isspace(), after.isspace())  # type: ignore[arg-type]
        if found.role == "closing":
            element = stack.pop()
            element.closing, element.end = tag, length
            if code_depth == len(stack):
                code.append(FoundSpan(element.begin, length, "other"))
                code_depth = None
        blocks += [length] if kind == "block" else []
        if kind != "inline" or _parts_words(found, before, after):
            parts.append(" ")
            length += 1
        if found.role != "closing":
            stack[-1].children.append(Element(tag, length, length))
        if found.role == "opening":
            if code_depth is None and (found.name in _CODE or _DO_NOT_TRANSLATE.search(tag.text)):
                code_depth = len(stack)
            stack.append(stack[-1].children[-1])
            if len(stack) > MAX_DEPTH + 1:
                raise MarkupTooDeep(f"tags nest more than {MAX_DEPTH} deep")
    return PlainText("".join([*parts, without_invisibles(line[done:])]), root.children, code, blocks)


def _parts_words(tag: _Found, before: str, after: str) -> bool:
    """Formatting may start or end inside a word, as in <b>B</b>old. Any other tag between two letters parts them."""
    return (
        (before.isalnum() or before == ">")
        and after.isalnum()
        and not (tag.name in _INSIDE_WORDS and before.isalpha() and after.islower())
    )


def count_in_tokens(elements: Sequence[Element], starts: Sequence[int], stops: Sequence[int]) -> None:
    """Turn offsets into token positions. An element that touches a part of a token gets all of it."""
    for element in elements:
        is_empty = element.begin == element.end
        element.begin = (
            bisect.bisect_left(starts, element.begin) if is_empty else bisect.bisect_right(stops, element.begin)
        )
        element.end = max(element.begin, bisect.bisect_left(starts, element.end))
        count_in_tokens(element.children, starts, stops)


def _paired(line: str) -> list[_Found]:
    """The tags. One that has no partner counts as single, unless it reads as text, like `<b and c>`."""
    tags = list(_tags(line))
    waiting: list[int] = []
    open_names: dict[str, int] = {}
    paired = set()
    for index, tag in enumerate(tags):
        if tag.role == "opening":
            waiting.append(index)
            open_names[tag.name] = open_names.get(tag.name, 0) + 1
        elif tag.role == "closing" and open_names.get(tag.name):
            while True:
                partner = waiting.pop()
                open_names[tags[partner].name] -= 1
                if tags[partner].name == tag.name:
                    break
            paired |= {partner, index}

    def is_text(tag: _Found) -> bool:
        text = line[tag.start : tag.stop]
        return tag.role == "opening" and "=" not in text and len(text[1:-1].split()) > 1

    return [
        tag if index in paired else tag._replace(role="single")
        for index, tag in enumerate(tags)
        if index in paired or not is_text(tag)
    ]


def _tags(line: str) -> Iterator[_Found]:
    missing: set[str] = set()  # ends that the rest of the line lacks
    lower = (
        "".join(letter if len(letter.lower()) > 1 else letter.lower() for letter in line)
        if "İ" in line
        else line.lower()
    )

    def after_next(end: str, start: int) -> int | None:
        found = -1 if end in missing else lower.find(end, start)
        missing.update([end] if found < 0 else [])
        return None if found < 0 else found + len(end)

    position = 0
    while match := _TAG.search(line, position):
        name, position = (match["name"] or "").lower(), match.end()
        if match[0][0] == "&":
            yield _Found(*match.span())
        elif not name:
            if stop := after_next(_DECLARATION_ENDS.get(match[0], ">"), position):
                yield _Found(match.start(), position := stop)
        elif name in _NOT_TEXT and not match["closes"] and (stop := after_next(f"</{name}>", position)):
            yield _Found(match.start(), position := stop, name)
        else:
            is_single = match[0].endswith("/>")
            yield _Found(*match.span(), name, "closing" if match["closes"] else "single" if is_single else "opening")
