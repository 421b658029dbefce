"""Language codes and names, through langcodes. An unknown code stands for itself."""

import functools
import heapq
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

UNNAMED = ("source", "target")  # in place of codes, where a command was given none
_CODE = re.compile(r"[A-Za-z]{2,3}(?:[-_][A-Za-z0-9]{2,8}){0,3}")
_LONGEST_NAME = 4  # words


class LanguageTag(NamedTuple):
    code: str  # in its shortest form: fr for fra
    macrolanguage: str  # zh for cmn
    script: str | None = None
    region: str | None = None


@functools.lru_cache(1024)
def parse_language(code: str) -> LanguageTag:
    """A code such as de, deu, fra_Latn or pt-BR."""
    import langcodes

    try:
        tag = langcodes.Language.get(code) if _CODE.fullmatch(code) else None
    except ValueError:
        tag = None
    if tag is None or tag.language is None:
        return LanguageTag(code.lower(), code.lower())
    return LanguageTag(tag.language, tag.prefer_macrolanguage().language or tag.language, tag.script, tag.territory)


@functools.lru_cache(1024)
def language_named(name: str) -> LanguageTag | None:
    """The language with this name in any language, such as German, Deutsch or "Portuguese (Brazil)"."""
    import langcodes

    if not (3 < len(name) < 50 and len(name.split()) <= _LONGEST_NAME) or name[-1] in ".!?":
        return None
    try:
        tag, region = parse_language(str(langcodes.find(name))), re.search(r"\((.+)\)", name)
        return tag._replace(region=langcodes.find_name("territory", region[1]).territory) if region else tag
    except (LookupError, ValueError):
        return language_named(name.partition("(")[0].strip()) if "(" in name else None


def closeness(wanted: str, found: LanguageTag | None) -> int:
    """0 for another language. The same language gets more, the more of its script and region agree."""
    tag = parse_language(wanted)
    if found is None or not (tag.code in (found.code, found.macrolanguage) or tag.macrolanguage == found.code):
        return 0
    agreements = (
        0 if (ours is None) != (theirs is None) else 1 if ours == theirs else -1
        for ours, theirs in zip(tag[2:], found[2:], strict=True)
    )
    return 3 + sum(agreements) + (tag.code == found.code)


def best_pair(scores: Sequence[Sequence[int]]) -> tuple[int, int] | None:
    """Two different candidates with the highest sum, from each one's score as the source and as the target."""
    best = [
        heapq.nlargest(2, (index for index, score in enumerate(side) if score), side.__getitem__) for side in scores
    ]
    pairs = [(source, target) for source in best[0] for target in best[1] if source != target]
    return max(pairs, key=lambda pair: scores[0][pair[0]] + scores[1][pair[1]], default=None)


def choose_by_code(codes: Iterable[str], languages: tuple[str, str]) -> tuple[int, int] | None:
    """Which two of the codes are the source's and the target's."""
    tags = [parse_language(code) for code in codes]
    return best_pair([[closeness(wanted, tag) if wanted not in UNNAMED else 1 for tag in tags] for wanted in languages])
