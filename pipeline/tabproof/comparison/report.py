"""The comparison for the person who fixes the transcription: the likeliest errors first, each beside its crop."""

import base64
import io
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw

from tabproof.comparison.marked_copy import TINTS
from tabproof.extract.page_tasks import crops_of, scans_of
from tabproof.frames import AGREES, EDGES, MISSING, NOT_ON_PAGE, VERDICTS
from tabproof.report import render

if TYPE_CHECKING:
    from tabproof.chain import Chain
    from tabproof.extract.previews import Preview

_MOST_SHOWN = 1000
_AROUND, _LARGEST = (170, 24), (520, 150)  # pixels of the preview
_OUTLINE = (179, 38, 30)


def findings_of(listing: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that need a look, the likeliest errors first. The book's own errors come last."""
    is_notable = (listing["verdict"] != AGREES) | (listing["likelihood"] > 0)
    return listing[is_notable].sort_values("likelihood", ascending=False, kind="stable")


def counts_of(listing: pd.DataFrame) -> dict[str, int]:
    return listing["verdict"].value_counts().reindex(VERDICTS, fill_value=0).to_dict()


def write_report(path: Path, listing: pd.DataFrame, chain: "Chain", unread: list[str]) -> None:
    cards = _by_rows(findings_of(listing))
    shown = cards[:_MOST_SHOWN]
    shown = shown.assign(**{name: pd.Series(urls, dtype="str") for name, urls in _pictures(shown, chain).items()})
    records = shown.astype(object).where(shown.notna(), None)
    context: dict[str, Any] = {"findings": records.to_dict("records"), "more": len(cards) - len(shown)}
    render("comparison.html", path, counts=counts_of(listing), tints=TINTS, unread=unread, **context)


def _by_rows(findings: pd.DataFrame) -> pd.DataFrame:
    """Put the numbers of a row that was left out, or that was invented, on one card."""
    is_dropped = (findings["verdict"] == MISSING) & findings["printed_line"].notna()
    is_invented = (findings["verdict"] == NOT_ON_PAGE) & findings["row"].notna()
    keys = [
        findings["sheet"].fillna(-1),
        findings["row"].where(is_invented, 0),
        findings["printed_line"].where(is_dropped, -1),
        findings.index.where(~is_dropped & ~is_invented, -1),
    ]
    rows = findings.groupby(keys)
    merged = {name: rows[name].transform(lambda texts: " · ".join(texts.dropna())) for name in ("typed", "printed")}
    is_on_first_page = findings["page"] == rows["page"].transform("first")
    for edge, extreme in zip(EDGES, ("min", "min", "max", "max"), strict=True):
        merged[edge] = findings[edge].where(is_on_first_page).groupby(keys).transform(extreme)
    is_one = rows["verdict"].transform("size") == 1
    cards = findings.assign(**merged, col=findings["col"].where(is_one), heads=findings["heads"].where(is_one))
    return cards.assign(is_one_cell=is_one & (cards["numbers"] == 1))[rows.cumcount() == 0]


def _pictures(cards: pd.DataFrame, chain: "Chain") -> dict[str, dict[int, str]]:
    """Return each card's `surroundings` on the page, and the sharper `crop` of its own cell."""
    scans = scans_of(chain.store["pages"], chain.cache)
    pages = {key: group for key, group in cards.dropna(subset="x0").groupby(["source", "page"]) if key in scans}
    surroundings, crops = dict[int, str](), dict[int, str]()
    for (key, group), preview in zip(pages.items(), chain.previews(list(pages)), strict=True):
        if preview is not None:
            surroundings.update(zip(group.index, _cut_out(preview, group[EDGES].to_numpy(float)), strict=True))
            cells = group[group["is_one_cell"]]
            found = zip(cells.index, crops_of(scans[key], list(map(tuple, cells[EDGES].to_numpy(int)))), strict=True)
            crops.update((at, _as_url(Image.fromarray(crop))) for at, crop in found if crop is not None)
    return {"surroundings": surroundings, "crop": crops}


def _as_url(picture: Image.Image) -> str:
    picture.quantize(16).save(buffer := io.BytesIO(), "PNG")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _cut_out(preview: "Preview", boxes: np.ndarray) -> Iterator[str]:
    page, transform = preview.image().convert("RGB"), np.array(preview.transform())
    for box in boxes:
        corners = np.column_stack([box.reshape(2, 2), [1, 1]]) @ transform.T
        start, end = corners.min(axis=0) - 3, corners.max(axis=0) + 3
        first = np.maximum(start - _AROUND, 0)
        crop = page.crop((*first, *np.minimum(end + _AROUND, page.size).clip(first + 1)))
        ImageDraw.Draw(crop).rectangle((*(start - first), *(end - first)), outline=_OUTLINE, width=2)
        crop.thumbnail(_LARGEST)
        yield _as_url(crop)
