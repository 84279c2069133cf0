"""Tables as printed, tinted workbooks, and a project of one's own."""

import csv
import sys

import openpyxl
import pandas as pd
import pytest

import tabproof
from helpers import ROOT, RUN_AND_REVIEW, SQUARES, boxed, call, cli, squares, write
from tabproof.publish import workbook
from tabproof.publish.copies import TINTS
from tabproof.yamlfile import Document

ROWS = [
    ["County", "=SUM(A1)", "Oats"],
    ["East Sussex", "0.50", "007"],
    ["Kent", "-1.20", ""],
    ["@Surrey", "3.10", "210"],
    ["Essex", ".30", "1,130"],
]


@pytest.fixture
def page(tmp_path):
    """An hOCR file in which one cell was read unsurely."""
    words = "".join(
        f"<span class='ocrx_word' title='bbox {' '.join(map(str, box))}; "
        f"x_wconf {60 if word == '210' else 99}'>{word}</span>"
        for word, box in boxed(ROWS, pitch=170)
    )
    line = f"<span class='ocr_line'>{words}</span>"
    return write(tmp_path, "page.hocr", f"<html><div class='ocr_page' title='bbox 0 0 900 900'>{line}</div></html>")


def test_each_table_is_written_as_printed(page, tmp_path):
    assert cli("read", page, "--tables", tmp_path / "out", "--format", "csv", "--format", "xlsx").returncode == 0
    with (tmp_path / "out/page.hocr-p1-t1.csv").open() as file:
        assert list(csv.reader(file)) == [
            [f"'{text}" if text[:1] in ("=", "@") else text for text in row] for row in ROWS
        ]
    (sheet,) = openpyxl.load_workbook(tmp_path / "out/tables.xlsx")
    cells = [cell for row in sheet.iter_rows() for cell in row if cell.value]
    assert [cell.value for cell in cells] == [text for row in ROWS for text in row if text]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value for cell in cells if cell.fill.fill_type] == ["210"]


def test_the_same_tables_from_python(page):
    (table,) = tabproof.read_tables(page)
    assert [table.columns.tolist(), *table.to_numpy().tolist()] == ROWS
    assert table.attrs == {"source": "page.hocr", "page": 1, "table": 1, "unsure": [(2, 2)]}


def test_read_must_be_told_where_to_write(page):
    done = cli("read", page)
    assert done.returncode == 2 and "--tables DIR" in done.stderr


def test_a_workbook_is_tinted_by_status_and_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 9)
    page = write(tmp_path, "page.txt", squares().replace("441", "447"))
    tabproof.run(write(tmp_path, "spec.yaml", SQUARES), page, tmp_path / "out", formats=["xlsx"])
    sheets = pd.read_excel(tmp_path / "out/squares.xlsx", sheet_name=None)
    assert {name: len(each) for name, each in sheets.items()} == {"squares": 8, "squares (2)": 8, "squares (3)": 4}
    assert pd.concat(sheets.values())["n"].tolist() == list(range(10, 30))
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "out/squares.xlsx") for row in sheet for cell in row]
    tinted = {cell.value: cell.fill.fgColor.rgb[2:] for cell in cells if cell.fill.fill_type}
    assert tinted == dict.fromkeys([441, "corrected"], TINTS["corrected"])


def test_a_new_project_runs_from_an_installed_wheel(tmp_path):
    wheels, site, project = tmp_path / "wheels", tmp_path / "site", tmp_path / "my books"
    # The dependencies are this environment's, so that no network is needed.
    pip, offline = (sys.executable, "-m", "pip"), ("--no-deps", "--no-index")
    call(tmp_path, *pip, "wheel", *offline, "--no-build-isolation", "--wheel-dir", wheels, ROOT)
    call(tmp_path, *pip, "install", *offline, "--target", site, *wheels.iterdir())

    def installed(folder, *command):
        return call(folder, *command, PYTHONPATH=str(site))

    assert installed(tmp_path, "python", "-c", RUN_AND_REVIEW) == f"{site}/tabproof/__init__.py True 1\n"
    installed(tmp_path, "tabproof", "new", project)
    assert not [path for path in project.rglob("*") if path.is_file() and "usbr" in path.read_text()]
    installed(project, "dvc", "repro")
    installed(project, "tabproof", "init", "roots", write(tmp_path, "page.txt", squares()))
    installed(project, "dvc", "repro")
    assert pd.read_parquet(project / "data/published/roots/main.parquet")["status"].tolist() == ["verified"] * 20
    assert "roots/index.html" in (project / "reports/index.html").read_text()
    assert "Running stage" not in installed(project, "dvc", "repro")
    assert "exists already" in cli("new", project).stderr


def test_a_new_project_has_the_stages_of_this_one(tmp_path):
    # One watches this checkout's code, and the other gathers our books.
    ours_alone = {"common", "collect"}

    def books_files(folder):
        stages = Document.read(folder / "dvc.yaml", tabproof.TabproofError).data["stages"]
        return {
            name: (each["do"]["cmd"], each["do"]["outs"], {path for path in each["do"]["deps"] if "${item}" in path})
            for name, each in stages.items()
            if name not in ours_alone
        }

    assert cli("new", tmp_path).returncode == 0
    assert books_files(tmp_path) == books_files(ROOT)
