"""Serve one report on loopback, and take decisions from that page alone."""

import json
import re
from functools import lru_cache
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from math import nan
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from tabproof.api import decisions_of
from tabproof.clean.numbers import Parser
from tabproof.clean.parts import read_in_parts
from tabproof.errors import DecisionError, TabproofError
from tabproof.frames import read_parquet
from tabproof.project import Book
from tabproof.publish.decisions import Decision, outcome
from tabproof.review.store import Change, ConflictError, Store
from tabproof.spec import Notation
from tabproof.wording import address_json

_FILES = {"/": "index.html", **{f"/{name}": name for name in ("index.html", "errata.html", "discrepancies.csv")}}
_PAGE = re.compile(r"/(pages/[0-9]{1,6}\.js)")
_KINDS = {".html": "text/html", ".csv": "text/csv", ".js": "text/javascript"}
# The last keeps another site from loading a page's script, and with it the scan.
_GUARDS = {
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_LONGEST_REQUEST = 20_000_000


class ReviewServer(ThreadingHTTPServer):
    def __init__(self, reports: Path, published: Path, decisions: Path, port: int) -> None:
        self.reports, self.published, self.store = reports, published, Store(decisions)
        self.store.decisions()  # a broken file is reported now, not at the first key
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise TabproofError(
                f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
            ) from error
        self.hosts = {f"{name}:{self.server_port}" for name in ("127.0.0.1", "localhost")}
        self.url = f"http://127.0.0.1:{self.server_port}/"

    def check(self, decisions: list[Decision]) -> None:
        """Refuse now what would stop the next run."""
        path = self.published / "cells.parquet"
        cells, readings = _readings(path, path.stat().st_mtime_ns)
        package = json.loads((self.published / "datapackage.json").read_bytes())
        parser = Parser(Notation(**package["tabproof"]["notation"]))
        in_parts = {
            (Path(each["path"]).stem, field["name"]): field.get("in_parts")
            for each in package["resources"]
            for field in each["schema"]["fields"]
        }
        for decision in decisions:
            raw = decision.raw or ""
            at = readings.get((decision.table, address_json(decision.address), decision.column, raw))
            if at is None:
                raise DecisionError("the published data has no such reading. Reload the page.")
            cell, worths = cells.iloc[at], in_parts.get((decision.table, decision.column))
            as_read = read_in_parts(raw, worths, parser).number if worths else parser.parse(raw)
            reading = as_read.value if cell["status"] in ("corrected", "misprint") else cell["value"] if raw else nan
            if decision.action != "note":
                outcome(decision, pd.Series({**cell, "reading": reading, "decimals": 0, "shown": 0}))


@lru_cache(maxsize=1)
def _readings(path: Path, _changed: int) -> tuple[pd.DataFrame, dict[tuple[str, ...], int]]:
    """The audit trail, and the place in it of each cell's reading."""
    cells = read_parquet(path)
    keys = zip(cells["table"], cells["address"], cells["column"], cells["raw"].fillna(""), strict=True)
    return cells, {key: at for at, key in enumerate(keys)}


def open_review(target: str, decisions: Path | None, port: int) -> ReviewServer:
    """`target` is the name of a book in this project, or the folder that `tabproof run` wrote."""
    folder = Path(target)
    if (folder / "index.html").is_file() and (folder / "cells.parquet").is_file():
        return ReviewServer(folder, folder, decisions or decisions_of(folder), port)
    if not (Path("reports") / folder.name / "index.html").is_file() or not folder.name:
        remedy = "Run `dvc repro` first, or name the --out folder of `tabproof run`."
        raise TabproofError(f"{target}: has no report. {remedy}")
    book = Book(folder.name)
    return ReviewServer(book.reports, book.published, decisions or book.decisions, port)


class _Handler(BaseHTTPRequestHandler):
    server: ReviewServer
    timeout = 30

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        name = page[1] if (page := _PAGE.fullmatch(path)) else _FILES.get(path)
        if self.headers["Host"] not in self.server.hosts:  # a foreign name that was pointed at this machine
            self._answer(HTTPStatus.FORBIDDEN, {"error": "unknown host."})
        elif path == "/decisions":
            self._answer_decisions(HTTPStatus.OK)
        elif name and (file := self.server.reports / name).is_file():
            self._send(HTTPStatus.OK, _KINDS[file.suffix], file.read_bytes())
        else:
            self._answer(HTTPStatus.NOT_FOUND, {"error": "not found."})

    def do_POST(self) -> None:
        host, length = self.headers["Host"], self.headers.get("Content-Length", "")
        is_own = host in self.server.hosts and self.headers["Origin"] == f"http://{host}"
        if not is_own or self.headers.get_content_type() != "application/json":
            return self._answer(HTTPStatus.FORBIDDEN, {"error": "only the review page itself may write."})
        if self.path != "/decisions" or not length.isdecimal() or int(length) > _LONGEST_REQUEST:
            return self._answer(HTTPStatus.BAD_REQUEST, {"error": "not a decision."})
        try:
            body = self.rfile.read(int(length)).strip()
            changes = TypeAdapter(list[Change]).validate_json(body if body.startswith(b"[") else b"[%b]" % body)
            self.server.check([change.after for change in changes if change.after])
            self.server.store.change(changes)
        except ValidationError as error:
            fault = error.errors()[0]
            message = "type a plain number, such as 0.33." if "value" in fault["loc"] else fault["msg"]
            return self._answer_decisions(HTTPStatus.BAD_REQUEST, message)
        except (TabproofError, OSError) as error:
            status = HTTPStatus.CONFLICT if isinstance(error, ConflictError) else HTTPStatus.BAD_REQUEST
            return self._answer_decisions(status, str(error))
        return self._answer_decisions(HTTPStatus.OK)

    def _answer_decisions(self, status: HTTPStatus, error: str | None = None) -> None:
        try:
            self._answer(
                status, {"decisions": [each.model_dump() for each in self.server.store.decisions()], "error": error}
            )
        except DecisionError as broken:
            self._answer(HTTPStatus.CONFLICT, {"error": str(broken)})

    def _answer(self, status: HTTPStatus, content: dict[str, Any]) -> None:
        self._send(status, "application/json", json.dumps(content).encode())

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        headers = {
            "Content-Type": f"{kind}; charset=utf-8",
            "Content-Length": str(len(body)),
            "Cache-Control": "no-store",
        }
        for name, value in (headers | _GUARDS).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: Any) -> None:
        """Stay quiet: the page says what was saved."""
