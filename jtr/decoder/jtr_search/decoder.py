"""Translates and aligns with the search over JTR tokens."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

import numpy as np

from jtr.alignment.lexical_aligner import LexicalAligner
from jtr.corpus.aligned import link_rows
from jtr.corpus.classes import load_labels
from jtr.corpus.pair import Link
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.decoder.decoder import Sentence
from jtr.decoder.features import DEFAULT_WEIGHTS, Feature, ModelFiles, check_weights
from jtr.decoder.jtr_search import features as search_features
from jtr.decoder.jtr_search.lattice import Path
from jtr.decoder.jtr_search.options import TranslationOptions, options_for_aligning, options_for_translating
from jtr.decoder.jtr_search.search import TokenSearch
from jtr.decoder.nbest import NBestLists
from jtr.decoder.search import SearchSettings
from jtr.errors import JtrError
from jtr.text.segments import TargetSentence

_BEAM_WORDS_PER_BATCH = 40_000  # the beam times the source words; bounds the memory


class JtrDecoder:
    """Beam search over JTR tokens that the lexicon offers. It has the interface of `FirstPass`."""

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
        self._networks: list[Any] = []
        self._makers = [self._maker(name, feature, files, network) for name, feature in features.items()]

    def _maker(
        self, name: str, feature: Feature, files: ModelFiles, network: Callable[[str], Any]
    ) -> Callable[[TranslationOptions], search_features.SearchFeature]:
        check_weights(name, feature, {len(DEFAULT_WEIGHTS[feature.type])})
        match feature.type:
            case "word_penalty" | "token_counts" | "distortion":
                return {
                    "word_penalty": search_features.WordPenalty,
                    "token_counts": search_features.TokenCounts,
                    "distortion": search_features.Distortion,
                }[feature.type]
            case "lexical_scores":
                return lambda options: search_features.LexicalScores(options, self._lexicon)
            case "language_model":
                model, labels = (
                    files.ngram_model(feature.model),
                    load_labels(files.path(feature.target_labels)) if feature.target_labels else None,
                )
                return lambda options: search_features.LanguageModel(options, model, labels)
            case "jtr_model" if not feature.target_labels:
                model = files.ngram_model(feature.model)
                return lambda options: search_features.JtrModel(options, model)
            case "network" if getattr((loaded := network(feature.model or "")).model, "can_step", False):
                from jtr.decoder.jtr_search.neural_feature import NeuralFeature

                self._networks.append(loaded)
                return lambda options: NeuralFeature(options, loaded.model)
        raise JtrError(
            f"the search over JTR tokens cannot use the feature {name}. Remove it, or give the system a table."
        )

    def best(self, sentences: Sequence[Sentence], threads: int) -> list[TargetSentence]:
        """Each sentence's best translation, with its links."""
        return self.nbest(sentences, 1, threads).first_translations()

    def nbest(self, sentences: Sequence[Sentence], size: int, threads: int) -> NBestLists:
        """Up to `size` distinct translations of each sentence, the best first."""

        def options(rows: list[int]) -> TranslationOptions:
            return options_for_translating([sentences[row] for row in rows], self._lexicon, self._search.options)

        lists = self._search_all([len(sentence.words) for sentence in sentences], options, size, threads)
        paths = [path for sentence_paths in lists for path in sentence_paths]
        return NBestLists(
            sources=Text.of(sentence.words for sentence in sentences),
            sentences=offsets_of([len(sentence_paths) for sentence_paths in lists]),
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

        def options(rows: list[int]) -> TranslationOptions:
            return options_for_aligning([sources[row] for row in rows], [targets[row] for row in rows])

        lists, fallback = self._search_all(list(map(len, sources)), options, 1, threads), LexicalAligner(self._lexicon)
        return [
            sentence_paths[0].links if sentence_paths else fallback.links(list(source), list(target))
            for sentence_paths, source, target in zip(lists, sources, targets, strict=True)
        ]

    def _search_all(
        self, lengths: list[int], make_options: Callable[[list[int]], TranslationOptions], size: int, threads: int
    ) -> list[list[Path]]:
        batches: list[list[int]] = []
        for row in sorted(range(len(lengths)), key=lambda row: -lengths[row]):
            if not batches or (len(batches[-1]) + 1) * (
                lengths[batches[-1][0]] + 1
            ) * self._search.beam > _BEAM_WORDS_PER_BATCH // (4 if self._networks else 1):
                batches.append([])
            batches[-1].append(row)

        def search(rows: Sequence[int]) -> list[list[Path]]:
            options = make_options(list(rows))
            with ExitStack() as stack:
                for network in self._networks:
                    stack.enter_context(network.computing(keeps_tensors=False))
                made = [
                    (make(options), feature.weights)
                    for make, feature in zip(self._makers, self._features.values(), strict=True)
                ]
                return TokenSearch(options, made, self._search).run(size)

        rows = (row for batch in batches for row in batch)
        found = dict(zip(rows, (paths for part in self._map(search, batches, threads) for paths in part), strict=True))
        return [found[row] for row in range(len(lengths))]

    def _map(
        self, search: Callable[[Sequence[int]], list[list[Path]]], batches: list[list[int]], threads: int
    ) -> list[list[list[Path]]]:
        """The results for the batches, or for their parts, in order."""
        if not self._networks:
            with ThreadPoolExecutor(threads) as pool:
                return list(pool.map(search, batches))
        from jtr.neural.devices import DeviceWorkers
        from jtr.neural.memory import in_halves_if_need_be

        workers, remedy = DeviceWorkers(self._networks[0].model.device, threads), "Lower search.beam, or use device=cpu"
        results = workers.map(lambda rows: in_halves_if_need_be(search, rows, remedy), batches)
        return [part for parts in results for part in parts]
