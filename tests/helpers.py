import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from hypothesis import settings

from tabproof import spec as specs
from tabproof.clean import clean
from tabproof.errors import SpecError
from tabproof.extract.page import Text
from tabproof.extract.phrases import page_of_words
from tabproof.extract.text import read_text
from tabproof.frames import Words
from tabproof.geometry.rules import Rules
from tabproof.structure import book_of
from tabproof.structure.page import printed_page
from tabproof.structure.stored import Stored
from tabproof.validate import validate
from tabproof.yamlfile import Document

ROOT = Path(__file__).parents[1]
BOOKS = ROOT / "raw_scans"
SHARED = ROOT.parent / "shared"
COLD_PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
ENVIRONMENT = os.environ | {"PATH": COLD_PATH}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")

SQUARES = """\
tables:
  squares:
    columns:
      n: {step: 1, min: 1}
      square: {formula: n^2, decimals: 0}
      root: {formula: sqrt(n), decimals: 4}
"""


def squares(first=10, last=29):
    return "".join(f"{n} {n * n} {n**0.5:.4f}\n" for n in range(first, last + 1))


LINES = ["".join(f"{text:>10}" for text in line.split()) for line in squares().splitlines()]  # in wide columns


def book_text(name):
    return (BOOKS / name / f"{name}.txt").read_text(encoding="utf-8")


def spec_text(name):
    return specs.bundled()[name].read_text(encoding="utf-8")


def parse_spec(text):
    return specs.parse(Document.parse(Path("spec.yaml"), text, SpecError))


class Source(NamedTuple):
    words: pd.DataFrame
    stored: Stored


def words(text):
    return seen_as_text(text, with_tables=False).words


def seen_as_text(text, with_tables=True):
    pages, in_lines = read_text(text, may_count=with_tables)
    pages = enumerate(pages if with_tables else [], 1)
    printed = {("page.txt", at): printed_page(("page.txt", at), page) for at, page in pages if page.contents}
    return Source(*book_of(printed.items(), in_lines.assign(source="page.txt"), pd.Series(["page.txt"])))


def judge(spec, source, second_look=None):
    """The cells and the notes, without touching the disk."""
    spec = parse_spec(spec) if isinstance(spec, str) else spec
    return validate(spec, clean(*source, spec), source.stored, second_look)[:2]


def proofread(spec, text):
    spec = parse_spec(spec) if isinstance(spec, str) else spec
    return judge(spec, seen_as_text(text, spec.needs_tables_of_texts))


def flagged(cells):
    """(raw, status, value) of every cell that is not published as read."""
    changed = cells[~cells["status"].isin(["verified", "unchecked"])].astype(object)
    rows = changed[["raw", "status", "value"]].itertuples(index=False)
    return [tuple(None if pd.isna(part) else part for part in row) for row in rows]


def key_of(cells, name):
    return cells["address"].map(lambda address: json.loads(address).get(name))


def write(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def cli(*arguments, cwd=None, prefix=(), **options):
    """With a `prefix` or options, the command is started cold."""
    warm = shutil.which("tabproof", path=ENVIRONMENT["PATH"])
    command = [*([*prefix, sys.executable, "-m", "tabproof"] if prefix or options else [warm]), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def call(folder, *command, **variables):
    if "PYTHONPATH" in variables:  # the warm command has already imported the checkout's code
        variables["PATH"] = COLD_PATH
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


# A program that runs `auto` and reviews the result, with whichever tabproof is first on its path.
RUN_AND_REVIEW = """
import threading, urllib.request, tabproof
from tabproof.review import open_review
open("squares.txt", "w").write("".join(f"{n:4} {n * n + (n == 25):8}\\n" for n in range(10, 50)))
tabproof.run("auto", "squares.txt", "squares")
server = open_review("squares", None, 0)
threading.Thread(target=server.serve_forever, daemon=True).start()
page = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(server.url).read().decode()
print(tabproof.__file__, "function questionCard" in page, len(server.state()["order"]))
"""


def boxed(rows, left=0, top=0, pitch=120):
    """Rows of texts as (word, box) pairs, set flush right in columns. An empty text is a blank."""
    found = []
    for y, row in enumerate(rows):
        for x, text in enumerate(row, 1):
            start = left + x * pitch - 11 * len(text)
            for word in re.finditer(r"\S+", text):
                box = (start + 11 * word.start(), top + 28 * y, start + 11 * word.end(), top + 28 * y + 16)
                found.append((word[0], box))
    return found


def page_of(pairs, rules=(), key=("page.png", 1)):
    pieces = page_of_words(
        [Text(*pair) for pair in pairs],
        np.array([box for _, box in pairs]),
        rules=Rules(np.reshape(rules, (-1, 4)).astype(float)),
    )
    return printed_page(key, pieces)


def source_of(pages, confidence=None):
    sources = pd.Series([source for source, _ in pages])
    found, stored = book_of(pages.items(), Words.of([]), sources)
    return Source(found.assign(confidence=confidence) if confidence else found, stored)


def seen_as_scan(rows, confidence=None, pitch=120):
    """A page with positions, from rows of texts or from a text's lines."""
    rows = [line.split() for line in rows.splitlines()] if isinstance(rows, str) else rows
    return source_of({("page.png", 1): page_of(boxed(rows, pitch=pitch))}, confidence)


def proofread_grid(spec, rows):
    return judge(spec, seen_as_scan(rows))


def typewritten(rows):
    return "".join(f"{row[0]:12}" + "".join(f"{text:>10}" for text in row[1:]) + "\n" for row in rows)


def press(page, *keys):
    """Each is a key's name or a text to type, and is saved before the next."""
    for each in keys:
        send = page.keyboard.press if each.startswith(("Arrow", "Enter", "Escape")) else page.keyboard.type
        send(each)
        page.wait_for_selector('body:not([data-saving]), body[data-saving="0"]')
