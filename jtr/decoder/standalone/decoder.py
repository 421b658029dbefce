"""Translates and aligns with the search over JTR tokens."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from typing import Any

import numpy as np

from jtr.corpus.aligned import link_rows
from jtr.corpus.classes import load_labels
from jtr.corpus.pair import Link
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.decoder.decoder import Sentence
from jtr.decoder.features import DEFAULT_WEIGHTS, Feature, ModelFiles, check_weights
from jtr.decoder.nbest import NBestLists
from jtr.decoder.search import SearchSettings
from jtr.decoder.standalone import scorers
from jtr.decoder.standalone.menu import Menu, alignment_menu, translation_menu
from jtr.decoder.standalone.paths import Path
from jtr.decoder.standalone.search import TokenSearch
from jtr.errors import JtrError
from jtr.phrases.lexical_aligner import LexicalAligner

_BEAM_WORDS_PER_BATCH = 40_000  # the beam times the source words; bounds the memory


class StandaloneDecoder:
    def __init__(
        self,
        lexicon: str | None,
        features: Mapping[str, Feature],
        search: SearchSettings,
        files: ModelFiles,
        network: Callable[[str], Any],
    ) -> None:
        """`network` loads the model at a path of the run."""
        self._features, self._search, self._lexicon = features, search, files.lexicon(lexicon)
        self._makers = [self._maker(name, feature, files, network) for name, feature in features.items()]
        self._neural = any(feature.type == "network" for feature in features.values())

    def _maker(
        self, name: str, feature: Feature, files: ModelFiles, network: Callable[[str], Any]
    ) -> Callable[[Menu], scorers.Scorer]:
        check_weights(name, feature, {len(DEFAULT_WEIGHTS[feature.type])})
        match feature.type:
            case "word_penalty" | "token_counts" | "distortion":
                return {
                    "word_penalty": scorers.WordPenalty,
                    "token_counts": scorers.TokenCounts,
                    "distortion": scorers.Distortion,
                }[feature.type]
            case "lexical_scores":
                return lambda menu: scorers.LexicalScores(menu, self._lexicon)
            case "language_model":
                model, labels = (
                    files.ngram_model(feature.model),
                    load_labels(files.path(feature.target_labels)) if feature.target_labels else None,
                )
                return lambda menu: scorers.LanguageModel(menu, model, labels)
            case "jtr_model" if not feature.target_labels:
                model = files.ngram_model(feature.model)
                return lambda menu: scorers.JtrModel(menu, model)
            case "network" if hasattr(guide := network(feature.model or "").model, "remember"):
                from jtr.decoder.standalone.guide import Guide

                return lambda menu: Guide(menu, guide)
        raise JtrError(
            f"the search over JTR tokens cannot use the feature {name}. Remove it, or give the system a table."
        )

    def best(self, sentences: Sequence[Sentence], threads: int) -> list[list[str]]:
        return self.nbest(sentences, 1, threads).first_words()

    def nbest(self, sentences: Sequence[Sentence], size: int, threads: int) -> NBestLists:
        def menu(rows: list[int]) -> Menu:
            return translation_menu([sentences[row] for row in rows], self._lexicon, self._search.options)

        lists = self._search_all([len(sentence.words) for sentence in sentences], menu, size, threads)
        paths = [path for own in lists for path in own]
        return NBestLists(
            sources=Text.of(sentence.words for sentence in sentences),
            sentences=offsets_of([len(own) for own in lists]),
            targets=Text.of(path.words for path in paths),
            links=link_rows([path.links for path in paths]),
            segments=Ragged.of([path.segments for path in paths], np.uint16, (4,)),
            layout={name: len(feature.weights) for name, feature in self._features.items()},
            values=np.array([path.values for path in paths], np.float32),
            scores=np.array([path.score for path in paths]),
            offsets=np.zeros(len(paths), np.float32),
        )

    def align(
        self, sources: Sequence[Sequence[str]], targets: Sequence[Sequence[str]], threads: int
    ) -> list[list[Link]]:
        """The links of each pair's best derivation. Where the beam finds none, the lexicon gives them."""

        def menu(rows: list[int]) -> Menu:
            return alignment_menu([sources[row] for row in rows], [targets[row] for row in rows])

        lists, fallback = self._search_all(list(map(len, sources)), menu, 1, threads), LexicalAligner(self._lexicon)
        return [
            own[0].links if own else fallback.links(list(source), list(target))
            for own, source, target in zip(lists, sources, targets, strict=True)
        ]

    def _search_all(
        self, lengths: list[int], make_menu: Callable[[list[int]], Menu], size: int, threads: int
    ) -> list[list[Path]]:
        batches: list[list[int]] = []
        for row in sorted(range(len(lengths)), key=lambda row: -lengths[row]):
            if not batches or (len(batches[-1]) + 1) * (
                lengths[batches[-1][0]] + 1
            ) * self._search.beam > _BEAM_WORDS_PER_BATCH // (4 if self._neural else 1):
                batches.append([])
            batches[-1].append(row)

        def search(rows: list[int]) -> list[list[Path]]:
            menu = make_menu(rows)
            with self._inference():
                made = [
                    (make(menu), feature.weights)
                    for make, feature in zip(self._makers, self._features.values(), strict=True)
                ]
                return TokenSearch(menu, made, self._search).run(size)

        found = {
            row: own
            for rows, lists in zip(batches, self._map(search, batches, threads), strict=True)
            for row, own in zip(rows, lists, strict=True)
        }
        return [found[row] for row in range(len(lengths))]

    def _inference(self) -> Any:
        if not self._neural:
            return nullcontext()
        import torch

        return torch.inference_mode()

    def _map(
        self, work: Callable[[list[int]], list[list[Path]]], batches: list[list[int]], threads: int
    ) -> list[list[list[Path]]]:
        if self._neural:
            from jtr.neural.devices import SingleThreadedWorkers

            return SingleThreadedWorkers(threads).map(work, batches)
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(work, batches))
