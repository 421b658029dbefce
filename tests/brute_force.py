"""Every derivation of a sentence, and each feature's values computed from a whole derivation."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from jtr import AlignedPair, Marker, OperationKind, jtr_tokens, osm_operations
from jtr.sequences.jtr import jump_class
from jtr.sequences.units import is_contiguous, minimal_units
from jtr.storage.arrays import ArrayFile

LN10 = math.log(10)


class Placed(NamedTuple):
    positions: tuple
    pair: AlignedPair
    row: int | None  # None for an unknown word


def options(words, table, search):
    found = [
        Placed(positions, pair, row)
        for row, pair in enumerate(table)
        if set(pair.source) <= set(words)
        for positions in itertools.combinations(range(len(words)), len(pair.source))
        if [words[j] for j in positions] == pair.source and (is_contiguous(positions) or search.gappy_units == "all")
    ]
    known = {option.positions for option in found}
    return found + [
        Placed((j,), AlignedPair([w], [w], [(0, 0)]), None) for j, w in enumerate(words) if (j,) not in known
    ]


def derivations(words, table, search):
    every, walls = options(words, table, search), search.walls(words)
    limit = math.inf if search.distortion_limit is None else search.distortion_limit
    window = min(limit, math.inf if search.window is None else search.window)

    def extend(left, cursor):
        if not left:
            yield []
        for option in every:
            begin, end = option.positions[0], option.positions[-1] + 1
            if not left.issuperset(option.positions) or abs(begin - cursor) > limit:
                continue
            in_order = begin == min(left) and is_contiguous(option.positions)
            if in_order or (end - min(left) <= window and not any(min(left) < wall < end for wall in walls)):
                yield from ([option, *rest] for rest in extend(left - set(option.positions), end))

    return extend(set(range(len(words))), 0)


def whole_pair(words, derivation):
    target, links = [], []
    for option in derivation:
        links += [(option.positions[j], len(target) + i) for j, i in option.pair.links]
        target += option.pair.target
    return AlignedPair(words, target, links)


def has_unaligned_edge(derivation):
    return any({0, len(option.positions) - 1} - {j for j, _ in option.pair.links} for option in derivation)


def jumps_between(covered, cursor, goal):
    frontier = max(covered, default=-1) + 1
    gaps = [j for j in range(frontier) if j not in covered and (j == 0 or j - 1 in covered)]
    if cursor == goal:
        return []
    tokens = ["<gap>"] * (cursor in gaps) + ["<forward>"] * (cursor < goal and cursor != frontier)
    landing = frontier if goal >= frontier else max(j for j in gaps if j <= goal)
    tokens += [f"<back-{len(gaps) - gaps.index(landing)}>"] if goal < frontier else []
    return tokens + ["<gap>"] * (landing < goal)


def operations_of(derivation, model, moses):
    """The tokens with their target words, and the four counts."""
    tokens, covered, cursor, counts = [], set(), 0, np.zeros(4)
    for option in derivation:
        for operation in osm_operations(option.pair):
            continues = operation.kind is OperationKind.CONTINUE_SOURCE_CEPT
            if operation.source_position is not None:
                goal = option.positions[operation.source_position]
                jumps = jumps_between(covered, cursor, goal)
                tokens += [(token, ()) for token in jumps]
                distance = 0 if continues else goal - next(j for j in itertools.count() if j not in covered)
                covered, cursor = covered | {goal}, goal + 1
                open_gaps = sum(
                    j not in covered and j != cursor and (j == 0 or j - 1 in covered) for j in range(max(covered))
                )
                gaps = min(jumps.count("<gap>"), 1) if moses else jumps.count("<gap>")
                counts += [
                    distance,
                    gaps,
                    open_gaps * (moses or not continues),
                    operation.kind is OperationKind.GENERATE_SOURCE_ONLY,
                ]
            if operation.source or operation.target or continues:
                copied = (
                    len(operation.source) == 1 and operation.source == operation.target and str(operation) not in model
                )
                tokens.append(
                    (
                        "<identical>" if option.row is None or (copied and not moses) else str(operation),
                        operation.target,
                    )
                )
    return tokens, counts


def jtr_tokens_of(derivation, length):
    result, last = [], -1
    for option in derivation:
        tokens = jtr_tokens(option.pair)
        placed = [index for index, token in enumerate(tokens) if token.source_position is not None]
        for index, token in enumerate(tokens):
            goal = None if token.source_position is None else option.positions[token.source_position]
            if index == placed[0] and goal != last + 1:
                result.append(jump_class(last, goal).value)
            if token.source is not Marker.DELTA or placed[0] < index < placed[-1]:
                result.append(str(token))
            last = last if goal is None else goal
    return result + ([] if last == length - 1 else [Marker.JUMP_FORWARD.value])


def reordering_of(derivation, table, hierarchical):
    values, blocks, covered, previous = np.zeros(6), [], set(), None
    for option in derivation:
        begin, end = option.positions[0], option.positions[-1] + 1
        covered |= set(option.positions)
        before = (previous.positions[0], previous.positions[-1] + 1) if previous else (-1, 0)
        against = blocks[-1] if hierarchical and blocks else before
        backward = forward = 0 if begin == against[1] else 1 if end == against[0] else 2
        if hierarchical:
            monotone = begin == before[1] or (begin > before[1] and before[1] not in covered)
            forward = (
                0 if monotone else 1 if end == before[0] or (end < before[0] and before[0] - 1 not in covered) else 2
            )
        for owner, column in ((option, backward), (previous, 3 + forward)):
            values[column] += table.reordering[owner.row, column] if owner and owner.row is not None else 0
        while blocks and (blocks[-1][1] == begin or blocks[-1][0] == end):
            begin, end = min(begin, blocks[-1][0]), max(end, blocks.pop()[1])
        blocks.append((begin, end))
        previous = option
    return values


def prior_of(derivation, prior, operations):
    tokens, _ = operations_of(derivation, operations, moses=False)
    produced = [("<START>",), *(words for _, words in tokens), None]
    total = 0
    for index, score in enumerate(operations.token_scores([token for token, _ in tokens]), 1):
        context = [word for words in produced[index - score.ngram_length + 1 : index] for word in words]
        start = context[:1] == ["<START>"]
        scores = prior.token_scores(
            [*context[start:], *(produced[index] or ())], start=start, end=produced[index] is None
        )
        total += sum(own.log10_probability for own in scores[len(context) - start :])
    return LN10 * total


def distances_of(derivation):
    units = [(-1,)]
    for option in derivation:
        whole = {unit.source[0]: unit.source for unit in minimal_units(option.pair.links)}
        firsts = [op.source_position for op in osm_operations(option.pair) if op.source]
        units += [tuple(option.positions[j] for j in whole.get(first, (first,))) for first in firsts]
    between = sum(min(abs(x - y) for x in one for y in other) - 1 for one, other in itertools.pairwise(units))
    return [between, sum(unit[-1] - unit[0] + 1 - len(unit) for unit in units)]


class Oracle:
    def __init__(self, system, files):
        self.system, self.files, self.table = system, files, files.table(system.tables[0])
        self._labels = {}

    def _labelled(self, path, words):
        if path and path not in self._labels:
            file = ArrayFile(self.files.path(path), "labels")
            self._labels[path] = dict(zip(file.words("words"), file.words("labels"), strict=True))
        return [self._labels[path].get(word, "?") for word in words] if path else words

    def values(self, feature, words, derivation):
        derivation = [
            o._replace(
                pair=AlignedPair(
                    self._labelled(feature.source_labels, o.pair.source),
                    self._labelled(feature.target_labels, o.pair.target),
                    o.pair.links,
                )
            )
            for o in derivation
        ]
        target = [word for option in derivation for word in option.pair.target]
        model = feature.model and self.files.ngram_model(feature.model)
        match feature.type:
            case "pair_scores":
                scores = (
                    ArrayFile(self.files.path(feature.scores[0]), "scores").array("scores")
                    if feature.scores
                    else self.table.scores
                )
                return scores[[option.row for option in derivation if option.row is not None]].sum(axis=0)
            case "word_penalty":
                return [-len(target)]
            case "phrase_penalty":
                return [len(derivation)]
            case "distortion":
                cursors = [0, *(option.positions[-1] + 1 for option in derivation)]
                return [
                    -sum(abs(option.positions[0] - cursor) for option, cursor in zip(derivation, cursors, strict=False))
                ]
            case "lexical_reordering":
                return reordering_of(derivation, self.table, feature.hierarchical)
            case "language_model":
                return [LN10 * model.score(target)]
            case "jtr_model":
                return [LN10 * model.score(jtr_tokens_of(derivation, len(words)))]
            case "tuple_model":
                tokens, _ = operations_of(derivation, model, moses=False)
                return [LN10 * model.score([token for token, _ in tokens if "|" in token or token == "<identical>"])]
            case "operation_model":
                moses = feature.conventions == "moses"
                tokens, counts = operations_of(derivation, model, moses)
                return [model.score([token for token, _ in tokens], end=not moses), *counts][: len(feature.weights)]
            case "prior_model":
                return [prior_of(derivation, model, self.files.ngram_model(feature.operations))]
            case "unit_distances":
                return distances_of(derivation)

    def score(self, words, derivation):
        unknown = -100 * sum(option.row is None for option in derivation)
        return unknown + sum(
            np.dot(f.weights, self.values(f, words, derivation)) for f in self.system.features.values()
        )

    def best_scores(self, words):
        """The best score of each distinct translation."""
        best = {}
        for derivation in derivations(words, self.table, self.system.search):
            target = tuple(word for option in derivation for word in option.pair.target)
            best[target] = max(best.get(target, -math.inf), self.score(words, derivation))
        return best

    def derivation_of(self, hypothesis):
        """From a hypothesis's segments and links."""
        pair, found = hypothesis.pair, []
        every = options(pair.source, self.table, self.system.search)
        for begin, end, start, stop in hypothesis.segments:
            linked = {j for j, i in pair.links if start <= i < stop}
            found.append(
                next(
                    o
                    for o in every
                    if (o.positions[0], o.positions[-1] + 1) == (begin, end)
                    and o.pair.target == pair.target[start:stop]
                    and {o.positions[j] for j, _ in o.pair.links} == linked
                )
            )
        return found
