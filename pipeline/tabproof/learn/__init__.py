"""learn: from the cells that the formula verifies on the first pages, a fast reader of this book's own type."""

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
    """The pages read here are cached, so `extract` does not read them again."""
    if pages["page"].count() < _FEWEST_PAGES:
        return None
    from tabproof.extract.scans import Scan, scans_of
    from tabproof.learn.training import train

    scans = scans_of(pages, cache)
    hashes = dict(zip(pages["source"], pages["sha256"], strict=True))
    lessons, teachers, verified = [], set(), 0
    first = list(scans)[:_MOST_PAGES]
    for start in range(0, len(first), _ROUND):
        keys = first[start : start + _ROUND]
        for (source, number), result in zip(
            keys, workers.map("Learning", Scan.read, [scans[k] for k in keys]), strict=True
        ):
            teachers.add((hashes[source], int(number)))
            if not isinstance(result, UnreadableError) and result[0].crops:
                texts, count = _certain_texts(spec, result[0])
                lessons += [(result[0].crops, texts)] * bool(count)
                verified += count
        if verified >= _ENOUGH_CELLS and (reader := train(lessons, frozenset(teachers))):
            return reader
    return None


def _certain_texts(spec: Spec, page: PageText) -> tuple[list[str], int]:
    """Each crop's text if it is certain, and the number of verified cells.

    Numbers in rows are certain only if verified. Captions and separators have no formula, and the reader's own
    confidence has to do: without them every page would need the slow reader for its headings.
    """
    tokens = clean(words_frame({("page", 1): page}), spec.notation, spec.filler)
    cells, _ = validate(spec, tokens)
    read = cells[cells["raw"].notna()]
    verified = set(map(tuple, read.loc[read["status"] == "verified", ["x0", "y0", "x1", "y1"]].to_numpy(int).tolist()))
    row_lines = set(tokens.merge(read[["x0", "y0"]])["line"].tolist())
    words: list[list[str | None]] = [[] for _ in page.crops]
    columns = zip(page.texts, page.boxes, page.lines, page.confidences, tokens["kind"], page.cells, strict=True)
    for text, box, line, confidence, kind, cell in columns:
        if kind == "filler":  # as the spec spells it: a separator read as 1 must not teach the digit
            words[cell].append(
                spec.filler[0] if len(text) == 1 and text in "1lI|" and spec.filler[0] in "lI|" else None
            )
        else:
            is_sure = tuple(box) in verified if line in row_lines else (confidence or 0) >= _SURE
            words[cell].append(text if is_sure else None)
    return ["" if None in each else " ".join(filter(None, each)) for each in words], len(verified)
