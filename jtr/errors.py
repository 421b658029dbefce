"""The error that a user can fix."""

import errno
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class JtrError(Exception):
    """Bad input or settings. The message names the place, the cause and the remedy."""


class UsageError(JtrError, TypeError):
    """An argument of a Python call has the wrong type."""


class FileSystemError(JtrError, OSError):
    """The system refused to read or write a file. `errno` says why."""


class LineError(JtrError):
    """A fault in the line with this 0-based index. A caller that knows the file adds its name with `in_file`."""

    def __init__(self, index: int, cause: str, remedy: str) -> None:
        super().__init__(index, cause, remedy)

    def __str__(self) -> str:
        return str(self.in_file("lines"))

    def in_file(self, path: object) -> JtrError:
        index, cause, remedy = self.args
        return file_error(path, index + 1, cause, remedy)


DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def file_system_errors() -> Iterator[None]:
    """Give an `OSError` a message with the remedy. One from the user's own code keeps its type and traceback."""
    try:
        yield
    except OSError as error:
        if isinstance(error, JtrError | BrokenPipeError) or _raised_in_user_code(error):
            raise
        full = error.errno in DISK_FULL
        remedy = "Make room, and run the same command again" if full else "Check the path and its permissions"
        explained = FileSystemError(f"{error.filename or 'the output'}: {error.strerror or error}. {remedy}.")
        explained.errno = error.errno
        raise explained from None


def _raised_in_user_code(error: BaseException) -> bool:
    """Whether the traceback passes through a module that is neither jtr, the standard library nor installed."""
    import traceback

    for frame, _ in traceback.walk_tb(error.__traceback__):
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package not in ("jtr", *sys.stdlib_module_names) and "-packages" not in frame.f_code.co_filename:
            return True
    return False


def file_error(path: object, line: int | None, cause: str, remedy: str) -> JtrError:
    """The error "PATH, line N: cause. Remedy." Lines count from 1; None leaves the line out."""
    place = f"{path}, line {line}" if line else f"{path}"
    return JtrError(f"{place}: {cause}. {remedy}.")


def unknown_name(kind: str, name: str, known: Iterable[str], prefix: str = "") -> JtrError:
    """Suggest the nearest name, or list them all if none is near."""
    import difflib

    names = sorted(known)
    nearest = difflib.get_close_matches(name, names, n=1)
    remedy = f"Did you mean '{prefix}{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
    return JtrError(f"unknown {kind} '{prefix}{name}'. {remedy}")


def excerpt(text: str, length: int = 40) -> str:
    """Quote a user's text in a message, on one short line."""
    return repr(text if len(text) <= length else text[:length] + "…")
