"""A web server for this machine alone, which takes writes only from its own pages."""

import os
import socket
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from flask import Flask, Response, jsonify, request
from pydantic import ValidationError
from werkzeug.exceptions import Forbidden, HTTPException
from werkzeug.serving import ThreadedWSGIServer, WSGIRequestHandler

from tabproof.errors import TabproofError
from tabproof.files import head_of, write_atomically

_HOST = "127.0.0.1"
_LONGEST_REQUEST = 20_000_000
_GUARDS = {
    "Cache-Control": "no-store",
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",  # or another site could load a page's script, and with it the scan
}


class _QuietHandler(WSGIRequestHandler):
    timeout = 60

    def log(self, *_: Any) -> None:
        """Stay quiet: the page says what was saved."""


class LocalServer(ThreadedWSGIServer):
    """Serves an application. Given port 0, it takes the port that it `remembers` in a file, or else any free one.

    So a page that is still open finds the server again after a restart.
    """

    def __init__(self, application: Flask, port: int, remembers: Path) -> None:
        last = head_of(remembers).decode(errors="replace")
        is_known = last.isdecimal() and int(last) < 2**16
        with _listening([int(last), 0] if is_known and not port else [port]) as listener:
            super().__init__(_HOST, 0, application, _QuietHandler, fd=listener.fileno())
        self.server_port = self.socket.getsockname()[1]
        write_atomically(remembers, str(self.server_port))
        self.hosts = {f"{name}:{self.server_port}" for name in (_HOST, "localhost")}
        self.url = f"http://{_HOST}:{self.server_port}/"
        application.config["MAX_CONTENT_LENGTH"] = _LONGEST_REQUEST
        application.before_request(self._refuse_other_sites)
        application.after_request(_with_guards)
        application.register_error_handler(Exception, _as_json)

    def _refuse_other_sites(self) -> None:
        if request.headers.get("Host") not in self.hosts:  # a foreign name that was pointed at this machine
            raise Forbidden("This server answers only at its own address.")
        is_a_write = request.method not in ("GET", "HEAD")
        is_from_its_page = request.headers.get("Origin") == f"http://{request.headers['Host']}"
        if is_a_write and not (is_from_its_page and (request.is_json or request.method == "PUT")):
            raise Forbidden("Only tabproof's own page may write.")


def _listening(ports: Iterable[int]) -> socket.socket:
    for port in ports:
        try:
            return socket.create_server((_HOST, port))
        except OSError as error:
            problem = f"Port {port} cannot be used ({os.strerror(error.errno or 0)})."
    raise TabproofError(f"{problem} Choose another with --port.")


def _with_guards(response: Response) -> Response:
    response.headers.update(_GUARDS)
    return response


def described(error: Exception) -> tuple[dict[str, str], int]:
    """Return an error's `code` and message, and its HTTP status."""
    if isinstance(error, HTTPException):
        return {"code": error.name.lower().replace(" ", "_"), "error": error.description or ""}, error.code or 500
    if isinstance(error, ValidationError):
        fault = error.errors()[0]
        message = "Type a plain number, such as 0.33." if "value" in fault["loc"] else fault["msg"]
        return {"code": "invalid", "error": message.removeprefix("Value error, ")}, 400
    if isinstance(error, TabproofError):
        return {"code": error.code, "error": str(error)}, 409 if error.code in ("stale", "conflict") else 400
    if isinstance(error, OSError):
        return {"code": "disk", "error": f"{error.filename or 'A file'}: {error.strerror}. Check the disk."}, 400
    return {"code": "crash", "error": f"tabproof failed on this ({type(error).__name__}: {error})."}, 500


def _as_json(error: Exception) -> tuple[Response, int]:
    content, status = described(error)
    return jsonify(content), status
