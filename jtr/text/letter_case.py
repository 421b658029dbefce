"""Upper and lower case by a language's own rules."""

import unicodedata
from dataclasses import dataclass
from typing import Literal

CaseRulesName = Literal["default", "turkic", "dutch", "greek"]
_RULES: dict[str, CaseRulesName] = {
    "nl": "dutch",
    "el": "greek",
    "tr": "turkic",
    "az": "turkic",
    "crh": "turkic",
    "gag": "turkic",
}
_TURKIC_LOWER, _TURKIC_UPPER = str.maketrans("Iİ", "ıi"), str.maketrans("i", "İ")


def case_rules_of(language: str) -> CaseRulesName:
    """`language` is a code in its shortest form."""
    return _RULES.get(language, "default")


@dataclass(frozen=True)
class CaseRules:
    name: CaseRulesName = "default"

    def lower(self, word: str) -> str:
        return (word.translate(_TURKIC_LOWER) if self.name == "turkic" else word).lower()

    def upper(self, word: str) -> str:
        if self.name == "greek":  # capitals carry no accents
            word = unicodedata.normalize("NFD", word).replace("\u0301", "")
        return unicodedata.normalize("NFC", (word.translate(_TURKIC_UPPER) if self.name == "turkic" else word).upper())

    def key(self, word: str) -> str:
        """The same for a word in any case, also where capitals lose a difference, as STRASSE does."""
        return self.lower(word if word.isascii() else self.upper(word))

    def capitalise(self, word: str) -> str:
        """With its first letter as a capital. A word such as iPhone or 3rd stays."""
        start = next((index for index, letter in enumerate(word) if letter.isalnum() and letter not in "ʼʻ"), len(word))
        head, first, rest = word[:start], word[start : start + 1], word[start + 1 :]
        if not first.islower() or rest != rest.lower():
            return word
        if self.name == "dutch" and word.startswith("ij"):
            return "IJ" + word[2:]
        return head + (first.translate(_TURKIC_UPPER) if self.name == "turkic" else first).title() + rest


def first_letter_case(word: str) -> Literal["upper", "lower", "none"]:
    first = next((letter for letter in word if letter.isalnum() and letter not in "ʼʻ"), "")
    return "lower" if first.islower() else "upper" if first.istitle() else "none"
