"""What a tokenizer knows of one of its two languages."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from jtr.settings import AnyText
from jtr.text.letter_case import CaseRules, CaseRulesName
from jtr.text.scanning import Orthography, ScannedText, Scanner, is_unspaced
from jtr.text.segments import JOINER, SourceCase
from jtr.text.spacing import Spacing
from jtr.text.truecasing import Truecaser

if TYPE_CHECKING:
    from jtr.text.subwords import Subwords

# Which words are split: none, those of scripts without spaces, or all.
SubwordScope = Literal["none", "unspaced", "all"]


@dataclass(frozen=True)
class Conventions:
    """The stored part, besides the word forms."""

    language: str  # the code in its shortest form
    orthography: Orthography = field(default_factory=Orthography)
    case_rules: CaseRulesName = "default"
    capitalises: bool = False  # whether sentences start with a capital
    follows_capital: bool = False  # whether they do where the other side's sentence does
    capitalises_nouns: bool = False
    subwords: SubwordScope = "none"
    spacing: dict[str, AnyText] = field(default_factory=dict)


class Language:
    def __init__(self, conventions: Conventions, forms: list[str], subwords: "Subwords | None") -> None:
        self.conventions = conventions
        self._subwords = subwords if conventions.subwords != "none" else None
        self.scanner = Scanner(conventions.orthography, self._subwords.split if self._subwords else None)
        self.rules = CaseRules(conventions.case_rules)
        self.truecaser = Truecaser(forms, self.rules, conventions.capitalises_nouns)
        self.spacing = Spacing(conventions.spacing)

    def normalise(self, scanned: ScannedText) -> tuple[list[str], SourceCase]:
        """Each token in its usual case, and with the usual apostrophe."""
        frozen = frozen_positions(scanned)
        return self.truecaser.truecase(
            with_usual_apostrophes(scanned.tokens, frozen, self.conventions.orthography), frozen
        )

    def pieces(self, word: str) -> list[str]:
        """The subwords of a word that is in no span."""
        if self._subwords is None or self.conventions.subwords != "all" or is_unspaced(word) or len(word) < 2:
            return [word]
        first, *rest = self._subwords.split(word)
        return [first, *(JOINER + piece for piece in rest)]

    def model_tokens(self, scanned: ScannedText) -> list[str]:
        words = self.normalise(scanned)[0]
        if self.conventions.subwords != "all":
            return words
        frozen = frozen_positions(scanned)
        return [
            piece for index, word in enumerate(words) for piece in ([word] if index in frozen else self.pieces(word))
        ]


def frozen_positions(scanned: ScannedText) -> Collection[int]:
    return {index for span in scanned.spans for index in range(span.begin, span.end)} if scanned.spans else ()


def with_usual_apostrophes(tokens: list[str], frozen: Collection[int], orthography: Orthography) -> list[str]:
    usual = orthography.apostrophe
    other = "’" if usual == "'" else "'"
    if other not in "".join(tokens):
        return tokens
    return [
        token if index in frozen or len(token) == 1 else token.replace(other, usual)
        for index, token in enumerate(tokens)
    ]


def continues_word(token: str) -> bool:
    return token[0] == JOINER and len(token) > 1
