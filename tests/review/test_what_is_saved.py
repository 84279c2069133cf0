"""The review saves exactly what the person saw. The tables are synthetic."""

import json
import random
import subprocess
import sys
import urllib.request

import pandas as pd
import pytest
from playwright.sync_api import expect

import tabproof
from helpers import press, typewritten, write
from tabproof.decisions.anchors import anchor_of
from tabproof.errors import DecisionError
from tabproof.review import open_review
from tabproof.review.book import Request
from tabproof.review.history import History

FARMS = [["Farm", "Oats", "Rye"], ["Hill", "4817", "9035"], ["Mill", "2260", "7481"], ["Moor", "6394", "1528"]]
FARMS += [["Vale", "9352", "3946"], ["Total", "22523", "21990"]]  # the total needs 9052
MILLS = [["Mill", "Flour", "Bran"], ["Upper", "5173", "814"], ["Lower", "2958", "637"], ["Old", "7426", "295"]]
MILLS += [["New", "3861", "948"], ["Total", "19418", "2794"]]  # and this one 2694
PRICES = [["Grain", "Price", "Duty"], *([name, f"1{at}.{at}5", "2.50"] for at, name in enumerate("ABCDEFG"))]


def book_of(*tables):
    return "\f".join(f"Table {at}. Of {rows[0][0]}s\n{typewritten(rows)}" for at, rows in enumerate(tables, 1))


@pytest.fixture
def review(browser, serve, tmp_path):
    """Runs a text and opens its review. The server's `published()` gives what a fresh run makes of the decisions."""

    def start(text, at=""):
        source = write(tmp_path, "book.txt", text)
        tabproof.run("auto", source, tmp_path / "out")
        server = serve(tmp_path / "out")
        server.published = lambda: tabproof.run("auto", source, decisions=server.store.path).numbers
        visit(browser, server.url + at)
        return server

    return start


def visit(page, url):
    page.goto(url)
    page.wait_for_selector("body[data-reviewing]")
    return page


def choose(page, text, table=None):
    if table is not None:
        page.locator(".entry").nth(table).click()
    page.locator("#table-grid :is(td, th)").get_by_text(text, exact=True).click()


def button(page, name):
    return page.get_by_role("button", name=name).first


def actions(server):
    return [(each.action, each.value or each.text) for each in server.store.decisions()]


def test_a_double_click_makes_one_change_and_undo_names_it_even_after_a_reload(review, browser):
    server = review(book_of(FARMS, MILLS), "#questions")
    expect(browser.locator("#left")).to_have_text("2 left")
    button(browser, "keep as").dblclick(delay=60)
    expect(browser.locator("#left")).to_have_text("1 left")
    button(browser, "type a value").click()
    browser.keyboard.type("77")
    button(browser, "Save").dblclick(delay=60)
    press(browser, "")
    assert len(server.state()["history"]) == 2
    browser.reload()
    expect(browser.locator("#undo")).to_contain_text(": 77")
    browser.locator("#undo").dblclick(delay=60)
    expect(browser.locator("#undo")).to_contain_text("Undo: keep")
    press(browser, "")
    assert {action for action, _ in actions(server)} == {"keep"}


def test_a_button_shows_the_value_that_will_be_published(review, browser):
    server = review(book_of([*PRICES, ["H", "6s.", "0.50 —"]]))
    browser.locator(".entry").click()
    shown = []
    for column in (1, 2):
        browser.locator("#table-grid tbody tr").last.locator("td").nth(column).click()
        shown.append(float(button(browser, "keep as").inner_text().split()[-1]))
        press(browser, "p")
    assert server.published().query("labels == 'H'")["value"].tolist() == shown


def test_undo_asks_before_it_takes_back_what_was_done_elsewhere(review, browser):
    server = review(book_of(FARMS, MILLS))
    choose(browser, "Oats", table=0)
    press(browser, "eBarley\n", "]")
    expect(browser.locator("#table-title")).to_contain_text("Mills")
    press(browser, "u")
    expect(browser.locator("#review-panel")).to_contain_text("another table: change the header “Oats” to “Barley”")
    press(browser, "Escape")
    choose(browser, "Bran")
    press(browser, "eHusks\n")
    other = visit(browser.context.browser.new_page(), server.url)
    press(other, "u")
    expect(other.locator("#review-panel")).to_contain_text("another tab: change the header “Bran”")
    browser.route("**/version", lambda route: route.abort())  # so the first tab stays out of date
    press(other, "u")
    press(browser, "u")
    expect(browser.locator("#toast")).to_contain_text("Not undone")
    assert actions(server) == [("head", "Barley")]
    expect(browser.locator("#undo")).to_contain_text("Barley")


def test_the_findings_are_current_and_do_not_overwrite_a_settled_cell(review, browser):
    server = review(book_of(FARMS))
    choose(browser, "9352", table=0)
    press(browser, "v9052\n", "Escape", "f")
    expect(browser.locator("#urgent")).to_be_hidden()
    expect(browser.locator('.tiles [data-status="doubtful"] b')).to_have_text("0")
    browser.fill("#search", "9352")
    card = browser.locator("article.finding", has_text="Saved: set 9052")
    expect(card.locator("dd").last).to_have_text("9052")
    card.focus()
    press(browser, "a")
    expect(browser.locator("#toast")).to_contain_text("settled already")
    assert actions(server) == [("set", "9052")]


def test_an_edit_in_an_outdated_tab_is_refused_and_its_text_is_kept(review, browser):
    server = review(book_of(FARMS))
    choose(browser, "Oats", table=0)
    browser.keyboard.type("eWheat")
    other = visit(browser.context.browser.new_page(), server.url)
    choose(other, "Oats", table=0)
    press(other, "eBarley\n")
    press(browser, "Enter")
    expect(browser.locator("#review-panel")).to_contain_text("Not saved. The book was changed in another tab")
    expect(browser.locator("#review-panel input")).to_have_value("Wheat")
    expect(browser.locator("#table-grid th").nth(1)).to_have_text("Barley")
    assert actions(server) == [("head", "Barley")]
    press(browser, "Enter")
    expect(browser.locator("#table-grid th").nth(1)).to_have_text("Wheat")


def test_the_one_editor_stays_with_its_cell(review, browser):
    server = review(book_of(FARMS))
    choose(browser, "4817", table=0)
    browser.keyboard.type("v")
    choose(browser, "Rye")
    browser.keyboard.type("eBarley\n")  # an editor that holds no text gives way
    choose(browser, "9352")
    browser.keyboard.type("v90")
    expect(browser.locator("#table-grid th").nth(2)).to_have_text("Barley")  # a check has finished meanwhile
    choose(browser, "2260")
    press(browser, "52\n")
    assert [each.at.text for each in server.store.decisions()] == ["9035", "9352"]
    assert actions(server) == [("head", "Barley"), ("set", "9052")]


@pytest.mark.parametrize(("point", "typed", "values"), [(".", "1234", [1234, 1234]), (",", "7,25", [7.25, 7.25])])
def test_typed_numbers_are_not_repaired_and_follow_their_column(review, browser, point, typed, values):
    server = review(book_of([[text.replace(".", point) for text in row] for row in PRICES]))
    choose(browser, f"11{point}15", table=0)
    press(browser, f"e{typed}\n", "ArrowDown", f"v{typed}")
    expect(browser.locator("#review-panel")).to_contain_text(f"It will be published as {values[1]}")
    press(browser, "Enter")
    assert server.published().query("heads == 'Price'")["value"].tolist()[1:3] == values


def test_joining_and_splitting_columns_have_a_preview(review, browser):
    server = review(book_of(FARMS))
    choose(browser, "4817", table=0)
    press(browser, "cj")
    expect(browser.locator(".previews .changed").last).to_have_text("9352 3946")
    assert actions(server) == []
    button(browser, "Apply").click()
    expect(browser.locator("#table-grid th").last).to_have_text("Oats Rye")
    choose(browser, "4817 9035")
    press(browser, "cs")
    expect(browser.locator(".previews table").last.locator("td").nth(2)).to_have_text("9035")


def test_only_the_chosen_check_is_rejected_and_a_misprint_asks_for_its_value(review, browser):
    chance, rows = random.Random(1), [["Town", "Men", "Women", "Old", "Young", "Total"]]
    for town in ("Ash", "Birch", "Cedar", "Elm", "Fir", "Hazel"):
        men, women, old = (chance.randrange(2000, 4000) for _ in range(3))
        rows.append([town, *map(str, (men, women, old, men + women - old, men + women))])
    server = review(book_of(rows))
    choose(browser, rows[1][5], table=0)
    expect(browser.locator(".checks button")).to_have_count(2)
    second = browser.locator(".checks .check").last.inner_text()
    press(browser, "d")
    expect(browser.locator(".checks .check")).to_have_text([second])
    press(browser, "m")
    expect(browser.locator("#review-panel")).to_contain_text("should have printed")
    press(browser, "5\n")
    assert actions(server)[1:] == [("misprint", "5")]


def test_a_doubtful_join_is_answered_with_the_mouse_and_published(review, browser):
    halves = FARMS[:3], [["Farm", "Oats", "Ryes and peas"], *FARMS[3:]]
    server = review("\f".join("Table 1. Farms\n" + "".join("\t".join(row) + "\n" for row in rows) for rows in halves))
    browser.click('#tabs [href="#questions"]')
    button(browser, "yes, join them").click()
    expect(browser.locator(".question .check")).to_contain_text("22523 ≠")
    numbers = server.published()
    assert numbers["table"].nunique() == 1 and set(numbers.query("heads == 'Rye'")["status"]) == {"verified"}


def test_an_edit_is_offered_for_the_whole_series_and_undone_at_once(review, browser):
    table = "".join("\t".join(row) + "\n" for row in FARMS[:5])
    server = review("\f".join(f"Table 1. Crops, {year}\n{table}" for year in (1901, 1911, 1921)))
    choose(browser, "Rye", table=1)
    press(browser, "eBarley\n")
    expect(browser.locator(".previews figcaption")).to_have_text(["Table 1. Crops, 1901", "Table 1. Crops, 1921"])
    button(browser, "Apply to all").click()
    expect(browser.locator("#undo")).to_contain_text("in 2 other tables")
    press(browser, "Escape", "s")
    expect(browser.locator("#series h2")).to_contain_text("24 rows from 3 tables")
    with browser.expect_download() as download:
        browser.locator("#series").get_by_text("CSV").click()
    assert set(pd.read_csv(download.value.path())["header"]) == {"Oats", "Barley"}
    press(browser, "u")
    assert actions(server) == [("head", "Barley")]


def test_a_search_puts_the_table_with_that_title_first_and_a_download_marks_doubts(review, browser):
    titles = "Table 1. Pipes of 1375 mm", "Table 2. Pipes of 375 mm"
    review("\f".join(f"{title}\n{typewritten(rows)}" for title, rows in zip(titles, (MILLS, FARMS), strict=True)))
    press(browser, "/", "375 mm", "Enter", "Enter")
    expect(browser.locator("#table-title")).to_contain_text("of 375 mm")
    with browser.expect_download() as download:
        press(browser, "s")
    text = download.value.path().read_text()
    assert text.startswith("\ufeffFarm,Oats,Rye,doubtful\n") and "Vale,9352,3946,Oats\n" in text
    assert download.value.suggested_filename.startswith("book_")


# It dies as soon as it has written its first decision, before it can answer.
DYING_SERVER = """
import os, sys
from tabproof.review import decision_store, open_review
write = decision_store.write_atomically
decision_store.write_atomically = lambda *arguments: (write(*arguments), os._exit(1))
server = open_review(sys.argv[1], None, 0)
print(server.url, flush=True)
server.serve_forever()
"""


def test_no_answer_is_lost_or_doubled_when_the_server_dies_between_the_write_and_the_reply(browser, serve, tmp_path):
    tabproof.run("auto", write(tmp_path, "book.txt", book_of(FARMS)), out := tmp_path / "out")
    with subprocess.Popen([sys.executable, "-c", DYING_SERVER, out], stdout=subprocess.PIPE, text=True) as dying:
        try:
            choose(visit(browser, url := dying.stdout.readline().strip()), "Vale", table=0)
            browser.keyboard.type("raDale\n")
            expect(browser.locator("#review-status")).to_contain_text("tabproof is not running")
            browser.keyboard.type("tHarvest\n")
            expect(browser.locator("#review-status")).to_contain_text("2 changes will be saved")
        finally:
            dying.kill()
    server = serve(out)
    expect(browser.locator("#table-title")).to_contain_text("Harvest")
    expect(browser.locator("#review-status")).not_to_contain_text("not running")
    assert server.url == url and actions(server) == [("add row", "Dale"), ("title", "Harvest")]


def random_request(review, chance, number):
    state, shelf = review.state(), review.live().tables(review.store.read())
    request = {"id": str(number), "revision": state["revision"]}
    if state["history"] and number % 3 == 2:
        return Request(**request, undo=state["history"][-1]["id"])
    table = chance.choice(shelf.tables).table
    row = chance.choice(table.rows)
    at = anchor_of(row, chance.choice(list(row.cells)))
    value = str(chance.randrange(9000))
    action, more = chance.choice(
        [
            ("set", {"value": value}), ("keep", {}), ("misprint", {"value": value}), ("cell", {"text": value}),
            ("label", {"text": "Glen"}), ("head", {"text": "Acres"}), ("total row", {}), ("not data", {}),
            ("split table", {}), ("no column", {}), ("add row", {"text": "Dale"}), ("reject", {"relation": "sum"}),
        ]
    )  # fmt: skip
    return Request(**request, decisions=[{"at": at, "action": action, "reason": "Seen.", **more}])


@pytest.mark.parametrize("seed", range(3))
def test_a_fresh_run_publishes_what_the_server_showed_after_random_edits_and_undos(seed, tmp_path):
    source, chance = write(tmp_path, "book.txt", book_of(FARMS, MILLS)), random.Random(seed)
    tabproof.run("auto", source, out := tmp_path / "out")
    with open_review(str(out), None, 0) as server:
        for number in range(10):
            request = random_request(server.review, chance, number)
            try:
                server.review.carry_out(request)
            except DecisionError:
                continue
            revision = server.state()["revision"]
            server.review.carry_out(request)
            assert server.state()["revision"] == revision
        state = server.state()
        views = {
            entry["key"]: json.loads(server.part(entry["view"]).split(",", 1)[1][:-3]) for entry in state["changed"]
        }
        downloaded = pd.read_parquet(write(tmp_path, "numbers.parquet", server.review.download("numbers.parquet")))
    fresh = tabproof.run("auto", source, out)
    reported = json.loads(
        (out / "index.html").read_text().split('id="data" type="application/json">')[1].split("</")[0]
    )
    assert views and [entry["key"] for entry in reported["tables"]] == state["order"]
    for entry in (entry for entry in reported["tables"] if entry["key"] in views):
        part = (out / "index.html").read_text().split(f'id="part-{entry["view"]}" type="application/json">')[1]
        cells = json.loads(part.split("</")[0])["cells"]
        for name in ("text", "labels", "published", "status"):
            assert cells[name] == views[entry["key"]]["cells"][name], name
    pd.testing.assert_frame_equal(downloaded, fresh.numbers)


def test_errors_have_codes_and_an_edit_by_hand_is_a_revision(serve, tmp_path):
    tabproof.run("auto", write(tmp_path, "book.txt", book_of(FARMS)), tmp_path / "out")
    server = serve(tmp_path / "out")

    def post(**request):
        headers = {"Origin": server.url[:-1], "Content-Type": "application/json"}
        sent = urllib.request.Request(server.url + "changes", json.dumps(request).encode(), headers)
        try:
            return json.load(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(sent))
        except urllib.error.HTTPError as error:
            return json.load(error)

    first, at = server.state()["revision"], {"source": "book.txt", "line": 3, "across": 18, "text": "4817"}
    title = {"at": at, "action": "title", "text": "Corn", "reason": "Seen."}
    assert post(id="a", revision=first, name="retitle", decisions=[title])["history"][0]["name"] == "retitle"
    assert post(id="b", revision=first, decisions=[title])["code"] == "stale"
    assert post(id="c", revision=first + 1, decisions=[title | {"at": at | {"text": "1"}}])["code"] == "does_not_fit"
    assert post(id="d", revision=first + 1, decisions=[{"action": "set"}])["code"] == "invalid"
    server.store.path.write_text("decisions: []\n")
    record = History(server.review.kept.folder / "history.json", server.store).read()
    assert (record.revision, record.steps) == (first + 2, [])
