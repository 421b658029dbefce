"""Minimum Bayes risk decoding (Kumar and Byrne 2004)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from jtr import _core
from jtr.decoder.search import NBestSize
from jtr.settings import Between, TuningMetric, added

if TYPE_CHECKING:
    from jtr.corpus.ragged import Ragged
    from jtr.decoder.nbest import NBestLists
    from jtr.evaluation.chrf import Spell


@dataclass(frozen=True)
class MbrSettings:
    size: NBestSize = 100  # the best hypotheses that take part
    scale: Annotated[float, Between(0)] = 5.0  # of the scores, once the weights' absolute values sum to 1
    metric: TuningMetric = added("bleu")


def minimum_risk_order(
    lists: "NBestLists", weights: Sequence[float], settings: MbrSettings, spell: "Spell", threads: int
) -> "Ragged":
    """The rows of each ranked list, with its head in the order of their expected scores under the metric."""
    import numpy as np

    from jtr.evaluation.chrf import expected_chrf

    head = lists.ranking(lists.scores, settings.size)
    scores = lists.scores[head.values] * settings.scale / (sum(map(abs, weights)) or 1)
    shares = head.with_values(np.exp(scores - head.spread(scores[head.offsets[:-1]])))
    gains = np.full(len(lists.scores), -1.0)
    hypotheses, posteriors = lists.targets.take(head.values), shares.values / head.spread(shares.sums())
    if settings.metric == "bleu":
        gains[head.values] = _core.expected_bleu(hypotheses.lines, head.offsets, posteriors, threads)
    else:
        with_words = settings.metric == "chrf++"
        gains[head.values] = expected_chrf(hypotheses, head.offsets, posteriors, spell, with_words, threads)
    return lists.ranking(gains)
