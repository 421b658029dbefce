"""usage: jtr detokenize model=RUN side=source|target [input=FILE] [output=FILE]

Puts lines of a run's tokens together, with the spacing and the case of its training text.

  input=FILE     default: standard input
  output=FILE    default: standard output
  system=NAME  encoding=NAME

example:
  jtr detokenize model=runs/mine side=target input=test.tok
"""

from collections.abc import Sequence

from jtr.cli.overrides import parse_settings
from jtr.cli.using_runs import TokenizerSettings
from jtr.formats.lines import read_line_batches
from jtr.storage.atomic import text_output


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(TokenizerSettings, arguments)
    opened = settings.open()
    with text_output(settings.output) as output:
        for lines in read_line_batches(settings.input, settings.text_encoding):
            output.writelines(f"{text}\n" for text in opened.detokenize(lines, settings.side, settings.system))
            output.flush()
