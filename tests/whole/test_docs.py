"""The manual is true: its commands run, and its lists are whole."""

import re
import shutil
import subprocess
from functools import partial

import pandas as pd
import pytest

import tabproof
from helpers import BOOKS, ENVIRONMENT, ROOT, book_text, call, parse_spec, spec_text
from tabproof import limits
from tabproof.spec import Spec
from tabproof.spec.formula import FUNCTIONS


def page(name):
    return (ROOT / "README.md" if name == "README" else ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_readme_runs(cache, tmp_path, monkeypatch):
    """`.ci/run` runs its `make` commands."""
    (tmp_path / "raw_scans").symlink_to(BOOKS)
    call(tmp_path, "bash", "-ec", *blocks("README", "sh"), TABPROOF_CACHE=str(cache))
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(*blocks("README", "python"), names)
    assert (names["numbers"]["status"] == "verified").sum() > 1000


def test_the_readmes_rows_are_as_they_are_published(book):
    rows = re.findall(r"^\| (\S+) \| (\S+) \| (\S+) \| \| (\S+) \| (\S+) \| (\S+) \| `(\w+)`", page("README"), re.M)
    flow = book("usbr-1978")[0].tables["flow"].query("diameter_mm == 375").set_index("flow_m3_s")
    assert len(rows) == 3
    for q, v, h, *values, status in ([text.strip("*") for text in row] for row in rows):
        assert re.search(rf"{q}\t{v}\t\S+\t{h}", book_text("usbr-1978"))
        key, *others = map(float, values)
        assert flow.loc[key, ["velocity_m_s", "friction_slope", "status"]].tolist() == [*others, status]


def test_the_tutorial_runs(tmp_path):
    shutil.copytree(BOOKS / "specimen", tmp_path / "pages")
    script = "\n".join(block for name in ("tutorial", "formulas", "project") for block in blocks(name, "sh"))
    done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "342 rows\n" in done.stdout and "g: 9.81\n" in (tmp_path / "pipe.yaml").read_text()
    assert pd.read_parquet(tmp_path / "crops/crops.parquet").set_index("county").at["Kent", "barley"] == 385
    for out in ("draft", "out"):  # the pages hold no misprint, so fitted constants must not make one
        statuses = pd.read_parquet(tmp_path / out / "cells.parquet")["status"]
        assert (statuses == "verified").mean() > 0.98 and "misprint" not in set(statuses)


@pytest.mark.fast
def test_the_spec_reference_is_whole_and_its_examples_are_valid():
    assert [list(parse_spec(text).tables) for text in blocks("spec", "yaml")] == [
        ["squares"],
        ["discharge"],
        ["timber"],
    ]
    schema = Spec.model_json_schema()
    keys = {key for model in (schema, *schema["$defs"].values()) for key in model["properties"]}
    functions = {re.sub(r"_(pdf|pmf|cdf|sf|ppf)$", "", name) for name in FUNCTIONS}
    assert keys | functions <= set(re.findall(r"(?:`\{?|, )(\w+)", page("spec")))


def test_the_cookbook_shows_the_bundled_specs_and_they_are_short():
    names = re.findall(r"^`([\w-]+)`:$", page("cookbook"), re.MULTILINE)
    *bundled, last = blocks("cookbook", "yaml")
    assert bundled == [spec_text(name) for name in names] and parse_spec(last)
    assert max(text.count("\n") for text in bundled) <= 20


@pytest.mark.fast
def test_every_limit_is_stated():
    stated = re.findall(r"\| ([\d,]+) \|\n", page("errors"))
    assert stated == [f"{value:,}" for name, value in vars(limits).items() if name.isupper()]


@pytest.mark.parametrize("path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name)
@pytest.mark.fast
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\(([^)#]+)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []


def test_the_panel_of_the_manual_is_plotted(shared, cache, tmp_path, monkeypatch):
    (tmp_path / "ontario").symlink_to(shared / "series/ontario")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(tabproof, "run", partial(tabproof.run, cache=cache))
    names = {}
    exec(*blocks("series", "python"), names)
    panel, numbers = names["panel"], names["panel"].dropna(subset="value")
    assert (tmp_path / "measles.png").stat().st_size and list(panel)[:4] == ["year", "disease", "month", "measure"]
    assert set(panel["year"]) == {1941, 1942, 1946, 1947} and panel["disease"].nunique() < 30
    assert names["cases"]["month"].nunique() == 12 and (numbers["status"] == "verified").mean() > 0.8
    assert parse_spec(*blocks("series", "yaml")).series


def test_the_models_markdown_is_compared_as_the_manual_says(tmp_path):
    script = "\n".join(blocks("compare", "sh"))
    done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0 and f"```\n{done.stdout.splitlines()[0]}\n```" in page("compare")
