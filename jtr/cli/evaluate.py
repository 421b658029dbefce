"""usage: jtr evaluate reference=FILE hypotheses=[A,B]

Prints BLEU, chrF and TER. With several hypotheses, the first is the baseline, and each other one gets
a p-value from paired bootstrap resampling.

  reference=[R1,R2]    one or more references
  metrics=[bleu,chrf]  of bleu, chrf, chrf++ and ter; by default all but chrf++
  tokenize=NAME        for BLEU: 13a, none, intl, zh or char (default: 13a; zh or char for a script without spaces).
                       Use none for tokenised text, as jtr train does with train.align.
  language=CODE        which side to read of a corpus file, such as CSV or TMX;  or columns=[SOURCE,TARGET]
  format=NAME          text, markdown, latex or json
  output=FILE  seed=N  encoding=NAME

example:
  jtr evaluate reference=test.en hypotheses=[phrase.out,osm.out] tokenize=none
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.errors import JtrError, file_error
from jtr.evaluation.api import evaluate
from jtr.evaluation.metrics import METRIC_TITLES, BleuTokenizer, MetricName
from jtr.evaluation.significance import SIGNIFICANCE_NOTE, mark
from jtr.formats.columns import Choice
from jtr.formats.corpus_files import given_side
from jtr.formats.languages import UNNAMED
from jtr.formats.lines import in_step
from jtr.formats.parallel import check_columns
from jtr.reports.tables import Cell, Table
from jtr.settings import Count
from jtr.storage.atomic import text_output


@dataclass(frozen=True, kw_only=True)
class Settings(CommonSettings):
    reference: list[Path]
    hypotheses: list[Path]
    metrics: list[MetricName] = field(default_factory=lambda: ["bleu", "chrf", "ter"])
    language: str = ""
    columns: list[str] = field(default_factory=list)
    tokenize: BleuTokenizer | None = None
    format: Literal["text", "markdown", "latex", "json"] = "text"
    output: Path | None = None
    seed: Count = 1


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    if not (settings.reference and settings.hypotheses and settings.metrics):
        raise JtrError("reference, hypotheses and metrics must not be empty. See jtr evaluate --help.")
    with text_output(settings.output) as output:
        results, signatures = _evaluate(settings)
        if settings.format == "json":
            print(json.dumps({"systems": results, "signatures": signatures}, indent=2, ensure_ascii=False), file=output)
            return
        table = _table(results, signatures)
        table.print(output) if settings.format == "text" else output.write(getattr(table, settings.format)())


def _evaluate(settings: Settings) -> tuple[list[dict[str, Any]], dict[str, str]]:
    choice = Choice((UNNAMED[0], settings.language or UNNAMED[1]), check_columns(settings.columns, "columns"))
    files = [
        given_side(path, "", choice, settings.text_encoding) for path in (*settings.reference, *settings.hypotheses)
    ]
    texts = list(zip(*in_step(files), strict=True))  # read once, since a file may be a pipe
    if not texts:
        raise file_error(settings.reference[0], None, "there is nothing to score", "Give one sentence on each line")
    references, (baseline, *others) = texts[: len(settings.reference)], texts[len(settings.reference) :]
    options = settings.keywords("language", "metrics", "tokenize", "seed")
    scores = [evaluate(baseline, references, **options)]
    scores += [evaluate(lines, references, baseline=baseline, **options) for lines in others]
    results = [{"file": str(path), **each} for path, each in zip(settings.hypotheses, scores, strict=True)]
    return results, scores[0].signatures


def _table(results: list[dict[str, Any]], signatures: dict[str, str]) -> Table:
    columns, notes = ["Hypotheses"], [f"{METRIC_TITLES[name]}: {signature}" for name, signature in signatures.items()]
    rows: list[list[Cell]] = [[result["file"]] for result in results]
    for name in signatures:
        columns += [METRIC_TITLES[name], "p"] if len(results) > 1 else [METRIC_TITLES[name]]
        for row, result in zip(rows, results, strict=True):
            p = result.get(f"{name}_p")
            row += [result[name], p and f"{p:.3f}{mark(p)}"][: len(columns) - len(row)]
    if len(results) > 1:
        notes.append(SIGNIFICANCE_NOTE)
    return Table("", columns, rows, notes)
