"""The page that explains translations: one HTML file that needs nothing else."""

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from string import Template

from jtr.corpus.pair import AlignedPair
from jtr.settings import to_plain


@dataclass(frozen=True)
class SequenceStep:
    token: str
    meaning: str
    source: list[int]  # the positions of the words that it generates
    target: list[int]


@dataclass(frozen=True)
class TokenSequence:
    name: str
    steps: list[SequenceStep]
    costs: dict[str, list[float | None]]  # by model, one for each step


@dataclass(frozen=True)
class Candidate:
    text: str
    rank: int
    first_rank: int  # before rescoring
    score: float
    features: dict[str, list[float]]
    unknown: float  # what copied unknown words cost


@dataclass(frozen=True)
class Explanation:
    line: str
    pair: AlignedPair
    segments: list[tuple[int, int, int, int]]
    sequences: list[TokenSequence]
    candidates: list[Candidate]  # the winner first; the first pass's winner is among them


class Page(str):
    """A whole HTML document. A notebook shows it in a frame."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        style = "width:100%;height:45em;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self)}"></iframe>'


def render_page(
    system: str, weights: dict[str, list[float]], rescored: bool, mbr: bool, sentences: Sequence[Explanation]
) -> Page:
    """Users' text travels as JSON, and the script only ever sets it as text."""
    page, style, script = (
        resources.files(__package__).joinpath(f"page/explain.{kind}").read_text("utf-8")
        for kind in ("html", "css", "js")
    )
    data = json.dumps(
        to_plain({"system": system, "weights": weights, "rescored": rescored, "mbr": mbr, "sentences": sentences})
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Page(Template(page).substitute(style=style, script=script, digest=digest, data=data.replace("<", "\\u003c")))
