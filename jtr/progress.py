"""Notes and progress bars: on standard error, or in a notebook's output."""

import itertools
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

log = logging.getLogger("jtr")

_SECONDS_BETWEEN_LINES = 30
_SECONDS_BETWEEN_FRAMES = 0.3


@contextmanager
def progress(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar by some items. In a log file, slow work gets a line now and then."""
    silenced = not log.isEnabledFor(logging.WARNING)
    if not silenced and _in_notebook():
        with _notebook_bar(description, total) as advance:
            yield advance
        return
    if silenced or not sys.stderr.isatty():
        yield _logging_counter(description, total)
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def activity(description: str) -> Iterator[None]:
    """Announce work of unknown length: a note, and in a notebook a bar for as long as it lasts."""
    log.info("%s", description)
    if not (log.isEnabledFor(logging.WARNING) and _in_notebook()):
        yield
        return
    with _notebook_bar(description, None, at_once=True):
        yield


@contextmanager
def quietly() -> Iterator[None]:
    """Without notes, for work on a file that the user does not know of."""

    def never(_: logging.LogRecord) -> bool:
        return False

    log.addFilter(never)
    try:
        yield
    finally:
        log.removeFilter(never)


def without_repeated_notes(items: Iterator[T], seen: set[str]) -> Iterator[T]:
    """The items of a reader that goes over a file again. Notes in `seen` are dropped, and new ones are added to it."""

    def is_new(record: logging.LogRecord) -> bool:
        known = record.getMessage() in seen
        seen.add(record.getMessage())
        return not known

    while True:
        log.addFilter(is_new)
        try:
            batch = list(itertools.islice(items, 256))
        finally:
            log.removeFilter(is_new)
        if not batch:
            return
        yield from batch


def _logging_counter(description: str, total: int | None) -> Callable[[int], None]:
    done, last = 0, time.monotonic()

    def advance(amount: int) -> None:
        nonlocal done, last
        done += amount
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            log.info("%s: %d%s", description, done, f" of {total}" if total else "")

    return advance


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _NotebookOutput:
    """One output that shows all open bars. It is plain HTML, so it needs no widget extension."""

    def __init__(self) -> None:
        self.bars: list[str] = []
        self.handle: Any = None

    def draw(self) -> None:
        from IPython.display import display

        content = {"text/html": "".join(self.bars), "text/plain": ""}
        if self.handle is None:
            self.handle = display(content, raw=True, display_id=True)
        else:
            self.handle.update(content, raw=True)


_open_output: ContextVar[_NotebookOutput | None] = ContextVar("open_output", default=None)


@contextmanager
def _notebook_bar(description: str, total: int | None, at_once: bool = False) -> Iterator[Callable[[int], None]]:
    from html import escape

    output = _open_output.get() or _NotebookOutput()
    token, row = _open_output.set(output), len(output.bars)
    output.bars.append("")
    done, drawn = 0, -float("inf") if at_once else time.monotonic()  # quick work shows no bar

    def advance(amount: int) -> None:
        nonlocal done, drawn
        done += amount
        if time.monotonic() - drawn > _SECONDS_BETWEEN_FRAMES:
            drawn = time.monotonic()
            extent, count = (f' value="{done}" max="{total}"', f"{done:,} of {total:,}") if total else ("", done or "")
            output.bars[row] = f"<div><progress{extent}></progress> {escape(description)} {count}</div>"
            output.draw()

    try:
        advance(0)
        yield advance
    finally:
        _open_output.reset(token)
        if output.bars.pop():
            output.draw()
