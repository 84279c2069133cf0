"""PP-OCR's recogniser, with 8-bit weights. It gives words and numbers a second reading."""

from collections.abc import Sequence
from enum import Enum
from functools import cache

import numpy as np

from tabproof.extract import models
from tabproof.extract.readers import Reading
from tabproof.extract.readers.ctc import likeliest, summed
from tabproof.extract.readers.spelling import Frames
from tabproof.extract.readers.views import View, framed

NAME = "PP-OCR"
ORIGINAL, RAPIDOCR_VERSION = "PP-OCRv6_rec_small.onnx", "3.10.0"  # what the shipped model was made from
_HEIGHT, _FRAME = 48, 8  # pixels
_SIGNS = "–—‘’“”″′…†‡⅓⅔⅛⅜⅝⅞₀₁₂₃₄₅₆₇₈₉€‰"
_OTHER_SCRIPT_AS_BLANK = 0.1  # so that a frame always has a symbol, though with a low chance
_FIRST_VIEW, _VIEW_OF_WORDS = (View(),), View(margin=0.08, keeps_accents=True)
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
    seen = []
    for crop, script in zip(crops, scripts, strict=True):
        codes, symbols = _letters_in(script)
        chances = _chances(crop, _VIEW_OF_WORDS).take(codes, axis=1)
        chances[:, 0] += np.maximum(1 - chances.sum(axis=1), 0) * _OTHER_SCRIPT_AS_BLANK
        seen.append(Frames(chances, symbols))
    return seen


def read_numbers(crops: Sequence[np.ndarray], views: Sequence[View] = _FIRST_VIEW) -> list[Reading]:
    """All crops in the first view, then all in the next. Only what can stand in a number is considered."""
    return [_as_a_number(_chances(crop, view)) for view in views for crop in crops]


def _as_a_number(chances: np.ndarray) -> Reading:
    numeric = chances.take(_western(), axis=1) @ _look_alikes() + 1e-9
    numeric /= numeric.sum(axis=1, keepdims=True)
    (paths,) = likeliest(numeric[None], ["", *_IN_NUMBERS])
    return Reading.of(summed(paths, lambda text: text.strip().rstrip(". ")))  # without its leaders


def _chances(crop: np.ndarray, view: View) -> np.ndarray:
    """Return the chance of each letter in each frame.

    The model scales each layer's input to 8 bits, so in a batch a crop's reading would depend on the other crops.
    """
    image = framed(crop, _HEIGHT, view)
    image = np.pad(image, ((0, 0), (0, -image.shape[1] % _FRAME)), constant_values=255)
    pixels = image.astype(np.float32)[None, None] / 127.5 - 1
    return models.session(models.PP_OCR).run(None, {"x": pixels.repeat(3, axis=1)})[0][0]


@cache
def _alphabet() -> list[str]:
    return ["", *models.session(models.PP_OCR).get_modelmeta().custom_metadata_map["character"].split("\n"), " "]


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
