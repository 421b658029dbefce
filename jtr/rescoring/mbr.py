"""Minimum Bayes risk decoding (Kumar and Byrne 2004)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from jtr import _core
from jtr.decoder.search import NBestSize
from jtr.settings import Between, TuningMetric, added

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from jtr.corpus.ragged import Ragged
    from jtr.corpus.text import Text
    from jtr.decoder.nbest import NBestLists
    from jtr.evaluation.chrf import Spell

    Floats = NDArray[np.float64]
    Offsets = NDArray[np.int64]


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

    head, gains = lists.ranking(lists.scores, settings.size), np.full(len(lists.scores), -1.0)
    shares = posteriors(lists.scores[head.values], head.offsets, weights, settings)
    gains[head.values] = expected_metric(
        lists.targets.take(head.values), head.offsets, shares, settings, spell, threads
    )
    return lists.ranking(gains)


def posteriors(scores: "Floats", sentences: "Offsets", weights: Sequence[float], settings: MbrSettings) -> "Floats":
    """[hypotheses]: each one's probability within its ranked list. List s starts at the row `sentences[s]`."""
    import numpy as np

    from jtr.corpus.ragged import Ragged

    scaled = Ragged(scores * settings.scale / (sum(map(abs, weights)) or 1), sentences)
    shares = scaled.with_values(np.exp(scaled.values - scaled.spread(scaled.values[sentences[:-1]])))
    return shares.values / shares.spread(shares.sums())


def expected_metric(
    hypotheses: "Text", sentences: "Offsets", shares: "Floats", settings: MbrSettings, spell: "Spell", threads: int
) -> "Floats":
    """[hypotheses]: from 0 to 1, where the reference is drawn from a hypothesis's list by the `shares`."""
    from jtr.evaluation.chrf import expected_chrf

    if settings.metric == "bleu":
        return _core.expected_bleu(hypotheses.lines, sentences, shares, threads)
    return expected_chrf(hypotheses, sentences, shares, spell, settings.metric == "chrf++", threads)
