"""Glossary files."""

from pathlib import Path

from jtr.errors import excerpt, file_error
from jtr.formats.columns import Choice
from jtr.formats.corpus_files import read_pairs
from jtr.formats.languages import UNNAMED
from jtr.formats.lines import Encoding


def read_glossary(path: Path, encoding: Encoding, languages: tuple[str, str] = UNNAMED) -> list[tuple[str, str]]:
    """The source and the target of each term, from any corpus file."""
    listed: dict[str, tuple[str, int]] = {}
    for number, fields in read_pairs(path, Choice(languages, setting=None), encoding):
        sides = [" ".join(field.split()) for field in fields]
        if not any(sides):
            continue
        if not all(sides):
            raise file_error(path, number, "one side of the term is empty", "Give both the source and the target")
        target, first = listed.setdefault(sides[0], (sides[1], number))
        if target != sides[1]:
            raise file_error(
                path, number, f"line {first} translates {excerpt(sides[0])} otherwise", "Keep one of the two"
            )
    return [(source, target) for source, (target, _) in listed.items()]
