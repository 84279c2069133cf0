"""What the report puts first, what it counts, and its page view."""

import json
import re

import pandas as pd
import pytest

import tabproof
from helpers import BOOKS, ROOT, SQUARES, book_text, squares, write
from synthetic import page_lines, worn_page
from tabproof.decisions import Decisions
from tabproof.frames import STATUSES
from tabproof.report import large_parts


def findings_of(out):
    data = re.search(r'<script id="data" type="application/json">(.*?)</script>', (out / "index.html").read_text())
    return pd.DataFrame(json.loads(data[1])["findings"])


def run_text(folder, text, spec=SQUARES):
    result = tabproof.run(write(folder, "spec.yaml", spec), write(folder, "page.txt", text), folder / "out")
    return result, findings_of(folder / "out")


@pytest.fixture(scope="module")
def bhatt(tmp_path_factory):
    folder, text = tmp_path_factory.mktemp("bhatt"), book_text("bhatt-1970")
    result = tabproof.run("bhatt-1970", write(folder, "book.txt", text[: text.index("ERRATA")]), folder / "out")
    return result, folder / "out"


def test_bhatts_errata_come_first(bhatt):
    listed = pd.read_csv(bhatt[1] / "discrepancies.csv", dtype={"raw": str}).query(
        "status == 'corrected' and rank <= 80"
    )
    errata = {(each.table, each.raw) for each in list(Decisions.read(ROOT / "data/decisions/bhatt-1970.yaml"))}
    assert len(errata & set(zip(listed["table"], listed["raw"], strict=True))) >= 30
    ranks = listed.set_index("raw")["rank"]
    assert ranks["461.110"] < 20 and ranks["1.571"] == ranks["1.539"]
    assert (listed["rank"] == ranks["763.2"]).sum() == 10


def test_the_headline_the_tiles_and_the_lists_count_the_same_cells(bhatt):
    (result, out), found = bhatt, findings_of(bhatt[1])
    tiles = re.findall(r'class="status (\w+)">\w+</span><b>([\d,]+)</b>', (out / "index.html").read_text())
    tiles = {status: int(count.replace(",", "")) for status, count in tiles}
    verdict = result.summary["book"][0]["verdict"]
    assert verdict.startswith(f"Of {sum(tiles.values()):,} cells, {tiles['verified']:,} are verified")
    assert f"{(found['part'] == 2).sum()} cells are corrected" in verdict and not (found["part"] == 1).any()
    assert all((found["status"] == each).sum() == tiles[each] for each in STATUSES if each not in STATUSES[:3:2])
    assert not found["group"].str.contains("misread", case=False).any()


@pytest.mark.fast
def test_the_headline_speaks_of_one_cell_in_the_singular(tmp_path):
    result, _ = run_text(tmp_path, squares().replace("144", "l44"))
    assert "1 agrees after a repair" in result.summary["book"][0]["verdict"]


def test_scraps_are_few_and_stand_below_the_cells(bhatt, book):
    found = findings_of(bhatt[1])
    scraps = found[found["status"] == "unplaced"]
    assert len(scraps) < 40 and scraps["rank"].min() > found.loc[found["address"].notna(), "rank"].max()
    control, out = book("mn6-conduit")
    assert (findings_of(out)["status"] == "unplaced").sum() == 1 and control.summary["unplaced_numbers"] < 70


@pytest.mark.fast
def test_the_books_own_confusions_are_routine_however_large(tmp_path):
    lines = squares(100, 299).splitlines(True)
    for at in range(3, 200, 7):
        n, square, root = lines[at].split()
        lines[at] = f"{n} {square.replace('1', '7', 1)} {root}\n"
    _, found = run_text(tmp_path, "".join(lines).replace("12.2474", "12.2974"))
    assert found.query("part == 2")["raw"].tolist() == ["12.2974"] and found["raw"].iloc[0] == "12.2974"
    assert (found["confusion"] == "7 for 1").sum() > 10


@pytest.mark.fast
def test_declared_numbers_leave_the_unplaced_list_and_others_stay(tmp_path):
    spec = "not_tables: [Errata]\n" + SQUARES.replace("decimals: 4", "decimals: 4, apart: true")
    result, _ = run_text(tmp_path, squares() + "Roots\n3.8730\n3.8731\nErrata\n12 7 4.5\n", spec)
    assert [note["raw"] for note in result.summary["unplaced"]] == ["3.8731"]
    assert [note["reason"][:10] for note in result.summary["apart"]] == ["3 numbers ", "1 numbers "]


@pytest.fixture(scope="module")
def scans(tmp_path_factory):
    """Two synthetic pages with a misprint each and a column that the spec lacks. The second lies on its side."""
    folder = tmp_path_factory.mktemp("scans")
    for number, (first, right, wrong) in enumerate([(10, "4.0000", "4.0900"), (30, "6.0000", "6.0500")]):
        rows = [
            [*line.split(), f"{70 + 3 * at % 17}.5"]
            for at, line in enumerate(squares(first, first + 19).replace(right, wrong).splitlines())
        ]
        image = worn_page(page_lines(rows), "Times-Bold").rotate(90 * number, expand=True)
        image.save(write(folder, f"pages/{number}.png", ""))
    spec = SQUARES.replace("decimals: 4", "decimals: 4, title: Square root, unit: cm").replace(
        "min: 1", "min: 1, unit: cm2"
    )
    return write(folder, "spec.yaml", spec), folder / "pages"


def test_the_page_view_offline_and_with_pages_beside_it(scans, cache, browser, tmp_path, monkeypatch):
    from playwright.sync_api import expect

    monkeypatch.setattr(large_parts, "_INLINE_BYTES", 0)
    tabproof.run(*scans, tmp_path, cache=cache)
    monkeypatch.setattr(
        large_parts, "_INLINE_BYTES", sum(path.stat().st_size for path in (tmp_path / "pages").iterdir()) - 1000
    )
    tabproof.run(*scans, tmp_path, cache=cache)
    (beside,) = (tmp_path / "pages").iterdir()
    browser.goto((tmp_path / "index.html").as_uri() + "#findings")
    expect(browser.locator("#urgent article").first).to_contain_text(re.compile(r"Square root \(cm\)n (16|36) cm2"))
    for at in (0, 1):
        browser.locator("#urgent .on-page").nth(at).click()
        expect(browser.locator("#scan .sheet i.misprint.chosen")).to_have_count(1)
        expect(browser.locator("#grid td.misprint.chosen")).to_have_text(re.compile(r"[46]\.0000"))
        expect(browser.locator("#scan .sheet i.verified")).to_have_count(59)
        expect(browser.locator("#scan .sheet i.unplaced")).to_have_count(20)
        first, last = (browser.locator("#scan .sheet i.verified").nth(n).bounding_box() for n in (0, 58))
        assert last["x"] > first["x"] and last["y"] > first["y"] + 200  # it is upright
        browser.keyboard.press("Escape")

    browser.click("#open-pages")
    browser.select_option("#which", "0")
    browser.locator("#grid td", has_text="3.8730").click()
    expect(browser.locator("#scan .sheet i.chosen")).to_have_attribute("title", "3.8730: verified")
    browser.locator("#scan .sheet i[title^='144:']").click()
    expect(browser.locator("#grid td.chosen")).to_have_text("144")
    width = browser.locator("#scan .sheet").bounding_box()["width"]
    browser.keyboard.press("+")
    assert browser.locator("#scan .sheet").bounding_box()["width"] == pytest.approx(1.25 * width, abs=1)

    beside.unlink()
    browser.reload()
    browser.click("#open-pages")
    browser.select_option("#which", beside.stem)
    expect(browser.locator("#scan")).to_contain_text("not in index.html")


def test_any_cell_and_any_group_is_decided_from_the_page(scans, cache, browser, serve, tmp_path, monkeypatch):
    from playwright.sync_api import expect

    monkeypatch.setattr(large_parts, "_INLINE_BYTES", 0)
    tabproof.run(*scans, tmp_path, cache=cache)
    browser.goto(serve(tmp_path).url)
    browser.wait_for_selector("body[data-reviewing]")
    browser.click("#open-pages")
    browser.locator("#grid td", has_text="3.8730").click()
    browser.keyboard.type("v3.8731\n")
    expect(browser.locator("#chosen .decision")).to_contain_text("set 3.8731")
    browser.locator("#grid td", has_text="100").click()
    browser.locator("#grid td", has_text="144").click(modifiers=["Shift"])
    for key, decided in (("p", 4), ("u", 1), ("p", 4)):
        browser.keyboard.press(key)
        expect(browser.locator("#scan .sheet i.decided")).to_have_count(decided)
    cells = tabproof.run(*scans, tmp_path, cache=cache).cells.query("decided")
    assert cells["value"].tolist() == [100, 121, 144, 3.8731]


def test_a_run_and_a_folded_group_are_each_decided_with_one_key(browser, serve, tmp_path):
    from playwright.sync_api import expect

    text = squares().replace("15 225", "15 256").replace("16 256 4", "16 225 4").replace("3.", "3,")
    run_text(tmp_path, text)
    server = serve(tmp_path / "out")
    browser.goto(server.url + "#findings")
    browser.wait_for_selector("body[data-reviewing]")
    browser.keyboard.type("jm")
    expect(browser.locator("article.run")).to_contain_text(re.compile("holds the other's value.*2 of 2 saved"))
    browser.keyboard.press("a")
    expect(browser.locator("#routine summary")).to_contain_text("6 of 6 saved")
    assert [each.action for each in server.store.decisions()] == ["misprint"] * 2 + ["accept"] * 6


def test_each_page_is_decoded_once(tmp_path, monkeypatch):
    from tabproof.extract import page_tasks

    def counting(path, page, load=page_tasks.load_picture):
        with (tmp_path / "decoded").open("a") as log:
            log.write(f"{path.name}\n")
        return load(path, page)

    monkeypatch.setattr(page_tasks, "load_picture", counting)
    for _ in range(2):
        result = tabproof.run("specimen", BOOKS / "specimen", tmp_path / "out")
    assert result.cells["reason"].str.contains("second look").any()
    assert sorted((tmp_path / "decoded").read_text().split()) == [f"synthetic-{n}.png" for n in (1, 2, 3)]
