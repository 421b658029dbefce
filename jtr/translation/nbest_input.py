"""The work of `Run.rescore`: lists from a file or from Python go in, and the best hypotheses come out."""

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jtr.decoder.nbest_files import Entry, format_entry, read_nbest
from jtr.errors import JtrError, UsageError, file_error
from jtr.evaluation.api import reference_sets
from jtr.formats.lines import Encoding, Lines, as_line, given_lines, in_step, split_words
from jtr.formats.shards import shard_range
from jtr.progress import log
from jtr.settings import Count, Optimiser, TuningMetric, check, check_value
from jtr.storage.atomic import check_destination, text_output
from jtr.storage.documents import read_document, write_document
from jtr.translation.list_rescoring import ListRescorer, ScoredList, SentenceList, Weights
from jtr.translation.model_loader import ModelLoader
from jtr.translation.system import System
from jtr.translation.translator import Translation

_SENTENCES_PER_BATCH = 32


@dataclass(frozen=True)
class RescoringOptions:
    """`Run.rescore` documents these."""

    weights: Any = None
    references: Any = None
    tuning: Optimiser = "mira"
    metric: TuningMetric = "bleu"
    seed: Count = 1
    tuned: Path | None = None
    scored: Path | None = None
    shard: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class _WeightsFile:
    weights: dict[str, list[float]]


def rescore(system: System, loader: ModelLoader, source: Lines, nbest: Any, options: RescoringOptions) -> list[str]:
    """The best hypothesis for each source line of the shard; empty for a line that has none."""
    _check_options(options)
    encoding = Encoding(options.encoding)
    references = [] if options.references is None else reference_sets(options.references)
    texts = [
        given_lines(source, "source", encoding),
        *(given_lines(lines, "references", encoding) for lines in references),
    ]
    rows = list(in_step(texts))
    wanted = shard_range(options.shard, lambda: len(rows)) if options.shard else range(len(rows))
    is_file = isinstance(nbest, str | os.PathLike)
    path = Path(nbest if is_file else "nbest")
    weights = _read_weights(options.weights)
    rescorer = ListRescorer(system, loader, path, weights)
    entries = read_nbest(path, encoding) if is_file else _entries_in_memory(nbest)
    lists = _scored(rescorer, _with_sources(entries, path, texts[0][0], [row[0] for row in rows], wanted, options))
    best = [""] * len(wanted)
    with text_output(options.scored) if options.scored else nullcontext() as scored_file:
        if references and (whole := list(lists)):
            wanted_texts = list(zip(*(rows[index][1:] for index, _ in whole), strict=True))
            weights = rescorer.tune(
                [scored for _, scored in whole], wanted_texts, options.tuning, options.metric, options.seed
            )
            lists = iter(whole)
        for index, scored in lists:
            best[index - wanted.start], ranked = rescorer.rank(scored)
            if scored_file:
                scored_file.writelines(format_entry(index, entry) for entry in ranked)
        if options.tuned:
            write_document(options.tuned, "weights", {"weights": weights})
    return best


def _check_options(options: RescoringOptions) -> None:
    if options.references is not None and (options.weights or options.shard):
        remedy = "Leave out weights= and shard=; tuned=FILE stores the result."
        raise JtrError(f"reference= tunes new weights on whole lists. {remedy}")
    if options.tuned:
        check_destination(options.tuned)
        if options.references is None:
            raise JtrError("tuned= needs references to tune on. Add reference=FILE.")


def _read_weights(given: Any) -> Weights | None:
    if given is None or isinstance(given, Mapping):
        return check_value(dict[str, list[float]] | None, given, "weights")
    return check(_WeightsFile, read_document(Path(given), "weights")).weights


def _entries_in_memory(lists: Iterable[Iterable[Any]]) -> Iterator[tuple[int, list[Entry]]]:
    def entry(hypothesis: Any, line: int) -> Entry:
        if isinstance(hypothesis, Translation):
            pair = hypothesis.pair
            return Entry(line, list(pair.target), hypothesis.features, hypothesis.score, list(pair.links))
        text, total = hypothesis if isinstance(hypothesis, tuple) and len(hypothesis) == 2 else (hypothesis, None)
        return Entry(
            line, split_words(as_line(text, "nbest", line)), {}, check_value(float | None, total, "a score"), None
        )

    for index, hypotheses in enumerate(lists):
        if isinstance(hypotheses, str) or not isinstance(hypotheses, Iterable):
            raise UsageError(f"nbest, line {index + 1}: this is not a list. Give a list of hypotheses for each line.")
        if entries := [entry(hypothesis, index + 1) for hypothesis in hypotheses]:
            yield index, entries


def _with_sources(
    lists: Iterator[tuple[int, list[Entry]]],
    path: Path,
    source_path: Path,
    sources: Sequence[str],
    wanted: range,
    options: RescoringOptions,
) -> Iterator[tuple[int, SentenceList]]:
    found = 0
    for index, entries in lists:
        if index >= len(sources):
            cause = f"sentence {index} is past the {len(sources):,} lines of {source_path}"
            remedy = "Ids count from 0; give source= the text that the list was made from"
            raise file_error(path, entries[0].line, cause, remedy)
        if index in wanted:
            if not found and entries[0].total is None and not (options.weights or options.references):
                log.warning("%s has no totals, so only the added scores rank it. Tune weights with reference=.", path)
            found += 1
            yield index, SentenceList(sources[index], entries)
    if wanted and not found and not options.shard:
        raise file_error(path, None, "there are no hypotheses", "Check the path")
    if found < len(wanted):
        log.warning("%d source lines have no hypothesis in %s, and get an empty line.", len(wanted) - found, path)


def _scored(rescorer: ListRescorer, lists: Iterator[tuple[int, SentenceList]]) -> Iterator[tuple[int, ScoredList]]:
    while batch := dict(itertools.islice(lists, _SENTENCES_PER_BATCH)):
        yield from zip(batch, rescorer.score(list(batch.values())), strict=True)
