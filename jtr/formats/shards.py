"""Consecutive parts of an input, for jobs that run side by side."""

import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from jtr.errors import JtrError
from jtr.formats.lines import Encoding, read_line_batches


def shard_range(shard: str, count_lines: Callable[[], int]) -> range:
    """The 0-based lines of `shard`, which is "i/n". `count_lines()` gives their total."""
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", str(shard))
    if not match or int(match[1]) >= int(match[2]):
        raise JtrError(f"shard={shard} is not valid. Write shard=i/n, with i from 0 to n-1.")
    index, parts, total = int(match[1]), int(match[2]), count_lines()
    return range(index * total // parts, (index + 1) * total // parts)


def read_shard(path: Path, shard: str | None, encoding: Encoding, size: int) -> Iterator[tuple[int, list[str]]]:
    """The shard's lines as they arrive, in batches of at most `size`, each with the index of its first."""

    def count_lines() -> int:
        if not path.is_file():
            raise JtrError("shard= needs input=FILE, since it has to count the lines first.")
        return sum(map(len, read_line_batches(path, encoding)))

    wanted, first = shard_range(shard, count_lines) if shard else range(sys.maxsize), 0
    for lines in read_line_batches(path, encoding):
        for start in range(max(first, wanted.start), min(first + len(lines), wanted.stop), size):
            yield start, lines[start - first : min(start + size, wanted.stop) - first]
        first += len(lines)
