"""Decisions: the file, the server, and the whole loop in a browser."""

import json
import re
import urllib.error
import urllib.request

import pandas as pd
import pytest

import tabproof
from helpers import SQUARES, squares, write
from tabproof.decisions import Decision
from tabproof.errors import DecisionError
from tabproof.review.decision_store import Change, DecisionStore

TEXT = squares().replace("225", "228").replace("4.2426", "4.2476").replace("4.6904", "4.6944 <img/src/onerror=a()>")


def entry(action="keep", raw="228", more=""):
    cell = "table: squares, address: {n: 15}, column: square"
    return f"  - {{{cell}, raw: '{raw}', action: {action}, reason: Seen.{more}}}\n"


@pytest.fixture
def rerun(tmp_path):
    spec = write(tmp_path, "spec.yaml", SQUARES)

    def run(decisions=None, text=TEXT):
        if decisions:
            write(tmp_path, "out/decisions.yaml", "version: 1\ndecisions:\n" + decisions)
        return tabproof.run(spec, write(tmp_path, "page.txt", text), tmp_path / "out")

    return run


@pytest.fixture
def server(rerun, serve, tmp_path):
    rerun()
    return serve(tmp_path / "out")


def post(server, after, before=None, **headers):
    headers = {"Origin": server.url.rstrip("/"), "Content-Type": "application/json"} | headers
    request = urllib.request.Request(
        server.url + "decisions", json.dumps({"before": before, "after": after}).encode(), headers
    )
    try:
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).status
    except urllib.error.HTTPError as error:
        return error.code


def decision(**changes):
    return {
        "table": "squares",
        "address": {"n": 15},
        "column": "square",
        "raw": "228",
        "action": "keep",
        "reason": "Seen.",
    } | changes


@pytest.mark.parametrize(
    ("action", "more", "status", "value"),
    [
        ("accept", "", "corrected", 225),
        ("keep", "", "unchecked", 228),
        ("misprint", "", "misprint", 225),
        ("set", ", value: 226", "corrected", 226),
    ],
)
def test_each_action(rerun, action, more, status, value):
    result = rerun(entry(action, more=more))
    assert result.cells.query("decided")[["raw", "status", "value"]].to_numpy().tolist() == [["228", status, value]]
    assert result.tables["squares"].query("n == 15")[["square", "status"]].to_numpy().tolist() == [[value, status]]


@pytest.mark.fast
def test_a_decision_survives_new_ocr_and_reordered_pages(rerun):
    lines = TEXT.replace("228", "22B").splitlines(True)
    assert rerun(entry(), "".join(lines[10:]) + "\f" + "".join(lines[:10])).cells.query("decided")[
        "value"
    ].tolist() == [228]


@pytest.mark.parametrize(
    ("decisions", "message"),
    [
        (entry(raw="229"), "decisions.yaml, line 3.*made on the reading 229, but the cell now reads 228"),
        (entry().replace("n: 15", "n: 99"), "no longer hold this cell"),
        (entry() + entry("accept"), "line 4.*conflicts with the decision at line 3"),
        (entry().replace("column: square", "column: sqare"), "Did you mean `square`"),
        (entry("set"), "needs a `value`"),
        (entry("set", "15", ", value: 16").replace("column: square", "column: n"), "cannot move"),
    ],
)
def test_a_decision_that_does_not_apply_stops_the_run(rerun, decisions, message):
    with pytest.raises(DecisionError, match=message):
        rerun(decisions)


def test_a_doubtful_cell_is_decided_and_counts_for_strict(tmp_path):
    spec = write(tmp_path, "spec.yaml", SQUARES + "      seen: {}\n")
    page = write(tmp_path, "page.txt", squares().replace("\n", " 7.5\n").replace("3.8730 7.5", "3.8730 7,5"))
    assert tabproof.run(spec, page).exit_code(strict=True) == 1
    decided = entry("accept", "7,5").replace("column: square", "column: seen")
    result = tabproof.run(spec, page, decisions=write(tmp_path, "decisions.yaml", "decisions:\n" + decided))
    assert result.cells.query("decided")[["status", "value"]].to_numpy().tolist() == [["unchecked", 7.5]]
    assert result.exit_code(strict=True) == 0


@pytest.mark.parametrize("changed", [0, 1])
def test_no_comment_is_lost_when_a_decision_changes(tmp_path, changed):
    block = "  - table: squares  # first\n    address: {n: 12}\n    column: root\n"
    block += "    action: keep\n    reason: |\n      No # 1\n"
    store = DecisionStore(write(tmp_path, "d.yaml", f"decisions:\n{block}  # between\n{entry().rstrip()}  # second\n"))
    before = store.decisions()
    after = before[changed].model_copy(update={"reason": "Again."})
    store.change([Change(before=before[changed], after=after)])
    assert store.decisions() == [after if at == changed else each for at, each in enumerate(before)]
    assert re.findall(r"# [a-z]+", store.path.read_text()) == ["# first", "# between", "# second"]


@pytest.mark.parametrize(
    "old",
    [
        entry(),
        "- table: squares  # mine\n  address: {n: 15}\n  column: square\n  raw: 228\n  action: keep\n  reason: Seen.\n",
    ],
)
def test_saving_keeps_comments_and_text(tmp_path, old):
    store = DecisionStore(
        write(tmp_path, "d.yaml", f"# Checked against the 1971 printing.\nversion: 1\ndecisions:\n{old}# The end.\n")
    )
    original = store.path.read_text()
    added = Decision(**decision(address={"n": 18}, raw=".3300", reason='no: "N" # 1e-3\nñ'))
    store.change([Change(after=added)])
    assert store.decisions() == [Decision(**decision()), added]
    store.change([Change(before=added)])
    assert store.path.read_text() == original


def test_only_the_page_itself_may_write(server):
    assert server.server_address[0] == "127.0.0.1"
    for headers in (
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"Content-Type": "text/plain"},
        {"Host": "elsewhere", "Origin": "http://elsewhere"},
    ):
        assert post(server, decision(), **headers) == 403
    assert post(server, decision(raw="1")) == post(server, decision(action="set", value="=1")) == 400
    assert not server.store.path.exists()


@pytest.mark.fast
def test_two_tabs_lose_nothing(server):
    other = decision(address={"n": 18}, column="root", raw="4.2476")
    assert (post(server, decision()), post(server, other), post(server, decision(action="accept"))) == (200, 200, 409)
    assert server.store.decisions() == [Decision(**decision()), Decision(**other)]


def test_several_changes_are_saved_whole_or_not_at_all(server):
    one, other = decision(), decision(address={"n": 18}, column="root", raw="4.2476")
    server.store.change([Change(after=one), Change(after=other)])
    with pytest.raises(DecisionError, match="elsewhere"):
        server.store.change([Change(before=one), Change(after=other)])
    server.store.change([Change(before=one, after=one | {"action": "accept"}), Change(before=other)])
    assert [each.action for each in server.store.decisions()] == ["accept"]


def test_the_whole_loop_in_a_browser(server, rerun, browser, tmp_path):
    from playwright.sync_api import expect

    browser.goto(server.url + "#findings")
    browser.wait_for_selector("body[data-reviewing]")
    browser.select_option("#status", "corrected")
    cards = browser.locator("article.finding")
    expect(cards).to_have_count(3)
    expect(cards.nth(0).locator("dd mark")).to_have_text(["7", "2"])
    expect(cards.nth(1)).to_contain_text("= 15^2 = 225")
    expect(cards.nth(2).locator("pre")).to_contain_text("<img/src/onerror=a()>")

    cards.nth(0).focus()
    for keys, card, shown in [
        ("a", 0, "accept"),
        ("kum", 0, "misprint"),
        ("v226\n", 1, "set 226"),
        ("nWorn.\n", 2, "Worn."),
        ("p", 2, "keep. Worn."),
    ]:
        browser.keyboard.type(keys)
        expect(cards.nth(card).locator(".decision")).to_contain_text(shown)

    browser.goto((tmp_path / "out/index.html").as_uri() + "#findings")
    browser.locator("#maps canvas").click(position={"x": 5 * 12 + 4, "y": 8})
    expect(browser.locator("#linked")).to_contain_text("n 15")
    browser.reload()
    expect(browser.locator("#linked")).to_contain_text("n 15")
    browser.fill("#search", "4.2476")
    expect(browser.locator("#suspects article")).to_have_count(1)
    rerun()
    decided = pd.read_parquet(tmp_path / "out/cells.parquet").query("decided")
    assert decided[["status", "value"]].to_numpy().tolist() == [
        ["corrected", 226],
        ["misprint", 4.2426],
        ["unchecked", 4.6944],
    ]
    assert "4.2476" in (tmp_path / "out/errata.html").read_text()
