"""Finds the faults of a network that no loss curve shows. The inputs are synthetic, and no output layer is needed."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from jtr.corpus.ragged import Ragged, offsets_of
from jtr.corpus.text import Text
from jtr.errors import JtrError, UsageError
from jtr.neural.devices import CPU, to_device
from jtr.neural.files import build_network, is_pointer_network, require_members
from jtr.neural.pointer_model import slot_count, step_through, step_tree
from jtr.neural.protocols import Prediction
from jtr.neural.sharing import Integers, SharedStreams
from jtr.neural.steps import HostSteps, joined_rows, pointer_log_probabilities, source_batch
from jtr.neural.stream_model import shifted_streams, stream_inputs
from jtr.neural.vocabularies import RESERVED, START, Vocabulary
from jtr.plugins import arguments_of
from jtr.sequences.jtr import END_SLOT, FIRST_WORD

_IDS = 20  # in each vocabulary
_LENGTHS = (9, 4, 6, 4)  # words
_TOLERANCE = 2e-3  # of the largest value; a GPU rounds to 10 bits


def check_network(network: type[nn.Module] | nn.Module, **settings: Any) -> list[str]:
    """Test a network on synthetic input, and raise a `JtrError` that names each fault. Returns the passed checks.

    It must not look ahead, padding and other pairs must not change its output, and `step` or `shared_states` must
    agree with `forward`. The test is on a copy with slightly random weights, since zeros can hide a fault.

    Args:
        network: Its class, or an instance with at least 20 ids in each vocabulary.
        settings: For the class's constructor.
    """
    if not (isinstance(network, nn.Module) or (isinstance(network, type) and issubclass(network, nn.Module))):
        raise UsageError(f"check_network got {type(network).__name__}. Give a subclass of nn.Module, or an instance.")
    with torch.random.fork_rng(devices=[]), torch.no_grad():
        torch.default_generator.manual_seed(0)
        if isinstance(network, type):
            network = build_network(network, _IDS, _IDS, arguments_of(settings, network, given=2))
        require_members(network)
        tested: Any = copy.deepcopy(network).cpu().eval()
        for parameter in tested.parameters():
            parameter += 0.05 * torch.randn_like(parameter)
        checks = _probe(tested, _IDS).checks()
        faults = [fault for check in checks.values() if (fault := check())]
    if faults:
        raise JtrError("\n".join(f"{type(tested).__name__} {fault}." for fault in faults))
    return list(checks)


def refuse_looking_ahead(network: Any, ids: int) -> None:
    """For training. Both vocabularies have at least so many `ids`."""
    was_training = network.training
    with torch.no_grad():
        fault = _probe(network.eval(), min(ids, _IDS)).looking_ahead()
    network.train(was_training)
    if fault:
        raise JtrError(f"{type(network).__name__} {fault}, or set the model's training.check=false.")


def _probe(network: Any, ids: int) -> "_Probe":
    return (_PointerProbe if is_pointer_network(network) else _StreamProbe)(network, ids)


def _first_difference(ours: Tensor, theirs: Tensor) -> int | None:
    """The first row where they differ by more than rounding."""
    rows = ((ours - theirs).abs().amax(dim=1) > _TOLERANCE * ours.abs().max()).nonzero()
    return int(rows[0]) if len(rows) else None


class _Probe:
    """Some made-up pairs as `tokens`, and the network's outputs for them, with a row for each token."""

    def __init__(self, network: Any, ids: int) -> None:
        self.network, self.ids, self.random = network, ids, np.random.default_rng(0)
        self.device = next((parameter.device for parameter in network.parameters()), CPU)
        self.pairs = np.arange(len(_LENGTHS))
        self.tokens = Ragged.of([self.sequence(length) for length in _LENGTHS], np.int64, (2,))

    def sequence(self, words: int) -> list[Any]:
        raise NotImplementedError

    def outputs(self, pairs: Integers, tokens: Ragged) -> Tensor:
        raise NotImplementedError

    def changed_from(self, step: int) -> Ragged:
        """The first pair with other predicted items from this step on."""
        tokens = self.tokens.take(self.pairs[:1])
        tokens.values[step:, 1] = (tokens.values[step:, 1] + 1) % self.ids
        return tokens

    def checks(self) -> dict[str, Callable[[], str | None]]:
        return {"no looking ahead": self.looking_ahead, "no padding leak": self._padding_leak}

    @contextmanager
    def same_noise(self) -> Iterator[None]:
        """Randomness that stays on in evaluation mode is no sign of looking ahead."""
        with torch.random.fork_rng([self.device] if self.device.type == "cuda" else []):
            torch.default_generator.manual_seed(0)
            if self.device.type == "cuda":
                torch.cuda.manual_seed(0)
            yield

    def looking_ahead(self) -> str | None:
        first = self.pairs[:1]
        with self.same_noise():
            plain = self.outputs(first, self.tokens.take(first))
        for step in range(len(plain) - 1):
            with self.same_noise():
                changed = self.outputs(first, self.changed_from(step))
            if (row := _first_difference(plain[: step + 1], changed[: step + 1])) is not None:
                return (
                    f"looks ahead: its output at step {row} changes with what is predicted from step {step} on, "
                    "so its scores are no probabilities. Mask the later steps"
                )
        return None

    def _padding_leak(self) -> str | None:
        together = self.outputs(self.pairs, self.tokens).split(self.tokens.lengths.tolist())
        for pair, rows in zip(self.pairs[:, None], together, strict=True):
            alone = self.outputs(pair, self.tokens.take(pair))
            if (row := _first_difference(alone, rows[:, : alone.shape[1]])) is not None:
                return (
                    f"leaks: its output at step {row} of a pair differs alone and in a batch. Mask the padding, "
                    "keep the pairs apart, and draw no noise in evaluation mode"
                )
        return None

    def with_branches(self) -> tuple[Integers, Ragged]:
        """The pairs, and before them variants of the first that share its beginning."""
        tokens = Ragged.joined([self.changed_from(2), self.changed_from(5), self.tokens])
        return np.concatenate([[0, 0], self.pairs]), tokens

    def require_shape(self, what: str, found: Any, *shape: int | None) -> None:
        sizes = list(found.shape) if isinstance(found, Tensor) else []
        if len(sizes) != len(shape) or any(
            wanted not in (None, size) for wanted, size in zip(shape, sizes, strict=True)
        ):
            cause = f"{what} is {sizes or type(found).__name__}, and must be a tensor of {list(shape)}"
            raise JtrError(f"{type(self.network).__name__}: {cause.replace('None', 'any')}. See docs/networks.md.")


class _StreamProbe(_Probe):
    def sequence(self, words: int) -> list[Any]:
        return self.random.integers(self.ids, size=(words, 2)).tolist()

    def outputs(self, pairs: Integers, tokens: Ragged) -> Tensor:
        source, history, _ = shifted_streams(tokens)
        states = self.network(*stream_inputs(source, history, self.device))
        self.require_shape("what forward gives", states, *tokens.mask().shape, self.network.width)
        return states[to_device(tokens.mask(), self.device)]

    def checks(self) -> dict[str, Callable[[], str | None]]:
        shares = hasattr(self.network, "shared_states")
        return super().checks() | ({"shared states equal the full pass": self._sharing} if shares else {})

    def _sharing(self) -> str | None:
        pairs, tokens = self.with_branches()
        shared = self.network.shared_states(SharedStreams(*shifted_streams(tokens)[:2], START, self.device))
        differs = _first_difference(self.outputs(pairs, tokens), shared.values[shared.rows]) is not None
        return "gives other states in shared_states than in forward. Make the two compute the same" if differs else None


class _PointerProbe(_Probe):
    def __init__(self, network: Any, ids: int) -> None:
        super().__init__(network, ids)
        self._vocabulary = Vocabulary([f"word{number}" for number in range(ids - RESERVED)], 0)
        self._sources = Text.of([f"word{self.random.integers(ids)}" for _ in range(length)] for length in _LENGTHS)

    def sequence(self, words: int) -> list[Any]:
        slots = self.random.permutation([0, 1, *range(FIRST_WORD, FIRST_WORD + words)])
        return [*([slot, self.random.integers(self.ids)] for slot in slots), [END_SLOT, START]]

    def changed_from(self, step: int) -> Ragged:
        tokens = super().changed_from(step)
        tokens.values[step:-1, 0] = np.roll(tokens.values[step:-1, 0], 1)
        tokens.values[-1, 1] = START
        return tokens

    def _encode(self, pairs: Integers) -> Any:
        return self.network.encode(source_batch(self._sources.take(pairs), self._vocabulary, self.device))

    def _rows(self, memory: Any, steps: HostSteps, prediction: Prediction) -> Tensor:
        """All that scores depend on: the symbol's state after a fixed slot, and the pointer's probabilities."""
        rows, slots = steps.covered.shape
        self.require_shape("Prediction.states", getattr(prediction, "states", prediction), rows, None)
        self.require_shape("Prediction.pointer", getattr(prediction, "pointer", prediction), rows, slots)
        sentence, covered = to_device(steps.sentence, self.device), to_device(steps.covered, self.device)
        symbols = self.network.symbol_states(memory, prediction.states, sentence, torch.full_like(sentence, FIRST_WORD))
        self.require_shape("what symbol_states gives", symbols, rows, self.network.target.embedding_dim)
        return torch.cat([symbols, pointer_log_probabilities(prediction.pointer, covered).exp()], dim=1)

    def outputs(self, pairs: Integers, tokens: Ragged) -> Tensor:
        memory, slots = self._encode(pairs), slot_count(self._sources.take(pairs))
        steps = HostSteps.before(tokens, np.arange(len(tokens.values)), np.arange(len(pairs)), slots)
        return self._rows(memory, steps, self.network(memory, steps.to_device(len(pairs), self.device)))

    def checks(self) -> dict[str, Callable[[], str | None]]:
        return super().checks() | (
            {"steps equal the full pass": self._stepping} if hasattr(self.network, "step") else {}
        )

    def _stepping(self) -> str | None:
        pairs, tokens = self.with_branches()
        memory, tree, whole = self._encode(self.pairs), step_tree(tokens, pairs), self.outputs(pairs, tokens)
        steps, caches = HostSteps.before(tokens, tree.token_of, pairs, slot_count(self._sources)), []

        def step(*arguments: Any) -> Any:
            prediction, cache = self.network.step(*arguments)
            if not isinstance(cache, tuple | list) or any(len(part) != len(prediction.states) for part in cache):
                cause = "the cache of step must be a tuple of tensors, whose first axis has a row for each hypothesis"
                raise JtrError(f"{type(self.network).__name__}: {cause}. See docs/networks.md.")
            caches.append(cache)
            return prediction, cache

        stepped = self._rows(memory, steps, step_through(step, memory, steps, tree, len(self.pairs), self.device))
        if (row := _first_difference(whole[tree.token_of], stepped)) is not None:
            return f"gives another output in step than in forward, at step {steps.number[row]}. Check its cache"

        # The search puts hypotheses of different ages into one call.
        later = np.flatnonzero(steps.number > 0)
        later = later[np.argsort(steps.sentence[later], kind="stable")]
        parents = offsets_of(tree.sizes)[steps.number[later] - 1] + tree.parents[later]
        cache = tuple(joined_rows(parts)[parents] for parts in zip(*caches, strict=True))
        mixed = steps.take(later)
        prediction = self.network.step(memory, mixed.to_device(len(self.pairs), self.device), cache)[0]
        if _first_difference(stepped[later], self._rows(memory, mixed, prediction)) is not None:
            return "fails in step with hypotheses of different ages. Use steps.number to mask the front of the cache"
        return None
