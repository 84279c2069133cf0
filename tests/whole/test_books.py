"""The other four books, on their real text."""

import json

import pandas as pd
import pytest

import tabproof
from helpers import BOOKS, ROOT, book_text, flagged, proofread
from tabproof import spec as specs
from tabproof.decisions import Decisions
from tabproof.publish.combined import publish_combined

NAMES = ["usbr-1978", "usbr-inch", "bhatt-1970", "williams-hazen-1905", "mn6-conduit"]
ERRATA = ROOT / "data/decisions/bhatt-1970.yaml"


def test_inch_book(book):
    result, _ = book("usbr-inch")
    flow, cells = result.tables["flow"], result.cells
    assert (len(flow), flow["diameter_in"].nunique(), flow["flow_cfs"].min()) == (22276, 13, 0.05)
    read = cells[cells["raw"].notna()].drop_duplicates(["address", "column"])
    assert len(read) / (4 * len(flow)) > 0.97
    assert set(cells.loc[cells["raw"].isna(), "status"]) == {"reconstructed"}
    assert not result.summary["systematic"]
    assert {("le44", "cleaned", 1.44), ("1,03", "cleaned", 1.03), ("5.21", "corrected", 0.21)} <= set(flagged(cells))
    assert ("0.6%", "cleaned", 0.64) in flagged(cells)


def test_bhatt_errata_are_found_unaided():
    text = book_text("bhatt-1970")
    cells, _ = proofread(specs.load("bhatt-1970"), text[: text.index("ERRATA")])
    assert cells["raw"].count() > 11000
    assert set(cells["table"]) == set(specs.load("bhatt-1970").tables)
    errata, units_off = list(Decisions.read(ERRATA)), []
    for erratum in errata:
        cell = cells[
            (cells["table"] == erratum.table) & (cells["raw"] == erratum.raw) & (cells["status"] == "corrected")
        ]
        units_off.append(round(abs(cell["value"].item() - float(erratum.value)) * 10 ** cell["decimals"].item()))
    assert len(errata) == 36
    assert sum(units <= 1 for units in units_off) == 35


def test_no_argument_is_finer_than_the_book_prints(book):
    sewers = book("bhatt-1970")[0].tables["sewers"]
    assert (sewers["flow_mld"].round(3) == sewers["flow_mld"]).all()
    assert 2.9 in set(sewers.query("diameter_mm == 200")["flow_mld"])


def test_bhatt_with_its_errata():
    result = tabproof.run("bhatt-1970", BOOKS / "bhatt-1970", decisions=ERRATA)
    misprints = result.cells[result.cells["status"] == "misprint"]
    assert len(misprints) == 36
    assert misprints["decided"].all() and misprints["reason"].str.contains("errata, for page").all()
    assert (len(result.tables["pipes"]), len(result.tables["sewers"])) == (22 * 80, 20 * 40 * 2)
    assert result.tables["pipe_constants"]["log_k_mld"].iloc[0] == pytest.approx(-1.6603, abs=2e-4)


def test_williams_hazen(book):
    result, _ = book("williams-hazen-1905")
    cells = result.cells
    lines = book_text("williams-hazen-1905").split("\n")
    numeric = {
        at for at, line in enumerate(lines, 1) if sum(f[:1].isdigit() or f[:3] == "<i>" for f in line.split("\t")) >= 2
    }
    assert len(numeric & set(cells["line"].dropna())) > 0.98 * len(numeric)

    observed = result.tables["pipe_observations"].groupby("material", sort=False).size()
    assert (observed["NEW CAST-IRON PIPE"], observed["RIVETED PIPE"], observed.sum()) == (15, 15, 86)
    assert result.tables["channel_observations"]["experimenter"].str.fullmatch(r"Darcy and Bazin, S\. [IVX]+").all()
    package = json.loads((book("williams-hazen-1905")[1] / "datapackage.json").read_text())
    assert "Wiley" in package["citation"] and "Copyright, 1905" in package["rights"]

    pipes = cells[cells["table"].str.contains("pipes")]
    assert 0 < (~pipes["status"].isin(["verified", "cleaned"])).mean() < 0.015
    assert ("11,250", "corrected", 11520) in flagged(pipes)
    off_formula = pipes[(pipes["status"] == "verified") & (pipes["value"] != pipes["expected"])]
    assert len(off_formula) > 1000
    assert (off_formula["value"] == off_formula["raw"].str.replace(r"</?i>|,", "", regex=True).astype(float)).all()

    shifted = result.tables["sewers"].query("material == 'tile' and slope_ft_per_1000ft == 2.4")
    assert shifted.query("diameter_in <= 12")[["diameter_in", "flow_cfs"]].to_numpy().tolist() == [
        [10, 1.13],
        [12, 1.83],
    ]
    assert any(note["raw"] == '16"' for note in result.summary["caption"])
    observed = result.tables["pipe_observations"]
    assert set(observed["status"]) == set(result.tables["flat_weirs"]["status"]) == {"unchecked"}
    assert observed.iloc[1][["experimenter", "velocity_to_fps", "c_mean"]].tolist() == ["Darcy", 7.48, 129]


def test_conduit_book_raises_no_alarm(book):
    result, _ = book("mn6-conduit")
    table = result.tables["discharge"]
    assert set(result.cells["status"]) == {"verified"}
    assert result.summary["discrepancies"] == 0
    assert table.groupby(["material", "length_ft"]).size().tolist() == [108] * 28
    first = table.query("diameter_in == 12 and head_ft == 6").set_index(["material", "length_ft"])["discharge_cfs"]
    assert (first["annular CMP", 50], first["helical CMP", 110], first["welded steel", 80], first["RCP", 100]) == (
        5.5,
        4.3,
        8.3,
        6.8,
    )
    assert result.summary["unplaced"], "the columns that come out of order are listed"


@pytest.mark.parametrize("name", NAMES)
def test_no_text_serves_two_cells(book, name):
    read = book(name)[0].cells.dropna(subset="raw")
    lines = book_text(name).split("\n")
    used = read.assign(length=read["raw"].str.len()).groupby("line")["length"].sum()
    assert all(length <= len(lines[line - 1]) for line, length in used.items())
    assert all(
        " ".join(raw.split()) in " ".join(lines[line - 1].split())
        for raw, line in zip(read["raw"], read["line"], strict=True)
    )


@pytest.mark.parametrize("name", NAMES)
def test_full_text_gives_the_same_tables(book, shared, name):
    full = tabproof.run(name, shared / "books/full" / f"{name}.txt")
    for table, frame in book(name)[0].tables.items():
        pd.testing.assert_frame_equal(full.tables[table], frame, obj=table)


def test_pipe_friction_spans_the_books_in_si_units(book, tmp_path):
    for name in NAMES:
        (tmp_path / name).symlink_to(book(name)[1])
    (path,) = publish_combined([specs.load(name) for name in (*NAMES, "specimen")], tmp_path)
    rows = pd.read_parquet(path)
    assert set(rows["formula"]) >= {"Scobey", "Hazen-Williams", "Manning"}
    assert set(rows["book"]) == set(NAMES) - {"mn6-conduit"}
    continuity = rows["flow_m3_s"] / (rows["velocity_m_s"] * 0.7854 * rows["diameter_m"] ** 2)
    assert continuity.groupby(rows["book"]).median().sub(1).abs().max() < 0.002
    # A foot-wide pipe at 1 m/s loses about 4 m in 1000 by any of them.
    alike = rows[rows["diameter_m"].between(0.29, 0.31) & rows["velocity_m_s"].between(0.9, 1.1)]
    assert alike["book"].nunique() == 4 and alike["slope"].between(0.002, 0.012).all()
