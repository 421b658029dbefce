"""Links between subwords that keep each word together."""

import bisect
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

from jtr.corpus.pair import Link

_MOST_LINKS = 1000  # of two words; no phrase could hold longer ones


def linked_as_words(links: Iterable[Link], source_bounds: Sequence[int], target_bounds: Sequence[int]) -> list[Link]:
    """Each piece of a word gets a link to each piece of its counterparts, so that no phrase holds a part of a word.

    A side's bounds are the positions where its words start, and then its length.
    """
    sources, targets = ([range(*ends) for ends in itertools.pairwise(each)] for each in (source_bounds, target_bounds))
    counts = Counter((bisect.bisect(source_bounds, j) - 1, bisect.bisect(target_bounds, i) - 1) for j, i in links)
    pairs = {(j, i) for j, i in counts if len(sources[j]) == len(targets[i]) == 1}
    pairs |= _strongest(counts, 0, pairs) | _strongest(counts, 1, pairs)

    # The pieces of a new word often have no link. Two such words go together if the words before them do.
    free_sources, free_targets = set(range(len(sources))), set(range(len(targets)))
    free_sources -= {j for j, _ in pairs}
    free_targets -= {i for _, i in pairs}
    following = {(j + 1, i + 1) for j, i in {(-1, -1), *pairs} if j + 1 in free_sources and i + 1 in free_targets}
    pairs |= {(j, i) for j, i in following if len(sources[j]) > 1 or len(targets[i]) > 1}

    usable = ((sources[j], targets[i]) for j, i in pairs if len(sources[j]) * len(targets[i]) <= _MOST_LINKS)
    return sorted(link for words in usable for link in itertools.product(*words))


def _strongest(counts: Counter[Link], side: int, settled: set[Link]) -> set[Link]:
    """For each word of one side that no settled pair has, its pair of words with the most links between pieces."""
    best = {pair[side]: pair for pair, _ in reversed(counts.most_common())}
    return {best[word] for word in best.keys() - {pair[side] for pair in settled}}
