"""Precision, recall and alignment error rate (Och and Ney 2003)."""

from typing import NamedTuple

import numpy as np

from jtr.alignment.links import GoldLinks
from jtr.corpus.ragged import Ragged


class AlignmentScores(NamedTuple):
    """Percentages, and the number of pairs that were scored."""

    precision: float
    recall: float
    error_rate: float
    pairs: int


def score_alignment(links: Ragged, gold: GoldLinks) -> AlignmentScores:
    found, sure, possible = (
        rows.row_of_values() << 32 | rows.values[:, 0].astype(np.int64) << 16 | rows.values[:, 1]
        for rows in (links, gold.sure, gold.possible)
    )
    are_sure, are_possible = (int(np.isin(found, wanted).sum()) for wanted in (sure, possible))
    error = 1 - (are_sure + are_possible) / max(len(found) + len(sure), 1)
    return AlignmentScores(
        100 * are_possible / max(len(found), 1), 100 * are_sure / max(len(sure), 1), 100 * error, len(links)
    )
