"""Each ability of the engine, on a small table."""

import gc

import pytest

from helpers import SQUARES, flagged, key_of, proofread, proofread_grid, squares
from tabproof.validate.layout import Layout

pytestmark = pytest.mark.fast

FREE = SQUARES.replace("{step: 1, min: 1}", "{min: 1}").replace(
    "decimals: 4}", "decimals: 4}\n      cube: {formula: n^3}"
)
IRREGULAR = [11, 12, 15, 17, 22, 23, 29, 31, 38, 44]

MEASURED = """\
tables:
  pipe:
    columns:
      fall: {step: 1}
      speed: {decimals: 2}
      flow: {formula: speed * 7930.8, decimals: 1}
"""
SPEEDS = [0.71, 1.04, 1.29, 1.52, 1.74, 1.91, 2.10, 2.26]

RUNNING = """\
tables:
  sums:
    columns:
      v: {step: 10}
      change: {decimals: 2}
      total: {formula: prev(total) + prev(change), decimals: 2}
"""
TOTALS = (
    "100 43.47 18587.00\n110 43.27 18630.47\n120 43.08 18673.74\n130 42.90 18716.82\n"
    "140 42.72 18759.72\n150 42.55 18802.44\n160 42.39 18844.99\n"
)

TWO_WAY = """\
tables:
  products:
    heads: {b: {values: [7, 11, 17, 29]}}
    columns:
      a: {step: 1}
      product: {across: true, optional: true, formula: a * b * 1.37, decimals: 2}
"""


def by_columns(rows):
    return "\n".join(
        "\n".join(["Heading", f"({n})", "", *column]) for n, column in enumerate(zip(*rows, strict=True), 1)
    )


def free_rows():
    return [[str(n), str(n * n), f"{n**0.5:.4f}", str(n**3)] for n in IRREGULAR]


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("3.8730", "3 8730", [("3 8730", "cleaned", 3.873)]),
        ("3.8730", "3.873C", [("3.873C", "cleaned", 3.873)]),
        ("225 3.8730", "3.8730", [(None, "reconstructed", 225)]),
        ("15 225", "225", [(None, "reconstructed", 15)]),
        ("3.8730", "3.87301", [("3.87301", "corrected", 3.873)]),
        ("3.8730", "3.#?30", [("3.#?30", "corrected", 3.873)]),
        ("15 225 3.8730", "16 225 3.8730", [("16", "corrected", 15)]),
    ],
)
def test_damaged_cells(old, new, found):
    assert flagged(proofread(SQUARES, squares().replace(old, new))[0]) == found


def test_cells_run_together_are_split():
    spec = SQUARES.replace("n^2, decimals: 0", "n^2 / 7, decimals: 2")
    text = "".join(f"{n} {n * n / 7:.2f}{' ' * (n != 15)}{n**0.5:.4f}\n" for n in range(10, 30))
    assert flagged(proofread(spec, text)[0]) == [("32.14", "cleaned", 32.14), ("3.8730", "cleaned", 3.873)]


def test_a_lone_number_is_never_placed_by_its_value():
    cells, notes = proofread(SQUARES, squares() + "\nSee also\n\n2500\n7.0711\n")
    assert key_of(cells, "n").max() == 29
    assert notes.query("kind == 'unplaced'")["raw"].tolist() == ["2500", "7.0711"]


def test_descending_and_coarser_arguments_invent_no_rows():
    cells, notes = proofread(SQUARES, "".join(reversed(squares(5, 100).splitlines(True)[::5])))
    assert sorted(set(key_of(cells, "n"))) == list(range(5, 101, 5))
    assert (flagged(cells), len(notes)) == ([], 0)


@pytest.mark.parametrize("arrange", [by_columns, lambda rows: "\n".join(map(" ".join, rows))])
def test_an_irregular_argument_is_blamed_when_its_row_says_so(arrange):
    rows = free_rows()
    rows[4][0] = "27"
    cells, _ = proofread(FREE, arrange(rows))
    assert flagged(cells) == [("27", "corrected", 22)]
    assert sorted(set(key_of(cells, "n"))) == IRREGULAR


def test_swapped_cells_in_a_column_stay_where_they_stand():
    rows = free_rows()
    rows[5][3], rows[6][3] = rows[6][3], rows[5][3]
    assert flagged(proofread(FREE, by_columns(rows))[0]) == [
        ("24389", "corrected", 12167),
        ("12167", "corrected", 24389),
    ]


@pytest.mark.parametrize(
    ("rule", "printed", "status"),
    [
        ("decimals: 3", "3.873", "verified"),
        ("decimals: 3", "3.872", "corrected"),
        ("decimals: 3, rounding: truncate", "3.872", "verified"),
        ("decimals: 3, rounding: truncate", "3.873", "corrected"),
        ("figures: 3", "3.87", "verified"),
        ("decimals: shown", "3.9", "verified"),
        ("decimals: 3, tolerance: {units: 1, reason: By hand.}", "3.874", "verified"),
        ("decimals: 3, tolerance: {units: 1, reason: By hand.}", "3.875", "corrected"),
        ("decimals: 3, tolerance: {relative: 0.01, reason: Slide rule.}", "3.900", "verified"),
    ],
)
def test_precision_rules(rule, printed, status):
    cells, _ = proofread(
        SQUARES.replace("decimals: 4", rule),
        squares(13, 16).replace("3.8730", printed).replace("3.6056", "").replace("3.7417", "") + "17 289\n18 324\n",
    )
    assert cells.loc[cells["raw"] == printed, "status"].item() == status


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("1.52", "1.82", [("1.82", "corrected", 1.52)]),
        ("12054.8", "12854.8", [("12854.8", "corrected", 12054.8)]),
        ("1.52", "2.87", [("2.87", "doubtful", 2.87), ("12054.8", "doubtful", 12054.8)]),
    ],
)
def test_measured_input_is_doubted_too(old, new, found):
    text = "".join(f"{fall} {speed:.2f} {speed * 7930.8:.1f}\n" for fall, speed in enumerate(SPEEDS, 1))
    assert flagged(proofread(MEASURED, text.replace(old, new))[0]) == found


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("18716.82", "18776.82", [("18776.82", "corrected", 18716.82)]),
        ("43.08", "43.68", [("43.68", "corrected", 43.08)]),
    ],
)
def test_a_recurrence_blames_one_cell(old, new, found):
    assert flagged(proofread(RUNNING, TOTALS.replace(old, new))[0]) == found


def test_rows_that_lost_their_leading_blanks_land_under_the_right_heads():
    rows = [[str(a), *(f"{a * b * 1.37:.2f}" for b in (7, 11, 17, 29)[max(4 - a, 0) :])] for a in range(1, 9)]
    cells, notes = proofread(TWO_WAY, "\n".join(["7 11 77 29", *map(" ".join, rows)]))
    assert key_of(cells[key_of(cells, "a") == 2], "b").dropna().tolist() == [17, 29]
    assert flagged(cells) == []
    assert notes["raw"].tolist() == ["77"]


def test_bar_logarithms():
    spec = SQUARES.replace("sqrt(n), decimals: 4", "log10(n / 25), decimals: 4, bar_logarithm: true")
    text = "20 400 1\u0304.9031\n21 441 1.9243\n25 625 0.0000\n26 676 0.0170\n27 729 0.0334\n22 484 1\u0304.9445\n"
    cells, _ = proofread(spec, "".join(sorted(text.splitlines(True))))
    read = cells[(cells["column"] == "root") & cells["raw"].notna()]
    assert read[["status", "value"]].head(2).to_numpy().tolist() == [
        ["verified", pytest.approx(-0.0969)],
        ["corrected", -0.0757],
    ]


def test_differing_copies_of_measured_data_are_doubtful():
    spec = MEASURED.replace("{formula: speed * 7930.8, decimals: 1}", "{}")
    text = "".join(f"{fall} {speed:.2f} 5{fall}\n" for fall, speed in enumerate(SPEEDS, 1))
    cells, _ = proofread(spec, text + "\fPage two\n" + text.replace("1.52", "1.53"))
    assert flagged(cells) == [("1.52", "doubtful", 1.52), ("1.53", "doubtful", 1.53)]


def test_copies_of_one_misread_cell_are_no_pattern():
    cells, notes = proofread(SQUARES, "\n\n".join([squares(10, 19).replace("4.2426", "4.2427")] * 10))
    assert (flagged(cells), len(notes)) == ([("4.2427", "corrected", 4.2426)] * 10, 0)


def test_no_layout_outlives_its_run():
    def layouts():
        gc.collect()
        return {id(each) for each in gc.get_objects() if type(each) is Layout}

    before = layouts()
    cells, _ = proofread_grid(SQUARES, [["n", "square", "root"], *map(str.split, squares().splitlines())])
    assert len(cells)
    assert layouts() <= before
