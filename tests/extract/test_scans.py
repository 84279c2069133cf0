"""The image path. Real pages come from ../shared; the rest are synthetic."""

import cv2
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import tabproof
from helpers import SQUARES, cli, flagged, squares, write
from real_scans import lines_of, score_proofreading, with_truth
from scoring import cells_read, transcription
from synthetic import metric_book, page_lines, pdf_of, table_rows, worn_page
from tabproof import spec as specs
from tabproof.validate.layout import layouts_of

MISPRINTS = {
    "farm-drainage": {
        "64667.3", "150069.1", "844719.7", "971658.7", "920447.4", "1055551.4", "1086135.4", "1343838.9", "2.244",
    },
    "eb1911-ballistics": {"20688.28"},
    "concrete": {"87.5", "4.178"},
    "eyre": set(), "soap": set(), "ocean-steam": set(), "steam": set(),
}  # fmt: skip
CELLS = {
    "farm-drainage": 623,
    "eb1911-ballistics": 672,
    "concrete": 108,
    "eyre": 202,
    "soap": 522,
    "ocean-steam": 560,
    "steam": 458,
}

((LINES, ROWS),) = metric_book(1, lines=8)
PAGE = worn_page(LINES, "Times-Bold").convert("L")


def share_read(cells):
    texts = [line["text"].tolist() for _, line in cells.query("table > 0").groupby(["table", "row"])]
    return cells_read([[cell for row in ROWS[at::8] for cell in row] for at in range(8)], texts) / 96


def test_real_pages_are_read_before_any_formula(shared, cache):
    pages = sorted(shared.glob("scans/*/*.png"))
    cells = tabproof.read(pages, cache=cache)
    scores = []
    for page in pages:
        truth = transcription(page.with_suffix(".csv"))
        lines = lines_of(cells[cells["source"].str.endswith(page.name)])
        scores.append((cells_read(truth, [line["text"].tolist() for line in lines]), sum(map(len, truth))))
    assert len(scores) == 12
    assert min(read / total for read, total in scores) >= 0.90
    assert np.divide(*np.sum(scores, axis=0)) >= 0.97
    p138 = cells[cells["source"].str.endswith("p138.png") & (cells["table"] == 1)].set_index(["row", "col"])["text"]
    assert (len(p138), p138[1, 1], p138[20, 6]) == (120, "0.3", "1664927.1")


@pytest.mark.parametrize("name", MISPRINTS)
def test_misprints_are_told_from_misreadings(shared, cache, name):
    pages = sorted(shared.glob(f"scans/{name}/*.png"))
    cells = tabproof.run(name, pages, cache=cache).cells
    placed = cells[cells["raw"].notna()]
    assert len(placed) >= 0.99 * CELLS[name] and placed["x0"].notna().all() and placed["line"].isna().all()
    assert set(cells.loc[cells["status"] == "misprint", "raw"]) >= MISPRINTS[name]
    printed = pd.concat([with_truth(tabproof.read(page, cache=cache), page).assign(source=page.name) for page in pages])
    # The page prints 7-13 where its transcribers wrote the 7/16 that was meant.
    assert score_proofreading(name, cells, printed)["misprints unlike the transcription"] <= (name == "concrete")


def test_other_projects_files_open(shared):
    names = [
        "cardinal.pdf",
        "jbig2.pdf",
        "multi-page.tif",
        "table.27.tif",
        "tess.hocr",
        "ERIC_ED441501_djvu.xml",
        "alto-2-1-draft-tagsample-1.xml",
    ]
    cells = tabproof.read([shared / "formats" / name for name in names])
    texts = cells.groupby(["source", "page"])["text"].agg(" ".join)
    assert cells.attrs["unreadable"] == []
    assert [len(texts[name]) for name in names] == [4, 1, 3, 1, 1, 8, 1]
    assert all("Track MIDI Sequence Recorder" in text for text in (*texts["cardinal.pdf"], texts["jbig2.pdf", 1]))
    for name, word in zip(
        names[2:], ["Page 1", "Alabama", "Rabbit-Hole", "DOCUMENT RESUME", "WINCHESTER"], strict=True
    ):
        assert word in texts[name, 1]


def test_a_picture_holds_no_table(shared):
    cells = tabproof.read(shared / "formats/lichtenstein.pdf")
    assert cells.attrs["unreadable"] == [] and not cells["table"].any()


def curved(image):
    x, y = np.meshgrid(np.arange(image.width, dtype="f"), np.arange(image.height, dtype="f"))
    return Image.fromarray(
        cv2.remap(np.array(image), x, y + 30 * (x / image.width) ** 3, cv2.INTER_LINEAR, borderValue=255)
    )


def shaded(image):
    return Image.fromarray(((np.array(image) * 0.7 + 60) * np.linspace(0.45, 1, image.width)).astype("uint8"))


def transparent(image):
    return Image.merge("LA", [Image.new("L", image.size), image.point(lambda level: 255 - level)])


def exif_turned(path):
    exif = Image.Exif()
    exif[0x0112] = 6
    PAGE.rotate(90, expand=True).save(path, exif=exif)


VARIANTS = {
    "quarter.png": PAGE.rotate(90, expand=True).save,
    "upside-down.png": PAGE.rotate(180).save,
    "skewed.png": PAGE.rotate(5, Image.Resampling.BICUBIC, expand=True, fillcolor=255).save,
    "curved.png": curved(PAGE).save,
    "shaded.jpg": shaded(PAGE).save,
    "bordered.tif": Image.fromarray(np.pad(np.array(PAGE), 90)).convert("1").save,
    "fine.jp2": PAGE.resize((PAGE.width * 2, PAGE.height * 2)).save,
    "coarse.png": PAGE.resize((PAGE.width // 2, PAGE.height // 2), Image.Resampling.LANCZOS).save,
    "deep.png": Image.fromarray(np.array(PAGE).astype("uint16") * 257).save,
    "alpha.png": transparent(PAGE).save,
    "exif.jpg": exif_turned,
    "scan.pdf": lambda path: PAGE.convert("1").save(path, resolution=200),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_geometry_and_containers(tmp_path, name):
    VARIANTS[name](tmp_path / name)
    assert share_read(tabproof.read(tmp_path / name)) >= 0.97


def test_boxes_are_in_the_pixels_of_the_page_as_supplied(tmp_path):
    turned = PAGE.rotate(93, expand=True, fillcolor=255)
    turned.save(tmp_path / "page.png")
    done = cli("read", tmp_path / "page.png", "--out", tmp_path / "cells.csv", "--overlay", tmp_path / "drawn")
    cells = pd.read_csv(tmp_path / "cells.csv", dtype={"text": str})
    assert done.returncode == 0
    released = "source,page,table,row,col,x0,y0,x1,y1,text,confidence,raw,repair,labels,heads,title"
    assert ",".join(cells) == f"{released},meaning_status,meaning_reason"
    ink = np.array(turned) < 128
    total = ink.sum()
    for cell in cells.itertuples():
        ink[cell.y0 - 1 : cell.y1 + 1, cell.x0 - 1 : cell.x1 + 1] = False
    assert ink.sum() < 0.03 * total
    assert Image.open(tmp_path / "drawn/page.png-1.png").height == turned.height


def test_signs_zeros_and_single_digits_are_kept(tmp_path):
    rows = [
        [f"{x:.2f}", f"{3 - 1.8 * x:.3f}", str(at % 10), f"0.000{at % 9}"] for at, x in enumerate(np.arange(-3, 5, 0.5))
    ]
    worn_page(page_lines(rows), "Courier").save(tmp_path / "page.png")
    cells = tabproof.read(tmp_path / "page.png").query("table == 1")
    assert cells["text"].tolist() == [cell for row in rows for cell in row]


@pytest.mark.parametrize(
    ("name", "table", "section", "arguments", "blocks"),
    [
        ("usbr-1978", "flow", 6, np.arange(100, 124) * 0.0025, 3),
        ("usbr-inch", "flow", 3, np.arange(300, 324) * 0.01, 3),
        ("bhatt-1970", "pipes", 6, np.arange(11, 27) * 0.1, 1),
        ("bhatt-1970", "sewers", 8, [8, 9, 10, 12, 14, 14.657, 16, 18, 22, 26], 1),
        ("williams-hazen-1905", "pipes_by_mgd", 2, [4, 5, 6, 8, 10, 14, 20, 26], 1),
        ("mn6-conduit", "discharge", 9, [12, 15, 18, 21, 24, 30, 36, 42, 48], 1),
    ],
)
def test_each_books_spec_reads_its_scans(tmp_path, name, table, section, arguments, blocks):
    layout = next(layout for layout in layouts_of(specs.load(name)) if layout.name == table)
    rows = table_rows(layout, section, np.round(arguments, 6))
    worn_page(page_lines(rows, blocks, "  I" * (blocks > 1)), "Times-Bold").save(tmp_path / "page.png")
    result = tabproof.run(name, tmp_path / "page.png")
    assert result.cells["value"].sort_values().tolist() == pytest.approx(sorted(float(c) for row in rows for c in row))
    assert result.cells["status"].isin(["verified", "cleaned"]).mean() > 0.97
    assert all(set(result.tables[table][key]) == {layout.sections[key][section]} for key in layout.table.sections)


def test_a_scan_and_a_text_of_one_page_go_together(tmp_path):
    printed = [line.replace(ROWS[3][3], ".000845") for line in LINES]
    worn_page(printed, "Times-Bold").save(tmp_path / "page.png")
    write(tmp_path, "page.txt", "\n".join(printed).replace(ROWS[5][1], ".819"))
    result = tabproof.run("usbr-1978", [tmp_path / "page.png", tmp_path / "page.txt"])
    right = float(ROWS[3][3])
    planted = {
        (".000845", "misprint", right),
        (".000845", "corrected", right),
        (".819", "corrected", float(ROWS[5][1])),
    }
    worn = {(".2509", "corrected", 0.25)}  # the page's wear breaks this 0
    assert set(flagged(result.cells)) - worn == planted
    assert result.tables["flow"]["status"].value_counts().to_dict() == {"verified": 23, "misprint": 1}


def test_blank_and_tiny_pages_hold_nothing(tmp_path):
    Image.new("L", (900, 1200), 240).save(tmp_path / "blank.png")
    Image.new("L", (1, 1)).save(tmp_path / "dot.png")
    Image.new("L", (900, 1200)).save(tmp_path / "black.png")
    cells = tabproof.read(tmp_path)
    assert (len(cells), cells.attrs["unreadable"]) == (0, [])


def test_a_misreading_does_not_hide_in_a_tolerance(shared, cache):
    cells = tabproof.run("steam", shared / "scans/steam/p251.png", cache=cache).cells
    assert cells.loc[cells["expected"] == 5619, "value"].tolist() == [5618]


def test_a_born_digital_pdf_is_taken_at_its_word(tmp_path):
    lines = squares().replace("225", "22S").replace(" ", "    ").splitlines()
    page = write(tmp_path, "page.pdf", pdf_of(lines))
    cells = tabproof.run(write(tmp_path, "spec.yaml", SQUARES), page).cells
    assert (len(cells), flagged(cells)) == (60, [("22S", "cleaned", 225)])
    assert cells["x0"].notna().all()
