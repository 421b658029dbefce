"""A corpus file that the server keeps up to date: the corrections, or the glossary. It has one pair on each line."""

import json
import os
import tempfile
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NoReturn

from jtr.errors import FileSystemError, JtrError, file_error, file_system_errors
from jtr.formats.columns import Choice
from jtr.formats.corpus_files import read_pairs
from jtr.formats.languages import UNNAMED
from jtr.formats.lines import UNICODE
from jtr.progress import log, quietly
from jtr.storage.atomic import check_destination, replacing
from jtr.storage.compression import SUFFIXES
from jtr.storage.locks import locked
from jtr.translation.corrections import same_source

_Line = tuple[bytes, tuple[str, str] | None]  # a header has no pair

_PROBE = ("An example, in a few words.", "Its translation, in others.")


def tsv_row(*cells: str) -> str:
    """A cell that starts with a quote is wrapped, so that it is read back as it is."""
    return "\t".join('"{}"'.format(cell.replace('"', '""')) if cell.startswith('"') else cell for cell in cells) + "\n"


class PairFile:
    """A change is on the disk before its method returns. One that fails leaves the file as it was."""

    def __init__(self, path: Path, languages: tuple[str, str]) -> None:
        check_destination(path)
        self.path, self._languages = path, languages
        self._lock_path, self._lock = path.with_name(f".{path.name}.lock"), ExitStack()
        self._is_locked = False
        self._lines: list[_Line] = []
        if path.suffix in SUFFIXES or self._parsed([]) is None:
            raise self._wrong_format()
        if path.exists():
            self._open()

    def _wrong_format(self) -> JtrError:
        cause = "the server can add only to plain UTF-8 files in TSV or JSON Lines, with the source and then the target"
        return file_error(self.path, None, cause, "Save it as such a file")

    def _open(self) -> None:
        was_cut_off = self._lock_path.exists()  # a server that ends in good order removes it
        self._lock.enter_context(locked(self._lock_path, self._refuse_a_second_server))
        self._lock.callback(self._lock_path.unlink, missing_ok=True)
        try:
            self._read(was_cut_off)
        except BaseException:
            self.close()
            if was_cut_off:
                self._lock_path.touch()
            raise
        self._is_locked = True

    def _refuse_a_second_server(self) -> NoReturn:
        raise file_error(self.path, None, "another server writes to this file", "Stop it, or name another file")

    def close(self) -> None:
        self._lock.close()

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return [pair for _, pair in self._lines if pair]

    def _read(self, was_cut_off: bool) -> None:
        *lines, tail = (self.path.read_bytes() if self.path.exists() else b"").split(b"\n")
        lines = [line + b"\n" for line in lines]
        if tail and not was_cut_off and (with_tail := self._parsed([*lines, tail + b"\n"])) and with_tail[-1][1]:
            return self._rewrite(with_tail)
        if (parsed := self._parsed(lines)) is None:
            list(read_pairs(self.path, Choice(self._languages, setting=None), UNICODE))  # which may name the fault
            raise self._wrong_format()
        self._lines = parsed
        if tail:
            aside = self.path.with_name(f"{self.path.name}.unfinished")
            _append(aside, tail + b"\n")
            self._rewrite(parsed)
            log.warning("%s: line %d was not written to its end, and is moved to %s.", self.path, len(lines) + 1, aside)

    def _parsed(self, lines: list[bytes]) -> list[_Line] | None:
        """The lines with their pairs, if a further line of ours would be read as it is meant."""
        with tempfile.TemporaryDirectory() as folder, quietly():
            trial = Path(folder, self.path.name)
            trial.write_bytes(b"".join([*(lines or self._header()), self._line(*_PROBE)]))
            try:
                pairs = dict(read_pairs(trial, Choice(self._languages, setting=None), UNICODE))
            except JtrError:
                return None
        if not pairs or pairs[max(pairs)] != _PROBE:
            return None
        return [
            (line, pairs[number] if all(pairs.get(number, ("",))) else None) for number, line in enumerate(lines, 1)
        ]

    @property
    def _is_json(self) -> bool:
        return self.path.suffix.lower() in (".jsonl", ".ndjson")

    def _header(self) -> list[bytes]:
        return [] if self._is_json else [tsv_row(*self._names()).encode()]

    def _names(self) -> tuple[str, str]:
        return self._languages if len(set(self._languages)) == 2 else UNNAMED

    def _line(self, source: str, target: str) -> bytes:
        if self._is_json:
            return (
                json.dumps(dict(zip(self._names(), (source, target), strict=True)), ensure_ascii=False) + "\n"
            ).encode()
        return tsv_row(source, target).encode()

    @file_system_errors()
    def put(self, pairs: Sequence[tuple[str, str]]) -> None:
        """All of them, or none. Each replaces any pair with the same source. No text may hold a tab or a line break."""
        if not self._is_locked:
            try:
                self._open()
            except JtrError as error:  # the file has appeared since the start, which is no fault of this request
                raise FileSystemError(str(error)) from None
        latest = {same_source(source): (source, target) for source, target in pairs}
        others, new = self._without(latest), [(self._line(*pair), pair) for pair in latest.values()]
        if self._lines and len(others) == len(self._lines):
            _append(self.path, b"".join(line for line, _ in new))
            self._lines += new
        else:
            self._rewrite([*(others or [(line, None) for line in self._header()]), *new])

    @file_system_errors()
    def remove(self, source: str) -> None:
        if len(others := self._without({same_source(source)})) < len(self._lines):
            self._rewrite(others)

    def _without(self, sources: Collection[str]) -> list[_Line]:
        """`sources` are as `same_source` gives them."""
        first_words = tuple(source.partition(" ")[0] for source in sources)  # a quick test that most lines fail
        return [
            (line, pair)
            for line, pair in self._lines
            if not (pair and pair[0].startswith(first_words) and same_source(pair[0]) in sources)
        ]

    def _rewrite(self, lines: list[_Line]) -> None:
        with replacing(self.path) as file:
            file.writelines(line for line, _ in lines)
        folder = os.open(self.path.resolve().parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
        self._lines = lines


def _append(path: Path, line: bytes) -> None:
    with path.open("ab", buffering=0) as file:
        size = file.tell()
        try:
            while line:
                line = line[file.write(line) :]
            os.fsync(file.fileno())
        except OSError as error:
            file.truncate(size)
            error.filename = str(path)
            raise
