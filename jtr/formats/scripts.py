"""What the writing of a text shows, whatever its language is called."""

import itertools
from collections.abc import Iterable

import regex

# For a character class: the scripts that are written without spaces between words.
UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Yi}\p{Javanese}\p{Balinese}\p{Line_Break=SA}ー"

_LINES_SAMPLED = 1000
_LETTER = regex.compile(r"[\p{L}\p{M}]")
_UNSPACED_RUN = regex.compile(rf"[{UNSPACED}\p{{Tibetan}}]+")
_HAN = regex.compile(r"\p{Han}")


def sample_of(lines: Iterable[str]) -> str:
    return "\n".join(itertools.islice(lines, _LINES_SAMPLED))


def unspaced_runs(text: str) -> list[str]:
    """The runs of letters in scripts without spaces; none if those make up under a third of all letters."""
    runs: list[str] = _UNSPACED_RUN.findall(text)
    return runs if runs and 3 * sum(map(len, runs)) > len(_LETTER.findall(text)) else []


def is_han_only(runs: list[str]) -> bool:
    """Whether the runs are Chinese characters, without the kana that Japanese has among them."""
    text = "".join(runs)
    return len(_HAN.findall(text)) > 0.95 * len(text)
