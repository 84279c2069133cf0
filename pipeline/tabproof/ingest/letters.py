"""The characters that a PDF page draws, and which of them a person reads as its text."""

import ctypes
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import cv2
import numpy as np
from pypdfium2 import raw

from tabproof.wording import CUT

_VISIBLE = 40  # grey levels that a letter must change
_OBLIQUE_DEGREES = 8
_LARGE, _BODY_POINTS = 1.8, 12  # times the page's usual type, which is taken to be no larger than this
_PALE, _WHITE = 150, 250  # of 255; white type stands on a dark band, and is text
_FEWEST_CROSSED = 3
_OVERLAP = 0.3  # of the smaller of two letters
_NEIGHBOURS = 6

Render = Callable[[Sequence[Any]], np.ndarray]  # the page without some of its objects


@dataclass
class Letters:
    """In the order in which they are drawn."""

    texts: np.ndarray
    boxes: np.ndarray  # as tall as their font, in the page's pixels
    ink_boxes: np.ndarray
    angles: np.ndarray  # clockwise, in degrees, on the page as it is displayed
    spaces: np.ndarray  # before each: 0 for none, 1 for one that PDFium inferred, 2 for one in the file
    owners: np.ndarray  # the position of each one's text object; -1 if that draws nothing

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, chosen: np.ndarray) -> "Letters":
        return Letters(*(getattr(self, each.name)[chosen] for each in fields(self)))

    @property
    def turns(self) -> np.ndarray:
        """Anticlockwise, to stand each upright."""
        return np.rint(self.angles / 90).astype(int) % 4


def letters_of(page: Any, objects: list[Any], shape: tuple[int, ...]) -> Letters:
    text_page = page.get_textpage()
    layer = text_page.raw  # the wrappers take longer than the calls
    position = {_address(each.raw): at for at, each in enumerate(objects)}
    loose, matrix, tight = raw.FS_RECTF(), raw.FS_MATRIX(), [ctypes.c_double() for _ in range(4)]
    left, bottom, right, top = tight
    texts, spaces, owners, corners, angles, space = [], [], [], [], dict[int, float](), 0
    for at in range(text_page.count_chars()):
        code = raw.FPDFText_GetUnicode(layer, at)
        text = chr(code) if code <= 0x10FFFF else "\ufffd"
        if text.isspace():
            space = max(space, 1 if raw.FPDFText_IsGenerated(layer, at) == 1 else 2)
            continue
        texts.append(text if text.isascii() and text.isprintable() else _spelled(layer, at, text))
        spaces.append(space)
        space = 0
        owners.append(owner := position.get(_address(raw.FPDFText_GetTextObject(layer, at)), -1))
        if owner not in angles:  # of the baseline. PDFium's own is that of the stems, which lean in faked italics.
            raw.FPDFText_GetMatrix(layer, at, matrix)
            angles[owner] = math.degrees(math.atan2(-matrix.b, matrix.a)) + page.get_rotation()
        raw.FPDFText_GetLooseCharBox(layer, at, loose)
        raw.FPDFText_GetCharBox(layer, at, left, right, bottom, top)
        corners.append(
            (loose.left, loose.bottom, loose.right, loose.top, left.value, bottom.value, right.value, top.value)
        )
    boxes, ink_boxes = (in_pixels(page, each, shape) for each in np.hsplit(np.reshape(corners, (-1, 8)), 2))
    facts = np.array([angles[owner] for owner in owners]), np.array(spaces), np.array(owners, dtype=int)
    letters = Letters(np.array(texts, dtype=object), boxes, ink_boxes, *facts)
    return letters[letters.owners >= 0]


def _spelled(layer: Any, at: int, text: str) -> str:
    if text == "\xad" or raw.FPDFText_IsHyphen(layer, at) == 1:
        return "-"
    return text if text.isprintable() and raw.FPDFText_HasUnicodeMapError(layer, at) != 1 else "\ufffd"


def watermarks(letters: Letters, objects: list[Any], pixels_a_point: float) -> list[int]:
    """The objects that stand askew and are large or pale, or that are large and lie across other text.

    Heads that are set askew are neither large nor pale.
    """
    if not len(letters):
        return []
    sizes = (letters.boxes[:, 2:] - letters.boxes[:, :2]).max(axis=1)
    is_large = sizes > _LARGE * min(np.median(sizes), _BODY_POINTS * pixels_a_point)
    is_askew = np.abs((letters.angles + 45) % 90 - 45) > _OBLIQUE_DEGREES
    middles = (letters.ink_boxes[~is_large, :2] + letters.ink_boxes[~is_large, 2:]) / 2
    marks = []
    for owner in np.unique(letters.owners[is_large | is_askew]).tolist():
        is_its_letter = letters.owners == owner
        corners = letters.ink_boxes[is_its_letter, None]
        crossed = ((middles > corners[..., :2]) & (middles < corners[..., 2:])).all(axis=2).any(axis=0).sum()
        askew, large = is_askew[is_its_letter].mean() > 0.5, is_large[is_its_letter].mean() > 0.5
        if (askew and (large or _is_pale(objects[owner]))) or (large and crossed >= _FEWEST_CROSSED):
            marks.append(owner)
    return marks


def visible(letters: Letters, objects: list[Any], whole: np.ndarray, bare: np.ndarray, render: Render) -> Letters:
    """Not those that are cropped, clipped, covered or white on white: removing them changes no pixel.

    `bare` is the page without any text. Where letters lie on one another, their objects are removed in turn.
    """
    is_shown = _changes(letters, whole, bare)
    for owners in _rivals(letters[is_shown]):
        is_tried = np.isin(letters.owners, owners)
        is_shown[is_tried] = _changes(letters[is_tried], whole, render([objects[at] for at in owners]))
    # A number of which only some figures are shown must not pass for a shorter one.
    is_digit = np.array([text in "0123456789.," for text in letters.texts], dtype=bool)
    runs_on = is_digit[1:] & is_digit[:-1] & (letters.spaces[1:] == 0) & (np.diff(letters.owners) == 0)
    is_cut = ~is_shown & (np.r_[False, runs_on & is_shown[:-1]] | np.r_[runs_on & is_shown[1:], False])
    letters.texts[is_cut] = CUT
    return letters[is_shown | is_cut]


def _changes(letters: Letters, whole: np.ndarray, without: np.ndarray) -> np.ndarray:
    return any_within(cv2.absdiff(whole, without) > _VISIBLE, letters.ink_boxes)


def any_within(mask: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """For each box, whether it holds a pixel that is set."""
    height, width = mask.shape
    corners = np.hstack([np.floor(boxes[:, :2]), np.ceil(boxes[:, 2:])])
    x0, y0, x1, y1 = np.clip(corners, 0, [width, height] * 2).astype(int).T
    sums = cv2.integral(mask.view(np.uint8))
    return sums[y1, x1] - sums[y0, x1] - sums[y1, x0] + sums[y0, x0] > 0


def _rivals(letters: Letters) -> list[list[int]]:
    """The objects whose letters lie on other letters, in a few sets within which none does."""
    if len(letters) <= _NEIGHBOURS:
        return []
    from scipy.spatial import cKDTree  # slow to import

    boxes = letters.ink_boxes
    middles, areas = (boxes[:, :2] + boxes[:, 2:]) / 2, (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)
    other = cKDTree(middles).query(middles, _NEIGHBOURS)[1].ravel()
    one = np.repeat(np.arange(len(letters)), _NEIGHBOURS)
    shared = np.minimum(boxes[one, 2:], boxes[other, 2:]) - np.maximum(boxes[one, :2], boxes[other, :2])
    lies_on = shared.clip(0).prod(axis=1) > _OVERLAP * np.minimum(areas[one], areas[other])
    # Bold type is faked by drawing each letter again, and then no one copy is needed for it to be seen.
    lies_on &= (letters.owners[one] != letters.owners[other]) & (letters.texts[one] != letters.texts[other])
    pairs = np.sort(np.column_stack([letters.owners[one], letters.owners[other]]), axis=1)
    clashes = set(map(tuple, pairs[lies_on].tolist()))
    sets: list[list[int]] = []
    for owner in sorted({each for pair in clashes for each in pair}):
        free = next((each for each in sets if not any((member, owner) in clashes for member in each)), None)
        if free is None:
            sets.append(free := [])
        free.append(owner)
    return sets


def _is_pale(text: Any) -> bool:
    red, green, blue, alpha = channels = [ctypes.c_uint() for _ in "rgba"]
    if not raw.FPDFPageObj_GetFillColor(text, *channels):
        return False
    darkness = 255 - (0.3 * red.value + 0.59 * green.value + 0.11 * blue.value)
    return _PALE < 255 - darkness * alpha.value / 255 < _WHITE


def _address(handle: Any) -> int | None:
    return ctypes.addressof(handle.contents) if handle else None


def in_pixels(page: Any, boxes: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """From PDF points, which count upwards and ignore the page's rotation."""
    left, bottom, right, top = page.get_bbox()
    x, y = (boxes[:, [0, 2]] - left) / (right - left), (top - boxes[:, [1, 3]]) / (top - bottom)
    for _ in range(page.get_rotation() // 90):
        x, y = 1 - y, x
    x, y = np.sort(x) * shape[1], np.sort(y) * shape[0]
    return np.column_stack([x[:, 0], y[:, 0], x[:, 1], y[:, 1]])
