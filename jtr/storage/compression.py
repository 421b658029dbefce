"""gzip, xz and bzip2: recognised by content when read, chosen by suffix when written."""

import io
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

from jtr.errors import file_error

SUFFIXES = (".gz", ".xz", ".bz2")
_MAGIC = {b"\x1f\x8b": ".gz", b"\xfd7zXZ\x00": ".xz"} | {b"BZh%d1AY&SY" % level: ".bz2" for level in range(1, 10)}


def is_standard_stream(path: Path | None) -> bool:
    return path is None or str(path) == "-"


def name_of(path: Path | None) -> str:
    return "standard input" if is_standard_stream(path) else str(path)


def with_any_compression(path: Path) -> Path | None:
    """The file as named, or with a compression suffix."""
    candidates = (path, *(path.with_name(path.name + suffix) for suffix in SUFFIXES))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def compressing(file: IO[bytes], suffix: str) -> AbstractContextManager[IO[bytes]]:
    return _codec(file, suffix, "wb")[0] if suffix in SUFFIXES else nullcontext(file)


def _codec(file: Any, suffix: str, mode: Any) -> tuple[Any, type[Exception]]:
    """A stream through the codec, and the error that damaged data raises in it."""
    if suffix == ".gz":
        import gzip
        import zlib

        return gzip.GzipFile("", mode, compresslevel=4, fileobj=file, mtime=0), zlib.error
    if suffix == ".xz":
        import lzma

        return lzma.LZMAFile(file, mode), lzma.LZMAError
    import bz2

    return bz2.BZ2File(file, mode), OSError


def read_chunks(path: Path | None, size: int = 1 << 18) -> Iterator[bytes]:
    """The decompressed bytes of a file or of standard input. From a pipe, each chunk is what has arrived."""
    with _opened(path) as file, ExitStack() as stack:
        head = file.peek(10)
        suffix = next((suffix for magic, suffix in _MAGIC.items() if head.startswith(magic)), None)
        if suffix is None:
            yield from iter(lambda: file.read1(size), b"")
            return
        stream, damaged = _codec(file, suffix, "rb")
        stack.enter_context(stream)
        try:
            yield from iter(lambda: stream.read(size), b"")
        except (damaged, EOFError, OSError) as error:
            cause = f"the compressed data is cut short or damaged ({error})"
            raise file_error(name_of(path), None, cause, "Copy or download the file again") from None


@contextmanager
def _opened(path: Path | None) -> Iterator[io.BufferedReader]:
    if path is None or is_standard_stream(path):
        yield sys.stdin.buffer  # type: ignore[misc]
        return
    require_file(path)
    with path.open("rb") as file:
        yield file


def require_file(path: Path) -> None:
    """Refuse a path that is missing or is a folder."""
    if path.is_dir():
        raise file_error(path, None, "this is a folder", "Name a file")
    if not path.exists():
        raise file_error(path, None, "no such file", "Check the path; a relative one starts from the current folder")
