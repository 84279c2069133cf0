import pytest

import tabproof
from helpers import BOOKS, SHARED


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the real scans and sample files in ../shared, which are not part of the project")
    return SHARED


@pytest.fixture(scope="session")
def cache(tmp_path_factory):
    """Shared by the tests, so that each page is read once."""
    return tmp_path_factory.mktemp("cache")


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
