"""What a person has said of some cells, as evidence about the others."""

import numpy as np
import pandas as pd

from tabproof.arrays import places_of
from tabproof.frames import Cells
from tabproof.structure.stored import Stored
from tabproof.validate.sheet import Sheet
from tabproof.validate.stream import Stream

_READING = ["line_id", "start"]
_CELL = ["table", "address", "column", *_READING]
_IN_DOUBT, _VOUCHED = ["doubtful", "unresolved"], ["verified", "cleaned"]
_TYPED = "Decided (cell): a person typed it."


def with_typed(cells: pd.DataFrame, typed: pd.DataFrame) -> pd.DataFrame:
    """Each of some stored cells that a person has typed is published so, and its `raw` is what was read there."""
    of_typed = cells[cells["cell_id"].isin(typed.index) & cells["reading"].notna()]
    if of_typed.empty:
        return cells
    cells = cells.copy()
    cells.loc[of_typed.index, "raw"] = typed.loc[of_typed["cell_id"], "raw"].replace("", None).to_numpy()
    cells.loc[of_typed.index, ["status", "reason", "doubt", "decided", "cause"]] = [
        "corrected",
        _TYPED,
        0.0,
        True,
        None,
    ]
    cells.loc[of_typed.index, ["value", "digits", "decimals"]] = of_typed[
        ["reading", "reading_digits", "shown"]
    ].to_numpy()
    cells.loc[of_typed.index[of_typed["value"] != of_typed["reading"]], "margin"] = np.nan
    return Cells.of(cells.assign(digits=cells["digits"].replace("", None)))


def answers_in(judged: pd.DataFrame, decided: pd.DataFrame, cases: pd.DataFrame, stored: Stored) -> pd.DataFrame:
    """The decided readings of the tables that have news.

    One `is_news` if it shares a case, and its value is not the one that was reckoned with.
    """
    is_changed = (decided["value"] != judged["reading"]) | (decided["value"] != judged["value"])
    is_news = is_changed & ~judged["decided"] & _are_among(judged, cases, _READING)
    printed_in = judged["cell_id"].map(stored.by_id(["table"])["table"])
    has_news = is_news.groupby([judged["table"], printed_in], dropna=False).transform("any")
    is_answer = decided["decided"] & (decided["end"] > 0) & has_news
    return decided.assign(is_news=is_news).loc[is_answer, [*_CELL, "value", "decimals", "status", "is_news"]]


def give_answers(sheets: list[Sheet], stream: Stream, is_typed: np.ndarray, answers: pd.DataFrame | None) -> None:
    """`is_typed` is a mask of the tokens."""
    rows = [] if answers is None else answers[[*_READING, "value", "decimals"]].itertuples(index=False)
    by_reading = {(line, start): (value, decimals) for line, start, value, decimals in rows}
    answered_lines = [line for line, _ in by_reading]
    for sheet in sheets:
        sheet.is_decided |= is_typed[sheet.first] & ~np.isnan(sheet.readings)
        lines = stream.line[sheet.first]
        for cell in places_of(sheet.read & np.isin(lines, answered_lines)):
            if answer := by_reading.get((lines[cell], sheet.start[cell])):
                sheet.take_answer(cell, *answer)


def with_answers_heard(
    before: pd.DataFrame, after: pd.DataFrame, answers: pd.DataFrame, cases: pd.DataFrame
) -> pd.DataFrame:
    """The verdicts `after` the answers. The decided cells keep those on which they were decided."""

    def share_a_case(cells: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
        shared = cases.loc[_are_among(cases, others, _READING), "case"]
        return _are_among(cells, cases[cases["case"].isin(shared)], _READING)

    # A slip that a person has let stand is not asked about again, with other suspects.
    is_new_doubt = after["status"].isin(_IN_DOUBT) & ~_are_among(after, before[before["status"].isin(_IN_DOUBT)], _CELL)
    is_asked_again = is_new_doubt & ~share_a_case(after, answers[answers["is_news"]])
    # A misprint's value was made from the other cells of its sum, so it cannot vouch for them.
    is_newly_vouched = after["status"].isin(_VOUCHED) & ~_are_among(
        after, before[before["status"].isin(_VOUCHED)], _CELL
    )
    is_circular = is_newly_vouched & share_a_case(after, answers[answers["status"] == "misprint"])
    after = after.assign(
        status=after["status"].mask(is_circular, "unchecked"), margin=after["margin"].mask(is_circular)
    )

    changed = after[~(is_asked_again | _are_among(after, answers, _CELL))]
    kept = before[~_are_among(before, changed, _CELL)]
    return pd.concat([changed, kept]).sort_values(_READING, kind="stable", ignore_index=True)


def _are_among(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> np.ndarray:
    return pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(others[keys]))
