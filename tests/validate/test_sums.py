"""Measured tables, checked by their totals and by their smoothness. All but the last two tests are synthetic."""

import numpy as np
import pandas as pd
import pytest

import tabproof
from damage import measure
from fort_william import compared
from helpers import flagged, judge, key_of, parse_spec, proofread, proofread_grid, seen_as_scan, write
from tabproof.validate.relate.curves import fitted

TRADE = """\
tables:
  trade:
    columns:
      port: {text: true}
      coal: {}
      iron: {}
      wool: {}
      total: {sum_of: [coal, iron, wool]}
    totals: [Total]
"""
PORTS = {
    "Leith": (4279, 2031, 8217),
    "Hull": (7837, 6319, 3539),
    "Isle of Man": (8093, 564, 6486),
    "Bristol": (134, 7397, 4463),
    "Cardiff": (9785, 1774, 5300),
    "Newcastle": (465, 516, 8970),
}
BY_YEAR = TRADE.replace(
    "    columns:", "    sections: {year: {read: whole}}\n    captions: ['EXPORTS IN {year}']\n    columns:"
)


def with_total(label, rows):
    return [label, *map(str, np.sum([list(map(int, row[1:])) for row in rows], axis=0))]


def trade(ports=PORTS):
    rows = [[name, *map(str, numbers), str(sum(numbers))] for name, numbers in ports.items()]
    return [*rows, with_total("Total", rows)]


def as_text(rows, separator="\t"):
    return "".join(separator.join(row) + "\n" for row in rows)


def damaged(rows, **changes):
    return [[changes.get(f"was_{cell}", cell) for cell in row] for row in rows]


@pytest.mark.parametrize("separator", ["\t", "  ", ";"])
def test_totals_are_in_the_audit_trail_and_out_of_the_table(tmp_path, separator):
    result = tabproof.run(write(tmp_path, "s.yaml", TRADE), write(tmp_path, "p.txt", as_text(trade(), separator)))
    table = result.tables["trade"].set_index("port")
    assert list(table) == ["coal", "iron", "wool", "status", "values_status"] and set(table.index) == set(PORTS)
    assert (
        table["coal"].sum()
        == result.cells.query("""address == '{"port": "Total"}' and column == 'coal'""")["value"].item()
    )
    assert result.cells["status"].value_counts().to_dict() == {"verified": 28}


def test_a_cell_where_a_failing_row_crosses_a_failing_column_is_proved():
    cells, _ = proofread_grid(TRADE, damaged(trade(), was_1774="1704", was_134="\ufffd", was_6486="9911"))
    assert flagged(cells) == [("9911", "corrected", 6486), ("\ufffd", "corrected", 134), ("1704", "corrected", 1774)]
    assert "9785 + 1704 + 5300 = 16789, not 16859" in cells.loc[cells["raw"] == "1704", "reason"].item()


def test_two_faults_in_one_row_are_told_apart():
    cells, _ = proofread_grid(TRADE, damaged(trade(), was_7837="7887", was_3539="3239"))
    assert flagged(cells) == [("7887", "corrected", 7837), ("3239", "corrected", 3539)]


def test_two_faults_that_fit_either_way_round_change_nothing():
    cells, _ = proofread_grid(TRADE, damaged(trade(), was_4279="4289", was_6319="6329"))
    assert {(raw, status) for raw, status, _ in flagged(cells)} == {
        (raw, "doubtful") for raw in ("4289", "2031", "7837", "6329")
    }


def test_one_failing_sum_puts_only_the_likely_cells_in_doubt():
    cells, _ = proofread_grid(TRADE.replace("    totals: [Total]\n", ""), damaged(trade()[:-1], was_8093="8013"))
    # No other part is one digit from mending it, and the total may have been added wrongly.
    assert flagged(cells) == [("8013", "doubtful", 8013), ("15143", "doubtful", 15143)]
    assert "if it should be 8093" in cells.loc[cells["raw"] == "8013", "reason"].item()


def test_one_failing_sum_is_settled_by_a_second_look():
    spec = parse_spec(TRADE.replace("    totals: [Total]\n", ""))
    words, _ = source = seen_as_scan(damaged(trade()[:-1], was_4279="4379"), 0.999)
    words.loc[words["text"] == "4379", ["confidence", "others"]] = [0.7, '[["4279", 0.25]]']

    def second_look(boxes, thorough):
        texts = boxes.merge(words, how="left")["text"].replace("4379", "4279")
        return [[(reader, text) for reader in ("PP-OCR", "Tesseract")] for text in texts]

    assert flagged(judge(spec, source, second_look)[0]) == [("4379", "corrected", 4279)]


@pytest.mark.parametrize(("rows", "looked_at"), [(trade(), set()), (damaged(trade()[:-1], was_2031="2931"), {"4279"})])
def test_an_unsure_reading_is_looked_at_again_only_if_no_sum_pins_it(rows, looked_at):
    words, _ = source = seen_as_scan(rows, 0.999)
    words.loc[words["text"] == "4279", "confidence"] = 0.7
    asked = set()

    def second_look(boxes, thorough):
        asked.update(boxes.merge(words)["text"])
        return [None] * len(boxes)

    cells, _ = judge(TRADE, source, second_look)
    assert asked & {"4279"} == looked_at
    assert (cells.loc[cells["raw"] == "4279", "status"].item() == "verified") == (not looked_at)


def test_subtotals_and_totals_carried_over_a_page():
    spec = TRADE.replace(
        "[Total]",
        "[Total, {label: Subtotal, of: group}, {label: Carried forward, of: running}, "
        "{label: Brought forward, of: running}]",
    )
    rows = trade()[:-1]
    first = [*rows[:2], with_total("Subtotal", rows[:2]), *rows[2:4], with_total("Subtotal", rows[2:4])]
    second = [with_total("Brought forward", rows[:4]), *rows[4:], with_total("Total", rows)]
    text = as_text([*first, with_total("Carried forward", rows[:4])]) + "\f" + as_text(second)
    cells, _ = proofread(spec, text.replace("\t7397", "\t7897").replace("\t8970", "\t3970"))
    assert flagged(cells) == [("7897", "corrected", 7397), ("3970", "corrected", 8970)]
    assert list(dict.fromkeys(key_of(cells[cells["is_total"]], "port"))) == [
        "Subtotal", "Subtotal 2", "Carried forward", "Brought forward", "Total",
    ]  # fmt: skip


def test_a_total_above_its_rows():
    rows = damaged(trade(), was_516="576")
    cells, _ = proofread_grid(TRADE.replace("[Total]", "[{label: Total, of: below}]"), [rows[-1], *rows[:-1]])
    assert flagged(cells) == [("576", "corrected", 516)]


def test_rounded_parts_may_miss_100_by_their_rounding_and_no_more():
    spec = "tables: {t: {columns: {n: {step: 1}, a: {}, b: {}, c: {}}, wholes: [{of: [a, b, c]}]}}"
    text = "".join(f"{n} {100 / (n + 2):.1f} {100 / (n + 2):.1f} {100 * n / (n + 2):.1f}\n" for n in range(1, 15))
    cells, _ = proofread(spec, text)
    assert set(cells.loc[cells["column"] != "n", "status"]) == {"unchecked"}  # the sum cannot see the last digit
    assert ("71.9", "doubtful", 71.9) in flagged(proofread(spec, text.replace("71.4", "71.9"))[0])


def test_one_stray_point_does_not_make_a_column_of_counts_rounded():
    spec = "tables: {t: {columns: {name: {text: true}, a: {}, b: {}, sum: {sum_of: [a, b]}}}}"
    sound = "Ash 12 30 42\nYew 23 54 77\nFir 66 11 77\nBox 123 456 579\nBay 321 55 376\nMay 211 305 516\n"
    cells, _ = proofread(spec, sound + "Elm 1.5 20 35\nOak 41 17 59\n")
    assert set(key_of(cells[cells["status"] == "doubtful"], "name")) == {"Elm", "Oak"}


def test_a_sum_that_the_spec_has_wrong_is_reported_once():
    cells, notes = proofread_grid(TRADE.replace("[coal, iron, wool]", "[coal, iron]"), trade())
    assert flagged(cells) == [] and notes["kind"].tolist() == ["systematic"]


def test_one_cell_in_a_hundred_is_damaged_and_restored(tmp_path):
    result = measure(20, 8, 60, tmp_path)
    assert result["damaged"] > 100 and result["restored"] >= 0.95 and result["right cells changed"] == 0


def test_names_are_matched_loosely_across_sections_but_never_within_one():
    ports = PORTS | {"Hall": (11, 22, 33)}
    pages = [f"EXPORTS IN {year}\n{as_text(trade(ports))}" for year in (1901, 1902, 1903)]
    cells, _ = proofread(BY_YEAR, "\f".join([pages[0].replace("Newcastle", "Newcast1e....."), *pages[1:]]))
    assert set(key_of(cells, "port")) == {*ports, "Total"} and set(key_of(cells, "year")) == {1901, 1902, 1903}


def test_a_page_without_its_caption_is_not_taken_for_the_section_before():
    cells, notes = proofread(BY_YEAR, f"EXP0RTS IN 1901\n{as_text(trade())}\f{as_text(damaged(trade(), was_134='7'))}")
    assert set(cells["page"]) == {1} and set(notes["kind"]) == {"unplaced"}


@pytest.mark.parametrize(("caption", "month"), [("SEPTEMBER 1898.", 9), ("Rain. Feb. 1898", 2), ("JANUAKY1898", 1)])
def test_a_month_is_read_and_a_printed_value_stands_for_another(tmp_path, caption, month):
    spec = (
        "tables: {t: {sections: {year: {read: whole}, month: {read: month}}, captions: ['{month} {year}'], columns: "
        "{day: {step: 1}, p: {stands_for: 'p + where(p < 5, 30, 20)', min: 27}}}}"
    )
    text = caption + "\n" + "".join(f"{day} {(9.96 + day / 100) % 10:.3f}\n" for day in range(1, 9))
    table = tabproof.run(write(tmp_path, "s.yaml", spec), write(tmp_path, "p.txt", text)).tables["t"]
    assert table.iloc[[0, -1]].to_numpy().tolist() == [
        [1898, month, 1, 29.97, "unchecked", "unchecked"],
        [1898, month, 8, 30.04, "unchecked", "unchecked"],
    ]


def test_rows_are_counted_where_the_gutter_hides_their_days():
    columns = "{day: {step: 1, min: 1}, a: {}, b: {}, c: {}, d: {}}"
    spec = "tables: {t: {totals: [{label: Mean, mean: true}], columns: " + columns + "}}"
    values = np.random.default_rng(0).uniform(10, 90, (20, 4)).round(2)
    cells, _ = proofread_grid(spec, [[f"{value:.2f}" for value in row] for row in (*values, values.mean(axis=0))])
    assert cells.loc[(cells["column"] == "b") & ~cells["is_total"], "value"].tolist() == values[:, 1].tolist()
    assert key_of(cells, "day").unique().tolist() == [*range(1, 21), "Mean"]


def test_a_label_broken_in_two_hides_no_column():
    columns = "{day: {step: 1, min: 1}, a: {}, b: {}, c: {}, d: {}}"
    spec = "tables: {t: {totals: [{label: Mean, mean: true}], columns: " + columns + "}}"
    values = np.random.default_rng(0).uniform(10, 90, (20, 4)).round(2)
    rows = [[str(day), "", *(f"{value:.2f}" for value in row)] for day, row in enumerate(values, 1)]
    cells, _ = proofread_grid(spec, [*rows, ["M", "N.", *map("{:.2f}".format, values.mean(0))]])
    assert cells.loc[(cells["column"] == "b") & ~cells["is_total"], "value"].tolist() == values[:, 1].tolist()


def test_a_cell_with_hidden_figures_puts_no_blame_on_its_row():
    columns = "{day: {step: 1}, a: {decimals: 2}, b: {decimals: 2}, mean: {mean_of: [a, b], decimals: 2}}"
    spec = parse_spec("tables: {t: {columns: " + columns + "}}")
    rows = [[str(day), f"{day}.38", f"{day}.62", f"{day}.50"] for day in range(1, 13)]
    source = seen_as_scan(damaged(rows, **{"was_7.38": "7.3"}), 0.999)
    assert flagged(judge(spec, source)[0]) == [("7.3", "doubtful", 7.3)]


EVEN, UNEVEN = np.arange(1.0, 60), np.cumsum(np.random.default_rng(1).integers(1, 6, 60)).astype(float)
CURVES = {
    "root": np.sqrt,
    "log": np.log,
    "inverse": lambda x: 100 / x,
    "growth": lambda x: np.exp(x / 15),
    "wave": lambda x: 9 * np.sin(x / 9),
}


@pytest.mark.parametrize("x", [EVEN, UNEVEN], ids=["even", "uneven"])
@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("places", [1, 3, 5])
def test_a_clean_smooth_column_raises_no_alarm(x, curve, places):
    y = CURVES[curve](x).round(places)
    middle, leeway = fitted(x, y, np.full(len(x), 10.0**-places))
    assert (np.abs(y - middle) <= leeway).all()


@pytest.mark.parametrize("x", [EVEN, UNEVEN], ids=["even", "uneven"])
def test_outliers_of_a_smooth_column_are_doubtful_with_a_suggestion(x):
    y = np.sqrt(x + 200).round(3)
    printed = y + 0.03 * np.isin(np.arange(len(x)), [20, 23, 45])
    text = "".join(f"{at:.0f} {value:.3f}\n" for at, value in zip(x, printed, strict=True))
    cells, _ = proofread("tables: {t: {columns: {x: {min: 0}, y: {smooth: true}}}}", text)
    doubtful = cells[cells["status"] == "doubtful"]
    assert doubtful["value"].tolist() == pytest.approx(printed[[20, 23, 45]])
    assert doubtful["expected"].tolist() == pytest.approx(y[[20, 23, 45]], abs=0.0011)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("iron, wool]", "irn, wool]", "Did you mean `iron`"), ("coal: {}", "coal: {smooth: true}", "needs another column"),
     ("[coal, iron", "[total, iron", "its own parts"), ("coal: {}", "coal: {stands_for: iron}", "must use `coal`"),
     ("    columns:", "    sections: {year: {read: whole}}\n    columns:", "read from a caption")],
)  # fmt: skip
def test_mistakes_in_a_spec_are_named(old, new, message):
    with pytest.raises(tabproof.TabproofError, match=message):
        parse_spec(TRADE.replace(old, new))


def test_fort_william_with_nothing_from_the_file_names(shared, tmp_path):
    pages = [shared / f"scans/fort-william/{month}.jpg" for month in ("1899-04", "1900-07", "1903-01")]
    copies = [write(tmp_path, f"pages/{name}.jpg", page.read_bytes()) for name, page in zip("cab", pages, strict=True)]
    table = tabproof.run("fort-william", copies, tmp_path / "out").tables["pressure"]
    assert list(table) == ["year", "month", "day", "hour", "pressure_inhg", "status", "values_status"]
    cells = compared(pages, tmp_path / "out")
    assert cells["status"].isna().sum() == 31  # the gutter hides the first hour of July 1900
    assert cells["is_right"].sum() >= 0.99 * len(table) and cells["is_silent"].sum() <= 2
    assert cells["in_doubt"].mean() <= 0.02


@pytest.mark.parametrize(
    ("name", "page", "rows"),
    [("officer-examinations", "21851-p298", 11), ("literacy", "23200-p252", 18), ("flour", "20871-p144", 11)],
)
def test_real_pages_with_totals(shared, name, page, rows):
    result = tabproof.run(name, shared / f"corpus/{page}.png")
    assert [len(table) for table in result.tables.values()] == [rows]
    printed = pd.read_csv(shared / f"corpus/{page}.csv", header=None, dtype=str).stack().str.replace(",", "")
    trusted = result.cells[result.cells["status"].isin(["verified", "cleaned", "unchecked"])]
    assert trusted["value"].isin(pd.to_numeric(printed, errors="coerce")).all() and len(trusted) > 0.7 * len(
        result.cells
    )
