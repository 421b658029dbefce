"""Rescores n-best files: a run's own, or another decoder's."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from jtr.corpus.aligned import AlignedCorpus, link_rows
from jtr.corpus.pair import AlignedPair, Link
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.decoder.features import TOKENS_OF_FEATURE
from jtr.decoder.jtr_search.decoder import JtrDecoder
from jtr.decoder.nbest import NBestLists, by_feature
from jtr.decoder.nbest_files import Entry
from jtr.errors import file_error
from jtr.evaluation.metrics import tokenizer_for
from jtr.formats.lines import check_length, split_words
from jtr.progress import log
from jtr.rescoring.mbr import minimum_risk_order
from jtr.rescoring.rescorers import apply_rescorer
from jtr.settings import TuningMetric
from jtr.text.segments import TargetSentence, TextList
from jtr.text.tokenizers import Tokenizer
from jtr.translation.model_loader import ModelLoader
from jtr.translation.source_text import SourceText
from jtr.translation.system import StoredRescorer, System, flat
from jtr.tuning.loop import Method
from jtr.tuning.references import References

Weights = dict[str, list[float]]

TOTAL = "ListTotal"  # a list's own total, as a feature
_BPE_JOINT = re.compile(r"@@( |$)")


@dataclass(frozen=True)
class SentenceList:
    source: str
    entries: list[Entry]


@dataclass(frozen=True)
class ScoredList(SentenceList):
    added: list[Weights]  # the rescorers' values for each entry


def _dot(weights: Weights, features: Weights) -> float:
    return sum(
        w * value for name, values in features.items() for w, value in zip(weights.get(name, ()), values, strict=False)
    )


class ListRescorer:
    """A list that this system wrote gets the system's tuned weights. To any other, the rescorers' scores are added."""

    def __init__(self, system: System, loader: ModelLoader, path: Path, weights: Weights | None = None) -> None:
        self._system, self._loader, self._path, self._given = system, loader, path, weights
        self._tokenizer = loader.tokenizer(system.tokenizer)
        self._stored, self._added_weights = _rescorers_of(system)
        self._rescorers = {name: loader.rescorer(stored) for name, stored in self._stored.items()}

    def score(self, lists: Sequence[SentenceList]) -> list[ScoredList]:
        needs_links = any(stored.pretrained is None for stored in self._stored.values())
        groups = self._aligned(lists) if needs_links else []
        rows = {
            name: iter(apply_rescorer(name, rescorer, groups, map(self._texts, lists), len(lists)).tolist())
            for name, rescorer in self._rescorers.items()
        }
        return [
            ScoredList(
                sentence.source,
                sentence.entries,
                [{name: next(rest) for name, rest in rows.items()} for _ in sentence.entries],
            )
            for sentence in lists
        ]

    def rank(self, sentence: ScoredList) -> tuple[str, list[Entry]]:
        """The best translation, and the entries with the added scores, the best first."""
        native = self._is_native(sentence)
        entries = [
            replace(entry, features=entry.features | added, total=self._total(entry, entry.features | added, native))
            for entry, added in zip(sentence.entries, sentence.added, strict=True)
        ]
        entries.sort(key=lambda entry: -(entry.total or 0))
        if self._system.mbr and native and self._given is None:
            lists, weights = _as_lists([entries]), flat(self._system.weights)
            order = minimum_risk_order(lists, weights, self._system.mbr, self._tokenizer.spell, 1)
            entries = [entries[row] for row in order.values.tolist()]
        best = entries[0]
        return self._source_text([sentence]).text_of(
            0, TargetSentence(best.words, best.links or ())
        ) if native else " ".join(best.words), entries

    def _texts(self, sentence: SentenceList) -> TextList:
        if not self._is_native(sentence):
            return TextList(self._plain(sentence.source), [self._plain(" ".join(e.words)) for e in sentence.entries])
        source = SourceText([replace(self._tokenizer.prepare(sentence.source), markup=[])], self._tokenizer)
        hypotheses = (TargetSentence(entry.words, entry.links or ()) for entry in sentence.entries)
        return TextList(sentence.source, [source.text_of(0, each) for each in hypotheses])

    def _source_text(self, lists: Sequence[SentenceList]) -> SourceText:
        return SourceText.prepare([sentence.source for sentence in lists], self._tokenizer)

    def tune(
        self,
        lists: Sequence[ScoredList],
        references: Sequence[Sequence[str]],
        method: Method,
        metric: TuningMetric,
        seed: int,
    ) -> Weights:
        """Weights for the lists' total, their own features and the added scores. They never lower the metric."""
        scored = [
            [
                replace(entry, features={TOTAL: [entry.total or 0.0], **entry.features, **added})
                for entry, added in zip(sentence.entries, sentence.added, strict=True)
            ]
            for sentence in lists
        ]
        candidates = _as_lists(scored, with_links=self._is_native(lists[0]))
        tokenizer = self._tokenizer if self._is_native(lists[0]) else Tokenizer()
        bleu_tokenizer = "none" if type(tokenizer) is Tokenizer else tokenizer_for(references[0])
        dev = References(
            SourceText.prepare([each.source for each in lists], tokenizer).first_texts,
            references,
            tokenizer,
            bleu_tokenizer,
            metric,
        )
        plain, added = (
            np.array(
                [w for name, width in candidates.layout.items() for w in given.get(name, [0.0] * width)], np.float32
            )
            for given in ({TOTAL: [1.0]}, {TOTAL: [1.0], **self._added_weights})
        )
        chosen, scores = dev.best_weights(candidates, plain, added, method, [seed], self._loader.runtime.threads)
        log.info("%s on these lists: %.2f as they are, %.2f with tuned weights.", dev.title, scores[0], max(scores))
        self._given = by_feature(candidates.layout, chosen.tolist())
        return self._given

    def _is_native(self, sentence: SentenceList) -> bool:
        return self._unknown_score(sentence.entries[0]) is not None

    def _unknown_score(self, entry: Entry) -> float | None:
        """The part of the total that no feature shows; None if this system's weights do not give the total."""
        system, unit = self._system, self._system.search.unknown_word_score
        if entry.total is None or any(
            len(entry.features.get(name, ())) != len(f.weights) for name, f in system.features.items()
        ):
            return None
        for weights in (system.first_pass_weights, system.weights):
            rest = entry.total - _dot(weights, entry.features)
            unknown = unit * round(rest / unit) if unit else 0
            if abs(rest - unknown) < 2e-3 + 1e-5 * abs(entry.total):
                return unknown
        return None

    def _total(self, old: Entry, features: Weights, native: bool) -> float:
        if self._given is not None:
            return _dot(self._given, {TOTAL: [old.total or 0.0], **features})
        if native:
            return _dot(self._system.weights, features) + (self._unknown_score(old) or 0)
        return (old.total or 0) + _dot(self._added_weights, features)

    def _aligned(self, lists: Sequence[SentenceList]) -> list[AlignedCorpus]:
        groups = [self._pairs(sentence) for sentence in lists]
        rows = [row for group in groups for row in group if row[2] is None]
        sources, targets = [row[0] for row in rows], [row[1] for row in rows]
        found = iter(self._aligner.align(sources, targets, self._loader.runtime.threads) if rows else ())
        return [
            AlignedCorpus.of(
                AlignedPair(source, target, next(found) if links is None else links) for source, target, links in group
            )
            for group in groups
        ]

    def _pairs(self, sentence: SentenceList) -> list[tuple[list[str], list[str], list[Link] | None]]:
        """The hypotheses in the run's own tokens. Their links are kept if they refer to those tokens."""
        native = self._is_native(sentence)
        source = self._tokenizer.source_words(sentence.source if native else self._plain(sentence.source))
        check_length(source, self._path, sentence.entries[0].line)
        pairs = []
        for entry in sentence.entries:
            target = entry.words if native else self._tokenizer.target_words(self._plain(" ".join(entry.words)))
            if entry.links is None or not (
                native or (source == split_words(sentence.source) and len(target) == len(entry.words))
            ):
                links: list[Link] | None = [] if native else None
            elif any(j > len(source) or i > len(target) for j, i in entry.links):
                cause = f"a link is outside the pair of {len(source)} and {len(target)} words"
                raise file_error(self._path, entry.line, cause, "Give source= the text that the list was made from")
            else:  # Marian also links the ends of the sentences
                links = [(j, i) for j, i in entry.links if j < len(source) and i < len(target)]
            pairs.append((source, target, links))
        return pairs

    def _plain(self, text: str) -> str:
        """Without another system's subwords, and without Moses's escapes if the run reads ordinary text."""
        text = _BPE_JOINT.sub("", text)
        return text if type(self._tokenizer) is Tokenizer else html.unescape(text)

    @cached_property
    def _aligner(self) -> JtrDecoder:
        log.info("%s: aligning its hypotheses with the run's models.", self._path)
        return self._loader.aligner(self._system)


def _rescorers_of(system: System) -> tuple[dict[str, StoredRescorer], Weights]:
    if system.rescoring:
        return system.rescoring.rescorers, {name: system.weights[name] for name in system.rescoring.rescorers}
    # A system without rescorers lends its sequence models.
    stored, weights = {}, {}
    for name, feature in system.word_features.items():
        tokens = TOKENS_OF_FEATURE.get(feature.type, "words")
        if tokens != "words" and tokens != "characters" and feature.spelling == "jtr" and not feature.target_labels:
            stored[f"Sentence{name}"] = StoredRescorer(model=feature.model, tokens=tokens)
            weights[f"Sentence{name}"] = [feature.weights[0] / (float(np.log(10)) if tokens == "osm" else 1)]
    return stored, weights


def _as_lists(groups: Sequence[Sequence[Entry]], with_links: bool = False) -> NBestLists:
    """The entries without their phrases. A feature that a line lacks is zero there."""
    entries = [entry for group in groups for entry in group]
    layout: dict[str, int] = {}
    for entry in entries:
        layout |= {name: max(len(values), layout.get(name, 0)) for name, values in entry.features.items()}
    columns = by_feature(layout, range(sum(layout.values())))
    values = np.zeros((len(entries), sum(layout.values())), np.float32)
    for row, entry in zip(values, entries, strict=True):
        for name, numbers in entry.features.items():
            row[int(columns[name][0]) :][: len(numbers)] = numbers
    links = link_rows([entry.links or [] for entry in entries] if with_links else [[]] * len(entries))
    segments = Ragged.of([[]] * len(entries), np.uint16, (4,))
    sentences, targets = offsets_of([len(group) for group in groups]), Text.of(entry.words for entry in entries)
    return NBestLists(
        Text.of([[]] * len(groups)),
        sentences,
        targets,
        links,
        segments,
        layout,
        values,
        np.array([entry.total or 0.0 for entry in entries]),
        np.zeros(len(entries), np.float32),
    )
