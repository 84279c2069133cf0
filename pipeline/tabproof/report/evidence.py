"""What a reviewer is shown for a finding: the scan around it, and the formula with the row's numbers."""

import base64
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw

from tabproof.errors import UnreadableError
from tabproof.publish.tidy import addresses, given, runs_of
from tabproof.spec import Spec
from tabproof.spec.formula import formula
from tabproof.spec.scope import Scope
from tabproof.validate.wording import plain
from tabproof.workers import Workers

if TYPE_CHECKING:
    from tabproof.extract.scans import Scan

_MOST_CROPS = 600  # so that the report can still be mailed
_TYPE = 20  # pixels


def crops(pages: pd.DataFrame, cache: Path, workers: Workers, findings: pd.DataFrame) -> dict[Any, str]:
    """A data URL for each finding on a page image, by its index; the first ones, if there are very many."""
    boxed = findings[findings["x0"].notna() & findings["source"].isin(pages.loc[pages["page"].notna(), "source"])].head(
        _MOST_CROPS
    )
    if not len(boxed):
        return {}
    from tabproof.extract.scans import scans_of

    scans = scans_of(pages, cache)
    groups = list(boxed.groupby(["source", "page"], sort=False))
    jobs = [(scans[key], group[["x0", "y0", "x1", "y1"]].to_numpy(int).tolist()) for key, group in groups]
    results = zip(groups, workers.map("Cropping", _crop_task, jobs), strict=True)
    return {
        at: url
        for (_, group), urls in results
        if not isinstance(urls, UnreadableError)
        for at, url in zip(group.index, urls, strict=True)
    }


def _crop_task(job: tuple["Scan", list[list[int]]]) -> list[str]:
    scan, boxes = job
    page, turns = Image.fromarray(scan.grey()), scan.read().page.quarter_turns
    urls = []
    for x0, y0, x1, y1 in boxes:
        size = max(x1 - x0 if turns % 2 else y1 - y0, 8)
        along, across = round(9 * size), round(1.9 * size)
        dx, dy = (across, along) if turns % 2 else (along, across)
        left, top = max(x0 - dx, 0), max(y0 - dy, 0)
        crop = page.crop((left, top, min(x1 + dx, page.width), min(y1 + dy, page.height)))
        scale = min(_TYPE / size, 1.5)
        crop = crop.resize(
            (max(round(crop.width * scale), 1), max(round(crop.height * scale), 1)), Image.Resampling.LANCZOS
        )
        crop = Image.fromarray(np.asarray(crop) // 32)  # eight greys, and one colour for the frame
        crop.putpalette([level * 255 // 7 for level in range(8) for _ in "rgb"] + [200, 30, 20])
        frame = (np.array([x0 - left, y0 - top, x1 - left, y1 - top]) * scale + [-4, -4, 4, 4]).tolist()
        ImageDraw.Draw(crop).rectangle(frame, outline=8, width=2)
        crop.rotate(90 * turns, expand=True).save(buffer := io.BytesIO(), "PNG", bits=4)
        urls.append("data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode())
    return urls


def workings(spec: Spec, findings: pd.DataFrame, frames: dict[str, pd.DataFrame]) -> pd.Series:
    """Each finding's formula with its row's numbers in place of the names."""
    worked = pd.Series("", index=findings.index, dtype=object)
    for (name, column), group in findings[findings["is_total"].eq(False)].groupby(["table", "column"]):
        table = spec.tables[name]
        if not (text := table.columns[column].formula) or (table.head_adds and not table.columns[column].across):
            continue
        keys = table.keys_of(column)
        frame = frames[name].astype({key: float for key in table.keys if not table.is_text(key)})
        earlier = frame[[c for c in table.earlier_inputs(text) if c in frame]].groupby(runs_of(table, frame)).shift(1)
        frame = frame.join(earlier.add_prefix("prev ")).drop_duplicates(keys)
        rows = addresses(group["address"], table)[keys].merge(frame, on=keys, how="left")
        measured = [c for c in table.published if not table.columns[c].formula]
        scope = Scope(spec, table, given(table, rows, measured), {c: rows[f"prev {c}"].to_numpy() for c in earlier})
        parts = re.split(r"((?:prev|printed)\(\s*\w+\s*\)|\b[A-Za-z]\w*\b(?!\s*\())", " ".join(text.split()))
        columns = [
            [_short(value) for value in np.broadcast_to(scope(part), len(rows)).tolist()]
            if at % 2 and ("(" in part or part in formula(text).names)
            else [part] * len(rows)
            for at, part in enumerate(parts)
        ]
        worked[group.index] = [
            "".join(pieces) + f" = {_short(exact)}" for *pieces, exact in zip(*columns, group["exact"], strict=True)
        ]
    return worked


def _short(value: float) -> str:
    text = f"{value:.9g}"
    return "?" if value != value else plain(float(text)) if "e" in text and 1e-9 < abs(value) < 1e15 else text
