"""review: serve one report on this machine, and save the decisions that are made in it."""

from pathlib import Path

from flask import Flask

from tabproof.api import decisions_of, kept_for_review
from tabproof.errors import TabproofError
from tabproof.project import Book
from tabproof.review.book import Review
from tabproof.review.routes import review_routes
from tabproof.serving import LocalServer
from tabproof.store import Store


class ReviewServer(LocalServer):
    def __init__(self, reports: Path, published: Path, kept: Store, decisions: Path, port: int) -> None:
        review = self.review = Review(reports, published, kept, decisions)
        self.reports, self.published, self.store = reports, published, review.store
        self.state, self.change, self.part, self.live = review.state, review.change, review.part, review.live
        application = Flask(__name__, static_folder=None)
        application.register_blueprint(review_routes(lambda _: review))
        super().__init__(application, port, kept.folder / "port")


def open_review(target: str, decisions: Path | None, port: int) -> ReviewServer:
    """Return the server for a book of this project, given by name, or for the folder that `tabproof run` wrote."""
    folder = Path(target)
    if (folder / "index.html").is_file() and (folder / "cells.parquet").is_file():
        return ReviewServer(folder, folder, kept_for_review(folder), decisions or decisions_of(folder), port)
    if not (Path("reports") / folder.name / "index.html").is_file() or not folder.name:
        remedy = "Run `dvc repro` first, or name the --out folder of `tabproof run`."
        raise TabproofError(f"{target}: has no report. {remedy}")
    book = Book(folder.name)
    return ReviewServer(book.reports, book.published, Store(book.interim), decisions or book.decisions, port)
