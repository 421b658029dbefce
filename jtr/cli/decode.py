"""usage: jtr decode model=RUN [setting=value ...]

Translates one line for each line, without waiting for the end of the input.

  system=NAME         default: the one with the best dev score
  input=FILE          default: standard input
  output=FILE         default: standard output
  search.beam=N       more is slower and finds better scores
  nbest.size=N        with nbest.output=FILE: the N best, with features and word links
  glossary=FILE       terms to translate as listed: source, a tab, target
  shard=i/n           only part i of n of the input file, from 0 to n-1
  trust=[MODULE]      modules outside jtr that the run may execute
  threads=N  device=auto|cpu|cuda|mps  encoding=NAME

examples:
  echo "ein mann liest ein buch ." | jtr decode model=runs/sample
  jtr decode model=runs/mine input=test.de output=test.out nbest.size=100 nbest.output=test.nbest
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from jtr.cli.overrides import parse_settings
from jtr.cli.using_runs import TranslationSettings, shard_range
from jtr.decoder.search import NBestSize
from jtr.errors import JtrError, file_error
from jtr.formats.lines import read_line_batches
from jtr.storage.atomic import text_output
from jtr.storage.compression import is_standard_stream, name_of, require_file
from jtr.translation.translator import SentenceTooLong

_LINES_PER_BATCH = 1024


@dataclass(frozen=True)
class NBestSettings:
    size: NBestSize | None = None
    output: Path | None = None


@dataclass(frozen=True, kw_only=True)
class Settings(TranslationSettings):
    output: Path | None = None
    nbest: NBestSettings = field(default_factory=NBestSettings)
    shard: str | None = None


def run(arguments: Sequence[str]) -> None:
    settings = parse_settings(Settings, arguments)
    nbest = settings.nbest
    if nbest.size and not nbest.output:
        raise JtrError(
            "nbest.size needs a file to write to. Add nbest.output=FILE, or nbest.output=- for standard output."
        )
    if settings.input and not is_standard_stream(settings.input):
        require_file(settings.input)
    translator = settings.translator(*settings.open()[1:])
    with ExitStack() as stack:
        output = stack.enter_context(text_output(settings.output))
        lists_output = stack.enter_context(text_output(nbest.output)) if nbest.output else None
        for first, lines in _batches(settings):
            try:
                if lists_output is None:
                    output.write("".join(f"{text}\n" for text in translator.translate(lines)))
                else:
                    from jtr.decoder.nbest_files import write_nbest

                    for texts, lists in translator.ranked_batches(lines, nbest.size or 100):
                        write_nbest(lists_output, lists, range(first, first := first + len(texts)))
                        output.write("" if lists_output is output else "".join(f"{text}\n" for text in texts))
            except SentenceTooLong as error:
                line = first + error.index + 1
                raise file_error(
                    name_of(settings.input), line, error.cause, "Put each sentence on its own line"
                ) from None
            output.flush()


def _batches(settings: Settings) -> Iterator[tuple[int, list[str]]]:
    """The shard's lines as they arrive, each batch with the index of its first."""

    def count_lines() -> int:
        if settings.input is None or not settings.input.is_file():
            raise JtrError("shard= needs input=FILE, since it has to count the lines first.")
        return sum(map(len, read_line_batches(settings.input, settings.text_encoding)))

    wanted, first = shard_range(settings.shard, count_lines) if settings.shard else range(sys.maxsize), 0
    for lines in read_line_batches(settings.input, settings.text_encoding):
        for start in range(max(first, wanted.start), min(first + len(lines), wanted.stop), _LINES_PER_BATCH):
            yield start, lines[start - first : min(start + _LINES_PER_BATCH, wanted.stop) - first]
        first += len(lines)
