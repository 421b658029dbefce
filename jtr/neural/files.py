"""Makes, stores and loads models. A file holds arrays and settings, and no code."""

from collections.abc import Collection, Mapping
from inspect import signature
from pathlib import Path
from typing import Any

import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from jtr.errors import JtrError
from jtr.neural.dropout import use_seeded_dropout
from jtr.neural.model import PairModel
from jtr.neural.pointer_model import PointerModel
from jtr.neural.settings import NetworkSettings
from jtr.neural.stream_model import StreamModel
from jtr.neural.vocabularies import Vocabularies
from jtr.plugins import arguments_of, find_class
from jtr.settings import check, to_plain
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.storage.documents import damaged


def network_class(settings: NetworkSettings, trusted: Collection[str]) -> tuple[Any, dict[str, Any]]:
    """The class that `_target_` names, and its arguments."""
    found = find_class(settings.network.get("_target_"), trusted, "forward")
    return found, arguments_of(settings.network, found, given=2)


def is_pointer_network(network: Any) -> bool:
    """For a network or its class. A `StreamNetwork` may have a method `encode` of its own, but takes more arguments."""
    kind: Any = network if isinstance(network, type) else type(network)
    return hasattr(kind, "symbol_states") or (hasattr(kind, "encode") and len(signature(kind.forward).parameters) == 3)


def model_class(network: Any) -> type[PairModel]:
    return PointerModel if is_pointer_network(network) else StreamModel


def build_network(kind: Any, source_words: int, target_words: int, arguments: Mapping[str, Any]) -> Any:
    try:
        network = kind(source_words, target_words, **arguments)
    except (TypeError, ValueError, RuntimeError) as error:
        if not kind.__module__.startswith("jtr."):
            raise  # a bug in the user's class, which its traceback shows
        reason = str(error).splitlines()[0][:200]
        raise JtrError(
            f"{kind.__name__} cannot be built from {arguments} ({reason}). Correct these settings."
        ) from None
    require_members(network)
    return network


def require_members(network: Any) -> None:
    """Say what a network lacks of its protocol."""
    is_pointer = is_pointer_network(network)
    protocol, members = ("PointerNetwork", ("encode", "symbol_states")) if is_pointer else ("StreamNetwork", ("width",))
    missing = [member for member in members if not hasattr(network, member)]
    if is_pointer and not isinstance(getattr(network, "target", None), nn.Embedding):
        missing.append("nn.Embedding named target")
    if missing:
        cause = f"{type(network).__name__} has no {' and no '.join(missing)}"
        raise JtrError(f"{cause}. Add that: see jtr.{protocol} in docs/networks.md.")


def build_model(vocabularies: Vocabularies, settings: NetworkSettings, trusted: Collection[str]) -> PairModel:
    kind, arguments = network_class(settings, trusted)
    network = build_network(kind, len(vocabularies.source), len(vocabularies.target), arguments)
    model = model_class(kind)(vocabularies, settings, network)
    use_seeded_dropout(model)
    return model


def stored_name(file: ArrayFile, prefix: str, name: str) -> str:
    """Where a file has a weight. In version 1, the attention network was the whole model, and had no `target`."""
    earlier = prefix + name.replace("network.target.", "output.vectors.").removeprefix("network.")
    return earlier if prefix + name not in (names := file.names()) and earlier in names else prefix + name


def tensor_arrays(prefix: str, tensors: Mapping[str, Tensor]) -> dict[str, NDArray[Any]]:
    return {prefix + name: tensor.detach().cpu().numpy().ravel() for name, tensor in tensors.items()}


def load_tensors(file: ArrayFile, prefix: str, into: Mapping[str, Tensor]) -> None:
    with torch.no_grad():
        for name, tensor in into.items():
            found = stored_name(file, prefix, name)
            if file.shape(found) != (tensor.numel(),):
                raise damaged(file.path, f"'{name}' does not fit the network's class")
            tensor.copy_(torch.from_numpy(file.array(found).copy()).view(tensor.shape))


def save_model(model: PairModel, path: Path) -> None:
    vocabularies = model.vocabularies
    arrays = {**vocabularies.arrays(), **tensor_arrays("weights.", model.state_dict())}
    rare = {"source": vocabularies.source.rare, "target": vocabularies.target.rare}
    write_arrays(path, "network", arrays, settings=to_plain(model.settings), rare=rare)


def load_model(path: Path, device: torch.device, trusted: Collection[str]) -> PairModel:
    """A stored model on the device, in evaluation mode. A user's class must be in a `trusted` module."""
    file = ArrayFile(path, "network")
    with torch.random.fork_rng(devices=[]):  # building draws the initial weights
        model = build_model(Vocabularies.load(file), check(NetworkSettings, file.meta["settings"], str(path)), trusted)
    load_tensors(file, "weights.", model.state_dict())
    return model.to(device).eval()
