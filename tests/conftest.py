import gc
import os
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
def cache(tmp_path_factory):
    """Shared by the tests, and by pytest's processes, so that each page is read once."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    """Runs one of the five books once; returns its result and its output folder."""
    done = {}

    def run(name):
        if name not in done:
            out = tmp_path_factory.mktemp(name)
            done[name] = tabproof.run(name, BOOKS / name, out), out
        return done[name]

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
