"""The tokenizer of raw text. All that it knows of a language, it has learned from the training text."""

import bisect
import itertools
from collections.abc import Sequence
from pathlib import Path

from jtr import _core
from jtr.storage.arrays import ArrayFile
from jtr.text import markup, reversible
from jtr.text.language import Conventions, Language, continues_word, frozen_positions
from jtr.text.rendering import escape_for_markup, render_sentence
from jtr.text.scanning import ScannedText, TokenSpan, is_unspaced
from jtr.text.segments import Piece, SourceLine, SourceSentence, Span, TargetSentence
from jtr.text.sentences import sentence_starts
from jtr.text.tag_placement import with_tags
from jtr.text.tokenizers import Tokenizer

FORMS_FILE = "forms.bin"
SIDES = ("source", "target")


class WordTokenizer(Tokenizer):
    keeps_markup = True

    def __init__(self, folder: Path, languages: tuple[str, str], conventions: Sequence[Conventions]) -> None:
        super().__init__(languages)
        subwords = None
        if any(side.subwords != "none" for side in conventions):
            from jtr.text.subwords import Subwords

            subwords = Subwords(folder)
        forms = ArrayFile(folder / FORMS_FILE, "tokenizer")
        self._sides = [
            Language(side, forms.words(name), subwords) for side, name in zip(conventions, SIDES, strict=True)
        ]
        self.has_subwords = conventions[1].subwords != "none"

    def tokenize(self, line: str, side: int) -> list[str]:
        return reversible.tokenize(line, self._sides[side])

    def detokenize(self, tokens: Sequence[str], side: int) -> str:
        return reversible.detokenize(tokens, self._sides[side])

    def source_words(self, line: str) -> list[str]:
        return [word for sentence in self.prepare(line).sentences for word in sentence.words]

    def target_words(self, line: str) -> list[str]:
        return self._sides[1].model_tokens(self._scan(markup.take_off(line), 1))

    def term_words(self, text: str, side: int) -> list[str]:
        language = self._sides[side]
        scanned = language.scanner.scan(markup.without_invisibles(text))
        frozen = frozen_positions(scanned)
        return [
            piece
            for index, token in enumerate(scanned.tokens)
            for piece in ([token] if index in frozen else language.pieces(token))
        ]

    def spell(self, words: Sequence[str]) -> str:
        parts = (word[1:] if continues_word(word) else word if is_unspaced(word) else f" {word}" for word in words)
        return "".join(parts).lstrip(" ").replace("’", "'").replace(" .", ".")

    def word_boundaries(self, words: Sequence[str]) -> Sequence[int]:
        return [*(index for index, word in enumerate(words) if not continues_word(word)), len(words)]

    def prepare(self, line: str) -> SourceLine:
        language, plain = self._sides[0], markup.take_off(line)
        scanned = self._scan(plain, 0)
        starts = set(sentence_starts(scanned, language.conventions.language, language.truecaser.usual))
        offsets = _offsets(plain.text, scanned.tokens) if plain.markup else []
        starts.update(bisect.bisect_left(offsets, offset) for offset in plain.block_offsets)
        starts.difference_update(index for span in scanned.spans if starts for index in range(span.begin + 1, span.end))
        sentences, token_starts, token_stops = [], [], []
        for begin, part in _parts(scanned, sorted(starts - {0, len(scanned.tokens)})):
            sentence, origins = self._sentence(part)
            sentences.append(sentence)
            if plain.markup:
                token_starts += [offsets[begin + origin] for origin in origins]
                token_stops += [offsets[begin + origin] + len(part.tokens[origin]) for origin in origins]
        markup.count_in_tokens(plain.markup, token_starts, token_stops)
        return SourceLine(line, sentences, plain.markup)

    def restore(self, line: SourceLine, translations: Sequence[TargetSentence]) -> str:
        if not line.sentences[0].words:
            return line.text.strip() if line.markup else ""
        language = self._sides[1]
        pieces: list[Piece] = []
        source_starts, target_starts, last_edge = [0], [0], ""
        for source, target in zip(line.sentences, translations, strict=True):
            rendered, edges = render_sentence(source, target, language, self._starts_upper(source))
            if rendered:
                rendered[0].gap = language.spacing.gap(last_edge, edges[0][0]) if last_edge else ""
                if last_edge and last_edge[-1].isascii() and not is_unspaced(rendered[0].text):
                    rendered[0].gap = " "
                last_edge = edges[-1][1]
            for piece in rendered if line.markup else ():
                piece.sources = [source_starts[-1] + position for position in piece.sources]
            pieces += rendered
            source_starts.append(source_starts[-1] + len(source.words))
            target_starts.append(len(pieces))
        if not line.markup:
            return "".join([piece.gap + piece.text for piece in pieces])
        escape_for_markup(pieces, {token for sentence in line.sentences for token in sentence.surfaces})
        return with_tags(line.markup, pieces, source_starts, target_starts)

    def _scan(self, plain: markup.PlainText, side: int) -> ScannedText:
        return self._sides[side].scanner.scan(plain.text, plain.code)

    def _sentence(self, scanned: ScannedText) -> tuple[SourceSentence, Sequence[int]]:
        """The sentence in the models' tokens, and the scanned token that each comes from."""
        language = self._sides[0]
        words, case = language.normalise(scanned)
        surfaces, gaps = scanned.tokens, scanned.gaps[:-1]
        origins: Sequence[int] = range(len(words))
        if language.conventions.subwords == "all":
            frozen = frozen_positions(scanned)
            split = [[word] if index in frozen else language.pieces(word) for index, word in enumerate(words)]
            origins = [index for index, pieces in enumerate(split) for _ in pieces]
            surfaces = [
                piece for pieces, surface in zip(split, surfaces, strict=True) for piece in _cased_like(pieces, surface)
            ]
            gaps = [
                gap for pieces, first in zip(split, gaps, strict=True) for gap in (first, *[""] * (len(pieces) - 1))
            ]
            words = list(itertools.chain.from_iterable(split))
            case = case._replace(
                shouted=frozenset(index for index, origin in enumerate(origins) if origin in case.shouted)
            )
        spans = []
        for span in scanned.spans:
            first = bisect.bisect_left(origins, span.begin)
            for begin in range(first, first + span.end - span.begin, _core.MAX_PHRASE_LENGTH):
                end = min(begin + _core.MAX_PHRASE_LENGTH, first + span.end - span.begin)
                text = words[begin] + "".join(gaps[index] + words[index] for index in range(begin + 1, end))
                spans.append(Span(begin, end, words[begin:end], text, span.kind))
        return SourceSentence(words, surfaces, gaps, spans, case), origins

    def _starts_upper(self, sentence: SourceSentence) -> bool:
        source, target = (side.conventions for side in self._sides)
        if sentence.case.first_letter == "upper":
            return target.follows_capital
        return target.capitalises and not (sentence.case.first_letter == "lower" and source.capitalises)


def _offsets(text: str, tokens: Sequence[str]) -> list[int]:
    offsets, position = [], 0
    for token in tokens:
        offsets.append(text.index(token, position))
        position = offsets[-1] + len(token)
    return offsets


def _parts(scanned: ScannedText, starts: Sequence[int]) -> list[tuple[int, ScannedText]]:
    """The text cut before the given tokens, each part with the index of its first."""
    if not starts:
        return [(0, scanned)]
    span_begins, parts = [span.begin for span in scanned.spans], []
    for begin, end in itertools.pairwise([0, *starts, len(scanned.tokens)]):
        inside = scanned.spans[bisect.bisect_left(span_begins, begin) : bisect.bisect_left(span_begins, end)]
        spans = [TokenSpan(span.begin - begin, span.end - begin, span.kind) for span in inside]
        parts.append((begin, ScannedText(scanned.tokens[begin:end], ["", *scanned.gaps[begin + 1 : end], ""], spans)))
    return parts


def _cased_like(pieces: Sequence[str], surface: str) -> Sequence[str]:
    """The pieces of a word in the letters of its surface form, if that is as long."""
    cuts = [0, *itertools.accumulate(len(piece) - bool(index) for index, piece in enumerate(pieces))]
    if cuts[-1] != len(surface):
        return pieces
    return [
        piece[: bool(start)] + surface[start:stop]
        for piece, (start, stop) in zip(pieces, itertools.pairwise(cuts), strict=True)
    ]
