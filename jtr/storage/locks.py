"""Locks between processes. The system drops one when its process ends, however it ends."""

import fcntl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def locked(path: Path, on_busy: Callable[[], None]) -> Iterator[None]:
    """Hold a lock. If another process has it, call `on_busy`, and wait unless that raises."""
    with path.open("a") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            on_busy()
            fcntl.lockf(file, fcntl.LOCK_EX)
        yield
