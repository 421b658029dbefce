"""gettext's PO files, through polib."""

import re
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
    try:
        catalogue = polib.pofile(_within_limits(path, encoding), encoding="utf-8")
    except (OSError, ValueError, IndexError, KeyError) as error:
        line = re.search(r"line (\d+)", str(error))
        raise file_error(
            path, line and int(line[1]) - 1, "this is not valid PO syntax", "Check it with msgfmt -c"
        ) from None
    header = catalogue.metadata
    stated = [header.get(name, "").partition("@")[0].strip() or None for name in ("X-Source-Language", "Language")]
    swapped, skipped = is_swapped(path, None, stated, languages), 0
    for entry in catalogue:
        if not entry.translated():
            skipped += not entry.obsolete
            continue
        targets = [entry.msgstr] if entry.msgstr else [text for _, text in sorted(entry.msgstr_plural.items())]
        for source, target in zip(filter(None, (entry.msgid, entry.msgid_plural)), targets, strict=False):
            yield (entry.linenum or 1) - 1, (target, source) if swapped else (source, target)
    if skipped:
        log.info("%s: skipped %d entries that are untranslated or fuzzy.", path, skipped)


def _within_limits(path: Path, encoding: Encoding) -> str:
    """The text after a first line of our own, so that polib cannot take it for a path."""
    lines, size, entry_lines = ["#"], 0, 0
    for number, line in enumerate(read_lines(path, encoding, declared=True), 1):
        size, entry_lines = size + len(line), 0 if line.lstrip("#~ ").startswith("msgid ") else entry_lines + 1
        if number > MAX_LINES or size > MAX_CHARACTERS or entry_lines > MAX_LINES_OF_AN_ENTRY:
            limits = (
                f"{MAX_LINES:,} lines, {MAX_CHARACTERS:,} characters, and {MAX_LINES_OF_AN_ENTRY:,} lines for an entry"
            )
            raise file_error(path, number, f"a PO file may have at most {limits}", "Split it, or convert it to TMX")
        lines.append(" ".join(line.splitlines()))
    return "\n".join([*lines, ""])
