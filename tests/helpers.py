import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
from hypothesis import settings

from tabproof import spec as specs
from tabproof.clean import clean
from tabproof.errors import SpecError
from tabproof.extract.text import words_of_text
from tabproof.frames import Words
from tabproof.validate import validate
from tabproof.yamlfile import Document

ROOT = Path(__file__).parents[1]
BOOKS = ROOT / "raw_scans"
SHARED = ROOT.parent / "shared"
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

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


def book_text(name):
    return (BOOKS / name / f"{name}.txt").read_text(encoding="utf-8")


def spec_text(name):
    return specs.bundled()[name].read_text(encoding="utf-8")


def parse_spec(text):
    return specs.parse(Document.parse(Path("spec.yaml"), text, SpecError))


def words(text):
    found = pd.DataFrame(words_of_text(text, False), columns=["page", "line", "field", "start", "text"])
    return Words.of(found.assign(source="page.txt"))


def proofread(spec, text):
    """The cells and the notes for a text, without touching the disk."""
    spec = parse_spec(spec) if isinstance(spec, str) else spec
    return validate(spec, clean(words(text), spec.notation, spec.filler))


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


def cli(*arguments, cwd=None, **options):
    command = [sys.executable, "-m", "tabproof", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done
