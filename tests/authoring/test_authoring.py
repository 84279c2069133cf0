import re

import pytest

import tabproof
from helpers import BOOKS, book_text, cli, parse_spec, seen_as_text, spec_text, write
from tabproof.authoring.calibrate import calibrate, calibrate_file, read_words
from tabproof.authoring.draft import draft
from tabproof.errors import Exit
from tabproof.workers import Workers


def calibrated(tmp_path, text, source, cache=None, write_it=True):
    path = write(tmp_path, "spec.yaml", text)
    message, code = calibrate_file(str(path), [source], write_it, cache, Workers())
    fits = {Exit.DONE: True, Exit.MISFIT: False}[code]
    return path.read_text(encoding="utf-8"), message, fits


@pytest.mark.parametrize("start", [("0.785398", "9.80665", "0.0104"), ("unknown",) * 3])
def test_the_metric_books_constants_are_recovered_and_its_comments_kept(tmp_path, start):
    text = spec_text("usbr-1978")
    for true, guess in zip((": 0.7854", ": 9.81", ": 0.0104473"), start, strict=True):
        text = text.replace(true, f": {guess}")
    written, message, fits = calibrated(tmp_path, text, BOOKS / "usbr-1978")
    assert fits and written == spec_text("usbr-1978")
    assert re.search(r"g = 9.81 +from 9.8099\d+ to 9.8100\d+", message)


def test_the_inch_books_g_is_recovered_through_its_bad_ocr():
    text = "\n".join(book_text("usbr-inch").split("\n")[:2000])
    assert calibrate(
        parse_spec(spec_text("usbr-inch").replace("32.16", "32.2")), *seen_as_text(text, False)
    ).spec.constants == {"g": 32.16}


def test_truncation_is_recovered(tmp_path):
    text = spec_text("bhatt-1970").replace("        rounding: truncate\n", "")
    written, _, fits = calibrated(tmp_path, text, BOOKS / "bhatt-1970")
    columns = parse_spec(written).tables["pipes"].columns
    assert fits and [column.rounding for column in columns.values() if column.formula] == ["truncate"] * 3


def test_a_divisor_is_recovered_from_a_scan_and_written_only_when_asked(shared, cache, tmp_path):
    text = spec_text("ocean-steam").replace("4473.1", "4500")
    written, message, fits = calibrated(tmp_path, text, shared / "scans/ocean-steam/p0071.png", cache, write_it=False)
    assert fits and written == text
    assert float(re.search(r"divisor = ([\d.]+)", message)[1]) == pytest.approx(4473, abs=0.5)


def test_a_wrong_formula_is_not_hidden_under_a_tolerance(tmp_path):
    text = spec_text("usbr-1978").replace("1000)^1.25", "1000)^1.249")
    done = cli("calibrate", write(tmp_path, "spec.yaml", text), BOOKS / "usbr-1978", "--write")
    assert done.returncode == 3 and re.search("friction_slope.*DOES NOT FIT", done.stdout)
    assert (tmp_path / "spec.yaml").read_text() == text


@pytest.mark.parametrize(
    ("page", "cells", "law"),
    [("eyre/p0494.png", 202, "* cent +"), ("ocean-steam/p0071.png", 560, "^(2/3) * head^3\n")],
)
def test_drafts_from_scans_run_unedited(shared, cache, tmp_path, page, cells, law):
    page = shared / "scans" / page
    text = draft("new", *read_words([page], cache, Workers())[:2], Workers()).text
    result = tabproof.run(write(tmp_path, "new.yaml", text), page, cache=cache)
    summary, corrected = result.summary, result.cells.query("status == 'corrected'")
    assert law in text and summary["verified"] + summary["unchecked"] >= 0.95 * cells
    truth = set(map(float, re.findall(r"\d*\.?\d+", page.with_suffix(".csv").read_text())))
    assert corrected["reason"].str.contains("Misread: it is seen so").all() and set(corrected["value"]) <= truth


def test_init_outside_a_project_writes_only_a_spec(tmp_path):
    page = write(tmp_path, "600.txt", "\n".join(book_text("usbr-1978").split("\n")[1204:1333]))
    assert cli("init", "pipe", page, cwd=tmp_path).returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["600.txt", "pipe.yaml"]
    assert tabproof.run(tmp_path / "pipe.yaml", page).summary["verified"] >= 0.99 * 258 * 4
    assert "exists already" in cli("init", "pipe", page, cwd=tmp_path).stderr
    assert "cannot name a book" in cli("init", "../pipe", page, cwd=tmp_path).stderr


def test_a_column_with_no_law_is_left_as_measured():
    text = "".join(f"{n} {n * 7919 % 83 + 10}.{n % 7} {n * 2.54:.2f}\n" for n in range(1, 30))
    columns = parse_spec(draft("new", *seen_as_text(text), Workers()).text).tables["main"].columns
    assert [bool(column.formula) for column in columns.values()] == [False, False, True]
