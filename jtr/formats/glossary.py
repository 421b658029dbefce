"""Glossary files."""

from pathlib import Path

from jtr.errors import excerpt, file_error
from jtr.formats.columns import read_columns
from jtr.formats.lines import Encoding


def read_glossary(path: Path, encoding: Encoding) -> list[tuple[str, str]]:
    """One term a line: the source, a tab or |||, and the target."""
    listed: dict[str, tuple[str, int]] = {}
    for number, fields in read_columns(path, ("source", "target"), encoding):
        sides = [" ".join(field.split()) for field in fields]
        if not any(sides):
            continue
        if not all(sides):
            raise file_error(path, number, "one side of the term is empty", "Write the source, a tab, and the target")
        target, first = listed.setdefault(sides[0], (sides[1], number))
        if target != sides[1]:
            raise file_error(
                path, number, f"line {first} translates {excerpt(sides[0])} otherwise", "Keep one of the two"
            )
    return [(source, target) for source, (target, _) in listed.items()]
