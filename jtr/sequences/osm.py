"""An aligned pair as a sequence of operations: Algorithm 1 of Durrani et al. (2015)."""

from collections.abc import Container
from dataclasses import dataclass
from enum import Enum

from jtr.corpus.pair import AlignedPair
from jtr.sequences.spelling import escape, split_token
from jtr.sequences.units import Unit, minimal_units


class OperationKind(Enum):
    """The operations of Durrani et al. (2015), with Generate Target Only."""

    GENERATE = "Generate"
    CONTINUE_SOURCE_CEPT = "Continue Source Cept"
    GENERATE_SOURCE_ONLY = "Generate Source Only"
    GENERATE_TARGET_ONLY = "Generate Target Only"
    GENERATE_IDENTICAL = "Generate Identical"
    INSERT_GAP = "Insert Gap"
    JUMP_BACK = "Jump Back"
    JUMP_FORWARD = "Jump Forward"


# The model's own spelling, then Moses's.
_SYMBOLS = {
    OperationKind.CONTINUE_SOURCE_CEPT: ("<continue>", "_CONT_CEPT_"),
    OperationKind.GENERATE_IDENTICAL: ("<identical>", "_TRANS_SLF_"),
    OperationKind.INSERT_GAP: ("<gap>", "_INS_GAP_"),
    OperationKind.JUMP_BACK: ("<back-{}>", "_JMP_BCK_{}"),
    OperationKind.JUMP_FORWARD: ("<forward>", "_JMP_FWD_"),
}


@dataclass(frozen=True)
class Operation:
    """`str()` gives the token that the n-gram model sees. The positions are not part of it."""

    kind: OperationKind
    source: tuple[str, ...] = ()
    target: tuple[str, ...] = ()
    gaps_back: int = 0
    source_position: int | None = None  # of the one source word that it puts in place
    target_positions: tuple[int, ...] = ()

    def __str__(self) -> str:
        if self.kind in _SYMBOLS:
            return _SYMBOLS[self.kind][0].format(self.gaps_back)
        return "|".join("+".join(map(escape, side)) for side in (self.source, self.target))

    def as_moses(self) -> str:
        """The token in Moses's spelling, such as `_TRANS_he_TO_er`."""
        if self.kind in _SYMBOLS:
            return _SYMBOLS[self.kind][1].format(self.gaps_back)
        source, target = "^_^".join(self.source), "^_^".join(self.target)
        return f"_TRANS_{target}_TO_{source}" if source and target else f"_INS_{source}" if source else f"_DEL_{target}"


def token_as_moses(token: str) -> str:
    """Moses's spelling of a token of the model."""
    if sides := split_token(token):
        return Operation(OperationKind.GENERATE, tuple(sides[0]), tuple(sides[1])).as_moses()
    if token.startswith("<back-"):
        return Operation(OperationKind.JUMP_BACK, gaps_back=int(token[6:-1])).as_moses()
    return dict(_SYMBOLS.values())[token]


class _Translator:
    """The paper's translator, who writes the target from left to right and the source with gaps."""

    def __init__(self, pair: AlignedPair) -> None:
        self.operations: list[Operation] = []
        self._pair = pair
        self._aligned = {source for source, _ in pair.links}
        self._generated: set[int] = set()
        self._gaps: list[int] = []  # where the open gaps start, from left to right
        self._j = 0  # the position after the last generated source word
        self._z = 0  # the position after the rightmost one

    def generate_source_only(self) -> None:
        """Unaligned source words follow the word on their left at once."""
        while self._j < len(self._pair.source) and self._j not in self._aligned:
            self._place(OperationKind.GENERATE_SOURCE_ONLY, (self._pair.source[self._j],))

    def generate_unit(self, unit: Unit, identical: Container[str]) -> None:
        source = tuple(self._pair.source[position] for position in unit.source)
        target = tuple(self._pair.target[position] for position in unit.target)
        copied = len(source) == 1 and source == target and source[0] in identical
        for k, position in enumerate(unit.source):
            self._move_to(position)
            if k == 0:
                self._place(
                    OperationKind.GENERATE_IDENTICAL if copied else OperationKind.GENERATE, source, target, unit.target
                )
            else:
                self._place(OperationKind.CONTINUE_SOURCE_CEPT)
            self.generate_source_only()

    def _place(
        self, kind: OperationKind, source: tuple[str, ...] = (), target: tuple[str, ...] = (), at: tuple[int, ...] = ()
    ) -> None:
        self.operations.append(Operation(kind, source, target, source_position=self._j, target_positions=at))
        self._generated.add(self._j)
        self._j += 1
        self._z = max(self._z, self._j)

    def _move_to(self, goal: int) -> None:
        if self._j < goal:
            if self._j not in self._generated:
                self._insert_gap()
            if self._j == self._z:
                self._j = goal
            else:
                self.operations.append(Operation(OperationKind.JUMP_FORWARD))
                self._j = self._z
        if goal < self._j:
            if self._j < self._z and self._j not in self._generated:
                self._insert_gap()
            self._j = max(start for start in self._gaps if start <= goal)
            self.operations.append(
                Operation(OperationKind.JUMP_BACK, gaps_back=len(self._gaps) - self._gaps.index(self._j))
            )
            self._gaps.remove(self._j)
        if self._j < goal:
            self._insert_gap()
            self._j = goal

    def _insert_gap(self) -> None:
        self.operations.append(Operation(OperationKind.INSERT_GAP))
        self._gaps = sorted([*self._gaps, self._j])


def osm_operations(pair: AlignedPair, identical: Container[str] = ()) -> list[Operation]:
    """The pair's operations. Source words in `identical` get Generate Identical where they are copied.

    A unit whose target words are not adjacent is generated whole at the first of them.
    """
    translator = _Translator(pair)
    translator.generate_source_only()
    unit_at = {position: unit for unit in minimal_units(pair.links) for position in unit.target}
    for position, word in enumerate(pair.target):
        if position not in unit_at:
            operation = Operation(OperationKind.GENERATE_TARGET_ONLY, target=(word,), target_positions=(position,))
            translator.operations.append(operation)
        elif position == unit_at[position].target[0]:
            translator.generate_unit(unit_at[position], identical)
    return translator.operations
