"""Finds where the sentences of a line start."""

from collections.abc import Callable, Iterator, Sequence

from jtr.text.scanning import ScannedText

SENTENCE_ENDS = frozenset(".!?。！？｡।॥؟۔։።፧။។᙮᠃꓿")
_WINDOW = 1000  # tokens; the library takes more than linear time
_CLOSING = frozenset("\"'”“’‘»«›‹)]）」』")


def sentence_starts(scanned: ScannedText, language: str, usual_form: Callable[[str], str]) -> list[int]:
    """The first token of each sentence but the first. `usual_form` gives a word's case inside sentences.

    sentencex proposes them. It knows the abbreviations of many languages, and keeps a quotation together.
    """
    tokens = scanned.tokens
    if SENTENCE_ENDS.isdisjoint(tokens[:-1]):
        return []
    shown = [_shown(token) for token in tokens]
    if tokens[0].islower():  # the library looks for capitals
        shown = [
            text.title() if index and tokens[index - 1] in SENTENCE_ENDS else text for index, text in enumerate(shown)
        ]
    for span in scanned.spans:
        if span.kind == "other":
            shown[span.begin : span.end] = ["Xx"] * (span.end - span.begin)
    starts = [0]
    for start in _proposed_starts(shown, scanned.gaps, language):
        if start > starts[-1] and _is_boundary(tokens, starts[-1], start, usual_form):
            starts.append(start)
    return starts[1:]


def _proposed_starts(tokens: Sequence[str], gaps: Sequence[str], language: str) -> Iterator[int]:
    import sentencex

    begin = 0
    while True:
        window = range(begin, min(begin + _WINDOW, len(tokens)))
        token_at, length = {}, 0
        for index in window:
            token_at[length] = index
            length += len(tokens[index])
        length, last = 0, begin
        for sentence in sentencex.segment(language, "".join((gaps[i] and " ") + tokens[i] for i in window)):
            length += len("".join(sentence.split()))
            if length in token_at:
                yield (last := token_at[length])
        if window.stop == len(tokens):
            return
        begin = max(last, begin + _WINDOW // 2)


def _shown(token: str) -> str:
    """A word without the marks that are letters in it, which the library would take for quotes or sentence ends."""
    if token.isalnum() or not any(map(str.isalnum, token)):
        return token[:50]
    return "".join(letter for letter in token[:50] if letter.isalnum() or letter == ".") or "x"


def _is_boundary(tokens: Sequence[str], previous: int, start: int, usual_form: Callable[[str], str]) -> bool:
    end = start - 1
    while end > previous and tokens[end] in _CLOSING:
        end -= 1
    first, following = (
        next((token for token in tokens[at : at + 4] if any(map(str.isalnum, token))), "") for at in (previous, start)
    )
    if tokens[end] not in SENTENCE_ENDS or not first or not following or end == previous:
        return False
    if following[0].islower() and not first[0].islower():
        return False
    if tokens[end] == "." and tokens[end - 1].isdigit() and len(tokens[end - 1]) < 4:  # it may be an ordinal
        return end > previous + 1 and following != usual_form(following)
    return not (tokens[end] == "." and len(tokens[end - 1]) == 1 and len(following) <= 2 and following[-1] == ".")
