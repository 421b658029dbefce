"""The cached steps of a run. Each is a folder, named by all that its content depends on."""

import json
import os
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xxhash import xxh3_64

from jtr.progress import activity, log
from jtr.settings import to_plain
from jtr.storage.compression import require_file
from jtr.storage.documents import read_document, write_document
from jtr.storage.locks import locked

_RECORD = "step.json"


def key_of(value: Any) -> str:
    """12 hexadecimal digits that stand for plain data or dataclasses."""
    return xxh3_64(json.dumps(to_plain(value, for_key=True)).encode()).hexdigest()[:12]


def file_keys(paths: Iterable[Path | None]) -> list[str]:
    """By content, so that a file may move, and an edited one is noticed."""
    keys = []
    for path in filter(None, paths):
        require_file(path)
        checksum = xxh3_64()
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                checksum.update(block)
        keys.append(checksum.hexdigest())
    return keys


@dataclass(frozen=True)
class Step:
    """A finished step: its folder, and the plain data that its builder returned."""

    folder: Path
    result: dict[str, Any]  # what its builder returned

    @property
    def name(self) -> str:
        return self.folder.name

    def relative(self, file: str = "") -> str:
        """A path from the run's folder."""
        return f"steps/{self.name}/{file}".rstrip("/")


class StepCache:
    """Builds each step once, in the run's `steps` folder."""

    def __init__(self, run: Path, revisions: Mapping[str, int], shared: Path | None = None) -> None:
        """`revisions` numbers the code of each kind of step. Runs with one `shared` folder do each step once."""
        self._revisions = revisions
        self._in_run = run / "steps"
        self._built_in = shared or self._in_run
        for folder in (self._in_run, self._built_in):
            folder.mkdir(parents=True, exist_ok=True)

    def find(self, kind: str, inputs: Any) -> Step | None:
        """The step, if the run has it."""
        folder = self._in_run / f"{kind}-{key_of(self._with_revision(kind, inputs))}"
        return Step(folder, read_document(folder / _RECORD, "record")["result"]) if _is_whole(folder) else None

    def _with_revision(self, kind: str, inputs: Any) -> Any:
        return inputs if self._revisions[kind] == 1 else {"revision": self._revisions[kind], "inputs": inputs}

    def get(
        self,
        kind: str,
        inputs: Any,
        build: Callable[[Path], dict[str, Any] | None],
        note: str = "",
        resumes: bool = False,
    ) -> Step:
        """The step's folder, built if need be.

        If it `resumes`, `build` finds what an interrupted attempt left. Files named *.resume go when it is done.
        """
        inputs = self._with_revision(kind, inputs)
        name = f"{kind}-{key_of(inputs)}"
        in_run, made = self._in_run / name, self._built_in / name

        def make() -> None:
            if not _is_whole(made):
                with activity(note) if note else nullcontext():
                    self._build(made, to_plain(inputs, for_key=True), build, resumes)

        if made == in_run:
            make()
        elif not _is_whole(in_run):
            with locked(self._built_in / f".{name}.lock", lambda: log.info("Waiting for another job's %s.", kind)):
                make()
            partial = _emptied(in_run.with_suffix(".partial"))
            shutil.copytree(made, partial, copy_function=link_or_copy, dirs_exist_ok=True)
            _publish(partial, in_run)
        return Step(in_run, read_document(in_run / _RECORD, "record")["result"])

    @staticmethod
    def _build(folder: Path, inputs: Any, build: Callable[[Path], dict[str, Any] | None], resumes: bool) -> None:
        partial = folder.with_suffix(".partial")
        if not (resumes and partial.is_dir()):
            _emptied(partial)
        for leftover in partial.glob(".*.partial"):
            leftover.unlink()
        try:
            result = build(partial) or {}
        except BaseException:
            if not resumes:
                shutil.rmtree(partial, ignore_errors=True)
            raise
        files = sorted(path.name for path in partial.iterdir() if path.name != _RECORD and path.suffix != ".resume")
        write_document(partial / _RECORD, "record", {"inputs": inputs, "files": files, "result": result})
        _publish(partial, folder)
        for needless in folder.glob("*.resume"):
            needless.unlink()


def _is_whole(folder: Path) -> bool:
    record = folder / _RECORD
    return record.is_file() and all((folder / name).exists() for name in read_document(record, "record")["files"])


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    return folder


def _publish(partial: Path, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    partial.rename(folder)


def link_or_copy(source: str | Path, destination: str | Path) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copy(source, destination)
