"""The parts of a line that must not change: addresses, placeholders, numbers, emoji and the like.

Every pattern either starts only at the edge of a run of its characters or has a bounded length, so a search takes
linear time.
"""

import functools
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import regex

from jtr.formats.scripts import UNSPACED

EXTEND = r"[\p{GCB=Extend}\p{GCB=ZWJ}\p{GCB=SpacingMark}]"  # what continues a grapheme cluster
LETTER = rf"[[\p{{L}}\p{{M}}]--[{UNSPACED}\p{{ExtPict}}]]"
_ALPHANUMERIC = rf"[{LETTER}\p{{Nd}}_]"
_START, _END = rf"(?<!{_ALPHANUMERIC})", rf"(?!{_ALPHANUMERIC})"

_IN_ADDRESS = r"[^\s<>\"“”«»„()\[\]{}。、，！？；：（）「」]"
_NO_FINAL_MARK = r"(?<![.,;:!?'’…*])"
_PATH = rf"(?:{_IN_ADDRESS}|\({_IN_ADDRESS}{{0,100}}+\)|\[{_IN_ADDRESS}{{0,20}}+\]|\{{\w{{1,50}}+\}})*{_NO_FINAL_MARK}"
_HOST = rf"[{_ALPHANUMERIC}.:@%-]*"
_ENDINGS = """com org net edu gov info io eu app dev de fr uk ch it nl ru br mx jp cn txt pdf html htm xml json yaml csv
tsv doc docx xls xlsx png jpg jpeg gif svg mp3 mp4 zip gz exe py js css php md sh cpp ini log"""
_SCHEME = r"(?:[A-Za-z][A-Za-z0-9]{1,15}://|www\.|mailto:)"
_URL = rf"{_START}{_SCHEME}(?:{_HOST}+[/?#]{_PATH}|{_HOST}{_NO_FINAL_MARK})"
_EMAIL = (
    rf"(?<![{_ALPHANUMERIC}.+%-])[{_ALPHANUMERIC}.+%-]{{1,64}}+"
    rf"@[{_ALPHANUMERIC}-]{{1,63}}+(?:\.[{_ALPHANUMERIC}-]{{1,63}}+)++"
)
_FILE = (
    rf"(?<![{_ALPHANUMERIC}./\\-])[{_ALPHANUMERIC}./\\-]{{1,200}}\.(?:{'|'.join(_ENDINGS.split())}){_END}(?:/{_PATH})?"
)
_FOLDER = rf"(?:{_START}[A-Za-z]:[\\/]|(?<![^\s(\[\"'“„«])(?:(?:~|\.{{1,2}})?/|\\\\)(?=[\w.])){_PATH}"
_CONVERSION = (  # what follows the % of printf
    r"[-+#0']{0,3}(?:\d{1,3}|\*)?(?:\.(?:\d{1,3}|\*))?"
    r"(?:(?:ll?|hh?|[zjtL])?(?:[sdiufFeEgGxXcpr@]|[oaAv](?![a-z]))|<PRI[a-zX]\w{1,10}>)"
)
# A program fills these from left to right, so they must keep their order.
UNNUMBERED_PLACEHOLDER = re.compile(rf"%{_CONVERSION}|\{{(?:[:!][^{{}}]*)?\}}")
_PLACEHOLDER = "|".join(
    [
        rf"(?<!\d)%(?:\d{{1,2}}\$|\(\w{{1,50}}\))?{_CONVERSION}",
        r"%%|(?<!\d)%(?:\d{1,2}(?!\d)|[A-Z_]{2,50}+%)",
        r"[$%#]?\{(?:[^{}]|\{(?:[^{}]|\{[^{}]{0,200}+\}){0,200}+\}){0,200}+\}",
        rf"{_START}\$(?:[A-Za-z_]\w{{0,50}}+|\(\w{{1,50}}\))",
        r"\\[nt](?![a-z]{2})",
    ]
)
_IDENTIFIER = rf"{_START}(?=[{LETTER}\d]{{0,100}}+_)(?=_{{0,9}}+[{LETTER}\d]){_ALPHANUMERIC}++"
_NAME = (
    rf"{_START}(?:[#@]\d{{0,20}}+{LETTER}{_ALPHANUMERIC}*+(?:[.-]{_ALPHANUMERIC}++)*+"
    rf"|[A-Z](?:\+\+|\#){_END}|[A-Z]{{1,5}}&[A-Z]{{1,5}}{_END}(?!;))"
)
_LETTER_ENTITY = (
    r"&(?:[A-Za-z](?:uml|acute|grave|circ|tilde|cedil|ring|slash|caron)|[A-Za-z]{2}lig|\#(?:19[2-9]|[2-5]\d\d));"
)
ENTITY = r"&(?:[A-Za-z][A-Za-z0-9]{1,31}|\#[0-9]{1,7}|\#[xX][0-9A-Fa-f]{1,6});"
_ENTITIES = rf"(?<!{LETTER}){LETTER}{{0,40}}+(?:{_LETTER_ENTITY}{LETTER}*+)++|{ENTITY}"
_EMOJI = rf"\p{{RI}}{{1,2}}|[0-9#*]\ufe0f?\u20e3|\p{{ExtPict}}(?:{EXTEND}*+(?<=\u200d)\p{{ExtPict}})*+"
_EMOTICON = r"(?<!\S)(?:[:;]-?(?:\)++|\(++|[DP])|<3)(?![^\s.,!?])"

_METRIC = "km cm mm µm nm kg mg ml dl cl ha kW MW GW kWh MWh Hz kHz MHz GHz kB KB MB GB TB mph kcal ms dB px ft oz lb"
_BASE_UNIT = rf"(?:{'|'.join(_METRIC.split())})"
_COMPOUND_UNIT = rf"(?:(?:{_BASE_UNIT}|[mglL]|[kMG]bit)(?:/(?:{_BASE_UNIT}|min|[shmlL])[²³]?|[²³])|°[CF])"
_SIGN = rf"(?!(?:{_PLACEHOLDER})(?![a-z]))(?:%(?![%(])|[‰\p{{Sc}}](?![\d{{]))"  # as in 7 % and 20 %ige, but not 7 %s
_UNIT = rf"(?:(?:{_COMPOUND_UNIT}|{_BASE_UNIT}|[mg](?!['’.-]\w)|°){_END}(?!@|\.[a-z]{{2}})|{_SIGN})"
_SPACE = r"[ \u00a0\u202f\u2009]"
_DIGITS = rf"(?:(?<!\d{_SPACE})\d{{1,3}}(?:{_SPACE}\d{{3}}(?!\d)){{1,6}}+|\d++)(?:[.,:/'’×x–+T\u066b\u066c-]\d++)*+"
_NUMBER = (
    rf"(?:(?<![^\s(\[])[-+−±])?(?P<currency>\p{{Sc}}{_SPACE}?)?(?<!{_ALPHANUMERIC}|{LETTER}-)(?>{_DIGITS})"
    rf"(?:(?P<unit>{_SPACE}?{_UNIT})|(?!{_ALPHANUMERIC}|-{LETTER}))"
)
# Numbers with separators inside a word, as in v1.2, 10:30am and 1,5-fach.
_CODE = rf"(?<![{_ALPHANUMERIC}-])[{_ALPHANUMERIC}-]{{1,40}}+(?<=\d)(?:[.,:/]\d[{_ALPHANUMERIC}-]{{0,40}}+)++"

_OTHERS = (
    rf"(?:(?:{_EMOJI}){EXTEND}*+)++",
    _URL,
    _EMAIL,
    _FOLDER,
    _FILE,
    _PLACEHOLDER,
    _ENTITIES,
    _NAME,
    _IDENTIFIER,
    _EMOTICON,
)
_NUMBERS = (_NUMBER, _CODE, _START + _COMPOUND_UNIT + _END)
_SPAN = rf"(?V1)(?:{'|'.join(_OTHERS)}|(?P<number>{'|'.join(_NUMBERS)})){EXTEND}*+"
# A span has one of these in its first word. The slow pattern above is tried only there.
_SIGN_OF_A_SPAN = regex.compile(r"[^\p{L}\p{M} ,.!?;:'\"()«»„“”‘’¿¡…、。，？！-]|\.[a-z]|[:;]-?[()DP]|ℹ")
# It finds all that the last one does, and is several times as fast on the Latin script.
_MAYBE_A_SIGN = re.compile(r"[^A-Za-zÀ-ÖØ-öø-ɏ ,!?'\"()«»„“”‘’¿¡-](?:(?<![.:;])|(?<=\.)[a-z]|(?<=[:;])-?[()DP])")
_ADDRESS_OR_PLACEHOLDER = regex.compile(r"\w+://.+|www\..+|[^@]+@[^@.]+\..+|%\S+|[$%#]?\{.*\}")


class FoundSpan(NamedTuple):
    start: int  # in characters
    stop: int
    kind: Literal["number", "other"]
    cuts: tuple[int, ...] = ()  # where it is split into tokens, besides at white space


@functools.cache
def _span_pattern() -> regex.Pattern[str]:
    """It is slow to compile, and much text has no span."""
    return regex.compile(_SPAN)


def find_spans(text: str) -> Iterator[FoundSpan]:
    """From left to right. A number's currency and unit are tokens of their own, inside its span."""
    if not _MAYBE_A_SIGN.search(text):
        return
    position = 0
    while sign := _SIGN_OF_A_SPAN.search(text, position):
        position = max(position, text.rfind(" ", position, sign.start()) + 1)
        while position <= sign.start():
            if not (match := _span_pattern().match(text, position)):
                position += 1
                continue
            position = match.end()
            cuts = tuple(cut for cut in (match.end("currency"), match.start("unit")) if cut > 0)
            yield FoundSpan(*match.span(), "other" if match["number"] is None else "number", cuts)


def is_never_a_translation(token: str) -> bool:
    """Whether a token is an address or a placeholder, which belongs in the output only if the source has it."""
    return not token.isalpha() and len(token) < 500 and _ADDRESS_OR_PLACEHOLDER.fullmatch(token) is not None
