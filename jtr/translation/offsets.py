"""Finds the models' tokens in ordinary text."""

import unicodedata
from collections.abc import Sequence

import regex

from jtr.text.language import continues_word
from jtr.text.markup import tag_spans
from jtr.text.scanning import without_invisibles
from jtr.translation.glossary import in_any_case

Stretch = tuple[int, int]  # where it starts and stops, in code points

_LETTER_WITH_MARKS = regex.compile(r".[\p{M}\p{Hangul_Syllable_Type=V}\p{Hangul_Syllable_Type=T}]{0,30}", regex.DOTALL)
_FARTHEST = 8  # characters that no token stands for, such as those of &nbsp;


def _folded(text: str) -> str:
    return in_any_case(unicodedata.normalize("NFD", without_invisibles(text))).replace("’", "'")


def token_offsets(text: str, tokens: Sequence[str]) -> list[Stretch | None]:
    """Case, tags, invisible characters and Unicode's forms may differ. A token that the text lacks gets None."""
    in_tags = {position for tag in tag_spans(text) for position in range(tag.start, tag.stop)}
    letters, places = [], []
    for match in _LETTER_WITH_MARKS.finditer(text):
        if match.start() not in in_tags and not match[0].isspace():
            letters.append(_folded(match[0]))
            places += [match.span()] * len(letters[-1])
    folded, done, found = "".join(letters), 0, list[Stretch | None]()
    for token in tokens:
        wanted = "".join(_folded(token[1:] if continues_word(token) else token).split())
        start = folded.find(wanted, done, done + len(wanted) + _FARTHEST * (len(wanted) > 1)) if wanted else -1
        found.append((places[start][0], places[start + len(wanted) - 1][1]) if start >= 0 else None)
        done = start + len(wanted) if start >= 0 else done
    return found


def covering(stretches: Sequence[Stretch | None]) -> Stretch | None:
    known = [stretch for stretch in stretches if stretch]
    return (min(start for start, _ in known), max(stop for _, stop in known)) if known else None
