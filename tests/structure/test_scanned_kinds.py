"""Synthetic scans of layouts that once gave a number the wrong label, header or digits."""

import numpy as np
import pandas as pd
import pypdfium2
import pytest

import tabproof

TOWNS = ["Alderby", "Brantwick", "Corvale", "Dunmere", "Elstow", "Farrow", "Glenholt", "Harbeck"]


class Sheet:
    """A page that is drawn in points from its top left corner, with a typeface that every PDF reader has."""

    def __init__(self, face="Helvetica"):
        self.face, self.operations = face, []

    def text(self, x, y, text, *, right=False, turn=0, grey=0, size=10):
        width = sum(0.28 if letter in ".,· " else 0.56 for letter in text) * size
        cos, sin = round(np.cos(np.radians(turn))), round(np.sin(np.radians(turn)))
        shown = text.replace("(", "\\(").replace(")", "\\)")
        self.operations.append(
            f"{grey} g BT /F {size} Tf {cos} {sin} {-sin} {cos} {x - width * right} {300 - y} Tm ({shown}) Tj ET"
        )

    def box(self, left, top, right, bottom, grey=0):
        self.operations.append(f"{grey} g {left} {300 - bottom} {right - left} {bottom - top} re f")

    def rows(self, columns, ends, top=110):
        """Set the labels on the left, and each other column flush with its end."""
        for at, (label, *numbers) in enumerate(zip(*columns, strict=True)):
            self.text(40, top + 16 * at, label)
            for end, number in zip(ends, numbers, strict=True):
                self.text(end, top + 16 * at, number, right=True)

    def saved(self, path):
        stream = "\n".join(self.operations)
        objects = [
            "<</Type/Catalog/Pages 2 0 R>>",
            "<</Type/Pages/Kids[3 0 R]/Count 1>>",
            "<</Type/Page/Parent 2 0 R/MediaBox[0 0 420 300]/Resources<</Font<</F 4 0 R>>>>/Contents 5 0 R>>",
            f"<</Type/Font/Subtype/Type1/BaseFont/{self.face}/Encoding/WinAnsiEncoding>>",
            f"<</Length {len(stream)}>>stream\n{stream}\nendstream",
        ]
        body = "".join(f"{number} 0 obj{content}\nendobj\n" for number, content in enumerate(objects, 1))
        pdf = f"%PDF-1.4\n{body}trailer<</Root 1 0 R>>\n%%EOF\n".encode("latin-1")
        if path.suffix == ".pdf":
            path.write_bytes(pdf)
            return path
        with pypdfium2.PdfDocument(pdf) as document:
            document[0].render(scale=3.5, grayscale=True).to_pil().save(path)
        return path


def numbers(seed, form="{:.0f}", low=100, high=999, count=8):
    return [form.format(value) for value in np.random.default_rng(seed).uniform(low, high, count)]


def facts(path):
    tabproof.run("auto", path, path.parent / "out")
    frame = pd.read_parquet(path.parent / "out" / "numbers.parquet")
    return {(row.labels, row.heads): row.value for row in frame.itertuples()}


def expected(labels, columns):
    return {
        (label, head): float(text.replace("·", "."))
        for head, column in columns.items()
        for label, text in zip(labels, column, strict=True)
    }


@pytest.mark.parametrize(("gap", "grey"), [(0, 0), (1.5, 0.35), (0, 0.65)])
def test_white_headers_on_dark_cells_are_read(tmp_path, gap, grey):
    sheet, columns = Sheet(), {"Rye": numbers(1), "Oats": numbers(2), "Wheat": numbers(3), "Hay": numbers(4)}
    sheet.box(35, 80, 130 - gap, 96, grey)
    sheet.text(40, 92, "Town", grey=1)
    for at, head in enumerate(columns):
        sheet.box(130 + 38 * at, 80, 168 + 38 * at - gap, 96, grey)
        sheet.text(133 + 38 * at, 92, head, grey=1)
    sheet.rows([TOWNS, *columns.values()], [160, 198, 236, 274])
    assert facts(sheet.saved(tmp_path / "page.png")) == expected(TOWNS, columns)


@pytest.mark.parametrize("suffix", ["png", "pdf"])
@pytest.mark.parametrize("turn", [90, -90])
def test_the_lines_of_a_rotated_header_keep_their_order(tmp_path, turn, suffix):
    sheet = Sheet()
    columns = {"Joseph Brown Liberal": numbers(1), "Mary Smith Labour": numbers(2), "Total Votes Counted": numbers(3)}
    for at, head in enumerate(columns):
        for line, text in enumerate(head.rsplit(" ", 1)):
            sheet.text(155 + 60 * at + np.sign(turn) * (12 * line - 3), 95 if turn > 0 else 32, text, turn=turn)
    sheet.rows([TOWNS, *columns.values()], [165, 225, 285])
    assert facts(sheet.saved(tmp_path / f"page.{suffix}")) == expected(TOWNS, columns)


@pytest.mark.parametrize(("face", "gap"), [("Helvetica", 2.5), ("Times-Roman", 2.5)])
def test_tight_columns_with_a_faint_rule_stay_apart(tmp_path, face, gap):
    sheet = Sheet(face)
    columns = {"Ash": numbers(1, "{:.2f}", 1, 9), "Fat": numbers(2, "{:.1f}", 10, 99), "Water": numbers(3)}
    second = 160 + gap + (19.5 if face == "Helvetica" else 17.5)
    for x, head in zip((140, second - 15, 225), columns, strict=True):
        sheet.text(x, 92, head, size=9)
    for x in (138, second + 3, 256):
        sheet.box(x - 0.3, 82, x + 0.3, 226)
    rule = 160 + gap / 2 - 2 * (face != "Helvetica")
    sheet.box(rule - 0.15, 82, rule + 0.15, 226, grey=0.75)
    sheet.rows([TOWNS, *columns.values()], [160, second, 250])
    assert facts(sheet.saved(tmp_path / "page.png")) == expected(TOWNS, columns)


@pytest.mark.parametrize("step", [10, 14])
def test_pounds_shillings_and_pence_are_not_run_together(tmp_path, step):
    sheet = Sheet()
    amounts = [(9, 6, 8), (3, 7, 0), (4, 2, 6), (7, 5, 3), (1, 9, 9), (8, 4, 2), (2, 3, 7), (6, 8, 4)]
    ends = [200 + step * at for at in range(3)]
    for end, head in zip(ends, ["£", "s.", "d."], strict=True):
        sheet.text(end - 5.5, 92, head)
    sheet.rows([TOWNS, *(list(map(str, part)) for part in zip(*amounts, strict=True))], ends)
    found = facts(sheet.saved(tmp_path / "page.png"))
    assert list(found.values()) == [240 * pounds + 12 * shillings + pence for pounds, shillings, pence in amounts]


@pytest.mark.parametrize("space", [0, 3])
def test_a_raised_point_does_not_split_its_column(tmp_path, space):
    sheet, columns = Sheet(), {"Lime": numbers(1, "{:.2f}", 10, 99), "Silica": numbers(2, "{:.2f}", 10, 99)}
    for at, (head, column) in enumerate(columns.items()):
        sheet.text(150 + 70 * at, 92, head)
        for row, text in enumerate(column):
            for x, part in zip((-space, 11.1, 13.9 + space), text.replace(".", " · ").split(), strict=True):
                sheet.text(150 + 70 * at + x, 110 + 16 * row, part)
    sheet.rows([TOWNS], [])
    assert facts(sheet.saved(tmp_path / "page.png")) == expected(TOWNS, columns)


def test_line_numbers_on_both_sides_are_no_values(tmp_path):
    sheet, columns, lines = Sheet(), {"Males": numbers(1), "Females": numbers(2)}, list(map(str, range(11, 19)))
    for at, line in enumerate(lines):
        sheet.text(28, 110 + 16 * at, line, right=True)
    sheet.text(150, 92, "Males")
    sheet.text(205, 92, "Females")
    sheet.rows([TOWNS, *columns.values(), lines], [175, 240, 280])
    assert facts(sheet.saved(tmp_path / "page.png")) == expected(TOWNS, columns)


@pytest.mark.parametrize("head", ["Day", ""])
def test_days_of_the_month_are_labels(tmp_path, head):
    sheet, columns = Sheet(), {"Rain": numbers(1), "Wind": numbers(2)}
    days = ["26", "28", "29", "31", "1", "2", "4", "7"]
    for x, text in zip((40, 85, 152, 216), ("Month" if head else "Date", head, *columns), strict=True):
        sheet.text(x, 92, text)
    sheet.rows([["March", "", "", "", "April", "", "", ""], days, *columns.values()], [100, 175, 240])
    labels = [f"{'March' if at < 4 else 'April'} {day}" for at, day in enumerate(days)]
    found = {
        (label.replace(" ›", ""), head): value
        for (label, head), value in facts(sheet.saved(tmp_path / "page.png")).items()
    }
    assert found == expected(labels, columns)


def test_a_sideways_running_head_is_no_column(tmp_path):
    sheet, columns = Sheet(), {"Males": numbers(1), "Females": numbers(2)}
    sheet.text(150, 92, "Males")
    sheet.text(205, 92, "Females")
    sheet.text(262, 104, "14", turn=-90)
    sheet.text(262, 135, "BULLETIN 493, 1917", turn=-90)
    sheet.rows([TOWNS, *columns.values()], [175, 240])
    assert facts(sheet.saved(tmp_path / "page.png")) == expected(TOWNS, columns)


def test_braces_are_no_digits(tmp_path):
    sheet, columns = Sheet("Times-Roman"), {"Males": numbers(1), "Females": numbers(2)}
    sheet.text(150, 92, "Males")
    sheet.text(205, 92, "Females")
    for at in range(0, 8, 2):
        sheet.text(182, 123 + 16 * at, "}", size=30)
        sheet.text(135, 123 + 16 * at, "{", size=30)
    sheet.rows([TOWNS, *columns.values()], [175, 240])
    assert facts(sheet.saved(tmp_path / "page.png")) == expected(TOWNS, columns)


def test_sparse_columns_whose_totals_touch_stay_apart_at_their_rules(shared, cache):
    cells = tabproof.read(shared / "transcribed" / "pages" / "23435-p058.png", cache=cache)
    assert {"1.68", "3.28", "3.65", "7.35"} <= set(cells.loc[cells["labels"].str.endswith("Total"), "text"])
