"""The rules, fed with made-up evidence; and the evidence, from made-up looks."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import SQUARES, flagged, judge, parse_spec, proofread, seen_as_scan, squares
from tabproof.frames import STATUSES
from tabproof.spec.formula import to_places
from tabproof.validate.judge.evidence import Evidence
from tabproof.validate.judge.verdict import RULES, decide


def as_frame(*cells):
    return pd.DataFrame(map(asdict, cells))


WRONG = {"reading": 228, "is_checked": True, "expected": 225, "disagrees": True, "is_pinned": True}
RIGHT = {"reading": 225, "is_checked": True, "expected": 225, "is_pinned": True}
ABSENT = {"is_read": False, "is_checked": True, "expected": 225}
SCANNED = WRONG | {"is_on_image": True}
EXAMPLES = [
    ({"is_label": True, "is_read": False, "is_unsure": True}, "doubtful", None),
    ({"is_label": True, "is_read": False}, "unchecked", None),
    (RIGHT | {"failure": "It crashed."}, "doubtful", 225),
    (RIGHT | {"is_hidden": True}, "doubtful", 225),
    (RIGHT | {"is_handwritten": True}, "doubtful", 225),
    (RIGHT | {"is_unbound": True}, "doubtful", 225),
    ({"is_read": False}, "unresolved", None),
    (ABSENT | {"is_systematic": True}, "unresolved", None),
    (ABSENT | {"has_unfit_argument": True}, "unresolved", None),
    (ABSENT | {"rests_on_doubt": True}, "unresolved", None),
    (ABSENT | {"is_out_of_range": True}, "unresolved", None),
    (ABSENT | {"is_guessed": True}, "unresolved", None),
    (ABSENT, "reconstructed", 225),
    (RIGHT | {"question": "A minus?"}, "doubtful", 225),
    ({"reading": 1.82, "proved": 1.52, "is_guessed": True}, "doubtful", 1.82),
    ({"reading": 1.82, "proved": 1.52, "blame": "It fits."}, "corrected", 1.52),
    (WRONG | {"blame": "The book's own.", "is_slip": True}, "doubtful", 228),
    (WRONG | {"blame": "Any of them."}, "doubtful", 228),
    ({"reading": 7, "is_out_of_range": True}, "doubtful", 7),
    (SCANNED | {"is_guessed": True, "is_seen": True}, "corrected", 225),
    (WRONG | {"is_systematic": True}, "doubtful", 228),
    (WRONG | {"has_unfit_argument": True}, "doubtful", 228),
    (WRONG | {"rests_on_doubt": True, "reading": np.nan}, "unresolved", None),
    (SCANNED | {"is_confirmed": True, "is_guessed": True}, "doubtful", 228),
    (SCANNED | {"is_confirmed": True, "is_half_hidden": True}, "corrected", 225),
    (SCANNED | {"is_confirmed": True, "is_cut": True}, "corrected", 225),
    ({"is_cut": True}, "unresolved", None),
    (SCANNED | {"is_confirmed": True, "is_astray": True}, "doubtful", 228),
    (SCANNED | {"is_confirmed": True}, "misprint", 225),
    (SCANNED | {"mending": 225, "mending_votes": 3, "reading_votes": 2}, "corrected", 225),
    (SCANNED | {"is_pinned": False}, "doubtful", 228),
    (SCANNED | {"look_failure": "It failed."}, "corrected", 225),
    (SCANNED | {"is_confirmed": True, "may_fool_all": True}, "corrected", 225),
    (WRONG, "corrected", 225),
    ({}, "unresolved", None),
    (RIGHT | {"is_pinned": False, "rival": 226}, "doubtful", 225),
    ({"reading": 7, "is_unsure": True}, "doubtful", 7),
    ({"reading": 7, "look_failure": "It failed."}, "doubtful", 7),
    ({"reading": 7, "changes_meaning": True}, "doubtful", 7),
    ({"reading": 7, "oddity": "Odd."}, "doubtful", 7),
    ({"reading": 7, "spread": "Much is wrong."}, "doubtful", 7),
    ({"reading": 7, "changes_meaning": True, "repair_text": "T for 7", "is_pinned": True}, "cleaned", 7),
    (RIGHT | {"is_unsure": True}, "verified", 225),
    ({"reading": 7, "is_unsure": True, "is_confirmed": True}, "unchecked", 7),
]
MEASURED = SQUARES + "      seen: {}\n"
LOOSE = SQUARES.replace("decimals: 4", "decimals: 4, tolerance: {units: 3, reason: By hand.}")


@pytest.mark.parametrize("number", range(len(RULES)))
def test_each_rule_decides_its_example(number):
    facts, status, value = EXAMPLES[number]
    evidence = as_frame(Evidence(**facts))
    assert [bool(rule.applies(evidence).item()) for rule in RULES].index(True) == number
    verdict = decide(evidence).iloc[0]
    assert (verdict["status"], None if np.isnan(verdict["value"]) else verdict["value"]) == (status, value)
    assert {rule.status for rule in RULES} == set(STATUSES)


def judged(printed, looks, spec=SQUARES, confidence=1.0, others=()):
    """The verdict on the root of 15, printed so on a scan, if six second looks see those texts or fail so."""
    words, _ = source = seen_as_scan(squares().replace("3.8730", printed))
    words.loc[words["text"] == printed, ["confidence", "others"]] = [confidence, json.dumps(others)]
    seen = looks if isinstance(looks, str) else list(zip(["PP-OCR"] * 3 + ["Tesseract"] * 3, looks, strict=True))

    def second_look(boxes, thorough):
        return [seen if isinstance(seen, str) else seen[1:] if thorough else seen[:1]] * len(boxes)

    cells, notes = judge(spec, source, second_look)
    return cells[cells["raw"] == printed].iloc[0], notes


@pytest.mark.parametrize("printed", ["38.730", "-3.8730", "3.8780"])
def test_a_misprinted_point_or_sign_is_a_misprint(printed):
    cell, _ = judged(printed, [printed] * 6)
    assert (cell["status"], cell["value"]) == ("misprint", 3.873)


@pytest.mark.parametrize(("worn", "read"), [(".0196", ".9196"), (".1024", ".1924")])
def test_a_figure_that_often_wears_so_in_this_book_is_no_misprint(worn, read):
    spec = parse_spec("tables: {t: {columns: {n: {step: 1}, square: {formula: n^2 / 10000, decimals: 4}}}}")
    misread = {".0400": ".0409", ".0900": ".0909", ".1600": ".1609"}
    squares = [f"{n * n / 10000:.4f}"[1:] for n in range(10, 50)]
    lines = [[str(n), (misread | {worn: read}).get(text, text)] for n, text in enumerate(squares, 10)]
    words, _ = source = seen_as_scan(lines, 0.999)
    meant = {wrong: right for right, wrong in misread.items()}

    def second_look(boxes, thorough):
        texts = boxes.merge(words, how="left")["text"]
        return [[(reader, meant.get(text, text)) for reader in ("PP-OCR", "Tesseract") * 3] for text in texts]

    cells, _ = judge(spec, source, second_look)
    cell = cells[cells["raw"] == read].iloc[0]
    assert (cell["status"], cell["value"], cell["doubt"] > 0) == ("corrected", float(worn), True)


def test_one_look_does_not_outvote_a_sure_reading_and_five_more():
    cell, _ = judged("3.8780", ["3.8730"] + ["3.8780"] * 5)
    assert cell["status"] == "misprint"
    cell, _ = judged("3.8780", ["3.8730"] * 3 + ["3.8780"] * 3)
    assert cell["status"] == "corrected" and cell["doubt"] > 0


def test_an_unsure_reading_that_a_look_mends_needs_nobody():
    cell, _ = judged("3.8780", ["38730"] * 6, confidence=0.6, others=[("3.8730", 0.3)])
    assert (cell["status"], cell["value"], cell["doubt"]) == ("corrected", 3.873, 0)


def test_looks_against_a_cell_within_tolerance_put_it_in_doubt():
    assert judged("3.8732", ["3.8732"] * 6, LOOSE)[0]["status"] == "verified"
    for other in ("3.8733", "3.8782"):
        assert judged("3.8732", [other] * 6, LOOSE)[0]["status"] == "doubtful"


def test_a_misreading_in_a_loose_column_takes_what_was_seen_or_stays_open():
    assert judged("3.8782", ["3.8732"] * 6, LOOSE)[0][["status", "value"]].tolist() == ["corrected", 3.8732]
    assert judged("3.8782", [""] * 6, LOOSE)[0][["status", "value"]].tolist() == ["doubtful", 3.8782]


def test_a_failed_look_is_said():
    cell, notes = judged("3.8780", "Tesseract failed.")
    assert cell["doubt"] > 0 and "Tesseract failed" in cell["reason"]
    assert notes["kind"].tolist() == ["unwitnessed"]


def test_a_wrong_addend_corrects_no_total():
    spec = "tables:\n  t:\n    columns:\n      n: {step: 1}\n      a: {}\n      b: {}\n      sum: {formula: a + b}\n"
    text = "".join(f"{n} {317 * n} {5000 - 211 * n} {5000 + 106 * n}\n" for n in range(1, 12))
    assert flagged(proofread(spec, text.replace("1585", "1535"))[0]) == [
        ("1535", "doubtful", 1535),
        ("3945", "doubtful", 3945),
        ("5530", "doubtful", 5530),
    ]


def test_a_check_confirms_a_repair_only_in_digits_that_it_sees():
    spec = "tables:\n  t:\n    columns:\n      n: {step: 1}\n      a: {}\n      b: {formula: FORMULA, decimals: 1}\n"
    for formula, factor, status in (("a * 30", 30, "cleaned"), ("a / 30", 1 / 30, "doubtful")):
        text = "".join(f"{n} {100 + 37.1 * n:.1f} {(100 + 37.1 * n) * factor:.1f}\n" for n in range(1, 15))
        cells, _ = proofread(spec.replace("FORMULA", formula), text.replace(" 285.5 ", " 285.S "))
        assert flagged(cells) == [("285.S", status, 285.5)]


@given(st.integers(10**12, 10**13), st.sampled_from([0.2, 0.45, 0.55, 0.8]))
def test_rounding_holds_at_thirteen_figures(whole, part):
    assert round(float(to_places((whole + part) / 1e12, 12)) * 1e12) == whole + (part > 0.5)
    assert round(float(to_places((whole + part) / 1e12, 12, True)) * 1e12) == whole


# Each way to print or damage a measured number, and what it then means; None if it is no plain number.
DAMAGE = {
    "{}%": 1, "{}°": 1, "${}": 1, "£{}": 1, "{}*": 1, "{}†": 1, "{}¹": 1, "{}ᵇ": 1, "{}<sup>2</sup>": 1, "[{}]": 1,
    "{} %": 1, "_{}_": 1, "+{}": 1, "—{}": -1, "–{}": -1, "−{}": -1, "- {}": -1, "-${}": -1, "({})": -1, "(${})": -1,
    "{}-": -1, "{} -": -1, "<{}": None, "> {}": None, "≤{}": None, "~{}": None, "{}-6": None, "{}:45": None,
    "{}±2": None, "{}b": None, "{}S": None, "l{}": None, "1,{}": None, "1 {}": None, "1_{}": None, "1'{}": None,
}  # fmt: skip


@settings(max_examples=2 * len(DAMAGE))
@given(st.sampled_from(list(DAMAGE)), st.integers(100, 999), st.sampled_from(["", ".5", ".25"]), st.sampled_from(" \t"))
def test_a_damaged_measured_cell_is_right_or_put_before_a_person(form, whole, decimals, separator):
    number = f"{whole}{decimals}"
    rows = [[*line.split(), "7.25"] for line in squares(10, 19).splitlines()]
    rows[4][3] = form.format(number)
    cells, _ = proofread(MEASURED, "\n".join(map(separator.join, rows)))
    cell = cells[(cells["address"] == '{"n": 14}') & (cells["column"] == "seen")].iloc[0]
    if cell["status"] in ("doubtful", "unresolved"):
        assert cell["doubt"] > 0
    else:
        assert DAMAGE[form] and cell["value"] == DAMAGE[form] * float(number)
    assert len(flagged(cells)) <= 1


@pytest.mark.parametrize(
    ("printed", "notation", "value"),
    [("(3.2)", "negative: brackets", -3.2), ("88.95-", "negative: trailing", -88.95),
     ("$1,200", 'thousands: ","', 1200), ("1 393 044", 'thousands: " "', 1393044)],
)  # fmt: skip
def test_an_undeclared_notation_is_named_and_a_declared_one_read(printed, notation, value):
    text = "".join(f"{line.replace(' ', chr(9))}\t{printed}\n" for line in squares().splitlines())
    cells, notes = proofread(MEASURED, text)
    assert set(cells.loc[cells["column"] == "seen", "status"]) == {"doubtful"}
    assert f"`{notation}`" in notes.loc[notes["kind"] == "notation", "reason"].item()
    cells, _ = proofread(f"notation: {{{notation}}}\n{MEASURED}", text)
    assert cells.loc[cells["column"] == "seen", ["raw", "value", "status"]].drop_duplicates().to_numpy().tolist() == [
        [printed, value, "unchecked"]
    ]


def test_a_measured_cell_does_not_slide_into_an_empty_field():
    rows = [[*line.split(), "7.25", "8.5"] for line in squares().splitlines()]
    rows[3][3], rows[6][4] = "", ""
    cells, _ = proofread(MEASURED + "      other: {}\n", "\n".join(map("\t".join, rows)))
    trusted = cells[cells["status"] == "unchecked"]
    assert set(zip(trusted["column"], trusted["value"], strict=True)) == {("seen", 7.25), ("other", 8.5)}


def test_raw_is_verbatim_and_a_mark_is_kept():
    cells, _ = proofread(SQUARES, squares().replace("3.8730", "3_8730").replace(" 196 ", " 196¹ "))
    assert flagged(cells) == [("3_8730", "cleaned", 3.873)]
    assert cells.loc[cells["raw"] == "196¹", ["value", "reason"]].to_numpy().tolist() == [[196, "It bears the mark ¹."]]


def test_a_reading_in_the_steady_run_of_its_column_is_not_blamed_for_a_far_result():
    spec = "tables: {t: {columns: {n: {step: 1}, v: {decimals: 2}, q: {formula: 2255 * v, decimals: 1}}}}"
    speeds = [1.07, 1.83, 2.41, 3.02, 3.49, 4.13, 4.53, 4.92, 5.36, 5.71]
    lines = [[str(n), f"{v:.2f}", f"{2255 * (2.78 if v == 4.53 else v):.1f}"] for n, v in enumerate(speeds, 1)]
    words, _ = source = seen_as_scan(lines, 0.999)

    def second_look(boxes, thorough):
        texts = boxes.merge(words, how="left")["text"]
        return [[(reader, text) for reader in ("PP-OCR", "Tesseract") * 3] for text in texts]

    cells, _ = judge(spec, source, second_look)
    assert [found[:2] for found in flagged(cells)] == [("6268.9", "misprint")]
