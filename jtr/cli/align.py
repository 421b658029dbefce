"""usage: jtr align source=FILE target=FILE [output=FILE]

Aligns tokenised text in both directions, and writes 0-based source-target links.

  input=FILE            instead of two files: any corpus file;  languages=[de,en] or columns=[2,3] picks its sides
  extra=[SRC,TGT]       more text to learn from, which gets no output
  aligner.model=NAME    eflomal (default), fast_align, hmm or ibm4
  aligner.symmetrise=   grow-diag-final-and (default), grow-diag, intersection or union
  aligner.stem=N        align words by their first N letters (5); 0 for whole words
  aligner.samplers=N    how many of eflomal's samplers vote (3)
  model=RUN             do not train, but find each pair's best JTR derivation under a run;  system=NAME
  alignment=[A,B]       do not train, but read these links; two files, such as GIZA++'s, are symmetrised
  gold=FILE             report precision, recall and alignment error rate on the first lines
  links.base=0|1  links.order=source-target|target-source    how the files that are read count
  seed=N  threads=N  encoding=NAME

examples:
  jtr align source=train.de target=train.en output=train.align
  jtr align source=test.f target=test.e extra=[train.f,train.e] gold=test.wa output=test.align
"""

import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from jtr.alignment.aligner import AlignerSettings
from jtr.alignment.api import align, evaluate_alignment, read_alignment
from jtr.alignment.links import LinkSettings
from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.corpus.pair import AlignedPair, format_links
from jtr.errors import JtrError
from jtr.settings import Count, Device
from jtr.storage.atomic import text_output
from jtr.storage.compression import require_file
from jtr.translation.run import load_run


@dataclass(frozen=True, kw_only=True)
class Settings(CommonSettings):
    source: Path | None = None
    target: Path | None = None
    input: Path | None = None
    languages: list[str] = field(default_factory=lambda: ["source", "target"])
    columns: list[str] = field(default_factory=list)
    output: Path | None = None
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
        heuristic = settings.aligner.symmetrise
        return read_alignment(text, *settings.alignment, **asdict(settings.links), symmetrise=heuristic, **reading)
    training = asdict(settings.aligner) | settings.keywords("seed", "threads")
    return align(text, extra=settings.extra or None, **training, **reading)
