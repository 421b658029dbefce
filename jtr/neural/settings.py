"""What describes a network and its training. This module does not import torch."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from jtr.settings import Between, Count, Fraction, Positive, Precision, added

NETWORK_FILE = "network.bin"


@dataclass(frozen=True)
class TrainingSettings:
    epochs: Positive = 10
    patience: Positive = 3  # epochs without a better dev perplexity
    batch_tokens: Positive = 1000
    learning_rate: Annotated[float, Between(0)] = 0.003  # the peak; it falls to 0 at the last epoch
    warmup: Annotated[float, Between(0, 0.99)] = 0.02  # the share of all steps in which the rate rises
    weight_decay: Annotated[float, Between(0)] = 0.05
    max_gradient_norm: Annotated[float, Between(0)] = 1.0
    precision: Precision = "auto"
    # On a CPU each batch is cut into this many parts, each computed by one thread, so that the result does
    # not depend on the number of threads. With 1, torch shares the whole batch among all of them.
    shards: Positive = 2
    checkpoint_minutes: Annotated[float, Between(0)] = 5.0  # and after each epoch
    optimiser: dict[str, Any] | None = added(None)  # `_target_` and its arguments; by default AdamW
    schedule: dict[str, Any] | None = added(None)  # likewise; by default a linear rise and fall
    start_from: str | None = added(None)  # RUN, RUN:NETWORK or a safetensors file
    r_drop: Annotated[float, Between(0)] = added(0.0)  # the weight of two dropout masks' disagreement
    check: bool = added(True)  # that the network does not look ahead


@dataclass(frozen=True)
class NetworkSettings:
    """A network's class, its vocabulary and output layer, and its training."""

    network: dict[str, Any]  # `_target_` and its arguments
    classes: Positive = 100  # of the output layer
    shortlist: Count = 0  # the most frequent words, each a class by itself
    min_count: Positive = 2  # rarer words are unknown
    jumps: bool = True  # whether the streams hold the jump tokens
    training: TrainingSettings = field(default_factory=TrainingSettings)
    tokens: Literal["jtr", "osm"] = added("jtr")  # of a stream network
    backwards: bool = added(False)  # whether it reads both sentences from right to left
    morphs: Fraction = added(0.0)  # cut the target into this many, as a share of its distinct words
