"""BLEU, chrF, chrF++ and TER from sacreBLEU, as statistics for each sentence."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sacrebleu.metrics import BLEU, CHRF, TER

from jtr.formats.scripts import is_han_only, sample_of, unspaced_runs

BleuTokenizer = Literal["none", "13a", "intl", "zh", "char"]
MetricName = Literal["bleu", "chrf", "chrf++", "ter"]
METRIC_TITLES = {"bleu": "BLEU", "chrf": "chrF", "chrf++": "chrF++", "ter": "TER"}


def tokenizer_for(references: Sequence[str]) -> BleuTokenizer:
    """The BLEU tokenizer for ordinary text, by its script. One without spaces is scored by character."""
    runs = unspaced_runs(sample_of(references))
    return "13a" if not runs else "zh" if is_han_only(runs) else "char"


@dataclass(frozen=True)
class Metric:
    """One metric with its references."""

    _metric: Any

    def statistics(self, hypotheses: Sequence[str]) -> NDArray[np.float64]:
        """[sentences, statistics]. Rows add up."""
        # sacreBLEU's own significance tests use these two methods; it has no public ones for the job.
        return np.array(self._metric._extract_corpus_statistics(hypotheses, None), np.float64)

    def score(self, totals: NDArray[np.float64]) -> float:
        """The score, from 0 to 100, of rows of `statistics` that have been summed."""
        return float(self._metric._compute_score_from_stats(totals.tolist()).score)

    def corpus_score(self, hypotheses: Sequence[str]) -> float:
        """The score of one hypothesis for each sentence."""
        return self.score(self.statistics(hypotheses).sum(axis=0))

    @property
    def signature(self) -> str:
        return str(self._metric.get_signature())


def make_metric(name: str, references: Sequence[Sequence[str]], tokenizer: BleuTokenizer) -> Metric:
    """`references` holds one or more translations of the whole text."""
    if name == "bleu":
        return Metric(BLEU(tokenize=tokenizer, force=True, references=references))
    if name in ("chrf", "chrf++"):
        return Metric(CHRF(word_order=name.count("+"), references=references))
    unspaced = tokenizer in ("zh", "char")
    return Metric(TER(normalized=unspaced, asian_support=unspaced, references=references))


def bleu_words(tokenizer: BleuTokenizer) -> Any:
    """The function that puts spaces between the words that BLEU counts."""
    return BLEU(tokenize=tokenizer).tokenizer
