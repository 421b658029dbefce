"""usage: jtr score lm=MODEL [input=FILE] [output=FILE]

Writes each line's log10 probability, with </s>. The perplexity goes to standard error.

  lm=MODEL    an ARPA file, or a binary from jtr ngram
  encoding=NAME

example:
  jtr score lm=lm.arpa.gz input=dev.en
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jtr.cli.overrides import CommonSettings, parse_settings
from jtr.formats.lines import read_line_batches, split_words
from jtr.ngram.model import NgramModel
from jtr.progress import log
from jtr.storage.atomic import text_output


@dataclass(frozen=True, kw_only=True)
class Settings(CommonSettings):
    lm: Path
    input: Path | None = None
    output: Path | None = None


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    total, tokens, unknown = 0.0, 0, 0
    with text_output(settings.output) as output:
        model = NgramModel.load(settings.lm, settings.text_encoding)
        for lines in read_line_batches(settings.input, settings.text_encoding):
            for words in map(split_words, lines):
                score = model.score(words)
                total, tokens = total + score, tokens + len(words) + 1
                unknown += sum(word not in model for word in words)
                output.write(f"{score:.6f}\n")
            output.flush()
    if tokens:
        log.info(
            "Perplexity %.2f over %d tokens, %d of them unknown.", 10 ** min(-total / tokens, 300), tokens, unknown
        )
