"""The public call that scores translations."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from jtr.errors import JtrError, file_error, file_system_errors
from jtr.evaluation.metrics import BleuTokenizer, MetricName, make_metric, tokenizer_for
from jtr.evaluation.significance import bootstrap_scores, p_value
from jtr.formats.columns import Choice
from jtr.formats.corpus_files import given_side
from jtr.formats.languages import UNNAMED
from jtr.formats.lines import Encoding, Lines, in_step
from jtr.formats.parallel import check_columns
from jtr.settings import Count, check_value


class Scores(dict[str, float]):
    """Scores by metric, from 0 to 100. `signatures` has sacreBLEU's signature for each."""

    signatures: dict[str, str]


@file_system_errors()
def evaluate(
    hypotheses: Lines,
    references: Lines | Iterable[Lines],
    *,
    language: str = "",
    metrics: Sequence[MetricName] = ("bleu", "chrf", "ter"),
    tokenize: BleuTokenizer | None = None,
    baseline: Lines | None = None,
    seed: int = 1,
    encoding: str | None = None,
    columns: Sequence[str | int] = (),
) -> Scores:
    """Corpus-level scores, as in `{"bleu": 41.2, "chrf": 61.0, "ter": 38.5}`.

    Args:
        hypotheses: One translation for each sentence, or a file of them.
        references: One reference for each sentence, or a file. For several, a list of such lists or of `Path`s.
        language: The target language's code. Of a corpus file, such as a CSV or TMX file, that side is read.
        tokenize: BLEU's tokenizer. By default it is chosen from the text; `"none"` is for tokenised text.
        baseline: Another system's translations. Each metric then gets a p-value, as in `"bleu_p"`, from paired
            bootstrap resampling with this `seed`.
        encoding: The code page of files that are not Unicode.
        columns: The source's and the target's column in a table, by name or by number from 1.
    """
    metrics = check_value(list[MetricName], metrics, "metrics")
    tokenize, seed = check_value(BleuTokenizer | None, tokenize, "tokenize"), check_value(Count, seed, "seed")
    if not metrics:
        raise JtrError("metrics is empty. Name at least one, as in metrics=[bleu].")
    choice = Choice((UNNAMED[0], language or UNNAMED[1]), check_columns(columns, "columns"))
    given = [given_side(lines, "references", choice, Encoding(encoding)) for lines in reference_sets(references)]
    systems = {"hypotheses": hypotheses} | ({} if baseline is None else {"baseline": baseline})
    given += [given_side(lines, name, choice, Encoding(encoding)) for name, lines in systems.items()]
    texts = list(zip(*in_step(given), strict=True))
    if not texts:
        raise file_error(given[0][0], None, "there is nothing to score", "Give one sentence on each line")
    wanted, outputs = texts[: -len(systems)], texts[-len(systems) :]
    scores = Scores()
    scores.signatures = {}
    for name in metrics:
        metric = make_metric(name, wanted, tokenize or tokenizer_for(wanted[0]))
        statistics = [metric.statistics(lines) for lines in outputs]
        scores[name], scores.signatures[name] = metric.score(statistics[0].sum(axis=0)), metric.signature
        if baseline is not None:
            ours, theirs = (bootstrap_scores(metric, [rows], seed) for rows in statistics)
            scores[f"{name}_p"] = p_value(theirs, ours, scores[name] - metric.score(statistics[1].sum(axis=0)))
    return scores


def reference_sets(references: Any) -> list[Lines]:
    """One or several references as a list, each with a line for every sentence."""
    if isinstance(references, str | os.PathLike) or not isinstance(references, Iterable):
        return [references]
    items = list(references)
    several = items and all(isinstance(item, Path | Iterable) and not isinstance(item, str) for item in items)
    return items if several else [items]
