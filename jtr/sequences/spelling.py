"""How words are written inside tokens, so that no word can be mistaken for a symbol."""

import re

_SPECIAL = re.compile(r"[\\|+]|^<")
_TOKEN_PART = re.compile(r"\\(.)|([|+])|(.)", re.DOTALL)


def escape(word: str) -> str:
    """A backslash goes before \\, | and +, and before a < that starts the word."""
    return _SPECIAL.sub(r"\\\g<0>", word)


def split_token(token: str) -> tuple[list[str], list[str]] | None:
    """The source and target words of a token such as `hat+gelesen|read`, or None for a symbol such as `<gap>`."""
    sides = [[""]]
    for escaped, separator, plain in _TOKEN_PART.findall(token):
        if separator == "|":
            sides.append([""])
        elif separator:
            sides[-1].append("")
        else:
            sides[-1][-1] += escaped or plain
    return (list(filter(None, sides[0])), list(filter(None, sides[1]))) if len(sides) == 2 else None
