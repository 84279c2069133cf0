"""What users stored with a release still runs. Three folders hold the files of 038ea34, be298de and 420f995."""

import re
import shutil

import pandas as pd
import pytest

import tabproof
from helpers import BOOKS, ROOT, SQUARES, call, squares, write
from synthetic import page_lines, worn_page
from tabproof import spec as specs
from tabproof.decisions import Decisions

RELEASES = FIRST, SECOND, THIRD = [ROOT / "tests" / f"version-1{name}" for name in ("", "-more-keys", "-edits")]
STORED = sorted(
    path for release in RELEASES for folder in ("schemas", "data") for path in release.glob(f"{folder}/*/*.yaml")
)
EDITS = THIRD / "edits"  # a synthetic book, with a decision of each kind and what 420f995 published
# Under their own name, DVC would take them for part of this project.
PIPELINES = [FIRST / "dvc.yaml.txt", SECOND / "dvc.yaml.txt", SECOND / "new-dvc.yaml.txt", *sorted(THIRD.glob("*.txt"))]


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


def assert_published_as(expected, out):
    wanted = pd.read_csv(expected, keep_default_na=False, na_values={"value": ""})
    published = pd.read_parquet(out / "numbers.parquet")[list(wanted)]
    # That release missed the rows of totals whose sums an edit had broken. Now they are totals all the same.
    wanted["is_total"] |= (wanted["labels"] == "Total") & published["is_total"]
    pd.testing.assert_frame_equal(published, wanted, check_dtype=False)


@pytest.mark.parametrize("kind", ["pdf", "txt"])
def test_its_draft_and_every_kind_of_edit_give_what_they_gave(kind, cache, tmp_path):
    source, stored = EDITS / f"book.{kind}", EDITS / kind
    tabproof.run(stored / "draft.yaml", source, tmp_path / "drafted", cache=cache)
    assert_published_as(stored / "as-drafted.csv", tmp_path / "drafted")
    tabproof.run("auto", source, tmp_path / "decided", cache=cache)  # a later run keeps the names of this one
    assert_published_as(stored / "as-drafted.csv", tmp_path / "decided")
    tabproof.run("auto", source, tmp_path / "decided", decisions=stored / "decisions.yaml", cache=cache)
    assert_published_as(stored / "as-decided.csv", tmp_path / "decided")


def test_its_output_folder_can_be_reviewed_and_used_again(cache, serve, tmp_path, monkeypatch):
    out = shutil.copytree(EDITS / "pdf/out", tmp_path / "out")
    shutil.copy(EDITS / "book.pdf", tmp_path)
    shutil.copy(EDITS / "pdf/decisions.yaml", out)
    monkeypatch.chdir(tmp_path)
    state = serve(out).state()
    assert "People, 1901" in [entry["title"] for entry in state["changed"]]
    tabproof.run("auto", "book.pdf", out, cache=cache)
    assert_published_as(EDITS / "pdf/as-decided.csv", out)
    assert len(state["order"]) == len(serve(out).state()["order"])
