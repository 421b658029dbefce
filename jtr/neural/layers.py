"""Small parts that several networks share."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

SharedStates = tuple[Tensor, NDArray[np.int64]]  # distinct states [states, width], and each token's row


def embedding(words: int, size: int) -> nn.Embedding:
    table = nn.Embedding(words, size)
    nn.init.normal_(table.weight, std=0.1)
    return table


def reversed_rows(rows: Tensor, lengths: Tensor) -> Tensor:
    """Each row of [batch, steps, size] reversed within its length. The padding stays last, so LSTMs need no packing."""
    batch, steps, _ = rows.shape
    mirror = (lengths[:, None] - 1 - torch.arange(steps, device=rows.device)) % steps
    flat = (mirror + steps * torch.arange(batch, device=rows.device)[:, None]).flatten()
    return rows.flatten(0, 1).index_select(0, flat).view(rows.shape)
