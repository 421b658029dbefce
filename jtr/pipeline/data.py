"""The data steps of a run: read, tokenise, clean and align."""

import itertools
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtr.alignment.links import read_aligned
from jtr.config.schema import DataConfig
from jtr.corpus.aligned import AlignedCorpus, link_rows
from jtr.corpus.classes import most_frequent_tags, save_labels
from jtr.corpus.pair import format_links
from jtr.corpus.synthetic import synthetic_pairs
from jtr.corpus.text import Text, read_tokenised
from jtr.errors import JtrError, file_error
from jtr.evaluation.metrics import BleuTokenizer, tokenizer_for
from jtr.formats.lines import Encoding, check_length, read_lines, split_words
from jtr.formats.parallel import PairsInMemory, ParallelFiles, ParallelText
from jtr.pipeline.alignment import Unaligned, alignment_step
from jtr.pipeline.corpus_steps import CORPUS_FILE, LINES_PER_CORPUS, Places, load_corpus, load_places, save_corpus
from jtr.pipeline.data_checks import sentence_keys, unseen_share
from jtr.pipeline.data_files import find_files, names_files
from jtr.pipeline.more_text import MoreText, content_keys, name_of_corpus
from jtr.pipeline.revisions import TEXT_REVISIONS
from jtr.progress import log
from jtr.storage.atomic import write_text
from jtr.storage.step_cache import Step, StepCache, file_keys, key_of
from jtr.text.loading import describe_tokenizer, load_tokenizer
from jtr.text.preparation import reasons_to_drop, tokenise_corpus
from jtr.text.tokenizers import Tokenizer, TokenizerName

LABELS_FILE = "labels.bin"
_HELD_OUT_FILES = ("dev.source", "dev.target")


@dataclass(frozen=True)
class EvaluationSet:
    name: str
    sources: list[str]
    references: list[list[str]]  # one or more translations of the whole set
    origin: str  # its file, for messages

    @classmethod
    def read(cls, name: str, files: ParallelText) -> "EvaluationSet":
        rows = [[" ".join(split_words(side)) for side in row] for row in files]
        if not any(row[0] for row in rows):
            raise file_error(files.paths[0], None, f"the {name} set is empty", "Fill it, or remove its files")
        for number, row in enumerate(rows, 1):
            check_length(split_words(row[0]), files.paths[0], number)
        sources, *references = map(list, zip(*rows, strict=True))
        return cls(name, sources, references, str(files.paths[0]))

    @cached_property
    def key(self) -> str:
        return key_of([self.sources, self.references])


@dataclass(frozen=True)
class _Head:
    """The first pairs of some files. It can be read again and again."""

    files: ParallelText
    count: int | None

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return itertools.islice(self.files, self.count)


class Data:
    """Creating it reads and checks every file. The quick checks come first."""

    def __init__(
        self, settings: DataConfig, steps: StepCache, threads: int, pairs: Mapping[str, PairsInMemory]
    ) -> None:
        self.settings, self._steps, self._threads = settings, steps, threads
        self._encoding = Encoding(settings.encoding, "data.encoding")
        sample = None if names_files(settings) or "train" in pairs else self._sample().folder
        self._files = files = find_files(settings, pairs, sample)
        if len(settings.in_domain) not in (0, 2) or settings.in_domain != sorted(settings.in_domain):
            raise JtrError(
                "data.in_domain must be the first and the last line of a part, as in data.in_domain=[1,5000]."
            )
        dev, self.test = (
            EvaluationSet.read(name, found) if found else None
            for name, found in (("dev", files.dev), ("test", files.test))
        )
        self._given_links = files.train.links if isinstance(files.train, PairsInMemory) else None
        is_aligned = files.align is not None or self._given_links is not None
        self.tokenizer_name: TokenizerName = "none" if is_aligned else "words"
        if settings.tokenizer != "auto":
            self.tokenizer_name = settings.tokenizer
        self._has_links = is_aligned and self._keeps_links(is_sample=sample is not None)
        self.text = self._text_of_an_earlier_release() or steps.get(
            "text", self._text_inputs(), self._prepare, "Reading the training text"
        )
        held_out = ParallelFiles(tuple(self.text.folder / name for name in _HELD_OUT_FILES))
        self.dev = dev or EvaluationSet.read("dev", held_out)
        self.origin = name_of_corpus(files.train)
        self.is_dev_held_out = dev is None
        self.extra_count = len(files.extra)
        self.pairs = self.text  # with those of `data.extra`
        self.dictionary: Step | None = None
        self.monolingual: Step | None = None
        if files.extra or files.dictionary or settings.monolingual:
            self._read_more_text()

    def _read_more_text(self) -> None:
        sources = [line for each in self.sets for line in each.sources]
        references = [line for each in self.sets for lines in each.references for line in lines]
        more, files = (
            MoreText(self.settings, self._steps, self.text, self.tokenizer, (sources, references)),
            self._files,
        )
        self.pairs = more.joined(files.extra) if files.extra else self.text
        self.dictionary = more.dictionary(files.dictionary) if files.dictionary else None
        self.monolingual = more.monolingual() if self.settings.monolingual else None

    def _text_inputs(self) -> list[object]:
        parts = {
            "corpus-file": len(self._files.train.paths) == 1,
            "held-out": self._files.dev is None,
            "tokenizer": self.tokenizer_name in ("words", "sentencepiece"),
        }
        revisions = {part: TEXT_REVISIONS[part] for part, applies in parts.items() if applies}
        splits = self.tokenizer_name in ("words", "sentencepiece")
        return [
            *self._basic_inputs(self.tokenizer_name, splits),
            *([revisions, self.settings.columns] if revisions else []),
        ]

    def _basic_inputs(self, tokenizer: TokenizerName, splits: bool) -> list[object]:
        settings, files = self.settings, self._files
        contents = [*self._train_keys, *file_keys([files.align if self._has_links else None])]
        how = [settings.links] if self._has_links else [settings.clean, splits and settings.subwords]
        held_out = None if files.dev else settings.held_out
        return [contents, files.train.languages, tokenizer, settings.encoding, settings.max_pairs, held_out, *how]

    @cached_property
    def _train_keys(self) -> list[str]:
        return content_keys(self._files.train)

    def _text_of_an_earlier_release(self) -> Step | None:
        """A run that has tokenised this text with a tokenizer of format version 1 keeps it."""
        if (
            self.settings.tokenizer not in ("auto", "sentencepiece")
            or self.tokenizer_name == "none"
            or self._files.dev is None
            or len(self._files.train.paths) == 1
        ):
            return None
        names: tuple[TokenizerName, ...] = (
            ("moses", "sentencepiece") if self.settings.tokenizer == "auto" else ("sentencepiece",)
        )
        for name in names:
            step = self._steps.find("text", self._basic_inputs(name, name == "sentencepiece"))
            if step and json.loads((step.folder / "tokenizer.json").read_bytes())["version"] == 1:
                log.info("This run keeps its tokenizer, %s. data.tokenizer=words trains with the current one.", name)
                self.tokenizer_name = name
                return step
        return None

    def _keeps_links(self, is_sample: bool) -> bool:
        settings, name = self.settings, self._files.align or "data.train"
        if self.tokenizer_name != "none":
            log.warning("The links of %s do not fit text that is tokenised anew, so the text is aligned anew.", name)
            return False
        if settings.realign is not None or settings.max_pairs is None or is_sample:
            return not settings.realign
        is_cut = any(True for _ in itertools.islice(self._files.train, settings.max_pairs, settings.max_pairs + 1))
        if is_cut:
            cause = f"The links of {name} may have been learned from pairs that data.max_pairs leaves out"
            log.warning("%s, so the text is aligned anew. data.realign=false keeps them.", cause)
        return not is_cut

    @cached_property
    def aligned(self) -> Step:
        """`pairs` with their links."""
        if self._has_links and (self.settings.min_pair_score is not None or self.settings.aligner.word_list):
            cause = "data.min_pair_score and data.aligner.word_list need the aligner, and this corpus has links"
            raise JtrError(f"{cause}. Add data.realign=true, or leave them out.")
        if self._has_links and not self.extra_count:
            return self.text
        step = alignment_step(
            Unaligned(self.text, self.pairs, self.dictionary), self.settings, self._steps, self._threads
        )

        def keep_given_links(folder: Path) -> None:
            given, found = load_corpus(self.text), load_corpus(step)
            AlignedCorpus.joined([given, found.take(slice(len(given), len(found)))]).save(folder / CORPUS_FILE)

        return self._steps.get("joined", step.name, keep_given_links) if self._has_links else step

    def unseen_shares(self) -> tuple[float, float]:
        """Of the dev set's source and target words, the share that `data.train` lacks."""
        corpus, tokenizer = load_corpus(self.text), self.tokenizer
        source = unseen_share(corpus.source, Text.of(map(tokenizer.source_words, self.dev.sources)))
        return source, unseen_share(corpus.target, Text.of(map(tokenizer.target_words, self.dev.references[0])))

    @cached_property
    def tokenizer(self) -> Tokenizer:
        return load_tokenizer(self.text.folder)

    @cached_property
    def bleu_tokenizer(self) -> BleuTokenizer:
        return "none" if self.tokenizer_name == "none" else tokenizer_for(self.dev.references[0])

    @property
    def sets(self) -> list[EvaluationSet]:
        return [self.dev, self.test] if self.test else [self.dev]

    @property
    def key(self) -> str:
        return key_of([self.text.name, *(evaluation_set.key for evaluation_set in self.sets)])

    def places(self, corpus: Step) -> Places:
        """For each pair of `pairs` or of a step made from it, where it stands in the user's files."""
        return load_places(corpus, self.pairs)

    def rows_of(self, corpus: Step, number: int) -> NDArray[np.int64]:
        """The pairs of such a step that come from one corpus. `data.train` has the number 0."""
        return np.flatnonzero(self.places(corpus) // LINES_PER_CORPUS == number)

    def tags(self, side: int) -> Step:
        """Each word's most frequent tag."""
        path = self._files.tags[side]
        if path is None:
            language, name = (self.settings.source, "source") if side == 0 else (self.settings.target, "target")
            raise JtrError(f"a model over tags needs train.{language}.tags in data.dir, or data.{name}_tags=FILE.")

        def build(folder: Path) -> None:
            corpus, lines = load_corpus(self.text), load_places(self.text)
            text, tags = (
                (corpus.source, corpus.target)[side],
                Text.of(map(split_words, read_lines(path, self._encoding))),
            )
            if len(tags) <= lines.max():
                raise file_error(
                    path, len(tags) + 1, "the tags end before the text does", "Give one line for each sentence"
                )
            tags = tags.take(lines)
            for row in np.flatnonzero(tags.lines.lengths != text.lines.lengths)[:1]:
                cause = f"{len(tags[row])} tags for {len(text[row])} tokens"
                raise file_error(path, lines[row] + 1, cause, "Tag tokenised text, and set data.tokenizer=none")
            save_labels(folder / LABELS_FILE, most_frequent_tags(text, tags))

        return self._steps.get("tags", [self.text.name, side, file_keys([path])], build)

    def _sample(self) -> Step:
        def build(folder: Path) -> None:
            size = self.settings.synthetic_pairs
            for seed, (name, count) in enumerate(
                {"train": size, "dev": size // 10 + 1, "test": size // 10 + 1}.items()
            ):
                rows = [
                    (*map(" ".join, (pair.source, pair.target, *tags)), format_links(pair.links))
                    for pair, *tags in synthetic_pairs(count, seed)
                ]
                for suffix, lines in zip(
                    ("de", "en", "de.tags", "en.tags", "align"), zip(*rows, strict=True), strict=True
                ):
                    write_text(folder / f"{name}.{suffix}", "".join(f"{line}\n" for line in lines))

        log.info("No data is named, so this run uses the embedded synthetic sample.")
        return self._steps.get("sample", self.settings.synthetic_pairs, build)

    def _prepare(self, folder: Path) -> dict[str, Any]:
        settings, files = self.settings, self._files
        pairs = _Head(files.train, settings.max_pairs)
        dropped = {}
        if self._has_links:
            describe_tokenizer(folder, "none", files.train.languages)
            source, target = read_tokenised(files.train)
            if files.align:
                corpus = read_aligned(files.align, source, target, settings.links, "data.links", self._encoding)
            else:
                corpus = AlignedCorpus(source, target, link_rows(self._given_links or []))
            corpus = corpus.take(slice(0, settings.max_pairs or len(corpus)))
        else:
            if not sum(all(map(str.strip, pair)) for pair in pairs):  # also finds any fault before the slow part
                raise file_error(
                    files.train.paths[0], None, "there are no sentence pairs to train on", "Check the files"
                )
            sides = tokenise_corpus(
                pairs, self.tokenizer_name, files.train.languages, settings.subwords, folder, self._threads
            )
            corpus = AlignedCorpus.unaligned(*sides)
            dropped = reasons_to_drop(*sides, settings.clean)
            _list_dropped(dropped, folder)
        rows = np.setdiff1d(np.arange(len(corpus)), np.concatenate([[], *dropped.values()]))
        counts = {reason: len(lines) for reason, lines in dropped.items()}
        if files.dev is None:
            usable = len(rows)
            rows = self._hold_out(corpus.source, rows, pairs, folder)
            counts["their source is held out for the dev set"] = usable - len(rows)
        corpus = corpus if len(rows) == len(corpus) else corpus.take(rows)
        if not len(corpus.links.values if self._has_links else corpus):
            raise file_error(
                files.align or files.train.paths[0],
                None,
                "no usable pair is left to train on",
                "Check the files and data.clean, or give a dev set",
            )
        save_corpus(folder, corpus, rows)
        return {"pairs": len(corpus), "dropped": counts}

    def _hold_out(self, source: Text, rows: NDArray[np.int64], pairs: _Head, folder: Path) -> NDArray[np.int64]:
        """Write a dev set that is spread over the corpus, and return the rows that have none of its sources."""
        keys = sentence_keys(source.take(rows))
        distinct = np.sort(np.unique(keys, return_index=True)[1])
        size = max(1, min(self.settings.held_out, len(distinct) // 10))
        chosen = distinct[len(distinct) // (2 * size) :: max(1, len(distinct) // size)][:size]
        held = set(rows[chosen].tolist())
        texts = [pair for row, pair in enumerate(pairs) if row in held]
        for side, name in enumerate(_HELD_OUT_FILES):
            write_text(folder / name, "".join(f"{pair[side]}\n" for pair in texts))
        return rows[~np.isin(keys, keys[chosen])]


def _list_dropped(dropped: dict[str, NDArray[np.int64]], folder: Path) -> None:
    listing = sorted((row + 1, reason) for reason, rows in dropped.items() for row in rows.tolist())
    write_text(folder / "dropped.tsv", "".join(f"{line}\t{reason}\n" for line, reason in listing))
