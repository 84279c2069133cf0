"""summary.json and discrepancies.csv: the report for programs and spreadsheets."""

from typing import Any

import pandas as pd

from tabproof.frames import NOTE_KINDS, STATUSES
from tabproof.publish import audit_columns
from tabproof.report.accounts import as_summary, in_words
from tabproof.spec import Spec

DISCREPANT = ["corrected", "misprint", "reconstructed", "doubtful", "unresolved"]


def needs_a_person(cells: pd.DataFrame) -> pd.Series:
    return (cells["doubt"] > 0) & ~cells["decided"]


def summarise(
    spec: Spec,
    cells: pd.DataFrame,
    best: pd.DataFrame,
    notes: pd.DataFrame,
    accounts: pd.DataFrame,
    rows: dict[str, int],
) -> dict[str, Any]:
    """DVC shows the plain counts as metrics; it passes over the lists."""
    kinds = {kind: notes[notes["kind"] == kind] for kind in NOTE_KINDS}
    pages = as_summary(accounts)
    open_cells = int((best["status"].isin(DISCREPANT) & ~best["decided"]).sum())
    to_review = int(needs_a_person(best).sum())
    return {
        "rows": sum(rows.values()),
        **_counts(cells),
        "decided": int(cells["decided"].sum()),
        "discrepancies": open_cells + len(kinds["systematic"]),
        "to_review": to_review,
        "unplaced_numbers": int(kinds["unplaced"]["raw"].str.count(r"\S+").sum()),
        "book": [
            {
                "name": spec.name,
                "title": spec.title or spec.name,
                "synthetic": spec.synthetic,
                "verdict": _verdict(best, kinds, to_review, pages["pages_not_placed"]),
                "pages": in_words(pages),
            }
        ],
        "tables": [
            {"table": name, "rows": count, **_counts(cells[cells["table"] == name])} for name, count in rows.items()
        ],
        **{kind: _records(group) for kind, group in kinds.items()},
        **pages,
    }


def _counts(cells: pd.DataFrame) -> dict[str, int]:
    return {
        status: int(count) for status, count in cells["status"].value_counts().reindex(STATUSES, fill_value=0).items()
    }


def _records(notes: pd.DataFrame) -> list[dict[str, Any]]:
    shown = notes[["source", "page", "line", "table", "column", "raw", "reason"]].astype(object)
    return [{name: value for name, value in row.items() if not pd.isna(value)} for row in shown.to_dict("records")]


def _verdict(best: pd.DataFrame, kinds: dict[str, pd.DataFrame], to_review: int, unplaced_pages: int) -> str:
    if len(kinds["misfit"]):
        return "The sources do not fit the spec. Nothing was corrected." if unplaced_pages else "No table was found."
    checked = best[(best["status"] != "unchecked") & best["expected"].notna()]
    share = checked["status"].isin(["verified", "cleaned"]).mean() if len(checked) else 0
    # Rounded down, so that 100% means all.
    parts = [f"{int(share * 1000) / 10:g}% of {len(checked):,} checked cells agree with their checks as read."] * bool(
        len(checked)
    )
    if len(kinds["systematic"]):
        parts.append(
            f"The spec is in doubt: {', '.join(kinds['systematic']['column'].unique())} disagrees systematically."
        )
    if count := len(kinds["unreadable"]):
        parts.append(f"{count:,} {'file or page' if count == 1 else 'files or pages'} could not be read.")
    if unplaced_pages:
        parts.append(
            f"{unplaced_pages:,} {'page has' if unplaced_pages == 1 else 'pages have'} numbers but gave no cell."
        )
    parts.append(
        f"{to_review:,} {'cell needs' if to_review == 1 else 'cells need'} a person."
        if to_review
        else "No single cell needs a person."
    )
    return " ".join(parts)


def discrepancies(spec: Spec, cells: pd.DataFrame, notes: pd.DataFrame) -> pd.DataFrame:
    """Every note, then every reading that is not published just as it was read. A note's kind stands as its status."""
    changed = cells[~cells["status"].isin(["verified", "unchecked"]) | cells["decided"]]
    noted = notes[notes["kind"] != "unplaced"].rename(columns={"kind": "status"}).assign(book=spec.name, decided=False)
    return pd.concat([noted, changed], ignore_index=True)[audit_columns(spec, cells)]
