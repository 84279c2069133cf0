"""`read` and `read_tables`: texts and workbooks as sources, and the forms in which tables come out."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image, ImageColor

import tabproof
from helpers import SQUARES, cli, squares, write
from synthetic import pdf_of
from tabproof.project import Book
from tabproof.structure.overlay import COLOURS
from tabproof.workers import Workers

ROWS = [
    ["Table 3. Harvest (in tons)"],
    ["County", "1921", "", "1922", ""],
    ["", "Acres", "Tons", "Acres", "Tons"],
    ["Highland"],
    ["Kent", "1200", "34.5", "1300", "40.1"],
    ["Fife", "700", "", "650", "12.5"],
    ["Lowland"],
    ["Ayr", "300", "7.5", "nil", "8.5"],
    ["Bute", "45", "1.5", "50", "2.5"],
]
ALIGNED = """\
        Table 3. Harvest (in tons)

                1921             1922
County     Acres    Tons    Acres    Tons
Highland
Kent        1200    34.5     1300    40.1
Fife         700              650    12.5
Lowland
Ayr          300     7.5      nil     8.5
Bute          45     1.5       50     2.5
"""
PLAIN = "n,square,root\n" + squares().replace(" ", ",")


def delimited(delimiter):
    return "".join(delimiter.join(row) + "\n" for row in ROWS)


def workbook(folder):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append([float(text) if text[:1].isdigit() else text or None for text in row])
    book.active.merge_cells("B2:C2")
    book.save(folder / "page.xlsx")
    return folder / "page.xlsx"


SOURCES = {
    "commas": lambda folder: write(folder, "page.csv", delimited(",")),
    "semicolons": lambda folder: write(folder, "page.csv", delimited(";").encode("utf-16")),
    "tabs": lambda folder: write(folder, "page.txt", delimited("\t")),
    "markdown": lambda folder: write(
        folder, "page.md", f"# {ROWS[0][0]}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in ROWS[1:])
    ),
    "aligned": lambda folder: write(folder, "page.txt", ALIGNED),
    "workbook": workbook,
    "pdf": lambda folder: write(folder, "page.pdf", pdf_of(ALIGNED.splitlines(), "Courier", 12)),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_kind_of_source_gives_the_same_meaning(kind, tmp_path):
    cells = tabproof.read(SOURCES[kind](tmp_path)).set_index("text")
    assert cells.loc["12.5", ["labels", "heads", "title"]].tolist() == ["Highland › Fife", "1922 › Tons", ROWS[0][0]]
    assert cells.loc["45", ["labels", "heads"]].tolist() == ["Lowland › Bute", "1921 › Acres"]


@pytest.mark.parametrize(
    "text",
    [
        "Squares and roots\n" + PLAIN,
        "Squares and roots,,\n,,\n" + PLAIN,
        "Made by,the office,\n\n" + PLAIN,
        "sep=,\n" + PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\n\n"),
        PLAIN.replace("\n", ",,\n"),
        PLAIN + "\nSource: the office\n",
    ],
)
def test_an_untidy_csv_reads_as_a_clean_one(text, tmp_path):
    (clean,), (untidy,) = (tabproof.read_tables(write(tmp_path, "page.csv", each)) for each in (PLAIN, text))
    assert clean.shape == (20, 3) and untidy.equals(clean)


def test_a_row_of_units_is_a_head(tmp_path):
    (table,) = tabproof.read_tables(write(tmp_path, "page.csv", PLAIN.replace("root\n", "root\nm,m2,m\n")))
    assert table.columns.tolist() == ["n m", "square m2", "root m"] and len(table) == 20


def test_a_label_of_figures_makes_no_head_of_its_row(tmp_path):
    page = write(
        tmp_path, "page.csv", "size,year,tons\n22 °C 28,1921,34.5\nFife,1921,12.25\nAyr,1922,7.25\nBute,1922,1.25\n"
    )
    (table,) = tabproof.read_tables(page)
    assert table.columns.tolist() == ["size", "year", "tons"] and len(table) == 4


def test_a_wide_and_sparse_csv_stays_one_table(tmp_path):
    heads = [*(f"name {letter}" for letter in "abcdefgh"), "early", "late", "remark"]
    rows = [
        [*"stuvwxyz", *(["1.5", ""] if at < 12 else ["not yet", "not yet"] if at < 14 else ["", "2.5"]), ""]
        for at in range(30)
    ]
    (table,) = tabproof.read_tables(
        write(tmp_path, "page.csv", "".join(",".join(row) + "\n" for row in [heads, *rows]))
    )
    assert [table.columns.tolist(), *table.to_numpy().tolist()] == [heads, *rows]


def test_two_tables_in_one_csv_stay_two(tmp_path):
    first, second = tabproof.read_tables(
        write(tmp_path, "page.csv", PLAIN + "\nCounty,1921,1922\nKent,3,4\nFife,9,5\n")
    )
    assert len(first) == 20 and second.columns.tolist() == ["County", "1921", "1922"]


def test_a_markdown_rule_may_be_short(tmp_path):
    (table,) = tabproof.read_tables(write(tmp_path, "page.md", "|Year|Rain|\n|--|--:|\n|1901|3.4|\n|1902|5.1|\n"))
    assert [table.columns.tolist(), *table.to_numpy().tolist()] == [["Year", "Rain"], ["1901", "3.4"], ["1902", "5.1"]]


def test_a_short_line_of_a_text_is_put_under_no_head(tmp_path):
    page = write(tmp_path, "page.txt", "n square root\n" + squares().replace("13 169 ", "13 "))
    (table,) = tabproof.read_tables(page, labels=True, numbers=True)
    assert table.loc["13"].isna().all(axis=None) and table.attrs["not_numbers"] == {(3, 0): "3.6056"}
    assert table.loc["14"].to_numpy().tolist() == [[196, 3.7417]]


def test_a_text_whose_layout_is_lost_is_named(tmp_path):
    page = write(tmp_path, "page.txt", "".join(" ".join(["12"] * (2 + at % 5)) + "\n" for at in range(20)))
    done = cli("read", page, "--out", tmp_path / "cells.csv")
    assert done.returncode == 4 and "page.txt, page 1: its lines" in done.stderr and "Try `run`" in done.stderr


def test_a_workbook_keeps_its_figures_and_runs_no_formula(tmp_path):
    book = openpyxl.Workbook()
    for row in [["n", "share", "mass"], [1, 0.5, 2.5], [2, 0.125, 0.123456], [3, 0.25, "=1+1"]]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = "0.0%"
        book.active.cell(book.active.max_row, 3).number_format = "0.00"
    book.save(tmp_path / "page.xlsx")
    (table,) = tabproof.read_tables(tmp_path / "page.xlsx")
    assert table.to_numpy().tolist() == [["1", "50.0%", "2.50"], ["2", "12.5%", "0.123456"], ["3", "25.0%", ""]]


def test_heads_in_one_row_or_in_levels(tmp_path):
    page = SOURCES["commas"](tmp_path)
    written = {}
    for heads in ("joined", "levels"):
        done = cli("read", page, "--tables", tmp_path / heads, "--heads", heads, "--format", "csv", "--format", "xlsx")
        assert done.returncode == 0
        with (tmp_path / heads / "page.csv-p1-t1.csv").open() as file:
            written[heads] = list(csv.reader(file))
    assert written["joined"][:2] == [
        ["County", "1921 Acres", "1921 Tons", "1922 Acres", "1922 Tons"],
        ["Highland", *[""] * 4],
    ]
    assert written["levels"][:2] == ROWS[1:3]
    (sheet,) = openpyxl.load_workbook(tmp_path / "levels/tables.xlsx")
    assert sorted(map(str, sheet.merged_cells.ranges)) == ["B1:C1", "D1:E1"]


def test_frames_with_levels_labels_and_numbers(tmp_path):
    (table,) = tabproof.read_tables(SOURCES["commas"](tmp_path), heads="levels", labels=True, numbers=True)
    assert table.loc[("Highland", "Fife"), ("1922", "Tons")] == 12.5 and set(table.dtypes) == {np.dtype(float)}
    assert table.attrs["not_numbers"] == {(2, 2): "nil"} and table.attrs["units"] == "in tons"


def test_numbers_are_read_in_their_own_notation(tmp_path):
    page = write(tmp_path, "page.csv", "Ort;Zahl;Anteil\nKiel;1.200;3,5\nPlön;950;12,5\nEutin;12.000;7,0\n")
    (table,) = tabproof.read_tables(page, labels=True, numbers=True)
    assert table.to_numpy().tolist() == [[1200, 3.5], [950, 12.5], [12000, 7]]


PAGES = "\f".join("n,square,root\n" + squares(10 * at, 10 * at + 9).replace(" ", ",") for at in range(1, 5))


def test_tables_are_joined_on_request_but_not_over_a_page_that_is_left_out(tmp_path):
    page = write(tmp_path, "book.csv", PAGES)
    assert [len(each) for each in tabproof.read_tables(page)] == [10] * 4
    assert [len(each) for each in tabproof.read_tables(page, joined=True)] == [40]
    first, second = tabproof.read_tables(page, joined=True, pages="1-2,4")
    assert first.attrs["parts"] == [("book.csv", 1, 1), ("book.csv", 2, 1)] and len(second) == 10


def test_a_doubtful_join_is_reported(tmp_path):
    done = cli("read", write(tmp_path, "book.csv", f"{PLAIN}\f{PLAIN}"), "--out", tmp_path / "cells.csv")
    assert done.returncode == 0 and "book.csv, page 2, table 1: It may go on from the page before" in done.stderr


def test_each_command_takes_pages(tmp_path):
    page, spec = write(tmp_path, "book.csv", PAGES), write(tmp_path, "spec.yaml", SQUARES)
    result = tabproof.run(spec, page, pages="2,4-")
    assert result.tables["squares"]["n"].tolist() == [*range(20, 30), *range(40, 50)]
    assert [each["page"] for each in result.summary["pages"]] == [2, 4]
    for command in (
        ["run", spec, page, "--out", "out"],
        ["calibrate", spec, page],
        ["init", "b", page],
        ["read", page, "--out", "c.csv"],
    ):
        done = cli(*command, "--pages", "7", cwd=tmp_path)
        assert done.returncode and "it ends at page 4" in done.stderr


def test_pages_count_through_a_folder_of_single_pages(tmp_path):
    for at in (9, 10, 11):
        write(
            tmp_path,
            f"book/p{at}.pdf",
            pdf_of(squares(at * 10, at * 10 + 5).replace(" ", "   ").splitlines(), "Courier", 12),
        )
    assert tabproof.read(tmp_path / "book", pages="2-3")["source"].unique().tolist() == ["p10.pdf", "p11.pdf"]


@pytest.mark.parametrize("pages", ["0", "7-3", "one", "1,,2", ""])
def test_a_wrong_range_is_named(pages, tmp_path):
    with pytest.raises(tabproof.TabproofError, match=r"--pages: .* is no page or range"):
        tabproof.read(write(tmp_path, "page.csv", PLAIN), pages=pages)


def test_the_overlay_has_a_colour_for_each_part(tmp_path):
    tabproof.read(SOURCES["pdf"](tmp_path), overlay=tmp_path / "drawn")
    (path,) = (tmp_path / "drawn").glob("[!.]*")
    with Image.open(path) as image:
        colours = {colour for _, colour in image.getcolors(2**24)}
    assert {ImageColor.getrgb(COLOURS[kind]) for kind in ("title", "head", "label", "group")} <= colours


@pytest.mark.parametrize(
    "stages", [[("extract", True), ("structure", False)], [("extract", False)]], ids=["today", "released"]
)
def test_the_stage_stores_whole_tables_and_the_words_of_earlier_releases(stages, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SOURCES["pdf"](tmp_path / "raw_scans/one")
    for stage, alone in [("ingest", False), *stages]:
        Book("one").run_stage(stage, Workers(), alone)
    tables, cells, words = (
        pd.read_parquet(f"data/interim/one/{name}.parquet") for name in ("tables", "table_cells", "words")
    )
    assert tables[["title", "units", "rows", "columns"]].to_numpy().tolist() == [[ROWS[0][0], "in tons", 6, 5]]
    assert cells["role"].value_counts().to_dict() == {"value": 15, "head": 7, "label": 4, "group": 2}
    assert words.loc[words["text"] == "12.5", ["grid", "col"]].to_numpy().tolist() == [[1, 4]]
