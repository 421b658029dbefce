"""Moses takes a token such as `[sic]` for a non-terminal. A model that has one is exported with Moses's escapes."""

from collections.abc import Iterable

from jtr.errors import JtrError, excerpt

INI_COMMENT = "# jtr: square brackets are escaped"


def needs_escapes(words: Iterable[str]) -> bool:
    words = list(words)
    bracketed = next((word for word in words if len(word) > 1 and word[0] == "[" and word[-1] == "]"), None)
    escaped = next((word for word in words if unescape(word) != word), None)
    if bracketed and escaped:
        cause = f"Moses needs the brackets of {excerpt(bracketed)} escaped, and {excerpt(escaped)} looks as if it were"
        raise JtrError(f"{cause}. Escape all brackets in the training text or none, and train again.")
    return bracketed is not None


def escape(text: str) -> str:
    return text.replace("[", "&#91;").replace("]", "&#93;")


def unescape(text: str) -> str:
    return text.replace("&#91;", "[").replace("&#93;", "]")
