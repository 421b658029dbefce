"""gettext's PO files. Entries that have no translation get one, and are marked for review."""

import itertools
import re
from collections.abc import Iterator

import polib

from jtr.documents.document import Document, Filling
from jtr.formats.gettext import parse_po
from jtr.formats.languages import UNNAMED
from jtr.text.spans import UNNUMBERED_PLACEHOLDER

MARK = "Machine translation by jtr."

_TAKE_NUMBERS = {"c-format", "objc-format", "php-format", "perl-format", "awk-format", "java-printf-format"}
_NUMBER = re.compile(r"%%|%(\d+)\$")


def read(text: str, languages: tuple[str, str], name: object) -> Document:
    catalogue, document = parse_po(name, re.split(r"\r\n?|\n", text)), Document()
    stated = re.search(r"nplurals\s*=\s*([1-9])\b", catalogue.metadata.get("Plural-Forms", ""))
    entries = [each for each in catalogue if not (each.obsolete or each.msgstr or any(each.msgstr_plural.values()))]
    fillings = [
        [_asked(source, entry, document) for source in filter(None, (entry.msgid, entry.msgid_plural))]
        for entry in entries
    ]

    def fill(rest: Iterator[str]) -> str:
        for entry, forms in zip(entries, fillings, strict=True):
            texts = [form(rest) for form in forms] or [""]
            if entry.msgid_plural:
                count = int(stated[1]) if stated else max(len(entry.msgstr_plural), 2)
                entry.msgstr_plural = {index: texts[-1 if index or count == 1 else 0] for index in range(count)}
            else:
                entry.msgstr = texts[0]
            entry.flags = list(dict.fromkeys(["fuzzy", *entry.flags]))
            entry.tcomment = f"{entry.tcomment}\n{MARK}".strip()
        catalogue.metadata["Content-Type"] = "text/plain; charset=UTF-8"
        if languages != UNNAMED and not catalogue.metadata.get("Language"):
            catalogue.metadata["Language"] = languages[1]
        return str(catalogue)

    document.parts.append(fill)
    return document


def _asked(source: str, entry: polib.POEntry, document: Document) -> Filling:
    """Where the program's language allows it, `%s %d` become `%1$s %2$d`, so that they can change places."""
    numbered = _numbered(source) if _TAKE_NUMBERS.intersection(entry.flags) else source
    filling = document.plain_text(numbered, entry.linenum or 1)
    return filling if numbered == source else lambda rest: _without_needless_numbers(filling(rest))


def _numbered(source: str) -> str:
    """It stays as it is if it has one directive, or any that does not simply take the next argument."""
    directives = re.findall("%[^%]*", source.replace("%%", ""))
    found = [UNNUMBERED_PLACEHOLDER.match(directive) for directive in directives]
    if not 1 < len(found) < 100 or not all(each and "*" not in each[0] for each in found):
        return source
    numbers = itertools.count(1)
    return re.sub("%%?", lambda sign: f"%{next(numbers)}$" if sign[0] == "%" else sign[0], source)


def _without_needless_numbers(text: str) -> str:
    numbers = [int(number) for number in _NUMBER.findall(text) if number]
    return _NUMBER.sub(lambda each: "%" if each[1] else each[0], text) if numbers == sorted(numbers) else text
