"""learn: from the cells that the formula verifies on the first pages, a fast reader of this book's own type."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path

import pandas as pd

from tabproof.clean import clean
from tabproof.errors import UnreadableError
from tabproof.extract import words_frame
from tabproof.extract.page_text import PageText
from tabproof.extract.readers.glyphs import GlyphReader
from tabproof.spec import Spec
from tabproof.validate import validate
from tabproof.workers import Workers

_FEWEST_PAGES = 6  # in a shorter book, learning saves nothing
_ROUND, _MOST_PAGES, _ENOUGH_CELLS = 2, 24, 250
_SURE = 0.8


def learn(spec: Spec, pages: pd.DataFrame, cache: Path, workers: Workers) -> GlyphReader | None:
    """None if the book is short, or its first pages verify too little."""
    if pages["page"].count() < _FEWEST_PAGES:
        return None
    return learn_from(spec, pages, cache, workers, _ENOUGH_CELLS)


def learn_from(spec: Spec, pages: pd.DataFrame, cache: Path, workers: Workers, enough: int) -> GlyphReader | None:
    """Read samples of the first pages, a few at a time, until `enough` cells are verified."""
    from tabproof.extract.scans import Scan, scans_of
    from tabproof.learn.training import train

    samples = [(key, replace(scan, is_sample=True)) for key, scan in scans_of(pages, cache).items()][:_MOST_PAGES]
    hashes = dict(zip(pages["source"], pages["sha256"], strict=True))
    lessons, taught, verified = [], {}, 0
    for start in range(0, len(samples), _ROUND):
        keys, scans = zip(*samples[start : start + _ROUND], strict=True)
        for (source, number), result in zip(keys, workers.map("Learning", Scan.read, scans), strict=True):
            if isinstance(result, UnreadableError) or not (page := result[0]).crops:
                continue
            texts, count = _certain_texts(spec, page)
            if count:
                lessons.append(([page.crop_of([at]) for at in range(len(texts))], texts))
                used = {cell for cell, text in zip(page.cells, texts, strict=True) if text}
                words = groupby(zip(page.cells, page.texts, strict=True), key=lambda word: word[0])
                taught[f"{hashes[source]}/{number}"] = {c: " ".join(t for _, t in own) for c, own in words if c in used}
                verified += count
        if verified >= enough and (reader := train(lessons, taught)):
            return reader
    return None


def _certain_texts(spec: Spec, page: PageText) -> tuple[list[str], int]:
    """Each word's text if it is certain, and the number of verified cells.

    Numbers in rows are certain only if verified. Captions and separators have no formula, and the reader's own
    confidence has to do: without them every page would need the slow reader for its headings.
    """
    tokens = clean(words_frame({("page", 1): page}), spec.notation, spec.filler)
    cells, _ = validate(spec, tokens)
    read = cells[cells["raw"].notna()]
    verified = set(map(tuple, read.loc[read["status"] == "verified", ["x0", "y0", "x1", "y1"]].to_numpy(int).tolist()))
    row_lines = set(tokens.merge(read[["x0", "y0"]])["line"].tolist())
    texts = []
    for text, box, line, confidence, kind in zip(
        page.texts, page.boxes, page.lines, page.confidences, tokens["kind"], strict=True
    ):
        if kind == "filler":  # as the spec spells it: a separator read as 1 must not teach the digit
            texts.append(spec.filler[0] if text in set("1lI|") and spec.filler[0] in set("lI|") else "")
        elif line in row_lines:
            texts.append(text if tuple(box) in verified else "")
        else:
            texts.append(text if (confidence or 0) >= _SURE or (len(text) > 1 and text.isalpha()) else "")
    return texts, len(verified)
