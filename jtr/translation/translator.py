"""One system, from a user's text to a user's text."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from jtr.decoder.decoder import Sentence
from jtr.decoder.search import NBestSize
from jtr.errors import JtrError, UsageError, file_error, file_system_errors
from jtr.formats.lines import MAX_WORDS, Encoding, FilePath, as_line
from jtr.formats.shards import read_shard
from jtr.progress import progress
from jtr.settings import check_value
from jtr.storage.atomic import text_output
from jtr.storage.compression import is_standard_stream, name_of, require_file
from jtr.translation.glossary import Glossary
from jtr.translation.model_loader import ModelLoader
from jtr.translation.ranking import batches, final_ranking, list_size
from jtr.translation.system import System

if TYPE_CHECKING:
    from jtr.corpus.pair import AlignedPair
    from jtr.decoder.nbest import NBestLists
    from jtr.reports.explanation import Page

_LINES_PER_BATCH = 1024


@dataclass(frozen=True)
class Translation:
    """One entry of an n-best list.

    It has the `text`, the aligned `pair` of tokens, the values of the `features` by name, and their weighted `score`.
    """

    text: str
    pair: "AlignedPair"
    """The source and the translation in the models' own tokens, with their links."""
    features: dict[str, list[float]]
    score: float


class SentenceTooLong(JtrError):
    def __init__(self, index: int, words: int) -> None:
        self.index, self.cause = index, f"the line has {words:,} words, and the limit is {MAX_WORDS:,}"
        super().__init__(f"sentence {index + 1}: {self.cause}. Put each sentence on its own line.")


class Translator:
    """One system, ready to translate. `Run.translator` makes it."""

    def __init__(
        self, name: str, system: System, loader: ModelLoader, glossary: Iterable[tuple[str, str]] = ()
    ) -> None:
        self._name, self._loader = name, loader
        self._system, self._threads = system, loader.runtime.threads
        self._tokenizer = loader.tokenizer(system.tokenizer)
        self._glossary = Glossary(glossary, self._tokenizer)
        self._first_pass = loader.first_pass(system)
        stored = system.rescoring.rescorers if system.rescoring else {}
        self._rescorers = {name: loader.rescorer(rescorer) for name, rescorer in stored.items()}

    def translate(self, lines: Iterable[str]) -> list[str]:
        """The best translation of each line."""
        lines = self._checked(lines)
        texts: list[str] = []
        with progress("Translating", len(lines)) as advance:
            for start in range(0, len(lines), _LINES_PER_BATCH):
                texts += self._best_texts(lines[start : start + _LINES_PER_BATCH], start)
                advance(min(_LINES_PER_BATCH, len(lines) - start))
        return texts

    def _best_texts(self, lines: Sequence[str], first: int) -> list[str]:
        if list_size(self._system) > 1 or self._rescorers:
            return [text for texts, _ in self.ranked_batches(lines, 1, first) for text in texts]
        return self._texts(self._first_pass.best(self._sentences(lines, first), self._threads), lines)

    def nbest(self, lines: Iterable[str], size: int = 10) -> list[list[Translation]]:
        """Up to `size` distinct translations of each line, the best first."""
        size, lines = check_value(NBestSize, size, "size"), self._checked(lines)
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

    @file_system_errors()
    def translate_file(
        self,
        input: FilePath,
        output: FilePath,
        *,
        nbest_output: FilePath | None = None,
        nbest_size: int = 100,
        shard: str | None = None,
        encoding: str | None = None,
    ) -> None:
        """Translate a file of any size, line by line. `"-"` is standard input or output.

        Args:
            nbest_output: Where to write the `nbest_size` best translations of each line, in Moses's format.
            shard: `"i/n"` translates only the i-th of n consecutive parts, from 0.
            encoding: The code page of an input that is not Unicode.
        """
        path, size = Path(input), check_value(NBestSize, nbest_size, "nbest.size")
        if not is_standard_stream(path):
            require_file(path)
        with ExitStack() as stack:
            texts_file = stack.enter_context(text_output(Path(output)))
            lists_file = stack.enter_context(text_output(Path(nbest_output))) if nbest_output else None
            try:
                for first, lines in read_shard(path, shard, Encoding(encoding), _LINES_PER_BATCH):
                    texts = (
                        self._write_lists(lines, first, size, lists_file)
                        if lists_file
                        else self._best_texts(lines, first)
                    )
                    if lists_file is not texts_file:
                        texts_file.write("".join(f"{text}\n" for text in texts))
                    texts_file.flush()
            except SentenceTooLong as error:
                raise file_error(
                    name_of(path), error.index + 1, error.cause, "Put each sentence on its own line"
                ) from None

    def _write_lists(self, lines: Sequence[str], first: int, size: int, file: TextIO) -> list[str]:
        from jtr.decoder.nbest_files import write_nbest

        best: list[str] = []
        for texts, lists in self.ranked_batches(lines, size, first):
            write_nbest(file, lists, range(first + len(best), first + len(best) + len(texts)))
            best += texts
        return best

    def explain(self, lines: Iterable[str]) -> "Page":
        """One HTML page that shows how up to 1,000 lines were translated. It is a string, and shows in a notebook."""
        from jtr.translation.explaining import Explainer

        return Explainer(self._name, self._system, self._loader).page(self._checked(lines), self.ranked_batches)

    def ranked_batches(
        self, lines: Sequence[str], size: int | None, first: int = 0
    ) -> "Iterator[tuple[list[str], NBestLists]]":
        """For internal use: the best texts and the final lists, some lines at a time."""
        from jtr.rescoring.rescorers import apply_rescorer

        wanted = max(size or 1, list_size(self._system))
        for batch in batches(list(zip(lines, self._sentences(lines, first), strict=True)), wanted):
            lists = self._first_pass.nbest([sentence for _, sentence in batch], wanted, self._threads)
            if self._rescorers:
                lists = lists.with_features(
                    {
                        name: apply_rescorer(name, rescorer, lists.groups(), len(lists))
                        for name, rescorer in self._rescorers.items()
                    }
                )
            lists = final_ranking(lists, self._system, self._threads, size)
            yield self._texts(lists.first_words(), [line for line, _ in batch]), lists

    @staticmethod
    def _checked(lines: Iterable[str]) -> list[str]:
        if isinstance(lines, str) or not isinstance(lines, Iterable):
            raise UsageError(f"lines is {type(lines).__name__}. Give a list of strings, as in [line].")
        return [as_line(line, "lines", number) for number, line in enumerate(lines, 1)]

    def _sentences(self, lines: Sequence[str], first: int) -> list[Sentence]:
        sentences = [self._glossary.sentence(line) for line in lines]
        for index, sentence in enumerate(sentences, first):
            if len(sentence.words) > MAX_WORDS:
                raise SentenceTooLong(index, len(sentence.words))
        return sentences

    def _texts(self, words: list[list[str]], lines: Sequence[str]) -> list[str]:
        return [self._tokenizer.target_text(tokens, line) for tokens, line in zip(words, lines, strict=True)]
