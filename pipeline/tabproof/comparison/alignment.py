"""Align a whole transcription with the pages: its tables first, and then their numbers."""

import numpy as np
import pandas as pd

from tabproof.comparison.candidates import Index
from tabproof.comparison.long_form import as_wide
from tabproof.comparison.places import NOWHERE, TELLING_DIGITS, places_of
from tabproof.comparison.typed_files import TypedTable
from tabproof.comparison.typed_numbers import cells_of, typed_numbers
from tabproof.errors import TabproofError, UnreadableError
from tabproof.workers import Workers

_SOME, _MOST = 0.2, 0.5  # of the numbers of the smaller table
_BEYOND_CHANCE = 30  # digits of different numbers that agree
_UNMATCHED = {"place": NOWHERE, "elsewhere": NOWHERE, "is_equal": False, "printed_row": NOWHERE}
_FOR_MATCHING = ["grid", "y", "x", "key", "value", "other", "text", "label", "header", "is_plain", "meaning_status"]
_FOR_MATCHING += ["digits", "page_id"]
Job = tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]


def aligned(tables: list[TypedTable], printed: pd.DataFrame, workers: Workers) -> pd.DataFrame:
    """Return all typed numbers with their places. `sheet` is the position of a number's table in the list."""
    index, jobs = Index(printed[_FOR_MATCHING]), []
    for cells in map(cells_of, tables):
        typed = typed_numbers(cells)
        jobs.append((cells, typed, index.numbers_for(typed)))
    parts = workers.complete("Aligning the tables", _aligned_table, jobs, lambda job: 1000 + len(job[1]))
    for table, part in zip(tables, parts, strict=True):
        if isinstance(part, UnreadableError):
            raise TabproofError(f"{table.file}, table {table.number}: it cannot be compared ({part.cause}). Remove it.")
    typed = pd.concat(parts, keys=range(len(parts)), names=["sheet"]).reset_index("sheet").reset_index(drop=True)
    is_stray = _are_stray(typed, printed)
    return typed.assign(**{name: typed[name].mask(is_stray, value) for name, value in _UNMATCHED.items()})


def _aligned_table(job: Job) -> pd.DataFrame:
    cells, typed, printed = job
    typed = _with_places(as_wide(cells, typed, printed), printed)
    if "row_key" not in typed and (ends := _block_ends(typed)):
        return _with_places(typed_numbers(cells, ends).assign(is_key=False), printed)
    return typed


def _with_places(typed: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    typed = typed.assign(**_UNMATCHED)
    values = typed[~typed["is_key"]]
    if values["key"].isin(printed["key"]).any():
        typed.update(places_of(values, printed))
    return typed


def _block_ends(typed: pd.DataFrame) -> list[int]:
    """Return each typed column after which the numbers of a row go on in another printed row."""
    matched = typed[typed["is_equal"]].sort_values(["row", "col"])
    following = matched.groupby("row")[["col", "printed_row"]].shift(-1)
    columns = matched["col"].drop_duplicates().sort_values()
    is_next = following["col"] == matched["col"].map(columns.shift(-1).set_axis(columns))
    changes = (
        (following["printed_row"] != matched["printed_row"])[is_next].groupby(matched["col"]).agg(["mean", "size"])
    )
    return changes.index[(changes["mean"] > _MOST) & (changes["size"] > 1)].tolist()


def _are_stray(typed: pd.DataFrame, printed: pd.DataFrame) -> pd.Series:
    """Return which matches are with the wrong table, such as next year's, which repeats a column of totals."""
    grids = typed["place"].where(typed["place"] != NOWHERE, typed["elsewhere"]).map(printed["grid"])
    counted = typed["is_plain"] & ~typed["is_key"]
    is_hit = typed["is_equal"] & counted

    def hits(is_counted: pd.Series) -> pd.Series:
        return is_counted.groupby([typed["sheet"], grids]).transform("sum")

    sizes = counted.groupby(typed["sheet"]).transform("sum")
    smaller = pd.concat([sizes, grids.map(printed["is_plain"].groupby(printed["grid"]).sum())], axis=1).min(axis=1)
    is_sure = hits(is_hit) >= _MOST * smaller
    is_taken = is_hit & typed["place"].isin(typed.loc[is_hit & is_sure, "place"])
    is_kept = is_sure | (hits(is_taken) < _MOST * hits(is_hit))

    # A stray number may have been read into a neighbouring table, but a short one would match there by chance.
    is_kept &= (hits(is_hit) >= np.maximum(_SOME * smaller, 2)) | (typed["digits"].str.len() >= TELLING_DIGITS)

    kept = typed[is_hit & is_kept]
    digits = (kept.drop_duplicates(["sheet", "key"]).set_index("sheet")["key"].str.len() - 1).groupby("sheet").sum()
    has_many = (is_hit & is_kept & (hits(is_hit) >= _SOME * smaller)).groupby(typed["sheet"]).transform("any")
    share = (is_hit & is_kept).groupby(typed["sheet"]).transform("sum") / sizes
    belongs = (share >= _MOST) | ((has_many | (share >= _SOME)) & (typed["sheet"].map(digits) >= _BEYOND_CHANCE / 4))
    belongs &= (share >= _SOME) | (typed["sheet"].map(digits) >= _BEYOND_CHANCE)
    return ~(is_kept & belongs)
