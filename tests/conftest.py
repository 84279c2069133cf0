import gc
import os
import pickle
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest
from filelock import FileLock

import tabproof
from helpers import BOOKS, ENVIRONMENT, ROOT, SHARED, write
from tabproof.extract import models
from tabproof.extract.readers import lexicon, paddle
from tabproof.review import open_review


@pytest.fixture(scope="session", autouse=True)
def warmed_up():
    """Forked workers inherit the readers, which each run would else load anew."""
    for model in (models.FINDER, models.READER, models.SECOND_READER, models.WORDS):
        models.session(model)
    paddle._western()
    lexicon.Lexicon().chance("table")
    gc.freeze()
    gc.set_threshold(100_000)  # as the command does


@pytest.fixture(scope="session", autouse=True)
def warm_command():
    """Puts a `tabproof` that starts at once on the tests' PATH."""
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(address := f"{folder}/socket")
        listener.listen()
        program = ROOT / "tests/warm_command.py"
        line = shlex.join([sys.executable, "-IS", str(program), address])
        write(Path(folder), "tabproof", f'#!/bin/sh\nexec {line} "$@"\n').chmod(0o755)
        ENVIRONMENT["PATH"] = f"{folder}{os.pathsep}{ENVIRONMENT['PATH']}"
        command = [sys.executable, "-P", program, "serve", str(listener.fileno())]
        with subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()]) as server:
            yield
            server.kill()


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the real scans and sample files in ../shared, which are not part of the project")
    return SHARED


@pytest.fixture(scope="session")
def common(tmp_path_factory):
    """A folder that all of pytest's processes share."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(scope="session")
def cache(common):
    """Shared by the tests, so that each page is read once."""
    (common / "cache").mkdir(exist_ok=True)
    return common / "cache"


@pytest.fixture(scope="session")
def book(common):
    """Runs one of the five books once for all tests. Returns its result and its output folder."""

    def run(name):
        out, result = common / name, common / f"{name}.pickle"
        with FileLock(common / f"{name}.lock"):
            if not result.exists():
                result.write_bytes(pickle.dumps(tabproof.run(name, BOOKS / name, out)))
        return pickle.loads(result.read_bytes()), out

    return run


@pytest.fixture
def serve():
    """Serves a run's folder for review until the test ends."""
    with ExitStack() as stack:

        def start(out):
            server = stack.enter_context(open_review(str(out), None, 0))
            threading.Thread(target=server.serve_forever, daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start


@pytest.fixture
def browser():
    """A page in Chromium, on which no script may fail."""
    installed = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if not (path := os.environ.get("TABPROOF_BROWSER") or next(installed, None)):
        pytest.skip("needs Chromium on the PATH, or its path in TABPROOF_BROWSER")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)  # the other tests keep the machine busy
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as chromium:
        page, errors = chromium.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
    assert errors == []
