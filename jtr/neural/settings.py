"""What describes a network and its training. This module does not import torch."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from jtr.settings import Between, Count, Positive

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
    precision: Literal["auto", "float32", "bfloat16"] = "auto"
    # On a CPU each batch is cut into this many parts, each computed by one thread, so that the result does
    # not depend on the number of threads. With 1, torch shares the whole batch among all of them.
    shards: Positive = 2
    checkpoint_minutes: Annotated[float, Between(0)] = 5.0  # and after each epoch


@dataclass(frozen=True)
class NetworkSettings:
    """A network's class, its vocabulary and output layer, and its training."""

    network: dict[str, Any]  # `_target_` and its arguments
    classes: Positive = 100  # of the output layer
    shortlist: Count = 0  # the most frequent words, each a class by itself
    min_count: Positive = 2  # rarer words are unknown
    jumps: bool = True  # whether the streams hold the jump tokens
    training: TrainingSettings = field(default_factory=TrainingSettings)
