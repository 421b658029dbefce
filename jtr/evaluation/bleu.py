"""BLEU statistics for whole n-best lists."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.corpus.text import Text


def bleu_statistics(
    hypotheses: Text, sentences: NDArray[np.int64], references: Sequence[Sequence[Sequence[str]]], threads: int = 1
) -> NDArray[np.int32]:
    """[hypotheses, 10]: the two lengths, four counts of matches and four of n-grams.

    Sentence s has the hypotheses from `sentences[s]` to `sentences[s + 1]`, and `references[r][s]` for each r.
    """
    rows = [Text.of(reference, hypotheses.words).lines for reference in references]
    return _core.bleu_statistics(hypotheses.lines, sentences, rows, threads)
