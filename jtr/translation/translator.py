"""One system, from a user's text to a user's text."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from jtr.decoder.decoder import FirstPass
from jtr.decoder.search import NBestSize
from jtr.documents.api import DocumentFormat, format_of, translate_document
from jtr.errors import LineError, file_system_errors
from jtr.formats.lines import Encoding, FilePath, as_line, checked_lines
from jtr.formats.shards import read_shard
from jtr.progress import log, progress
from jtr.settings import check_value
from jtr.storage.atomic import text_output
from jtr.storage.compression import is_standard_stream, name_of, require_file
from jtr.translation.glossary import Glossary
from jtr.translation.model_loader import ModelLoader
from jtr.translation.ranking import final_ranking, list_size, sentences_per_batch
from jtr.translation.source_text import SourceText
from jtr.translation.system import System

if TYPE_CHECKING:
    from jtr.corpus.pair import AlignedPair
    from jtr.decoder.nbest import NBestLists
    from jtr.formats.parallel import ParallelText
    from jtr.reports.explanation import Page
    from jtr.translation.corrections import Corrections

_LINES_PER_BATCH = 1024
_SENTENCES_PER_OVERLAPPING_PART = 256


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
        self._corrections: Corrections | None = None

    def translate(self, lines: Iterable[str]) -> list[str]:
        """The best translation of each line."""
        lines = checked_lines(lines)
        texts: list[str] = []
        with progress("Translating", len(lines)) as advance:
            for start in range(0, len(lines), _LINES_PER_BATCH):
                texts += self._best_texts(lines[start : start + _LINES_PER_BATCH], start, self._threads)
                advance(min(_LINES_PER_BATCH, len(lines) - start))
        return texts

    def nbest(self, lines: Iterable[str], size: int = 10) -> list[list[Translation]]:
        """Up to `size` translations of each line, the best first. A line with several sentences is one unit."""
        size, found = check_value(NBestSize, size, "size"), []
        for part, lists in self._ranked_lists(self._prepare(checked_lines(lines)), size):
            for line in range(len(lists)):
                hypotheses = zip(lists.rows(line), lists.hypotheses(line), strict=True)
                found.append(
                    [
                        Translation(part.text_in(lists, line, row), each.pair, each.features, each.score)
                        for row, each in hypotheses
                    ]
                )
        return found

    def learn(self, source: str, target: str) -> None:
        """Take a corrected translation into account from now on. Neither the run nor any file is changed.

        The same source then gives exactly this target, and its words and phrases count in other sentences. It replaces
        any earlier correction of that source.
        """
        pairs = [(as_line(source, "source", 1), as_line(target, "target", 1).strip())]
        self._learner().add(pairs, self._learner().aligned(pairs))

    def forget(self, source: str) -> bool:
        """Take back the correction of this source, and say whether there was one."""
        return self._corrections is not None and self._corrections.remove(as_line(source, "source", 1))

    @property
    def corrections(self) -> list[tuple[str, str]]:
        """The source and the target of each correction that it has learned, the oldest first."""
        return self._corrections.pairs() if self._corrections else []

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
        format: DocumentFormat = "auto",
    ) -> None:
        """Translate a file of any size, line by line. `"-"` is standard input or output.

        Args:
            nbest_output: Where to write the `nbest_size` best translations of each line, in Moses's format.
            shard: `"i/n"` translates only the i-th of n consecutive parts, from 0.
            encoding: The code page of an input that is not Unicode.
            format: `"html"`, `"po"` or `"xliff"` translates a document into the same format, and `"text"` reads
                lines. By default the input's name decides, unless n-best lists or a shard are asked for.
        """
        path, size = Path(input), check_value(NBestSize, nbest_size, "nbest.size")
        if not is_standard_stream(path):
            require_file(path)
        if (kind := format_of(path, format, by_lines=bool(nbest_output or shard))) != "text":
            with text_output(Path(output)) as file:
                file.write(translate_document(path, kind, Encoding(encoding), self.translate, self._tokenizer))
            return
        with ExitStack() as stack:
            texts_file = stack.enter_context(text_output(Path(output)))
            lists_file = stack.enter_context(text_output(Path(nbest_output))) if nbest_output else None
            try:
                for first, lines in read_shard(path, shard, Encoding(encoding), _LINES_PER_BATCH):
                    texts = (
                        self._write_lists(lines, first, size, lists_file)
                        if lists_file
                        else self._best_texts(lines, first, self._threads)
                    )
                    if lists_file is not texts_file:
                        texts_file.write("".join(f"{text}\n" for text in texts))
                    texts_file.flush()
            except LineError as error:
                raise error.in_file(name_of(path)) from None

    def explain(self, lines: Iterable[str]) -> "Page":
        """One HTML page that shows how up to 1,000 lines were translated. It is a string, and shows in a notebook."""
        from jtr.translation.explaining import Explainer

        explainer = Explainer(
            self._name, (self._corrections.system if self._corrections else self._system), self._loader
        )
        return explainer.page(self._prepare(checked_lines(lines)), self._ranked_lists)

    @property
    def _search(self) -> FirstPass:
        return self._corrections.first_pass if self._corrections else self._first_pass

    def _learner(self) -> "Corrections":
        from jtr.translation.corrections import Corrections

        if self._corrections is None:
            self._corrections = Corrections(self._system, self._loader)
        return self._corrections

    def _learn_corpus(self, corpus: "ParallelText") -> None:
        """A pair without words on one side teaches nothing, and does not stop the others."""
        pairs = [(source, target.strip()) for source, target in corpus if (source + target).strip()]
        if refused := self._learner().add_usable(pairs):
            log.warning(
                "%s: %d pairs have a side that is empty or too long, and are not learned.", corpus.paths[0], refused
            )

    def _prepare(self, lines: Sequence[str], first: int = 0) -> SourceText:
        source = SourceText.prepare(lines, self._tokenizer, self._glossary, first)
        if corrections := self._corrections:
            for line in source.lines:
                line.corrected = corrections.text_for(line.text)
            if self._system.searches_jtr_tokens:
                source.sentences = list(map(corrections.with_new_words, source.sentences))
        return source

    def _best_texts(self, lines: Sequence[str], first: int, threads: int) -> list[str]:
        """`threads` are for a search that nothing rescores."""
        source = self._prepare(lines, first)
        if list_size(self._system) > 1 or self._rescorers:
            return [text for part, lists in self._ranked_lists(source, 1) for text in part.first_texts(lists)]
        if not (corrections := self._corrections):
            return source.texts(self._first_pass.best(source.sentences, threads))
        corrected = [corrections.translation_of(sentence.words) for sentence in source.sentences]
        others = [sentence for sentence, known in zip(source.sentences, corrected, strict=True) if not known]
        searched = iter(corrections.first_pass.best(others, threads) if others else ())
        return source.texts([known or next(searched) for known in corrected])

    def _write_lists(self, lines: Sequence[str], first: int, size: int, file: TextIO) -> list[str]:
        from jtr.decoder.nbest_files import write_nbest

        best: list[str] = []
        for part, lists in self._ranked_lists(self._prepare(lines, first), size):
            write_nbest(file, lists, range(first + len(best), first + len(best) + len(lists)))
            best += part.first_texts(lists)
        return best

    def _ranked_lists(self, source: SourceText, size: int) -> "Iterator[tuple[SourceText, NBestLists]]":
        """Some lines at a time, with the final list of each: searched and rescored by sentence, then joined."""
        from jtr.rescoring.rescorers import apply_rescorer

        corrections = self._corrections or None
        system, search = (
            (corrections.system, corrections.first_pass) if corrections else (self._system, self._first_pass)
        )
        for part, lists in self._searched(search, source, max(size, list_size(system))):
            added = {
                name: apply_rescorer(name, each, lists.groups(), part.text_lists(lists), len(lists))
                for name, each in self._rescorers.items()
            }
            lists = lists.with_features(added) if added else lists
            lists = final_ranking(lists, system, self._tokenizer, self._threads, size)
            if corrections:
                yield part, corrections.put_first(part.by_line(corrections.put_first(lists, size), size), size)
            else:
                yield part, part.by_line(lists, size)

    def _searched(
        self, first_pass: FirstPass, source: SourceText, size: int
    ) -> "Iterator[tuple[SourceText, NBestLists]]":
        """The first pass's lists. While the caller rescores one part, another thread searches the next."""

        def search(part: SourceText) -> "tuple[SourceText, NBestLists]":
            return part, first_pass.nbest(part.sentences, size, self._threads)

        has_idle_hands = self._threads > 1 or self._loader.uses_gpu
        if not (self._rescorers and not self._system.searches_jtr_tokens and has_idle_hands and source.lines):
            yield from map(search, source.parts(sentences_per_batch(size)))
            return
        from concurrent.futures import ThreadPoolExecutor

        first, *later = source.parts(min(sentences_per_batch(size), _SENTENCES_PER_OVERLAPPING_PART))
        with ThreadPoolExecutor(1) as background:
            searched = search(first)
            for part in later:
                coming = background.submit(search, part)
                yield searched
                searched = coming.result()
            yield searched
