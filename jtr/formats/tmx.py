"""Translation memories in TMX."""

import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from jtr.errors import file_error
from jtr.formats.lines import MAX_LINE_CHARACTERS, Encoding, read_text
from jtr.progress import log

MAX_DEPTH = 100
# These hold the formatting codes of the original document, not its text.
_CODE_ELEMENTS = {"bpt", "ept", "it", "ph", "ut"}


class _Reader:
    def __init__(self, path: Path, languages: tuple[str, str]) -> None:
        self.pairs: list[tuple[str, ...]] = []
        self.found = self.incomplete = 0
        self.seen_languages: set[str] = set()
        self._path, self._languages = path, [_language_tag(language) for language in languages]
        self._open: list[str] = []
        self._unit: dict[str, str] = {}
        self._language = ""
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text
        self.parser.EntityDeclHandler = lambda *_: self._refuse("it declares entities", "Export it without them")

    def _refuse(self, cause: str, remedy: str) -> NoReturn:
        raise file_error(self._path, self.parser.CurrentLineNumber, cause, remedy)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append(name)
        if len(self._open) > MAX_DEPTH:
            self._refuse(f"elements nest more than {MAX_DEPTH} deep", "Export the memory again as plain TMX")
        if name == "tu":
            self._unit = {}
        elif name == "tuv":
            self._language = _language_tag(attributes.get("xml:lang") or attributes.get("lang") or "")
            self.seen_languages.add(self._language)
            self._unit[self._language] = ""

    def _text(self, text: str) -> None:
        if "seg" in self._open and self._language in self._unit and _CODE_ELEMENTS.isdisjoint(self._open):
            self._unit[self._language] += text
            if len(self._unit[self._language]) > MAX_LINE_CHARACTERS:
                self._refuse(f"a segment is longer than {MAX_LINE_CHARACTERS:,} characters", "Split it into sentences")

    def _end(self, name: str) -> None:
        self._open.pop()
        if name != "tu":
            return
        # "de" matches "de-CH", if nothing matches exactly.
        tags = [[tag for tag in sorted(self._unit) if f"{tag}-".startswith(f"{wanted}-")] for wanted in self._languages]
        if all(tags):
            self.pairs.append(tuple(unicodedata.normalize("NFC", " ".join(self._unit[t[0]].split())) for t in tags))
        self.found += all(tags)
        self.incomplete += not all(tags)


def _language_tag(language: str) -> str:
    return language.lower().replace("_", "-")


def read_tmx(path: Path, languages: tuple[str, str], encoding: Encoding) -> Iterator[tuple[str, ...]]:
    reader = _Reader(path, languages)
    try:
        for text in read_text(path, encoding):
            reader.parser.Parse(text.encode(), False)
            yield from reader.pairs
            reader.pairs.clear()
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML ({expat.ErrorString(error.code)})"
        raise file_error(path, error.lineno, cause, "Mend it, or export the memory again") from None
    yield from reader.pairs
    if not reader.found:
        cause = (
            f"no unit has both {' and '.join(languages)}; it has {', '.join(sorted(reader.seen_languages)) or 'none'}"
        )
        raise file_error(path, None, cause, "Set data.source and data.target to two of its languages")
    if reader.incomplete:
        log.info("%s: skipped %d units that lack %s or %s.", path, reader.incomplete, *languages)
