"""What jtr asks of a network, and what it gives one. `docs/networks.md` has examples."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol

from torch import Tensor, nn

from jtr.neural import spelling, vocabularies
from jtr.neural.sharing import Shared, SharedStreams
from jtr.sequences import jtr

Cache = tuple[Tensor, ...]


class StreamNetwork(Protocol):
    """An `nn.Module` that predicts a pair's target stream from its source stream, as the papers' networks do.

    It is built as `Class(source_words, target_words, **settings)` from the vocabularies' sizes, and has a `width`.
    """

    width: int

    def forward(self, source: Tensor, history: Tensor, lengths: Tensor) -> Tensor:
        """States [pairs, steps, width], from which jtr predicts each step's target item.

        Args:
            source: The ids of the source stream [pairs, steps]. A step may see all of them.
            history: The ids of the target stream, one step earlier. A step must not see later ones.
            lengths: [pairs]; the steps beyond are padding.
        """


class SharingNetwork(StreamNetwork, Protocol):
    """A `StreamNetwork` that rescores faster, by computing once what hypotheses have in common."""

    def shared_states(self, streams: SharedStreams) -> Shared:
        """The states that `forward` gives in evaluation mode."""


@dataclass(frozen=True)
class SourceBatch:
    """Source sentences as the slots that a step can point to: ε, σ, the end, and from `FIRST_WORD` on the words.

    `words` [sentences, slots] are ids, where a rare word is `UNKNOWN`. `mask` [sentences, slots] is false for padding.
    `spellings` [sentences, slots, 24] are hashed character n-grams below `SPELLING_IDS`, where 0 pads.
    """

    FIRST_WORD: ClassVar[int] = jtr.FIRST_WORD
    UNKNOWN: ClassVar[int] = vocabularies.UNKNOWN
    SPELLING_IDS: ClassVar[int] = spelling.SPELLING_IDS

    words: Tensor
    mask: Tensor
    spellings: Tensor


@dataclass(frozen=True)
class Steps:
    """Steps that are about to be taken, one in each row, with what came before them.

    Each row has its `sentence` in the batch, its `number` from 0, the `slot` and the target `symbol` of the step
    before, and the slot of the `last` translated word. `covered` [rows, slots] marks translated words and padding.
    """

    sentence: Tensor
    number: Tensor
    slot: Tensor
    symbol: Tensor
    last: Tensor
    covered: Tensor
    _places: Tensor = field(repr=False)  # of the rows, in the flattened table of `padded`
    _table: tuple[int, int] = field(repr=False)  # its sentences and columns

    def padded(self, rows: Tensor) -> Tensor:
        """From [rows, ...] to [sentences, n, ...]: each sentence's rows in their order, and then zeros."""
        table = rows.new_zeros(self._table[0] * self._table[1], *rows.shape[1:])
        return table.index_copy_(0, self._places, rows).unflatten(0, self._table)

    def flat(self, table: Tensor) -> Tensor:
        """The inverse of `padded`."""
        return table.flatten(0, 1).index_select(0, self._places)


class Prediction(NamedTuple):
    """What a network makes of some `Steps`: `states` [rows, any size] and `pointer` logits [rows, slots].

    jtr bars the slots that cannot come next. `attention` [rows, heads, slots] is optional, and only for inspection.
    """

    states: Tensor
    pointer: Tensor
    attention: Tensor | None = None


class PointerNetwork(Protocol):
    """An `nn.Module` that sees the whole source sentence. Each step points to a slot, and then gives a target symbol.

    It is built like a `StreamNetwork`. Its embedding `target` [target_words, width] also serves jtr's output layer.
    An attribute `label_smoothing` replaces the default of 0.1.
    """

    target: nn.Embedding

    def encode(self, source: SourceBatch) -> Any:
        """Whatever the other methods need of the sentences. They get it as `memory`."""

    def forward(self, memory: Any, steps: Steps) -> Prediction:
        """All steps of one sequence for each sentence, so `steps.padded` gives [sentences, time, ...]."""

    def symbol_states(self, memory: Any, states: Tensor, sentence: Tensor, slot: Tensor) -> Tensor:
        """What jtr predicts the symbol from [n, width], for rows of `Prediction.states` that have pointed to `slot`."""


class SteppingNetwork(PointerNetwork, Protocol):
    """A `PointerNetwork` that can lead the JTR search, and that rescores each distinct prefix once."""

    def step(self, memory: Any, steps: Steps, cache: Cache | None) -> tuple[Prediction, Cache]:
        """One more step of many hypotheses, so `steps.padded` gives [sentences, hypotheses, ...].

        Args:
            cache: What the step before returned, with a row for each of `steps`; None at the start. A tensor may grow
                along its second axis. Rows of different ages are then padded at the front with zeros.
        """
