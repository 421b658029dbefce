"""The error that a user can fix."""

from collections.abc import Iterable


class JtrError(Exception):
    """Bad input or settings. The message names the place, the cause and the remedy."""


def file_error(path: object, line: int | None, cause: str, remedy: str) -> JtrError:
    place = f"{path}, line {line}" if line else f"{path}"
    return JtrError(f"{place}: {cause}. {remedy}.")


def unknown_name(kind: str, name: str, known: Iterable[str], prefix: str = "") -> JtrError:
    """Suggest the nearest name, or list them all if none is near."""
    import difflib

    names = sorted(known)
    nearest = difflib.get_close_matches(name, names, n=1)
    remedy = f"Did you mean '{prefix}{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
    return JtrError(f"unknown {kind} '{prefix}{name}'. {remedy}")


def excerpt(text: str, length: int = 40) -> str:
    """Quote a user's text in a message, on one short line."""
    return repr(text if len(text) <= length else text[:length] + "…")
