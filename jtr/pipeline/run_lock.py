"""Gives a run's folder to one job at a time."""

import itertools
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from jtr.errors import file_error
from jtr.storage.locks import locked
from jtr.translation.folder import RunFolder


@contextmanager
def claimed(root: Path) -> Iterator[RunFolder]:
    """The run's folder, for this process alone. A new one goes again if bad input leaves nothing in it."""

    def refuse() -> NoReturn:
        raise file_error(root, None, "another job is training this run", "Wait for it to end, or choose another out=")

    folder = RunFolder(root)
    if folder.marker.exists():
        folder.read_marker()
    elif root.exists() and (
        not root.is_dir() or any(path.name[0] != "." and path.suffix != ".log" for path in root.iterdir())
    ):
        raise file_error(root, None, "this exists and is not a run", "Choose another out=")
    created = list(itertools.takewhile(lambda path: not path.exists(), [root, *root.parents]))
    root.mkdir(parents=True, exist_ok=True)
    with locked(root / ".lock", refuse):
        try:
            if not folder.marker.exists():
                folder.write_marker(None)
            for leftover in itertools.chain(root.glob(".*.partial"), root.glob("*/.*.partial")):
                leftover.unlink()
            yield folder
        except BaseException:
            if created and not any(root.glob("steps/text-*/step.json")):
                shutil.rmtree(root, ignore_errors=True)
                for parent in created[1:]:
                    with suppress(OSError):
                        parent.rmdir()
            raise
