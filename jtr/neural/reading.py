"""The form in which a network reads aligned pairs: in words or in morphs, from the left or from the right."""

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.aligned import AlignedCorpus, sorted_links
from jtr.corpus.ragged import Ragged, offsets_of, ranges
from jtr.corpus.text import Text
from jtr.neural.settings import NetworkSettings
from jtr.text.morphs import Morphs

_TABLE = "morphs"


class Reading:
    def __init__(self, settings: NetworkSettings, tables: dict[str, NDArray[np.uint8]]) -> None:
        """`tables` are those of `learn`, among others."""
        self._backwards = settings.backwards
        self._morphs = Morphs(tables[_TABLE].tobytes()) if _TABLE in tables else None
        self._last: tuple[list[str], Text] | None = None

    @staticmethod
    def learn(corpus: AlignedCorpus, settings: NetworkSettings) -> dict[str, NDArray[np.uint8]]:
        if not settings.morphs:
            return {}
        return {_TABLE: np.frombuffer(Morphs.learn(corpus.target, settings.morphs).model, np.uint8)}

    def __call__(self, pairs: AlignedCorpus) -> AlignedCorpus:
        if self._morphs:
            last = self._last  # batches of one corpus share its list of words
            if last is None or last[0] is not pairs.target.words:
                last = self._last = (pairs.target.words, self._morphs.of_vocabulary(pairs.target))
            pairs = _with_target_morphs(pairs, last[1])
        return pairs.mirrored() if self._backwards else pairs


def _with_target_morphs(pairs: AlignedCorpus, morphs: Text) -> AlignedCorpus:
    """`morphs` has a line for each target word. Each morph gets the links of its word."""
    words, links = pairs.target.lines, pairs.links
    counts = morphs.lines.lengths[words.values]
    starts, linked = offsets_of(counts), pairs.link_positions()[1]
    targets = ranges(starts[linked] - links.spread(starts[words.offsets]), counts[linked])
    values = np.column_stack([np.repeat(links.values[:, 0], counts[linked]), targets]).astype(np.uint16)
    links = sorted_links(Ragged(values, offsets_of(counts[linked])[links.offsets]))
    return AlignedCorpus(pairs.source, Text(words.expanded(morphs.lines), morphs.words), links)
