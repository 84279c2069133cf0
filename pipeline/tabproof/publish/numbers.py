"""A whole book as data: all its numbers in one long table, a list of its tables, and each table as it is printed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tabproof.extract.page import ILLEGIBLE
from tabproof.frames import DOUBTFUL, EDGES, Numbers, as_shared, write_csv, write_parquet
from tabproof.geometry.texts import DITTO, NO_DATA
from tabproof.publish.copies import printed_texts, tinted_sheet
from tabproof.publish.footnotes import footnote_of, means_zero, notes_by_mark
from tabproof.publish.meaning import with_meaning
from tabproof.publish.result import NAMING_ROLES
from tabproof.publish.totals import with_totals
from tabproof.publish.units import with_units
from tabproof.publish.workbook import Styled, Worksheet, write_workbook
from tabproof.spec import Spec, Table
from tabproof.structure.stored import Stored
from tabproof.structure.table import PARTED_BY

_SURE, _IN_DOUBT = ["verified", "cleaned"], ["doubtful", "unresolved"]
_OF_CELLS = ["table", "column", "source", "page", "value", "decimals", "is_total", "status", "margin", "cell_id"]
_OF_CELLS += ["meaning_status", "meaning_reason", "raw", "reason", *EDGES, "line_id", "start"]
_OF_TABLES = ["title", "units", "section", "introduction", "series"]
_OF_PLACES = {"table": "stored", "role": "role", "row": "row", "col": "col", "mark": "row_mark"}
_OF_PLACES |= {"agreed_labels": "labels", "agreed_heads": "heads", "labels": "labels_as_read", "heads": "heads_as_read"}
_CONTENTS = ["table", "title", "pages", "rows", "columns", "numbers", "relations", "verified", "in_doubt"]
_CONTENTS += ["meaning_in_doubt", "section", "introduction", "series"]
_MOST_RELATIONS = 30


def as_stored(cells: pd.DataFrame, stored: Stored) -> pd.DataFrame:
    """Return the numbers that stand in the body of a table, each with its place, labels and headers."""
    return _placed(cells.loc[cells["label"].isna() & cells["cell_id"].notna(), _OF_CELLS], stored)


def _placed(cells: pd.DataFrame, stored: Stored) -> pd.DataFrame:
    places = stored.by_id(list(_OF_PLACES)).rename(columns=_OF_PLACES)
    in_tables = cells.join(places[places["role"] != "head"], on="cell_id", how="inner")
    return in_tables.join(stored.tables.set_index("table")[_OF_TABLES], on="stored")


def facts_of(
    spec: Spec, cells: pd.DataFrame, stored: Stored, cases: pd.DataFrame, relations: pd.DataFrame
) -> pd.DataFrame:
    """Return the values among some cells that are `as_stored`, and the marks of each series, with what they mean.

    Numbers that only label their rows are in `labels`, and have no row of their own.
    """
    cells = cells[~cells["role"].isin(NAMING_ROLES)].assign(mark=pd.Series(dtype="str"))
    columns = pd.MultiIndex.from_frame(cells[["table", "column"]])
    sums = [(name, column) for name, column in columns.unique() if _is_a_total(spec.tables[name], column)]
    cells["is_total"] |= columns.isin(sums)
    notes = stored.tables.set_index("table")["notes"].map(notes_by_mark)
    if (cells["series"] != "").any():
        cells = pd.concat([cells, _marks(spec, cells, stored, notes)], ignore_index=True)
    cells = with_units(spec, with_totals(cells, cases, relations), stored)
    noted = cells.loc[
        cells["stored"].isin(notes.index[notes.map(bool)]), ["stored", "raw", "labels_as_read", "heads_as_read"]
    ]
    footnotes = [footnote_of(texts, notes[table]) for table, *texts in noted.fillna("").to_numpy().tolist()]
    return cells.assign(footnote=pd.Series(footnotes, noted.index, dtype="str"))


def _marks(spec: Spec, numbers: pd.DataFrame, stored: Stored, notes: pd.Series) -> pd.DataFrame:
    """Return the dashes and dots that stand in the place of a number in the tables of a series."""
    entries, in_series = stored.table_cells, numbers[numbers["series"] != ""].drop_duplicates("stored")
    entries = entries[(entries["role"] == "value") & entries["table"].isin(in_series["stored"])]
    entries = entries[~entries["cell_id"].isin(numbers["cell_id"]) & entries["text"].map(_is_a_mark)]
    is_zero = [means_zero(text, notes[table]) for table, text in zip(entries["table"], entries["text"], strict=True)]
    marks = entries[["cell_id", "source", "page"]].assign(
        table=entries["table"].map(in_series.set_index("stored")["table"]),
        raw=entries["text"],
        mark=entries["text"],
        value=np.where(is_zero, 0, np.nan),
        decimals=0,
        is_total=False,
        status="unchecked",
    )
    return _placed(with_meaning(spec, marks, stored), stored)


def _is_a_mark(text: str) -> bool:
    return bool(NO_DATA.fullmatch(text)) and not DITTO.fullmatch(text) and not set(text) <= set("$£()|,'" + ILLEGIBLE)


def numbers_of(spec: Spec, facts: pd.DataFrame) -> pd.DataFrame:
    """Return numbers.parquet. Its rows and columns count from 1."""
    numbers = facts[facts["mark"].isna()]
    titles = numbers["table"].map({name: table.title or None for name, table in spec.tables.items()})
    numbers = numbers.assign(
        title=titles.fillna(numbers["title"]),
        row=numbers["row"] + 1,
        col=numbers["col"] + 1,
        series=numbers["series"].where(numbers["series"] != ""),
    )
    return Numbers.validate(Numbers.of(numbers))


def _is_a_total(table: Table, column: str) -> bool:
    results = [each.result for each in table.relations if each.kind in ("sum", "mean")]
    return bool(table.columns[column].parts) or column in results


def contents_of(spec: Spec, cells: pd.DataFrame, relations: pd.DataFrame) -> pd.DataFrame:
    """A row for each table."""
    wordings = relations[relations["kind"] != "argument"].groupby("table")["wording"].unique()
    records = []
    for name, of_table in cells.groupby("table", sort=False):
        pages = of_table[["source", "page"]].drop_duplicates()
        values = of_table[~of_table["role"].isin(NAMING_ROLES)]
        said = list(wordings.get(name, []))
        more = [f"and {len(said) - _MOST_RELATIONS:,} more"] if len(said) > _MOST_RELATIONS else []
        records.append(
            {
                "table": name,
                "title": spec.tables[str(name)].title or of_table["title"].iloc[0],
                "pages": "; ".join(
                    f"{source}: {', '.join(map(str, each))}"
                    for source, each in pages.groupby("source", sort=False)["page"]
                ),
                "rows": len(of_table[["stored", "row"]].drop_duplicates()),
                "columns": of_table["col"].nunique(),
                "numbers": len(values),
                "relations": "; ".join([*said[:_MOST_RELATIONS], *more]),
                "verified": round(values["status"].isin(_SURE).mean(), 3),
                "in_doubt": round(values["status"].isin(_IN_DOUBT).mean(), 3),
                "meaning_in_doubt": round((values["meaning_status"] == DOUBTFUL).mean(), 3),
                "section": of_table["section"].iloc[0],
                "introduction": of_table["introduction"].iloc[0],
                "series": of_table["series"].iloc[0],
            }
        )
    return pd.DataFrame(records, columns=_CONTENTS)


def write_wide(
    folder: Path, name: str, cells: pd.DataFrame, stored: Stored, formats: Sequence[str], with_titles: bool
) -> list[str]:
    """Each table as it is printed, with the published values, in a folder and a workbook of that name."""
    written, sheets = [], []
    captions = _captions(cells, stored) if "xlsx" in formats else {}
    for table, frame, decimals, statuses in _wide_tables(cells, stored):
        written.append(f"{name}/{table}.parquet")
        write_parquet(folder / written[-1], frame)
        if "csv" in formats:
            written.append(f"{name}/{table}.csv")
            printed = {head: printed_texts(frame[head], decimals[head]) for head in frame.select_dtypes(float)}
            write_csv(folder / written[-1], frame.assign(**printed))
        if "xlsx" in formats:
            sheets.append(_captioned(tinted_sheet(table, frame, decimals, statuses), *captions[table], with_titles))
    if sheets:
        written.append(f"{name}.xlsx")
        write_workbook(folder / written[-1], sheets)
    return written


def _captions(cells: pd.DataFrame, stored: Stored) -> dict[str, tuple[str, str]]:
    """Return the title of each table, and the header over its labels."""
    labels = stored.table_cells[stored.table_cells["role"] == "label"].drop_duplicates(["table", "col"])
    headers = labels[labels["heads"] != ""].sort_values("col").groupby("table")["heads"].agg(PARTED_BY.join)
    firsts = cells.drop_duplicates("table")[["table", "stored", "title"]].itertuples(index=False)
    return {name: (title, headers.get(number, "")) for name, number, title in firsts}


def _captioned(sheet: Worksheet, title: str, header: str, with_titles: bool) -> Worksheet:
    """Programs expect `labels` in the first cell, so for them the title and the header are only its comment."""
    ((corner, *others),) = sheet.heads
    if with_titles:
        return sheet._replace(heads=[[Styled(title or sheet.name)], [Styled(header), *others]])
    return sheet._replace(heads=[[corner._replace(comment=f"{title}\n{header}".strip()), *others]])


def _wide_tables(cells: pd.DataFrame, stored: Stored) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame, pd.DataFrame]]:
    """With the decimals and the status of each cell. The first column has each row's labels."""
    printed = stored.table_cells[["cell_id", "table", "row", "role", "col", "labels", "heads", "text"]]
    printed = printed[~printed["role"].isin(["head", "group", "not data"])]
    by_table = printed.groupby("table").indices
    row_ids = printed.groupby(["table", "row"], sort=False).ngroup()
    every = {name: as_shared(printed[name]) for name in ("role", "col", "labels", "heads")}
    every["text"] = as_shared(printed["text"].where(printed["role"] == "remark", ""))
    numbers = cells[~cells["role"].isin(NAMING_ROLES)].drop_duplicates("cell_id")
    numbers = numbers.assign(row_id=numbers["cell_id"].map(row_ids.set_axis(printed["cell_id"])))
    numbers = numbers.dropna(subset="row_id")
    of_numbers = {name: as_shared(numbers[name]) for name in ("row_id", "col", "value", "decimals", "status")}
    numbers_in = numbers.groupby("table").indices
    for name, stored_tables in cells.groupby("table", sort=False)["stored"].unique().items():
        places = np.concatenate([by_table[each] for each in stored_tables])
        table = {what: values[places] for what, values in every.items()}
        of_table = {what: values[numbers_in.get(name, [])] for what, values in of_numbers.items()}
        rows, row_of = np.unique(row_ids.to_numpy()[places], return_inverse=True)
        is_remark = (table["role"] == "remark") & ~np.isin(table["col"], of_table["col"])
        columns = np.union1d(of_table["col"], table["col"][is_remark])
        heads = dict(zip(table["col"][::-1], table["heads"][::-1], strict=True))
        names = _distinct(["labels", *(heads[at] or f"column {at + 1}" for at in columns)])

        shape, at = (
            (len(rows), len(names)),
            (np.searchsorted(rows, of_table["row_id"]), 1 + np.searchsorted(columns, of_table["col"])),
        )
        values, decimals, (texts, statuses) = np.full(shape, np.nan), np.zeros(shape), np.full((2, *shape), None)
        values[at], decimals[at], statuses[at] = of_table["value"], of_table["decimals"], of_table["status"]
        texts[row_of, 0] = table["labels"]
        texts[row_of[is_remark], 1 + np.searchsorted(columns, table["col"][is_remark])] = table["text"][is_remark]
        is_text = np.r_[True, ~np.isin(columns, of_table["col"])]
        frame = {
            head: pd.array(texts[:, at], dtype="str") if is_text[at] else values[:, at] for at, head in enumerate(names)
        }
        yield (
            str(name),
            pd.DataFrame(frame),
            pd.DataFrame(decimals, columns=names),
            pd.DataFrame(statuses, columns=names),
        )


def _distinct(names: list[str]) -> list[str]:
    distinct: list[str] = []
    for name in names:
        options = (name if count == 1 else f"{name} ({count})" for count in range(1, len(names) + 2))
        distinct.append(next(each for each in options if each not in distinct))
    return distinct
