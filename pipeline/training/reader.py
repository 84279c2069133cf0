"""The figure reader: its network, its lessons and its loss."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import torch
from torch import nn

from tabproof.extract.readers.alphabet import BORDER, SYMBOLS, WORD
from tabproof.extract.readers.figures import HEIGHT, shrunk
from tabproof.extract.scan.crops import crop
from training.layers import Residual, convolution
from training.pages import Page, Press

EXAMPLE_SHAPE = (1, 1, HEIGHT, 64)
_DILATIONS = (1, 2, 5, 8, 1)  # far enough to tell a wide pitch from a space
_BATCH_COLUMNS = 6400  # pixels of width in a batch: about a hundred crops
_CROPS_A_NEW_PAGE = 360
_CROPS_A_VISIT = 4
_LONGEST = {"figures": 18, "words": 8, "blank": 8}  # in figure heights
_KEPT = {"figures": 1.0, "words": 0.4, "blank": 0.5}
_STOP_SHARE, _STOP_WIDTH = 0.06, 0.35  # the finder often takes a full stop or a leader with its number
_MERGED_SHARE, _MERGED_GAP = 0.07, 2.2
_MARGIN_FRAMES, _LETTER_WEIGHT = 3, 0.2
_CODES = {symbol: code for code, symbol in enumerate(SYMBOLS)}


class Network(nn.Module):
    """Ink (crop, 1, row, column) to each symbol's log odds (crop, frame, symbol), with a frame every 4 pixels."""

    def __init__(self, symbols: int = len(SYMBOLS)) -> None:
        super().__init__()
        self.strokes = nn.Sequential(
            convolution(1, 32, 5, stride=2),
            convolution(32, 48, 3, stride=2),
            Residual(convolution(48, 48, 3)),
            convolution(48, 64, 3, stride=(2, 1)),
        )
        self.shapes = Residual(convolution(64, 64, 3))
        self.columns = convolution(64, 128, (4, 1), padding=0)
        self.context = nn.Sequential(*(Residual(convolution(128, 128, (1, 3), dilation=(1, d))) for d in _DILATIONS))
        self.symbols = nn.Conv2d(128, symbols, 1)

    def forward(self, ink: torch.Tensor) -> torch.Tensor:
        scores = self.symbols(self.context(self.columns(self.shapes(self.strokes(ink / 255))))).float()
        return scores.flatten(2).transpose(1, 2).log_softmax(2)


def ctc_loss(log_odds: torch.Tensor, labels: list[str], code_of: dict[str, int]) -> torch.Tensor:
    codes = torch.tensor([code_of[symbol] for label in labels for symbol in label], dtype=torch.long)
    frames, lengths = torch.full([len(labels)], log_odds.shape[1]), torch.tensor([len(label) for label in labels])
    return nn.functional.ctc_loss(log_odds.transpose(0, 1), codes, frames, lengths, reduction="sum", zero_infinity=True)


def loss(log_odds: torch.Tensor, labels: list[str]) -> torch.Tensor:
    total = ctc_loss(log_odds, labels, _CODES)
    # CTC is content with one WORD anywhere in a phrase, and would leave its other letters free to pass for digits.
    in_words = log_odds[
        torch.tensor([label == WORD for label in labels]), _MARGIN_FRAMES : -_MARGIN_FRAMES - 1, _CODES[WORD]
    ]
    return (total - _LETTER_WEIGHT * in_words.sum()) / len(labels)


def batches(press: Press) -> Iterator[tuple[np.ndarray, list[str]]]:
    return in_batches(_samples(press), press)


def in_batches(samples: Iterator[tuple[np.ndarray, str]], press: Press) -> Iterator[tuple[np.ndarray, list[str]]]:
    """Crops of one width go together, as they do when a page is read."""
    waiting: dict[int, list[tuple[np.ndarray, str]]] = defaultdict(list)
    for count, (image, label) in enumerate(samples, 1):
        if count % _CROPS_A_NEW_PAGE == 0:
            press.print_more()
        width = image.shape[1]
        waiting[width].append((image, label))
        if len(waiting[width]) * max(width, 48) >= _BATCH_COLUMNS:
            images, labels = zip(*waiting.pop(width), strict=True)
            yield np.stack(images), list(labels)


def _samples(press: Press) -> Iterator[tuple[np.ndarray, str]]:
    while True:
        page = press.any_page()
        for at in press.random.choices(range(len(page.labels)), k=_CROPS_A_VISIT):
            start, end = page.ends[at]
            kind = page.kinds[at]
            is_short = np.hypot(*(end - start)) < _LONGEST[kind] * page.sizes[at]
            if is_short and page.is_legible[at] and press.random.random() < _KEPT[kind]:
                yield cut(page, at, press)


def cut(page: Page, at: int, press: Press, stretch: float = 1, size_spread: float = 0.075) -> tuple[np.ndarray, str]:
    """A piece, cut about as well as the finder would cut it, and now and then together with its neighbour."""
    random, size, label = press.random, page.sizes[at], page.labels[at]
    start, end = page.ends[at]
    along = (end - start) / max(np.hypot(*(end - start)), 1e-6)
    down = np.array([-along[1], along[0]])
    is_beside = (np.abs((page.ends[:, 0] - start) @ down) < 0.7 * size) & (page.kinds != "blank")
    is_beside[at] = False
    firsts, lasts = (page.ends[is_beside] @ along).T
    following = np.where(firsts > start @ along, firsts, np.inf)
    if len(following) and random.random() < _MERGED_SHARE and following.min() - end @ along < _MERGED_GAP * size:
        other = np.flatnonzero(is_beside)[following.argmin()]
        if page.kinds[at] == page.kinds[other] == "figures":
            end, label = page.ends[other, 1], label + BORDER + page.labels[other]
            following[following.argmin()] = np.inf

    def error() -> float:
        return size * (random.uniform(-0.35, 0.9) if random.random() < 0.12 else random.gauss(0, 0.08))

    middle = (start + end) / 2 @ along
    preceding = lasts[firsts <= start @ along].max(initial=-np.inf)
    end = end + along * size * _STOP_WIDTH * (random.random() < _STOP_SHARE)
    first = min(max(start @ along - error(), preceding - 0.1 * size), middle - 0.1 * size)
    last = max(min(end @ along + error(), following.min(initial=np.inf) + 0.1 * size), middle + 0.1 * size)
    room = (
        first - preceding + size * random.gauss(0, 0.07),
        following.min(initial=np.inf) - last + size * random.gauss(0, 0.07),
    )
    level = start @ down + size * random.gauss(0, 0.07)
    tilt = size * random.gauss(0, 0.05)
    start, end = first * along + (level - tilt) * down, last * along + (level + tilt) * down
    if last - first < 2 * size:  # too short to show a tilt
        start, end = start + tilt * down, end - tilt * down
    image = crop(page.grey, start, end, size * np.exp(random.gauss(0, size_spread)), room)
    return shrunk(image, stretch * np.exp(random.gauss(0, 0.06))), label
