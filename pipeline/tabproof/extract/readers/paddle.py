"""PP-OCR's recogniser, with the model in the `rapidocr` wheel. It gives words and numbers a second reading."""

from collections.abc import Iterator, Sequence
from enum import Enum
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from tabproof.extract import models
from tabproof.extract.readers import Reading, batches
from tabproof.extract.readers.ctc import likeliest, summed
from tabproof.extract.readers.spelling import Frames
from tabproof.extract.readers.views import View, framed

NAME = "PP-OCR"
MODEL = "PP-OCRv6_rec_small.onnx"
_HEIGHT, _FRAME, _BATCH_COLUMNS = 48, 8, 1200  # pixels
_SIGNS = "–—‘’“”″′…†‡⅓⅔⅛⅜⅝⅞₀₁₂₃₄₅₆₇₈₉€‰"
_OTHER_SCRIPT_AS_BLANK = 0.1  # so that a frame always has a symbol, though with a low chance
_FIRST_VIEW, _VIEW_OF_WORDS = (View(),), (View(margin=0.08, keeps_accents=True),)
# Inside a number, each of these is one character, whatever else it resembles.
_IN_NUMBERS = {
    "0": "0Oo〇○Ο０", "1": "1lIiı１Ⅰ", **{glyph: glyph for glyph in "23456789+ ()[]%°$£*†<>±×½⅓⅔¼¾⅛⅜⅝⅞"},
    ".": ".·•。．‧・", ",": ",，", "-": "-–—−一", "/": "/⁄",
}  # fmt: skip


class Script(Enum):
    """The letters that a crop may be read in. Each value is the first code point that is left out."""

    LATIN = 0x180
    GREEK = 0x400
    ANY = 0x110000


def frames_of_words(crops: Sequence[np.ndarray], scripts: Sequence[Script]) -> list[Frames]:
    """Return what the model sees in each crop, among the letters of its script."""
    by_crop = {}
    for batch, odds in _run(crops, _VIEW_OF_WORDS):
        for at, frames in zip(batch, odds, strict=True):
            codes, symbols = _letters_in(scripts[at])
            chances = frames.take(codes, axis=1)
            chances[:, 0] += np.maximum(1 - chances.sum(axis=1), 0) * _OTHER_SCRIPT_AS_BLANK
            by_crop[at] = Frames(chances, symbols)
    return [by_crop[at] for at in range(len(crops))]


def read_numbers(crops: Sequence[np.ndarray], views: Sequence[View] = _FIRST_VIEW) -> list[Reading]:
    """All crops in the first view, then all in the next. Only what can stand in a number is considered."""
    readings = {}
    for batch, odds in _run(crops, views):
        numeric = odds.take(_western(), axis=2) @ _look_alikes() + 1e-9
        numeric /= numeric.sum(axis=2, keepdims=True)
        for at, paths in zip(batch, likeliest(numeric, ["", *_IN_NUMBERS]), strict=True):
            readings[at] = Reading.of(summed(paths, lambda text: text.strip().rstrip(". ")))  # without its leaders
    return [readings[at] for at in range(len(readings))]


def _run(crops: Sequence[np.ndarray], views: Sequence[View]) -> Iterator[tuple[list[int], np.ndarray]]:
    """The model is slow to open, so nothing asks for it before there is a batch to read."""
    images = [framed(crop, _HEIGHT, view) for view in views for crop in crops]
    images = [np.pad(image, ((0, 0), (0, -image.shape[1] % _FRAME)), constant_values=255) for image in images]
    for batch in batches(images, _BATCH_COLUMNS):
        pixels = np.array([images[at] for at in batch], dtype=np.float32)[:, None] / 127.5 - 1
        yield batch, _session().run(None, {"x": pixels.repeat(3, axis=1)})[0]


@cache
def _session() -> Any:
    package = find_spec("rapidocr")
    return models.session(Path((package and package.origin) or "").parent / "models" / MODEL)


@cache
def _alphabet() -> list[str]:
    return ["", *_session().get_modelmeta().custom_metadata_map["character"].split("\n"), " "]


@cache
def _western() -> np.ndarray:
    """The codes of the letters that Western print may hold, among the model's many thousands."""
    wanted = "".join(_IN_NUMBERS.values()) + "″′…‡"
    return np.array([at for at, letter in enumerate(_alphabet()) if letter in wanted or ord(letter[0]) < 0x400])


@cache
def _letters_in(script: Script) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return the codes and the symbols of a script, so that no Chinese character can pass for a Latin letter."""
    codes = [at for at, letter in enumerate(_alphabet()) if letter in _SIGNS or ord(letter[0]) < script.value]
    return np.array(codes), tuple(_alphabet()[code] for code in codes)


@cache
def _look_alikes() -> np.ndarray:
    """(letters, the blank and the characters of numbers): which letter counts as which."""
    letters = [_alphabet()[code] for code in _western()]
    return np.array([np.isin(letters, list(glyphs) or [""]) for glyphs in ("", *_IN_NUMBERS.values())], np.float32).T
