"""No command destroys a file that tabproof did not write, and a folder holds only the results that apply."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

import tabproof
from helpers import SQUARES, cli, squares, write
from synthetic import pdf_of, worn_page
from tabproof import TabproofError
from tabproof.outputs import OutputFolder

TOWNS = "Town,Men,Women,Total\n" + "".join(
    f"{name},{men},{women},{men + women}\n"
    for name, men, women in zip(
        ["Aue", "Borna", "Celle", "Diez"], [411, 378, 925, 164], [93, 746, 287, 352], strict=True
    )
)


def contents(folder):
    """The files that a user sees, with their bytes."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".tabproof" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def towns(tmp_path):
    return write(tmp_path, "sources/towns.csv", TOWNS)


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("first.pdf", pdf_of(["1 2 3"]), "a PDF"),
        ("scan", b"\x89PNG\r\n\x1a\n....", "an image"),
        ("page.hocr", "<div class='ocr_page'></div>", "OCR file"),
        ("old.zip", b"PK\x03\x04" + bytes(range(9)) * 9, "not a text file"),
        ("decisions.yaml", "decisions: []", "decisions"),
    ],
)
def test_read_replaces_no_document(towns, tmp_path, name, content, what):
    before = write(tmp_path, name, content).read_bytes()
    with pytest.raises(TabproofError, match=f"{name}: is .*{what}"):
        tabproof.read(towns, out=tmp_path / name)
    assert (tmp_path / name).read_bytes() == before


def test_read_replaces_no_source_by_any_name(towns, tmp_path):
    os.link(towns, tmp_path / "hard.csv")
    (tmp_path / "soft.csv").symlink_to(towns)
    for source, out in [(towns, tmp_path / "hard.csv"), (tmp_path / "soft.csv", towns), (towns.parent, towns)]:
        with pytest.raises(TabproofError, match="one of the sources"):
            tabproof.read(source, out=out)
    done = cli("read", "towns.csv", "--out", "towns.csv", cwd=towns.parent)
    assert done.returncode == 2 and "towns.csv: is one of the sources" in done.stderr
    assert towns.read_text() == TOWNS


def test_read_replaces_a_text_file_unless_it_fails(towns, tmp_path):
    out = write(tmp_path, "cells.csv", "a,b\n")
    assert cli("read", towns, "--out", out, "--tables", tmp_path / "tables").returncode == 0
    before = contents(tmp_path)
    assert b"Borna" in before["cells.csv"]
    towns.write_bytes(b"")
    done = cli("read", towns, "--out", out, "--tables", tmp_path / "tables")
    assert done.returncode == 4 and "nothing was written" in done.stderr
    assert contents(tmp_path) == before | {"sources/towns.csv": b""}


@pytest.mark.parametrize("name", ["index.html", "summary.json", "tables.csv", "main.csv", "draft.yaml", "tables"])
def test_a_run_stops_before_any_work_for_a_file_of_the_user(towns, tmp_path, name, monkeypatch):
    monkeypatch.delattr("tabproof.chain.Chain.extract")
    write(tmp_path, f"out/{name}", "mine")
    with pytest.raises(TabproofError, match=f"out/{name}: "):
        tabproof.run("auto", towns, tmp_path / "out", formats=["csv"])
    assert contents(tmp_path / "out") == {name: b"mine"}


def test_a_name_that_only_the_pages_tell_is_checked_before_anything_is_written(towns, tmp_path):
    write(towns.parent, "more.csv", TOWNS + "Emden,1,2,3\n")
    write(tmp_path, "out/tables/towns_t1.parquet", "mine")
    with pytest.raises(TabproofError, match=r"towns_t1\.parquet: was not written by tabproof"):
        tabproof.run("auto", towns.parent, tmp_path / "out")
    assert contents(tmp_path / "out") == {"tables/towns_t1.parquet": b"mine"}


def test_a_source_is_neither_replaced_nor_deleted(towns, tmp_path):
    with pytest.raises(TabproofError, match=r"tables\.csv: is an input"):
        tabproof.run("auto", write(tmp_path, "tables.csv", TOWNS), tmp_path)
    out = tmp_path / "out"
    tabproof.run("auto", towns, out, formats=["csv"])
    main = (out / "main.csv").read_bytes()
    tabproof.run("auto", out / "main.csv", out)
    tabproof.run("auto", towns, out)
    assert (out / "main.csv").read_bytes() == main


def test_outputs_that_no_longer_apply_go_and_all_else_stays(towns, tmp_path):
    out, spec = tmp_path / "out", write(tmp_path, "squares.yaml", SQUARES)
    tabproof.run("auto", towns, out, formats=["csv", "xlsx"])
    mine = {"notes.txt": b"mine", "pages/1.js": b"mine", ".x.partial": b"mine", "main.csv": b"edited"}
    for name, content in mine.items():
        write(out, name, content)
    tabproof.run(spec, write(tmp_path, "squares.txt", squares()), out)
    tabproof.run(spec, tmp_path / "squares.txt", tmp_path / "fresh")
    assert contents(out) == contents(tmp_path / "fresh") | mine
    assert not (out / "tables").exists()


@pytest.mark.fast
def test_an_edited_output_is_kept_beside_the_new_one(towns, tmp_path, caplog):
    tabproof.run("auto", towns, out := tmp_path / "out")
    before = contents(out)
    write(out, "discrepancies.csv", "my notes")
    tabproof.run("auto", towns, out)
    assert contents(out) == before | {"discrepancies.csv.bak": b"my notes"}
    assert "kept as discrepancies.csv.bak" in caplog.text


def test_a_list_of_files_cannot_reach_outside_its_folder(towns, tmp_path):
    tabproof.run("auto", towns, out := tmp_path / "out")
    listed = json.loads((out / ".tabproof/files.json").read_text())
    shutil.copy(out / listed[0]["name"], tmp_path / "outside")
    write(out, ".tabproof/files.json", json.dumps([*listed, listed[0] | {"name": "../outside"}]))
    tabproof.run("auto", towns, out)
    assert (tmp_path / "outside").exists()


def test_a_folder_without_a_list_is_reused(towns, tmp_path):
    tabproof.run("auto", towns, out := tmp_path / "out", formats=["csv"])
    tabproof.read(towns, tables=tmp_path / "read", formats=["csv", "xlsx"])
    tables = contents(tmp_path / "read")
    for folder in (out, tmp_path / "read"):
        shutil.rmtree(folder / ".tabproof")
    tabproof.run("auto", towns, out)
    tabproof.run("auto", towns, tmp_path / "fresh")
    tabproof.read(towns, tables=tmp_path / "read", formats=["csv", "xlsx"])
    assert contents(out) == contents(tmp_path / "fresh") and contents(tmp_path / "read") == tables
    shutil.rmtree(out / ".tabproof")
    write(out, "index.html", "mine")
    with pytest.raises(TabproofError, match=r"index\.html: was not written by tabproof"):
        tabproof.run("auto", towns, out)


def test_a_draft_counts_as_edited_only_if_it_was(towns, tmp_path):
    tabproof.run("auto", towns, out := tmp_path / "out")
    text = (out / "draft.yaml").read_text()
    write(out, ".tabproof/draft.yaml", "as a run that was killed leaves it")
    tabproof.run("auto", towns, out)
    write(out, "draft.yaml", text.replace("\n", "\r\n").encode("utf-8-sig"))
    tabproof.run("auto", towns, out)
    tabproof.run(out / "draft.yaml", towns, out)
    tabproof.run("auto", towns, out)
    write(out, "draft.yaml", text + "# mine\n")
    with pytest.raises(TabproofError, match="was edited"):
        tabproof.run("auto", towns, out)
    shutil.rmtree(out / ".tabproof")
    with pytest.raises(TabproofError, match="differs from the new draft"):
        tabproof.run("auto", towns, out)
    assert (out / "draft.yaml").read_text() == text + "# mine\n"


def test_outputs_among_the_sources_are_not_read(towns, caplog):
    folder = towns.parent
    worn_page(squares().splitlines()).save(folder / "scan.png")
    for turn in ("first", "second"):
        result = tabproof.run("auto", folder, folder / turn, cache=folder / "cache", formats=["csv"])
        places = {"out": folder / "cells.csv", "tables": folder / f"{turn}-tables", "overlay": folder / f"{turn}-drawn"}
        cells = tabproof.read(folder, cache=folder / "cache", **places)
        assert {page["source"] for page in result.summary["pages"]} == set(cells["source"]) == {"scan.png", "towns.csv"}
    assert not caplog.text
    assert len(tabproof.read_tables(folder / "first-tables")) == 2  # named on purpose
    write(folder, "second/mine.csv", TOWNS)
    tabproof.run("auto", folder, folder / "second", cache=folder / "cache")
    assert "such as mine.csv, are not read" in caplog.text


@pytest.mark.fast
def test_read_removes_only_the_tables_that_no_longer_apply(towns, tmp_path):
    out, other = tmp_path / "out", write(tmp_path, "other.csv", f"{TOWNS}\f{TOWNS}")
    tabproof.read(towns, tables=out)
    tabproof.read(other, tables=out)
    tabproof.read(other, tables=out, pages="1")
    assert sorted(contents(out)) == ["other.csv-p1-t1.csv", "other.csv-p2-t1.csv", "towns.csv-p1-t1.csv"]
    other.write_text(TOWNS)
    towns.unlink()
    tabproof.read(other, tables=out)
    assert sorted(contents(out)) == ["other.csv-p1-t1.csv"]


def test_a_second_run_into_one_folder_is_refused(towns, tmp_path):
    with OutputFolder(tmp_path / "out").locked():
        done = cli("run", "auto", towns, "--out", tmp_path / "out")
    assert done.returncode == 2 and "another tabproof run" in done.stderr
    assert tabproof.run("auto", towns, tmp_path / "out").exit_code() == 0


def test_the_workers_of_a_killed_run_do_not_keep_its_lock(tmp_path):
    script = (
        "import pathlib, time, tabproof; from tabproof.outputs import OutputFolder\n"
        "def work(_): pathlib.Path('started').touch(); time.sleep(60)\n"
        "with OutputFolder(pathlib.Path('out')).locked(): tabproof.Workers(1).map('', work, [1])"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, start_new_session=True) as process:
        try:
            while not (tmp_path / "started").exists() and process.poll() is None:
                time.sleep(0.02)
            process.kill()
            process.wait()
            with OutputFolder(tmp_path / "out").locked() as folder:
                assert folder.staged() == []
        finally:
            os.killpg(process.pid, signal.SIGKILL)
