import csv
import json
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import frictionless
import openpyxl
import pandas as pd
import polars
import pyarrow.parquet
import pytest

import tabproof
from helpers import SQUARES, cli, parse_spec, proofread, squares, write
from tabproof.decisions import Decisions
from tabproof.errors import TabproofError
from tabproof.files import write_atomically
from tabproof.ingest import ingest
from tabproof.publish import publish, settle
from tabproof.publish.schema import gate
from tabproof.publish.tidy import Tidy
from tabproof.structure.stored import stored_tables

pytestmark = pytest.mark.fast

HOSTILE = ["=2+3", "<script>alert(1)</script>"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    text = squares().replace("225", HOSTILE[0]).replace("4.0000", f"4.0800 {HOSTILE[1]}").replace("289", "-289")
    spec, page = write(folder, "spec.yaml", f"title: '{HOSTILE[1]}'\n{SQUARES}"), write(folder, "page.txt", text)
    return spec, page, folder / "out", tabproof.run(spec, page, folder / "out", formats=["csv", "xlsx"])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_the_audit_trail_has_the_promised_columns(project):
    cells = pd.read_parquet(project[2] / "cells.parquet")
    promised = "book table address column source page line x0 y0 x1 y1 raw expected value status reason decided"
    assert list(cells) == [*promised.split(), "checks", "margin", "cell_id"]
    assert cells["x0"].isna().all()
    assert pyarrow.parquet.read_schema(project[2] / "cells.parquet").metadata[b"tabproof.format_version"] == b"1"


def test_other_tools_load_the_data(project):
    path = project[2] / "squares.parquet"
    assert duckdb.sql(f"select sum(square) from '{path}'").fetchall()[0][0] == sum(n * n for n in range(10, 30))
    assert polars.read_parquet(path)["n"].to_list() == list(range(10, 30))
    assert polars.read_parquet(project[2] / "cells.parquet").height == 60
    report = frictionless.validate(str(project[2] / "datapackage.json"))
    assert report.valid, report.flatten(["message"])


def test_copies_keep_the_printed_decimals(project):
    assert "16,256,4.0000,corrected" in (project[2] / "squares.csv").read_text()
    cell = openpyxl.load_workbook(project[2] / "squares.xlsx").active["C8"]
    assert (cell.value, cell.number_format) == (4, "0.0000")


def test_text_stays_text_and_numbers_stay_numbers(project):
    with (project[2] / "discrepancies.csv").open() as file:
        assert [row["raw"] for row in csv.DictReader(file)] == ["'=2+3", "4.0800", "-289"]
    for name in ("index.html", "errata.html"):
        assert HOSTILE[1] not in (project[2] / name).read_text()


def test_the_same_inputs_give_the_same_bytes(project, tmp_path):
    spec, page, out, _ = project
    done = cli("run", spec, page, "--out", tmp_path, "--format", "csv", "--format", "xlsx", "--strict")
    assert done.returncode == 1
    assert contents(tmp_path) == contents(out)


def test_a_later_run_leaves_no_stale_tables_and_spares_other_files(project, tmp_path):
    tabproof.run(project[0], project[1], tmp_path, formats=["csv"])
    own, partial = write(tmp_path, "mine.csv", "1"), write(tmp_path, ".cells.parquet.1.partial", "half")
    tabproof.run(write(tmp_path, "other.yaml", SQUARES.replace("  squares:", "  renamed:")), project[1], tmp_path)
    assert sorted(path.name for path in tmp_path.glob("*.parquet")) == [
        "cells.parquet",
        "relations.parquet",
        "renamed.parquet",
    ]
    assert own.exists() and not partial.exists() and not (tmp_path / "squares.csv").exists()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [("root", 3.1624, "formula of root"), ("n", 11, "breaks"), ("n", 0, "range of n"), ("status", "fine", "breaks")],
)
def test_the_gate_stops_a_table_that_breaks_its_spec(project, column, value, message):
    frame = project[3].tables["squares"].copy()
    frame.loc[0, column] = value
    exempt = pd.DataFrame(False, frame.index, frame.columns)
    with pytest.raises(TabproofError, match=message):
        gate(parse_spec(SQUARES), "squares", Tidy(frame, exempt, exempt))


def test_a_cell_that_fails_the_gate_is_reported_alone(project, tmp_path):
    spec = parse_spec(SQUARES)
    cells, _ = proofread(spec, squares())
    cells.loc[cells["raw"] == "3.8730", "value"] = 3.9
    cells = settle(spec, cells, stored_tables([]), Decisions())
    table = publish(spec, ingest([project[1]]), cells, tmp_path)["squares"]
    assert table["status"].value_counts().to_dict() == {"verified": 19, "doubtful": 1}
    assert "breaks the formula of root" in cells.loc[cells["status"] == "doubtful", "reason"].item()


def test_an_altered_file_does_not_validate(project, tmp_path):
    out = shutil.copytree(project[2], tmp_path / "out")
    table = pd.read_parquet(out / "squares.parquet")
    table.assign(root=table["root"] + 1).to_parquet(out / "squares.parquet")
    assert frictionless.validate(str(out / "datapackage.json")).flatten(["type"]) == [["hash-count"]]


def test_threads_may_write_one_file_at_once(tmp_path):
    contents = [str(digit) * 200_000 for digit in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda content: write_atomically(tmp_path / "file", content), contents * 8))
    assert (tmp_path / "file").read_text() in contents and len(list(tmp_path.iterdir())) == 1


def test_a_full_disk_leaves_the_old_file_whole(tmp_path):
    if not os.path.exists("/dev/full"):
        pytest.skip("needs /dev/full")
    path = write(tmp_path, "summary.json", "{}")
    path.with_name(f".summary.json.{threading.get_native_id()}.partial").symlink_to("/dev/full")
    with pytest.raises(TabproofError, match=r"No space left.*Free some space"):
        write_atomically(path, "[]" * 10000)
    assert json.loads(path.read_text()) == {}
    assert list(tmp_path.iterdir()) == [path]
