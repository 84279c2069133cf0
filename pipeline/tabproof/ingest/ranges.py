"""The pages that a user asks for, as in `3-7,12`."""

import re
from functools import cache

import pandas as pd

from tabproof.errors import TabproofError


@cache
def ranges_of(wanted: str) -> list[tuple[int, float]]:
    """The first and last page of each range. `12-` runs to the end."""
    ranges = []
    for part in wanted.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:([-–])\s*([0-9]{1,9})?\s*)?", part)
        first = int(match[1]) if match else 0
        last = float(match[3] or "inf") if match and match[2] else first
        if not 0 < first <= last:
            raise TabproofError(f"--pages: `{part.strip()}` is no page or range. Count from 1, as in 3-7,12.")
        ranges.append((first, last))
    return ranges


def is_among(page: int, wanted: object) -> bool:
    """`wanted` is null where all pages are."""
    return not isinstance(wanted, str) or any(first <= page <= last for first, last in ranges_of(wanted))


def chosen_pages(pages: pd.DataFrame, wanted: str) -> pd.DataFrame:
    """Pages count within each file; among files of one image each, the files count.

    A text or an OCR file has no pages until it is read, so it keeps the wish in `wanted`.
    """
    is_one_each = pages["source"].is_unique and pages["kind"].isin(["image", "pdf", "unreadable"]).all()
    numbers = pd.Series(range(1, len(pages) + 1), dtype="Int64") if is_one_each else pages["page"]
    chosen = pages[[pd.isna(number) or is_among(number, wanted) for number in numbers]]
    if chosen.empty:
        raise TabproofError(f"--pages {wanted}: {pages['source'][0]} ends at page {numbers.max()}. Name earlier ones.")
    return chosen.assign(wanted=pd.Series(wanted, chosen.index).where(chosen["page"].isna()))
