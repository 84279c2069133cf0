"""Serve one report on loopback, and take decisions from that page alone."""

import json
import re
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from tabproof.api import decisions_of, kept_for_review
from tabproof.chain import RECORD
from tabproof.decisions import Decisions
from tabproof.errors import DecisionError, TabproofError
from tabproof.project import Book
from tabproof.report import large_parts
from tabproof.review.decision_store import Change, ConflictError, DecisionStore
from tabproof.review.earlier import check_against_published
from tabproof.review.live import Live
from tabproof.review.recheck import LastRun
from tabproof.store import Store

_FILES = {"/": "index.html", **{f"/{name}": name for name in ("index.html", "errata.html", "discrepancies.csv")}}
_PART = re.compile(rf"/({large_parts.FOLDER}/({large_parts.NAME.pattern})\.js)")
_KINDS = {".html": "text/html", ".csv": "text/csv", ".js": "text/javascript"}
# The last keeps another site from loading a page's script, and with it the scan.
_GUARDS = {
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_LONGEST_REQUEST = 20_000_000


class ReviewServer(ThreadingHTTPServer):
    def __init__(self, reports: Path, published: Path, kept: Store, decisions: Path, port: int) -> None:
        self.reports, self.published, self.store = reports, published, DecisionStore(decisions)
        self._kept, self._run, self._lock = kept, "", threading.Lock()
        self._live: Live | None = None
        self.store.decisions()  # a broken file is reported now, not at the first key
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise TabproofError(
                f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
            ) from error
        self.hosts = {f"{name}:{self.server_port}" for name in ("127.0.0.1", "localhost")}
        self.url = f"http://127.0.0.1:{self.server_port}/"

    def live(self) -> Live | None:
        """None, if an earlier release wrote the folder. A new run is taken up as soon as it has written its report."""
        record, report = self._kept.path(RECORD), self.reports / "index.html"
        if not record.is_file():
            return None
        if (run := str(report.stat().st_mtime_ns)) != self._run:
            self._live, self._run = Live(LastRun.of(self._kept)), run
        return self._live

    def state(self) -> dict[str, Any]:
        """The decisions, and the tables that they make other than the report shows them."""
        with self._lock:
            decisions, live = self.store.read(), self.live()
            state = {"decisions": [each.model_dump(exclude_none=True) for each in decisions], "run": self._run}
            try:
                now = live and live.now(decisions)
            except DecisionError as error:
                return state | {"unfit": str(error)}
            return state | ({"order": now.order, "changed": [each.entry for each in now.changed]} if now else {})

    def change(self, changes: list[Change]) -> None:
        """Refuses now what would stop the next run."""
        with self._lock:
            if (live := self.live()) is None:
                check_against_published(self.published, [change.after for change in changes if change.after])
                return self.store.change(changes)
            before = self.store.read()
            for change in changes:
                change.after = change.after and live.completed(change.after, before)
            self.store.change(changes, lambda after: _check(live, after, changes))

    def part(self, name: str) -> str | None:
        """The view of a table that was checked again."""
        with self._lock:
            view = self._live and self._live.view(name)
        return large_parts.as_script(name, view) if view else None


def _check(live: Live, decisions: Decisions, changes: list[Change]) -> None:
    try:
        live.now(decisions)
    except DecisionError as error:
        unfit = decisions.entries.get(error.position)
        if any(change.after == unfit for change in changes if change.after):
            raise DecisionError(str(error.__cause__)) from error
        raise DecisionError(f"another decision would no longer fit, so undo that first. {error}") from error


def open_review(target: str, decisions: Path | None, port: int) -> ReviewServer:
    """`target` is the name of a book in this project, or the folder that `tabproof run` wrote."""
    folder = Path(target)
    if (folder / "index.html").is_file() and (folder / "cells.parquet").is_file():
        return ReviewServer(folder, folder, kept_for_review(folder), decisions or decisions_of(folder), port)
    if not (Path("reports") / folder.name / "index.html").is_file() or not folder.name:
        remedy = "Run `dvc repro` first, or name the --out folder of `tabproof run`."
        raise TabproofError(f"{target}: has no report. {remedy}")
    book = Book(folder.name)
    return ReviewServer(book.reports, book.published, Store(book.interim), decisions or book.decisions, port)


class _Handler(BaseHTTPRequestHandler):
    server: ReviewServer
    timeout = 30

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        name = part[1] if (part := _PART.fullmatch(path)) else _FILES.get(path)
        if self.headers["Host"] not in self.server.hosts:  # a foreign name that was pointed at this machine
            self._answer(HTTPStatus.FORBIDDEN, {"error": "unknown host."})
        elif path == "/decisions":
            self._answer_decisions(HTTPStatus.OK)
        elif name and (file := self.server.reports / name).is_file():
            self._send(HTTPStatus.OK, _KINDS[file.suffix], file.read_bytes())
        elif part and (script := self.server.part(part[2])):
            self._send(HTTPStatus.OK, _KINDS[".js"], script.encode())
        else:
            self._answer(HTTPStatus.NOT_FOUND, {"error": "not found."})

    def do_POST(self) -> None:
        host, length = self.headers["Host"], self.headers.get("Content-Length", "")
        is_from_its_page = host in self.server.hosts and self.headers["Origin"] == f"http://{host}"
        if not is_from_its_page or self.headers.get_content_type() != "application/json":
            return self._answer(HTTPStatus.FORBIDDEN, {"error": "only the review page itself may write."})
        if self.path != "/decisions" or not length.isdecimal() or int(length) > _LONGEST_REQUEST:
            return self._answer(HTTPStatus.BAD_REQUEST, {"error": "not a decision."})
        try:
            body = self.rfile.read(int(length)).strip()
            changes = TypeAdapter(list[Change]).validate_json(body if body.startswith(b"[") else b"[%b]" % body)
            self.server.change(changes)
        except ValidationError as error:
            fault = error.errors()[0]
            message = "type a plain number, such as 0.33." if "value" in fault["loc"] else fault["msg"]
            message = message.removeprefix("Value error, ")
            return self._answer_decisions(HTTPStatus.BAD_REQUEST, message)
        except (TabproofError, OSError) as error:
            status = HTTPStatus.CONFLICT if isinstance(error, ConflictError) else HTTPStatus.BAD_REQUEST
            return self._answer_decisions(status, str(error))
        except Exception as error:  # a table that cannot be checked must not take the review with it
            cause = f"the table could not be checked with it ({type(error).__name__}: {error})."
            return self._answer_decisions(HTTPStatus.INTERNAL_SERVER_ERROR, cause)
        return self._answer_decisions(HTTPStatus.OK)

    def _answer_decisions(self, status: HTTPStatus, error: str | None = None) -> None:
        try:
            self._answer(status, self.server.state() | {"error": error})
        except TabproofError as broken:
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
