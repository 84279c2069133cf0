"""The app, from a dropped file to a download. The pages are synthetic."""

import base64
import json
import threading
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

import openpyxl
import pytest
from playwright.sync_api import expect

from helpers import press, write
from synthetic import page_lines, pdf_of
from tabproof import limits
from tabproof.app.books import safe_name
from tabproof.app.server import AppServer
from tabproof.errors import TabproofError

FARMS = [["Farm", "Oats", "Rye"], ["Hill", "4817", "9035"], ["Mill", "2260", "7481"], ["Moor", "6394", "1528"]]
FARMS += [["Vale", "9352", "3946"], ["Total", "22523", "21990"]]  # the total needs 9052
CSV = "".join(",".join(row) + "\n" for row in FARMS)
DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, content] of files) dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
  document.querySelector("#drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""  # noqa: E501


@contextmanager
def running(folder):
    with AppServer(folder, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def ask(server, path, content=None, **headers):
    is_a_file = isinstance(content, bytes)
    headers = {"Origin": server.url[:-1], "Content-Type": "text/plain" if is_a_file else "application/json"} | headers
    body = content if is_a_file or content is None else json.dumps(content).encode()
    request = urllib.request.Request(server.url + path, body, headers, method="PUT" if is_a_file else None)
    try:
        return json.load(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request))
    except urllib.error.HTTPError as error:
        return json.load(error)


def once_ended(server):
    for _ in range(1200):
        books = ask(server, "books")["books"]
        if all(task["state"] != "waiting" for book in books for task in book["tasks"].values()):
            return {book["name"]: book["tasks"]["run"] for book in books}
        time.sleep(0.1)
    pytest.fail("the work did not end")


def test_from_a_dropped_pdf_to_a_workbook_with_the_answers(browser, tmp_path):
    pdf = pdf_of(["Table 1. Harvest", "", *page_lines(FARMS)], "Courier", 10)
    files = {"<b>Farms.pdf": pdf, "broken.png": b"\x89PNG no", "typed.csv": CSV.replace("7481", "7431").encode()}
    with running(tmp_path) as server:
        browser.goto(server.url)
        browser.evaluate(DROP, [[name, base64.b64encode(content).decode()] for name, content in files.items()])
        browser.get_by_role("button", name="Start").click()
        expect(browser.locator("#message")).to_contain_text("Started")
        browser.reload()
        expect(browser.locator(".book")).to_contain_text("1 differs", timeout=120_000)
        expect(browser.locator(".book h3")).to_have_text("<b>Farms")
        expect(browser.locator(".book .problem")).to_contain_text("broken.png")

        browser.get_by_role("link", name="Review").click()
        browser.wait_for_selector("body[data-reviewing]")
        browser.click('#tabs [href="#questions"]')
        browser.locator(".candidate", has_text="9052").click()
        press(browser, "")
        browser.get_by_role("link", name="All books").click()
        with browser.expect_download() as download:
            browser.get_by_role("link", name="Excel").click()
        download.value.save_as(tmp_path / download.value.suggested_filename)
        browser.get_by_role("link", name="See the differences").click()
        expect(browser.locator("td.big").first).to_have_text("7431")
    rows = list(openpyxl.load_workbook(tmp_path / "b-Farms-tables.xlsx").active.values)
    assert (
        rows[0][0].startswith("Table 1. Harvest")
        and rows[1] == ("Farm", "Oats", "Rye")
        and rows[5] == ("Vale", 9052, 3946)
    )
    assert "9052" in (tmp_path / "b-Farms/out/decisions.yaml").read_text()


def test_work_is_cancelled_or_goes_on_after_a_restart_and_a_bad_book_spoils_no_other(tmp_path):
    with running(tmp_path) as server:
        for name, content in (("good", CSV.encode()), ("bad", b"\0\1\2"), ("unwanted", CSV.encode())):
            ask(server, "books", {"title": name})
            ask(server, f"books/{name}/sources?name=page.csv", content)
            ask(server, f"books/{name}/run", {})
        ask(server, "books/unwanted/cancel", {})
        with pytest.raises(TabproofError, match="open on this folder already"):
            AppServer(tmp_path, 0)
    assert not (tmp_path / "good/out/index.html").exists()
    with running(tmp_path) as again:
        tasks = once_ended(again)
    assert again.url == server.url and (tmp_path / "good/out/numbers.parquet").is_file()
    assert {name: task["state"] for name, task in tasks.items()} == {
        "good": "done",
        "bad": "failed",
        "unwanted": "cancelled",
    }
    assert tasks["bad"]["message"].startswith("page.csv")


@pytest.mark.fast
def test_uploads_are_guarded(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    write(tmp_path, "books/mine/notes.txt", "Not a book.")
    with running(tmp_path / "books") as server:
        assert "is no page" in ask(server, "books", {"title": "a", "pages": "x"})["error"]
        assert ask(server, "books", {"title": "../mine"}) == {"name": "mine-2"}
        path = "books/mine-2/sources?name=..%2F..%2Fpage.txt"
        assert ask(server, path, b"1", Origin="http://localhost:1")["code"] == "forbidden"
        assert ask(server, "books", Host="elsewhere")["code"] == "forbidden"
        assert "over 10 bytes" in ask(server, path, b"12345678901")["error"]
        assert ask(server, path, b"1") == {} and "already" in ask(server, path, b"2")["error"]
        assert ask(server, "books/mine/sources?name=a", b"1")["code"] == "not_found"
    assert [path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("page.txt")] == [
        "books/mine-2/sources/page.txt"
    ]


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("vol 1/p2.png", "vol 1 - p2.png"),
        ("..\\.hidden", "hidden"),
        ("Ernte ü.pdf", "Ernte ü.pdf"),
        ("a\0:b", "a__b"),
        ("..", "file"),
    ],
)
def test_a_files_name_stays_a_name(name, safe):
    assert safe_name(name) == safe
