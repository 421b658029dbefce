"""One system, from a user's text to a user's text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from jtr.decoder.decoder import Sentence
from jtr.decoder.search import MAX_NBEST
from jtr.errors import JtrError
from jtr.formats.lines import MAX_WORDS, tidy_line
from jtr.rescoring.mbr import minimum_risk_order
from jtr.translation.glossary import Glossary
from jtr.translation.model_loader import ModelLoader
from jtr.translation.system import System, flat

if TYPE_CHECKING:
    from jtr.corpus.pair import AlignedPair
    from jtr.decoder.nbest import NBestLists

T = TypeVar("T")
_HYPOTHESES_PER_BATCH = 64_000


@dataclass(frozen=True)
class Translation:
    text: str
    pair: "AlignedPair"
    """The source and the translation in the models' own tokens, with their links."""
    features: dict[str, list[float]]
    score: float


class SentenceTooLong(JtrError):
    def __init__(self, index: int, words: int) -> None:
        self.index, self.cause = index, f"the line has {words:,} words, and the limit is {MAX_WORDS:,}"
        super().__init__(f"sentence {index + 1}: {self.cause}. Put each sentence on its own line.")


def batches(items: Sequence[T], nbest: int) -> Iterator[Sequence[T]]:
    """ModelLoader whose n-best lists fit in a little memory."""
    size = max(2, _HYPOTHESES_PER_BATCH // nbest)
    return (items[start : start + size] for start in range(0, len(items), size))


def final_ranking(lists: "NBestLists", system: System, threads: int, size: int | None) -> "NBestLists":
    """The best `size` of lists that hold all the system's values."""
    if system.mbr is None:
        return lists.ranked(lists.weighted(flat(system.weights)) if system.rescoring else lists.scores, size)
    head = lists.ranked(lists.weighted(flat(system.weights)), None if size is None else max(size, system.mbr.size))
    ordered = head.select(minimum_risk_order(head, flat(system.weights), system.mbr, threads))
    return ordered.select(ordered.ranking(0 * ordered.scores, size))


def list_size(system: System) -> int:
    """How many hypotheses the first pass must give."""
    return max(system.rescoring.nbest if system.rescoring else 1, system.mbr.size if system.mbr else 1)


class Translator:
    """Made by `Run.translator`."""

    def __init__(self, system: System, loader: ModelLoader, glossary: Iterable[tuple[str, str]] = ()) -> None:
        self._system, self._threads = system, loader.runtime.threads
        self._tokenizer = loader.tokenizer(system.tokenizer)
        self._glossary = Glossary(glossary, self._tokenizer)
        self._first_pass = loader.first_pass(system)
        stored = system.rescoring.rescorers if system.rescoring else {}
        self._rescorers = {name: loader.rescorer(rescorer) for name, rescorer in stored.items()}

    def translate(self, lines: Iterable[str]) -> list[str]:
        """The best translation of each line."""
        lines = self._checked(lines)
        if list_size(self._system) > 1:
            return [text for texts, _ in self.ranked_batches(lines, 1) for text in texts]
        return self._texts(self._first_pass.best(self._sentences(lines), self._threads), lines)

    def nbest(self, lines: Iterable[str], size: int = 10) -> list[list[Translation]]:
        """Up to `size` distinct translations of each line, the best first."""
        if not 1 <= size <= MAX_NBEST:
            raise JtrError(f"size={size} is out of range. It must be from 1 to {MAX_NBEST:,}.")
        lines = self._checked(lines)
        found = [
            lists.hypotheses(index) for _, lists in self.ranked_batches(lines, size) for index in range(len(lists))
        ]
        return [
            [
                Translation(self._tokenizer.target_text(list(h.pair.target), line), h.pair, h.features, h.score)
                for h in hypotheses
            ]
            for line, hypotheses in zip(lines, found, strict=True)
        ]

    def ranked_batches(self, lines: Sequence[str], size: int | None) -> "Iterator[tuple[list[str], NBestLists]]":
        """For internal use: the best texts and the final lists, some lines at a time."""
        from jtr.rescoring.rescorers import apply_rescorer

        wanted = max(size or 1, list_size(self._system))
        for batch in batches(list(zip(lines, self._sentences(lines), strict=True)), wanted):
            lists = self._first_pass.nbest([sentence for _, sentence in batch], wanted, self._threads)
            if self._rescorers:
                lists = lists.with_features(
                    {
                        name: apply_rescorer(name, own, lists.groups(), len(lists))
                        for name, own in self._rescorers.items()
                    }
                )
            lists = final_ranking(lists, self._system, self._threads, size)
            yield self._texts(lists.first_words(), [line for line, _ in batch]), lists

    @staticmethod
    def _checked(lines: Iterable[str]) -> list[str]:
        if isinstance(lines, str):
            raise TypeError("give a list of lines, not one string")
        return [tidy_line(line.rstrip("\n").replace("\n", " ")) for line in lines]

    def _sentences(self, lines: Sequence[str]) -> list[Sentence]:
        sentences = [self._glossary.sentence(line) for line in lines]
        for index, sentence in enumerate(sentences):
            if len(sentence.words) > MAX_WORDS:
                raise SentenceTooLong(index, len(sentence.words))
        return sentences

    def _texts(self, words: list[list[str]], lines: Sequence[str]) -> list[str]:
        return [self._tokenizer.target_text(own, line) for own, line in zip(words, lines, strict=True)]
