"""What users stored with a release still runs. Two folders hold the files of commits 038ea34 and be298de, unchanged."""

import re
import shutil

import pandas as pd
import pytest

import tabproof
from helpers import BOOKS, ROOT, SQUARES, call, squares, write
from synthetic import page_lines, worn_page
from tabproof import spec as specs
from tabproof.decisions import Decisions

FIRST, SECOND = ROOT / "tests/version-1", ROOT / "tests/version-1-more-keys"
STORED = sorted(path for release in (FIRST, SECOND) for path in release.glob("*/*/*.yaml"))
# Under their own name, DVC would take them for part of this project.
PIPELINES = [FIRST / "dvc.yaml.txt", SECOND / "dvc.yaml.txt", SECOND / "new-dvc.yaml.txt"]


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parents[2].name}/{path.parent.name}/{path.stem}")
def test_specs_and_decisions_open_whole(path):
    if path.parent.name == "decisions":
        assert len(list(Decisions.read(path))) == path.read_text().count("action:")
    else:
        assert all(f"\n  {name}:" in path.read_text() for name in specs.load(path).tables)


@pytest.mark.parametrize("pipeline", PIPELINES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_its_pipeline_runs_with_its_spec_and_decisions(pipeline, tmp_path):
    shutil.copytree(pipeline.parent, tmp_path, dirs_exist_ok=True)
    stages = re.sub(r"books:( \[\]|(\n      - [\w-]+)+)", "books: [bhatt-1970]", pipeline.read_text(), count=1)
    write(tmp_path, "dvc.yaml", stages)
    write(tmp_path, ".dvc/config", (ROOT / ".dvc/config").read_text())
    shutil.copytree(ROOT / "pipeline", tmp_path / "pipeline", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "requirements.txt", tmp_path)
    shutil.copytree(BOOKS / "bhatt-1970", tmp_path / "raw_scans/bhatt-1970")
    call(tmp_path, "dvc", "config", "core.no_scm", "true")
    assert ("learn@bhatt-1970" in call(tmp_path, "dvc", "repro")) == (pipeline.parent == FIRST)
    assert len(pd.read_parquet(tmp_path / "data/interim/bhatt-1970/words.parquet")) > 10_000
    cells = pd.read_parquet(tmp_path / "data/published/bhatt-1970/cells.parquet")
    assert cells.loc[cells["decided"], "status"].tolist() == ["misprint"] * 36


@pytest.mark.parametrize("action", ["accept", "set, value: '225'"])
def test_a_decision_on_an_old_misreading_holds_when_the_scan_is_read_right(tmp_path, action):
    worn_page(page_lines([line.split() for line in squares().splitlines()]), "Times-Bold").save(tmp_path / "page.png")
    entry = f"{{table: squares, address: {{n: 15}}, column: square, raw: '228', action: {action}, reason: Seen.}}"
    decisions = write(tmp_path, "decisions.yaml", f"decisions: [{entry}]")
    cells = tabproof.run(write(tmp_path, "spec.yaml", SQUARES), tmp_path / "page.png", decisions=decisions).cells
    assert cells.loc[cells["decided"], ["raw", "value"]].to_numpy().tolist() == [["225", 225]]
