"""PP-OCR's recogniser, with the model in the `rapidocr` wheel. It reads hard words, and witnesses numbers."""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from tabproof.extract import models
from tabproof.extract.readers import Reading, batches
from tabproof.extract.readers.ctc import likeliest, summed
from tabproof.extract.readers.views import View, framed

NAME = "PP-OCR"
MODEL = "PP-OCRv6_rec_small.onnx"
_HEIGHT, _FRAME, _BATCH_COLUMNS = 48, 8, 1200  # pixels
_FIRST_VIEW = (View(),)
# Inside a number, each of these is one character, whatever else it resembles.
_IN_NUMBERS = {
    "0": "0Oo〇○Ο０", "1": "1lIiı１Ⅰ", **{glyph: glyph for glyph in "23456789+ ()[]%°$£*†<>±×½⅓⅔¼¾⅛⅜⅝⅞"},
    ".": ".·•。．‧・", ",": ",，", "-": "-–—−一", "/": "/⁄",
}  # fmt: skip


def read_words(crops: Sequence[np.ndarray]) -> list[Reading]:
    """Each text is as sure as its letters are on average."""
    readings = {}
    for batch, odds in _run(crops, _FIRST_VIEW):
        letters = _alphabet()[1]
        for at, frames in zip(batch, odds, strict=True):
            best, peaks = frames.argmax(axis=1), frames.max(axis=1)
            starts = np.flatnonzero(np.diff(best, prepend=-1))
            found = [
                (letters[code], peak)
                for code, peak in zip(best[starts], np.maximum.reduceat(peaks, starts), strict=True)
            ]
            confidence = float(np.mean([peak for letter, peak in found if letter.isalnum()] or [0]))
            readings[at] = Reading("".join(letter for letter, _ in found).strip(), confidence)
    return [readings[at] for at in range(len(crops))]


def read_numbers(crops: Sequence[np.ndarray], views: Sequence[View] = _FIRST_VIEW) -> list[Reading]:
    """All crops in the first view, then all in the next. Only what can stand in a number is considered."""
    readings = {}
    for batch, odds in _run(crops, views):
        numeric = odds @ _look_alikes() + 1e-9
        numeric /= numeric.sum(axis=2, keepdims=True)
        for at, found in zip(batch, likeliest(numeric, ["", *_IN_NUMBERS]), strict=True):
            readings[at] = Reading.of(summed(found, lambda text: text.strip().rstrip(". ")))  # without its leaders
    return [readings[at] for at in range(len(readings))]


def _run(crops: Sequence[np.ndarray], views: Sequence[View]) -> Iterator[tuple[list[int], np.ndarray]]:
    """The model is slow to open, so nothing asks for it before there is a batch to read."""
    images = [framed(crop, _HEIGHT, view) for view in views for crop in crops]
    images = [np.pad(image, ((0, 0), (0, -image.shape[1] % _FRAME)), constant_values=255) for image in images]
    for batch in batches(images, _BATCH_COLUMNS):
        pixels = np.array([images[at] for at in batch], dtype=np.float32)[:, None] / 127.5 - 1
        yield batch, _session().run(None, {"x": pixels.repeat(3, axis=1)})[0].take(_alphabet()[0], axis=2)


@cache
def _session() -> Any:
    package = find_spec("rapidocr")
    return models.session(Path((package and package.origin) or "").parent / "models" / MODEL)


@cache
def _alphabet() -> tuple[np.ndarray, list[str]]:
    """The codes and the letters that Western print may hold, among the model's many thousands."""
    letters = ["", *_session().get_modelmeta().custom_metadata_map["character"].split("\n"), " "]
    wanted = "".join(_IN_NUMBERS.values()) + "″′…‡"
    kept = [at for at, letter in enumerate(letters) if letter in wanted or ord(letter[0]) < 0x400]
    return np.array(kept), [letters[at] for at in kept]


@cache
def _look_alikes() -> np.ndarray:
    """(letters, the blank and the characters of numbers): which letter counts as which."""
    letters = _alphabet()[1]
    return np.array([np.isin(letters, list(glyphs) or [""]) for glyphs in ("", *_IN_NUMBERS.values())], np.float32).T
