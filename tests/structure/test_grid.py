"""Tables from boxes, and cells placed by where they stand."""

import numpy as np
import pytest

from helpers import SQUARES, boxed, flagged, key_of, page_of, proofread_grid, squares
from tabproof.extract.page import NO_BOX, Text
from tabproof.extract.phrases import page_of_words, pieces_of
from tabproof.geometry.grids import plan_page
from tabproof.geometry.rules import Rules
from tabproof.structure.blocks import find_blocks, unfolded
from tabproof.structure.page import printed_page
from tabproof.structure.table import Head

pytestmark = pytest.mark.fast

ROWS = [line.split() for line in squares().splitlines()]
WEATHER = "tables:\n  t:\n    columns:\n      day: {step: 1, min: 1, max: 31}\n      rain: {}\n      wind: {}\n"
DAYS = [[str(day), f"{day * 37 % 50 / 10:.1f}", str(40 + day * 13 % 31)] for day in range(1, 21)]
PROSE = "The words of this line run on and on as those of any paragraph do"


def heads(table):
    return [(head.column, head.text) for head in table.heads]


def published(cells, column):
    own = cells[cells["column"] == column]
    return dict(zip(own["address"].str.extract(r": (\d+)")[0].astype(int), own["value"], strict=True))


def test_heads_labels_blanks_and_signs():
    rows = [
        ["Kent", "1", "", "- 3.5"],
        ["Isle of Man", "", "12", "4.25"],
        ["Fife", "7", "", ""],
        ["Ayr", "3", "1", "2"],
    ]
    (table,) = page_of(boxed([["County", "Mills", "Horse", "Change"], ["", "", "power", ""], *rows], pitch=160)).tables
    assert table.texts() == [["Kent", "1", "", "-3.5"], *rows[1:]]
    assert heads(table) == [(0, "County"), (1, "Mills"), (2, "Horse power"), (3, "Change")]
    assert [column.role for column in table.columns] == ["label", "value", "value", "value"]


def test_a_wrapped_label_is_one_cell_and_a_subheading_a_row():
    rows = [
        ["Lime", "1.5", "2.5"],
        ["Oxide of", "", ""],
        ["iron", "3.5", "4.5"],
        ["Acids:", "", ""],
        ["Nitric", "5.5", "6.5"],
    ]
    (table,) = page_of(boxed(rows)).tables
    assert [row[0] for row in table.texts()] == ["Lime", "Oxide of iron", "Acids:", "Nitric"]


def test_tables_among_prose_and_under_each_other():
    wide = [[str(n), *(f"{n * k}.5" for k in range(1, 5))] for n in range(1, 6)]
    words = boxed([[PROSE]] * 3, pitch=720) + boxed([["n", "square", "root"], *ROWS[:6]], top=120)
    words += boxed([["The second table"]], top=340, pitch=400) + boxed([list("abcde"), *wide], top=380, pitch=90)
    first, second = page_of(words + boxed([["17"]], top=900)).tables
    assert (first.texts(), second.texts()) == (ROWS[:6], wide)


def test_facing_pages_with_rows_out_of_step_are_two_tables():
    left, right = page_of(boxed(ROWS[:10]) + boxed(ROWS[10:], left=700, top=14)).tables
    assert (left.texts(), right.texts()) == (ROWS[:10], ROWS[10:])


def test_blocks_side_by_side():
    (table,) = page_of(boxed([one + other for one, other in zip(ROWS[:10], ROWS[10:], strict=True)])).tables
    assert table.blocks == [0, 3]


@pytest.mark.parametrize("separators", [("I", "I", "I"), (None, "1", "1"), ("I", None, None)])
def test_blocks_are_found_whichever_separators_were_read(separators):
    rows = [line.split() for line in squares(10, 33).splitlines()]
    blocks = [
        [[*row, mark] if mark else row for row in rows[8 * at : 8 * at + 8]] for at, mark in enumerate(separators)
    ]
    page = page_of(boxed([one + two + three for one, two, three in zip(*blocks, strict=True)]))
    assert [row[:3] for row in unfolded(page.tables[0]).texts()] == rows


def test_headers_that_are_printed_off_their_columns_do_not_move_the_blocks():
    one, two, three = ([list(column) for column in zip(*ROWS[at : at + 6], strict=True)] for at in (0, 6, 12))
    columns = [*one, *two, ["1"] * 3, *three, ["1"] * 2]
    shifted = [Head(0, start + at, 1, name, ()) for start in (0, 4, 8) for at, name in enumerate("nSR")]
    assert find_blocks(columns, [False] * len(columns), shifted) == [0, 3, 7]


def test_a_number_that_is_read_again_as_nothing_does_not_lose_its_table():
    rows = [[str(day), *(f"{day * step % 89 + 10}.5" for step in (7, 11, 13))] for day in range(1, 13)]
    pairs = boxed(rows)
    page = page_of_words([Text(*pair) for pair in pairs], np.array([box for _, box in pairs]), rules=Rules())
    at = page.pieces.texts.tolist().index(rows[5][1])
    page.pieces.texts[at], page.contents[at] = "", page.contents[at]._replace(text="")
    (table,) = printed_page(("page.png", 1), page).tables
    assert [row[2:] for row in table.texts()] == [row[2:] for row in rows]


def test_an_empty_column_does_not_shift_a_block():
    first, second = ([list(column) for column in zip(*rows, strict=True)] for rows in (ROWS[:10], ROWS[10:]))
    columns = [*first, ["4"], second[0], [], *second[1:], ["1"] * 10]
    assert find_blocks(columns, [False] * len(columns), []) == [0]


def test_blocks_go_on_past_a_lost_row_but_not_with_another_step():
    def blocks_with(second):
        return page_of(boxed([one + other for one, other in zip(ROWS[:9], second, strict=True)])).tables[0].blocks

    assert blocks_with(ROWS[10:19]) == [0, 3]
    columns = [list(column) for rows in (ROWS[:9], ROWS[10:19]) for column in zip(*rows, strict=True)]
    assert find_blocks([[*columns[0], "Area = 250", "Slope = .3"], *columns[1:]], [False] * 6, []) == [0, 3]
    assert blocks_with([[str(22 + 7 * at), *row[1:]] for at, row in enumerate(ROWS[10:19])]) == [0]


@pytest.mark.parametrize(("second", "gap", "count"), [(".{}", 1, 2), (".{}", 11, 3), ("9.{}", 1, 3)])
def test_a_column_that_is_cut_at_its_point_is_one(second, gap, count):
    rows = [[str(n), "47", second.format(100 + 14 * n)] for n in range(10, 20)]
    spans = [(0, 22), (100, 122), (122 + gap, 170 + gap)]
    boxes = np.array([(left, 28 * at, right, 28 * at + 16) for at in range(10) for left, right in spans], dtype=float)
    texts = [Text(text, NO_BOX) for row in rows for text in row]
    pieces = pieces_of(texts, boxes, np.full(30, 16.0), np.zeros(30, dtype=bool))
    assert len(plan_page(pieces, Rules()).grids[0].edges) == count


@pytest.mark.parametrize(("whole_rows", "gap", "count"), [(4, 1, 2), (0, 1, 3), (4, 14, 3)])
def test_a_column_that_is_cut_between_digits_is_one_if_some_numbers_were_found_whole(whole_rows, gap, count):
    found = []
    for row in range(12):
        number = f"71.{386 + 14 * row}"
        halves = [(number[0], 100, 112), (number[1:], 112 + gap, 170 + gap)]
        cells = [(str(10 + row), 0, 22), *([(number, 100, 170 + gap)] if row < whole_rows else halves)]
        found += [(Text(text, NO_BOX), (left, 28 * row, right, 28 * row + 16)) for text, left, right in cells]
    texts, boxes = map(list, zip(*found, strict=True))
    pieces = pieces_of(texts, np.array(boxes, dtype=float), np.full(len(texts), 16.0), np.zeros(len(texts), dtype=bool))
    assert len(plan_page(pieces, Rules()).grids[0].edges) == count


def test_rows_hold_together_on_a_skewed_and_curled_page():
    rows = [[f"{10 + row}.{column}" if (row + column) % 5 else "" for column in range(10)] for row in range(25)]

    def bent(x0, y0, x1, y1):
        drop, lean = round(0.02 * x1 + 35 * (x1 / 1200) ** 4), round(0.03 * y0)
        return x0 + lean, y0 + drop, x1 + lean, y1 + drop

    (table,) = page_of([(text, bent(*box)) for text, box in boxed(rows)]).tables
    assert table.texts() == rows


def test_a_misread_or_hidden_argument_is_mended_and_its_row_stays():
    rows = [list(row) for row in DAYS]
    rows[11][0], rows[5][0] = "2", ""
    cells, _ = proofread_grid(WEATHER, rows)
    assert flagged(cells) == [(None, "reconstructed", 6), ("2", "corrected", 12)]
    assert published(cells, "wind") == {int(day): float(wind) for day, _, wind in DAYS}


def test_a_blank_is_blank_and_shifts_nothing():
    rows = [list(row) for row in DAYS]
    rows[3][1], rows[7][1] = "", "—"
    cells, notes = proofread_grid(WEATHER, rows)
    assert flagged(cells) == [] and set(range(1, 21)) - set(published(cells, "rain")) == {4, 8}
    assert published(cells, "wind") == {int(day): float(wind) for day, _, wind in DAYS}
    assert "No cell of rain was found at day 4 and 8" in notes["reason"].item()


def test_a_formula_fills_no_blank_and_no_skipped_row():
    rows = [list(row) for row in ROWS if row[0] != "20"]
    rows[2][2], rows[4][2] = "", "\ufffd"
    cells, _ = proofread_grid(SQUARES, rows)
    assert flagged(cells) == [("\ufffd", "corrected", 3.7417)]
    assert len(cells) == 19 * 3 - 1


def test_heads_and_totals_are_no_rows():
    cells, notes = proofread_grid(WEATHER, [["", "1901", "1902"], *DAYS, ["Mean", "2.5", "55"]])
    assert sorted(set(key_of(cells, "day"))) == list(range(1, 21)) and flagged(cells) == []
    assert notes["raw"].tolist() == ["2.5 55"]


@pytest.mark.parametrize("order", [(0, 2, 1), (2, 1, 0), (1, 0, 2)])
def test_columns_in_another_order_are_matched(order):
    cells, _ = proofread_grid(SQUARES, [[row[at] for at in order] for row in ROWS])
    assert cells["status"].value_counts().to_dict() == {"verified": 60}


def test_measured_columns_are_told_by_their_heads():
    cells, _ = proofread_grid(WEATHER, [["Day", "Wind", "Rain"], *([day, wind, rain] for day, rain, wind in DAYS)])
    assert published(cells, "rain") == {int(day): float(rain) for day, rain, _ in DAYS}


def test_a_column_that_could_be_either_is_in_doubt():
    cells, notes = proofread_grid(WEATHER.replace("{}", "{optional: true}"), [row[:2] for row in DAYS])
    assert cells.loc[cells["column"] != "day", "status"].tolist() == ["doubtful"] * 20
    assert notes["kind"].tolist() == ["binding"]


def test_rows_do_not_jump_between_blocks():
    rows = [one + other for one, other in zip(DAYS[:10], DAYS[10:], strict=True)]
    rows[2][0], rows[4][3] = "13", "5"
    cells, _ = proofread_grid(WEATHER, rows)
    assert published(cells, "wind") == {int(day): float(wind) for day, _, wind in DAYS}


def test_a_hidden_column_of_arguments_is_told_by_the_formulas():
    cells, _ = proofread_grid(SQUARES, [row[1:] for row in ROWS])
    assert published(cells, "square") == {n: n * n for n in range(10, 30)}
    assert set(cells.loc[cells["column"] == "n", "status"]) == {"reconstructed"}


def test_a_measured_two_way_table_with_a_column_missing():
    spec = "tables: {t: {heads: {hour: {values: [3, 6, 9, 12]}}, columns: {day: {step: 1}, t: {across: true}}}}"
    rows = [[str(day), *(f"{day + hour / 100:.2f}" for hour in (3, 9, 12))] for day in range(1, 13)]
    cells, _ = proofread_grid(spec, [["Day", "3", "9", "12"], *rows])
    cells = cells[cells["column"] == "t"]
    assert len(cells) == 36 and np.allclose(cells["value"], key_of(cells, "day") + key_of(cells, "hour") / 100)


def test_a_list_of_observations():
    spec = (
        "tables:\n  t:\n    numbered: true\n    under: [OBSERVED SPEEDS]\n    columns:\n      who: {text: true}\n"
        "      count: {optional: true}\n      low: {}\n      high: {range_end: true}\n"
    )
    rows = [["Darcy", "12", "1.5-2.5"], ["Bazin", "", "3.5"], ["Smith", "7", "4.5"], ["Fanning", "9", "5.5"]]
    cells, _ = proofread_grid(spec, [["", "OBSERVED SPEEDS"], *rows])
    numbers = cells[cells["label"].isna()]
    assert list(zip(key_of(numbers, "entry"), numbers["column"], numbers["value"], strict=True))[:4] == [
        (1, "count", 12), (1, "low", 1.5), (1, "high", 2.5), (2, "low", 3.5),
    ]  # fmt: skip


@pytest.mark.parametrize(("rain", "value", "status"), [("406.{}", 406.776, "doubtful"), ("406{}", 406776, "unchecked")])
def test_the_gap_of_a_faded_point_separates_no_thousands(rain, value, status):
    rows = [[day, rain.format(100 + 41 * int(day)), wind] for day, _, wind in DAYS]
    rows[5][1] = "406 776"
    cells, _ = proofread_grid('notation: {thousands: " "}\n' + WEATHER, rows)
    assert cells.loc[cells["raw"] == "406 776", ["value", "status"]].to_numpy().tolist() == [[value, status]]


def test_a_point_that_the_column_puts_back_is_a_recorded_repair():
    rows = [list(row) for row in DAYS]
    rows[1][1] = "24"
    cells, _ = proofread_grid(WEATHER, rows)
    assert flagged(cells) == [("24", "doubtful", 2.4)]
    assert "point lost" in cells.loc[cells["status"] == "doubtful", "reason"].item()
