"""The public calls that make, read and score word links."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

from jtr.alignment import aligner, symmetrisation
from jtr.alignment.error_rate import AlignmentScores, score_alignment
from jtr.alignment.links import LinkSettings, read_aligned, read_gold_links
from jtr.corpus.aligned import AlignedCorpus, link_rows
from jtr.corpus.pair import AlignedPair
from jtr.corpus.text import Text, read_tokenised
from jtr.errors import JtrError, file_system_errors
from jtr.formats.lines import Encoding, FilePath
from jtr.formats.parallel import Pairs, given_pairs
from jtr.settings import Count, check, check_value, thread_count

LinkOrder = Literal["source-target", "target-source"]


@file_system_errors()
def align(
    pairs: Pairs,
    *,
    extra: Pairs | None = None,
    model: aligner.AlignerName = "eflomal",
    symmetrise: symmetrisation.Heuristic = "grow-diag-final-and",
    stem: int = 5,
    samplers: int = 3,
    seed: int = 1,
    threads: int | None = None,
    languages: Sequence[str] = ("source", "target"),
    encoding: str | None = None,
    columns: Sequence[str | int] = (),
) -> Sequence[AlignedPair]:
    """Learn word links from tokenised pairs, and return the pairs with their links.

    Args:
        pairs: `(source, target)` strings, mappings keyed by language, one corpus file, or a list of two files.
        extra: More pairs to learn from, which are not returned.
        model: The alignment model.
        symmetrise: How the links of the two directions are joined.
        stem: Words are aligned by this many first letters; 0 for whole words.
        samplers: How many of eflomal's samplers vote.
        languages: The source's and the target's key or column.
        encoding: The code page of files that are not Unicode.
        columns: The source's and the target's column in a table, by name or by number from 1.
    """
    values = {"model": model, "symmetrise": symmetrise, "stem": stem, "samplers": samplers}
    settings, seed = check(aligner.AlignerSettings, values, "aligner"), check_value(Count, seed, "seed")
    sides = source, target = read_tokenised(given_pairs(pairs, "pairs", languages, Encoding(encoding), columns=columns))
    if extra is not None:
        more = read_tokenised(given_pairs(extra, "extra", languages, Encoding(encoding)))
        sides = Text.joined([source, more[0]]), Text.joined([target, more[1]])
    links = aligner.align(*sides, settings, seed, thread_count(threads))
    return AlignedCorpus(source, target, links.take(slice(0, len(source))))


@file_system_errors()
def read_alignment(
    pairs: Pairs,
    *links: FilePath,
    base: Literal[0, 1] | None = None,
    order: LinkOrder | None = None,
    symmetrise: symmetrisation.Heuristic = "grow-diag-final-and",
    languages: Sequence[str] = ("source", "target"),
    encoding: str | None = None,
    columns: Sequence[str | int] = (),
) -> Sequence[AlignedPair]:
    """Tokenised pairs with the links of a file. Two files, one for each direction, are symmetrised.

    Args:
        pairs: As for `align`.
        links: One or two files of `0-1` lists, NAACL links or GIZA++ records.
        base: Whether positions count from 0 or 1. By default, a file that looks 1-based is refused.
        order: Which side comes first in a link. By default, a file that looks swapped is refused.
    """
    if not 1 <= len(links) <= 2:
        raise JtrError("alignment takes one file of links, or one for each direction.")
    settings = check(LinkSettings, {"base": base, "order": order}, "links")
    heuristic = check_value(symmetrisation.Heuristic, symmetrise, "aligner.symmetrise")
    source, target = read_tokenised(given_pairs(pairs, "pairs", languages, Encoding(encoding), columns=columns))
    first, *others = (read_aligned(Path(path), source, target, settings, encoding=Encoding(encoding)) for path in links)
    if not others:
        return first
    rows = [
        symmetrisation.symmetrise(map(tuple, forward.tolist()), map(tuple, backward.tolist()), heuristic)
        for forward, backward in zip(first.links, others[0].links, strict=True)
    ]
    return AlignedCorpus(first.source, first.target, link_rows(rows))


@file_system_errors()
def evaluate_alignment(
    pairs: Iterable[AlignedPair], gold: FilePath, *, base: Literal[0, 1] | None = None, order: LinkOrder | None = None
) -> AlignmentScores:
    """The `precision`, `recall` and `error_rate` in percent, on the first `pairs` pairs that the gold file covers."""
    corpus, settings = AlignedCorpus.of(pairs), check(LinkSettings, {"base": base, "order": order}, "links")
    wanted = read_gold_links(Path(gold), corpus.source, corpus.target, settings)
    return score_alignment(corpus.links.take(slice(0, len(wanted.sure))), wanted)
