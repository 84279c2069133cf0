"""Tables, rows and columns from a page's words alone, for reading without a spec."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from tabproof.extract.page_text import PageText
from tabproof.extract.scan.regularity import NUMERIC

COLUMNS = ["source", "page", "table", "row", "col", "x0", "y0", "x1", "y1", "text", "confidence"]
_INTERRUPTION = 2  # lines of words that end a table
PROSE = 0  # the table number of text outside tables


def grid(source: str, number: int, page: PageText) -> pd.DataFrame:
    """One row for each cell, counted from 1. Words outside tables follow as table 0, by line and word."""
    lines: dict[int, list[int]] = defaultdict(list)
    for at, line in enumerate(page.lines):
        lines[line].append(at)
    cells: dict[tuple[int, int, int], list[int]] = defaultdict(list)
    for table, rows in enumerate(_tables(page, list(lines.values())), 1):
        edges = _column_edges(page, rows)
        for row, words in enumerate(rows, 1):
            del lines[page.lines[words[0]]]
            for at in words:
                x0, _, x1, _ = page.level_boxes[at]
                overlap = np.minimum(edges[:, 1], x1) - np.maximum(edges[:, 0], x0)
                cells[table, row, int(overlap.argmax()) + 1].append(at)
    for row, words in enumerate(lines.values(), 1):
        cells |= {(PROSE, row, col): [at] for col, at in enumerate(words, 1)}
    return pd.DataFrame(
        [(source, number, *place, *_joined(page, words)) for place, words in cells.items()], columns=COLUMNS
    )


def _is_number(text: str) -> bool:
    return bool(NUMERIC.fullmatch(text))


def _tables(page: PageText, lines: list[list[int]]) -> list[list[list[int]]]:
    groups: list[list[list[int]]] = [[]]
    since = 0
    for words in lines:
        numbers = sum(_is_number(page.texts[at]) for at in words)
        is_phrases = sum(bool(re.search(r"[^\W\d]{2}", page.texts[at])) for at in words) > 2 * numbers
        if numbers >= 2 and (
            numbers >= 0.4 * len(words) or (numbers > 2 and groups[-1]) or (numbers > 3 and not is_phrases)
        ):
            groups[-1].append(words)
            since = 0
        elif any(re.search(r"[^\W\d]{3}", page.texts[at]) for at in words):
            since += 1
            if since == _INTERRUPTION:
                groups.append([])
    return [rows for rows in groups if len(rows) >= 3]


def _column_edges(page: PageText, rows: list[list[int]]) -> np.ndarray:
    """The stretches of x that words cover in a fair share of the rows, and then those of sparse columns between."""
    boxes = np.array([page.level_boxes[at] for words in rows for at in words])[:, [0, 2]]
    edges = _covered(boxes, max(2, 0.1 * len(rows)))
    is_outside = ((boxes[:, None, 1] <= edges[:, 0]) | (boxes[:, None, 0] >= edges[:, 1])).all(axis=1)
    numbers = np.array(
        [_is_number(page.texts[at]) and (page.confidences[at] or 1) > 0.95 for words in rows for at in words]
    )
    edges = np.concatenate([edges, _covered(boxes[is_outside & (numbers | (not len(edges)))], 2 if len(edges) else 1)])
    return edges[np.argsort(edges[:, 0])] if len(edges) else boxes[:1]


def _covered(spans: np.ndarray, least: float) -> np.ndarray:
    stops, index = np.unique(spans, return_inverse=True)
    depth = np.cumsum(np.bincount(index.ravel(), np.tile([1, -1], len(spans)), len(stops)))
    return stops[np.flatnonzero(np.diff(depth >= least, prepend=False))].reshape(-1, 2)


def _joined(page: PageText, words: list[int]) -> list[Any]:
    """One cell's box, text and confidence. Beside a number, a lone character that was cut apart from it is dirt."""
    solid = [at for at in words if _is_number(page.texts[at]) and len(page.texts[at]) > 1]
    if solid:
        words = [
            at
            for at in words
            if len(page.texts[at]) > 1 or page.cells[at : at + 1] == page.cells[solid[0] : solid[0] + 1]
        ]
    boxes = np.array([page.boxes[at] for at in words])
    sure = [confidence for at in words if (confidence := page.confidences[at]) is not None]
    text = " ".join(page.texts[at] for at in words)
    return [*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist(), text, min(sure, default=None)]
