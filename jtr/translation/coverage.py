"""Which source words the start of a translation has dealt with, when a person has written that start."""

from collections.abc import Sequence

from jtr.alignment.lexicon import Lexicon
from jtr.corpus.pair import AlignedPair

_LEAST_PROBABILITY = 0.05  # p(f|e), for a source word to be taken for a typed word's counterpart

Match = list[tuple[int | None, int | None]]  # positions in the typed words and in a hypothesis, side by side


def covered_words(typed: Sequence[str], hypotheses: Sequence[AlignedPair], lexicon: Lexicon) -> set[int]:
    """By the links of the hypothesis that starts most like it, and for words that differ, by the lexicon."""
    nearest, (_, match) = min(((pair, _edits(typed, pair.target)) for pair in hypotheses), key=lambda each: each[1][0])
    same = {theirs for ours, theirs in match if None not in (ours, theirs) and typed[ours] == nearest.target[theirs]}  # type: ignore[index]
    covered = {j for j, i in nearest.links if i in same}
    for ours, theirs in match:
        if ours is None or theirs in same or not any(map(str.isalnum, typed[ours])):
            continue
        free = [j for j, word in enumerate(nearest.source) if j not in covered and word in lexicon.source_ids]
        known = typed[ours] in lexicon.target_ids
        chances = {j: lexicon.word_probabilities(nearest.source[j], typed[ours])[0] for j in free if known}
        likely = [j for j in sorted(chances, key=lambda j: -chances[j])[:1] if chances[j] >= _LEAST_PROBABILITY]
        covered.update(likely or (j for j, i in nearest.links if i == theirs))
    linked = {j for j, _ in nearest.links}
    return covered | {j for j in range(max(covered, default=0)) if j not in linked and j + 1 in covered}


def _edits(typed: Sequence[str], words: Sequence[str]) -> tuple[int, Match]:
    """The fewest edits that turn some start of `words` into `typed`. Among equals, the longest start."""
    row: list[tuple[int, Match]] = [(count, []) for count in range(len(words) + 1)]
    for ours, word in enumerate(typed):
        before, row = row, [(row[0][0] + 1, [*row[0][1], (ours, None)])]
        for theirs, other in enumerate(words):
            cost, way = min(
                (before[theirs][0] + (word != other), 0), (before[theirs + 1][0] + 1, 1), (row[-1][0] + 1, 2)
            )
            steps = (
                [*before[theirs][1], (ours, theirs)]
                if way == 0
                else [*before[theirs + 1][1], (ours, None)]
                if way == 1
                else row[-1][1]
            )
            row.append((cost, steps))
    return min(reversed(row), key=lambda cell: cell[0])
