"""The model that training starts with: new weights, or those of another run."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from jtr.corpus.aligned import AlignedCorpus
from jtr.errors import file_error
from jtr.neural.devices import CPU
from jtr.neural.files import build_model, load_tensors, model_class, network_class, stored_name
from jtr.neural.memory import require_memory
from jtr.neural.model import PairModel
from jtr.neural.reading import Reading
from jtr.neural.settings import NetworkSettings
from jtr.neural.vocabularies import UNKNOWN, Vocabularies
from jtr.plugins import TRUST_ALL
from jtr.progress import log
from jtr.storage.arrays import ArrayFile, is_array_file

_SAME_SETTINGS = "Give this model the network settings that those weights were trained with"


def require_room_to_train(settings: NetworkSettings, words: tuple[int, int], device: torch.device) -> None:
    """Count the weights for vocabularies of these sizes, without making them."""
    kind, arguments = network_class(settings, TRUST_ALL)
    try:
        with torch.device("meta"):
            weights = sum(parameter.numel() for parameter in kind(*words, **arguments).parameters())
    except Exception:  # it needs real tensors, or has a fault that building it will show
        return
    gradients = settings.training.shards if device.type == "cpu" else 1
    moments = 0 if settings.training.optimiser else 2
    require_memory(f"training {kind.__name__}", weights, 1 + gradients + moments, device, "Make the network smaller")


def new_model(
    corpus: AlignedCorpus, settings: NetworkSettings, seed: int, device: torch.device = CPU, start: Path | None = None
) -> PairModel:
    """A model to train. `start` is a safetensors file of weights, or a stored model with its vocabularies."""
    stored = ArrayFile(start, "network") if start and is_array_file(start) else None
    vocabularies = Vocabularies.load(stored) if stored else _learned_vocabularies(corpus, settings)
    require_room_to_train(settings, (len(vocabularies.source), len(vocabularies.target)), device)
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        model = build_model(vocabularies, settings, TRUST_ALL)
    if stored:
        _start_from_model(model, stored, corpus)
    elif start:
        _start_from_safetensors(model, start)
    return model.to(device)


def _learned_vocabularies(corpus: AlignedCorpus, settings: NetworkSettings) -> Vocabularies:
    kind, tables = model_class(network_class(settings, TRUST_ALL)[0]), Reading.learn(corpus, settings)
    vocabularies = kind.learn_vocabularies(Reading(settings, tables)(corpus), settings)
    return replace(vocabularies, tables=vocabularies.tables | tables)


def _start_from_model(model: PairModel, file: ArrayFile, corpus: AlignedCorpus) -> None:
    weights = model.state_dict()
    for name, tensor in weights.items():
        if (found := stored_name(file, "weights.", name)) not in file.names() or file.shape(found) != (tensor.numel(),):
            raise file_error(file.path, None, f"it has no weights that fit '{name}'", _SAME_SETTINGS)
    load_tensors(file, "weights.", weights)
    unknown = np.mean(model.tokens(model.as_read(next(corpus.blocks()))).values == UNKNOWN)
    log.info("  starting from another run's weights and vocabularies, which lack %.1f%% of the tokens", 100 * unknown)


def _start_from_safetensors(model: PairModel, path: Path) -> None:
    from safetensors import SafetensorError
    from safetensors.torch import load_file

    try:
        model.load_state_dict(load_file(path))
    except SafetensorError as error:
        raise file_error(path, None, f"this is not a safetensors file ({error})", "Check start_from") from None
    except RuntimeError as error:
        cause = f"its weights do not fit ({str(error).splitlines()[1].strip().rstrip('.')[:200]})"
        raise file_error(path, None, cause, f"{_SAME_SETTINGS}, and the same training text") from None
