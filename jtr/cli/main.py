"""The `jtr` command."""

import importlib
import os
import signal
import sys
import time
from collections.abc import Sequence

from jtr import __version__
from jtr.cli.notes import showing_notes
from jtr.errors import DISK_FULL, JtrError, file_system_errors, unknown_name

COMMANDS = {
    "train": "train and tune systems on a corpus, and report their scores",
    "decode": "translate text with a run",
    "serve": "serve runs to translators, and learn from their corrections",
    "rescore": "rerank n-best lists with a run's models",
    "explain": "write a page that explains translations",
    "tokenize": "split text into a run's tokens",
    "detokenize": "put a run's tokens together again",
    "convert": "turn aligned text into OSM or JTR sequences",
    "align": "align the words of a corpus",
    "ngram": "estimate a Kneser-Ney n-gram model",
    "score": "score lines with an n-gram model",
    "evaluate": "compare translations with references",
    "device": "check a GPU against the CPU, and measure its speed-up",
    "import": "make a run from a Moses model",
    "export": "write a system as a Moses model",
}
_SECONDS_FOR_THE_FIRST_PROCESS = 30
_MODULES = {"import": "import_moses", "export": "export_moses", "device": "check_device"}
_USAGE = "\n".join(
    [
        "usage: jtr COMMAND [setting=value ...]\n",
        *(f"  {name:<11} {summary}" for name, summary in COMMANDS.items()),
        "\n`jtr COMMAND --help` lists a command's settings, with examples.",
    ]
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with showing_notes(), file_system_errors():
            status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
            sys.stdout.flush()
        return status
    except BrokenPipeError:
        _discard_output()
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        print("jtr: interrupted.", file=sys.stderr)
        return 128 + signal.SIGINT
    except JtrError as error:
        message = str(error)
        if isinstance(error, OSError) and error.errno in DISK_FULL:
            _discard_output()
    except MemoryError:
        message = "out of memory. Use fewer threads=, a smaller search.beam=, or memory= when training."
    if os.environ.get("RANK", "0") != "0" and "TORCHELASTIC_RUN_ID" in os.environ:
        # If the first process has the same fault, it reports that, and torchrun ends this one meanwhile.
        time.sleep(_SECONDS_FOR_THE_FIRST_PROCESS)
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
