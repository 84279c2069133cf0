"""Files are read as their formats define them."""

import pandas as pd
import pytest
from openpyxl import Workbook
from PIL.TiffImagePlugin import AppendingTiffWriter

import tabproof
from helpers import LINES, SQUARES, write
from synthetic import pdf_of, worn_page
from tabproof.ingest.workbook import number_as_text

pytestmark = pytest.mark.fast

ROWS = [["Town", "Men", "Women", "Total"]] + [
    [name, men, women, men + women]
    for name, men, women in zip(
        ["Łódź", "Brno", "Győr", "Cluj"], [411, 378, 925, 164], [93, 746, 287, 352], strict=True
    )
]
TEXTS = [[str(cell) for cell in row] for row in ROWS]
BOXES = [
    [(text, 200 * x, 40 * y, 200 * x + 60, 40 * y + 20) for x, text in enumerate(row)] for y, row in enumerate(TEXTS)
]


def table_of(path):
    (table,) = tabproof.read_tables(path)
    return [table.columns.tolist(), *table.to_numpy().tolist()]


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (0.125, "0.0%", "12.5%"), (0.1665, "0.0%", "16.65%"), (1, "0.0%", "100.0%"), (0.07, "0 %", "7%"),
        (0.125, "[Red]#.00%;-0%", "12.50%"), (12.5, '0.0"%"', "12.5"), (12.5, r"0.00\%", "12.50"),
        (4e-12, "0.00E+00", "4.00E-12"), (7.7123e-10, "0.00E+00", "7.7123E-10"), (4e-12, "0.00", "0.000000000004"),
        (6.02e23, "General", "6.02E+23"), (1e-30, "General", "1.0E-30"), (0, "0.00E+00", "0.00"),
        (0.1 + 0.2, "General", "0.3"), (1200, "#,##0", "1200"), (-4.5, "#,##0.00;(#,##0.00)", "-4.50"),
        (12345678901234567, "0", "1.2345678901234567E+16"), (3, '0 "kg. net"', "3"),
    ],
)  # fmt: skip
def test_a_number_of_a_workbook_keeps_all_its_digits(value, number_format, text):
    assert number_as_text(value, number_format) == text


def workbook(*sheets):
    book = Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return book


def test_formulas_without_saved_values_are_reported(tmp_path):
    workbook([ROWS[0], *([*row[:3], f"=B{at}+C{at}"] for at, row in enumerate(ROWS[1:], 2))]).save(tmp_path / "a.xlsx")
    result = tabproof.run("auto", tmp_path / "a.xlsx")
    assert result.exit_code() == 4 and len(result.cells) == 8
    assert "D2, D3, D4 and D5 of sheet `Sheet` have no saved values. Open" in result.summary["unreadable"][0]["reason"]


def test_hidden_sheets_rows_and_columns_are_marked(tmp_path):
    book = workbook(ROWS, [["Towns"], [], *ROWS])
    book.worksheets[0].sheet_state = "veryHidden"
    book.worksheets[1].row_dimensions[5].hidden = True
    book.worksheets[1].column_dimensions.group("B", "C", hidden=True)
    book.save(tmp_path / "a.xlsx")
    result = tabproof.run("auto", tmp_path / "a.xlsx")
    is_marked = result.cells["reason"].str.contains("hidden", na=False) & (result.cells["status"] == "doubtful")
    assert result.cells.loc[~is_marked, ["page", "value"]].to_numpy().tolist() == [[2, 504], [2, 1212], [2, 516]]
    first, second = (note["reason"] for note in result.summary["hidden"])
    assert "sheet `Sheet` is hidden" in first and "hidden row 5 and columns B and C" in second
    listed = tabproof.read(tmp_path / "a.xlsx").query("table > 0").fillna({"caution": ""})
    assert listed["caution"].value_counts().to_dict() == {
        "hidden sheet": 16,
        "hidden row": 4,
        "hidden column": 6,
        "": 6,
    }


def test_the_previews_in_a_tiff_are_no_pages(tmp_path):
    first, second = (worn_page(LINES[start : start + 10]) for start in (0, 10))
    preview = first.resize((first.width // 2, first.height // 2))
    with AppendingTiffWriter(tmp_path / "book.tif", new=True) as file:
        for image, is_preview in ((first, 0), (preview, 1), (second, 0)):
            image.save(file, "TIFF", tiffinfo={254: is_preview})
            file.newFrame()
    cells = tabproof.run(write(tmp_path, "squares.yaml", SQUARES), tmp_path / "book.tif").cells
    assert cells.groupby("page")["value"].min().round().to_dict() == {1: 3, 2: 4} and len(cells) == 60


def test_the_unit_of_a_pdf_page_counts(tmp_path):
    small = write(tmp_path, "small.pdf", pdf_of(LINES, size=1).replace(b"/Rotate", b"/UserUnit 10/Rotate"))
    cells, usual = tabproof.read(small), tabproof.read(write(tmp_path, "usual.pdf", pdf_of(LINES)))
    assert cells["text"].tolist() == usual["text"].tolist()
    assert (cells["x1"] - usual["x1"]).abs().max() <= 2


@pytest.mark.parametrize("encoding", ["ISO-8859-2", "windows-1250", "UTF-8", "UTF-16"])
def test_the_declared_encoding_is_used(tmp_path, encoding):
    words = [box for row in BOXES for box in row]
    strings = "".join(f"<String CONTENT='{w}' HPOS='{x}' VPOS='{y}' WIDTH='60' HEIGHT='20'/>" for w, x, y, *_ in words)
    alto = f"<?xml version='1.0' encoding='{encoding}'?><alto><Page>{strings}</Page></alto>"
    assert table_of(write(tmp_path, "a.xml", alto.encode(encoding))) == TEXTS
    spans = "".join("<p class='x ocrx_word' title='bbox {1} {2} {3} {4}'>{0}<br></p>".format(*box) for box in words)
    hocr = f'<html><head><meta charset="{encoding}"></head><section class="page ocr_page">{spans}</section></html>'
    assert table_of(write(tmp_path, "a.hocr", hocr.encode(encoding))) == TEXTS


def area(tag, text, left, top, right, bottom, inside=""):
    readings = "".join(
        f"<TextEquiv index='{index}' conf='0.99'><Unicode>{reading}</Unicode></TextEquiv>"
        for index, reading in ((2, "wrong"), (1, text))
    )
    points = f"{left},{top} {right},{top} {right},{bottom} {left},{bottom}"
    return f"<{tag}><Coords points='{points}'/>{inside}{readings}</{tag}>"


@pytest.mark.parametrize("level", ["words", "lines", "table cells"])
def test_page_xml_is_read_at_its_finest_level(tmp_path, level):
    def of_row(row):
        if level == "words":
            return area("TextLine", "wrong", *row[0][1:3], *row[-1][3:], "".join(area("Word", *box) for box in row))
        lines = [area("TextLine", *box) for box in row]
        return "".join(lines if level == "lines" else (area("TableCell", "", 0, 0, 1, 1, line) for line in lines))

    region = area(
        "TableRegion" if level == "table cells" else "TextRegion", "wrong", 0, 0, 9, 9, "".join(map(of_row, BOXES))
    )
    page = (
        f"<PcGts xmlns='http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15'><Page>{region}</Page></PcGts>"
    )
    assert table_of(write(tmp_path, "page.xml", page)) == TEXTS


@pytest.mark.parametrize(
    ("name", "count", "values"),
    [
        ("excel_percent.xlsx", 14, [250, 12.5, 333, 16.65, 125, 6.25]),
        ("excel_small_numbers.xlsx", 18, [1.5e-7, 6.02e23, -4.5, 2.31e-9, 1.5e17, -25.5, 4e-12, 3.3e20, -7.5, 7.7e-10]),
        *((name, 28, [1223, 1586, 2809, 12.5]) for name in (
            "tiff_with_preview.tif", "pdf_user_unit.pdf", "alto_latin2.xml", "hocr_two_classes.hocr",
            "hocr_words_in_divs.hocr",
        )),
    ],
)  # fmt: skip
def test_the_shared_files_that_a_release_misread(shared, tmp_path, name, count, values):
    assert tabproof.run("auto", shared / "formats/faults" / name, tmp_path).exit_code() == 0
    numbers = pd.read_parquet(tmp_path / "numbers.parquet")
    assert (len(numbers), numbers["value"].tolist()[: len(values)]) == (count, values)
