"""An aligned pair as a JTR sequence: Algorithm 1 of Guta et al. (2015). Every word appears exactly once."""

import re
from dataclasses import dataclass
from enum import Enum

from jtr.corpus.pair import AlignedPair
from jtr.sequences.spelling import escape


class Marker(Enum):
    """The symbols of JTR tokens: EPSILON, SIGMA, DELTA, STEP_BACK, JUMP_FORWARD and JUMP_BACK."""

    # Their order is part of stored networks.
    EPSILON = "<eps>"  # the other word is unaligned
    SIGMA = "<sigma>"  # the other word links to one that was generated before
    DELTA = "<delta>"  # the source side of a jump
    STEP_BACK = "<step-back>"
    JUMP_FORWARD = "<jump-forward>"
    JUMP_BACK = "<jump-back>"


_LIKE_A_MARKER = re.compile(rf"\\*(?:{'|'.join(marker.value for marker in Marker)})")


# What a step of a model that points to source words can fill: ε, σ, the end, or word j at FIRST_WORD + j.
EMPTY_SLOT, SIGMA_SLOT, END_SLOT, FIRST_WORD = range(4)


@dataclass(frozen=True)
class JtrToken:
    """`str()` gives the token that the n-gram model sees. The positions are not part of it."""

    source: str | Marker
    target: str | Marker
    source_position: int | None = None
    target_position: int | None = None

    def __str__(self) -> str:
        sides = (self.target,) if self.source is Marker.DELTA else (self.source, self.target)
        return "|".join(side.value if isinstance(side, Marker) else escape(side) for side in sides)

    def in_streams(self) -> tuple[str, str]:
        """Its items in the source and the target stream. A word that looks like a marker gets a backslash."""
        return _stream_item(self.source), _stream_item(self.target)


def _stream_item(side: str | Marker) -> str:
    if isinstance(side, Marker):
        return side.value
    return f"\\{side}" if _LIKE_A_MARKER.fullmatch(side) else side


def jump_class(last: int, goal: int) -> Marker:
    return Marker.STEP_BACK if goal == last - 1 else Marker.JUMP_FORWARD if goal > last else Marker.JUMP_BACK


def jtr_tokens(pair: AlignedPair) -> list[JtrToken]:
    """The pair's JTR sequence."""
    linked: list[list[int]] = [[] for _ in pair.target]
    for j, i in pair.links:
        linked[i].append(j)
    aligned = {j for j, _ in pair.links}
    generated: set[int] = set()
    tokens = []
    last = -1  # the paper's j'

    def approach(j: int, may_jump: bool) -> None:
        """The paper's Reorderings: a jump if one is needed, then the unaligned words left of j."""
        start = j
        while start > 0 and start - 1 not in aligned:
            start -= 1
        if may_jump and start != last + 1:
            tokens.append(JtrToken(Marker.DELTA, jump_class(last, start)))
        tokens.extend(JtrToken(pair.source[skipped], Marker.EPSILON, skipped) for skipped in range(start, j))

    for i, word in enumerate(pair.target):
        new = [j for j in linked[i] if j not in generated]
        if not new:
            tokens.append(JtrToken(Marker.SIGMA if linked[i] else Marker.EPSILON, word, None, i))
        for j in new:
            approach(j, may_jump=j == new[0])
            tokens.append(
                JtrToken(pair.source[j], word, j, i) if j == new[0] else JtrToken(pair.source[j], Marker.SIGMA, j)
            )
            generated.add(j)
            last = j
    approach(len(pair.source), may_jump=True)
    return tokens
