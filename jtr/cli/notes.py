"""A command's notes, on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from jtr.progress import log


class _StandardError(logging.Handler):
    """Looks the stream up each time, since a progress bar replaces it for a while."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr, flush=True)


@contextmanager
def showing_notes() -> Iterator[None]:
    handlers, propagate, level = log.handlers, log.propagate, log.level
    log.handlers, log.propagate = [_StandardError()], False
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.handlers, log.propagate = handlers, propagate
        log.setLevel(level)
