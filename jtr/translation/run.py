"""A finished run, for use from Python."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from jtr.decoder.search import SearchSettings
from jtr.errors import file_system_errors, unknown_name
from jtr.formats.glossary import read_glossary
from jtr.formats.lines import Encoding, FilePath, Lines, as_line, checked_lines, split_words
from jtr.progress import log
from jtr.settings import Device, Optimiser, Precision, TuningMetric, check, check_value, thread_count, to_plain
from jtr.text.tokenizers import Tokenizer
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions
from jtr.translation.system import System
from jtr.translation.translator import Translation, Translator

if TYPE_CHECKING:
    from jtr.corpus.pair import AlignedPair
    from jtr.formats.parallel import Pairs
    from jtr.neural.scoring import Network

Side = Literal["source", "target"]
SIDES = ("source", "target")


def with_search(system: System, changes: Mapping[str, Any]) -> System:
    """The system with some of its search settings changed."""
    search = check(SearchSettings, to_plain(system.search) | dict(changes), "search")
    return replace(
        system, search=search, members={name: with_search(each, changes) for name, each in system.members.items()}
    )


class Run:
    """The systems in a run's folder. `jtr.train`, `jtr.load_run` and `jtr.import_moses` return one.

    Printed, or shown in a notebook, it is the table of their scores.
    """

    def __init__(self, folder: RunFolder, loader: ModelLoader) -> None:
        self._folder, self._loader = folder, loader

    def __repr__(self) -> str:
        return f"<jtr.Run {self.path}: {', '.join(self.systems)}>"

    def __str__(self) -> str:
        table = self._folder.results_table()
        return table.text() if table else repr(self)

    def _repr_markdown_(self) -> str | None:
        table = self._folder.results_table()
        return table.markdown() if table else None

    @property
    def path(self) -> Path:
        """The run's folder."""
        return self._folder.root

    @property
    def systems(self) -> list[str]:
        """The names of its systems."""
        return self._folder.system_names()

    def scores(self, system: str | None = None) -> dict[str, Any]:
        """A system's scores, as in `{"dev": {"bleu": …}, "test": {…}}`. The default is the best system on dev."""
        name, stored = self._system(system)
        if edited := stored.edited_code():
            log.warning("%s was scored before %s changed. Train it again for current scores.", name, ", ".join(edited))
        return stored.scores

    @file_system_errors()
    def translator(
        self,
        system: str | None = None,
        *,
        beam: int | None = None,
        glossary: FilePath | Mapping[str, str] | None = None,
        search: Mapping[str, Any] | None = None,
        encoding: str | None = None,
        corrections: "Pairs | None" = None,
    ) -> Translator:
        """Load a system for translating.

        Args:
            system: By default, the one with the best dev score.
            beam: Hypotheses kept for each number of translated words.
            glossary: Terms to translate as listed: a file, or a mapping from source to target.
            search: Further changes to the search, as in `{"distortion_limit": 0}`.
            encoding: The code page of a file that is not Unicode.
            corrections: Pairs for `Translator.learn`, or any corpus file of them. Later ones win.
        """
        name, stored = self._system(system)
        terms: list[tuple[str, str]] = []
        if isinstance(glossary, Mapping):
            terms = [
                (as_line(source, "glossary", n), as_line(target, "glossary", n))
                for n, (source, target) in enumerate(glossary.items(), 1)
            ]
        elif glossary is not None:
            terms = read_glossary(
                check_value(Path, glossary, "glossary"),
                Encoding(encoding),
                self._loader.tokenizer(stored.tokenizer).languages,
            )
        changes = check_value(dict[str, Any], search or {}, "search") | ({} if beam is None else {"beam": beam})
        translator = Translator(name, with_search(stored, changes), self._loader, terms)
        if corrections is not None:
            from jtr.formats.parallel import given_pairs

            languages = self._loader.tokenizer(stored.tokenizer).languages
            translator._learn_corpus(given_pairs(corrections, "corrections", languages, Encoding(encoding)))
        return translator

    @file_system_errors()
    def rescore(
        self,
        source: Lines,
        nbest: FilePath | Iterable[Iterable[str | tuple[str, float] | Translation]],
        system: str | None = None,
        *,
        weights: FilePath | Mapping[str, Sequence[float]] | None = None,
        references: Lines | Iterable[Lines] | None = None,
        tuning: Optimiser = "mira",
        metric: TuningMetric | None = None,
        seed: int = 1,
        tuned: FilePath | None = None,
        scored: FilePath | None = None,
        shard: str | None = None,
        encoding: str | None = None,
    ) -> list[str]:
        """Add a system's rescorers to n-best lists, and return the best hypothesis for each source line.

        Args:
            source: The source lines, or their file.
            nbest: An n-best file, or for each line a list of texts, `(text, score)` pairs or `Translation`s.
            system: By default, the best one on dev that has rescorers.
            weights: Weights by feature, or a file that `tuned` wrote.
            references: Tune weights on these lists, with the method `tuning`, and store them in the file `tuned`.
            metric: What that tuning aims at. By default, what the run was tuned for.
            scored: Where to write the reranked lists, with the added scores.
            shard: `"i/n"` takes only the i-th of n consecutive parts of the source, from 0.
            encoding: The code page of files that are not Unicode.
        """
        from jtr.translation.nbest_input import RescoringOptions, rescore

        options = {
            "weights": weights,
            "references": references,
            "tuning": tuning,
            "metric": metric or self._folder.metric(),
            "seed": seed,
            "tuned": tuned,
            "scored": scored,
            "shard": shard,
            "encoding": encoding,
        }
        stored = self._system(system, rescored=True)[1]
        return rescore(stored, self._loader, source, nbest, check(RescoringOptions, options))

    @file_system_errors()
    def align(
        self,
        pairs: "Pairs",
        system: str | None = None,
        *,
        languages: Sequence[str] = ("source", "target"),
        encoding: str | None = None,
        columns: Sequence[str | int] = (),
    ) -> "Sequence[AlignedPair]":
        """Pairs in the models' own tokens, with the links of their best JTR derivations. See `jtr.align`."""
        from jtr.corpus.aligned import AlignedCorpus, link_rows
        from jtr.corpus.text import read_tokenised
        from jtr.formats.parallel import given_pairs

        decoder = self._loader.aligner(self._system(system)[1])
        source, target = read_tokenised(given_pairs(pairs, "pairs", languages, Encoding(encoding), columns=columns))
        links = decoder.align(list(source), list(target), self._loader.runtime.threads)
        return AlignedCorpus(source, target, link_rows(links))

    def tokenize(self, lines: Iterable[str], side: Side = "source", system: str | None = None) -> list[list[str]]:
        """Each line in the models' tokens, with marks such as `⟦join⟧` where it departs from usual spacing or case."""
        tokenizer, index = self._tokenizer(system), SIDES.index(check_value(Side, side, "side"))
        return [tokenizer.tokenize(line, index) for line in checked_lines(lines)]

    def detokenize(
        self, lines: Iterable[str | Sequence[str]], side: Side = "target", system: str | None = None
    ) -> list[str]:
        """Ordinary text, from lists of tokens or lines of them. It gives back the lines that `tokenize` was given."""
        tokenizer, index = self._tokenizer(system), SIDES.index(check_value(Side, side, "side"))
        joined = (
            lines
            if isinstance(lines, str)
            else (" ".join(line) if isinstance(line, list | tuple) else line for line in lines)
        )
        return [tokenizer.detokenize(split_words(line), index) for line in checked_lines(joined)]  # type: ignore[arg-type]

    def _tokenizer(self, system: str | None) -> Tokenizer:
        return self._loader.tokenizer(self._system(system)[1].tokenizer)

    def network(self, name: str) -> "Network":
        """A network by its name in n-best lists, such as "BRNN0". This run's translators use the same object."""
        paths = self._folder.networks()
        if name not in paths:
            raise unknown_name("network", name, paths)
        return self._loader.network(paths[name])

    def _system(self, name: str | None, rescored: bool = False) -> tuple[str, System]:
        name = str(name or self._folder.best_system(rescored))
        return name, self._folder.read_system(name)


@file_system_errors()
def load_run(
    path: FilePath,
    *,
    threads: int | None = None,
    device: Device = "auto",
    trust: Collection[str] = (),
    precision: Precision = "auto",
) -> Run:
    """Open a folder that training or importing made.

    Args:
        threads: By default, all cores.
        device: Where networks run. `"auto"` takes a CUDA GPU if there is one.
        trust: Modules outside jtr whose classes the run may execute.
        precision: Of networks. `"auto"` is `"bfloat16"` on a GPU that has it, and otherwise `"float32"`.
    """
    folder = RunFolder(Path(path) if isinstance(path, os.PathLike) else check_value(Path, path, "path"))
    folder.read_marker()
    trusted = [trust] if isinstance(trust, str) else list(trust)
    runtime = RuntimeOptions(
        thread_count(threads or None),
        check_value(Device, str(device), "device"),
        trusted,
        check_value(Precision, precision, "precision"),
    )
    return Run(folder, ModelLoader(folder.root, runtime))
