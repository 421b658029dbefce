"""Output that appears whole or not at all."""

import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO

from jtr.errors import file_error
from jtr.storage.compression import compressing, is_standard_stream


def check_destination(path: Path) -> None:
    """Refuse a path that no file can be written to, before any slow work."""
    if path.is_dir():
        raise file_error(path, None, "this is a folder", "Name a file")
    if not path.parent.is_dir():
        raise file_error(path, None, f"the folder {path.parent} does not exist", "Create it first")


@contextmanager
def replacing(path: Path, compress: bool = True) -> Iterator[IO[bytes]]:
    """Write under a temporary name, and rename on success. A name ending in .gz, .xz or .bz2 is compressed."""
    check_destination(path)
    if (path.exists() and not path.is_file()) or path.parent in (Path("/dev"), Path("/dev/fd")):
        with path.open("ab") as device:  # a pipe or a device cannot be replaced
            yield device
        return
    destination = path.resolve()  # through a symbolic link
    temporary = destination.with_name(f".{destination.name[:100]}.{os.getpid()}.partial")
    try:
        with temporary.open("wb") as file:
            with compressing(file, path.suffix if compress else "") as stream:
                yield stream
            file.flush()
            os.fsync(file.fileno())
        if destination.exists():
            shutil.copymode(destination, temporary)
        temporary.replace(destination)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def text_output(path: Path | None) -> Iterator[TextIO]:
    """A UTF-8 file, or standard output for None or "-"."""
    if path is None or is_standard_stream(path):
        yield sys.stdout
        sys.stdout.flush()
        return
    with replacing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="\n")
        yield text
        text.detach()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


@contextmanager
def creating_folder(path: Path) -> Iterator[Path]:
    """Fill a new folder under a temporary name. An existing one is refused unless it is empty."""
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise file_error(path, None, "this exists already", "Name a new folder, or remove this one")
    destination = path.resolve()
    temporary = destination.with_name(f".{destination.name[:100]}.{os.getpid()}.partial")
    temporary.mkdir(parents=True)
    try:
        yield temporary
        temporary.replace(destination)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)
