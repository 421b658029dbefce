"""usage: jtr rescore model=RUN source=FILE nbest=FILE [setting=value ...]

Adds a system's rescorers to n-best lists, and writes the best hypothesis for each source line. It reads
the lists of jtr, Moses, Marian, cdec, Joshua and Phrasal, and aligns those that have no word links.

  system=NAME          default: the best one on dev that has rescorers
  output=FILE          default: standard output
  scored=FILE          the lists with the added scores, reranked
  reference=[R1,R2]    tune weights on these lists;  tuning=mira|mert  seed=N
  tuned=FILE           where to store those weights
  weights=FILE         use stored weights. Without them, the scores are added to another decoder's total.
  shard=i/n            only part i of n of the source, from 0 to n-1
  trust=[MODULE]  threads=N  device=auto|cpu|cuda|mps  encoding=NAME

examples:
  jtr rescore model=runs/mine source=test.de nbest=test.nbest scored=test.scored
  jtr rescore model=runs/mine source=dev.de nbest=dev.marian reference=dev.en tuned=weights.json
  jtr rescore model=runs/mine source=test.de nbest=test.marian weights=weights.json
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from jtr.cli.overrides import parse_settings
from jtr.cli.using_runs import RunSettings, shard_range
from jtr.decoder.nbest_files import format_entry, read_nbest
from jtr.errors import JtrError, file_error
from jtr.formats.lines import read_in_step
from jtr.progress import log
from jtr.settings import Count, check
from jtr.storage.atomic import check_destination, text_output
from jtr.storage.documents import read_document, write_document
from jtr.translation.list_rescoring import ListRescorer, ScoredList, SentenceList

_SENTENCES_PER_BATCH = 32


@dataclass(frozen=True, kw_only=True)
class Settings(RunSettings):
    source: Path
    nbest: Path
    output: Path | None = None
    scored: Path | None = None
    reference: list[Path] = field(default_factory=list)
    tuning: Literal["mira", "mert"] = "mira"
    seed: Count = 1
    tuned: Path | None = None
    weights: Path | None = None
    shard: str | None = None


@dataclass(frozen=True)
class _WeightsFile:
    weights: dict[str, list[float]]


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    if settings.reference and (settings.weights or settings.shard):
        raise JtrError(
            "reference= tunes new weights on whole lists. Leave out weights= and shard=; tuned=FILE stores the result."
        )
    if settings.tuned:
        check_destination(settings.tuned)
        if not settings.reference:
            raise JtrError("tuned= needs references to tune on. Add reference=FILE.")
    rows = list(read_in_step([settings.source, *settings.reference], settings.text_encoding))
    wanted = shard_range(settings.shard, lambda: len(rows)) if settings.shard else range(len(rows))
    weights = check(_WeightsFile, read_document(settings.weights, "weights")).weights if settings.weights else None
    rescorer = ListRescorer(*settings.open(rescored=True)[1:], settings.nbest, weights)
    lists = _scored(rescorer, _lists(settings, [row[0] for row in rows], wanted))
    with ExitStack() as stack:
        output = stack.enter_context(text_output(settings.output))
        scored = stack.enter_context(text_output(settings.scored)) if settings.scored else None
        if settings.reference and (whole := list(lists)):
            references = list(zip(*(rows[index][1:] for index, _ in whole), strict=True))
            weights = rescorer.tune([own for _, own in whole], references, settings.tuning, settings.seed)
            lists = iter(whole)
        written = wanted.start
        for index, own in lists:
            text, entries = rescorer.rank(own)
            output.write("\n" * (index - written) + text + "\n")
            written = index + 1
            if scored:
                scored.writelines(format_entry(index, entry) for entry in entries)
        output.write("\n" * (wanted.stop - written))
        if settings.tuned:
            write_document(settings.tuned, "weights", {"weights": weights})


def _scored(rescorer: ListRescorer, lists: Iterator[tuple[int, SentenceList]]) -> Iterator[tuple[int, ScoredList]]:
    while batch := dict(itertools.islice(lists, _SENTENCES_PER_BATCH)):
        yield from zip(batch, rescorer.score(list(batch.values())), strict=True)


def _lists(settings: Settings, sources: list[str], wanted: range) -> Iterator[tuple[int, SentenceList]]:
    found = 0
    for index, entries in read_nbest(settings.nbest, settings.text_encoding):
        if index >= len(sources):
            cause = f"sentence {index} is past the {len(sources):,} lines of {settings.source}"
            raise file_error(
                settings.nbest,
                entries[0].line,
                cause,
                "Ids count from 0; give source= the text that the list was made from",
            )
        if index in wanted:
            if not found and entries[0].total is None and not (settings.weights or settings.reference):
                log.warning(
                    "%s has no totals, so only the added scores rank it. Tune weights with reference=.", settings.nbest
                )
            found += 1
            yield index, SentenceList(sources[index], entries)
    if wanted and not found and not settings.shard:
        raise file_error(settings.nbest, None, "the file holds no hypotheses", "Check the path")
    if found < len(wanted):
        log.warning(
            "%d source lines have no hypothesis in %s, and get an empty line.", len(wanted) - found, settings.nbest
        )
