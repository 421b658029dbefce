"""The public calls that make, read and score word links."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

from jtr.alignment import symmetrisation
from jtr.alignment.aligner import Aligner
from jtr.alignment.error_rate import AlignmentScores, score_alignment
from jtr.alignment.hmm_model import ALIGNER_FILE, HmmModel
from jtr.alignment.links import LinkSettings, read_aligned, read_gold_links
from jtr.alignment.training import AlignerName, AlignerSettings, TrainingText, align_text, train_model
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.corpus.text import Text, read_tokenised
from jtr.errors import JtrError, file_error, file_system_errors
from jtr.formats.lines import Encoding, FilePath
from jtr.formats.parallel import Pairs, given_pairs
from jtr.settings import Count, check, check_value, thread_count

LinkOrder = Literal["source-target", "target-source"]


@file_system_errors()
def align(
    pairs: Pairs,
    *,
    extra: Pairs | None = None,
    model: AlignerName = "auto",
    symmetrise: symmetrisation.Heuristic | None = None,
    stem: int | None = None,
    samplers: int = 3,
    word_list: Pairs | None = None,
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
        model: `jtr`, which `auto` stands for, or one of sil-thot's: `eflomal`, `fast_align`, `hmm` or `ibm4`.
        symmetrise: A heuristic that joins the two directions' best links. By default, `jtr` uses their posteriors.
        stem: Words are aligned by at most this many first letters; 0 for whole words.
        samplers: How many of eflomal's samplers vote.
        word_list: Words or phrases with their translations, as prior evidence. Given like `pairs`.
        languages: The source's and the target's key or column.
        encoding: The code page of files that are not Unicode.
        columns: The source's and the target's column in a table, by name or by number from 1.
    """
    values = {"model": model, "symmetrise": symmetrise, "stem": stem, "samplers": samplers}
    settings, seed = check(AlignerSettings, values, "aligner"), check_value(Count, seed, "seed")
    text = _training_text(pairs, extra, word_list, languages, Encoding(encoding), columns)
    return align_text(text, settings, seed, thread_count(threads))


@file_system_errors()
def train_aligner(
    pairs: Pairs,
    *,
    extra: Pairs | None = None,
    stem: int | None = None,
    word_list: Pairs | None = None,
    seed: int = 1,
    threads: int | None = None,
    languages: Sequence[str] = ("source", "target"),
    encoding: str | None = None,
    columns: Sequence[str | int] = (),
) -> Aligner:
    """Train a word aligner on tokenised pairs. The arguments are those of `align`."""
    stem, seed = check(AlignerSettings, {"stem": stem}, "aligner").stem, check_value(Count, seed, "seed")
    text = _training_text(pairs, extra, word_list, languages, Encoding(encoding), columns)
    return Aligner(train_model(text, stem, seed, thread_count(threads)), thread_count(threads))


@file_system_errors()
def load_aligner(path: FilePath, *, threads: int | None = None) -> Aligner:
    """Open a saved aligner, or that of a run's folder. A run's takes text as `Run.tokenize` gives it."""
    file = Path(path)
    if file.is_dir() and not (file := file / ALIGNER_FILE).is_file():
        cause = "this folder has no aligner; only a run that aligned its text with the default aligner has one"
        raise file_error(file.parent, None, cause, "Name such a run, or a file that `jtr align save=FILE` wrote")
    return Aligner(HmmModel.load(file), thread_count(threads))


def _training_text(
    pairs: Pairs,
    extra: Pairs | None,
    word_list: Pairs | None,
    languages: Sequence[str],
    encoding: Encoding,
    columns: Sequence[str | int],
) -> TrainingText:
    def read(given: Pairs | None, name: str) -> tuple[Text, Text] | None:
        return None if given is None else read_tokenised(given_pairs(given, name, languages, encoding))

    sides = read_tokenised(given_pairs(pairs, "pairs", languages, encoding, columns=columns))
    return TrainingText(sides, read(extra, "extra"), read(word_list, "word_list"))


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
    return AlignedCorpus(source, target, symmetrisation.symmetrise_rows(first.links, others[0].links, heuristic))


@file_system_errors()
def evaluate_alignment(
    pairs: Iterable[AlignedPair], gold: FilePath, *, base: Literal[0, 1] | None = None, order: LinkOrder | None = None
) -> AlignmentScores:
    """The `precision`, `recall` and `error_rate` in percent, on the first `pairs` pairs that the gold file covers."""
    corpus, settings = AlignedCorpus.of(pairs), check(LinkSettings, {"base": base, "order": order}, "links")
    wanted = read_gold_links(Path(gold), corpus.source, corpus.target, settings)
    return score_alignment(corpus.links.take(slice(0, len(wanted.sure))), wanted)
