"""Find scanned tables that may be handwritten. The recogniser knows only print, and may be confidently wrong."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from tabproof.extract import failure
from tabproof.frames import Note
from tabproof.structure.table import Part, Role, Table

# Printed tables seldom have a fifth of their numbers below this confidence, and handwritten ones have most.
_CONFIDENT, _LOW_SHARE, _FEWEST_NUMBERS = 0.9, 0.6, 8
_SMALL_TYPE = re.compile(r"[/¼-¾⅐-⅞]|^[A-Z]\d")  # printed fractions and subscripts are read with low confidence too
_PROBLEM = (
    "table {} was read with low confidence throughout, so none of its values is trusted. It may be handwriting, which "
    "tabproof does not read. If it is printed, it is too small, worn or blurred."
)


def handwritten(tables: Iterable[Table], pages: pd.DataFrame) -> list[Part]:
    """Return the places of the printed tables that may be handwriting. Another engine's confidence is not judged."""
    suspects = [table.parts[0] for table in tables if _is_mostly_unsure(table)]
    return [part for part in suspects if (pages.loc[pages["source"] == part.source, "kind"] != "ocr").all()]


def _is_mostly_unsure(table: Table) -> bool:
    columns = table.columns_of(Role.VALUE)
    contents = (row.cells[at].content for row in table.rows for at in columns if at in row.cells)
    is_low = [
        content.confidence is not None and content.confidence < _CONFIDENT
        for content in contents
        if any(map(str.isdigit, content.text)) and not _SMALL_TYPE.search(content.text)
    ]
    return len(is_low) >= _FEWEST_NUMBERS and bool(np.mean(is_low) > _LOW_SHARE)


def handwriting_note(part: Part) -> Note:
    return failure(part.source, part.page, _PROBLEM.format(part.number)) | {"kind": "handwriting"}


def with_handwriting_marked(frame: pd.DataFrame, table_column: str, parts: list[Part]) -> pd.DataFrame:
    """Set `caution` in the rows of a frame that stand in these printed tables."""
    if not parts:
        return frame
    is_marked = pd.MultiIndex.from_frame(frame[["source", "page", table_column]]).isin(parts)
    cautions = frame["caution"] if "caution" in frame else pd.Series(None, frame.index, dtype="str")
    marked = frame.assign(caution=cautions.mask(is_marked, "handwriting"))
    later = [name for name in frame if name.startswith("meaning_")]  # `caution` keeps the place that it had before them
    return marked[[*marked.columns.drop(later), *later]]
