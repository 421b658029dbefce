"""Reads `setting=value` arguments.

This is Hydra's syntax, but a value needs no quotes to hold spaces, commas, = or any letter. Commands that
compose no configuration need nothing more, and so start without loading Hydra.
"""

import re
from pathlib import Path
from typing import Any

from jtr.errors import JtrError, excerpt

_ARGUMENT = re.compile(r"\+{0,2}([A-Za-z_][\w.@/+-]*)=(.*)", re.DOTALL)
_LIST_ITEM = re.compile(r"""\s*("(?:\\.|[^"])*"|'(?:\\.|[^'])*'|(?:\\.|[^,])+)""")


def split_argument(argument: str) -> tuple[str, str]:
    """The key and the value's text of `key=value`."""
    match = _ARGUMENT.fullmatch(argument)
    if not match:
        raise JtrError(f"{excerpt(argument)} is not a setting. Write setting=value; --help lists them.")
    return match[1], match[2]


def parse_value(text: str) -> Any:
    """None, a string, or a list of those."""
    if len(text) < 1000 and text != "null" and _exists(text):
        return text
    if text.startswith("[") and text.endswith("]"):
        return [parse_value(item.strip()) for item in _LIST_ITEM.findall(text[1:-1])]
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].replace("\\" + text[0], text[0])
    return None if text == "null" else re.sub(r"\\([ ,=:()\[\]{}])", r"\1", text)


def _exists(text: str) -> bool:
    try:
        return Path(text).exists()
    except OSError:
        return False
