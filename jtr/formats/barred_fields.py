"""Lines whose fields are separated by |||, as in Moses's tables and n-best lists."""

import re

from jtr.formats.lines import split_words

SEGMENT_MARKER = re.compile(r"\|[0-9]+-[0-9]+\|")
_SEPARATOR = re.compile(r"\|\|\|(?<![^ \t]\|\|\|)(?![^ \t])")
_NEEDS_ESCAPE = re.compile(rf"\|\|\||\\\||^{SEGMENT_MARKER.pattern}$")


def split_fields(line: str) -> list[str]:
    """The fields between the ||| separators, with their spaces."""
    return _SEPARATOR.split(line)


def escape_bars(word: str) -> str:
    """A word that would read as a separator or a segment marker gets a backslash before each | and \\."""
    return re.sub(r"[\\|]", r"\\\g<0>", word) if "|" in word and _NEEDS_ESCAPE.search(word) else word


def unescape_bars(word: str) -> str:
    return re.sub(r"\\(.)", r"\1", word) if "\\|" in word else word


def unescaped_words(field: str) -> list[str]:
    words = split_words(field)
    return list(map(unescape_bars, words)) if "\\|" in field else words
