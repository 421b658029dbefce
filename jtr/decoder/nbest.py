"""N-best lists as flat arrays."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jtr import _core
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.storage.arrays import ArrayFile, decode_words, write_arrays
from jtr.text.segments import TargetSentence

Layout = dict[str, int]  # the number of values of each feature, in order


def by_feature(layout: Layout, values: Sequence[float]) -> dict[str, list[float]]:
    """One flat row of values or weights, split by feature name."""
    ends = itertools.accumulate(layout.values())
    return {name: list(values[end - width : end]) for (name, width), end in zip(layout.items(), ends, strict=True)}


@dataclass(frozen=True)
class Hypothesis:
    """One translation, in the models' own tokens."""

    pair: AlignedPair
    features: dict[str, list[float]]
    score: float
    segments: list[tuple[int, int, int, int]]
    """Each phrase's source start and end, and its target start and end. An end is one past the last word."""


@dataclass(frozen=True)
class NBestLists:
    """The hypotheses of some sentences. Each sentence's are together, and there is at least one."""

    sources: Text
    sentences: NDArray[np.int64]  # [sentences + 1]: where each one's hypotheses start
    targets: Text
    links: Ragged
    segments: Ragged  # uint16 [phrases, 4]
    layout: Layout
    values: NDArray[np.float32]  # [hypotheses, values]
    scores: NDArray[np.float64]
    offsets: NDArray[np.float32]  # the part of each score that has no weight

    @classmethod
    def from_core(cls, sources: list[list[str]], layout: Layout, found: _core.Hypotheses) -> Self:
        sentences, words, lines, links, segments, values, scores, offsets = found.take_arrays()
        targets = Text(Ragged(*lines), decode_words(words))
        values = values.reshape(len(scores), sum(layout.values()))
        return cls(
            Text.of(sources), sentences, targets, Ragged(*links), Ragged(*segments), layout, values, scores, offsets
        )

    @classmethod
    def joined(cls, parts: Sequence["NBestLists"]) -> Self:
        """The sentences of all parts, in order. They must have one layout."""
        return cls(
            Text.joined([part.sources for part in parts]),
            offsets_of(np.concatenate([np.diff(part.sentences) for part in parts])),
            Text.joined([part.targets for part in parts]),
            Ragged.joined(part.links for part in parts),
            Ragged.joined(part.segments for part in parts),
            parts[0].layout,
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.scores for part in parts]),
            np.concatenate([part.offsets for part in parts]),
        )

    @classmethod
    def load(cls, path: Path) -> Self:
        file = ArrayFile(path, "n-best lists")
        texts = {name: Text.load(file, name) for name in ("sources", "targets")}
        rows = {name: Ragged.load(file, name) for name in ("links", "segments")}
        arrays = {name: file.array(name) for name in ("sentences", "values", "scores", "offsets")}
        return cls(layout=file.meta["layout"], **texts, **rows, **arrays)  # type: ignore[arg-type]

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {name: getattr(self, name) for name in ("sentences", "values", "scores", "offsets")}
        for name in ("sources", "targets", "links", "segments"):
            arrays |= getattr(self, name).arrays(name)
        write_arrays(path, "n-best lists", arrays, layout=self.layout)

    def __len__(self) -> int:
        return len(self.sources)

    def rows(self, sentence: int) -> range:
        """The rows of one sentence's hypotheses."""
        return range(self.sentences[sentence], self.sentences[sentence + 1])

    def sentence_of_rows(self) -> NDArray[np.int64]:
        """[hypotheses]: the sentence that each belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.sentences))

    def hypothesis(self, sentence: int, row: int) -> Hypothesis:
        pair = AlignedPair(self.sources[sentence], self.targets[row], self.links[row].tolist())
        features = by_feature(self.layout, self.values[row].tolist())
        return Hypothesis(pair, features, float(self.scores[row]), list(map(tuple, self.segments[row].tolist())))

    def hypotheses(self, sentence: int) -> Iterator[Hypothesis]:
        return (self.hypothesis(sentence, row) for row in self.rows(sentence))

    def pairs(self, sentence: int) -> AlignedCorpus:
        """One sentence's hypotheses, each with the source."""
        rows, words = slice(self.sentences[sentence], self.sentences[sentence + 1]), self.sources.lines[sentence]
        count = rows.stop - rows.start
        source = Text(Ragged(np.tile(words, count), len(words) * np.arange(count + 1)), self.sources.words)
        return AlignedCorpus(source, self.targets.take(rows), self.links.take(rows))

    def groups(self) -> Iterator[AlignedCorpus]:
        """`pairs` of each sentence in turn."""
        return map(self.pairs, range(len(self)))

    def first_words(self) -> list[list[str]]:
        """The target tokens of each sentence's first hypothesis."""
        return [self.targets[row] for row in self.sentences[:-1]]

    def first_translations(self) -> list[TargetSentence]:
        """The target tokens and the links of each sentence's first hypothesis."""
        return [TargetSentence(self.targets[row], self.links[row].tolist()) for row in self.sentences[:-1]]

    def reordered(self, order: NDArray[np.int64]) -> "NBestLists":
        """The lists of these sentences, in this order."""
        rows = Ragged(np.arange(len(self.scores)), self.sentences).take(order)
        return replace(self.select(rows), sources=self.sources.take(order))

    def with_features(self, added: dict[str, NDArray[Any]]) -> "NBestLists":
        """Further values, each [hypotheses, width]. One of the same name is replaced. The scores stay."""
        columns = by_feature(self.layout, range(self.values.shape[1]))
        blocks = {name: self.values[:, indices] for name, indices in columns.items()} | added  # type: ignore[index]
        values = np.concatenate([self.values[:, :0], *blocks.values()], axis=1, dtype=np.float32)
        return replace(self, layout={name: block.shape[1] for name, block in blocks.items()}, values=values)

    def weighted(self, weights: Sequence[float] | NDArray[Any]) -> NDArray[np.float64]:
        """[hypotheses]: the total scores under `weights`, which has one for each column of `values`."""
        # Not a matrix product, whose rounding would depend on a row's place in the batch.
        scores = self.offsets.astype(np.float64)
        for column, weight in zip(self.values.T, weights, strict=True):
            scores += np.float64(weight) * column
        return scores

    def ranking(self, scores: NDArray[np.float64], size: int | None = None) -> Ragged:
        """For each sentence, its rows by falling score, and in their old order among equals."""
        order = Ragged(np.lexsort((-scores, self.sentence_of_rows())), self.sentences)
        return order if size is None else order.where(np.arange(len(scores)) - order.spread(self.sentences) < size)

    def select(self, rows: Ragged) -> "NBestLists":
        """The lists with the given rows for each sentence."""
        taken = {name: getattr(self, name).take(rows.values) for name in ("targets", "links", "segments")}
        arrays = {name: getattr(self, name)[rows.values] for name in ("values", "scores", "offsets")}
        return replace(self, sentences=rows.offsets, **taken, **arrays)

    def first_rows(self) -> NDArray[np.int64]:
        """[hypotheses]: for each, the first row of its list that has the same words."""
        lines = self.targets.lines
        places = (np.arange(len(lines.values)) - lines.spread(lines.offsets)).astype(np.uint64)
        mixed = (places << np.uint64(32) | lines.values) + np.uint64(1)
        for _ in range(2):
            mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
        sums = np.concatenate([np.zeros(1, np.uint64), (mixed ^ mixed >> np.uint64(32)).cumsum()])
        hashes = np.diff(sums[lines.offsets]) + self.sentence_of_rows().astype(np.uint64)
        _, first, inverse = np.unique(hashes, return_index=True, return_inverse=True)
        return first[inverse]

    def distinct(self) -> "NBestLists":
        """The lists without the hypotheses that repeat an earlier one's words."""
        return self.where(self.first_rows() == np.arange(len(self.scores)))

    def where(self, keep: NDArray[np.bool_]) -> "NBestLists":
        """The lists with some of their hypotheses. Each must keep one."""
        return self.select(Ragged(np.arange(len(keep)), self.sentences).where(keep))

    def ranked(self, scores: NDArray[np.float64], size: int | None = None) -> "NBestLists":
        """The best `size` of each list under new `scores` [hypotheses], the best first."""
        return replace(self, scores=scores).select(self.ranking(scores, size))
