"""usage: jtr tokenize model=RUN side=source|target [input=FILE] [output=FILE]

Writes each line in a run's tokens. Marks such as ⟦join⟧ and ⟦capital⟧ show where a line departs from the
usual spacing or case, so that jtr detokenize gives it back.

  input=FILE     default: standard input
  output=FILE    default: standard output
  system=NAME  encoding=NAME

example:
  jtr tokenize model=runs/mine side=source input=test.de output=test.tok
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
            output.writelines(
                " ".join(tokens) + "\n" for tokens in opened.tokenize(lines, settings.side, settings.system)
            )
            output.flush()
