"""The conventions of printed tables, on text and on pages with positions. All tables here are synthetic."""

import json
import math
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest

import conventions
import tabproof
from conventions import TABLES, delimited, misprinted, padded, spaced
from helpers import boxed, flagged, judge, parse_spec, proofread, seen_as_scan, spec_text, write
from tabproof.clean.numbers import Parser
from tabproof.clean.parts import read_in_parts
from tabproof.errors import SpecError
from tabproof.spec import Notation
from tabproof.spec.formula import FUNCTIONS, formula
from tabproof.spec.precise import precisely


def on_a_page(spec, rows):
    return judge(spec, seen_as_scan(rows, pitch=11 * max(len(text) for row in rows for text in row) + 50))


FORMS = {
    "padded": lambda spec, rows: proofread(spec, padded(rows)),
    "spaced": lambda spec, rows: proofread(spec, spaced(rows)),
    "tabs": lambda spec, rows: proofread(spec, delimited(rows, "\t")),
    "page": on_a_page,
}


def by_key(cells, columns):
    own = cells[cells["column"].isin(columns)]
    return {(cell.column, *json.loads(cell.address).values()): cell for cell in own.itertuples()}


def one_table(columns, more="", notation="{}"):
    return f"notation: {notation}\ntables:\n  t:\n    {more}\n    columns: {{{columns}}}\n"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", TABLES)
def test_each_cell_is_published_right_and_a_misprint_is_found(name, form):
    printed = TABLES[name](start=37)
    wrong = sorted(printed.truth)[len(printed.truth) // 3]
    cells, notes = FORMS[form](spec_text(name), misprinted(printed, wrong))
    found = by_key(cells, {key[0] for key in printed.truth})
    assert {key: cell.value for key, cell in found.items()} == {key: each[0] for key, each in printed.truth.items()}
    assert [key for key, cell in found.items() if cell.status != "verified"] == [wrong]
    assert found[wrong].status == "corrected" and len(flagged(cells)) == 1 and notes.empty


def test_a_bar_marks_a_carry_as_a_star_does():
    cells, _ = proofread(spec_text("five-place-logs"), padded(conventions.five_place_logs(star="\u0304").rows))
    assert cells["raw"].str.contains("\u0304").any() and not flagged(cells)


def test_a_wrong_lead_is_no_fault_of_the_cells_after_it():
    text = padded(conventions.five_place_logs(30).rows).replace("13 033", "18 033").replace("*024", " 024")
    cells, _ = proofread(spec_text("five-place-logs"), text)
    changed = flagged(cells)
    assert [each for each in changed if each[1] != "cleaned"] == [("18 033", "corrected", 13033)]
    assert ("024", "cleaned", 12024) in changed and ("066", "cleaned", 13066) in changed


def test_last_figures_that_agree_do_not_excuse_leads_that_never_do():
    spec = spec_text("five-place-logs").replace("% 1)", "% 1) + 1000")
    cells, _ = proofread(spec, padded(conventions.five_place_logs().rows))
    assert set(cells.loc[cells["column"] == "mantissa", "status"]) == {"doubtful"}


def carried_down(values, size):
    texts = [f"{value:.5f}" for value in values]
    before = ["", *texts]
    return [text[-size:] if text[:-size] == above[:-size] else text for text, above in zip(texts, before, strict=False)]


@pytest.mark.parametrize("form", FORMS)
def test_leading_figures_run_down_columns_that_rise_or_fall_and_down_the_argument(form):
    n = np.arange(1000, 1040)
    keys = [str(each) if each % 10 == 0 else str(each)[-1] for each in n]
    rows = list(map(list, zip(keys, carried_down(np.log10(n), 3), carried_down(100 / n, 2), strict=True)))
    columns = (
        "n: {step: 1, last_figures: 1}, log: {formula: log10(n), decimals: 5, last_figures: 3}, "
        "inverse: {formula: 100 / n, decimals: 5, last_figures: 2}"
    )
    cells, _ = FORMS[form](one_table(columns), rows)
    assert len(cells) == 120 and not flagged(cells)


def test_measured_cells_after_a_lost_lead_are_doubtful():
    values = 29.95 + np.arange(30) * 0.0073
    texts = [text if text != "30.00110" else "0110" for text in carried_down(values, 4)]
    cells, _ = proofread(
        one_table("n: {step: 1}, p: {last_figures: 4}"), padded([[str(n), t] for n, t in enumerate(texts)])
    )
    read = cells[cells["column"] == "p"]
    assert set(read.loc[~np.isclose(read["value"], values), "status"]) == {"doubtful"}
    assert (read["status"] == "unchecked").sum() > 10


STERLING, ANGLE, LENGTH = {"£": 240, "s": 12, "d": 1}, {"°": 3600, "'": 60, '"': 1}, {"ft": 12, "in": 1}


@pytest.mark.parametrize(
    ("text", "worths", "value"),
    [
        ("£2 8s. 6d.", STERLING, 582), ("2 8 6", STERLING, 582), ("2:8:6½", STERLING, 582.5), ("2.8.6", STERLING, 582),
        ("8/6", STERLING, 102), ("8s.", STERLING, 96), ("£1,200 — 6", STERLING, 288006), ("£3", STERLING, 720),
        ("10°20′30.5″", ANGLE, 37230.5), ("10° 20", ANGLE, 37200), ("−0° 30'", ANGLE, -1800),
        ("5' 3½\"", LENGTH, 63.5), ("5 ft. 3 1/4 in.", LENGTH, 63.25), ("5-3", LENGTH, 63),
    ],
)  # fmt: skip
def test_numbers_in_parts(text, worths, value):
    number = read_in_parts(text, worths, Parser(Notation())).number
    assert (number.value, number.repair) == (value, "")


@pytest.mark.parametrize("text", ["1 2 3 4", "6d. 8s.", "two"])
def test_parts_that_make_no_number(text):
    assert math.isnan(read_in_parts(text, STERLING, Parser(Notation())).number.value)


def test_accounts_in_parts_add_up_and_a_part_out_of_range_is_not_trusted():
    rows = [
        ["Rent", "12", "10", "6"],
        ["Coals", "3", "-", "9"],
        ["Candles", "", "14", "2"],
        ["Wages", "41", "17", "11"],
    ]
    spec = one_table(
        "item: {text: true}, cost: {in_parts: {£: 240, s: 12, d: 1}}", "totals: [Total]\n    under: [Accounts]"
    )
    cells, _ = proofread(spec, "Accounts\n" + padded([*rows, ["Total", "58", "3", "4"]]))
    assert cells.loc[cells["column"] == "cost", "value"].tolist() == [3006, 729, 170, 10055, 13960] and not flagged(
        cells
    )
    numbered = [[str(n), "2", "48" if n == 5 else "18", "6"] for n in range(1, 15)]
    for form in (FORMS["padded"], on_a_page):
        cells, _ = form(one_table("n: {step: 1}, cost: {in_parts: {£: 240, s: 12, d: 1}}"), numbered)
        assert [each[1:] for each in flagged(cells)] == [("doubtful", 1062)] and len(cells) == 28


@pytest.mark.parametrize("form", FORMS)
def test_a_second_argument_runs_up_the_right_side(form):
    rows = conventions.degrees_minutes().rows[1:]
    for row, angle in zip(rows, range(89 * 60, 0, -10), strict=False):
        row.append(f"{angle % 60}'" if angle % 60 else f"{angle // 60}° 00'")
    complement = """      complement: {formula: 5400 - angle_min, in_parts: {"°": 60, "'": 1}, on_change: true}\n"""
    cells, _ = FORMS[form](spec_text("degrees-minutes") + complement, rows)
    assert cells.loc[cells["column"] == "complement", "value"].tolist() == list(range(5340, 5040, -10))
    assert not flagged(cells)


@pytest.mark.parametrize("text", ["(-3)2.50", "(− 3) 2.50", "2.50(-3)", "2.50×10⁻³", "2.50 x 10^-3"])
def test_powers_of_ten(text):
    assert Parser(Notation(powers="brackets")).parse(text)[:2] == (0.0025, 5)


@pytest.mark.parametrize("form", FORMS)
def test_a_power_may_stand_apart(form):
    cells, _ = FORMS[form](spec_text("exponent-prefix"), conventions.exponent_prefix(60, space=" ").rows)
    assert len(cells) == 75 and not flagged(cells)


def test_a_power_with_spaces_around_its_sign_is_one_number():
    text = "".join(f"{n} {math.exp(-n):.4e}\n".replace("e", " × 10^") for n in range(1, 15))
    cells, _ = proofread(one_table("n: {step: 1}, y: {formula: exp(-n)}"), text)
    assert len(cells) == 28 and not flagged(cells)


def test_brackets_are_a_power_only_where_the_spec_says_so():
    spec = spec_text("exponent-prefix").replace("notation: {powers: brackets}", "")
    cells, notes = proofread(spec, padded(conventions.exponent_prefix(10).rows))
    assert set(cells.loc[cells["column"] != "x", "status"]) == {"doubtful"}
    assert "`powers: brackets`" in notes["reason"].item()


def test_every_one_of_25_places_is_checked_and_published(tmp_path):
    printed = conventions.digit_groups(30, places=25)
    _, y, x = printed.truth["sine", 0.35]
    rows, right = misprinted(printed, ("sine", 0.35), place=-1), printed.rows[y][x].replace(" ", "")
    spec = write(tmp_path, "spec.yaml", spec_text("digit-groups").replace("15, keep_digits: true", "25"))
    page = write(tmp_path, "page.txt", spaced(rows))
    result = tabproof.run(spec, page, tmp_path / "out", formats=["csv"])
    assert result.cells.query("status != 'verified'")[["status", "digits"]].to_numpy().tolist() == [
        ["corrected", right]
    ]
    assert result.tables["circular"]["cosine_digits"].tolist() == [row[2].replace(" ", "") for row in printed.rows[1:]]
    assert f"0.35,{right}," in (tmp_path / "out/circular.csv").read_text()
    decision = {"table": "circular", "address": {"x": 0.35}, "column": "sine", "raw": rows[y][x], "action": "keep"}
    write(tmp_path, "out/decisions.yaml", json.dumps({"decisions": [decision | {"reason": "Seen."}]}))
    kept = tabproof.run(spec, page, tmp_path / "out").tables["circular"].set_index("x")
    assert kept.at[0.35, "sine_digits"] == rows[y][x].replace(" ", "")


def test_a_long_recurrence_goes_on_from_exact_digits():
    rows = [[str(n), str(math.factorial(n) + 1000 * (n == 27))] for n in range(1, 35)]
    spec = one_table("n: {step: 1}, square: {formula: n^2}, f: {formula: n * prev(f), decimals: 0, keep_digits: true}")
    cells, _ = proofread(spec, spaced([[n, str(int(n) ** 2), f] for n, f in rows]))
    assert cells.query("status == 'corrected'")["digits"].tolist() == [str(math.factorial(27))]


def test_last_digits_that_disagree_everywhere_are_the_specs_fault():
    spec = spec_text("digit-groups").replace("15,", "20, rounding: truncate,")
    cells, notes = proofread(spec, padded(conventions.digit_groups(places=20).rows))
    assert "corrected" not in set(cells["status"]) and set(notes["kind"]) == {"systematic"}


ARGUMENTS = {
    "acosh": "1.3", "round": "0.347, 2", "trunc": "0.347, 2", "cases": "0, 1, 1, 2, 3", "betainc": "2, 3, 0.3",
    "eval_legendre": "3, 0.3", "comb": "7, 3", "binom": "2, 7, 0.3", "binom_ppf": "0.5, 7, 0.3", "poisson": "2, 1.5",
    "poisson_ppf": "0.5, 1.5", "f": "0.3, 4, 7", "t": "0.3, 4", "chi2": "0.3, 4",
}  # fmt: skip


@pytest.mark.parametrize("name", [*FUNCTIONS, "root"])
def test_each_function_agrees_at_any_length_with_its_floats(name):
    usual = "x^2 - 2, x, 1, 2" if name == "root" else ", ".join(["0.3", "0.7", "2"][: FUNCTIONS[name][1]])
    text = f"{name}({ARGUMENTS.get(name) or ARGUMENTS.get(name.partition('_')[0], usual)})"
    spec = parse_spec(one_table(f"x: {{}}, y: {{formula: '{text}'}}"))
    in_floats = formula(text)(tabproof.spec.scope.Scope(spec, spec.tables["t"], {}))
    assert float(precisely(spec, spec.tables["t"], "y", {}, {}, 20)) == pytest.approx(float(in_floats), rel=1e-9)


def test_a_long_constant_in_a_formula_keeps_its_digits():
    spec = parse_spec(one_table("x: {}, y: {formula: x * 0.12345678901234567890123 + pi}"))
    with mpmath.workdps(40):
        right = Fraction("0.012345678901234567890123") + Fraction(str(mpmath.pi))
    assert abs(precisely(spec, spec.tables["t"], "y", {"x": 0.1}, {}, 30) - right) < Fraction(1, 10**35)


@pytest.mark.parametrize("key", ["{}", "{values: VALUES}", "{step: 1e-15, min: 1e-15}"])
def test_tiny_arguments_keep_their_own_rows(tmp_path, key):
    arguments = [float(f"{n}e-15") for n in range(1, 21)]
    text = "".join(f"{x:.0e} {x**0.5:.5e} {-math.log(x):.5f}\n" for x in arguments if x < 1e-14)
    columns = f"x: {key}, root: {{formula: sqrt(x), figures: 6}}, log: {{formula: -ln(x)}}"
    spec = write(tmp_path, "spec.yaml", one_table(columns.replace("VALUES", str(arguments))))
    result = tabproof.run(spec, write(tmp_path, "page.txt", text.replace("7.07107", "7.07167")))
    assert result.tables["t"]["x"].tolist() == arguments[:9]
    assert flagged(result.cells) == [("7.07167e-08", "corrected", 7.07107e-08)]


@pytest.mark.parametrize("key", ["{}", "{step: 1, max: inf}", "{values: [1, 2, 3, 4, 5, 6, 7, 8, 9, inf]}"])
def test_an_infinite_argument_is_published_and_can_be_decided(tmp_path, key):
    rows = [[str(n), f"{2 + 1 / n:.4f}", f"{3 - 1 / n**2:.4f}"] for n in range(1, 10)] + [["∞", "2.0000", "3.0600"]]
    spec = write(tmp_path, "spec.yaml", one_table(f"n: {key}, a: {{formula: 2 + 1 / n}}, b: {{formula: 3 - n^-2}}"))
    write(
        tmp_path,
        "out/decisions.yaml",
        "decisions: [{table: t, address: {n: ∞}, column: b, raw: '3.0600', action: misprint, reason: Seen.}]",
    )
    page = write(tmp_path, "page.html", as_hocr(rows))
    result = tabproof.run(spec, page, tmp_path / "out", formats=["csv", "xlsx"])
    assert result.tables["t"].iloc[-1].tolist() == [math.inf, 2, 3, "misprint", "misprint"]
    assert json.loads(result.cells["address"].iloc[-1], parse_constant=pytest.fail) == {"n": math.inf}
    assert pd.read_csv(tmp_path / "out/t.csv")["n"].iloc[-1] == math.inf


def as_hocr(rows):
    words = "".join(
        f"<span class='ocrx_word' title='bbox {' '.join(map(str, box))}'>{word}</span>" for word, box in boxed(rows)
    )
    line = f"<span class='ocr_line'>{words}</span>"
    return f"<html><body><div class='ocr_page' title='bbox 0 0 900 900'>{line}</div></body></html>"


def test_infinity_stands_at_a_pole():
    rows = [[str(n), f"{math.tan(math.radians(n)):.4f}" if n < 90 else "∞"] for n in range(70, 91)]
    cells, _ = proofread(one_table("n: {step: 1}, tangent: {formula: tan(radians(n)), decimals: 4}"), padded(rows))
    assert cells.iloc[-1][["value", "status"]].tolist() == [math.inf, "verified"]


@pytest.mark.parametrize("breadth", ["8", ""])
def test_an_outer_argument_that_is_misread_or_lost_is_told_by_its_rows(breadth):
    printed = conventions.two_arguments()
    printed.rows[7][0] = breadth
    cells, _ = on_a_page(spec_text("two-arguments"), printed.rows)
    assert by_key(cells, {"area", "inertia"}).keys() == printed.truth.keys()
    assert flagged(cells) == [("8", "corrected", 3)] * bool(breadth)


def test_rows_that_fit_no_outer_argument_are_not_corrected():
    rows = conventions.two_arguments().rows
    for row in rows[7:13]:
        row[2:] = [f"{float(text) * 1.037:.{places}f}" for text, places in zip(row[2:], (3, 1), strict=True)]
    cells, _ = on_a_page(spec_text("two-arguments"), rows)
    assert {status for _, status, _ in flagged(cells)} == {"doubtful"}


def test_both_zeros_give_one_tidy_table(tmp_path):
    printed = conventions.signed_zero()
    table = tabproof.run("signed-zero", write(tmp_path, "page.txt", padded(printed.rows))).tables["normal"]
    assert list(table) == ["z", "area", "status", "values_status"]
    assert table.set_index("z")["area"].to_dict() == {z: each[0] for (_, z), each in printed.truth.items()}


@pytest.mark.parametrize("form", ["padded", "page"])
def test_cells_under_a_misread_head_are_not_corrected_to_fit_it(form):
    rows = conventions.infinite_argument().rows
    rows[0][2] = "0.7"
    cells, _ = FORMS[form](spec_text("infinite-argument"), rows)
    assert {status for _, status, _ in flagged(cells)} <= {"doubtful", "unresolved"}
    assert (cells["status"] == "verified").sum() == 22 * 4


def test_the_blank_rule_tells_a_lost_cell_from_a_blank():
    rows = conventions.blank_corners().rows
    lost, rows[-1][-1] = rows[-1][-1], ""
    assert flagged(proofread(spec_text("blank-corners"), spaced(rows))[0]) == [(None, "reconstructed", float(lost))]
    cells, notes = on_a_page(spec_text("blank-corners"), rows)
    assert not flagged(cells) and "flow 48" in notes["reason"].item()
    cells, _ = proofread(spec_text("blank-corners").replace("> 9", "> 8"), spaced(rows))
    assert not flagged(cells) and "`blank` rule" in " ".join(cells["reason"].dropna())


def with_differences(values, between_rows=False):
    steps = [str(round(abs(step) * 1e4)) for step in np.diff(np.round(values, 4))]
    rows = [[str(n), f"{value:.4f}", step] for n, value, step in zip(range(20, 99), values, [*steps, ""], strict=False)]
    return [each for n, value, step in rows for each in ([n, value, ""], ["", "", step])][:-1] if between_rows else rows


@pytest.mark.parametrize("between_rows", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_a_difference_is_proved_by_the_formula_of_its_column(form, between_rows):
    rows = with_differences(1 / np.sqrt(np.arange(20, 45)), between_rows)
    wrong = next(row for row in rows if row[2] == "36")
    wrong[2] = "38"
    spec = one_table("n: {step: 1}, y: {formula: 1 / sqrt(n), decimals: 4}, d: {difference_of: y}")
    cells, _ = FORMS[form](spec, rows)
    assert flagged(cells) == [("38", "corrected", 36)] and (cells["status"] == "verified").sum() == 73


def test_differences_prove_a_measured_cell():
    rows = with_differences(np.log10(np.arange(20, 45)))
    rows[10][1] = rows[10][1].replace("1.4771", "1.4711")
    cells, _ = proofread(one_table("n: {step: 1}, y: {}, d: {difference_of: y}"), padded(rows))
    assert flagged(cells) == [("1.4711", "corrected", 1.4771)]


def test_second_differences_stand_beside_their_middle_row():
    values = np.round(np.exp(np.arange(20) / 5), 4)
    second = ["", *(str(round(each * 1e4)) for each in np.diff(values, 2)), ""]
    rows = [[str(n), f"{value:.4f}", each] for n, (value, each) in enumerate(zip(values, second, strict=True))]
    cells, _ = proofread(one_table("n: {step: 1}, y: {}, d: {difference_of: y, order: 2}"), padded(rows))
    assert cells.loc[cells["column"] == "d", "status"].tolist() == ["verified"] * 18


@pytest.mark.parametrize("form", FORMS)
def test_differences_and_proportional_parts_beside_a_two_way_table(form):
    rows = [["N", *"0123456789", "D", *"12345"]]
    for n in range(30, 50):
        logs = [round(1e4 * (math.log10(n + digit / 10) - 1)) for digit in range(11)]
        parts = [round(k * 100 * math.log10(1 + 1 / n)) for k in range(1, 6)]
        rows.append(list(map(str, [n, *logs[:10], logs[10] - logs[9], *parts])))
    rows[4][-1] = "9"
    columns = (
        "n: {step: 1}, log: {across: true, formula: 1e4 * (log10(n) - 1), decimals: 0}, d: {difference_of: log}, "
        "part: {each: {k: [1, 2, 3, 4, 5]}, formula: k * 100 * log10(1 + 1 / n), decimals: 0, publish: false}"
    )
    cells, _ = FORMS[form](
        one_table(columns, "heads: {digit: {values: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], adds: 0.1}}"), rows
    )
    assert flagged(cells) == [("9", "corrected", 6)] and len(cells) == 20 * 17


def test_truncating_never_takes_off_a_whole_unit():
    text = spaced(conventions.pounds_shillings_pence().rows).replace("75 2 12 6", "75 2 12 5")
    assert flagged(proofread(spec_text("pounds-shillings-pence"), text)[0]) == [("2 12 5", "corrected", 630)]


@pytest.mark.parametrize(
    ("columns", "more", "complaint"),
    [
        ("x: {}, y: {in_parts: {a: 1, b: 12}}", "", "from the largest down"),
        ("x: {}, y: {in_parts: {a: 12, b: 1}, last_figures: 2}", "", "not both"),
        ("x: {}, y: {on_change: true}", "", "belongs with `in_parts`"),
        ("x: {}, y: {}, d: {difference_of: z}", "", "`z` is not a column"),
        ("x: {}, y: {across: true}", "heads: {h: {}}", "Give their `values`"),
        ("x: {}, y: {across: true, formula: x}", "heads: {h: {adds: 1}}", "give its step"),
        ("x: {step: 1}, y: {across: true, formula: x}, z: {}", "heads: {h: {adds: 1}}", "publish: false"),
        ("x: {}, y: {formula: x, blank: z > 1}", "", "`z` is not the name"),
        ("x: {}, y_1: {}, y: {formula: k, each: {k: [1]}}", "", "name is taken"),
        ("x: {}, y: {decimals: 20}, y_digits: {}", "", "exact digits"),
        ("x: {max: nan}, y: {}", "", "no number"),
    ],
)
def test_a_convention_that_cannot_work_is_refused(columns, more, complaint):
    with pytest.raises(SpecError, match=complaint):
        parse_spec(one_table(columns, more))
