"""summary.json and discrepancies.csv: the report for programs and spreadsheets."""

from typing import Any

import pandas as pd

from tabproof.frames import CAUTIONS, NOTE_KINDS, STATUSES
from tabproof.publish import audit_columns
from tabproof.report.findings import Part
from tabproof.report.page_outcomes import as_summary, in_words
from tabproof.spec import Spec
from tabproof.wording import listed

DISCREPANT = ["corrected", "misprint", "reconstructed", "doubtful", "unresolved"]
_SAID = {
    "verified": ("is verified", "are verified"),
    "cleaned": ("agrees after a repair", "agree after a repair"),
    "unchecked": ("has no check", "have no check"),
}


def summarise(
    spec: Spec,
    cells: pd.DataFrame,
    is_best: pd.Series,
    notes: pd.DataFrame,
    findings: pd.DataFrame,
    accounts: pd.DataFrame,
    rows: dict[str, int],
    meaning_in_doubt: int,
) -> dict[str, Any]:
    """DVC shows the plain counts as metrics; it passes over the lists."""
    kinds = {kind: notes[notes["kind"] == kind] for kind in NOTE_KINDS}
    pages = as_summary(accounts)
    open_cells = int((is_best & cells["status"].isin(DISCREPANT) & ~cells["decided"]).sum())
    to_review, suspects = (int((findings["part"] == part).sum()) for part in (Part.PERSON, Part.SUSPECT))
    return {
        "rows": sum(rows.values()),
        **_counts(cells["status"]),
        "decided": int(cells["decided"].sum()),
        "discrepancies": open_cells + len(kinds["systematic"]),
        "to_review": to_review,
        "suspects": suspects,
        "meaning_in_doubt": meaning_in_doubt,
        "unplaced_numbers": int(kinds["unplaced"]["raw"].str.count(r"\S+").sum()),
        "book": [
            {
                "name": spec.name,
                "title": spec.title or spec.name,
                "synthetic": spec.synthetic,
                "verdict": _verdict(cells, kinds, to_review, suspects, pages["pages_not_placed"], meaning_in_doubt),
                "pages": in_words(pages) + _copies(int((~is_best).sum())),
            }
        ],
        "tables": [
            {"table": name, "rows": count, **_counts(cells["status"][cells["table"] == name])}
            for name, count in rows.items()
        ],
        **{kind: _records(group) for kind, group in kinds.items()},
        **pages,
    }


def _counts(statuses: pd.Series) -> dict[str, int]:
    return {status: int(count) for status, count in statuses.value_counts().reindex(STATUSES, fill_value=0).items()}


def _records(notes: pd.DataFrame) -> list[dict[str, Any]]:
    shown = notes[["source", "page", "line", "table", "column", "raw", "reason"]].astype(object)
    return [{name: value for name, value in row.items() if not pd.isna(value)} for row in shown.to_dict("records")]


def _cells(count: int, singular: str, plural: str) -> str:
    return f"{count:,} cell {singular}" if count == 1 else f"{count:,} cells {plural}"


def _copies(count: int) -> str:
    return f" {_cells(count, 'is a further copy of another', 'are further copies of others')}." if count else ""


def _verdict(
    cells: pd.DataFrame,
    kinds: dict[str, pd.DataFrame],
    to_review: int,
    suspects: int,
    unplaced_pages: int,
    meanings: int,
) -> str:
    """It counts what the tiles and the lists do: the rows of cells.parquet."""
    if len(kinds["misfit"]):
        return "The sources do not fit the spec. Nothing was corrected." if unplaced_pages else "No table was found."
    counts = _counts(cells["status"])
    shown = [
        f"{counts[status]:,} {of_one if counts[status] == 1 else of_many}"
        for status, (of_one, of_many) in _SAID.items()
        if counts[status] or status == "verified"
    ]
    parts = [f"Of {len(cells):,} cells, {listed(shown)}."]
    if len(kinds["systematic"]):
        columns = ", ".join(kinds["systematic"]["column"].unique())
        parts.append(f"The spec is in doubt: {columns} disagrees systematically.")
    if len(kinds["binding"]):
        parts.append("Some columns or rows may be misnamed.")
    if len(kinds["spread"]):
        parts.append("Where many cells are wrong, the others are in doubt too.")
    if count := len(kinds["unreadable"]):
        parts.append(f"{count:,} {'file or page' if count == 1 else 'files or pages'} could not be read.")
    if count := len(kinds["failed"]) + len(kinds["unsearched"]):
        parts.append(f"{count:,} {'table' if count == 1 else 'tables'} could not be checked.")
    if len(kinds["handwriting"]):
        parts.append("Tables that may be handwritten are doubtful.")
    if len(kinds["hidden"]):
        parts.append("Cells that a workbook hides are doubtful.")
    if unplaced_pages:
        parts.append(
            f"{unplaced_pages:,} {'page has' if unplaced_pages == 1 else 'pages have'} numbers that fit no table."
        )
    if to_review:
        parts.append(f"{_cells(to_review, 'is', 'are')} flagged for review.")
    if suspects:
        parts.append(f"{_cells(suspects, 'is', 'are')} corrected, and unlike the usual OCR damage.")
    if meanings:
        parts.append(f"{_cells(meanings, 'has', 'have')} a label or a header that is in doubt.")
    has_warnings = any(len(kinds[kind]) for kind in ("binding", "spread", "failed", *CAUTIONS))
    is_open = to_review or suspects or meanings or has_warnings
    return " ".join(parts if is_open else [*parts, "No cell is flagged for review."])


def discrepancies(spec: Spec, cells: pd.DataFrame, notes: pd.DataFrame, findings: pd.DataFrame) -> pd.DataFrame:
    """Every note, then every reading that is not published just as it was read. A note's kind stands as its status."""
    changed = cells[~cells["status"].isin(["verified", "unchecked"]) | cells["decided"]]
    changed = changed.assign(rank=findings[findings["cell"] >= 0].set_index("cell")["rank"].reindex(changed.index))
    noted = notes[~notes["kind"].isin(["unplaced", "apart"])].rename(columns={"kind": "status"})
    ranks = findings.dropna(subset="note").astype({"note": int}).set_index("note")["rank"].reindex(noted.index)
    noted = noted.assign(book=spec.name, decided=False, rank=ranks)
    return pd.concat([noted, changed], ignore_index=True).astype({"rank": int})[[*audit_columns(spec, cells), "rank"]]
