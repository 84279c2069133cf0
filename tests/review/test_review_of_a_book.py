"""The contents, the view of a table and the questions, in a browser and under DVC. The pages are synthetic."""

import json
import shutil

import pandas as pd
import pytest

import tabproof
from census import CENSUS, HEADS, changed
from helpers import SQUARES, call, cli, press, squares, typewritten, write
from synthetic import page_lines, worn_page
from tabproof import spec as specs
from tabproof.decisions import Decision
from tabproof.errors import DecisionError
from tabproof.report.questions import questions_of
from tabproof.review.decision_store import Change

HOSTILE = "=1+<img/src/onerror=a()></script>"
HARVEST = [["Farm", "Oats", "Rye"], ["Hill", "4817", "9035"], ["Mill", "2260", "7481"], ["Moor", "6394", "1528"]]
HARVEST += [["Vale", "9352", "3946"], ["Total", "22523", "21990"]]  # the total needs 9052


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """A table in two halves with a wrong head, and one whose first column does not add up."""
    folder = tmp_path_factory.mktemp("book") / "county"
    halves = changed(CENSUS[:5], nMales="Mules"), [HEADS, *CENSUS[5:]]
    for name, rows in zip(("a", "c", "e"), (*halves, HARVEST), strict=True):
        worn_page(page_lines(rows), "Times-Bold").save(write(folder, f"{name}.png", ""))
    return folder


def test_the_whole_way_from_the_keyboard(pages, cache, browser, serve, tmp_path):
    from playwright.sync_api import expect

    tabproof.run("auto", pages, tmp_path, cache=cache)
    browser.goto(serve(tmp_path).url)
    browser.wait_for_selector("body[data-reviewing]")
    expect(browser.locator(".entry")).to_have_count(3)
    expect(browser.locator("#usable")).to_contain_text("2 of 3 tables need no answer")
    expect(browser.locator(".entry canvas")).to_have_count(3)

    press(browser, "/", "mules", "Enter", "Enter")
    expect(browser.locator("#table-cell")).to_contain_text("Total = Mules + Females: 94217 = 18611 + 75606")
    expect(browser.locator("#table-grid .lit")).to_have_text(["18611", "75606", "94217"])
    expect(browser.locator("#table-scan .lit")).to_have_count(3)
    press(browser, "ArrowUp", "eMales\n")
    expect(browser.locator("#table-grid th").nth(1)).to_have_text("Males")
    press(browser, f"t{HOSTILE}\n")
    expect(browser.locator("#table-title")).to_contain_text(HOSTILE)
    press(browser, "Escape")
    browser.fill("#find", "")

    browser.locator(".entry").nth(1).click()
    expect(browser.locator("#table-grid .chosen")).to_have_count(1)
    for keys, rows in (("xj", 7), ("u", 4), ("]", 3), ("xj", 7)):
        press(browser, keys)
        expect(browser.locator("#table-grid tbody tr")).to_have_count(rows)
    expect(browser.locator("#table-scan .sheet")).to_have_count(2)
    with browser.expect_download() as download:
        press(browser, "s")
    assert download.value.path().read_text("utf-8-sig").splitlines() == [",".join(row) for row in CENSUS]

    press(browser, "Escape", "q")
    expect(browser.locator("#left")).to_have_text("1 left")
    expect(browser.locator(".question .check")).to_contain_text("22523 ≠ 4817 + 2260 + 6394 + 9352")
    expect(browser.locator(".suspects .sheet")).to_have_count(5)
    press(browser, *["ArrowRight"] * 4, "v9052\n")
    expect(browser.locator("#left")).to_have_text("none left")
    expect(browser.locator("#usable")).to_contain_text("All 31 numbers can be used as they are, 30 of them verified")

    tabproof.run("auto", pages, tmp_path, cache=cache, formats=["csv", "xlsx"])
    numbers = pd.read_parquet(tmp_path / "numbers.parquet").set_index(["labels", "heads"])
    assert numbers.loc[[("Ash", "Males"), ("Hazel", "Males")], "title"].tolist() == [HOSTILE] * 2
    assert numbers.loc[("Vale", "Oats"), ["value", "status"]].tolist() == [9052, "corrected"]
    assert numbers["table"].nunique() == 2 and (numbers["status"] == "verified").sum() == 30
    assert f"'{HOSTILE}" in (tmp_path / "tables.csv").read_text()
    browser.goto((tmp_path / "index.html").as_uri())
    expect(browser.locator(".entry").first).to_contain_text(HOSTILE)
    expect(browser.locator("#usable")).to_contain_text("All 31 numbers can be used as they are, 30 of them verified")


def on(printed, line, across, action, **more):
    return Decision(
        at={"source": "farms.txt", "line": line, "across": across, "text": printed},
        action=action,
        reason="Seen.",
        **more,
    )


def test_a_candidate_is_taken_with_its_digit_and_the_other_doubts_go(browser, serve, tmp_path):
    from playwright.sync_api import expect

    tabproof.run("auto", write(tmp_path, "farms.txt", typewritten(HARVEST)), tmp_path / "out")
    server = serve(tmp_path / "out")
    browser.goto(server.url + "#questions")
    browser.wait_for_selector("body[data-reviewing]")
    assert browser.locator("figure.suspect").count() > 1
    press(browser, browser.locator(".candidate", has_text="9052").locator("kbd").inner_text())
    expect(browser.locator("#question")).to_contain_text("No question is left")
    assert [(each.at.row, each.value) for each in server.store.decisions()] == [("Vale 9352 3946", "9052")]
    press(browser, "u")
    expect(browser.locator("#left")).to_have_text("1 left")
    assert server.store.decisions() == []


def test_dvc_gives_what_the_reviewer_saw_and_takes_it_back(serve, tmp_path, monkeypatch):
    cli("new", tmp_path / "project")
    project = tmp_path / "project"
    cli("add", "farms", write(tmp_path, "farms.txt", typewritten(HARVEST)), cwd=project)
    call(project, "dvc", "config", "core.no_scm", "true")
    call(project, "dvc", "repro")
    monkeypatch.chdir(project)
    server = serve("farms")
    server.change(
        [
            Change(after=on("9352", 5, 18, "set", value="9052")),
            Change(after=on("4817", 2, 18, "head", raw="Oats", text="Barley")),
        ]
    )
    with pytest.raises(DecisionError, match=r"another decision would no longer fit.*line 4"):
        server.change([Change(after=on("4817", 2, 18, "no column"))])
    (seen,) = server.state()["changed"]

    assert "extract@farms' didn't change" in call(project, "dvc", "repro")
    numbers = pd.read_parquet("data/published/farms/numbers.parquet")
    assert numbers["heads"].unique().tolist() == ["Barley", "Rye"]
    assert (
        seen["counts"][:4]
        == [(numbers["status"] == each).sum() for each in ("verified", "cleaned", "unchecked", "corrected")]
        == [9, 0, 0, 1]
    )
    assert server.state()["changed"] == [] and json.loads(call(project, "dvc", "status", "--json")) == {}
    server.change([Change(before=each) for each in server.store.decisions()])
    assert len(server.state()["changed"][0]["questions"]) == 1


def test_a_folder_of_an_earlier_release_can_still_be_reviewed(serve, tmp_path):
    tabproof.run(
        write(tmp_path, "spec.yaml", SQUARES),
        write(tmp_path, "page.txt", squares().replace("225", "228")),
        tmp_path / "out",
    )
    shutil.rmtree(tmp_path / "out/.tabproof")
    server, cell = (
        serve(tmp_path / "out"),
        {"table": "squares", "address": {"n": 15}, "column": "square", "reason": "Seen."},
    )
    with pytest.raises(DecisionError, match="no such reading"):
        server.change([Change(after=cell | {"raw": "229", "action": "keep"})])
    server.change([Change(after=cell | {"raw": "228", "action": "keep"})])
    assert [each["action"] for each in server.state()["decisions"]] == ["keep"]


@pytest.mark.parametrize("name", specs.bundled())
def test_a_spec_comes_back_whole_from_the_record_of_its_run(name):
    spec = specs.load(name)
    assert specs.from_json(specs.as_json(spec)) == spec


def test_each_cause_of_doubt_is_one_question():
    causes = [None, None, "slip", "slip", "slip", "notation", "notation", "spread", None, None]
    cells = pd.DataFrame({"cause": causes, "is_open": [True] * 9 + [False], "status": ["doubtful"] * 9 + ["unchecked"]})
    cells = cells.assign(column="a", reason=cells["cause"].fillna(""), expected=float("nan"), reading=1.0)
    terms = pd.DataFrame(
        [(0, 0), (0, 1), (0, 9), (1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (6, 6)], columns=["case", "cell"]
    )
    asked = [(each["kind"], each["cells"], each["unlocks"]) for each in questions_of(cells, terms, "its heads differ")]
    assert asked == [
        ("join", [], 0),
        ("sum", [0, 1], 3),
        ("slips", [2, 3, 4], 3),
        ("notation", [5, 6], 2),
        ("spread", [7, 8], 2),
    ]


def test_doubts_of_meaning_are_asked_once_each_and_answered(browser, serve, tmp_path):
    from playwright.sync_api import expect

    rows = [*HARVEST[:2], ["Mill of", "2260", "7481"], ["Moor", "6394", "1528"], ["Moor", "9052", "3946"], HARVEST[-1]]
    source = write(tmp_path, "farms.txt", typewritten(rows))
    tabproof.run("auto", source, tmp_path / "out")
    browser.goto(serve(tmp_path / "out").url)
    browser.wait_for_selector("body[data-reviewing]")
    expect(browser.locator("#usable")).to_contain_text("4 of 10 numbers can be used as they are")
    press(browser, "q")
    expect(browser.locator(".question")).to_contain_text("Several rows have the same label")
    press(browser, "y")
    expect(browser.locator(".question")).to_contain_text("“Mill of” seems to be only part of a label")
    press(browser, "eMill of Ash\n")
    expect(browser.locator("#left")).to_have_text("none left")
    expect(browser.locator("#usable")).to_contain_text("All 10 numbers can be used as they are")

    tabproof.run("auto", source, tmp_path / "out")
    numbers = pd.read_parquet(tmp_path / "out" / "numbers.parquet").drop_duplicates("labels").set_index("labels")
    assert numbers.loc[["Mill of Ash", "Moor"], "meaning_status"].tolist() == ["unchecked", "confirmed"]
