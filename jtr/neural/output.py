"""The class-factored output layer: p(word) = p(class) p(word | class)."""

from collections import Counter

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.corpus.classes import cluster
from jtr.corpus.ragged import Ragged
from jtr.neural.devices import to_device

_BLOCK_WORDS = (128, 256, 512)  # the last size repeats
_ROWS_IN_CACHE = 1024


def output_classes(stream: Ragged, size: int, classes: int, shortlist: int) -> NDArray[np.int64]:
    """The class of each id of a stream, numbered from the classes whose words are most frequent.

    A short list is the case where each of the most frequent words is a class by itself.
    """
    counts = np.bincount(stream.values, minlength=size)
    class_of = cluster(stream.with_values(stream.values.astype(np.uint32)), size, classes).astype(np.int64)
    listed = np.argsort(-counts, kind="stable")[:shortlist]
    class_of[listed] = class_of.max() + 1 + np.arange(len(listed))
    class_of = np.unique(class_of, return_inverse=True)[1]
    mean_counts = np.bincount(class_of, counts) / np.bincount(class_of)
    return np.argsort(np.argsort(-mean_counts, kind="stable"))[class_of]


class ClassFactoredOutput(nn.Module):
    """Whole classes are packed into a few blocks of words, and a token meets only its own block.

    So there are a few matrix products for each batch, and not one for each class.
    """

    def __init__(self, width: int, class_of: NDArray[np.int64]) -> None:
        super().__init__()
        self._class_of = class_of
        self._block_of = np.full(len(class_of), -1)  # a word that is alone in its class needs no block
        self._column_of = np.zeros(len(class_of), np.int64)
        self._place_in_class = np.zeros(len(class_of), np.int64)
        blocks: list[list[int]] = []
        for members in np.split(np.argsort(class_of, kind="stable"), np.bincount(class_of).cumsum()[:-1]):
            if len(members) < 2:
                continue
            if not blocks or len(blocks[-1]) + len(members) > _BLOCK_WORDS[min(len(blocks), len(_BLOCK_WORDS)) - 1]:
                blocks.append([])
            self._block_of[members] = len(blocks) - 1
            self._column_of[members] = len(blocks[-1]) + np.arange(len(members))
            self._place_in_class[members] = np.arange(len(members))
            blocks[-1] += members.tolist()
        self._class_sizes = [Counter(class_of[words].tolist()) for words in blocks]
        self.classes = nn.Linear(width, int(class_of.max()) + 1)
        self.blocks = nn.ModuleList(_Block(width, class_of[words]) for words in blocks)

    def forward(self, states: Tensor, words: NDArray[np.int64]) -> Tensor:
        """The log probability [tokens] of each word, from `states` [tokens, width].

        The words stay on the host, so that sorting them into blocks needs no answer from a GPU.
        """
        order = np.argsort(self._block_of[words], kind="stable")
        sizes = np.bincount(self._block_of[words] + 1, minlength=len(self.blocks) + 1).tolist()
        ordered = words[order]
        plan = np.stack([order, np.argsort(order), self._class_of[ordered], self._column_of[ordered]])
        sort, unsort, classes, columns = to_device(plan, states.device)
        states = states.index_select(0, sort)
        scores = -nn.functional.cross_entropy(self.classes(states).float(), classes, reduction="none")
        parts = list(zip(states.split(sizes), classes.split(sizes), columns.split(sizes), strict=True))
        within = [block(*part) for block, part in zip(self.blocks, parts[1:], strict=True) if len(part[0])]
        return (scores + torch.cat([scores.new_zeros(sizes[0]), *within])).index_select(0, unsort)

    def of_many(self, states: Tensor, rows: NDArray[np.int64], words: NDArray[np.int64]) -> Tensor:
        """The same for words after `rows` of the states. On a CPU, a product for each class is cheaper for many."""
        device, classes = states.device, self._class_of[words]
        if device.type != "cpu":
            return self.forward(states.index_select(0, to_device(rows, device)), words)
        order = np.argsort(classes.astype(np.min_scalar_type(self.classes.out_features)), kind="stable")
        plan = np.stack([rows[order], classes[order], self._place_in_class[words[order]]])
        sorted_rows, sorted_classes, places = torch.from_numpy(plan)[:, :, None]
        states = states.index_select(0, sorted_rows[:, 0])
        parts = zip(states.split(_ROWS_IN_CACHE), sorted_classes.split(_ROWS_IN_CACHE), strict=True)
        scores = torch.cat([_picked(self.classes(part), wanted) for part, wanted in parts])
        sizes = np.bincount(classes, minlength=self.classes.out_features).tolist()
        vectors, biases = (self._by_class(name) for name in ("weight", "bias"))
        by_class = zip(states.split(sizes), places.split(sizes), scores.split(sizes), strict=True)
        for number, (part, place, total) in enumerate(by_class):
            if sizes[number] and number in vectors:
                total += _picked(nn.functional.linear(part, vectors[number], biases[number]), place)
        return torch.empty(len(words)).index_copy_(0, torch.from_numpy(order), scores[:, 0])

    def _by_class(self, name: str) -> dict[int, Tensor]:
        """The blocks' weights or biases, for each class of several words."""
        return {
            number: part
            for block, sizes in zip(self.blocks, self._class_sizes, strict=True)
            for number, part in zip(sizes, getattr(block.words, name).split(list(sizes.values())), strict=True)
        }


def _picked(logits: Tensor, columns: Tensor) -> Tensor:
    """Each row's log probability [rows, 1] of its column [rows, 1]."""
    return logits.log_softmax(1, torch.float32).gather(1, columns)


class _Block(nn.Module):
    def __init__(self, width: int, classes: NDArray[np.int64]) -> None:
        super().__init__()
        self.words = nn.Linear(width, len(classes))
        self._first_class = int(classes[0])
        outside = np.arange(classes[0], classes[-1] + 1)[:, None] != classes
        self.masks: Tensor
        self.register_buffer(
            "masks", torch.from_numpy(np.where(outside, -np.inf, 0).astype(np.float32)), persistent=False
        )

    def forward(self, states: Tensor, classes: Tensor, columns: Tensor) -> Tensor:
        logits = self.words(states) + self.masks.index_select(0, classes - self._first_class)
        return -nn.functional.cross_entropy(logits, columns, reduction="none")
