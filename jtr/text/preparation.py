"""Raw training text to clean, tokenised text, with the tokenizer that was learned on the way."""

import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.text import Text, TextBuilder
from jtr.formats.lines import split_words
from jtr.progress import progress
from jtr.settings import Positive
from jtr.text.legacy.spacing import Habits, Spacing, count_habits
from jtr.text.legacy.truecasing import Truecaser
from jtr.text.loading import describe_tokenizer
from jtr.text.tokenizers import TokenizerName

Pairs = Iterable[tuple[str, ...]]
WordPair = tuple[list[str], list[str]]

_PAIRS_PER_TASK = 1000


@dataclass(frozen=True)
class CleaningSettings:
    max_length: Positive = 100  # words on either side
    max_ratio: float = 9.0  # of the two lengths


def tokenise_corpus(
    pairs: Pairs, name: TokenizerName, languages: tuple[str, str], subwords: int, folder: Path, processes: int
) -> tuple[Text, Text]:
    """Learn a tokenizer, store it in `folder`, and return the two sides. `pairs` may be read several times."""
    if name in ("words", "sentencepiece"):
        from jtr.text.learning import learn_tokenizer

        return learn_tokenizer(pairs, languages, subwords, name == "sentencepiece", folder, processes)
    describe_tokenizer(folder, name, languages)
    if name == "none":
        return _collect((split_words(source), split_words(target)) for source, target in pairs)
    from jtr.text.legacy.moses import SPACING_FILE, casing_path

    sides, habits = [], Habits()
    for side, text in enumerate(_collect(_split_in_processes(pairs, languages, processes, habits))):
        truecaser = Truecaser.train(iter(text))
        truecaser.save(casing_path(folder, side))
        sides.append(Text.of(map(truecaser.truecase, text)))
    Spacing.of(habits).save(folder / SPACING_FILE)
    return sides[0], sides[1]


def _collect(pairs: Iterable[WordPair]) -> tuple[Text, Text]:
    source, target = TextBuilder(), TextBuilder()
    with progress("Tokenising", None) as advance:
        for source_words, target_words in pairs:
            source.add(source_words)
            target.add(target_words)
            advance(1)
    return source.finish(), target.finish()


def _split_pairs(languages: tuple[str, str], pairs: Pairs) -> tuple[list[WordPair], Habits]:
    from jtr.text.legacy.moses import WordSplitter

    source, target = map(WordSplitter, languages)
    split, habits = [], Habits()
    for source_line, target_line in pairs:
        split.append((source.split(source_line), target.split(target_line)))
        count_habits(target_line, split[-1][1], habits)
    return split, habits


def _split_in_processes(pairs: Pairs, languages: tuple[str, str], processes: int, habits: Habits) -> Iterator[WordPair]:
    """Adds the target side's habits of spacing to `habits`."""
    from jtr.processes import map_in_processes

    rest = iter(pairs)
    tasks = iter(lambda: list(itertools.islice(rest, _PAIRS_PER_TASK)), [])
    for split, found in map_in_processes(functools.partial(_split_pairs, languages), tasks, processes):
        habits.update(found)
        yield from split


def reasons_to_drop(source: Text, target: Text, settings: CleaningSettings) -> dict[str, NDArray[np.int64]]:
    """The pairs that would mislead an aligner, each under its first reason."""
    lengths = (source.lines.lengths, target.lines.lengths)
    shorter, longer = np.minimum(*lengths), np.maximum(*lengths)
    faults = {
        "a side is empty": shorter == 0,
        f"a side has over {settings.max_length} words": longer > settings.max_length,
        f"one side is over {settings.max_ratio:g} times as long as the other": longer > settings.max_ratio * shorter,
    }
    first = np.stack([*faults.values(), np.ones(len(source), np.bool_)]).argmax(axis=0)
    return {reason: np.flatnonzero(first == index) for index, reason in enumerate(faults) if (first == index).any()}
