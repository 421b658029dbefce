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

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

from jtr.alignment.api import read_alignment
from jtr.alignment.links import LinkSettings
from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.reports.tables import Table
from jtr.sequences.api import convert, corpus_statistics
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
        text = [settings.source, settings.target]
        pairs = read_alignment(text, settings.alignment, **asdict(settings.links), encoding=settings.encoding)
        if settings.to == "statistics":
            counts = corpus_statistics(pairs, post_edit=settings.post_edit)
            Table("", ["", "Count"], list(counts.items())).print(output)
        else:
            output.writelines(" ".join(row) + "\n" for row in convert(pairs, settings.to, post_edit=settings.post_edit))
