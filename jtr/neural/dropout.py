"""Dropout whose randomness is a function of the training step, so that threads and restarts cannot change it."""

import numpy as np
import torch
from torch import Tensor, nn


class SeededDropout(nn.Module):
    """On a CPU it also draws its mask several times faster than torch does."""

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate
        self.bits = np.random.PCG64(0)

    def forward(self, inputs: Tensor) -> Tensor:
        if not self.training or inputs.device.type != "cpu" or not self.rate:
            return nn.functional.dropout(inputs, self.rate, self.training)
        dropped = min(round(256 * self.rate), 255)
        noise = self.bits.random_raw(-(-inputs.numel() // 8)).view(np.uint8)[: inputs.numel()]
        mask = torch.from_numpy((noise >= dropped).view(np.uint8)).view(inputs.shape).to(inputs.dtype)
        return inputs * mask.mul_(256 / (256 - dropped))


def use_seeded_dropout(model: nn.Module) -> None:
    for module in list(model.modules()):
        for name, child in module.named_children():
            if type(child) is nn.Dropout:
                setattr(module, name, SeededDropout(child.p))


def seed_dropout(model: nn.Module, seed: list[int]) -> None:
    bits = np.random.PCG64(seed)
    for module in model.modules():
        if isinstance(module, SeededDropout):
            module.bits = bits
