"""The connected patches of a mask."""

from typing import NamedTuple

import cv2
import numpy as np


class Blobs(NamedTuple):
    labels: np.ndarray  # of the pixels: 0 for none, and the blobs from 1
    corners: np.ndarray  # left and top
    extents: np.ndarray  # width and height
    areas: np.ndarray
    centres: np.ndarray


def blobs_of(mask: np.ndarray, connectivity: int = 8) -> Blobs:
    """Measured by their runs along the rows. OpenCV measures pixel by pixel, which takes three times as long."""
    with_paper, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=connectivity)
    count = with_paper - 1
    framed = cv2.copyMakeBorder(mask.view(np.uint8), 0, 0, 1, 1, cv2.BORDER_CONSTANT, value=(0,)).ravel()
    rows, changes = np.divmod(np.flatnonzero(framed[1:] != framed[:-1]), mask.shape[1] + 2)
    y, starts, ends = rows[::2], changes[::2], changes[1::2]
    blob, lengths = labels[y, starts] - 1, ends - starts

    left, top = np.full((2, count), max(mask.shape))
    right, bottom = np.zeros((2, count), dtype=int)
    np.minimum.at(left, blob, starts)
    np.minimum.at(top, blob, y)
    np.maximum.at(right, blob, ends)
    np.maximum.at(bottom, blob, y + 1)
    areas = np.bincount(blob, lengths, count)
    moments = [np.bincount(blob, lengths * middles, count) for middles in ((starts + ends - 1) / 2, y)]
    extents = np.column_stack([right - left, bottom - top])
    return Blobs(labels, np.column_stack([left, top]), extents, areas, np.column_stack(moments) / areas[:, None])
