"""Gathers what the page of `jtr explain` shows."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from jtr.corpus.pair import AlignedPair
from jtr.decoder.features import Feature
from jtr.decoder.nbest import Hypothesis, NBestLists
from jtr.errors import JtrError
from jtr.reports.explanation import Candidate, Explanation, Page, SequenceStep, TokenSequence, render_page
from jtr.rescoring.rescorers import known_operation
from jtr.sequences.jtr import JtrToken, Marker, jtr_tokens
from jtr.sequences.osm import Operation, OperationKind, osm_operations
from jtr.translation.model_loader import ModelLoader
from jtr.translation.ranking import list_size
from jtr.translation.source_text import SourceText
from jtr.translation.system import System, flat

RankedBatches = Callable[[SourceText, int], Iterator[tuple[SourceText, NBestLists]]]

MAX_EXPLAINED = 1000
_CANDIDATES_SHOWN = 5
_JTR_MEANINGS = {
    Marker.STEP_BACK: "Step back to the source word before the last one",
    Marker.JUMP_FORWARD: "Jump forward over source words",
    Marker.JUMP_BACK: "Jump back to an earlier source word",
}


class Explainer:
    def __init__(self, name: str, system: System, loader: ModelLoader) -> None:
        self._name, self._system, self._loader = name, system, loader

    def page(self, source: SourceText, translate: RankedBatches) -> Page:
        lines = source.lines
        if not 0 < len(lines) <= MAX_EXPLAINED:
            cause = (
                f"a page holds from 1 to {MAX_EXPLAINED:,} sentences, and the input has {'more' if lines else 'none'}"
            )
            raise JtrError(f"{cause}. Pick the lines to explain, for example with head.")
        system = self._system
        return render_page(
            self._name, system.weights, bool(system.rescoring), bool(system.mbr), list(self._explain(source, translate))
        )

    def _explain(self, source: SourceText, translate: RankedBatches) -> Iterator[Explanation]:
        """Each sentence of a line is searched by itself, and so has an explanation of its own."""
        for part, lists in translate(source.by_sentence(), max(list_size(self._system), _CANDIDATES_SHOWN)):
            width = len(flat(self._system.first_pass_weights))
            first_pass = lists.weighted(flat(self._system.first_pass_weights) + [0.0] * (lists.values.shape[1] - width))
            for sentence, ranking in enumerate(lists.ranking(first_pass)):
                rows, line = lists.rows(sentence), part.lines[sentence].text
                ranks = {row: rank for rank, row in enumerate(ranking.tolist(), 1)}
                shown = dict.fromkeys([*rows[:_CANDIDATES_SHOWN], int(ranking[0])])
                hypotheses = {row: lists.hypothesis(sentence, row) for row in shown}
                candidates = [
                    self._candidate(
                        hypothesis,
                        part.text_in(lists, sentence, row),
                        row - rows.start + 1,
                        ranks[row],
                        float(lists.offsets[row]),
                    )
                    for row, hypothesis in hypotheses.items()
                ]
                best = hypotheses[rows.start]
                yield Explanation(line, best.pair, best.segments, self._sequences(best.pair), candidates)

    def _candidate(self, hypothesis: Hypothesis, text: str, rank: int, first_rank: int, unknown: float) -> Candidate:
        return Candidate(text, rank, first_rank, hypothesis.score, hypothesis.features, unknown)

    def _sequences(self, pair: AlignedPair) -> list[TokenSequence]:
        operations, tokens = osm_operations(pair), jtr_tokens(pair)
        words = [SequenceStep(word, "Target word", [], [index]) for index, word in enumerate(pair.target)]
        jtr_costs = self._costs("jtr_model", lambda _: list(map(str, tokens))) | self._network_costs(
            pair, "jtr", tokens
        )
        return [
            TokenSequence(
                "Operations",
                list(map(_operation_step, operations)),
                self._costs("operation_model", lambda f: self._spell(f, operations))
                | self._network_costs(pair, "osm", operations),
            ),
            TokenSequence("JTR tokens", list(map(_token_step, tokens)), jtr_costs),
            TokenSequence("Target words", words, self._costs("language_model", lambda _: list(pair.target))),
        ]

    def _spell(self, feature: Feature, operations: list[Operation]) -> list[str]:
        model = self._loader.files.ngram_model(feature.model)
        if feature.spelling == "moses":
            return [
                "_TRANS_SLF_" if op.source == op.target != () and op.as_moses() not in model else op.as_moses()
                for op in operations
            ]
        return [known_operation(str(operation), model) for operation in operations]

    def _costs(self, kind: str, spell: Callable[[Feature], list[str]]) -> dict[str, Any]:
        """Minus the natural log probability of each token, under each such model over words."""
        features = {name: f for name, f in self._system.word_features.items() if f.type == kind and not f.target_labels}
        return {
            name: [
                -math.log(10) * score.log10_probability
                for score in self._loader.files.ngram_model(feature.model).token_scores(spell(feature), end=False)
            ]
            for name, feature in features.items()
        }

    def _network_costs(self, pair: AlignedPair, kind: str, tokens: Sequence[JtrToken | Operation]) -> dict[str, Any]:
        """Of the networks that read these tokens in this order. Without jumps, the token after a jump pays for it."""
        costs = {}
        for name, stored in self._system.rescoring.rescorers.items() if self._system.rescoring else ():
            network = stored.network and self._loader.network(stored.network)
            if network and (how := network.model.settings).tokens == kind and not (how.backwards or how.morphs):
                scores = deque(network.token_scores(pair))
                costs[name] = [
                    -scores.popleft()[1] if scores and scores[0][0] == str(token) else None for token in tokens
                ]
        return costs


def _operation_step(operation: Operation) -> SequenceStep:
    meaning = operation.kind.value + (f" ({operation.gaps_back})" if operation.kind is OperationKind.JUMP_BACK else "")
    source = [] if operation.source_position is None else [operation.source_position]
    return SequenceStep(str(operation), meaning, source, list(operation.target_positions))


def _token_step(token: JtrToken) -> SequenceStep:
    if isinstance(token.target, Marker) and token.source is Marker.DELTA:
        meaning = _JTR_MEANINGS[token.target]
    elif Marker.EPSILON in (token.source, token.target):
        meaning = "An unaligned word"
    else:
        meaning = (
            "One more word of an earlier translation"
            if Marker.SIGMA in (token.source, token.target)
            else "A word translation"
        )
    source, target = (
        [] if position is None else [position] for position in (token.source_position, token.target_position)
    )
    return SequenceStep(str(token), meaning, source, target)
