"""Learns a `WordTokenizer` from raw training text."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from jtr.corpus.text import Text, TextBuilder
from jtr.formats.languages import parse_language
from jtr.formats.scripts import sample_of, unspaced_runs
from jtr.progress import log, progress
from jtr.settings import to_plain
from jtr.storage.arrays import encode_words, write_arrays
from jtr.text.language import Conventions, Language, SubwordScope, frozen_positions, with_usual_apostrophes
from jtr.text.letter_case import CaseRules, case_rules_of, first_letter_case
from jtr.text.loading import describe_tokenizer
from jtr.text.markup import MarkupTooDeep, take_off
from jtr.text.orthography import learn_orthography
from jtr.text.scanning import ScannedText, Scanner, is_unspaced, without_invisibles
from jtr.text.spacing import learn_spacing
from jtr.text.subwords import Subwords, train_subwords
from jtr.text.truecasing import Truecaser, first_words
from jtr.text.word_tokenizer import FORMS_FILE, SIDES

Pairs = Iterable[tuple[str, ...]]

_LINES_FOR_HABITS = 50_000  # spacing and marks are learned from this many lines, spread over the corpus
_LONGEST_MEAN_WORD = 3.5  # letters of a script without spaces; with shorter runs, the text has been segmented


def learn_tokenizer(
    pairs: Pairs, languages: tuple[str, str], subwords: int, split_all: bool, folder: Path
) -> tuple[Text, Text]:
    """Store a tokenizer in `folder`, and return the two sides in its tokens. `pairs` is read several times.

    Text without spaces is cut into about `subwords` pieces; with `split_all`, all words are.
    """
    stride = sum(1 for _ in pairs) // _LINES_FOR_HABITS + 1
    samples = list(zip(*(map(_plain, pair) for pair in itertools.islice(pairs, 0, None, stride)), strict=True))
    sides = [_first_conventions(code, lines, split_all) for code, lines in zip(languages, samples, strict=True)]
    counts: Counter[str] = Counter()
    truecasers = []
    for side, conventions in enumerate(sides):
        words: Counter[str] = Counter()
        truecasers.append(Truecaser.learn(_words(pairs, side, conventions, words), CaseRules(conventions.case_rules)))
        for word, count in words.items() if conventions.subwords != "none" else ():
            counts[truecasers[side].usual(word)] += count
    model = None
    if any(side.subwords != "none" for side in sides):
        train_subwords(counts, subwords, folder)
        model = Subwords(folder)
    first_letters = [
        _first_letters(Scanner(side.orthography), lines) for side, lines in zip(sides, samples, strict=True)
    ]
    texts = []
    for side, truecaser in enumerate(truecasers):
        sides[side] = _with_capitals(
            replace(sides[side], capitalises_nouns=truecaser.capitalises_nouns),
            first_letters[side],
            first_letters[1 - side],
        )
        language = Language(sides[side], list(truecaser.forms), model)
        sides[side] = replace(sides[side], spacing=learn_spacing(map(language.scanner.scan, samples[side])))
        builder = TextBuilder()
        for scanned in _scanned(pairs, side, language.scanner, f"Tokenising the {SIDES[side]}"):
            builder.add(language.model_tokens(scanned))
        texts.append(builder.finish())
    write_arrays(
        folder / FORMS_FILE,
        "tokenizer",
        {name: encode_words(each.forms) for name, each in zip(SIDES, truecasers, strict=True)},
    )
    describe_tokenizer(folder, "words", languages, sides=to_plain(sides))
    return texts[0], texts[1]


def _plain(line: str) -> str:
    try:
        return take_off(line).text
    except MarkupTooDeep:
        return without_invisibles(line)


def _first_conventions(code: str, lines: Iterable[str], split_all: bool) -> Conventions:
    language, orthography, runs = parse_language(code), learn_orthography(lines), unspaced_runs(sample_of(lines))
    scope: SubwordScope = "all" if split_all else "none"
    if not split_all and sum(map(len, runs)) > _LONGEST_MEAN_WORD * len(runs):
        log.info("%s is written without spaces, so it is split into subwords.", code)
        scope = "unspaced"
    if marks := sorted(set(orthography.inner_marks + orthography.edge_marks)):
        log.info("In %s, these marks count as letters: %s", code, " ".join(marks))
    return Conventions(language.code, orthography, case_rules_of(language.macrolanguage), subwords=scope)


def _scanned(pairs: Pairs, side: int, scanner: Scanner, description: str) -> Iterator[ScannedText]:
    with progress(description, None) as advance:
        for pair in pairs:
            yield scanner.scan(_plain(pair[side]))
            advance(1)


def _words(pairs: Pairs, side: int, conventions: Conventions, to_split: Counter[str]) -> Iterator[list[str]]:
    """Each line's tokens, with a digit for each token of a span. Those that subwords will split are counted."""
    for scanned in _scanned(pairs, side, Scanner(conventions.orthography), f"Counting the {SIDES[side]}'s words"):
        frozen = frozen_positions(scanned)
        tokens = with_usual_apostrophes(scanned.tokens, frozen, conventions.orthography)
        tokens = ["0000" if index in frozen else token for index, token in enumerate(tokens)] if frozen else tokens
        if conventions.subwords != "none":
            to_split.update(tokens if conventions.subwords == "all" else filter(is_unspaced, tokens))
        yield tokens


def _first_letters(scanner: Scanner, lines: Iterable[str]) -> list[str]:
    """The case of each line's first letter."""
    starts = (scanner.scan(line[:40]).tokens for line in lines)
    return [next((first_letter_case(tokens[index]) for index, _ in first_words(tokens)), "none") for tokens in starts]


def _with_capitals(conventions: Conventions, ours: list[str], theirs: list[str]) -> Conventions:
    beside_capitals = [case for case, other in zip(ours, theirs, strict=True) if other == "upper"] or ours
    capitalises, follows = (cases.count("upper") > cases.count("lower") for cases in (ours, beside_capitals))
    return replace(conventions, capitalises=capitalises, follows_capital=follows)
