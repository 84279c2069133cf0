"""The app's page, and the addresses behind it."""

from pathlib import Path
from typing import Any, cast

from filelock import FileLock, Timeout
from flask import Flask, Response, abort, jsonify, request, send_from_directory

from tabproof import limits
from tabproof.api import decisions_of, kept_for_review
from tabproof.app.books import COMPARISON, OUT, SOURCES, TYPED, Book, Settings, Task, books_in, new_book, too_large
from tabproof.app.queue import Queue
from tabproof.errors import TabproofError
from tabproof.extract.readers.tesseract import check_language, installed_languages
from tabproof.files import OWN_FOLDER, cannot_write
from tabproof.ingest.ranges import ranges_of
from tabproof.review.book import Review
from tabproof.review.routes import review_routes
from tabproof.serving import LocalServer

_STATIC = Path(__file__).with_name("static")
_KINDS = {"html": "text/html", "js": "text/javascript", "css": "text/css"}  # a system's own list may be wrong
_OPEN_REVIEWS = 3  # that are kept in memory


class AppServer(LocalServer):
    def __init__(self, folder: Path, port: int) -> None:
        self.folder, self._reviews = folder.absolute(), dict[str, Review]()
        self._queue: Queue | None = None
        lock = _locked(self.folder)
        application = Flask(__name__, static_folder=None)
        application.get("/")(self._page)
        application.get("/static/<name>")(self._page)
        application.get("/languages")(self._languages)
        application.get("/books")(self._list)
        application.post("/books")(self._add)
        application.put(f"/books/<book>/<any({SOURCES}, {TYPED}):kind>")(self._upload)
        application.post("/books/<book>/<any(run, compare):task>")(self._start)
        application.post("/books/<book>/cancel")(self._cancel)
        application.get(f"/books/<book>/{COMPARISON}/<name>")(self._comparison)
        application.register_blueprint(review_routes(self._review), url_prefix="/books/<book>/review")
        super().__init__(application, port, self.folder / OWN_FOLDER / "port")
        self._lock, self._queue = lock, Queue(self.folder)

    @property
    def queue(self) -> Queue:
        return cast(Queue, self._queue)

    def server_close(self) -> None:
        super().server_close()
        if self._queue:
            self._queue.stop()
            self._lock.release()

    def _book(self, name: str) -> Book:
        return books_in(self.folder).get(name) or abort(404, "There is no such book.")

    def _review(self, name: str) -> Review:
        if name not in self._reviews:
            out = self._book(name).folder / OUT
            if not (out / "index.html").is_file():
                abort(404, "This book has not been read yet.")
            review = Review(out, out, kept_for_review(out), decisions_of(out))
            self._reviews = dict(list(self._reviews.items())[1 - _OPEN_REVIEWS :]) | {name: review}
        return self._reviews[name]

    def _page(self, name: str = "app.html") -> Response:
        return send_from_directory(_STATIC, name, mimetype=_KINDS.get(name.rpartition(".")[2]))

    def _languages(self) -> Response:
        return jsonify([name for name in installed_languages() if name not in ("eng", "osd")])

    def _list(self) -> Response:
        return jsonify(
            folder=str(self.folder), books=[self._described(book) for book in books_in(self.folder).values()]
        )

    def _described(self, book: Book) -> dict[str, Any]:
        files = {kind: book.files(kind) for kind in (SOURCES, TYPED)}
        return book.settings().model_dump() | files | {"name": book.folder.name, "progress": self.queue.progress(book)}

    def _add(self) -> Response:
        settings = Settings.model_validate_json(request.get_data()).model_copy(update={"tasks": {}})
        if settings.pages:
            ranges_of(settings.pages)
        if settings.language:
            check_language(settings.language)
        return jsonify(name=new_book(self.folder, settings).folder.name)

    def _upload(self, book: str, kind: str) -> Response:
        name, request.max_content_length = request.args.get("name", ""), limits.FILE_BYTES
        if (request.content_length or 0) > limits.FILE_BYTES:
            raise too_large(name)
        self._book(book).add_file(kind, name, request.stream)
        return jsonify({})

    def _start(self, book: str, task: Task) -> Response:
        self.queue.add(self._book(book), task)
        return jsonify({})

    def _cancel(self, book: str) -> Response:
        self.queue.cancel(self._book(book))
        return jsonify({})

    def _comparison(self, book: str, name: str) -> Response:
        return send_from_directory(self._book(book).folder / COMPARISON, name)


def _locked(folder: Path) -> FileLock:
    lock = FileLock(folder / OWN_FOLDER / "app.lock", thread_local=False)
    try:
        (folder / OWN_FOLDER).mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout as error:
        raise TabproofError(f"{folder}: the app is open on this folder already. Use that, or name another.") from error
    except OSError as error:
        raise cannot_write(folder, error.strerror) from error
    return lock
