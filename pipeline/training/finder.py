"""The text finder: its network, its lessons and its loss.

It marks the core of each cell or phrase: a strip along its middle line, short enough to touch no neighbour's.
"""

from collections.abc import Iterator

import cv2
import numpy as np
import torch
from torch import nn

from tabproof.extract.scan.finder import CORE_HEIGHT, CORE_INSET, FIGURE, SHORTEST_CORE
from training.layers import Residual, convolution
from training.pages import Page, Press

_TILE, _BATCH, _BATCHES_A_NEW_PAGE = 224, 6, 2
EXAMPLE_SHAPE = (1, 1, _TILE, _TILE)
_TURNED_SHARE = 0.1
_SIZE_SPREAD = 0.2  # of the logarithm: the first guess at a page's size is rough
_GAP_WEIGHT = 4  # an error where two cells nearly touch costs both
_SUBPIXEL_BITS = 4


class Network(nn.Module):
    """Ink (tile, 1, row, column) to the core at half size, and at quarter size: figures, size and four turns."""

    def __init__(self) -> None:
        super().__init__()
        self.quarter = nn.Sequential(
            convolution(1, 16, 5, 2), convolution(16, 32, 3, 2), Residual(convolution(32, 32, 3))
        )
        self.eighth = nn.Sequential(convolution(32, 64, 3, 2), Residual(convolution(64, 64, 3)))
        spread = (Residual(convolution(64, 64, 3, dilation=d)) for d in (1, 2, (4, 1), 1))
        self.sixteenth = nn.Sequential(convolution(64, 64, 3, 2), *spread)
        self.back_to_eighth = nn.Sequential(convolution(64, 32, 3))
        self.back_to_quarter = convolution(32, 32, 3)
        self.answers = nn.Conv2d(32, 4 + 2 + 4, 1)

    def forward(self, ink: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        quarter = self.quarter(ink / 255)
        eighth = self.eighth(quarter)
        eighth = self.back_to_eighth(eighth + nn.functional.interpolate(self.sixteenth(eighth), scale_factor=2))
        answers = self.answers(
            self.back_to_quarter(quarter + nn.functional.interpolate(eighth, scale_factor=2))
        ).float()
        return nn.functional.pixel_shuffle(answers[:, :4], 2), answers[:, 4:]


def loss(answers: tuple[torch.Tensor, torch.Tensor], truth: np.ndarray) -> torch.Tensor:
    core, traits = answers
    wanted_core, weight, *wanted_traits = torch.from_numpy(truth).unbind(1)
    is_figures, log_size, turns = (each[:, ::2, ::2] for each in wanted_traits)
    is_text = (wanted_core[:, ::2, ::2] > 0.3).float()
    cross_entropy = nn.functional.binary_cross_entropy_with_logits
    trait_errors = (
        0.3 * cross_entropy(traits[:, 0], is_figures, reduction="none")
        + 1.5 * nn.functional.smooth_l1_loss(traits[:, 1], log_size, reduction="none", beta=0.05)
        + 0.2 * nn.functional.cross_entropy(traits[:, 2:], turns.long(), reduction="none")
    )
    return 10 * (cross_entropy(core[:, 0], wanted_core, weight) + (trait_errors * is_text).mean())


def batches(press: Press) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    while True:
        press.print_more()
        for _ in range(_BATCHES_A_NEW_PAGE):
            images, truths = zip(*(_tile(press.any_page(), press) for _ in range(_BATCH)), strict=True)
            yield np.stack(images), np.stack(truths)


def _tile(page: Page, press: Press) -> tuple[np.ndarray, np.ndarray]:
    random = press.random
    side = max(round(len(page.grey) * FIGURE / page.size * np.exp(random.gauss(0, _SIZE_SPREAD))), _TILE)
    method = cv2.INTER_AREA if side < len(page.grey) else cv2.INTER_LINEAR
    corner = np.array([random.randint(0, side - _TILE) for _ in "xy"])
    ink = ~cv2.resize(page.grey, (side, side), interpolation=method)[corner[1] :, corner[0] :][:_TILE, :_TILE]
    scale = side / len(page.grey)
    ends = page.ends * scale - corner
    for _ in range(random.randint(1, 3) if random.random() < _TURNED_SHARE else 0):
        ink, ends = np.rot90(ink), np.stack([ends[..., 1], _TILE - ends[..., 0]], axis=-1)
    is_shown = (ends.max(axis=1) > -FIGURE).all(axis=1) & (ends.min(axis=1) < _TILE + FIGURE).all(axis=1)
    is_shown &= page.kinds != "blank"
    return ink, _truth(ends[is_shown], page.sizes[is_shown] * scale, page.kinds[is_shown] == "figures")


def _truth(ends: np.ndarray, sizes: np.ndarray, is_figures: np.ndarray) -> np.ndarray:
    """At half size: the core, its weight in the loss, and each pixel's figures, log size and quarter turns."""
    runs = ends[:, 1] - ends[:, 0]
    lengths = np.hypot(*runs.T)
    turns = np.rint(np.arctan2(runs[:, 1], runs[:, 0]) / (np.pi / 2)) % 4
    core_lengths = np.maximum(lengths - 2 * CORE_INSET * sizes, SHORTEST_CORE * sizes)
    cores = _strips(ends, core_lengths, CORE_HEIGHT * sizes, 2)
    surrounds = _strips(ends, lengths + 0.5 * sizes, 0.9 * sizes, 0.5)
    core = np.zeros((2 * _TILE, 2 * _TILE), np.uint8)
    owner, near, crowding = np.zeros((3, _TILE // 2, _TILE // 2), np.uint8)
    for number, (strip, surround) in enumerate(zip(cores[:255], surrounds, strict=False), 1):
        cv2.fillConvexPoly(core, strip, (255,), shift=_SUBPIXEL_BITS)
        cv2.fillConvexPoly(owner, surround, (number,), shift=_SUBPIXEL_BITS)
        near[:] = 0
        crowding += cv2.fillConvexPoly(near, surround, (1,), shift=_SUBPIXEL_BITS)
    traits = np.pad([is_figures, np.log(sizes / FIGURE), turns], ((0, 0), (1, 0)))[:, owner]
    weight = 1 + traits[0] + _GAP_WEIGHT * (crowding > 1)
    return np.array([cv2.resize(core, owner.shape, interpolation=cv2.INTER_AREA) / 255, weight, *traits], np.float32)


def _strips(ends: np.ndarray, lengths: np.ndarray, heights: np.ndarray, scale: float) -> np.ndarray:
    """The corners of a rectangle about each middle line, as OpenCV fills them: it includes the pixels on the edge."""
    runs = ends[:, 1] - ends[:, 0]
    along = runs / np.maximum(np.hypot(*runs.T), 1e-6)[:, None]
    down = along[:, ::-1] * [-1, 1]
    half_along, half_down = along * (lengths * scale - 1)[:, None] / 2, down * (heights * scale - 1)[:, None] / 2
    corners = np.stack(
        [-half_along - half_down, half_along - half_down, half_along + half_down, half_down - half_along], 1
    )
    return np.rint((ends.mean(axis=1, keepdims=True) * scale - 0.5 + corners) * 2**_SUBPIXEL_BITS).astype(np.int32)
