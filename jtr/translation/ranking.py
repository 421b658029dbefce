"""From the first pass's n-best lists to a system's final ranking."""

from typing import TYPE_CHECKING

from jtr.rescoring.mbr import minimum_risk_order
from jtr.text.tokenizers import Tokenizer
from jtr.translation.system import System, flat

if TYPE_CHECKING:
    from jtr.decoder.nbest import NBestLists

_HYPOTHESES_PER_BATCH = 64_000


def sentences_per_batch(nbest: int) -> int:
    """As many as have n-best lists that fit in a little memory."""
    return max(2, _HYPOTHESES_PER_BATCH // nbest)


def final_ranking(
    lists: "NBestLists", system: System, tokenizer: Tokenizer, threads: int, size: int | None
) -> "NBestLists":
    """The best `size` of lists that hold all the system's values."""
    if system.mbr is None:
        return lists.ranked(lists.weighted(flat(system.weights)) if system.rescoring else lists.scores, size)
    head = lists.ranked(lists.weighted(flat(system.weights)), None if size is None else max(size, system.mbr.size))
    ordered = head.select(minimum_risk_order(head, flat(system.weights), system.mbr, tokenizer.spell, threads))
    return ordered.select(ordered.ranking(0 * ordered.scores, size))


def list_size(system: System) -> int:
    """How many hypotheses the first pass must give."""
    return max(system.rescoring.nbest if system.rescoring else 1, system.mbr.size if system.mbr else 1)
