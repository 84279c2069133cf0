"""Every output is a view of one published value and status for each cell. The specimen's pages are synthetic."""

import csv
import io
import json
from collections import Counter

import openpyxl
import pandas as pd
import pytest

import tabproof
from helpers import BOOKS, SQUARES, parse_spec, proofread_grid, squares
from tabproof.frames import STATUSES
from tabproof.publish.copies import TINTS
from tabproof.publish.result import new_texts
from tabproof.report import report_shelf

ALL_VIEWS = """async () => Promise.all(data.tables.map(async (entry) => {
  const view = await loadView(entry);
  const cells = view.cells.filter((cell) => cell.status);
  return {entry, download: delimited(view, ","), cells: cells.map((cell) => [cell.table, cell.address, cell.column, cell.published, cell.status])};
}))"""  # noqa: E501
KEY = ["table", "address", "column"]


@pytest.fixture(scope="module")
def specimen(tmp_path_factory, cache):
    out = tmp_path_factory.mktemp("specimen")
    tabproof.run("auto", BOOKS / "specimen", out, formats=["csv", "xlsx"], cache=cache)
    return out


def views_in(browser, out):
    browser.goto((out / "index.html").as_uri())
    return browser.evaluate(ALL_VIEWS)


def sheet_of(path):
    return list(openpyxl.load_workbook(path).worksheets[0].iter_rows())


def test_a_corrected_number_that_labels_a_row_is_published_corrected(specimen):
    cells, numbers = (pd.read_parquet(specimen / f"{name}.parquet") for name in ("cells", "numbers"))
    assert cells.loc[cells["raw"] == ".180□", ["value", "status"]].to_numpy().tolist() == [[0.18, "corrected"]]
    assert ".1800" in set(numbers["labels"]) and not numbers["labels"].str.contains("□").any()


def test_the_long_the_tidy_and_the_printed_tables_hold_the_same_cells(specimen):
    cells, numbers, tidy = (pd.read_parquet(specimen / f"{name}.parquet") for name in ("cells", "numbers", "main"))
    both = numbers.merge(cells, on="cell_id", suffixes=("", "_of_cell"), validate="one_to_one")
    assert len(both) == len(numbers) > 1000
    assert both["value"].equals(both["value_of_cell"]) and both["status"].equals(both["status_of_cell"])

    keys = pd.DataFrame(cells["address"].map(json.loads).tolist())
    by_row = tidy.set_index(list(keys)).reindex(
        pd.MultiIndex.from_frame(keys) if keys.shape[1] > 1 else keys.iloc[:, 0]
    )
    in_tidy = by_row.reset_index().to_dict("records")
    assert [row[column] for row, column in zip(in_tidy, cells["column"], strict=True)] == pytest.approx(
        cells["value"].tolist(), nan_ok=True
    )

    printed = pd.read_parquet(specimen / "tables/main.parquet")
    in_printed = printed.melt("labels", printed.select_dtypes(float).columns).dropna()
    assert Counter(zip(in_printed["labels"], in_printed["value"], strict=True)) == Counter(
        numbers[["labels", "value"]].dropna().itertuples(index=False, name=None)
    )


@pytest.mark.parametrize(("name", "workbook"), [("main", "main.xlsx"), ("tables/main", "tables.xlsx")])
def test_csv_files_and_workbooks_are_copies_of_the_parquet_files(specimen, name, workbook):
    frame = pd.read_parquet(specimen / f"{name}.parquet")
    pd.testing.assert_frame_equal(pd.read_csv(specimen / f"{name}.csv", dtype=frame.dtypes.to_dict()), frame)
    heads, *rows = ([cell.value for cell in row] for row in sheet_of(specimen / workbook))
    pd.testing.assert_frame_equal(pd.DataFrame(rows, columns=heads).astype(frame.dtypes), frame)


def test_a_workbook_is_tinted_by_the_published_statuses(specimen):
    statuses = pd.read_parquet(specimen / "numbers.parquet")["status"]
    tints = Counter(cell.fill.fgColor.rgb[2:] for row in sheet_of(specimen / "tables.xlsx") for cell in row)
    assert {status: tints[tint] for status, tint in TINTS.items()} == {
        status: (statuses == status).sum() for status in TINTS
    }


@pytest.mark.parametrize("name", ["specimen", "usbr-1978"])
def test_the_report_its_downloads_and_all_counts_agree_with_the_audit_trail(name, request, browser, book, tmp_path):
    out = request.getfixturevalue("specimen") if name == "specimen" else book(name)[1]
    cells, summary = pd.read_parquet(out / "cells.parquet"), json.loads((out / "summary.json").read_bytes())
    views = views_in(browser, out)

    shown = pd.DataFrame([cell for view in views for cell in view["cells"]], columns=[*KEY, "published", "status"])
    shown["value"] = pd.to_numeric(shown["published"], errors="coerce")
    assert len(shown.merge(cells[[*KEY, "value", "status"]].drop_duplicates())) == len(shown) > 1000
    downloaded = Counter(text for view in views for row in csv.reader(io.StringIO(view["download"])) for text in row)
    assert not cells.loc[cells["status"] == "corrected", "raw"].isin(downloaded).all()
    assert ".3307" not in downloaded and ".180□" not in downloaded
    in_downloads = Counter(pd.to_numeric(pd.Series(list(downloaded.elements())), errors="coerce").dropna())
    assert not Counter(shown["value"].dropna()) - in_downloads

    counts = [int((cells["status"] == status).sum()) for status in STATUSES]
    assert [summary[status] for status in STATUSES] == counts
    assert [sum(table[status] for table in summary["tables"]) for status in STATUSES] == counts
    assert [sum(each) for each in zip(*(view["entry"]["counts"] for view in views), strict=True)] == counts
    assert browser.locator(".tiles b").all_text_contents() == [f"{count:,}" for count in counts]
    assert sum(view["entry"]["open"] for view in views) == summary["to_review"]
    listed = pd.read_csv(out / "discrepancies.csv")["status"]
    changed = [status for status in STATUSES if status not in ("verified", "unchecked")]
    assert [(listed == status).sum() for status in changed] == [summary[status] for status in changed]

    report_shelf([summary], tmp_path)
    browser.goto((tmp_path / "index.html").as_uri())
    in_index = browser.locator("tbody td").all_text_contents()[2:]
    assert in_index == [f"{count:,}" for count in (*counts, summary["to_review"])]


def test_a_corrected_fraction_is_written_without_needless_zeros():
    spec = f"{SQUARES}      quarter: {{formula: n / 4}}\n"
    rows = [
        [*line.split(), f"{n // 4}{['', '¼', '½', '¾'][n % 4]}"] for n, line in enumerate(squares().splitlines(), 10)
    ]
    rows[7][3] = "4½"
    cells, _ = proofread_grid(spec, rows)
    assert new_texts(parse_spec(spec), cells).tolist() == ["4.25"]
