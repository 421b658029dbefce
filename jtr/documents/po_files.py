"""gettext's PO files. Entries that have no translation get one, and are marked for review."""

import re
from collections.abc import Iterator

from jtr.documents.document import Document
from jtr.formats.gettext import parse_po
from jtr.formats.languages import UNNAMED

MARK = "Machine translation by jtr."


def read(text: str, languages: tuple[str, str], name: object) -> Document:
    catalogue, document = parse_po(name, re.split(r"\r\n?|\n", text)), Document()
    stated = re.search(r"nplurals\s*=\s*([1-9])\b", catalogue.metadata.get("Plural-Forms", ""))
    entries = [each for each in catalogue if not (each.obsolete or each.msgstr or any(each.msgstr_plural.values()))]
    fillings = [
        [document.plain_text(source, entry.linenum or 1) for source in filter(None, (entry.msgid, entry.msgid_plural))]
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
