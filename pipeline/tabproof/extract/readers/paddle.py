"""PP-OCR's recogniser, with the model in the `rapidocr` wheel. It reads hard words, and witnesses numbers."""

import re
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
_SPACED = re.compile(r"\b[^\W\d](?: [^\W\d]\b){3,}")  # a word whose letters are set apart
_FIRST_VIEW, _VIEW_OF_WORDS = (View(),), (View(margin=0.08, keeps_accents=True),)
# Inside a number, each of these is one character, whatever else it resembles.
_IN_NUMBERS = {
    "0": "0Oo〇○Ο０", "1": "1lIiı１Ⅰ", **{glyph: glyph for glyph in "23456789+ ()[]%°$£*†<>±×½⅓⅔¼¾⅛⅜⅝⅞"},
    ".": ".·•。．‧・", ",": ",，", "-": "-–—−一", "/": "/⁄",
}  # fmt: skip


def read_words(crops: Sequence[np.ndarray], in_any_script: Sequence[bool]) -> list[Reading]:
    """Each text is as sure as its least sure letter."""
    readings = {}
    for batch, odds in _run(crops, _VIEW_OF_WORDS):
        for at, frames in zip(batch, odds, strict=True):
            codes = np.arange(frames.shape[1]) if in_any_script[at] else _latin()
            frames = frames.take(codes, axis=1)
            best, peaks = codes[frames.argmax(axis=1)], frames.max(axis=1)
            starts = np.flatnonzero(np.diff(best, prepend=-1))
            letters = [_alphabet()[code] for code in best[starts]]
            sure = np.maximum.reduceat(peaks, starts)[[letter.isalnum() for letter in letters]]
            readings[at] = Reading(
                _SPACED.sub(lambda word: word[0].replace(" ", ""), "".join(letters).strip()),
                float(sure.min()) if len(sure) else 0.0,
            )
    return [readings[at] for at in range(len(crops))]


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
def _latin() -> np.ndarray:
    """Without the Greek and Chinese letters that would pass for Latin ones."""
    return np.array([at for at, letter in enumerate(_alphabet()) if letter in "–—‘’“”″′…†‡" or ord(letter[0]) < 0x180])


@cache
def _look_alikes() -> np.ndarray:
    """(letters, the blank and the characters of numbers): which letter counts as which."""
    letters = [_alphabet()[code] for code in _western()]
    return np.array([np.isin(letters, list(glyphs) or [""]) for glyphs in ("", *_IN_NUMBERS.values())], np.float32).T
