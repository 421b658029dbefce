"""The corrections as files for other tools."""

import re
from collections.abc import Iterable
from xml.sax.saxutils import escape, quoteattr

from jtr import __version__
from jtr.server.pair_file import tsv_row

_FORMULA_STARTS = ("=", "+", "-", "@")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def as_tsv(pairs: Iterable[tuple[str, str]], languages: tuple[str, str]) -> str:
    """For a spreadsheet, which would run a cell that looks like a formula. An apostrophe makes it text."""
    rows = (["'" * cell.lstrip().startswith(_FORMULA_STARTS) + cell for cell in pair] for pair in [languages, *pairs])
    return "\ufeff" + "".join(tsv_row(*row) for row in rows)


def as_tmx(pairs: Iterable[tuple[str, str]], languages: tuple[str, str]) -> str:
    codes = [quoteattr(code.replace("_", "-")) for code in languages]
    units = (
        "".join(
            f"<tuv xml:lang={code}><seg>{escape(_NOT_IN_XML.sub('', text))}</seg></tuv>"
            for code, text in zip(codes, pair, strict=True)
        )
        for pair in pairs
    )
    header = (
        f'<header creationtool="jtr" creationtoolversion="{__version__}" segtype="sentence" o-tmf="jtr" '
        f'adminlang="en" srclang={codes[0]} datatype="plaintext"/>'
    )
    body = "".join(f"<tu>{unit}</tu>\n" for unit in units)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<tmx version="1.4">\n{header}\n<body>\n{body}</body>\n</tmx>\n'
