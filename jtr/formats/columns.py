"""Decides which two columns of a table hold the source and the target: by a setting, a header, or their content."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from jtr.errors import JtrError, excerpt, file_error
from jtr.formats.languages import UNNAMED, LanguageTag, best_pair, closeness, language_named, parse_language
from jtr.progress import log

Row = tuple[int, Sequence[str]]  # its line number, and its cells
NumberedPairs = Iterator[tuple[int, tuple[str, str]]]

MAX_COLUMNS = 1000
_ROWS_SAMPLED = 200
_LAST_HEADER_ROW = 10  # titles may stand above the header
_CREDIT_START = 12  # characters
_ROLES = (
    {
        "source",
        "src",
        "original",
        "sentence",
        "text",
        "input",
        "foreign",
        "term",
        "msgid",
        "source text",
        "source term",
    },
    {"target", "tgt", "trg", "translation", "reference", "output", "msgstr", "target text", "target term"},
)
_NO_TEXT = re.compile(r"[\W\d_T]*|\w+://\S+|[A-Za-z]{0,8}[-_#]?\d+|[0-9a-f-]{16,}|(?i:true|false|n/a|null)")


class Choice(NamedTuple):
    """What a caller wants of a table."""

    languages: tuple[str, str] = UNNAMED
    columns: Sequence[str] = ()  # the source's and the target's name, or number from 1
    setting: str | None = "columns"  # what to call `columns` in a message; none if the caller has no such setting


def pairs_of_table(path: Path, rows: Iterable[Row], choice: Choice, cells: str = "columns") -> NumberedPairs:
    """Each row's pair with its line number. A blank row is an empty pair. `cells` names them in messages."""
    rest = iter(rows)
    head = list(itertools.islice(rest, _ROWS_SAMPLED))
    for number, row in head:
        if len(row) > MAX_COLUMNS:
            raise file_error(path, number, f"the row has over {MAX_COLUMNS:,} columns", "Keep only those with text")
    (source, target), width, skipped = _layout(path, head, choice)
    for number, row in itertools.chain(head[skipped:], rest):
        if not any(map(str.strip, row)):
            yield number, ("", "")
        elif len(row) <= max(source, target) or any(map(str.strip, row[width:])):
            remedy = "Mend the line; a cell that holds the separator needs quotes around it"
            raise file_error(path, number, f"expected {width} {cells}, found {len(row)}", remedy)
        else:
            yield number, (row[source], row[target])


def _layout(path: Path, head: Sequence[Row], choice: Choice) -> tuple[tuple[int, int], int, int]:
    """The two columns, the width of the table, and the number of rows above its body."""
    filled = [sum(bool(cell.strip()) for cell in row) for _, row in head]
    first = next((index for index, count in enumerate(filled[:_LAST_HEADER_ROW]) if count > 1), 0)
    if not any(filled):
        return (0, 1), 2, 0
    for index in range(first, min(len(head), _LAST_HEADER_ROW)):
        number, names = head[index][0], [" ".join(cell.split()) for cell in head[index][1]]
        if columns := header_columns(names, choice):
            log.info(
                "%s: line %d is a header; reading the columns '%s' and '%s'.",
                path,
                number,
                *(names[i] for i in columns),
            )
            return columns, len(names), index + 1
        if index == first and not choice.columns and (found := _language_header(names)):
            if choice.languages == UNNAMED and len(found) == 2:
                return (found[0], found[1]), len(names), index + 1
            raise _which_columns(
                path, head[index:], choice, f"its header does not name {' and '.join(choice.languages)}"
            )
        # Two cells above a blank row, or above wider rows, are still a part of the title.
        if filled[index] > 1 and index + 1 < len(head) and 0 < filled[index + 1] <= filled[index]:
            break
    titles = first if first and (len(head[0][1]) == 1 or 0 in filled[1:first]) else 0
    if any(filled[:titles]):
        log.info("%s: what stands above line %d is taken for a title.", path, head[titles][0])
    body = [row for (_, row), count in zip(head[titles:], filled[titles:], strict=True) if count]
    width = len(body[0])
    if choice.columns:
        if not all(column.isdigit() and 0 < int(column) <= width for column in choice.columns):
            raise _which_columns(path, head[titles:], choice, f"it has no columns {' and '.join(choice.columns)}")
        return (int(choice.columns[0]) - 1, int(choice.columns[1]) - 1), width, titles + bool(_language_header(body[0]))
    texts = [column for column in range(width) if _holds_text([row[column] for row in body if column < len(row)])]
    if width <= 2:
        return (0, 1), 2, titles
    if len(texts) != 2:
        raise _which_columns(path, head[titles:], choice, "it is not clear which two columns to read")
    log.info("%s has no header; reading the columns %d and %d of %d.", path, texts[0] + 1, texts[1] + 1, width)
    return (texts[0], texts[1]), width, titles


def header_columns(names: Sequence[str], choice: Choice) -> tuple[int, int] | None:
    """The source's and the target's place among column names; None if these are not such names."""
    lower = [name.lower() for name in names]
    if choice.columns:
        wanted = [column.lower() for column in choice.columns]
        return (lower.index(wanted[0]), lower.index(wanted[1])) if set(wanted) <= set(lower) else None
    by_language = [[_names_language(name, language) for name in names] for language in choice.languages]
    by_role = [
        [int(name in role or (name.split("_")[0] in role and name.endswith(("_text", "_sentence")))) for name in lower]
        for role in _ROLES
    ]
    scores = [
        [
            10 * ours + role * (not theirs)
            for ours, theirs, role in zip(by_language[side], by_language[1 - side], by_role[side], strict=True)
        ]
        for side in (0, 1)
    ]
    if columns := best_pair(scores):
        return columns
    if choice.languages[0] in UNNAMED and any(by_language[1]) and len(names) > 1:  # only the target is wanted
        target = max(range(len(names)), key=by_language[1].__getitem__)
        return int(target == 0), target
    # A small language may have a name that no library knows. It is the other of two short names.
    named = [index for index, name in enumerate(names) if name and lower[index] not in ("id", "no", "nr", "#")]
    for side in (0, 1) if len(named) == 2 else ():
        for ours, other in (named, named[::-1]):
            is_name = len(names[other].split()) <= 3 and names[other][-1].isalpha() and not _tags_in(names[other])
            if is_name and closeness(choice.languages[side], language_named(names[ours])):
                return (ours, other) if side == 0 else (other, ours)
    return None


def _tags_in(name: str) -> list[LanguageTag]:
    """The languages that a column's name may stand for, as in de-DE, text_de, German or "Source (de)"."""
    if len(name) > 50:
        return []
    parts = re.split(r"[_.]", name) if " " not in name else re.findall(r"[(\[]([\w-]+)[)\]]", name)
    codes = [
        part
        for part in (name, *parts)
        if re.fullmatch(r"[A-Za-z]{2,3}(?:[-_](?:[A-Za-z]{2}|[A-Za-z]{4}|\d{3})){0,2}", part)
    ]
    return [*map(parse_language, codes), *filter(None, map(language_named, [name, *parts]))]


def _names_language(name: str, language: str) -> int:
    if language in UNNAMED:
        return 0
    return (
        9 if name.lower() == language.lower() else max((closeness(language, tag) for tag in _tags_in(name)), default=0)
    )


def _language_header(names: Sequence[str]) -> list[int]:
    """The columns that are named by a language, if at least two different ones are."""
    from langcodes import tag_is_valid

    def language(name: str) -> str | None:
        is_code = re.fullmatch(r"[a-z]{2}(?:[-_][A-Z]{2})?|[a-z]{3}_[A-Z][a-z]{3}", name) and name not in ("id", "no")
        tag = (
            parse_language(name) if is_code and tag_is_valid(name) else language_named(name) if name.istitle() else None
        )
        return str(tag) if tag else None

    found = {language(name.strip()): index for index, name in reversed(list(enumerate(names)))}
    columns = sorted(index for tag, index in found.items() if tag)
    return columns if len(columns) > 1 else []


def _holds_text(cells: Sequence[str]) -> bool:
    """As against numbers, addresses, a few labels that repeat, or a credit that always starts alike."""
    texts = [
        re.sub(r"\d+", "0", cell.strip().casefold())
        for cell in cells
        if len(cell) > 500 or not _NO_TEXT.fullmatch(cell.strip())
    ]
    if 2 * len(texts) <= len(cells):
        return False
    start_alike = 4 * max(Counter(text[:_CREDIT_START] for text in texts).values()) >= 3 * len(texts)
    return len(texts) < 3 or (len(set(texts)) > max(1, len(texts) // 10) and not start_alike)


def _which_columns(path: Path, rows: Sequence[Row], choice: Choice, cause: str) -> JtrError:
    number, row = next(row for row in rows if any(row[1]))
    shown = ", ".join(f"{index}: {excerpt(cell, 25)}" for index, cell in enumerate(row[:8], 1))
    remedy = f"Add a header row that names two of them '{choice.languages[0]}' and '{choice.languages[1]}'"
    if choice.setting:
        remedy += f", or give the source's and the target's number, as in {choice.setting}=[1,2]"
    return file_error(path, number, f"{cause} ({shown})", remedy)
