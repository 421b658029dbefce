"""The container of every binary file: named arrays, a JSON header and checksums. It holds no code.

Reading needs no numpy, so that decoding starts quickly.
"""

import functools
import itertools
import json
import math
import mmap
import os
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from xxhash import xxh3_64

from jtr import _core
from jtr.errors import JtrError, file_error
from jtr.storage.atomic import replacing
from jtr.storage.compression import require_file
from jtr.storage.documents import check_stamp, damaged, stamp

if TYPE_CHECKING:
    from numpy.typing import NDArray

MAGIC = b"JTRARRAY"
_PREAMBLE = struct.Struct("<8sQQ")  # the magic, the header's length and its checksum
_ALIGNMENT = 64
_BLOCK = 1 << 18
_HUGE_PAGE = 1 << 21
_ITEM_BYTES = {"uint8": 1, "uint16": 2, "uint32": 4, "int32": 4, "float32": 4, "int64": 8, "uint64": 8, "float64": 8}


def _aligned(offset: int) -> int:
    return -(-offset // _ALIGNMENT) * _ALIGNMENT


def encode_words(words: Sequence[str]) -> bytes:
    """Words as UTF-8, each followed by a line feed."""
    return "".join(f"{word}\n" for word in words).encode()


def decode_words(lines: bytes) -> list[str]:
    return lines.decode(errors="replace").split("\n")[:-1]


class ArrayWriter:
    """Collects arrays piece by piece. Large ones wait on disk, beside the file that they will be part of."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.meta: dict[str, Any] = {}
        self._folder, self._stack = folder, stack
        self._arrays: dict[str, tuple[IO[bytes], xxh3_64, str, Sequence[int]]] = {}

    def declare(self, name: str, dtype: str, row_shape: Sequence[int] = ()) -> None:
        """Start an array whose rows have this shape. `append` adds their bytes."""
        from tempfile import SpooledTemporaryFile

        spool = self._stack.enter_context(SpooledTemporaryFile(1 << 20, dir=str(self._folder)))  # noqa: SIM115
        self._arrays[name] = (spool, xxh3_64(), dtype, row_shape)

    def append(self, name: str, data: Any) -> None:
        spool, checksum, _, _ = self._arrays[name]
        spool.write(data)
        checksum.update(data)

    def add(self, name: str, array: "NDArray[Any]") -> None:
        """Add a whole array."""
        self.declare(name, array.dtype.name, array.shape[1:])
        self.append(name, array.ravel().view("uint8").data)

    def add_bytes(self, name: str, data: bytes) -> None:
        self.declare(name, "uint8")
        self.append(name, data)

    def allow_row_reads(self, *names: str) -> None:
        """Add checksums for small pieces of these finished arrays, as `ArrayFile.stored` needs."""
        for name in names:
            spool = self._arrays[name][0]
            spool.seek(0)
            self.declare(f"{name}.checksums", "uint32")
            while block := spool.read(_BLOCK):
                self.append(f"{name}.checksums", _core.piece_checksums(block))

    def write_to(self, file: IO[bytes], kind: str) -> None:
        layout, end = {}, 0
        for name, (spool, checksum, dtype, row_shape) in self._arrays.items():
            rows = spool.tell() // max(1, _ITEM_BYTES[dtype] * math.prod(row_shape))
            layout[name] = {
                "dtype": dtype,
                "shape": [rows, *row_shape],
                "offset": end,
                "checksum": checksum.hexdigest(),
            }
            end = _aligned(end + spool.tell())
        header = json.dumps(stamp(kind) | {"meta": self.meta, "arrays": layout, "size": end}).encode()
        start = _PREAMBLE.pack(MAGIC, len(header), xxh3_64(header).intdigest()) + header
        _write_in_huge_pages(file, itertools.chain([start.ljust(_aligned(len(start)), b"\0")], self._blocks()))

    def _blocks(self) -> Iterator[bytes]:
        for spool, *_ in self._arrays.values():
            size = spool.tell()
            spool.seek(0)
            yield from iter(functools.partial(spool.read, _BLOCK), b"")
            yield bytes(_aligned(size) - size)
            spool.close()


def _write_in_huge_pages(file: IO[bytes], blocks: Iterable[bytes]) -> None:
    """Linux then caches and maps the file in such pages, which makes look-ups all over it cheaper."""
    waiting = bytearray()
    for block in blocks:
        waiting += block
        if len(waiting) >= _HUGE_PAGE:
            file.write(memoryview(waiting)[:_HUGE_PAGE])
            del waiting[:_HUGE_PAGE]
    file.write(waiting)


@contextmanager
def writing_arrays(path: Path, kind: str) -> Iterator[ArrayWriter]:
    """Collect arrays, and write them as a file of the format `kind` if the block succeeds."""
    with replacing(path, compress=False) as file, ExitStack() as stack:
        writer = ArrayWriter(path.parent, stack)
        yield writer
        writer.write_to(file, kind)


def write_arrays(path: Path, kind: str, arrays: "Mapping[str, NDArray[Any] | bytes]", **meta: Any) -> None:
    """Write whole arrays as a file of the format `kind`. `meta` goes into its JSON header."""
    with writing_arrays(path, kind) as writer:
        writer.meta = meta
        for name, array in arrays.items():
            writer.add_bytes(name, array) if isinstance(array, bytes) else writer.add(name, array)


def is_array_file(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


class ArrayFile:
    """An open file of arrays. Each is checked against its checksum when it is first used."""

    def __init__(self, path: Path, kind: str) -> None:
        require_file(path)
        self.path = path
        self._descriptor = os.open(path, os.O_RDONLY)
        size = os.fstat(self._descriptor).st_size
        preamble = os.pread(self._descriptor, _PREAMBLE.size, 0)
        if len(preamble) < _PREAMBLE.size or not preamble.startswith(MAGIC):
            raise file_error(path, None, f"this is not a jtr {kind}, or its start is damaged", "Check the path")
        _, length, checksum = _PREAMBLE.unpack(preamble)
        text = os.pread(self._descriptor, min(length, size), _PREAMBLE.size)
        if xxh3_64(text).intdigest() != checksum:
            raise damaged(path, "its header fails its checksum")
        header = json.loads(text)
        check_stamp(path, header, kind)
        self._start = _aligned(_PREAMBLE.size + length)
        if size != self._start + header["size"]:
            raise damaged(path, f"it has {size:,} bytes and should have {self._start + header['size']:,}")
        self.meta: dict[str, Any] = header["meta"]
        self._layout: dict[str, dict[str, Any]] = header["arrays"]
        self._verified: set[str] = set()
        self._mapping = memoryview(mmap.mmap(self._descriptor, 0, access=mmap.ACCESS_READ))

    def __del__(self) -> None:
        if hasattr(self, "_descriptor"):
            os.close(self._descriptor)

    def names(self) -> list[str]:
        return list(self._layout)

    def shape(self, name: str) -> tuple[int, ...]:
        if name not in self._layout:
            raise damaged(self.path, f"it lacks the array '{name}'")
        return tuple(self._layout[name]["shape"])

    def mapped(self, name: str) -> memoryview:
        """An array's bytes, mapped into memory."""
        start, size = self._extent(name)
        return self._mapping[start : start + size]

    def read(self, name: str) -> bytes:
        """A copy of an array's bytes."""
        start, size = self._extent(name)
        return os.pread(self._descriptor, size, start) if size < 1 << 30 else bytes(self.mapped(name))

    def words(self, name: str) -> list[str]:
        """An array that `encode_words` made."""
        return decode_words(self.read(name))

    def stored(self, name: str) -> _core.StoredArray:
        """For the core to read by rows. It checks only those that it reads."""
        error = str(self._bad_checksum(name)).encode(errors="backslashreplace").decode()
        return _core.StoredArray(self._descriptor, *self._place(name), self.read(f"{name}.checksums"), error)

    def array(self, name: str) -> "NDArray[Any]":
        """A read-only view of the file."""
        import numpy as np

        return np.frombuffer(self.mapped(name), self._layout[name]["dtype"]).reshape(self.shape(name))

    def copy_to(self, path: Path) -> None:
        with replacing(path, compress=False) as file:
            starts = range(0, len(self._mapping), _BLOCK)
            _write_in_huge_pages(file, (os.pread(self._descriptor, _BLOCK, start) for start in starts))

    def _bad_checksum(self, name: str) -> JtrError:
        return damaged(self.path, f"the array '{name}' fails its checksum")

    def _place(self, name: str) -> tuple[int, int]:
        size = math.prod(self.shape(name)) * _ITEM_BYTES[self._layout[name]["dtype"]]
        return self._start + self._layout[name]["offset"], size

    def _extent(self, name: str) -> tuple[int, int]:
        start, size = self._place(name)
        if name not in self._verified:
            # Read in blocks: going through the mapping would make the whole file resident.
            checksum = xxh3_64()
            for done in range(0, min(size, len(self._mapping)), _BLOCK):
                checksum.update(os.pread(self._descriptor, min(_BLOCK, size - done), start + done))
            if checksum.hexdigest() != self._layout[name]["checksum"]:
                raise self._bad_checksum(name)
            self._verified.add(name)
        return start, size
