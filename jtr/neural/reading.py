"""The form in which a network reads aligned pairs: in words or in morphs, from the left or from the right."""

import numpy as np
from numpy.typing import NDArray

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.neural.settings import NetworkSettings
from jtr.text.morphs import Morphs, with_target_morphs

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
            pairs = with_target_morphs(pairs, last[1])
        return pairs.mirrored() if self._backwards else pairs
