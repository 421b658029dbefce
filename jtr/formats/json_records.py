"""JSON Lines, or one JSON array: flat records, or nested ones as on Hugging Face."""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jtr.errors import file_error
from jtr.formats.columns import MAX_COLUMNS, Choice, NumberedPairs, header_columns
from jtr.formats.languages import UNNAMED
from jtr.formats.lines import MAX_LINE_CHARACTERS, Encoding, read_text
from jtr.progress import log

MAX_DEPTH = 20
_RECORDS_SAMPLED = 20
_BETWEEN_RECORDS = " \t\r\n,\ufeff"


def read_json_pairs(path: Path, choice: Choice, encoding: Encoding) -> NumberedPairs:
    """The fullest of the first records decides which two fields are read. One that lacks them gives an empty side."""
    records = (
        (line, dict(itertools.islice(_leaves(path, line, record, ()), MAX_COLUMNS)))
        for line, record in _records(path, encoding)
    )
    head = list(itertools.islice(records, _RECORDS_SAMPLED))
    if not head:
        return
    fields = _choose_fields(path, *max(head, key=lambda record: len(record[1])), choice)
    for line, values in itertools.chain(head, records):
        source, target = (values.get(field) for field in fields)
        yield line, ("" if source is None else str(source), "" if target is None else str(target))


def _records(path: Path, encoding: Encoding) -> Iterator[tuple[int, Any]]:
    """Values one after another, each with its line. The brackets of an array around them are passed over."""
    chunks, decoder = read_text(path, encoding), json.JSONDecoder()
    text, position, line, in_array = "", 0, 1, None
    exhausted = False
    while True:
        if not exhausted and len(text) - position < MAX_LINE_CHARACTERS:
            parts = [text[position:]]
            while sum(map(len, parts)) < 2 * MAX_LINE_CHARACTERS and not exhausted:
                parts.append(next(chunks, "\0"))
                exhausted = parts[-1] == "\0"
            text, position = "".join(parts).removesuffix("\0"), 0
        if position == len(text):
            return
        if in_array is None and text[position] not in _BETWEEN_RECORDS:
            in_array = text[position] == "[" and text[position + 1 : position + 1000].lstrip()[:1] in ("[", "{", "]")
            position += in_array
        elif text[position] in _BETWEEN_RECORDS or (in_array and text[position] == "]"):
            line, position = line + (text[position] == "\n"), position + 1
        else:
            try:
                record, end = decoder.raw_decode(text, position)
            except (ValueError, RecursionError) as error:
                reason = getattr(error, "msg", "it nests too deep, or a number is too long")
                remedy = f"Write one record on each line, of at most {MAX_LINE_CHARACTERS:,} characters"
                raise file_error(path, line, f"this is not valid JSON ({reason})", remedy) from None
            yield line, record
            line, position = line + text.count("\n", position, end), end


def _leaves(path: Path, line: int, value: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if len(keys) > MAX_DEPTH:
        raise file_error(path, line, f"the record nests more than {MAX_DEPTH} deep", "Keep only the two texts")
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _leaves(path, line, item, (*keys, str(key)))
    else:
        yield keys, value


def _choose_fields(path: Path, line: int, values: dict[tuple[str, ...], Any], choice: Choice) -> list[tuple[str, ...]]:
    fields = [keys for keys, value in values.items() if keys and isinstance(value, str | None)]
    # A text is named by its own key, or by that of the record around it, as in {"de": {"text": …}}.
    for names in ([keys[-1] for keys in fields], [".".join(keys) for keys in fields]):
        if columns := header_columns(names, choice):
            break
    else:
        texts = [index for index, keys in enumerate(fields) if keys[-1].lower() != "id"]
        if len(texts) != 2 or choice.columns or not (choice.languages == UNNAMED or fields[0][-1].isdigit()):
            wanted = " and ".join(choice.columns or choice.languages)
            cause = f"the record has the fields {', '.join(names[:8]) or 'none'}, and not {wanted}"
            remedy = "Name two of them as the languages" + (
                f", or with {choice.setting}=[A,B]" if choice.setting else ""
            )
            raise file_error(path, line, cause, remedy)
        columns = texts[0], texts[1]
    log.info("%s: reading the fields '%s' and '%s'.", path, *(".".join(fields[index]) for index in columns))
    return [fields[index] for index in columns]
