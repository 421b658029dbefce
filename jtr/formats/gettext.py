"""gettext's PO files, through polib."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import polib

from jtr.errors import file_error
from jtr.formats.columns import NumberedPairs
from jtr.formats.lines import Encoding, read_lines
from jtr.formats.translation_memories import is_swapped
from jtr.progress import log

# polib holds the whole file, at about a kilobyte for each entry, and copies an entry's text for each of its lines.
MAX_LINES = 1_000_000
MAX_CHARACTERS = 64_000_000
MAX_LINES_OF_AN_ENTRY = 2000


def read_po(path: Path, languages: tuple[str, str], encoding: Encoding) -> NumberedPairs:
    """Translated entries, without fuzzy and obsolete ones. A plural gives a second pair."""
    catalogue = parse_po(path, read_lines(path, encoding, declared=True))
    header = catalogue.metadata
    stated = [header.get(name, "").partition("@")[0].strip() or None for name in ("X-Source-Language", "Language")]
    swapped, skipped = is_swapped(path, None, stated, languages), 0
    for entry in catalogue:
        if not entry.translated():
            skipped += not entry.obsolete
            continue
        targets = [entry.msgstr] if entry.msgstr else [text for _, text in sorted(entry.msgstr_plural.items())]
        for source, target in zip(filter(None, (entry.msgid, entry.msgid_plural)), targets, strict=False):
            yield entry.linenum or 1, (target, source) if swapped else (source, target)
    if skipped:
        log.info("%s: skipped %d entries that are untranslated or fuzzy.", path, skipped)


def parse_po(name: object, lines: Iterable[str]) -> polib.POFile:
    """By way of a file, since polib would cut a string at Unicode's other line separators too."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "messages.po")
        with path.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in _within_limits(name, lines))
        try:
            return polib.pofile(str(path), encoding="utf-8")
        except (OSError, ValueError, IndexError, KeyError) as error:
            line = re.search(r"line (\d+)", str(error))
            cause = "this is not valid PO syntax"
            raise file_error(name, line and int(line[1]), cause, "Check it with msgfmt -c") from None


def _within_limits(name: object, lines: Iterable[str]) -> Iterator[str]:
    size = entry_lines = 0
    for number, line in enumerate(lines, 1):
        size, entry_lines = size + len(line), 0 if line.lstrip("#~ ").startswith("msgid ") else entry_lines + 1
        if number > MAX_LINES or size > MAX_CHARACTERS or entry_lines > MAX_LINES_OF_AN_ENTRY:
            limits = (
                f"{MAX_LINES:,} lines, {MAX_CHARACTERS:,} characters, and {MAX_LINES_OF_AN_ENTRY:,} lines for an entry"
            )
            raise file_error(name, number, f"a PO file may have at most {limits}", "Split it")
        yield line
