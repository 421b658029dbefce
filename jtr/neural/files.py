"""Makes, stores and loads models. A file holds arrays and settings, and no code."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import torch
from numpy.typing import NDArray
from torch import Tensor

from jtr.corpus.aligned import AlignedCorpus
from jtr.errors import JtrError
from jtr.neural.dropout import use_seeded_dropout
from jtr.neural.model import PairModel, StreamModel
from jtr.neural.settings import NetworkSettings
from jtr.neural.vocabularies import Vocabularies, Vocabulary
from jtr.plugins import TRUST_ALL, arguments_of, find_class
from jtr.settings import check, to_plain
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.storage.documents import damaged


def network_class(settings: NetworkSettings, trusted: Collection[str]) -> tuple[Any, dict[str, Any]]:
    """The class that `_target_` names, and its arguments."""
    found = find_class(settings.network.get("_target_"), trusted, "forward")
    return found, arguments_of(settings.network, found, given=2)


def build_model(vocabularies: Vocabularies, settings: NetworkSettings, trusted: Collection[str]) -> PairModel:
    kind, arguments = network_class(settings, trusted)
    try:
        if issubclass(kind, PairModel):
            model: PairModel = kind(vocabularies, settings, **arguments)
        else:
            model = StreamModel(
                vocabularies, settings, kind(len(vocabularies.source), len(vocabularies.target), **arguments)
            )
    except (TypeError, ValueError, RuntimeError) as error:
        if not kind.__module__.startswith("jtr."):
            raise  # a bug in the user's class, which its traceback shows
        reason = str(error).splitlines()[0][:200]
        raise JtrError(
            f"{kind.__name__} cannot be built from {arguments} ({reason}). Correct these settings."
        ) from None
    use_seeded_dropout(model)
    return model


def new_model(corpus: AlignedCorpus, settings: NetworkSettings, seed: int) -> PairModel:
    vocabularies = Vocabularies(
        Vocabulary.of(corpus.source, settings.min_count), Vocabulary.of(corpus.target, settings.min_count), {}
    )
    kind, _ = network_class(settings, TRUST_ALL)
    vocabularies.tables.update(
        (kind if issubclass(kind, PairModel) else StreamModel).learn_tables(vocabularies, settings, corpus)
    )
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        return build_model(vocabularies, settings, TRUST_ALL)


def tensor_arrays(prefix: str, tensors: Mapping[str, Tensor]) -> dict[str, NDArray[Any]]:
    return {prefix + name: tensor.detach().cpu().numpy().ravel() for name, tensor in tensors.items()}


def load_tensors(file: ArrayFile, prefix: str, into: Mapping[str, Tensor]) -> None:
    with torch.no_grad():
        for name, tensor in into.items():
            if file.shape(prefix + name) != (tensor.numel(),):
                raise damaged(file.path, f"'{name}' does not fit the network's class")
            tensor.copy_(torch.from_numpy(file.array(prefix + name).copy()).view(tensor.shape))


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
