"""The comparison as one table: a row for each typed number, and one for each printed number that was not typed."""

import numpy as np
import pandas as pd

from tabproof.comparison.places import NOWHERE
from tabproof.comparison.printed_numbers import LOOSE
from tabproof.comparison.typed_files import TypedTable
from tabproof.extract.readers import SURE
from tabproof.frames import AGREES, EDGES, MISSING, NOT_ON_PAGE, UNSURE, Comparison

_ON_PAGE = ["source", "page", *EDGES, "labels", "heads"]
_FEWEST_OF_A_COLUMN = 3
_WHOLE = 0.3  # the likelihood that a whole column or table is an error: typists mostly leave out and add on purpose


def listing(tables: list[TypedTable], typed: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of comparison.csv, with the `sheet`, `likelihood` and count of `numbers` of each."""
    shown = typed["place"].where(typed["place"] != NOWHERE, typed["elsewhere"])
    on_page = printed[_ON_PAGE].reindex(shown).set_axis(typed.index)
    rows = pd.concat([typed.rename(columns={"text": "typed"}), on_page], axis=1)[typed["is_plain"]].assign(numbers=1)
    rows = pd.concat([_with_additions_once(rows), _missing(typed, printed)], ignore_index=True)
    files, numbers = pd.Series([table.file for table in tables]), pd.Series([table.number for table in tables])
    rows = rows.assign(typed_file=rows["sheet"].map(files), table=rows["sheet"].map(numbers))
    rows = rows.sort_values("sheet", kind="stable", ignore_index=True)
    rows["printed"] = rows["printed"].where(rows["printed"] != "")
    return Comparison.validate(Comparison.of(rows)).join(rows[["sheet", "likelihood", "numbers", "printed_line"]])


def _with_additions_once(rows: pd.DataFrame) -> pd.DataFrame:
    """Put one row for all the numbers of a typed table, or of a typed column, that is not on the pages."""
    is_found = rows["source"].notna() | (rows["verdict"] == AGREES)
    is_table = ~rows["source"].notna().groupby(rows["sheet"]).transform("any")
    by_column = [rows["sheet"], rows["x"].mask(rows["is_key"], -rows["col"])]
    is_column = ~is_table & ~is_found.groupby(by_column).transform("any")
    is_column &= is_found.groupby(by_column).transform("size") >= _FEWEST_OF_A_COLUMN
    tables = rows[is_table].groupby("sheet", as_index=False).size()
    tables["reason"] = [f"This whole table of {size:,} numbers is not on these pages." for size in tables["size"]]
    columns = rows[is_column].groupby([each[is_column] for each in by_column], sort=False)
    columns = columns.agg(col=("col", "first"), size=("col", "size"), fails=("fails", "sum")).reset_index("sheet")
    columns["reason"] = [
        f"This whole column of {size:,} numbers is not on the page." + " Some of its sums fail." * bool(fails)
        for size, fails in zip(columns["size"], columns.pop("fails"), strict=True)
    ]
    wholes = pd.concat([tables, columns]).rename(columns={"size": "numbers"})
    return pd.concat([rows[~is_table & ~is_column], wholes.assign(verdict=NOT_ON_PAGE, likelihood=_WHOLE)])


def _missing(typed: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Return the printed numbers that nobody typed, with the typed row and column where they are known."""
    placed = typed[typed["place"] != NOWHERE].drop_duplicates("place").set_index("place")[["sheet", "row", "col"]]
    numbers = printed.rename(columns={"row": "printed_row"}).drop(columns="col").join(placed)
    # A number within a label counts if the typist has given such numbers a column.
    is_typed_alone = printed.index.to_series().isin(typed.loc[typed["is_plain"], "place"])
    counts = printed["is_plain"] | (is_typed_alone.groupby(printed["x"]).transform("mean") > 0.5)
    numbers = numbers[counts & ~numbers["role"].isin(["head", "note"])]
    is_typed = numbers["sheet"].notna() | numbers.index.isin(typed["elsewhere"])
    part = [numbers["grid"], numbers["source"], numbers["page"]]
    has_part, has_column = (is_typed.groupby(keys).transform("any") for keys in (part, numbers["x"]))
    is_value = numbers["role"] == "value"
    # Outside the tables that tabproof found, only a line between typed ones can have been left out.
    typed_lines = numbers["y"].where(is_typed).groupby(numbers["x"])
    is_between = numbers["y"].between(typed_lines.transform("min"), typed_lines.transform("max"))
    is_whole_column = has_part & ~has_column & (is_value.groupby(numbers["x"]).transform("sum") >= _FEWEST_OF_A_COLUMN)
    is_single = (
        ~is_typed & has_part & ~is_whole_column & (is_value | has_column) & ((numbers["role"] != LOOSE) | is_between)
    )

    sheets = numbers["sheet"].groupby(numbers["y"]).transform("first")
    numbers["sheet"] = sheets.groupby(part).ffill().fillna(sheets.groupby(part).bfill())
    numbers["row"] = numbers["row"].groupby(numbers["y"]).transform("first")
    numbers["col"] = numbers["col"].groupby([numbers["sheet"], numbers["x"]]).transform("first")
    columns = _once(numbers[is_whole_column & is_value], ["x"], "column").assign(labels=None)
    tables = _once(numbers[~has_part & is_value], ["grid", "source", "page"], "table").assign(labels=None, heads=None)
    kept = ["sheet", "row", "col", "printed", "verdict", "reason", "likelihood", "numbers", "printed_line", *_ON_PAGE]
    return pd.concat([_one_by_one(numbers[is_single]), columns, tables]).reindex(columns=kept)


def _one_by_one(numbers: pd.DataFrame) -> pd.DataFrame:
    has_row = numbers["row"].notna()
    may_be_a_speck = has_row & (numbers["confidence"] < SURE) & (numbers["status"] != "verified")
    reasons = ["No number was typed here, and tabproof is not sure that one is printed.", "It was not typed."]
    return numbers.assign(
        numbers=1,
        verdict=np.where(may_be_a_speck, UNSURE, MISSING),
        likelihood=np.where(may_be_a_speck, 0.1, 0.75),
        reason=np.select([may_be_a_speck, has_row], reasons, "No number of its row was typed."),
        printed=numbers["text"].mask(numbers["is_unread"], numbers["as_read"]),
        printed_line=numbers["y"].where(~has_row),
    )


def _once(numbers: pd.DataFrame, keys: list[str], what: str) -> pd.DataFrame:
    """Return one row for each group of printed numbers, with the box around those on its first page."""
    groups = numbers.groupby(keys, sort=False)
    numbers = numbers.assign(numbers=groups["page"].transform("size"))
    first_page = numbers[
        (numbers["page"] == groups["page"].transform("first"))
        & (numbers["source"] == groups["source"].transform("first"))
    ]
    wholes = first_page.groupby(keys, sort=False).agg(
        {"x0": "min", "y0": "min", "x1": "max", "y1": "max"}
        | dict.fromkeys(["source", "page", "sheet", "heads", "numbers"], "first")
    )
    reasons = [f"This whole {what} of {count:,} numbers was not typed." for count in wholes["numbers"]]
    return wholes.reset_index(drop=True).assign(verdict=MISSING, likelihood=_WHOLE, reason=reasons)
