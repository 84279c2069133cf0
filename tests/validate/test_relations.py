"""The kinds of relation, and how well they check each value. All pages are synthetic."""

import numpy as np
import pandas as pd
import pytest

import tabproof
from damage import measure
from helpers import SQUARES, flagged, judge, proofread, seen_as_scan, squares, write

pytestmark = pytest.mark.fast

NAMES = ["Leith", "Hull", "Bristol", "Cardiff", "Newcastle", "Dundee", "Goole", "Poole"]
TONS = np.random.default_rng(2).integers(100, 9999, (len(NAMES), 3))
TRADE = "tables:\n  t:\n    columns:\n      port: {text: true}\n      coal: {}\n      iron: {}\n      wool: {}\n"


def line(label, numbers):
    return "\t".join([label, *map(str, numbers)]) + "\n"


def lines(rows):
    return "".join(line(NAMES[at], TONS[at]) for at in rows)


def statuses(cells):
    return set(cells.loc[cells["value"].notna(), "status"])


def test_totals_nest():
    text = ""
    for county in ([0, 1], [2, 3]), ([4, 5], [6, 7]):
        text += "".join(lines(rows) + line("District", TONS[rows].sum(axis=0)) for rows in county)
        text += line("County", TONS[np.ravel(county)].sum(axis=0))
    totals = "    totals: [{label: District, of: group}, {label: County, of: group, level: 2}, Kingdom]\n"
    cells, notes = proofread(TRADE + totals, text + line("Kingdom", TONS.sum(axis=0)))
    assert statuses(cells) == {"verified"} and cells["value"].count() == 45 and notes.empty


def test_one_row_holds_means_with_more_decimals_and_a_sum():
    totals = "    totals: [{label: Mean, mean: true}, {label: Mean, columns: [wool]}]\n"
    last = [f"{TONS[:, 0].mean():.2f}", f"{TONS[:, 1].mean():.1f}", TONS[:, 2].sum()]
    cells, _ = proofread(TRADE + totals, lines(range(8)) + line("Mean", last))
    own = cells[cells["is_total"] & cells["value"].notna()]
    assert own["value"].tolist() == list(map(float, last)) and statuses(own) == {"verified"}


def test_a_total_whose_parts_are_on_other_pages_blames_no_cell():
    cells, notes = proofread(TRADE + "    totals: [Total]\n", lines(range(3, 8)) + line("Total", TONS.sum(axis=0)))
    assert statuses(cells) == {"unchecked"} and "other parts are on pages" in notes["reason"].item()


def test_a_total_whose_parts_begin_on_the_page_before():
    heads = line("Port", ["Coal", "Iron", "Wool"])
    text = heads + lines(range(4)) + "\f" + heads + lines(range(4, 8)) + line("Total", TONS.sum(axis=0))
    assert statuses(proofread(TRADE + "    totals: [Total]\n", text)[0]) == {"verified"}


@pytest.mark.parametrize("is_declared", [True, False])
def test_shares_that_were_adjusted_to_make_their_whole(is_declared):
    votes = np.random.default_rng(0).integers(100, 999, (40, 3))
    shares = (100 * votes / votes.sum(axis=1, keepdims=True)).round(1)
    shares[:, 0] = 100 - shares[:, 1:].sum(axis=1)
    text = "".join(line(str(at + 1), [*votes[at], *(f"{each:.1f}" for each in shares[at])]) for at in range(40))
    columns = "".join(f"      p{x}: {{formula: 100 * {x} / (a + b + c), decimals: 1}}\n" for x in "abc")
    spec = "tables:\n  t:\n    columns:\n      n: {step: 1}\n      a: {}\n      b: {}\n      c: {}\n" + columns
    cells, notes = proofread(spec + "    wholes: [{of: [pa, pb, pc], adjusted: true}]\n" * is_declared, text)
    assert cells.loc[cells["column"] == "pa", "value"].tolist() == pytest.approx(shares[:, 0])
    assert (flagged(cells) == []) == is_declared
    assert notes["reason"].str.contains("adjusted: true").sum() == (not is_declared)


@pytest.mark.parametrize("slip", [0, 1, 7])
def test_long_sums_are_exact(slip):
    parts = TONS * 10**9 + 123_456_789
    text = "".join(line(name, row) for name, row in zip(NAMES, parts, strict=True))
    cells, _ = proofread(TRADE + "    totals: [Total]\n", text + line("Total", np.add(parts.sum(axis=0), [slip, 0, 0])))
    assert (statuses(cells[cells["column"] == "coal"]) == {"verified"}) == (not slip)


def test_a_large_table_of_totals_is_restored_and_no_right_cell_is_changed(tmp_path):
    figures = measure(60, 25, 4, tmp_path)
    assert figures["right cells changed"] == figures["wrong with no warning"] == 0 and figures["restored"] > 0.7


def test_doubt_spreads_through_a_column_and_is_said_once():
    source = seen_as_scan([[name, *map(str, row)] for name, row in zip(NAMES, TONS, strict=True)], confidence=0.999)
    source.words.loc[source.words["text"].isin(TONS[:4, 1].astype(str)), "confidence"] = 0.3
    cells, notes = judge(TRADE, source)
    assert statuses(cells[cells["column"] == "iron"]) == {"doubtful"}
    assert statuses(cells[cells["column"] != "iron"]) == {"unchecked"} and notes["kind"].tolist() == ["spread"]


def test_checks_margins_and_relations_are_published(tmp_path):
    totals = "    totals: [{label: Total, columns: [coal]}, {label: Total, mean: true, columns: [iron]}]\n"
    page = lines(range(8)) + line("Total", [TONS[:, 0].sum(), round(TONS[:, 1].mean()), ""])
    spec = write(tmp_path, "spec.yaml", TRADE + totals)
    cells = tabproof.run(spec, write(tmp_path, "page.txt", page), tmp_path / "out").cells
    first = cells.drop_duplicates("column").set_index("column")
    assert first["checks"].tolist()[:2] == ["t/sum/rows-1", "t/mean/rows-2"] and pd.isna(first.at["wool", "checks"])
    assert first.at["coal", "margin"] == 0 and 4 <= first.at["iron", "margin"] <= 8
    assert pd.isna(first.at["wool", "margin"])
    relations = pd.read_parquet(tmp_path / "out/relations.parquet")
    assert relations[["relation", "declared", "cases", "holds"]].to_numpy().tolist() == [
        ["t/sum/rows-1", True, 1, 1],
        ["t/mean/rows-2", True, 1, 1],
    ]


def test_a_tolerance_is_a_margin_and_a_relation_says_how_often_it_holds(tmp_path):
    spec = SQUARES.replace("decimals: 4}", "decimals: 4, tolerance: {units: 3, reason: Interpolated.}}")
    page = write(tmp_path, "page.txt", squares().replace("15 225", "15 255"))
    cells = tabproof.run(write(tmp_path, "spec.yaml", spec), page, tmp_path / "out").cells
    assert cells.groupby("column")["margin"].max().to_dict() == pytest.approx({"n": 0, "root": 3e-4, "square": 0})
    relations = pd.read_parquet(tmp_path / "out/relations.parquet").set_index("relation")
    assert relations.loc["squares/formula/square", ["cases", "holds"]].tolist() == [20, 19]


def test_a_rows_values_have_a_status_apart_from_its_label(tmp_path):
    page = write(tmp_path, "page.txt", lines(range(8)) + line("Total", TONS.sum(axis=0)))
    table = tabproof.run(write(tmp_path, "spec.yaml", TRADE + "    totals: [Total]\n"), page).tables["t"]
    assert (set(table["status"]), set(table["values_status"])) == ({"unchecked"}, {"verified"})


def test_a_point_that_a_formula_puts_back_says_so():
    cells, _ = proofread(SQUARES, squares().replace("3.8730", "38730"))
    assert "since its formula then agrees" in cells.loc[cells["status"] == "cleaned", "reason"].item()
