"""Splits a line into tokens, and keeps the white space between them."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import regex

from jtr.formats.scripts import UNSPACED
from jtr.settings import AnyText
from jtr.text.spans import EXTEND, LETTER, FoundSpan, find_spans

APOSTROPHES = "'’"
# Soft hyphen, zero-width space, word joiner, byte-order mark, and the marks that set the direction of writing.
_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff\u200e\u200f\u061c\u202a-\u202e\u2066-\u2069]")
_WHITE_SPACE = re.compile(r"(\s+)")
_ORDINARY_SPACES = re.compile(r"[ \t\r\n]+")
_PREPEND = regex.compile(r"\p{GCB=Prepend}")
_UNSPACED_START = regex.compile(rf"[{UNSPACED}]")
CACHED_WORDS = 1 << 14  # they cover over 90% of running text, and a server soon stops growing

Tokens = tuple[str, ...]


@dataclass(frozen=True)
class Orthography:
    """How one language of a corpus writes its words. `jtr.text.orthography` learns it."""

    inner_marks: AnyText = ""  # marks that are letters between two letters
    edge_marks: AnyText = ""  # marks that are letters anywhere in a word
    # An apostrophe that is no letter ends a token (l'eau) or starts one (it's).
    apostrophe_splits: Literal["after", "before"] | None = None
    elisions: list[str] = field(default_factory=list)  # such as l, which keep their apostrophe before a space too
    apostrophe: str = "'"  # the usual form
    abbreviations: list[str] = field(default_factory=list)  # in lower case, without the full stop


class TokenSpan(NamedTuple):
    begin: int
    end: int
    kind: Literal["number", "other"]


class ScannedText(NamedTuple):
    tokens: list[str]
    gaps: list[str]  # the white space before each token, and at the end; runs of ordinary spaces are one space
    spans: list[TokenSpan]


def without_invisibles(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


@functools.lru_cache(CACHED_WORDS)
def is_unspaced(token: str) -> bool:
    return _UNSPACED_START.match(token) is not None


@functools.lru_cache(64)
def _gaps_after_tokens(count: int) -> Tokens:
    """Of a chunk of so many tokens that a space follows."""
    return (*[""] * (count - 1), " ")


class Scanner:
    """`split_unspaced` cuts a run of letters of a script without spaces into tokens."""

    def __init__(self, orthography: Orthography, split_unspaced: Callable[[str], Iterable[str]] | None = None) -> None:
        self._orthography, self._split_unspaced = orthography, split_unspaced
        self._letter_marks = dict.fromkeys(map(ord, orthography.inner_marks + orthography.edge_marks))
        self._abbreviations = set(orthography.abbreviations)
        letter = rf"(?:[{LETTER}\p{{Nd}}]{EXTEND}*+)"
        inner = regex.escape("-‐‑" + orthography.inner_marks + ("" if orthography.apostrophe_splits else APOSTROPHES))
        edge = rf"(?:[{regex.escape(orthography.edge_marks)}]{EXTEND}*+)" if orthography.edge_marks else "(?!)"
        word = rf"{edge}{{0,3}}+{letter}(?:{letter}|{edge}|[{inner}](?={edge}?{letter}))*+"
        if orthography.apostrophe_splits == "after":
            word += rf"(?:(?<={LETTER})[{APOSTROPHES}](?={letter})(?!{EXTEND}))?"
        elif orthography.apostrophe_splits == "before":
            word = rf"(?:(?<={LETTER}|\d)[{APOSTROPHES}])?{word}"
        dotted = rf"(?<!{LETTER}|\.)(?:\p{{L}}\.){{2,8}}+(?!{letter})"
        unspaced = rf"(?:[{UNSPACED}]{EXTEND}*+)++"
        self._token = regex.compile(rf"(?V1s)(?:{dotted}|{word}|{unspaced}|\.{{2,}}+|-{{2,}}+|.){EXTEND}*+")
        self._tokens_of = functools.lru_cache(CACHED_WORDS)(self._split_chunk)

    def scan(self, text: str, given: Iterable[FoundSpan] = ()) -> ScannedText:
        """Tokenise text that has no invisible characters. The `given` spans, in order, go before those found here."""
        scanned, done = ScannedText([], [""], []), 0
        for outer in (*given, FoundSpan(len(text), len(text), "other")):
            offset = done
            for span in find_spans(text[offset : outer.start]):
                if not self._is_word(text[offset + span.start : offset + span.stop]):
                    self._add_words(text[done : offset + span.start], scanned)
                    self._add_span(text, span, offset, scanned)
                    done = offset + span.stop
            self._add_words(text[done : outer.start], scanned)
            self._add_span(text, outer, 0, scanned)
            done = outer.stop
        self._free_final_stop(scanned)
        if not text.isascii() and _PREPEND.search(text):
            scanned = _with_prepended_joined(scanned)
        scanned.gaps[0] = scanned.gaps[0].lstrip(" ")
        scanned.gaps[-1] = scanned.gaps[-1].rstrip(" ")
        return scanned

    def _is_word(self, text: str) -> bool:
        """Where @ or _ is a letter, a word may look like a name or an identifier."""
        return bool(self._letter_marks) and text.translate(self._letter_marks).isalpha()

    def _add_words(self, text: str, scanned: ScannedText, split: Callable[[str], Tokens] | None = None) -> None:
        tokens, gaps, _ = scanned
        split = split or self._tokens_of
        if text.isprintable() and "  " not in text and text.strip(" "):  # only single spaces, as nearly always
            if text[0] == " " and not gaps[-1].endswith(" "):
                gaps[-1] += " "
            by_chunk = list(map(split, text.strip(" ").split(" ")))
            tokens += itertools.chain.from_iterable(by_chunk)
            gaps += itertools.chain.from_iterable(map(_gaps_after_tokens, map(len, by_chunk)))
            gaps[-1] = " " if text[-1] == " " else ""
            return
        parts = _WHITE_SPACE.split(text)
        chunks, spaces = parts[::2], [_ORDINARY_SPACES.sub(" ", space) for space in parts[1::2]]
        for chunk, space in zip(chunks, [*spaces, ""], strict=True):
            if chunk:
                found = split(chunk)
                tokens += found
                if len(found) > 1:
                    gaps += [""] * (len(found) - 1)
                gaps.append(space)
            elif space:
                gaps[-1] = _ORDINARY_SPACES.sub(" ", gaps[-1] + space) if gaps[-1] else space

    def _add_span(self, text: str, span: FoundSpan, offset: int, scanned: ScannedText) -> None:
        begin = len(scanned.tokens)
        for start, stop in itertools.pairwise((span.start, *span.cuts, span.stop)):
            if start < stop:
                self._add_words(text[offset + start : offset + stop], scanned, lambda chunk: (chunk,))
        if len(scanned.tokens) > begin:
            scanned.spans.append(TokenSpan(begin, len(scanned.tokens), span.kind))

    def _split_chunk(self, chunk: str) -> Tokens:
        tokens: list[str] = []
        for token in self._token.findall(chunk):
            previous = tokens[-1] if tokens else ""
            if (token == "." and self._is_abbreviation(previous)) or (
                token in APOSTROPHES and previous.lower() in self._orthography.elisions
            ):
                tokens[-1] += token
            elif self._split_unspaced and is_unspaced(token):
                tokens += self._split_unspaced(token)
            else:
                tokens.append(token)
        return tuple(tokens)

    def _is_abbreviation(self, word: str) -> bool:
        """A listed one, or an initial. Unicode calls the Cherokee syllables capitals, but they are no initials."""
        return word.lower() in self._abbreviations or (
            len(word) == 1 and word.isupper() and "CHEROKEE" not in unicodedata.name(word, "")
        )

    @staticmethod
    def _free_final_stop(scanned: ScannedText) -> None:
        """At the end of a line, an abbreviation's full stop is also the sentence's."""
        tokens, gaps, spans = scanned
        if (
            tokens
            and tokens[-1][-1] == "."
            and tokens[-1][:-1].isalpha()
            and not (spans and spans[-1].end == len(tokens))
        ):
            tokens[-1:] = tokens[-1][:-1], "."
            gaps.insert(-1, "")


def _with_prepended_joined(scanned: ScannedText) -> ScannedText:
    """A few signs, such as the Arabic number sign, form one grapheme cluster with what follows them."""
    tokens: list[list[str]] = []
    gaps, new_index = [], []
    for token, gap in zip(scanned.tokens, scanned.gaps, strict=False):
        if gap or not tokens or not _PREPEND.match(tokens[-1][-1][-1]):
            tokens.append([])
            gaps.append(gap)
        tokens[-1].append(token)
        new_index.append(len(tokens) - 1)
    spans: list[TokenSpan] = []
    for span in scanned.spans:
        begin = spans.pop().begin if spans and spans[-1].end > new_index[span.begin] else new_index[span.begin]
        spans.append(TokenSpan(begin, new_index[span.end - 1] + 1, span.kind))
    return ScannedText(list(map("".join, tokens)), [*gaps, scanned.gaps[-1]], spans)
