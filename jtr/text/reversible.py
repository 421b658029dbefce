"""Tokens that give the line back exactly.

They are the models' tokens, with a mark such as ⟦join⟧ wherever the line departs from the training text's usual spacing
or case. So tokens without marks, as the decoder makes them, come out as ordinary text.
"""

import re
from collections.abc import Sequence

from jtr.text.language import Language, continues_word, frozen_positions
from jtr.text.markup import tag_spans
from jtr.text.scanning import without_invisibles
from jtr.text.spacing import edges_of
from jtr.text.truecasing import first_words

_GAPS = {"⟦join⟧": "", "⟦space⟧": " "}
_AS_IS, _CAPITAL, _UPPER, _LITERAL = "⟦as-is⟧", "⟦capital⟧", "⟦upper⟧", "⟦literal⟧"
_OTHER_GAP = re.compile(r"⟦((?:U\+[0-9A-F]{4})+)⟧")


def tokenize(line: str, language: Language) -> list[str]:
    text = without_invisibles(line)
    scanned = language.scanner.scan(text, tag_spans(text))
    frozen, rules = frozen_positions(scanned), language.rules
    forms = zip(language.normalise(scanned)[0], scanned.tokens, strict=True)
    words = [
        word if surface in (word, rules.capitalise(word), rules.upper(word)) else surface for word, surface in forms
    ]
    usual_texts, usual_gaps = _as_usual(words, language)
    tokens = []
    for index, (word, surface) in enumerate(zip(words, scanned.tokens, strict=True)):
        if scanned.gaps[index] != usual_gaps[index]:
            tokens.append(_gap_mark(scanned.gaps[index]))
        if surface != usual_texts[index]:
            tokens.append(_AS_IS if surface == word else _CAPITAL if surface == rules.capitalise(word) else _UPPER)
        pieces = [word] if index in frozen else language.pieces(word)
        tokens += [_LITERAL, word] if continues_word(word) or _is_mark(word) else pieces
    return [*tokens, _gap_mark(scanned.gaps[-1])] if scanned.gaps[-1] else tokens


def detokenize(tokens: Sequence[str], language: Language) -> str:
    words: list[str] = []
    gaps: dict[int, str] = {}
    cases: dict[int, str] = {}
    is_literal = False
    for token in tokens:
        if is_literal or not (_is_mark(token) or continues_word(token)):
            words.append(token)
        elif continues_word(token):
            words[-1:] = ["".join(words[-1:]) + token[1:]]
        elif token in (_AS_IS, _CAPITAL, _UPPER):
            cases[len(words)] = token
        elif token != _LITERAL:
            gaps[len(words)] = _gap_of(token)
        is_literal = token == _LITERAL and not is_literal
    texts, usual_gaps = _as_usual(words, language)
    for index, word in enumerate(words):
        if index in cases:
            forms = {_AS_IS: word, _CAPITAL: language.rules.capitalise(word), _UPPER: language.rules.upper(word)}
            texts[index] = forms[cases[index]]
    return "".join(gaps.get(index, usual_gaps[index]) + text for index, text in enumerate(texts)) + gaps.get(
        len(words), ""
    )


def _as_usual(words: Sequence[str], language: Language) -> tuple[list[str], list[str]]:
    """The words and the gaps before them, as the training text would have them."""
    texts, edges = list(words), edges_of(words)
    for index, starts in first_words(words, edges) if language.conventions.capitalises else ():
        if starts in ("line", "sentence"):
            texts[index] = language.rules.capitalise(words[index])
    return texts, language.spacing.gaps(edges)


def _gap_mark(gap: str) -> str:
    named = next((mark for mark, named_gap in _GAPS.items() if gap == named_gap), None)
    return named or "⟦" + "".join(f"U+{ord(letter):04X}" for letter in gap) + "⟧"


def _gap_of(mark: str) -> str:
    return _GAPS[mark] if mark in _GAPS else "".join(chr(int(code, 16)) for code in mark[3:-1].split("U+"))


def _is_mark(token: str) -> bool:
    if token in _GAPS or token in (_AS_IS, _CAPITAL, _UPPER, _LITERAL):
        return True
    return _OTHER_GAP.fullmatch(token) is not None and _gap_of(token).replace("\n", "x").isspace()
