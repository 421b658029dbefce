"""usage: jtr align source=FILE target=FILE [output=FILE]

Aligns tokenised text in both directions, and writes 0-based source-target links.

  input=FILE            instead of two files: one TSV, TMX or ||| file;  languages=[de,en] picks its columns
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
from dataclasses import dataclass, field
from pathlib import Path

from jtr.alignment.aligner import AlignerSettings, align
from jtr.alignment.error_rate import score_alignment
from jtr.alignment.links import LinkSettings, read_aligned, read_gold_links
from jtr.alignment.symmetrisation import symmetrise
from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.cli.using_runs import RunSettings
from jtr.corpus.aligned import link_rows
from jtr.corpus.pair import format_links
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text, read_tokenised
from jtr.errors import JtrError
from jtr.formats.parallel import ParallelFiles
from jtr.settings import Count, Device
from jtr.storage.atomic import text_output


@dataclass(frozen=True, kw_only=True)
class Settings(CommonSettings):
    source: Path | None = None
    target: Path | None = None
    input: Path | None = None
    languages: list[str] = field(default_factory=lambda: ["source", "target"])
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

    def read(self, paths: Sequence[Path]) -> tuple[Text, Text]:
        return read_tokenised(ParallelFiles(tuple(paths), (self.languages[0], self.languages[1]), self.text_encoding))


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    paths = [path for path in (settings.source, settings.target, settings.input) if path]
    if len(paths) != (1 if settings.input else 2):
        raise JtrError("the text is not named rightly. Give source=FILE and target=FILE, or input=FILE.")
    if len(settings.languages) != 2 or len(settings.extra) > 2 or len(settings.alignment) > 2:
        raise JtrError("languages takes two names, and extra and alignment one or two files. See jtr align --help.")
    with text_output(settings.output) as output:
        source, target = settings.read(paths)
        gold = settings.gold and read_gold_links(settings.gold, source, target, settings.links)
        links = _links(settings, source, target)
        output.writelines(format_links(row.tolist()) + "\n" for row in links)
    if gold:
        scores = score_alignment(links.take(slice(0, len(gold.sure))), gold)
        report = "Precision {:.2f}, recall {:.2f}, AER {:.2f} on {:,} pairs.".format(*scores, len(gold.sure))
        print(report, file=sys.stderr if output is sys.stdout else sys.stdout)


def _links(settings: Settings, source: Text, target: Text) -> Ragged:
    if settings.model:
        run = RunSettings(
            model=settings.model,
            system=settings.system,
            device=settings.device,
            trust=settings.trust,
            threads=settings.threads,
        )
        _, system, loader = run.open()
        return link_rows(loader.aligner(system).align(list(source), list(target), settings.cores))
    given = [
        read_aligned(path, source, target, settings.links, encoding=settings.text_encoding).links
        for path in settings.alignment
    ]
    if len(given) == 2:
        rows = ([[(j, i) for j, i in row.tolist()] for row in pair] for pair in zip(*given, strict=True))
        return link_rows([symmetrise(one, other, settings.aligner.symmetrise) for one, other in rows])
    if given:
        return given[0]
    sides = [source, target]
    if settings.extra:
        sides = [Text.joined(parts) for parts in zip(sides, settings.read(settings.extra), strict=True)]
    return align(sides[0], sides[1], settings.aligner, settings.seed, settings.cores).take(slice(0, len(source)))
