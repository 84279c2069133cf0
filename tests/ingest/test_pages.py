"""Every page is accounted for, and a PDF is read by what it displays. The pages are synthetic."""

import io
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pypdfium2
import pytest
from PIL import Image, ImageFilter

import tabproof
from helpers import SQUARES, cli, squares, write
from synthetic import page_lines, pdf_of, worn_page
from tabproof.errors import MisfitError
from tabproof.ingest import ingest
from tabproof.ingest.images import load_picture
from tabproof.ingest.pdf import display

ROWS = [line.split() for line in squares(10, 21).splitlines()]
LINES = ["   ".join(row) for row in ROWS]
SCAN = worn_page(page_lines(ROWS), "Times-Bold").convert("L")
DRAWN = pdf_of(LINES)


@pytest.fixture
def spec(tmp_path):
    return write(tmp_path, "spec.yaml", SQUARES)


def values(result):
    return result.tables["squares"].drop(columns=["status", "values_status"]).to_numpy().tolist()


def with_pictures(pdf, pictures):
    """`pictures` are (image, left, bottom, width, height), drawn over the page's text."""
    document = pypdfium2.PdfDocument(pdf)
    page = document[0]
    for image, left, bottom, width, height in pictures:
        picture = pypdfium2.PdfImage.new(document)
        picture.set_bitmap(pypdfium2.PdfBitmap.from_pil(image))
        picture.set_matrix(pypdfium2.PdfMatrix(width, 0, 0, height, left, bottom))
        page.insert_obj(picture)
    page.gen_content()
    document.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_each_page_has_its_outcome(spec, tmp_path):
    folder = write(tmp_path, "pages/a.txt", f"{squares()}\fOnly words here.\f1 7 9\n2 5 3\n3 8 1\n").parent
    write(folder, "b.png", b"\x89PNG broken")
    Image.new("L", (600, 800), 250).save(folder / "c.png")
    done = cli("run", spec, folder, "--out", tmp_path / "out")
    assert "Read 4 pages. 1 has a table that the spec does not describe. 2 have no table. 1 could" in done.stdout
    assert [tuple(page.values()) for page in tabproof.run(spec, folder).summary["pages"]] == [
        ("a.txt", 1, "gave cells", 60),
        ("a.txt", 2, "no table", 0),
        ("a.txt", 3, "not placed", 0),
        ("b.png", None, "unreadable", 0),
        ("c.png", 1, "no table", 0),
    ]


def test_the_spec_is_not_blamed_for_what_could_not_be_read(spec, tmp_path):
    folder = write(tmp_path, "pages/title.txt", "Tables of squares\n").parent
    with pytest.raises(MisfitError, match="No table of numbers was found"):
        tabproof.run(spec, folder)
    write(folder, "table.png", b"\x89PNG broken")
    result = tabproof.run(spec, folder)
    assert (result.exit_code(), result.summary["misfit"]) == (4, [])


def test_a_blurred_table_yields_no_trusted_wrong_value(spec, tmp_path):
    SCAN.filter(ImageFilter.GaussianBlur(7)).save(tmp_path / "blurred.png")
    result = tabproof.run(spec, [tmp_path / "blurred.png", write(tmp_path, "page.txt", squares(30, 40))])
    assert result.summary["pages"][0]["outcome"] != "gave cells"
    assert result.tables["squares"]["n"].min() == 30


@pytest.mark.parametrize("strips", [1, 9])
def test_text_that_a_scan_covers_is_not_believed(spec, tmp_path, strips):
    hidden = pdf_of([line.replace("3.", "8.") for line in LINES])
    width, height = pypdfium2.PdfDocument(hidden)[0].get_size()
    edges = np.linspace(0, SCAN.height, strips + 1).astype(int).tolist()
    scale = height / SCAN.height
    pictures = [
        (SCAN.crop((0, top, SCAN.width, bottom)), 0, height - bottom * scale, width, (bottom - top) * scale)
        for top, bottom in pairwise(edges)
    ]
    result = tabproof.run(spec, write(tmp_path, "page.pdf", with_pictures(hidden, pictures)))
    assert not result.cells["raw"].str.startswith("8.").any()
    assert values(result) == [list(map(float, row)) for row in ROWS]


def test_a_logo_does_not_turn_drawn_text_into_a_scan(spec, tmp_path):
    logo = Image.effect_noise((900, 900), 80)
    page = write(tmp_path, "page.pdf", with_pictures(DRAWN, [(logo, 0, 0, 18, 18)]))
    cells = tabproof.read(page)
    assert len(cells) == 36 and cells["confidence"].isna().all()


def test_nothing_outside_the_crop_box_is_read(spec, tmp_path):
    document = pypdfium2.PdfDocument(DRAWN)
    width, height = document[0].get_size()
    document[0].set_cropbox(0, height - 10 - 13 * 8 - 4, width, height)
    document.save(tmp_path / "page.pdf")
    assert tabproof.run(spec, tmp_path / "page.pdf").tables["squares"]["n"].tolist() == list(range(10, 18))


def test_a_raised_figure_in_a_pdf_is_a_mark(spec, tmp_path):
    marked = DRAWN.replace(b"3.7417) '", b"3.7417) ' /F 6 Tf 4 Ts (1) Tj /F 10 Tf 0 Ts")
    cells = tabproof.run(spec, write(tmp_path, "page.pdf", marked)).cells
    assert cells.loc[cells["value"] == 3.7417, ["raw", "status"]].to_numpy().tolist() == [["3.7417¹", "verified"]]


def test_a_scan_is_rendered_at_its_own_resolution_and_not_a_stamps(tmp_path):
    blank = pdf_of([" " * 30] * 20)
    width, height = pypdfium2.PdfDocument(blank)[0].get_size()
    pictures = [(Image.new("L", (660, 897), 250), 0, 0, width, height), (Image.new("L", (900, 900)), 5, 5, 60, 60)]
    assert display(write(tmp_path, "page.pdf", with_pictures(blank, pictures)), 1).whole.shape[1] == 660


@pytest.mark.parametrize(
    ("name", "cells", "right"),
    [("alto_inch1200.xml", 60, 173), ("alto_one_string_no_box.xml", 60, 260), ("tess_charboxes.hocr", 60, 859),
     ("tess_choices.hocr", 60, 859), ("two_frames.gif", 120, None)],
)  # fmt: skip
def test_files_of_other_programs(shared, name, cells, right):
    found = tabproof.run(shared / "formats/faults/squares.yaml", shared / "formats/faults" / name).cells
    assert found["status"].value_counts().to_dict() == {"verified": cells}
    assert right in (None, found["x1"].max())


def test_ocr_without_word_boxes_is_placed_as_text(spec, tmp_path):
    lines = "".join("<TextLine>" + "".join(f"<String CONTENT='{w}'/>" for w in row) + "</TextLine>" for row in ROWS)
    cells = tabproof.run(spec, write(tmp_path, "alto.xml", f"<alto><Page>{lines}</Page></alto>")).cells
    assert cells["status"].value_counts().to_dict() == {"verified": 36} and cells["x0"].isna().all()


def test_white_is_zero(tmp_path):
    deep = Image.fromarray((255 - np.array(SCAN)).astype("uint16") * 257)
    deep.save(tmp_path / "page.tif", tiffinfo={262: 0})
    assert np.array_equal(load_picture(tmp_path / "page.tif", 1).grey, np.array(SCAN))


def test_linked_folders_are_followed_once(tmp_path):
    write(tmp_path, "elsewhere/b.txt", "1")
    folder = write(tmp_path, "pages/a.txt", "1").parent
    (folder / "more").symlink_to(tmp_path / "elsewhere")
    (folder / "loop").symlink_to(folder)
    assert ingest([folder])["source"].tolist() == ["a.txt", "more/b.txt"]


def test_read_takes_a_text_among_its_pages(tmp_path):
    cells = tabproof.read([write(tmp_path, "page.pdf", DRAWN), write(tmp_path, "notes.txt", squares())])
    assert cells["source"].value_counts().to_dict() == {"page.pdf": 36, "notes.txt": 60}
    assert cells.attrs["unreadable"] == []


def test_the_host_is_left_as_it_was(spec, tmp_path):
    SCAN.save(tmp_path / "page.png")
    script = (
        "import os, sys, cv2, pandera.pandas, PIL.Image as I, pytesseract.pytesseract as T\n"
        "def state():\n"
        "    blocked = [name for name, module in sys.modules.items() if module is None]\n"
        "    return dict(os.environ), I.MAX_IMAGE_PIXELS, cv2.getNumThreads(), T.tesseract_cmd, blocked\n"
        "cv2.blur(cv2.resize(cv2.imread(sys.argv[2]), (3000, 3000)), (9, 9))  # its threads must not hang a fork\n"
        "before = state()\n"
        "import tabproof; tabproof.run(*sys.argv[1:]); print(state() == before)"
    )
    done = subprocess.run([sys.executable, "-c", script, spec, tmp_path / "page.png"], capture_output=True, timeout=200)
    assert done.stdout == b"True\n", done.stderr
