"""Translation memories and localisation files in XML: TMX, and XLIFF 1.2 and 2."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from jtr.errors import file_error
from jtr.formats.columns import NumberedPairs
from jtr.formats.languages import UNNAMED, choose_by_code, closeness, parse_language
from jtr.formats.lines import MAX_LINE_CHARACTERS, Encoding, read_text
from jtr.formats.xml_events import Event, xml_events
from jtr.progress import log

MAX_LANGUAGES = 500  # of one TMX file
# These stand for the formatting codes of the original document, and hold none of its text.
_PAIRED_CODES = {"bpt", "ept", "bx", "ex", "sc", "ec"}
_SINGLE_CODES = {"it", "ph", "ut", "x"}
_BREAK = re.compile(r"\b(?:lb|br|pb|tab|par|line|p|div|li|td)\b|\\[nt]|\n")
_WORD_BREAK = "\0"  # a space if it stands between two words
_NOT_TRANSLATED = ("new", "needs-translation")


def read_xml_pairs(path: Path, languages: tuple[str, str], encoding: Encoding) -> NumberedPairs:
    """The root element says which of the two formats it is."""
    texts = read_text(path, encoding, declared=True)
    first = next(texts, "").lstrip("\ufeff \t\r\n")
    events = xml_events(path, (text.encode() for text in itertools.chain([first], texts)), "utf-8")
    root = next(events)
    if root.value not in ("tmx", "xliff"):
        raise file_error(
            path, root.line, f"this XML is <{root.value[:40]}>, not TMX or XLIFF", "Export it as one of those"
        )
    return (_read_tmx if root.value == "tmx" else _read_xliff)(path, itertools.chain([root], events), languages)


def _segment_text(path: Path, events: Iterator[Event]) -> str:
    """The text up to the end of the element that has just started, with a space for each break."""
    parts, depth, code_depth, length = [], 1, 0, 0
    for event in events:
        depth += {"start": 1, "end": -1, "text": 0}[event.kind]
        if not depth:
            break
        part = ""
        if event.kind == "text":
            part = event.value if not code_depth else " " * bool(_BREAK.search(event.value))
        elif event.kind == "end":
            code_depth = 0 if depth < code_depth else code_depth
        elif event.value == "cp" and re.fullmatch(r"0*[0-9A-Fa-f]{1,2}", event.attributes.get("hex", "")):
            part = " "  # a control character
        elif not code_depth and event.value in _PAIRED_CODES | _SINGLE_CODES:
            kinds = " ".join(
                value for name, value in event.attributes.items() if "type" in name.lower() or "equiv" in name
            )
            code_depth, part = depth, " " if _BREAK.search(kinds) else _WORD_BREAK * (event.value in _SINGLE_CODES)
        parts += [part] if part else []
        if (length := length + len(part)) > MAX_LINE_CHARACTERS:
            cause = f"a segment is longer than {MAX_LINE_CHARACTERS:,} characters"
            raise file_error(path, event.line, cause, "Split it into sentences")
    text = re.sub(rf"(?<=\w){_WORD_BREAK}+(?=\w)", " ", "".join(parts)).replace(_WORD_BREAK, "")
    return re.sub(r"[ \t\r\n]+", " ", text).strip()


def _read_tmx(path: Path, events: Iterator[Event], languages: tuple[str, str]) -> NumberedPairs:
    unit: dict[str, str] = {}
    seen: dict[str, None] = {}
    language, source_language, line, found, incomplete = "", "", 0, 0, 0
    for event in events:
        match event.kind, event.value:
            case "start", "header":
                source_language = event.attributes.get("srclang", "")
            case "start", "tu":
                unit, line = {}, event.line
            case "start", "tuv":
                language = (event.attributes.get("xml:lang") or event.attributes.get("lang") or "")[:40]
                seen[language] = None
                if len(seen) > MAX_LANGUAGES:
                    raise file_error(path, event.line, f"it has over {MAX_LANGUAGES} languages", "Export only the two")
            case "start", "seg":
                unit.setdefault(language, _segment_text(path, events))
            case "end", "tu":
                if languages == UNNAMED and len(unit) > 1:
                    if len(unit) > 2:
                        cause = f"it has the languages {', '.join(unit)}"
                        raise file_error(path, line, cause, "Name two of them, as in languages=[de,en]")
                    source, target = sorted(unit, key=lambda code: code.lower() != source_language.lower())
                    languages = source, target
                chosen, texts = choose_by_code(unit, languages), list(unit.values())
                found, incomplete = found + bool(chosen), incomplete + (not chosen)
                if chosen:
                    yield line, (texts[chosen[0]], texts[chosen[1]])
    if not found:
        cause = f"no unit has both {' and '.join(languages)}; it has {', '.join(sorted(seen)[:20]) or 'none'}"
        raise file_error(path, None, cause, "Name two of its languages as the source and the target")
    if incomplete:
        log.info("%s: skipped %d units that lack %s or %s.", path, incomplete, *languages)


def _read_xliff(path: Path, events: Iterator[Event], languages: tuple[str, str]) -> NumberedPairs:
    unit: dict[str, str] = {}
    ancestors: list[Event] = []
    swapped, skipped = False, 0
    for event in events:
        if (
            event.kind == "start"
            and event.value in ("source", "target")
            and ancestors[-1].value in ("trans-unit", "segment")
        ):
            text = _segment_text(path, events)
            is_stand_in = event.attributes.get("state") in _NOT_TRANSLATED and text == unit.get("source")
            unit[event.value] = "" if is_stand_in else text
        elif event.kind == "start":
            ancestors.append(event)
            stated = [
                event.attributes.get(old) or event.attributes.get(new)
                for old, new in (("source-language", "srcLang"), ("target-language", "trgLang"))
            ]
            if any(stated):
                swapped = is_swapped(path, event.line, stated, languages)
        elif event.kind == "end":
            if event.value in ("trans-unit", "segment"):
                if (
                    unit.get("source")
                    and unit.get("target")
                    and all(each.attributes.get("translate") != "no" for each in ancestors)
                ):
                    yield (
                        ancestors[-1].line,
                        (unit["target"], unit["source"]) if swapped else (unit["source"], unit["target"]),
                    )
                else:
                    skipped += 1
                unit = {}
            ancestors.pop()
    if skipped:
        log.info("%s: skipped %d units that are not translated.", path, skipped)


def is_swapped(path: Path, line: int | None, stated: list[str | None], languages: tuple[str, str]) -> bool:
    """Whether a file that states its source and target language goes the other way round. Either may be unstated."""
    known = [(side, parse_language(code)) for side, code in enumerate(stated) if code]
    forward, backward = (
        [closeness(wanted[side], tag) if wanted[side] not in UNNAMED else 1 for side, tag in known]
        for wanted in (languages, languages[::-1])
    )
    if not all(forward) and not all(backward):
        cause = (
            f"it translates {stated[0] or 'a language'} into {stated[1] or 'another'}, not {' and '.join(languages)}"
        )
        raise file_error(path, line, cause, "Name its languages as the source and the target")
    return not all(forward) or (all(backward) and sum(backward) > sum(forward))
