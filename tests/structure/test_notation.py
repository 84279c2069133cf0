"""A column's notation, told from its cells with no spec; marks for no data; and signs that stand apart."""

import numpy as np
import pandas as pd
import pytest

import tabproof
from helpers import (
    SQUARES,
    boxed,
    flagged,
    judge,
    page_of,
    proofread,
    proofread_grid,
    source_of,
    squares,
    write,
)
from synthetic import pdf_of
from tabproof.clean.conventions import notation_of
from tabproof.extract.page import Text
from tabproof.extract.phrases import page_of_words
from tabproof.extract.readers import SURE
from tabproof.structure.listing import cells_frame
from tabproof.structure.notation import notations_of
from tabproof.structure.page import printed_page
from tabproof.wording import CHOSEN

pytestmark = pytest.mark.fast

MEASURED = "tables: {t: {columns: {n: {step: 1}, a: {}}}}"


def notations(*columns):
    return notations_of([[Text(text, (0, 0, 0, 0)) for text in column.split("|")] for column in columns])


def read_with_odds(rows):
    """A cell may be a dict of the reader's candidates, of which the first is its reading."""
    odds = [cell if isinstance(cell, dict) else {cell: 0.999} for row in rows for cell in row]
    boxes = [box for _, box in boxed([["0000"] * len(row) for row in rows])]
    texts = [
        Text(next(iter(each)), box, next(iter(each.values())), tuple(each.items())[1:])
        for each, box in zip(odds, boxes, strict=True)
    ]
    return {("page.png", 1): printed_page(("page.png", 1), page_of_words(texts, np.array(boxes)))}


@pytest.mark.parametrize(
    ("column", "decimal", "thousands", "places"),
    [
        ("90,1|3,3|100,0|0,8", ",", "", 1),
        ("7 403|891|46 256|775", ".", " ", 0),
        ("1.315.200|891|46.256|775", ",", ".", 0),
        ("1,315|891|46,256|775", ".", ",", 0),
        ("47,30,737|1,93,21,534|9,43,296", ".", ",", 0),
        ("9.093|0.011|9.115", ".", "", 3),
        ("1 204,50|17,25|0,75", ",", " ", 2),
    ],
)
def test_marks_and_places(column, decimal, thousands, places):
    (notation,) = notations(column)
    assert (*notation.marks, notation.places) == (decimal, thousands, places)


@pytest.mark.parametrize(("beside", "decimal"), [("0,5|12,25|7,75", ","), ("0.5|12.25|7.75", ".")])
def test_the_table_settles_a_column_that_could_be_either(beside, decimal):
    either, _ = notations("1,234|5,678|9,012", beside)
    assert (either.marks.decimal, either.open_example) == (decimal, "")


def test_a_column_that_could_be_either_is_named_once(tmp_path):
    lines = [f"{year}    {year * 7:,}" for year in range(1901, 1909)]
    (said,) = tabproof.read(write(tmp_path, "page.pdf", pdf_of(lines))).attrs["notation"]
    assert said.startswith("page.pdf, page 1, table 1, column 2: The comma in 13,307 may part thousands or decimals.")
    tabproof.run("auto", tmp_path / "page.pdf", tmp_path / "out")
    assert (tmp_path / "out/draft.yaml").read_text().count("may part thousands or decimals") == 1


@pytest.mark.parametrize(
    ("others", "seen", "meant"),
    [
        (["819", "87", "678", "583", "988"], {"7.01": 0.7, "701": 0.28}, "701"),
        (["90,1", "3,3", "87,0", "0,8", "4,3"], {"76.2": 0.8, "76,2": 0.19}, "76,2"),
        (["7 403", "891", "46 256", "775", "2 696"], {"3.602": 0.6, "3 602": 0.39}, "3 602"),
    ],
)
def test_the_column_chooses_among_the_readers_candidates(others, seen, meant):
    cells = cells_frame(read_with_odds([[str(n), cell] for n, cell in enumerate([*others, seen], 1)]), [])
    assert cells.iloc[-1][["text", "raw", "repair"]].tolist() == [meant, next(iter(seen)), CHOSEN]
    assert cells["repair"].count() == 1 and (cells["raw"] == cells["text"])[:-1].all()


@pytest.mark.parametrize("seen", [{"7.01": 0.999, "701": 0.001}, {"7.01": 0.9, "7.07": 0.1}, {"□01": 0.6, "701": 0.4}])
def test_it_overrules_no_clear_ink_and_invents_nothing(seen):
    rows = [[str(n), cell] for n, cell in enumerate(["819", "87", "678", "583", "988", seen], 1)]
    assert cells_frame(read_with_odds(rows), [])["text"].iloc[-1] == next(iter(seen))


def test_a_choice_is_a_repair_that_only_a_check_can_confirm():
    def outcome(spec):
        rows = [[str(n), str(n * n)] for n in range(10, 30)]
        rows[5][1] = {"2.25": 0.55, "225": 0.45}
        cells, _ = judge(spec, source_of(read_with_odds(rows)))
        assert CHOSEN in cells.loc[cells["raw"] == "2.25", "reason"].item()
        return flagged(cells)

    assert outcome(MEASURED) == [("2.25", "doubtful", 225)]
    assert outcome(MEASURED.replace("a: {}", "a: {formula: n^2, decimals: 0}")) == [("2.25", "cleaned", 225)]


def test_a_draft_declares_the_marks_of_its_columns():
    german = str.maketrans(",.", " ,")
    rows = [[each.translate(german) for each in (str(n), f"{n * 377:,}", f"{n * 213.7:,.1f}")] for n in range(1, 12)]
    source = source_of(read_with_odds(rows))
    notation = notation_of(source.words, source.stored)
    assert (notation.decimal_mark, notation.thousands) == (",", " ")


def test_a_comma_that_has_lost_its_tail_is_a_repair():
    rows = [[str(n), f"{n * 1237:,}"] for n in range(1, 21)]
    rows[6][1] = "8.659"
    cells, _ = proofread_grid("notation: {thousands: ','}\n" + MEASURED, rows)
    assert flagged(cells) == [("8.659", "doubtful", 8659)]


def test_lakhs_and_crores():
    cells, _ = proofread("notation: {thousands: ','}\n" + SQUARES, squares(400, 420).replace("160000", "1,60,000"))
    assert flagged(cells) == [] and 160000 in cells["value"].tolist()


def test_marks_for_no_data_are_cells_and_leaders_are_not():
    rows = [
        ["Kent ...", "1", "..", "7"],
        ["Fife", "—", "12", "n.a."],
        ["Ayr", "nil", "3", "…"],
        ["Bute", "4", "5", "6"],
    ]
    (table,) = page_of(boxed([*rows, ["Ross", "8", "9", "10"]])).tables
    assert table.texts()[:3] == [["Kent", "1", "..", "7"], *rows[1:3]]


def test_a_figure_that_is_cut_off_is_said_to_be_and_never_guessed():
    rows = [[str(n), f"{n * 37 % 91}.5"] for n in range(1, 21)]
    rows[4][1] = "□3.5"
    cells, _ = proofread_grid(MEASURED, rows)
    assert flagged(cells) == [("□3.5", "unresolved", None)]
    assert "cut off" in cells.loc[cells["status"] == "unresolved", "reason"].item()


def with_signs(gap, rows_with_a_sign):
    words = boxed([[str(n), f"{n}.25"] for n in range(10, 20)], pitch=200)
    signs = [("−", (335 - gap, 28 * row, 345 - gap, 28 * row + 16)) for row in rows_with_a_sign]
    (table,) = page_of(words + signs).tables
    return [row.cells[len(table.columns) - 1].content for row in table.rows]


@pytest.mark.parametrize("gap", [20, 35, 50])
def test_a_minus_far_from_its_figures_belongs_to_them(gap):
    cells = with_signs(gap, [2, 5])
    assert [each.text for each in cells if each.text.startswith("−")] == ["−12.25", "−15.25"]
    assert all(each.confidence is None for each in cells)


def test_a_minus_halfway_between_two_columns_leaves_its_cell_unsure():
    cell = with_signs(75, [2, 5])[2]
    assert cell.confidence < SURE and dict(cell.candidates).keys() == {"−12.25", "12.25"}


def test_a_far_minus_in_every_row_leaves_its_column_unsure():
    for n, cell in enumerate(with_signs(45, range(10)), 10):
        assert cell.confidence < SURE and dict(cell.candidates).keys() == {f"−{n}.25", f"{n}.25"}


@pytest.mark.parametrize("dashes", [10, 9])
def test_a_whole_column_of_dashes_is_no_sign(dashes):
    assert [each.text for each in with_signs(70, range(dashes))] == [f"{n}.25" for n in range(10, 20)]


def test_the_rule_of_a_subtotal_is_no_minus():
    rows = [["Lime", "28", ""], ["Soda", "49", ""], ["Potash", "42", ""], ["", "—", "119"], ["Sand", "", "14"]]
    texts = cells_frame({("page.png", 1): page_of(boxed([*rows, ["Total", "", "133"]], pitch=60))}, [])["text"].tolist()
    assert "119" in texts and "—" not in texts


def test_figures_that_a_brace_gives_to_two_rows_go_to_the_first():
    rows = [[str(n), f"{n}1", f"{n}2", f"{n}3"] for n in range(10, 20)]
    words = boxed([row[:2] if row[0] in ("14", "15") else row for row in rows]) + boxed([["", "", "7", "8"]], top=126)
    (table,) = page_of(words).tables
    assert table.texts()[4:6] == [["14", "141", "7", "8"], ["15", "151", "", ""]]


def as_csv(*rows):
    return "".join(";".join(row) + "\n" for row in rows)


TOWNS = as_csv(["Town", "People"], ["Ash", "1,204,377"], ["Elm", "8,364"], ["Fir", "912"], ["Oak", "45,120"])
METALS = as_csv(["Metall", "Dichte", "Härte"], *[[n, "8,364", "12,2"] for n in ("Blei", "Zinn", "Zink")])
METALS += as_csv(["Eisen", "7,874", "4,05"], ["Gold", "19,302", "2,5"])


def published(tmp_path, spec, **texts):
    for name, text in texts.items():
        write(tmp_path, f"pages/{name}.csv", text)
    tabproof.run(spec, tmp_path / "pages", tmp_path / "out")
    numbers = pd.read_parquet(tmp_path / "out/numbers.parquet")
    return dict(zip(numbers["labels"] + " " + numbers["heads"], numbers["value"], strict=True))


def test_each_table_keeps_its_own_notation_and_a_spec_overrides_it(tmp_path):
    values = published(tmp_path, "auto", a=TOWNS, b=METALS)
    assert (values["Elm People"], values["Blei Dichte"]) == (8364, 8.364)
    draft = (tmp_path / "out/draft.yaml").read_text()
    assert published(tmp_path, write(tmp_path, "same.yaml", draft)) == values
    of_one_table = draft.replace("    at: {source: b.csv", "    notation: {thousands: ','}\n    at: {source: b.csv")
    of_the_book = f"notation: {{thousands: ','}}\n{draft}"
    for text in (of_one_table, of_the_book):
        assert published(tmp_path, write(tmp_path, "stated.yaml", text))["Blei Dichte"] == 8364


@pytest.mark.parametrize("others", [["12.5", "3.25", "7.1", "0.9"] * 5, ["4", "17", "9", "2"] * 5])
def test_bare_zeros_do_not_make_a_column_of_decimals_into_thousands(tmp_path, others):
    means = ["0"] * 6 + [f"{82 + 11 * at}.{708 - 37 * at}" for at in range(14)]
    rows = [[f"Bed {chr(65 + at)}", *row] for at, row in enumerate(zip(others, means, strict=True))]
    assert published(tmp_path, "auto", a=as_csv(["Bed", "Least", "Mean"], *rows))["Bed G Mean"] == 82.708


@pytest.mark.parametrize("mark", ["do.", "desgl.", "idem", "〃"])
def test_every_ditto_mark_repeats_the_number_above_it(mark):
    seen = ["4.5", "7.3", mark, "1.9", "6.2", "8.4", "2.6", "3.8"]
    rows = [[*line.split(), text] for line, text in zip(squares(10, 17).splitlines(), seen, strict=True)]
    cells, _ = proofread_grid(SQUARES + "      seen: {}\n", rows)
    assert cells.loc[cells["column"] == "seen", "value"].tolist()[:4] == [4.5, 7.3, 7.3, 1.9]


@pytest.mark.parametrize(("printed", "value"), [("1,204,377", 1204377), ("1,204.5", 1204.5), ("12,25", 12.25)])
def test_a_spec_that_names_no_notation_gets_one_that_its_columns_prove(printed, value):
    rows = [[*line.split(), printed] for line in squares().splitlines()]
    cells, _ = proofread_grid(SQUARES + "      seen: {}\n", rows)
    seen = cells.loc[cells["column"] == "seen", ["value", "status"]]
    assert seen.drop_duplicates().to_numpy().tolist() == [[value, "unchecked"]]
