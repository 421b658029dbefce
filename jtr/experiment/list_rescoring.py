"""Rescores n-best files: a run's own, or another decoder's."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from jtr.corpus.aligned import AlignedCorpus, link_rows
from jtr.corpus.lines import check_length, split_words
from jtr.corpus.pair import AlignedPair, Link
from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.corpus.tokenizers import Tokenizer
from jtr.decoder.nbest import NBestLists, by_feature
from jtr.decoder.nbest_files import Entry
from jtr.decoder.standalone.decoder import StandaloneDecoder
from jtr.errors import file_error
from jtr.evaluation.metrics import tokenizer_for
from jtr.experiment.parts import Parts
from jtr.experiment.references import References
from jtr.experiment.system import StoredRescorer, System
from jtr.progress import log
from jtr.rescoring.mbr import minimum_risk_first
from jtr.rescoring.rescorers import apply_rescorer
from jtr.tuning.loop import Method, optimise

Weights = dict[str, list[float]]

TOTAL = "ListTotal"  # a list's own total, as a feature
_BPE_JOINT = re.compile(r"@@( |$)")
_TOKENS_OF_FEATURE = {"language_model": "words", "operation_model": "osm", "tuple_model": "tuples", "jtr_model": "jtr"}


@dataclass(frozen=True)
class SentenceList:
    source: str
    entries: list[Entry]


def _dot(weights: Weights, features: Weights) -> float:
    return sum(
        w * value for name, values in features.items() for w, value in zip(weights.get(name, ()), values, strict=False)
    )


class ListRescorer:
    """A list that this system wrote gets the system's tuned weights. To any other, the rescorers' scores are added."""

    def __init__(self, system: System, parts: Parts, path: Path, weights: Weights | None = None) -> None:
        self._system, self._parts, self._path, self._given = system, parts, path, weights
        self._tokenizer = parts.tokenizer(system.tokenizer)
        self._stored, self._added_weights = _rescorers_of(system)
        self._rescorers = {name: parts.rescorer(stored) for name, stored in self._stored.items()}

    def rescore(self, lists: Sequence[SentenceList]) -> list[tuple[str, list[Entry]]]:
        """Each sentence's best translation, and its entries with the added scores, the best first."""
        results = []
        for own, entries in zip(lists, self._with_added_scores(lists), strict=True):
            native = self._unknown_score(own.entries[0]) is not None
            entries = [
                replace(entry, total=self._total(old, entry, native))
                for old, entry in zip(own.entries, entries, strict=True)
            ]
            entries.sort(key=lambda entry: -(entry.total or 0))
            if self._system.mbr and native and self._given is None:
                ranked = _as_lists([entries], [[entry.total or 0 for entry in entries]])
                weights = [weight for values in self._system.weights.values() for weight in values]
                order = minimum_risk_first(
                    replace(ranked, offsets=np.arange(len(entries), dtype=np.float32)), weights, self._system.mbr, 1
                )
                entries = [entries[int(row)] for row in order.offsets]
            words = entries[0].words
            results.append((self._tokenizer.target_text(words, own.source) if native else " ".join(words), entries))
        return results

    def tune(
        self, lists: Sequence[SentenceList], references: Sequence[Sequence[str]], method: Method, seed: int
    ) -> Weights:
        """Weights for the lists' total, their own features and the added scores. They never lower these lists' BLEU."""
        scored = [
            [replace(e, features={TOTAL: [e.total or 0.0], **e.features}) for e in own]
            for own in self._with_added_scores(lists)
        ]
        candidates = _as_lists(scored, [[0.0] * len(own) for own in scored])
        native = self._unknown_score(lists[0].entries[0]) is not None
        tokenizer = self._tokenizer if native else Tokenizer()
        bleu_tokenizer = "none" if type(tokenizer) is Tokenizer else tokenizer_for(references[0])
        dev = References([own.source for own in lists], references, tokenizer, bleu_tokenizer)
        plain, added = (
            np.array(
                [w for name, width in candidates.layout.items() for w in given.get(name, [0.0] * width)], np.float32
            )
            for given in ({TOTAL: [1.0]}, {TOTAL: [1.0], **self._added_weights})
        )
        threads = self._parts.machine.threads
        options = [plain, added, optimise(dev.pool(candidates, threads), added, method, [seed], threads)]
        scores = [dev.bleu(candidates.ranked(candidates.weighted(weights), 1).first_words()) for weights in options]
        log.info("BLEU on these lists: %.2f as they are, %.2f with tuned weights.", scores[0], max(scores))
        self._given = by_feature(candidates.layout, options[int(np.argmax(scores))].tolist())
        return self._given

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

    def _total(self, old: Entry, scored: Entry, native: bool) -> float:
        if self._given is not None:
            return _dot(self._given, {TOTAL: [old.total or 0.0], **scored.features})
        if native:
            return _dot(self._system.weights, scored.features) + (self._unknown_score(old) or 0)
        return (old.total or 0) + _dot(self._added_weights, scored.features)

    def _with_added_scores(self, lists: Sequence[SentenceList]) -> list[list[Entry]]:
        if not self._rescorers:
            return [own.entries for own in lists]
        rows = [row for own in lists for row in self._pairs(own)]
        sources, targets = [row[0] for row in rows if row[2] is None], [row[1] for row in rows if row[2] is None]
        found = iter(self._aligner.align(sources, targets, self._parts.machine.threads) if sources else ())
        pairs = AlignedCorpus.of(
            AlignedPair(source, target, next(found) if links is None else links) for source, target, links in rows
        )
        sentences = offsets_of([len(own.entries) for own in lists])
        empty = np.zeros((len(pairs), 0), np.float32)
        candidates = NBestLists(
            pairs.source.take(sentences[:-1]),
            sentences,
            pairs.target,
            pairs.links,
            pairs.links,
            {},
            empty,
            empty.sum(1, np.float64),
            empty.sum(1),
        )
        added = {
            name: apply_rescorer(name, rescorer, candidates).tolist() for name, rescorer in self._rescorers.items()
        }
        return [
            [
                replace(entry, features=entry.features | {name: rows[first + index] for name, rows in added.items()})
                for index, entry in enumerate(own.entries)
            ]
            for first, own in zip(sentences.tolist(), lists, strict=False)
        ]

    def _pairs(self, own: SentenceList) -> list[tuple[list[str], list[str], list[Link] | None]]:
        """The hypotheses in the run's own tokens. Their links are kept if they refer to those tokens."""
        native = self._unknown_score(own.entries[0]) is not None
        source = self._tokenizer.source_words(own.source if native else self._plain(own.source))
        check_length(source, self._path, own.entries[0].line)
        pairs = []
        for entry in own.entries:
            target = entry.words if native else self._tokenizer.target_words(self._plain(" ".join(entry.words)))
            if entry.links is None or not (
                native or (source == split_words(own.source) and len(target) == len(entry.words))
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
    def _aligner(self) -> StandaloneDecoder:
        log.info("%s: aligning its hypotheses with the run's models.", self._path)
        return self._parts.aligner(self._system)


def _rescorers_of(system: System) -> tuple[dict[str, StoredRescorer], Weights]:
    if system.rescoring:
        return system.rescoring.rescorers, {name: system.weights[name] for name in system.rescoring.rescorers}
    # A system without rescorers lends its sequence models.
    stored, weights = {}, {}
    for name, feature in system.features.items():
        tokens = _TOKENS_OF_FEATURE.get(feature.type, "words")
        if tokens != "words" and feature.spelling == "jtr" and not feature.target_labels:
            stored[f"Sentence{name}"] = StoredRescorer(model=feature.model, tokens=tokens)  # type: ignore[arg-type]
            weights[f"Sentence{name}"] = [feature.weights[0] / (float(np.log(10)) if tokens == "osm" else 1)]
    return stored, weights


def _as_lists(groups: Sequence[Sequence[Entry]], scores: Sequence[Sequence[float]]) -> NBestLists:
    """Words, values and scores only. A feature that a line lacks is zero there."""
    entries = [entry for group in groups for entry in group]
    layout: dict[str, int] = {}
    for entry in entries:
        layout |= {name: max(len(values), layout.get(name, 0)) for name, values in entry.features.items()}
    columns = by_feature(layout, range(sum(layout.values())))
    values = np.zeros((len(entries), sum(layout.values())), np.float32)
    for row, entry in zip(values, entries, strict=True):
        for name, own in entry.features.items():
            row[int(columns[name][0]) :][: len(own)] = own
    nothing: Ragged = link_rows([[]] * len(entries))
    sentences, targets = offsets_of([len(group) for group in groups]), Text.of(entry.words for entry in entries)
    return NBestLists(
        Text.of([[]] * len(groups)),
        sentences,
        targets,
        nothing,
        nothing,
        layout,
        values,
        np.concatenate(scores),
        np.zeros(len(entries), np.float32),
    )
