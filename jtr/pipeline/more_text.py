"""The steps that read what a language has besides its training pairs: further corpora, plain text and a word list.

All of it is cut by the tokenizer of the training pairs, whose spelling and case the translations should have.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtr.config.schema import DataConfig
from jtr.corpus.aligned import AlignedCorpus, link_rows
from jtr.corpus.text import Text
from jtr.errors import JtrError, file_error
from jtr.formats.lines import Encoding, read_lines
from jtr.formats.parallel import PairsInMemory, ParallelText
from jtr.pipeline.corpus_steps import LINES_PER_CORPUS, load_corpus, load_places, load_text, save_corpus, save_text
from jtr.pipeline.data_checks import sentence_keys
from jtr.progress import log
from jtr.storage.step_cache import Step, StepCache, file_keys, key_of
from jtr.text.preparation import reasons_to_drop
from jtr.text.tokenizers import Tokenizer

_LONGEST_ENTRY = 5  # words; more make a definition, and not a translation
_BETWEEN_SENSES = re.compile(r"[;,|；，、،]|\s/\s")
_NOTE = re.compile(r"\([^()]*\)|\[[^][]*\]")


def content_keys(text: ParallelText) -> list[str]:
    return [key_of([text.rows, text.links])] if isinstance(text, PairsInMemory) else file_keys(text.paths)


def name_of_corpus(text: ParallelText) -> str:
    return " and ".join(map(str, text.paths))


class MoreText:
    def __init__(
        self,
        settings: DataConfig,
        steps: StepCache,
        train: Step,
        tokenizer: Tokenizer,
        held_back: tuple[Sequence[str], Sequence[str]],
    ) -> None:
        """`held_back` are the sources and the references of the dev and test sets, which no model may learn."""
        self._settings, self._steps, self._train, self._held_back = settings, steps, train, held_back
        self._tokenise = (tokenizer.source_words, tokenizer.target_words)

    def joined(self, extra: Sequence[ParallelText]) -> Step:
        """The training pairs, followed by those of each further corpus."""
        parts = []
        for pairs in extra:
            step = self._extra(pairs)
            shared = self._shared_rows(step, lambda step: _sides(load_corpus(step)))
            kept, name = step.result["pairs"] - len(shared), name_of_corpus(pairs)
            log.info("Read %d more pairs from %s, and kept %d.", step.result["read"], name, kept)
            if shared:
                log.warning("%d pairs of %s have a dev or test sentence, and are left out.", len(shared), name)
            if not kept:
                raise file_error(pairs.paths[0], None, "no pair is left to train on", "Remove it from data.extra")
            parts.append((step, shared))

        def build(folder: Path) -> None:
            corpora, places = [load_corpus(self._train)], [load_places(self._train)]
            for number, (step, shared) in enumerate(parts, 1):
                rows = np.delete(np.arange(step.result["pairs"]), shared)
                corpora.append(load_corpus(step).take(rows))
                places.append(number * LINES_PER_CORPUS + load_places(step)[rows])
            save_corpus(folder, AlignedCorpus.joined(corpora), np.concatenate(places))

        return self._steps.get("joined", [self._train.name, [[step.name, shared] for step, shared in parts]], build)

    def monolingual(self) -> Step:
        paths, encoding = self._settings.monolingual, Encoding(self._settings.encoding, "data.encoding")

        def build(folder: Path) -> None:
            lines = (line for path in paths for line in read_lines(path, encoding))
            save_text(folder, Text.of(filter(None, (self._words(line, 1) for line in lines))))

        whole = self._steps.get(
            "monolingual", [self._train.name, file_keys(paths)], build, "Reading the monolingual text"
        )
        if not (shared := self._shared_rows(whole, lambda step: {1: load_text(step)})):
            return whole
        log.warning("%d lines of data.monolingual are dev or test sentences, and are left out.", len(shared))

        def build_without(folder: Path) -> None:
            text = load_text(whole)
            save_text(folder, text.take(np.delete(np.arange(len(text)), shared)))

        return self._steps.get("monolingual", [whole.name, shared], build_without)

    def dictionary(self, entries: ParallelText) -> Step:
        def build(folder: Path) -> dict[str, Any]:
            pairs = list(dict.fromkeys(self._senses(entries)))
            short = [pair for pair in pairs if max(map(len, pair)) <= _LONGEST_ENTRY]
            if not short:
                cause = f"it has no entry with a word and its translation, each of at most {_LONGEST_ENTRY} words"
                raise file_error(entries.paths[0], None, cause, "Check its columns; whole sentences go in data.extra")
            save_corpus(folder, linked_throughout(*map(Text.of, zip(*short, strict=True))), np.arange(len(short)))
            return {"entries": len(short), "long": len(pairs) - len(short)}

        step = self._steps.get("dictionary", [self._train.name, *self._reading(entries)], build)
        log.info("Read %d translations from %s.", step.result["entries"], name_of_corpus(entries))
        if step.result["long"]:
            log.warning("%d more have over %d words, and are left out.", step.result["long"], _LONGEST_ENTRY)
        return step

    def _senses(self, entries: ParallelText) -> Iterator[tuple[tuple[str, ...], ...]]:
        """A cell such as "house; home (n.)" has two."""
        for cells in entries:
            sources, targets = (
                [words for sense in _BETWEEN_SENSES.split(_NOTE.sub(" ", cell)) if (words := self._words(sense, side))]
                for side, cell in enumerate(cells)
            )
            yield from ((tuple(source), tuple(target)) for source in sources for target in targets)

    def _extra(self, pairs: ParallelText) -> Step:
        def build(folder: Path) -> dict[str, Any]:
            source, target = (Text.of(self._words(pair[side], side) for pair in pairs) for side in (0, 1))
            dropped = reasons_to_drop(source, target, self._settings.clean)
            rows = np.setdiff1d(np.arange(len(source)), np.concatenate([[], *dropped.values()]))
            save_corpus(folder, AlignedCorpus.unaligned(source, target).take(rows), rows)
            return {"read": len(source), "pairs": len(rows)}

        inputs = [self._train.name, *self._reading(pairs), self._settings.clean]
        return self._steps.get("extra", inputs, build, f"Reading {name_of_corpus(pairs)}")

    def _reading(self, pairs: ParallelText) -> list[Any]:
        return [content_keys(pairs), getattr(pairs, "columns", None)]

    def _words(self, line: str, side: int) -> list[str]:
        try:
            return self._tokenise[side](line)
        except JtrError:  # markup that is nested beyond reason
            return []

    def _shared_rows(self, step: Step, sides_of: Callable[[Step], dict[int, Text]]) -> list[int]:
        """The rows that have a dev or test sentence, whatever its case, punctuation and spacing."""

        def build(_: Path) -> dict[str, Any]:
            found: list[NDArray[np.bool_]] = []
            for side, text in sides_of(step).items():
                held_back = Text.of(filter(None, (self._words(line, side) for line in self._held_back[side])))
                found.append(np.isin(sentence_keys(text), sentence_keys(held_back)))
            return {"rows": np.flatnonzero(np.any(found, axis=0)).tolist()}

        return self._steps.get("overlap", [step.name, key_of(self._held_back)], build).result["rows"]


def linked_throughout(source: Text, target: Text) -> AlignedCorpus:
    """Each entry of a word list as one unit."""
    sizes = zip(source.lines.lengths.tolist(), target.lines.lengths.tolist(), strict=True)
    return AlignedCorpus(source, target, link_rows([list(np.ndindex(size)) for size in sizes]))


def _sides(corpus: AlignedCorpus) -> dict[int, Text]:
    return {0: corpus.source, 1: corpus.target}
