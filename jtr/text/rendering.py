"""From the search's tokens to the pieces of ordinary text: with the spans, the case and the spacing put back."""

import html
from collections import defaultdict
from collections.abc import Sequence

from jtr.text.language import Language, continues_word
from jtr.text.scanning import is_unspaced
from jtr.text.segments import Piece, SourceSentence, Span, TargetSentence
from jtr.text.spacing import WORD, Edges, edges_of
from jtr.text.spans import UNNUMBERED_PLACEHOLDER, is_never_a_translation
from jtr.text.truecasing import SHORT_WORD, first_words


def render_sentence(
    source: SourceSentence, target: TargetSentence, language: Language, starts_upper: bool
) -> tuple[list[Piece], list[Edges]]:
    """The translation's pieces in the target `language`, and the kinds of their ends."""
    pieces = _pieces(source, target)
    if len(source.spans) > 1:
        _put_placeholders_in_order(pieces)
    texts = [piece.text if piece.span is None else WORD for piece in pieces]
    edges = edges_of(texts)
    for index, piece in enumerate(pieces):
        if piece.span and (piece.span.kind == "number" or is_unspaced(piece.text)):
            edges[index] = tuple("0" if piece.span.kind == "number" else kind for kind in edges_of([piece.text])[0])  # type: ignore[assignment]
    for piece, gap in zip(pieces, language.spacing.gaps(edges), strict=True):
        piece.gap = gap
    _keep_source_gaps(source, pieces, edges, language)
    _restore_case(source, pieces, texts, edges, language, starts_upper)
    return pieces, edges


def escape_for_markup(pieces: Sequence[Piece], source_tokens: set[str]) -> None:
    """In a line with tags, a & or < that the models brought in must not break the markup."""
    for piece in pieces:
        if piece.span is None and piece.text not in source_tokens:
            piece.text = html.escape(html.unescape(piece.text), quote=False)


def _pieces(source: SourceSentence, target: TargetSentence) -> list[Piece]:
    words = target.words
    sources_of: list[list[int]] = [[] for _ in words]
    for source_position, target_position in target.links:
        sources_of[target_position].append(source_position)
    span_at = _find_spans(source.spans, target) if source.spans else {}
    copied = {span.text for span in source.spans if span.kind == "other"}
    pieces: list[Piece] = []
    position = 0
    while position < len(words):
        word, span = words[position], span_at.get(position)
        if span:
            pieces.append(Piece(span.text, list(range(span.begin, span.end)), span))
        elif continues_word(word) and pieces and pieces[-1].span is None and pieces[-1].text[-1].isalnum():
            pieces[-1].text += word[1:]
            pieces[-1].sources = sorted({*pieces[-1].sources, *sources_of[position]})
        elif word not in copied and not is_never_a_translation(word):
            pieces.append(Piece(word[1:] if continues_word(word) else word, sources_of[position]))
        position += len(span.target) if span else 1
    return pieces


def _put_placeholders_in_order(pieces: list[Piece]) -> None:
    """Those without a name or a number take the places that the search gave them, in the order of the source."""
    places = [at for at, piece in enumerate(pieces) if piece.span and UNNUMBERED_PLACEHOLDER.fullmatch(piece.text)]
    in_order = sorted((pieces[at] for at in places), key=lambda piece: piece.sources)
    for at, piece in zip(places, in_order, strict=True):
        pieces[at] = piece


def _find_spans(spans: Sequence[Span], target: TargetSentence) -> dict[int, Span]:
    """Where each span's tokens start in the target: at a word that it links to, or else wherever they stand."""
    words, targets_of = target.words, defaultdict(list)
    for source_position, target_position in target.links:
        targets_of[source_position].append(target_position)
    found: dict[int, Span] = {}
    used = [False] * len(words)

    def claim(span: Span, start: int) -> bool:
        stop = start + len(span.target)
        if not span.target or words[start:stop] != list(span.target) or any(used[start:stop]):
            return False
        found[start], used[start:stop] = span, [True] * len(span.target)
        return True

    unlinked = [span for span in spans if not any(claim(span, start) for start in targets_of[span.begin])]
    places: defaultdict[str, list[int]] = defaultdict(list)
    for position, word in enumerate(words if unlinked else ()):
        places[word].append(position)
    for span in unlinked:
        starts = places[span.target[0]] if span.target else []
        if (index := next((index for index, start in enumerate(starts) if claim(span, start)), None)) is not None:
            del starts[index]
    return found


def _keep_source_gaps(
    source: SourceSentence, pieces: Sequence[Piece], edges: Sequence[Edges], language: Language
) -> None:
    """Neighbours that were copied keep their spacing, unless the training text says how to space such marks."""
    for index in range(1, len(pieces)):
        left, right = pieces[index - 1], pieces[index]
        if not (left.sources and right.sources) or left.sources[-1] + 1 != (at := right.sources[0]):
            continue
        spans = [piece.span for piece in (left, right) if piece.span and piece.span.kind != "term"]
        if not spans and (left.text != source.surfaces[at - 1] or right.text != source.surfaces[at]):
            continue
        is_copy = left.text.endswith(source.surfaces[at - 1]) and right.text.startswith(source.surfaces[at])
        if is_copy and (len(spans) == 2 or not language.spacing.knows(edges[index - 1][1], edges[index][0])):
            right.gap = source.gaps[at]
        elif any(span.kind == "other" for span in spans) and not source.gaps[at]:  # as in &quot;word or %dth
            neighbour = source.surfaces[at if left.span in spans else at - 1]
            right.gap = "" if neighbour.isalnum() and not is_unspaced(neighbour) else right.gap


def _restore_case(
    source: SourceSentence,
    pieces: Sequence[Piece],
    texts: Sequence[str],
    edges: Sequence[Edges],
    language: Language,
    starts_upper: bool,
) -> None:
    case, rules = source.case, language.rules
    wanted = {"line": starts_upper, "sentence": starts_upper, "quotation": case.quotations_start_upper}
    capitals = {index for index, starts in first_words(texts, edges) if wanted.get(starts)}
    for index, piece in (
        enumerate(pieces)
        if case.pattern != "ordinary" or case.shouted
        else ((index, pieces[index]) for index in capitals)
    ):
        if piece.span:
            continue
        is_word = piece.gap or not index or not texts[index - 1][-1].isalnum()  # and not the 's of it's
        in_title = case.pattern == "title" or (case.pattern == "title_of_long_words" and len(piece.text) > SHORT_WORD)
        if case.pattern == "upper" or not case.shouted.isdisjoint(piece.sources):
            piece.text = rules.upper(piece.text)
        elif index in capitals or (in_title and is_word):
            piece.text = rules.capitalise(piece.text)
