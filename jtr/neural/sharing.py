"""Finds what the hypotheses of n-best lists have in common, so that it is computed once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr import _core
from jtr.corpus.ragged import Ragged
from jtr.neural.devices import to_device

Integers = NDArray[np.int64]


def distinct(column: Integers, *others: Integers) -> tuple[Integers, Integers]:
    """The first place of each distinct row of the columns, and each place's index among those."""
    for other in others or (column,):
        first, column = _core.number_pairs(np.ascontiguousarray(column), np.ascontiguousarray(other))
    return first, column


class PrefixTree(NamedTuple):
    """The distinct prefixes of some sequences. Nodes are numbered by depth, and then by their first sequence."""

    token_of: Integers  # for each node, the first token that it ends in
    node_of: Integers  # for each token, the prefix that ends in it
    parents: Integers  # for each node, its parent's place in the depth above
    sizes: list[int]  # of each depth

    @classmethod
    def of(cls, sequences: Ragged, backwards: bool = False) -> "PrefixTree":
        return cls(*_core.prefix_tree(sequences, backwards))


@dataclass(frozen=True)
class Shared:
    """A value for each token of some streams, where equal ones are held once: token `t` has `values[rows[t]]`."""

    values: Tensor
    rows: Integers

    def map(self, function: Callable[[Tensor], Tensor]) -> "Shared":
        """Apply a function that treats each row by itself, such as an embedding or a linear layer."""
        return Shared(function(self.values), self.rows)


class SharedStreams:
    """The streams of many hypotheses. `source` and `history` are `Shared` ids. Each method keeps equal rows shared."""

    def __init__(self, source: Ragged, history: Ragged, padding: int, device: torch.device) -> None:
        self._tokens, self._padding, self._device = source, padding, device
        self.source, self.history = self._shared_ids(source.values), self._shared_ids(history.values)

    def _shared_ids(self, ids: Integers) -> Shared:
        is_used = np.bincount(ids) > 0
        return Shared(to_device(np.flatnonzero(is_used), self._device), (is_used.cumsum() - 1)[ids])

    def add(self, *terms: Shared) -> Shared:
        """The sum of each token's vectors."""
        first, rows = distinct(*(term.rows for term in terms))
        if len(terms) == 2:
            left, right = (term.values.index_select(0, to_device(term.rows[first], self._device)) for term in terms)
            return Shared(left.add_(right), rows)
        starts = np.cumsum([0, *(len(term.values) for term in terms[:-1])])
        bags = to_device(np.stack([term.rows[first] for term in terms], axis=1) + starts, self._device)
        return Shared(sum_of_rows(torch.cat([term.values for term in terms]), bags), rows)

    def earlier(self, ids: Shared, steps: int) -> Shared:
        """The ids that `source` or `history` had so many steps before. Before the first step they are padding."""
        numbers = np.arange(len(ids.rows)) - self._tokens.spread(self._tokens.offsets)
        padded = nn.functional.pad(ids.values, (0, 1), value=self._padding)
        return Shared(padded, np.where(numbers >= steps, np.roll(ids.rows, steps), len(ids.values)))

    def lstm(self, lstm: nn.LSTM, inputs: Shared, backwards: bool = False) -> Shared:
        """The outputs of a one-way LSTM that reads each stream from its start, or `backwards` from its end."""
        tree = PrefixTree.of(self._tokens.with_values(inputs.rows), backwards)
        parents, reads = (
            to_device(rows, self._device).split(tree.sizes) for rows in (tree.parents, inputs.rows[tree.token_of])
        )
        values = inputs.values
        for layer, weights in enumerate(lstm.all_weights):
            values = _lstm_layer(weights, values, None if layer else reads, parents, tree.sizes)
        return Shared(values, tree.node_of)


def _lstm_layer(weights: Any, inputs: Tensor, reads: Any, parents: Any, sizes: list[int]) -> Tensor:
    """Outputs [nodes, hidden]. `inputs` has a row for each node, unless `reads` names each depth's rows."""
    input_weights, state_weights, *biases = weights
    projected = nn.functional.linear(inputs, input_weights, biases[0] + biases[1] if biases else None)
    depths = projected.split(sizes) if reads is None else (projected.index_select(0, rows) for rows in reads)
    outputs: list[Tensor] = []
    cell = None
    for gates, parent in zip(depths, parents, strict=True):
        if outputs:
            gates = gates.add_((outputs[-1] @ state_weights.T).index_select(0, parent))
        output, cell = lstm_gating(gates, None if cell is None else cell.index_select(0, parent))
        outputs.append(output)
    return torch.cat(outputs)


def lstm_gating(gates: Tensor, cell: Tensor | None) -> tuple[Tensor, Tensor]:
    """An LSTM's output and new cell [rows, hidden], from `gates` [rows, 4 × hidden], which it overwrites."""
    input_gate, forget_gate, candidate, output_gate = gates.chunk(4, dim=1)
    candidate.mul_(2)
    gates.sigmoid_()
    added = candidate.mul_(2).sub_(1).mul_(input_gate)  # as in `tanh`
    cell = added if cell is None else torch.addcmul(added, cell, forget_gate)
    return tanh(cell).mul_(output_gate), cell


def sum_of_rows(table: Tensor, bags: Tensor, padding: int | None = None) -> Tensor:
    """[bags, size]: for each row of `bags`, the sum of the rows of `table` that it names."""
    if table.device.type == "mps":  # it has had no embedding_bag until lately
        rows = nn.functional.embedding(bags, table)
        return (rows if padding is None else rows * (bags != padding)[..., None]).sum(dim=1)
    return nn.functional.embedding_bag(bags, table, mode="sum", padding_idx=padding)


def tanh(inputs: Tensor) -> Tensor:
    """By way of the sigmoid, which torch computes several times faster on a CPU. Not for training."""
    return inputs.mul(2).sigmoid_().mul_(2).sub_(1)
