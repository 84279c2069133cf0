"""The addresses of one review. `tabproof review` serves them at the root, and `tabproof app` under each book."""

import io
import re
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from flask import Blueprint, Response, abort, g, jsonify, request, send_file, send_from_directory
from pydantic import TypeAdapter

from tabproof.decisions import Decision
from tabproof.errors import TabproofError
from tabproof.files import as_file_stem
from tabproof.report import large_parts
from tabproof.review.book import Request, Review
from tabproof.review.decision_store import Change
from tabproof.serving import described

_FILES = {"index.html": "text/html", "errata.html": "text/html", "discrepancies.csv": "text/csv"}
_SCRIPT = "text/javascript"
_STATIC = Path(__file__).with_name("static")


def review_routes(review_of: Callable[[str], Review]) -> Blueprint:
    """Return the routes, given a function from the `book` in their prefix, if it has one, to that book's review."""
    routes = Blueprint("review", __name__)

    @routes.url_value_preprocessor
    def take_book(_: str | None, values: dict[str, Any] | None) -> None:
        g.book = (values or {}).pop("book", "")

    @routes.before_request
    def open_book() -> None:
        g.review = review_of(g.book)

    routes.get("/")(report_file)
    routes.get("/<name>")(report_file)
    routes.get(f"/{large_parts.FOLDER}/<name>.js")(part)
    routes.get("/review/<name>.js")(module)
    routes.get("/decisions")(state)
    routes.post("/decisions")(change_as_released)
    routes.post("/changes")(change)
    routes.get("/version")(version)
    routes.post("/preview")(preview)
    routes.get("/repeats/<step>")(repeats)
    routes.get("/series")(series)
    routes.get("/download/<path:name>")(download)
    return routes


def report_file(name: str = "index.html") -> Response:
    if name not in _FILES or not (path := g.review.reports / name).is_file():
        abort(404)
    return Response(path.read_bytes(), mimetype=_FILES[name])


def part(name: str) -> Response:
    if not re.fullmatch(large_parts.NAME, name):
        abort(404)
    path = g.review.reports / large_parts.FOLDER / f"{name}.js"
    return Response(path.read_bytes() if path.is_file() else g.review.part(name) or abort(404), mimetype=_SCRIPT)


def module(name: str) -> Response:
    return send_from_directory(_STATIC, f"{name}.js", mimetype=_SCRIPT)


def state() -> tuple[Response, int]:
    return _with_state(lambda: None)


def change_as_released() -> tuple[Response, int]:
    body = request.get_data().strip()
    listed = body if body.startswith(b"[") else b"[%b]" % body
    return _with_state(lambda: g.review.change(TypeAdapter(list[Change]).validate_json(listed)))


def change() -> tuple[Response, int]:
    body = request.get_data()
    return _with_state(lambda: g.review.carry_out(Request.model_validate_json(body)))


def _with_state(action: Callable[[], None]) -> tuple[Response, int]:
    """Answer with the state of the book, even if the action is refused, so that the page catches up."""
    outcome: tuple[dict[str, Any], int] = {"error": None}, 200
    try:
        action()
    except Exception as error:  # a table that cannot be checked must not take the review with it
        outcome = described(error)
    try:
        return jsonify(g.review.state() | outcome[0]), outcome[1]
    except TabproofError as error:
        return jsonify(code="broken_file", error=str(error)), 409


def version() -> Response:
    return jsonify(g.review.version())


def preview() -> Response:
    return jsonify(g.review.preview(Decision.model_validate_json(request.get_data())))


def repeats(step: str) -> Response:
    return jsonify(g.review.repeats(step))


def series() -> Response:
    return jsonify(g.review.series())


def download(name: str) -> Response:
    content = g.review.download(name) or abort(404, "This book has no such file.")
    book = g.book or g.review.reports.resolve().name
    return send_file(
        io.BytesIO(content), as_attachment=True, download_name=as_file_stem(f"{book}-{PurePosixPath(name).name}")
    )
