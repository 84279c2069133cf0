"""The findings that the report page lists, most doubtful first."""

import hashlib
import json
from typing import Any

import numpy as np
import pandas as pd

from tabproof.publish.tidy import exact_digits
from tabproof.report.pictures import confusion
from tabproof.report.summary import needs_a_person

# kind: (doubt, heading). A doubt of 0 is routine.
_NOTES = {
    "misfit": (3, "The sources do not fit"),
    "unreadable": (2, "Could not be read"),
    "systematic": (1.5, "Systematic disagreement"),
    "notation": (1.2, "A notation is not declared"),
    "unwitnessed": (1.1, "A second look failed"),
    "missing": (0.3, "Missing rows or cells"),
    "unplaced": (0.1, "Unplaced text"),
    "caption": (0, "Misread captions and heads"),
}
_RUN_OF_LINES = 40
_MOST_LINES = 8


def findings(cells: pd.DataFrame, best: pd.DataFrame, notes: pd.DataFrame) -> pd.DataFrame:
    """Cells and notes in one frame. `cell` is a cell's index in `cells`; `group` is the heading it folds under."""
    shown = cells[~cells["status"].isin(["verified", "unchecked"]) | cells["decided"] | cells["reason"].notna()]
    published = exact_digits(shown).fillna("")
    expected = shown.assign(value=shown["expected"], digits=shown["expected_digits"].replace("", None))
    shown = shown.assign(
        cell=shown.index,
        published=published,
        proposed=exact_digits(expected).fillna(""),
        # If another copy of the cell is sound, nobody need look at this one.
        doubt=shown["doubt"].where(needs_a_person(shown) & shown.index.isin(best.index), 0),
        confusion=[confusion(raw, text) for raw, text in zip(shown["raw"].fillna(""), published, strict=True)],
    )
    shown["confusion"] = shown["confusion"].where(shown["status"].isin(["corrected", "misprint"]))
    shown["group"] = _groups(shown)
    notes = _fold_unplaced(notes).rename(columns={"kind": "status"})
    notes = notes.assign(
        doubt=notes["status"].map(lambda k: _NOTES[k][0]), group=notes["status"].map(lambda k: _NOTES[k][1]), cell=-1
    )
    both = pd.concat([notes, shown], ignore_index=True)
    return both.sort_values("doubt", ascending=False, kind="stable", ignore_index=True)


def _groups(cells: pd.DataFrame) -> np.ndarray:
    status = cells["status"]
    repair = cells["repair"].str.replace(r", .*", "", regex=True)
    cases = {
        "Decided by a person": cells["decided"],
        "Corrected: one digit misread": (status == "corrected") & cells["confusion"].notna(),
        "Corrected: no number could be made of the text": (status == "corrected") & cells["reading"].isna(),
        "Corrected: digits added, lost or changed": status == "corrected",
        "Reconstructed: no reading in the source": status == "reconstructed",
        "Misprints": status == "misprint",
        "Doubtful": status == "doubtful",
        "Unresolved": status == "unresolved",
        "With a remark": repair == "",
    }
    return np.select(list(cases.values()), list(cases), ("Cleaned: " + repair).to_numpy(dtype=object))


def _fold_unplaced(notes: pd.DataFrame) -> pd.DataFrame:
    """Neighbouring lines of unplaced text are one finding."""
    is_unplaced = notes["kind"] == "unplaced"
    lines = notes[is_unplaced]
    runs = (
        (lines["line_id"].diff() > _RUN_OF_LINES).fillna(True) | (lines["source"] != lines["source"].shift())
    ).cumsum()
    folded = lines.groupby(runs).agg(
        **{name: (name, "first") for name in ("kind", "source", "page", "line", "line_id", "x0", "y0", "x1", "y1")},
        raw=("raw", " ".join),
        lines=("line_id", lambda ids: json.dumps(ids.head(_MOST_LINES).tolist())),
        count=("raw", "size"),
    )
    folded["reason"] = [
        f"Numbers on {count:,} {'line' if count == 1 else 'lines'} fit no cell of the spec."
        for count in folded["count"]
    ]
    return pd.concat([notes[~is_unplaced], folded], ignore_index=True)


def as_records(found: pd.DataFrame) -> list[dict[str, Any]]:
    """Without nulls, and with a link name that stays the same from run to run."""
    names = [
        "status", "group", "doubt", "table", "address", "column", "source", "page", "line", "raw", "published",
        "proposed", "reason", "working", "crop", "line_id", "start", "end", "lines", "confusion", "decided",
    ]  # fmt: skip
    columns = [found[name].astype(object).where(found[name].notna(), None).tolist() for name in names]
    records = []
    for values in zip(*columns, strict=True):
        record = {
            name: value
            for name, value in zip(names, values, strict=True)
            if value or (name == "line_id" and value == 0)
        }
        place = [record.get(name) for name in ("table", "address", "column", "source", "page", "line", "raw")]
        records.append(record | {"id": hashlib.sha1(repr(place).encode()).hexdigest()[:10]})
    return records
