"""The 1978 tables: the engine held to the last printed digit."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tabproof
from helpers import BOOKS, book_text, cli, flagged, key_of, proofread, spec_text, write
from tabproof import spec as specs

SPEC = specs.load("usbr-1978")
LINES = book_text("usbr-1978").split("\n")


def pages_without_faults():
    """Three real pages with their captions, in which the OCR's own misreadings are mended."""
    lines = LINES[1204:1334]
    for cell in proofread(SPEC, "\n".join(lines))[0].query("status != 'verified'").itertuples():
        right = f"{cell.value:.{cell.decimals}f}".lstrip("0")
        lines[cell.line - 1] = lines[cell.line - 1][: cell.start] + right + lines[cell.line - 1][cell.end :]
    return lines, proofread(SPEC, "\n".join(lines))[0]


CLEAN, TRUTH = pages_without_faults()
any_cell = st.integers(0, len(TRUTH) - 1).map(lambda at: TRUTH.iloc[at])


def with_text(cell, text):
    lines = list(CLEAN)
    lines[cell["line"] - 1] = lines[cell["line"] - 1][: cell["start"]] + text + lines[cell["line"] - 1][cell["end"] :]
    return proofread(SPEC, "\n".join(lines))[0]


def values(cells):
    return dict(zip(zip(cells["address"], cells["column"], strict=True), cells["value"], strict=True))


def test_the_mended_pages_are_clean():
    assert len(TRUTH) == 258 * 4
    assert flagged(TRUTH) == []


@settings(max_examples=60)
@given(any_cell, st.integers(0, 9), st.integers(1, 9))
def test_one_changed_digit_is_flagged_alone_and_restored(cell, place, change):
    digits = [at for at, letter in enumerate(cell["raw"]) if letter.isdigit()]
    at = digits[place % len(digits)]
    text = cell["raw"][:at] + str((int(cell["raw"][at]) + change) % 10) + cell["raw"][at + 1 :]
    cells = with_text(cell, text)
    assert flagged(cells) == [(text, "corrected", cell["value"])]
    assert values(cells) == values(TRUTH)


@settings(max_examples=15)
@given(any_cell)
def test_a_dropped_point_is_put_back(cell):
    text = cell["raw"].replace(".", "")
    assert flagged(with_text(cell, text)) == [(text, "cleaned", cell["value"])]


@pytest.mark.parametrize("line", [*sorted(set(TRUTH["line"]))[::7], TRUTH["line"].max()])
def test_a_dropped_line_is_reconstructed(line):
    cells, _ = proofread(SPEC, "\n".join(CLEAN[: line - 1] + CLEAN[line:]))
    assert values(cells) == values(TRUTH)
    assert set(values(cells[cells["status"] != "verified"])) == set(values(TRUTH[TRUTH["line"] == line]))


@settings(max_examples=6)
@given(st.permutations(re.split(r"(?<=SECOND\n)(?=\nQ\t)", "\n".join(CLEAN))))
def test_swapped_pages_change_nothing(pages):
    assert len(pages) == 3
    cells, _ = proofread(SPEC, "\n".join(pages))
    assert values(cells) == values(TRUTH)
    assert flagged(cells) == []


def test_the_whole_book(book):
    result, _ = book("usbr-1978")
    flow, cells = result.tables["flow"], result.cells
    released = ["diameter_mm", "flow_m3_s", "velocity_m_s", "velocity_head_m", "friction_slope", "status"]
    assert list(flow) == [*released, "values_status"]
    assert (len(flow), flow["diameter_mm"].nunique()) == (7842, 33)
    assert (cells["status"] == "reconstructed").sum() == 568
    assert result.summary["unplaced"] == []

    copies = cells[(cells["address"] == '{"diameter_mm": 375, "flow_m3_s": 0.33}') & (cells["column"] == "flow_m3_s")]
    assert flagged(copies) == [(".3307", "corrected", 0.33), (".3301", "corrected", 0.33), (".3301", "corrected", 0.33)]
    assert ".3307" in LINES[copies["line"].iloc[0] - 1]
    assert re.search(
        "off its 0.0025 step.*velocity_m_s.*friction_slope all agree with 0.3300", copies["reason"].iloc[0]
    )


def test_misread_captions_are_reported(book):
    notes = {(note["column"], note["raw"]) for note in book("usbr-1978")[0].summary["caption"]}
    assert notes >= {("increment", ".8250"), ("diameter_mm", "500"), ("last", ".5475"), ("coefficient", ".21520E+01")}
    assert len(notes) < 25


def test_one_page_gives_only_its_rows():
    cells, notes = proofread(SPEC, "\n".join(LINES[675:713]))
    assert set(key_of(cells, "diameter_mm")) == {400}
    assert np.allclose(np.unique(key_of(cells, "flow_m3_s")), 0.335 + 0.0025 * np.arange(108))
    assert len(notes) == 0


def test_a_missing_page_is_reported_and_not_invented():
    cells, notes = proofread(SPEC, "\n".join(CLEAN[:72] + CLEAN[111:]))
    assert cells["address"].nunique() == 258 - 108
    assert "108 rows are missing" in notes.query("kind == 'missing'")["reason"].item()


def test_the_wrong_book_exits_3_with_nothing_corrected(tmp_path):
    done = cli("run", "usbr-1978", BOOKS / "usbr-inch", "--out", tmp_path)
    assert done.returncode == 3
    assert "calibrate" in done.stderr
    assert '"corrected": 0' in (tmp_path / "summary.json").read_text()


@pytest.mark.parametrize(
    ("old", "new"),
    [("scobey: 0.0104473", "scobey: 0.010447"), ("decimals: 6", "decimals: 6\n        rounding: truncate")],
)
def test_a_wrong_spec_is_reported_once_and_corrects_nothing(tmp_path, old, new):
    spec = write(tmp_path, "wrong.yaml", spec_text("usbr-1978").replace(old, new))
    result = tabproof.run(spec, BOOKS / "usbr-1978")
    slopes = result.cells[result.cells["column"] == "friction_slope"]
    assert [note["column"] for note in result.summary["systematic"]] == ["friction_slope"]
    assert set(slopes["status"]) == {"verified", "doubtful", "unresolved"}
    doubtful = slopes[slopes["status"] == "doubtful"]
    assert len(doubtful) > 3000 and (doubtful["value"] == doubtful["raw"].astype(float)).all()
    assert slopes.loc[slopes["status"] == "unresolved", ["raw", "value"]].isna().all(axis=None)
