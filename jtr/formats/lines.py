"""Lines and words of text files, as people save them.

Only a line feed ends a line, and only a space or a tab ends a word, so that no other character can shift
lines or links. Text is normalised to NFC.
"""

import codecs
import itertools
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from jtr import _core
from jtr.errors import JtrError, UsageError, file_error
from jtr.storage.compression import name_of, read_chunks

FilePath = str | os.PathLike[str]
Lines = FilePath | Iterable[str]  # a file, or its lines

MAX_LINE_CHARACTERS = 1_000_000
MAX_WORDS: int = _core.MAX_SENTENCE_LENGTH

_SURROGATE = re.compile("[\ud800-\udfff]")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass(frozen=True)
class Encoding:
    """The code page of files that are not Unicode, and the setting that names it."""

    legacy: str | None = None
    setting: str = "encoding"

    def __post_init__(self) -> None:
        try:
            "a".encode(self.legacy or "utf-8")
        except LookupError:
            raise JtrError(f"{self.setting}={self.legacy} is no known encoding. Use a name such as cp1252.") from None


UNICODE = Encoding()


def split_words(line: str) -> list[str]:
    """The words between spaces and tabs."""
    words = line.replace("\r", "").replace("\t", " ").split(" ")
    return [word for word in words if word] if "" in words else words


def check_length(words: Sequence[str], path: Path | None, line: int | None) -> None:
    """Refuse a sentence of more than `MAX_WORDS` words, naming its file and line."""
    if len(words) > MAX_WORDS:
        cause = f"the line has {len(words):,} words, and the limit is {MAX_WORDS:,}"
        raise file_error(name_of(path), line, cause, "Put each sentence on its own line")


def read_lines(path: Path | None, encoding: Encoding = UNICODE, declared: bool = False) -> Iterator[str]:
    """The lines of a file or of standard input, in NFC and without their line ends."""
    return itertools.chain.from_iterable(read_line_batches(path, encoding, declared))


def read_line_batches(path: Path | None, encoding: Encoding = UNICODE, declared: bool = False) -> Iterator[list[str]]:
    """The lines of a file or of standard input, in batches of those that have arrived."""
    rest, count = "", 0
    for text in read_text(path, encoding, declared):
        *lines, rest = (rest + text).split("\n")
        for number, line in enumerate([*lines[:1], rest]):  # the others are shorter than a chunk
            if len(line) > MAX_LINE_CHARACTERS:
                cause = f"the line is longer than {MAX_LINE_CHARACTERS:,} characters"
                remedy = "Put each sentence on its own line, ending in a line feed"
                raise file_error(name_of(path), count + 1 + number * len(lines), cause, remedy)
        count += len(lines)
        if lines:
            yield [tidy_line(line) for line in lines]
    if count == 0 and rest.endswith("\r"):  # a file from classic Mac OS
        yield [tidy_line(line) for line in rest[:-1].split("\r")]
    elif rest.strip("\ufeff\x1a"):
        yield [tidy_line(rest)]


def tidy_line(line: str) -> str:
    line = line.rstrip("\r")
    # Files that were joined end to end have byte-order marks inside them.
    return line if line.isascii() else unicodedata.normalize("NFC", line.lstrip("\ufeff"))


def read_text(path: Path | None, encoding: Encoding = UNICODE, declared: bool = False) -> Iterator[str]:
    """Decoded pieces of a file, in any Unicode encoding or in the given legacy one.

    With `declared`, the file may name its own, as XML and PO files do.
    """
    chunks = read_chunks(path)
    first = next(chunks, b"")
    legacy = encoding.legacy or (_declared_codec(first) if declared else None)
    codec = _detect(first) or (legacy if legacy and not _is_utf8(path) else "utf-8")
    decoder = codecs.getincrementaldecoder(codec)()
    lines = 0
    for chunk in itertools.chain([first], chunks, [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            line = lines + error.object[: error.start].count(b"\n") + 1
            cause = f"byte 0x{error.object[error.start]:02X} is not valid {codec.upper()}"
            remedy = f"If the file is in a legacy code page, name it, as in {encoding.setting}=cp1252"
            raise file_error(name_of(path), line, cause, remedy) from None
        if "\0" in text:
            line = lines + text[: text.index("\0")].count("\n") + 1
            raise file_error(name_of(path), line, "a NUL byte shows that this is not text", "Check the path")
        lines += text.count("\n")
        yield text


def _detect(head: bytes) -> str | None:
    for mark, codec in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return codec
    # UTF-16 without a mark: the high bytes of spaces and line feeds are zero.
    even, odd = head[:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + 1 + min(len(head), 4096) // 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared_codec(head: bytes) -> str | None:
    match = re.search(
        rb"(?:encoding=.|charset=[\"']?)((?:iso|windows|cp|koi8|euc|shift|gb|big5|latin)[\w-]{0,12})", head[:4096], re.I
    )
    try:
        return codecs.lookup(match[1].decode()).name if match else None
    except LookupError:
        return None


def _is_utf8(path: Path | None) -> bool:
    """One side of a corpus is often UTF-8 while the other is not."""
    if path is None or not path.is_file():
        return False
    try:
        for _ in codecs.iterdecode(read_chunks(path), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def in_step(files: Sequence[tuple[Path | None, Iterable[str]]]) -> Iterator[tuple[str, ...]]:
    """Corresponding lines of several files. Blank lines after the end of the shortest are ignored."""
    readers = [iter(lines) for _, lines in files]
    for count, row in enumerate(itertools.zip_longest(*readers)):
        if None not in row:
            yield row
            continue
        extra = [[] if line is None else [line, *reader] for line, reader in zip(row, readers, strict=True)]
        longer = next((index for index, lines in enumerate(extra) if any(map(str.strip, lines))), None)
        if longer is not None:
            cause = (
                f"it has {count + len(extra[longer]):,} lines, but {name_of(files[row.index(None)][0])} has {count:,}"
            )
            raise file_error(name_of(files[longer][0]), count + 1, cause, "Give both one line for each sentence")
        return


def read_in_step(paths: Sequence[Path], encoding: Encoding = UNICODE) -> Iterator[tuple[str, ...]]:
    """One tuple for each line number, with that line of each file."""
    return in_step([(path, read_lines(path, encoding)) for path in paths])


def as_line(text: object, name: str, number: int) -> str:
    """A string from Python as one line of a file would be read. `name` and `number` place it in a message."""
    if not isinstance(text, str):
        raise UsageError(f"{name}, line {number}: this is {type(text).__name__}, not text. Give strings.")
    if not text.isascii() and (surrogate := _SURROGATE.search(text)):
        cause = f"U+{ord(surrogate[0]):04X} is half of a character"
        raise file_error(name, number, cause, "Decode the text with its own encoding")
    return tidy_line(text.rstrip("\n").replace("\n", " "))


def given_lines(given: Lines, name: str, encoding: Encoding = UNICODE) -> tuple[Path, Iterator[str]]:
    """The lines of a file or of an iterable, with what to call them in messages."""
    if isinstance(given, str | os.PathLike):
        return Path(given), read_lines(Path(given), encoding)
    if not isinstance(given, Iterable):
        raise UsageError(f"{name} is {type(given).__name__}. Give a list of strings, or a file's path.")
    return Path(name), (as_line(line, name, number) for number, line in enumerate(given, 1))


def checked_lines(lines: Iterable[str]) -> list[str]:
    """The strings of a `lines` argument, each as `as_line` gives it."""
    if isinstance(lines, str) or not isinstance(lines, Iterable):
        raise UsageError(f"lines is {type(lines).__name__}. Give a list of strings, as in [line].")
    return [as_line(line, "lines", number) for number, line in enumerate(lines, 1)]
