"""usage: jtr convert source=FILE target=FILE alignment=FILE to=FORMAT [output=FILE]

Writes one sequence for each aligned pair of tokenised text.

  to=osm                operations, as the OSM sees them
  to=osm-moses          the same in Moses's spelling
  to=jtr                JTR tokens
  to=jtr-source         the source stream of the networks;  to=jtr-target the target stream
  to=statistics         a table of counts for the whole corpus instead
  post_edit=true        first remove target gaps and unaligned target words
  links.base=1          for links that count from 1;  links.order=target-source for swapped ones
  encoding=NAME

example:
  jtr convert source=train.de target=train.en alignment=train.align to=jtr
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from jtr.alignment.links import LinkSettings, read_aligned
from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import read_tokenised
from jtr.formats.parallel import ParallelFiles
from jtr.reports.tables import Table
from jtr.sequences.corpus import copied_singletons
from jtr.sequences.jtr import jtr_tokens
from jtr.sequences.osm import Operation, osm_operations
from jtr.sequences.post_editing import post_edit
from jtr.sequences.statistics import corpus_statistics
from jtr.storage.atomic import text_output


@dataclass(frozen=True, kw_only=True)
class Settings(CommonSettings):
    source: Path
    target: Path
    alignment: Path
    to: Literal["osm", "osm-moses", "jtr", "jtr-source", "jtr-target", "statistics"]
    output: Path | None = None
    post_edit: bool = False
    links: LinkSettings = field(default_factory=LinkSettings)


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    with text_output(settings.output) as output:
        source, target = read_tokenised(
            ParallelFiles((settings.source, settings.target), encoding=settings.text_encoding)
        )
        corpus = read_aligned(settings.alignment, source, target, settings.links, encoding=settings.text_encoding)
        corpus = post_edit(corpus) if settings.post_edit and len(corpus) else corpus
        if settings.to == "statistics":
            Table("", ["", "Count"], list(corpus_statistics(corpus).items())).print(output)
        else:
            output.writelines(" ".join(tokens) + "\n" for tokens in _sequences(corpus, settings.to))


def _sequences(corpus: AlignedCorpus, form: str) -> Iterable[Iterable[str]]:
    if form.startswith("osm"):
        identical = set(itertools.compress(corpus.source.words, copied_singletons(corpus)))
        return (map(str if form == "osm" else Operation.as_moses, osm_operations(pair, identical)) for pair in corpus)
    if form == "jtr":
        return (map(str, jtr_tokens(pair)) for pair in corpus)
    return ([token.in_streams()[form == "jtr-target"] for token in jtr_tokens(pair)] for pair in corpus)
