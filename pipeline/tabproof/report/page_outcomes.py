"""What became of each page."""

from typing import Any

import numpy as np
import pandas as pd

from tabproof.ingest.ranges import is_among

GAVE_CELLS, NOT_PLACED, NO_TABLE, UNREADABLE = "gave cells", "not placed", "no table", "unreadable"
_NO_TABLES = "No table of numbers was found. `tabproof read --overlay` shows what is seen on the pages."
_FEWEST_LINES, _FEWEST_NUMBERS = 3, 2  # that make a table in a text
_PLACE = ["source", "page"]


def account(
    pages: pd.DataFrame, words: pd.DataFrame, stored_cells: pd.DataFrame, cells: pd.DataFrame, notes: pd.DataFrame
) -> pd.DataFrame:
    """Each page's `outcome` and count of `cells`. A file that could not be opened has no page number."""
    failures = notes.loc[notes["kind"] == "unreadable", _PLACE]
    # A text or an OCR file tells its pages only by what stands on them, so its empty ones lie between the others.
    last_pages = words.groupby("source", sort=False)["page"].max()
    unpaged = pages[pages["page"].isna() & ~pages["source"].isin(failures["source"])]
    counted = [
        (file["source"], page)
        for file in unpaged.to_dict("records")
        for page in range(1, int(last_pages.get(file["source"], 1)) + 1)
        if is_among(page, file.get("wanted"))
    ]
    listed = [pages.loc[pages["page"].notna(), _PLACE], failures, pd.DataFrame(counted, columns=_PLACE)]
    accounted = pd.concat(listed).astype({"page": "Int64"}).drop_duplicates()
    accounted["order"] = accounted["source"].map({source: at for at, source in enumerate(pages["source"].unique())})
    accounted = accounted.sort_values(["order", "page"], ignore_index=True)[_PLACE]

    def count(frame: pd.DataFrame) -> np.ndarray:
        sizes = frame.groupby(_PLACE, dropna=False).size().rename("count").reset_index()
        return accounted.merge(sizes.astype(accounted.dtypes.to_dict()), how="left")["count"].fillna(0).to_numpy(int)

    in_text = words.loc[words["x0"].isna() & words["text"].str.fullmatch(r"\W*\d[\d\W]*"), [*_PLACE, "line"]]
    lines = in_text.groupby([*_PLACE, "line"]).size()
    has_table = count(lines[lines >= _FEWEST_NUMBERS].reset_index()) >= _FEWEST_LINES
    has_table |= (count(words.loc[words["grid"].notna(), _PLACE]) > 0) | (count(in_text) >= 5 * _FEWEST_LINES)
    body = stored_cells.loc[stored_cells["role"] != "head", [*_PLACE, "role"]]
    is_dismissed = count(body[body["role"] == "not data"]) == np.maximum(count(body), 1)  # by a person, all of it
    has_table &= ~is_dismissed
    placed = count(cells.loc[cells["raw"].notna(), _PLACE])
    outcomes = np.select([count(failures) > 0, placed > 0, has_table], [UNREADABLE, GAVE_CELLS, NOT_PLACED], NO_TABLE)
    return accounted.assign(outcome=outcomes, cells=placed)


def with_fair_misfit(notes: pd.DataFrame, accounts: pd.DataFrame) -> pd.DataFrame:
    """The spec is blamed only for tables that were read."""
    is_misfit = notes["kind"] == "misfit"
    if (accounts["outcome"] == NOT_PLACED).any():
        return notes
    if (accounts["outcome"] == UNREADABLE).any():
        return notes[~is_misfit]
    return notes.assign(reason=notes["reason"].mask(is_misfit, _NO_TABLES))


def as_summary(accounts: pd.DataFrame) -> dict[str, Any]:
    counts = accounts["outcome"].value_counts()
    records = accounts.astype(object).where(accounts.notna(), None).to_dict("records")
    outcomes = (GAVE_CELLS, NOT_PLACED, NO_TABLE, UNREADABLE)
    return {f"pages_{each.replace(' ', '_')}": int(counts.get(each, 0)) for each in outcomes} | {"pages": records}


def in_words(summary: dict[str, Any]) -> str:
    phrases = {
        "not_placed": "a table that the spec does not describe",
        "no_table": "no table",
    }
    read = sum(summary[f"pages_{key}"] for key in ("gave_cells", *phrases))
    sentences = [f"Read {read:,} {'page' if read == 1 else 'pages'}."]
    for key, phrase in phrases.items():
        if count := summary[f"pages_{key}"]:
            sentences.append(f"{count:,} {'has' if count == 1 else 'have'} {phrase}.")
    if count := summary["pages_unreadable"]:
        sentences.append(f"{count:,} could not be read.")
    return " ".join(sentences)
