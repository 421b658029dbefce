"""The `jtr` command."""

import errno
import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence

from jtr import __version__, _core
from jtr.errors import JtrError, unknown_name
from jtr.progress import log

COMMANDS = {
    "train": "train and tune systems on a corpus, and report their scores",
    "decode": "translate text with a run",
    "rescore": "rerank n-best lists with a run's models",
    "explain": "write a page that explains translations",
    "convert": "turn aligned text into OSM or JTR sequences",
    "align": "align the words of a corpus",
    "ngram": "estimate a Kneser-Ney n-gram model",
    "score": "score lines with an n-gram model",
    "evaluate": "compare translations with references",
    "import": "make a run from a Moses model",
    "export": "write a system as a Moses model",
}
_MODULES = {"import": "import_moses", "export": "export_moses"}
_USAGE = "\n".join(
    [
        "usage: jtr COMMAND [setting=value ...]\n",
        *(f"  {name:<9} {summary}" for name, summary in COMMANDS.items()),
        "\n`jtr COMMAND --help` lists a command's settings, with examples.",
    ]
)


class _StandardError(logging.Handler):
    """Looks the stream up each time, since a progress bar replaces it for a while."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr, flush=True)


def show_notes() -> None:
    log.handlers, log.propagate = [_StandardError()], False
    log.setLevel(logging.INFO)


def main(arguments: Sequence[str] | None = None) -> int:
    show_notes()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        _discard_output()
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        print("jtr: interrupted.", file=sys.stderr)
        return 128 + signal.SIGINT
    except (JtrError, _core.InputError) as error:
        message = str(error)
    except MemoryError:
        message = "out of memory. Use fewer threads=, a smaller search.beam=, or memory= when training."
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Make room, and run the same command again" if full else "Check the path and its permissions"
        message = f"{error.filename or 'the output'}: {error.strerror or error}. {remedy}."
        if full:
            _discard_output()
    print(f"jtr: error: {message}", file=sys.stderr)
    return 1


def _discard_output() -> None:
    """Python flushes standard output as it exits, and would fail again."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _dispatch(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help", "help"):
        print(_USAGE, file=sys.stdout if arguments else sys.stderr)
        return 0 if arguments else 2
    if arguments[0] == "--version":
        print(f"jtr {__version__}")
        return 0
    name, *rest = arguments
    if name not in COMMANDS:
        raise unknown_name("command", name, COMMANDS)
    command = importlib.import_module(f"jtr.cli.{_MODULES.get(name, name)}")
    if "-h" in rest or "--help" in rest:
        print((command.__doc__ or "").strip())
    else:
        command.run(rest)
    return 0
