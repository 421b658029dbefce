"""Learns a `WordTokenizer` from raw training text."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from jtr.corpus.text import Text
from jtr.formats.languages import parse_language
from jtr.formats.scripts import sample_of, unspaced_runs
from jtr.processes import map_in_processes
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
Result = TypeVar("Result")

_LEAST_PAIRS_FOR_PROCESSES = 4000  # starting them takes as long as tokenising so many
_LINES_FOR_HABITS = 50_000  # spacing and marks are learned from this many lines, spread over the corpus
_LONGEST_MEAN_WORD = 3.5  # letters of a script without spaces; with shorter runs, the text has been segmented


@dataclass(frozen=True)
class _Side:
    """What is known of one side of the corpus. Its work needs nothing of the other side."""

    pairs: Pairs
    index: int
    sample: Sequence[str]
    conventions: Conventions
    forms: Sequence[str] = ()  # of the truecaser
    first_letters: Sequence[str] = ()  # the case of each sample line's first letter


def learn_tokenizer(
    pairs: Pairs, languages: tuple[str, str], subwords: int, split_all: bool, folder: Path, processes: int
) -> tuple[Text, Text]:
    """Store a tokenizer in `folder`, and return the two sides in its tokens. `pairs` is read several times.

    Text without spaces is cut into about `subwords` pieces; with `split_all`, all words are.
    """
    size = sum(1 for _ in pairs)

    def for_each(work: Callable[[_Side], Result], sides: list[_Side]) -> list[Result]:
        side_by_side = processes > 1 and size >= _LEAST_PAIRS_FOR_PROCESSES
        return list(map_in_processes(work, sides, 2) if side_by_side else map(work, sides))

    sampled = itertools.islice(pairs, 0, None, size // _LINES_FOR_HABITS + 1)
    samples = zip(*(map(_plain, pair) for pair in sampled), strict=True)
    sides = [
        _Side(pairs, index, lines, _first_conventions(languages[index], lines, split_all))
        for index, lines in enumerate(samples)
    ]
    (source, source_counts), (target, target_counts) = for_each(_learn_case, sides)
    has_subwords = any(side.conventions.subwords != "none" for side in sides)
    if has_subwords:
        train_subwords(source_counts + target_counts, subwords, folder)
    sides = [_with_capitals(source, target), _with_capitals(target, source)]
    conventions, texts = zip(*for_each(partial(_tokenise, folder if has_subwords else None), sides), strict=True)
    write_arrays(folder / FORMS_FILE, "tokenizer", {SIDES[side.index]: encode_words(side.forms) for side in sides})
    describe_tokenizer(folder, "words", languages, sides=to_plain(conventions))
    return texts[0], texts[1]


def _learn_case(side: _Side) -> tuple[_Side, Counter[str]]:
    """Also counts the words that subwords will split."""
    conventions, words, counts = side.conventions, Counter[str](), Counter[str]()
    truecaser = Truecaser.learn(_words(side.pairs, side.index, conventions, words), CaseRules(conventions.case_rules))
    for word, count in words.items():
        counts[truecaser.usual(word)] += count
    learned = replace(
        side,
        conventions=replace(conventions, capitalises_nouns=truecaser.capitalises_nouns),
        forms=truecaser.forms,
        first_letters=_first_letters(Scanner(conventions.orthography), side.sample),
    )
    return learned, counts


def _tokenise(subwords: Path | None, side: _Side) -> tuple[Conventions, Text]:
    """The side's conventions with its spacing, and its tokens. `subwords` is the folder of their model."""
    language = Language(side.conventions, list(side.forms), Subwords(subwords) if subwords else None)
    spacing = learn_spacing(map(language.scanner.scan, side.sample))
    scanned = _scanned(side.pairs, side.index, language.scanner, f"Tokenising the {SIDES[side.index]}")
    return replace(side.conventions, spacing=spacing), Text.of(map(language.model_tokens, scanned))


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


def _with_capitals(side: _Side, other: _Side) -> _Side:
    ours = side.first_letters
    beside_capitals = [
        case for case, theirs in zip(ours, other.first_letters, strict=True) if theirs == "upper"
    ] or ours
    capitalises, follows = (cases.count("upper") > cases.count("lower") for cases in (ours, beside_capitals))
    return replace(side, conventions=replace(side.conventions, capitalises=capitalises, follows_capital=follows))
