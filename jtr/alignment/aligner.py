"""A trained word aligner, as Python programs see it."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jtr.alignment.hmm_model import HmmModel
from jtr.alignment.symmetrisation import Heuristic
from jtr.alignment.training import AlignerSettings
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.corpus.text import tokenised_blocks
from jtr.errors import file_system_errors
from jtr.formats.lines import Encoding, FilePath
from jtr.formats.parallel import Pairs, given_pairs
from jtr.settings import check

_PAIRS_PER_BLOCK = 5000


class ScoredPair(NamedTuple):
    """An aligned `pair`, its `score`, and the `posteriors` of `pair.links`, in their order.

    The score is in nats per word: how much likelier each side is, given the other. Unrelated sentences score below 0,
    and a pair that is empty on a side or has over 1,000 words scores minus infinity.
    """

    pair: AlignedPair
    score: float
    posteriors: list[float]


class Aligner:
    """A trained word aligner. `jtr.train_aligner` and `jtr.load_aligner` make one."""

    def __init__(self, model: HmmModel, threads: int) -> None:
        self._model, self._threads = model, threads

    def __repr__(self) -> str:
        return f"<jtr.Aligner, trained on {len(self._model.core.learned()):,} pairs>"

    def align(self, pairs: Pairs, **options: Any) -> list[AlignedPair]:
        """Tokenised pairs with their links. `options` are those of `stream`."""
        return [scored.pair for scored in self.stream(pairs, **options)]

    def stream(
        self,
        pairs: Pairs,
        *,
        symmetrise: Heuristic | None = None,
        languages: Sequence[str] = ("source", "target"),
        encoding: str | None = None,
        columns: Sequence[str | int] = (),
    ) -> Iterator[ScoredPair]:
        """Align and score pairs. Files and iterators are read 5,000 pairs at a time. See `jtr.align`."""
        heuristic = check(AlignerSettings, {"symmetrise": symmetrise}, "aligner").symmetrise
        with file_system_errors():
            for name, part in _parts(pairs):
                text = given_pairs(part, name, languages, Encoding(encoding), columns=columns)
                for sides in tokenised_blocks(text, _PAIRS_PER_BLOCK):
                    links, posteriors, scores = self._model.link(*sides, heuristic, self._threads)
                    rows = (row.tolist() for row in links.with_values(posteriors))
                    yield from map(ScoredPair, AlignedCorpus(*sides, links), scores.tolist(), rows)

    @file_system_errors()
    def save(self, path: FilePath) -> None:
        """Write one file, which `jtr.load_aligner` and `jtr align load=` read."""
        self._model.save(Path(path))


def _parts(pairs: Pairs) -> Iterator[tuple[str, Pairs]]:
    """Each with its name for messages. An iterator is cut up, as it may not fit in memory."""
    if not isinstance(pairs, Iterator):
        yield "pairs", pairs
        return
    done = 0
    while block := list(itertools.islice(pairs, _PAIRS_PER_BLOCK)):
        yield f"pairs after the first {done:,}" if done else "pairs", block
        done += len(block)
