"""Other readers, run on whole pages as their users would. Each gives a page's words, line by line."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pytesseract
from PIL import Image

from tabproof.extract import models
from tabproof.extract.readers import tesseract
from tabproof.geometry.pieces import Pieces


def plain_tesseract(path: Path) -> list[list[str]]:
    with tesseract.configured():
        text = pytesseract.image_to_string(str(path), config="--psm 6")
    return [line.replace("|", " ").split() for line in text.splitlines()]


@cache
def _rapidocr() -> Any:
    models.runtime()  # before RapidOCR loads it
    from rapidocr import RapidOCR

    threads = {f"EngineConfig.onnxruntime.{kind}_op_num_threads": 1 for kind in ("intra", "inter")}
    return RapidOCR(params={"Global.log_level": "error", **threads})


def rapidocr(path: Path) -> list[list[str]]:
    result = _rapidocr()(np.array(Image.open(path).convert("RGB")))
    if result.boxes is None:
        return []
    boxes = np.hstack([result.boxes.min(axis=1), result.boxes.max(axis=1)])
    numbers = Pieces.of_figures(boxes, boxes[:, 3] - boxes[:, 1]).lines()
    lines: list[list[str]] = [[] for _ in range(numbers.max() + 1)]
    for at in np.argsort(boxes[:, 0]).tolist():
        lines[numbers[at]] += result.txts[at].split()
    return lines
