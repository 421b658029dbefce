"""A line on its way into the search, and what comes back for each of its sentences."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

JOINER = "￭"  # starts a subword that continues a word

CasePattern = Literal["ordinary", "upper", "title", "title_of_long_words"]


class Span(NamedTuple):
    """The source tokens from `begin` up to `end`, which must come out as the tokens `target`, written as `text`."""

    begin: int
    end: int
    target: Sequence[str]
    text: str
    kind: Literal["term", "number", "other"]  # a glossary's term, or a span that is copied


class SourceCase(NamedTuple):
    """What truecasing took off a sentence."""

    pattern: CasePattern = "ordinary"
    first_letter: Literal["upper", "lower", "none"] = "none"
    quotations_start_upper: bool = False
    shouted: frozenset[int] = frozenset()  # single words that were in capitals


@dataclass
class SourceSentence:
    words: list[str]  # the models' tokens
    surfaces: list[str]  # each token as the line has it
    gaps: list[str] = field(default_factory=list)  # the white space before each token
    spans: list[Span] = field(default_factory=list)  # from left to right, not overlapping
    case: SourceCase = field(default_factory=SourceCase)


class Tag(NamedTuple):
    text: str
    kind: Literal["inline", "block", "spacer"]  # a spacer, such as <br> or &nbsp;, stands for white space
    space_before: bool
    space_after: bool


@dataclass
class Element:
    """A pair of tags around the tokens of a line from `begin` up to `end`, or one tag before the token `begin`."""

    opening: Tag
    begin: int
    end: int
    closing: Tag | None = None
    children: list["Element"] = field(default_factory=list)


@dataclass
class SourceLine:
    text: str
    sentences: list[SourceSentence]  # at least one, which may be empty
    markup: list[Element] = field(default_factory=list)
    corrected: str | None = None  # the translation that a user has given for this very line


class TargetSentence(NamedTuple):
    words: list[str]
    links: Sequence[Sequence[int]]  # (source, target) positions within the sentence


class TextList(NamedTuple):
    """A sentence and its hypotheses, as ordinary text."""

    source: str
    hypotheses: Sequence[str]


@dataclass(slots=True)
class Piece:
    """A part of the output that no tag may split: a word, a mark, or a whole span."""

    text: str
    sources: list[int]  # the source tokens that it is linked to
    span: Span | None = None
    gap: str = ""  # the white space before it
