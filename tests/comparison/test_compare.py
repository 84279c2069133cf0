"""Transcriptions of synthetic tables, with known damage."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tabproof
from helpers import cli, write
from synthetic import page_lines, pdf_of, worn_page
from tabproof.comparison.ink import ink_of
from tabproof.comparison.numbers import numbers_in, with_numbers
from tabproof.errors import MisfitError

TOWNS = ["Ashford", "Bexley", "Canterbury", "Dartford", "Erith", "Folkestone", "Gravesend", "Hythe"]


def census(seed=1):
    table = pd.DataFrame(np.random.default_rng(seed).integers(1000, 9000, (8, 3)), TOWNS, ["Men", "Women", "Children"])
    table["Total"] = table.sum(axis=1)
    return pd.concat([table, table.sum().to_frame("Total").T]).rename_axis("Town")


def as_rows(table):
    return [["Town", *table], *([town, *(f"{value:,}" for value in row)] for town, row in table.iterrows())]


def as_text(table):
    return "".join("\t".join(row) + "\n" for row in as_rows(table))


@pytest.fixture
def page(tmp_path):
    return write(tmp_path, "page.txt", "Table 1. People, 1901\n" + as_text(census()))


def findings(verdicts):
    found = verdicts[verdicts["verdict"] != "agrees"][["verdict", "row", "col", "typed", "printed"]].astype(object)
    return [tuple(None if pd.isna(part) else part for part in row) for row in found.to_numpy()]


def save(kind, rows, folder):
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([int(text) if text.isdigit() else text for text in row])
        book.save(folder / "typed.xlsx")
        return folder / "typed.xlsx"
    cells = [
        {"text": text, "start_row_offset_idx": y, "end_row_offset_idx": y + 1}
        | {"start_col_offset_idx": x, "end_col_offset_idx": x + 1}
        for y, row in enumerate(rows)
        for x, text in enumerate(row)
    ]
    lines = ["| " + " | ".join(row) + " |\n" for row in rows]
    texts = {
        "csv": "".join(";".join(row) + "\r\n" for row in rows),
        "html": "<table>" + "".join("<tr><td>" + "<td>".join(row) for row in rows) + "</table>",
        "md": "# People\n\n" + lines[0] + "|:--|--:|--:|--:|--:|\n" + "".join(lines[1:]),
        "json": json.dumps({"schema_name": "DoclingDocument", "tables": [{"data": {"table_cells": cells}}]}),
    }
    return write(folder, f"typed.{kind}", texts[kind])


@pytest.mark.parametrize("kind", ["csv", "xlsx", "html", "md", "json"])
def test_each_kind_of_damage_gets_its_verdict(kind, page, tmp_path):
    true = as_rows(census())
    rows = [[text.replace(",", "") for text in row] for row in true]
    rows[2][1] = "1234"
    rows[3][2:4] = rows[3][3:1:-1]
    rows[6] = ["Erith", "1111", "2222", "3333", "6666"]
    verdicts = tabproof.compare(save(kind, rows, tmp_path), page)
    assert findings(verdicts) == [
        ("differs", 3, 2, "1234", true[2][1]),
        ("misplaced", 4, 3, rows[3][2], true[3][2]),
        ("misplaced", 4, 4, rows[3][3], true[3][3]),
        *(("not on page", 7, at, text, None) for at, text in enumerate(rows[6][1:], 2)),
        *(("missing", None, at, None, text) for at, text in enumerate(true[6][1:], 2)),
    ]
    wrong = verdicts.query("verdict == 'differs'").iloc[0]
    assert (wrong["labels"], wrong["heads"], wrong["reason"]) == ("Bexley", "Men", "A sum supports the printed number.")
    assert verdicts["typed"].count() == 36


def in_blocks(table):
    rows = as_rows(table)
    pairs = zip([rows[0], *rows[1:6]], [rows[0], *rows[6:], []], strict=True)
    return "".join("\t".join(left + right) + "\n" for left, right in pairs)


@pytest.mark.parametrize(
    "arranged",
    [
        lambda table: table.T.to_csv(),
        lambda table: table.iloc[::-1, ::-1].rename(columns=str.upper).to_csv(),
        lambda table: table.stack().rename_axis(["town", "who"]).to_frame("count").assign(year=1901).to_csv(),
        in_blocks,
    ],
    ids=["transposed", "reversed", "long", "in blocks"],
)
def test_a_table_may_be_arranged_otherwise(arranged, page, tmp_path):
    table = census()
    assert findings(tabproof.compare(write(tmp_path, "typed.csv", arranged(table)), page)) == []
    table.loc["Erith", ["Men", "Women"]] = table.loc["Erith", ["Women", "Men"]].tolist()
    table.loc["Bexley", "Children"] += 100
    found = findings(tabproof.compare(write(tmp_path, "typed.csv", arranged(table)), page))
    assert sorted(verdict for verdict, *_ in found) == ["differs", "misplaced", "misplaced"]


@pytest.mark.fast
def test_rows_under_each_others_labels_are_misplaced(page, tmp_path):
    table = census().rename(index={"Bexley": "Canterbury", "Canterbury": "Bexley"})
    found = findings(tabproof.compare(write(tmp_path, "typed.csv", table.to_csv()), page))
    assert [each[:2] for each in found] == [("misplaced", 3)] * 4 + [("misplaced", 4)] * 4


def test_a_column_that_is_mostly_wrong_is_still_compared_cell_by_cell(page, tmp_path):
    table = census()
    table.iloc[1:, 1] += 111
    found = findings(tabproof.compare(write(tmp_path, "typed.csv", table.to_csv()), page))
    assert [each[:3] for each in found] == [("differs", row, 3) for row in range(3, 11)]


def test_a_column_or_table_that_was_left_out_or_added_is_reported_once(tmp_path):
    source = write(tmp_path, "book.txt", f"Table 1\n{as_text(census())}\fTable 2\n{as_text(census(2))}")
    write(tmp_path, "typed/a.csv", census().drop(columns="Total").assign(Acres=np.arange(9) * 37.5 + 11).to_csv())
    write(tmp_path, "typed/b.csv", census(3).to_csv())
    verdicts = tabproof.compare(tmp_path / "typed", source).query("verdict != 'agrees'")
    assert sorted(verdicts["reason"]) == [
        "This whole column of 9 numbers is not on the page.",
        "This whole column of 9 numbers was not typed.",
        "This whole table of 36 numbers is not on these pages.",
        "This whole table of 36 numbers was not typed.",
    ]


@pytest.mark.fast
def test_the_books_own_error_is_not_the_typists(tmp_path):
    table = census()
    table.loc["Erith", "Men"] += 300
    source = write(tmp_path, "page.txt", as_text(table))
    verdicts = tabproof.compare(write(tmp_path, "typed.csv", table.to_csv()), source).set_index(["row", "col"])
    assert set(verdicts["verdict"]) == {"agrees"} and "The book itself" in verdicts.at[(6, 2), "reason"]
    mended = tabproof.compare(write(tmp_path, "typed.csv", census().to_csv()), source).query("verdict != 'agrees'")
    assert mended["verdict"].tolist() == ["differs"] and "corrected a misprint" in mended["reason"].iloc[0]


@pytest.mark.fast
def test_spans_count_as_the_places_that_they_cover(page, tmp_path):
    rows = as_rows(census())
    rows[1][4] = "99,999"
    head = '<tr><th rowspan="2">Town<th colspan="3">People<th rowspan=2>Total<tr><th>Men<th>Women<th>Children'
    body = "".join("<tr><td>" + "</td><td>".join(row) + "<sup>a</sup></td></tr>" for row in rows[1:])
    typed = write(tmp_path, "typed.md", f"| a | b |\n|---|---|\n| x | y |\n\n<table>{head}{body}</table>")
    verdicts = tabproof.compare(typed, page)
    assert [each[:4] for each in findings(verdicts)] == [("differs", 3, 5, "99,999ᵃ")] and set(verdicts["table"]) == {2}


@pytest.mark.parametrize(
    ("text", "mark", "values"),
    [
        ("$ 2,600.50*", ".", [2600.5]), ("2.600", ",", [2600]), ("1 234,5", "", [1234.5]), ("−·25", "", [-0.25]),
        ("0.36 to 5.15", "", [0.36, 5.15]), ("10-14", "", [10, 14]), ("74½", "", [74.5]), ("1-1/2", "", [1.5]),
        ("12.5[3]", "", [12.5]), ("1.2e-3", "", [0.0012]),
    ],
)  # fmt: skip
def test_numbers_are_found_however_they_are_written(text, mark, values):
    assert [number.value for number in numbers_in(text, mark)] == values


@pytest.mark.parametrize(
    ("confidence", "looks", "may_be_typed", "is_clear"),
    [(0.6, "35 35 35 85", True, False), (0.99, "85 85 85 35", True, True), (0.6, "85 85", False, True)],
)
def test_the_second_look_gets_only_boxes(confidence, looks, may_be_typed, is_clear):
    def look(boxes, _):
        assert list(boxes) == ["source", "page", "x0", "y0", "x1", "y1"]
        return [[("reader", text) for text in looks.split()]]

    typed, printed = (with_numbers(pd.DataFrame({"text": [text], "mark": "."})) for text in ("35", "85"))
    printed = printed.assign(source="a", page=1, x0=0, y0=0, x1=9, y1=9, as_read="85", is_unread=False, others=None)
    ink = ink_of(typed, printed.assign(confidence=confidence), look, typed.index).iloc[0]
    assert (ink["may_be_typed"], ink["is_clear"]) == (may_be_typed, is_clear)


def test_the_command_writes_a_report_and_a_marked_copy_and_leaves_the_typed_file(tmp_path, cache):
    rows = [[text.replace(",", "") for text in row] for row in as_rows(census())]
    worn_page(page_lines(rows), "Times-Roman").save(scan := tmp_path / "scan.png")
    table = census().rename(index={"Hythe": "=HYPERLINK(<b>)"})
    table.loc["Bexley", "Men"] += 100
    typed = write(tmp_path, "typed.csv", text := table.to_csv())
    done = cli("compare", tmp_path, scan, "--out", out := tmp_path / "out", "--strict", "--cache", cache)
    assert done.returncode == 1 and "1 differs" in done.stdout and typed.read_text() == text
    verdicts = pd.read_parquet(out / "comparison.parquet")
    assert pd.read_csv(out / "comparison.csv")["verdict"].tolist() == verdicts["verdict"].tolist()
    assert list(verdicts)[:8] == ["typed_file", "table", "row", "col", "typed", "printed", "verdict", "reason"]
    assert (out / "comparison.html").read_text().count("data:image/png") == 2
    sheet = openpyxl.load_workbook(out / "comparison.xlsx").worksheets[0]
    assert [cell.coordinate for row in sheet for cell in row if cell.comment] == ["B3"]
    assert f"prints {rows[2][1]}." in sheet["B3"].comment.text and sheet["A9"].data_type == "s"


@pytest.mark.fast
def test_a_transcription_of_other_pages_is_refused_once(tmp_path):
    source = write(tmp_path, "page.pdf", pdf_of(page_lines(as_rows(census())), "Courier", 10))
    with pytest.raises(MisfitError, match=r"typed\.csv: the transcription does not belong to these pages"):
        tabproof.compare(write(tmp_path, "typed.csv", census(2).to_csv()), source, tmp_path / "out")
    assert not list((tmp_path / "out").glob("comparison.*"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("typed.json", '{"pages": []}', "not a document of Docling's"),
        ("typed.xlsx", "PK broken", "not a workbook"),
        ("typed.md", "No table here.", "holds no typed table"),
        ("typed.csv", "", "holds no typed table"),
        ("typed.csv", "a,b\nc,d\n", "holds no number"),
        ("page.txt", None, "both the transcription and a source"),
    ],
)
def test_a_bad_transcription_is_named_with_a_remedy(name, content, message, page, tmp_path):
    with pytest.raises(tabproof.TabproofError, match=f"{name}: .*{message}"):
        tabproof.compare(page if content is None else write(tmp_path, name, content), page)


def test_the_manuals_workbook_is_compared_as_it_stands(shared, cache):
    verdicts = tabproof.compare(shared / "series/ontario.xlsx", shared / "series/ontario", cache=cache)
    assert ("differs", 10, 22, "133", "13") in findings(verdicts) and (verdicts["verdict"] == "agrees").mean() > 0.98
    assert verdicts.loc[verdicts["reason"].str.startswith("This whole table"), "table"].tolist() == [1, 4, 5]
