"""usage: jtr align source=FILE target=FILE [output=FILE]

Aligns tokenised text in both directions, and writes 0-based source-target links.

  input=FILE            instead of two files: any corpus file;  languages=[de,en] or columns=[2,3] picks its sides
  extra=[SRC,TGT]       more text to learn from, which gets no output
  save=FILE             keep the trained aligner
  load=FILE             do not train, but use this aligner, or that of a run's folder; the text is streamed
  scores=FILE           a score for each pair, comparable across lengths; higher is better
  posteriors=FILE       the links with their probabilities, as in 0-1:0.98
  aligner.word_list=FILE   words with their translations, in any corpus file, as prior evidence
  aligner.symmetrise=   join each direction's best links by grow-diag-final-and, grow-diag-final, grow-diag,
                        intersection or union, or take those of one direction: forward or reverse
  aligner.stem=N        align words by at most N first letters; 0 for whole words
  aligner.model=NAME    jtr (default), or sil-thot's eflomal, fast_align, hmm or ibm4
  aligner.samplers=N    how many of eflomal's samplers vote (3)
  model=RUN             do not train, but find each pair's best JTR derivation under a run;  system=NAME
  alignment=[A,B]       do not train, but read these links; two files, such as GIZA++'s, are symmetrised
  gold=FILE             report precision, recall and alignment error rate on the first lines
  links.base=0|1  links.order=source-target|target-source    how the files that are read count
  seed=N  threads=N  encoding=NAME

examples:
  jtr align source=train.de target=train.en output=train.align save=de-en.aligner
  jtr align input=new.de-en load=de-en.aligner scores=new.scores
  jtr align source=test.f target=test.e extra=[train.f,train.e] gold=test.wa output=test.align
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TextIO

from jtr.alignment.aligner import ScoredPair
from jtr.alignment.api import align, evaluate_alignment, load_aligner, read_alignment, train_aligner
from jtr.alignment.links import LinkSettings
from jtr.alignment.symmetrisation import USUAL_HEURISTIC
from jtr.alignment.training import AlignerSettings
from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.corpus.pair import AlignedPair, format_links
from jtr.errors import JtrError
from jtr.formats.parallel import Pairs, given_pairs
from jtr.settings import Count, Device
from jtr.storage.atomic import text_output
from jtr.storage.compression import is_standard_stream, require_file
from jtr.translation.run import load_run


@dataclass(frozen=True, kw_only=True)
class Settings(CommonSettings):
    source: Path | None = None
    target: Path | None = None
    input: Path | None = None
    languages: list[str] = field(default_factory=lambda: ["source", "target"])
    columns: list[str] = field(default_factory=list)
    output: Path | None = None
    save: Path | None = None
    load: Path | None = None
    scores: Path | None = None
    posteriors: Path | None = None
    extra: list[Path] = field(default_factory=list)
    aligner: AlignerSettings = field(default_factory=AlignerSettings)
    alignment: list[Path] = field(default_factory=list)
    gold: Path | None = None
    links: LinkSettings = field(default_factory=LinkSettings)
    seed: Count = 1
    model: Path | None = None
    system: str | None = None
    device: Device = "auto"
    trust: list[str] = field(default_factory=list)


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    text = [path for path in (settings.source, settings.target, settings.input) if path]
    if len(text) != (1 if settings.input else 2):
        raise JtrError("the text is not named rightly. Give source=FILE and target=FILE, or input=FILE.")
    if settings.gold:
        require_file(settings.gold)
    with text_output(settings.output) as output:
        if settings.save or settings.load or settings.scores or settings.posteriors:
            pairs = _write_scored(settings, text, output)
        else:
            pairs = _aligned(settings, text)
            output.writelines(format_links(pair.links) + "\n" for pair in pairs)
    if settings.gold:
        scores = evaluate_alignment(pairs, settings.gold, **asdict(settings.links))
        report = "Precision {:.2f}, recall {:.2f}, AER {:.2f} on {:,} pairs.".format(*scores)
        print(report, file=sys.stderr if output is sys.stdout else sys.stdout)


def _aligned(settings: Settings, text: list[Path]) -> Sequence[AlignedPair]:
    reading = settings.keywords("languages", "encoding", "columns")
    if settings.model:
        run = load_run(settings.model, **settings.keywords("threads", "device", "trust"))
        return run.align(text, settings.system, **reading)
    if settings.alignment:
        heuristic = settings.aligner.symmetrise or USUAL_HEURISTIC
        return read_alignment(text, *settings.alignment, **asdict(settings.links), symmetrise=heuristic, **reading)
    training = asdict(settings.aligner) | settings.keywords("seed", "threads")
    return align(text, extra=settings.extra or None, **training, **reading)


def _write_scored(settings: Settings, text: list[Path], output: TextIO) -> Sequence[AlignedPair]:
    """Returns the pairs only if `gold` needs them, so that a long input takes no memory."""
    kept = []
    with ExitStack() as stack:
        scores, posteriors = (
            path and stack.enter_context(text_output(path)) for path in (settings.scores, settings.posteriors)
        )
        for pair, score, probabilities in _scored(settings, text):
            output.write(format_links(pair.links) + "\n")
            if scores:
                scores.write(f"{score:.4f}\n")
            if posteriors:
                links = (f"{j}-{i}:{value:.3f}" for (j, i), value in zip(pair.links, probabilities, strict=True))
                posteriors.write(" ".join(links) + "\n")
            if settings.gold:
                kept.append(pair)
    return kept


def _scored(settings: Settings, text: list[Path]) -> Iterator[ScoredPair]:
    how, reading = settings.aligner, settings.keywords("languages", "encoding", "columns")
    if settings.model or settings.alignment or not how.is_own:
        raise JtrError(
            "save, load, scores and posteriors need the default aligner. Leave out model, alignment and aligner.model."
        )
    pairs: Pairs = text
    if settings.load:
        if settings.extra or how.word_list or how.stem is not None:
            raise JtrError("load does not train. Leave out extra, aligner.word_list and aligner.stem.")
        aligner = load_aligner(settings.load, threads=settings.threads)
    else:
        if not all(path.is_file() or not path.exists() for path in text) or any(map(is_standard_stream, text)):
            # The text is read twice, which a pipe does not allow.
            pairs = list(
                given_pairs(text, "pairs", settings.languages, settings.text_encoding, columns=settings.columns)
            )
        training = settings.keywords("seed", "threads")
        aligner = train_aligner(
            pairs, extra=settings.extra or None, stem=how.stem, word_list=how.word_list, **training, **reading
        )
    if settings.save:
        aligner.save(settings.save)
    return aligner.stream(pairs, symmetrise=how.symmetrise, **reading)
