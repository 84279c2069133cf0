"""The parts that both networks are made of."""

import numpy as np
import torch
from torch import nn

Pair = int | tuple[int, int]


def convolution(
    inputs: int, outputs: int, kernel: Pair, stride: Pair = 1, dilation: Pair = 1, padding: Pair | None = None
) -> nn.Module:
    same = tuple((np.broadcast_to(kernel, 2) // 2 * dilation).tolist())
    layer = nn.Conv2d(inputs, outputs, kernel, stride, same if padding is None else padding, dilation, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs, momentum=0.02), nn.ReLU(inplace=True))


class Residual(nn.Module):
    def __init__(self, inner: nn.Module) -> None:
        super().__init__()
        self.inner = inner

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return features + self.inner(features)
