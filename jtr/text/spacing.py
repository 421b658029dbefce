"""Which tokens take a space between them. It differs from language to language, so the training text decides."""

import functools
import itertools
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from jtr.text.scanning import APOSTROPHES, CACHED_WORDS, ScannedText, is_unspaced

WORD, _DIGIT, _UNSPACED = "a", "0", "字"
_QUOTES = frozenset("\"'“”„«»‘’‚‹›")
_CLOSED_BY = {
    '"': '"',
    "'": "'",
    "“": "”",
    "„": '“”"',
    "«": "»",
    "»": "«»",
    "”": "”",
    "‘": "’'",
    "‚": "‘’",
    "‹": "›",
    "›": "‹",
}
OPENING, _CLOSING = "opening ", "closing "
_ATTACHED_TO_PREVIOUS = frozenset(",.;:!?…%‰°،؛؟।॥։።፣၊။/")
_ATTACHED_TO_NEXT = frozenset("¿¡/")

Edges = tuple[str, str]


@functools.lru_cache(CACHED_WORDS)
def _edges_alone(token: str) -> Edges:
    """The kinds of a token's two ends. A mark is a kind by itself."""
    if not any(map(str.isalnum, token)):
        return token, token
    kinds = (
        (_UNSPACED,) * 2
        if is_unspaced(token)
        else tuple(_DIGIT if end.isdigit() else WORD for end in (token[0], token[-1]))
    )
    return ("'a" if token[0] in APOSTROPHES else kinds[0]), ("a'" if token[-1] in APOSTROPHES else kinds[1])


def edges_of(tokens: Sequence[str]) -> list[Edges]:
    """The kinds of each token's ends. A quotation mark's kind says whether it opens or closes."""
    edges = list(map(_edges_alone, tokens))
    if _QUOTES.isdisjoint(tokens):
        return edges
    last_place = {token: index for index, token in enumerate(tokens)}
    waiting: list[str] = []
    for index, token in enumerate(tokens):
        if token not in _QUOTES:
            continue
        if waiting and token in _CLOSED_BY[waiting[-1]]:
            role = _CLOSING
            waiting.pop()
        elif any(last_place.get(closer, -1) > index for closer in _CLOSED_BY.get(token, "")):
            role = OPENING
            waiting.append(token)
        elif index == 0 or tokens[index - 1] == ":" or (token in "„‚‘«“" and index + 1 < len(tokens)):
            role = OPENING
        else:
            role = "" if token in APOSTROPHES and index + 1 < len(tokens) else _CLOSING
        edges[index] = role + token, role + token
    return edges


def learn_spacing(lines: Iterable[ScannedText]) -> dict[str, str]:
    """The most frequent white space for each two kinds of ends, which a tab joins in the key."""
    seen: Counter[tuple[str, str, str]] = Counter()
    for tokens, gaps, spans in lines:
        edges = edges_of(tokens)
        for span in spans:
            if span.kind == "other":
                edges[span.begin : span.end] = [("", "")] * (span.end - span.begin)
        seen.update(
            (left[1], right[0], gap) for (left, right), gap in zip(itertools.pairwise(edges), gaps[1:], strict=False)
        )
    by_kinds: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for (left, right, gap), count in seen.items():
        if left and right:
            by_kinds[f"{left}\t{right}"][gap] = count
    return {kinds: gaps.most_common(1)[0][0] for kinds, gaps in sorted(by_kinds.items())}


class Spacing:
    def __init__(self, usual: dict[str, str]) -> None:
        self._usual = usual
        self.gap = functools.lru_cache(1 << 12)(self._gap)

    def knows(self, left: str, right: str) -> bool:
        return f"{left}\t{right}" in self._usual

    def gaps(self, edges: Sequence[Edges]) -> list[str]:
        """The white space before each token."""
        return ["", *(self.gap(left[1], right[0]) for left, right in itertools.pairwise(edges))][: len(edges)]

    def _gap(self, left: str, right: str) -> str:
        if self.knows(left, right):
            return self._usual[f"{left}\t{right}"]
        # Each side's habit beside a word decides, and where the text never has that, its Unicode category.
        word = _UNSPACED if _UNSPACED in (left, right) or self._usual.get(f"{_UNSPACED}\t{_UNSPACED}") == "" else WORD
        if {left, right} <= {WORD, _DIGIT}:
            return " "
        after = self._usual.get(f"{left}\t{word}", "" if _attaches_to_next(left) else " ")
        before = self._usual.get(f"{word}\t{right}", "" if _attaches_to_previous(right) else " ")
        return "" if "" in (after, before) else before if before != " " else after


def _is_full_width(kind: str) -> bool:
    return kind == _UNSPACED or (
        unicodedata.east_asian_width(kind[0]) in "WF" and unicodedata.category(kind[0])[0] == "P"
    )


def _attaches_to_next(kind: str) -> bool:
    return (
        kind.startswith(OPENING)
        or kind in _ATTACHED_TO_NEXT
        or unicodedata.category(kind[0]) == "Ps"
        or _is_full_width(kind)
    )


def _attaches_to_previous(kind: str) -> bool:
    closes = kind.startswith(_CLOSING) or unicodedata.category(kind[0]) == "Pe"
    return closes or kind[0] in _ATTACHED_TO_PREVIOUS or _is_full_width(kind)
