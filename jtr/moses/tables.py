"""Phrase and reordering tables in Moses's text format."""

import itertools
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.corpus.aligned import AlignedCorpus, sorted_links
from jtr.corpus.pair import format_links, parse_links
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import TextBuilder
from jtr.errors import JtrError, excerpt, file_error
from jtr.formats.barred_fields import escape_bars, split_fields, unescaped_words
from jtr.formats.lines import Encoding, read_lines
from jtr.phrases.table import KIND, MAX_PHRASE_LENGTH, PhraseTable, declare_pairs, describe_pairs
from jtr.progress import log
from jtr.storage.arrays import writing_arrays
from jtr.storage.atomic import text_output

Respell = Callable[[str], str]

_LOWEST_LOG = -100  # Moses's floor
_MAX_TARGET_LENGTH = 200
_REMEDY = "Write: source ||| target ||| probabilities ||| links"


def _read_rows(
    path: Path, width: int, encoding: Encoding, respell: Respell
) -> Iterator[tuple[int, list[str], list[str], list[float], str]]:
    """Each line's number, its two phrases, its probabilities, and the field after them."""
    for number, line in enumerate(read_lines(path, encoding), 1):
        fields = split_fields(respell(line))
        if len(fields) < 3:
            if line.strip():
                raise file_error(path, number, f"{excerpt(line)} has fewer than three fields", _REMEDY)
            continue
        try:
            values = list(map(float, fields[2].split()))
        except ValueError:
            values = []
        if len(values) != width or not all(0 <= value < 1e30 for value in values):
            raise file_error(
                path, number, f"expected {width} probabilities, found {excerpt(fields[2].strip())}", _REMEDY
            )
        yield (
            number,
            unescaped_words(fields[0]),
            unescaped_words(fields[1]),
            values,
            fields[3] if len(fields) > 3 else "",
        )


def _logs(probabilities: NDArray[np.float64]) -> NDArray[np.float32]:
    return np.log(np.maximum(probabilities, np.exp(_LOWEST_LOG))).astype(np.float32)


def import_tables(
    phrases: Path,
    width: int,
    reordering: Path | None,
    max_length: int,
    path: Path,
    encoding: Encoding,
    respell: Respell = str,
) -> bool:
    """Store a phrase table with `width` scores. Returns whether it has word links."""
    sources, targets = TextBuilder(), TextBuilder()
    scores, links, link_counts = array("d"), array("H"), array("q")
    max_length, too_long = min(max_length, MAX_PHRASE_LENGTH), 0
    for number, source, target, values, link_field in _read_rows(phrases, width, encoding, respell):
        if not 0 < len(source) <= max_length or len(target) > _MAX_TARGET_LENGTH:
            too_long += 1
            continue
        try:
            inner = parse_links(link_field) if "-" in link_field else []  # older tables have counts there
        except JtrError as error:
            raise file_error(phrases, number, str(error), _REMEDY) from None
        if any(j >= len(source) or i >= len(target) for j, i in inner):
            raise file_error(phrases, number, "a link is outside its phrase pair", "Links count from 0, source first")
        sources.add(source)
        targets.add(target)
        scores.extend(values)
        links.extend(itertools.chain.from_iterable(inner))
        link_counts.append(len(inner))
    if not link_counts:
        raise file_error(phrases, None, "the table has no phrase pairs", "Check the path in moses.ini")
    if too_long:
        log.warning("%s: skipped %d pairs whose source is empty or has over %d words.", phrases, too_long, max_length)
    pairs = AlignedCorpus(
        sources.finish(),
        targets.finish(),
        sorted_links(Ragged(np.asarray(links).reshape(-1, 2), offsets_of(link_counts))),
    )
    with writing_arrays(path, KIND) as writer:
        declare_pairs(writer, pairs.source.words, pairs.target.words)
        order = _core.pack_pairs(pairs, writer.append)
        describe_pairs(writer, len(pairs), int(pairs.source.lines.lengths.max()), statistics=False)
        writer.add("scores", _logs(np.asarray(scores).reshape(-1, width))[order])
        if reordering is not None:
            writer.add("reordering", _read_reordering(reordering, pairs, encoding, respell)[order])
            writer.allow_row_reads("reordering")
        writer.allow_row_reads("scores")
    return bool(links)


def _read_reordering(path: Path, pairs: AlignedCorpus, encoding: Encoding, respell: Respell) -> NDArray[np.float32]:
    """[pairs, 6]. As in Moses, a pair that the file lacks scores zeros."""
    rows: dict[str, int] = {}
    first = [
        rows.setdefault("\n".join([*source, "", *target]), row)
        for row, (source, target) in enumerate(zip(pairs.source, pairs.target, strict=True))
    ]
    table = np.ones((len(pairs), 6))
    for _, source, target, values, _ in _read_rows(path, 6, encoding, respell):
        if (row := rows.get("\n".join([*source, "", *target]))) is not None:
            table[row] = values
    return _logs(table)[first]


def export_tables(
    table: PhraseTable, scores: NDArray[np.float32], phrases: Path, reordering: Path | None, respell: Respell = str
) -> None:
    """Lines are in the order that Moses's tools expect: by source phrase, byte by byte."""
    pairs = [
        (
            respell(" ".join(map(escape_bars, p.source))) + " |||",
            respell(" ".join(map(escape_bars, p.target))),
            format_links(p.links),
        )
        for p in table
    ]
    order = sorted(range(len(pairs)), key=lambda row: pairs[row][0])
    for path, logs, ending in (
        (phrases, scores, " ||| {}\n"),
        (reordering, table.reordering if reordering else scores, "\n"),
    ):
        if path is None:
            continue
        probabilities, template = np.exp(logs.astype(np.float64)), "%s %s |||" + " %.12g" * logs.shape[1]
        with text_output(path) as file:
            file.writelines(
                template % (*pairs[row][:2], *probabilities[row].tolist()) + ending.format(pairs[row][2])
                for row in order
            )
