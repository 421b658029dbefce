"""Finds what the hypotheses of an n-best list have in common, so that it is computed once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.corpus.ragged import Ragged, offsets_of
from jtr.neural.devices import to_device


def distinct(*columns: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first place of each distinct row of non-negative columns, and each place's index among those."""
    keys, bound = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        size = int(column.max(initial=0)) + 1
        if bound * size >= 2**62:
            keys, bound = np.unique(keys, return_inverse=True)[1], len(keys)
        keys, bound = keys * size + column, bound * size
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    return first, index


@dataclass(frozen=True)
class PrefixTree:
    """The distinct prefixes of some sequences. Nodes are numbered by depth."""

    node_of: NDArray[np.int64]  # for each token, the prefix that ends in it
    token_of: NDArray[np.int64]  # for each node, a token that it ends in
    parents: NDArray[np.int64]  # for each node, its parent's place in the depth above
    sizes: list[int]  # of each depth

    @classmethod
    def of(cls, sequences: Ragged) -> "PrefixTree":
        table = sequences.padded(-1)
        order = np.argsort(table.view(f"S{table.shape[1] * 8}").ravel(), kind="stable")  # equal prefixes meet
        table = table[order]
        present = table >= 0
        new = present.copy()
        new[1:] &= np.logical_or.accumulate(table[1:] != table[:-1], axis=1)
        places = new.cumsum(axis=0) - 1
        sizes = new.sum(axis=0)
        nodes = np.empty_like(places)
        nodes[order] = places + offsets_of(sizes)[:-1]
        depths, rows = np.nonzero(new.T)
        parents = np.where(depths > 0, places[rows, depths - 1], 0)
        return cls(nodes[sequences.mask()], sequences.offsets[order[rows]] + depths, parents, sizes[sizes > 0].tolist())


def lstm_on_tree(lstm: nn.LSTM, inputs: Tensor, tree: PrefixTree, input_of: NDArray[np.int64] | None = None) -> Tensor:
    """The last layer's output [nodes, hidden] at each node.

    `inputs` has a row for each node, or else `input_of` says which row each node reads.
    """
    parents = to_device(tree.parents, inputs.device).split(tree.sizes)
    rows: Any = None if input_of is None else to_device(input_of, inputs.device).split(tree.sizes)
    for input_weights, state_weights, input_bias, state_bias in lstm.all_weights:
        projected = torch.addmm(input_bias + state_bias, inputs, input_weights.T)
        depths = projected.split(tree.sizes) if rows is None else (projected.index_select(0, part) for part in rows)
        outputs: list[Tensor] = []
        cell = None
        for gates, parent in zip(depths, parents, strict=True):
            if outputs:
                gates = gates.add_((outputs[-1] @ state_weights.T).index_select(0, parent))
            input_gate, forget_gate, candidate, output_gate = gates.chunk(4, dim=1)
            candidate = tanh(candidate)
            gates.sigmoid_()
            cell = (
                input_gate * candidate
                if cell is None
                else torch.addcmul(input_gate * candidate, forget_gate, cell.index_select(0, parent))
            )
            outputs.append(tanh(cell).mul_(output_gate))
        inputs, rows = torch.cat(outputs), None
    return inputs


def tanh(inputs: Tensor) -> Tensor:
    """By way of the sigmoid, which torch computes several times faster on a CPU. Not for training."""
    return inputs.mul(2).sigmoid_().mul_(2).sub_(1)
