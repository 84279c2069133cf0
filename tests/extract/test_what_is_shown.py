"""All that a page shows is read, and nothing else. The pages are synthetic."""

import gzip
import io
import sqlite3
import tarfile

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps

import tabproof
from helpers import write
from synthetic import pdf_of
from tabproof.extract.readers import words
from tabproof.extract.scan.page import read_page
from tabproof.extract.scan.solid_text import long_paragraphs
from tabproof.ingest import ingest, pdf

ROWS = [[str(1900 + n), str(n * 7919 % 9000 + 1000), str(n * 104729 % 900 + 100)] for n in range(1, 13)]
LINES = ["    ".join(row) for row in ROWS]
DRAWN = pdf_of(LINES)


def printed(content=None):
    with pypdfium2.PdfDocument(content or pdf_of(LINES, "Times-Roman", 12)) as document:
        return document[0].render(scale=3).to_pil().convert("RGB")


def drawing(commands, page=DRAWN):
    """With more content after the text. PDFium does not mind that the stream's length is then wrong."""
    return page.replace(b"ET\nendstream", f"ET {commands}\nendstream".encode())


def rows_of(path):
    cells = tabproof.read(path)
    assert cells.attrs["unreadable"] == []
    return [row["text"].tolist() for _, row in cells.query("table > 0").groupby(["page", "table", "row"])]


def saved(tmp_path, image, name="page.png", **options):
    image.save(tmp_path / name, **options)
    return tmp_path / name


@pytest.mark.parametrize(
    "watermark",
    [
        "0.8 g BT /F 40 Tf 0.7 0.7 -0.7 0.7 30 30 Tm (DRAFT 21) Tj ET",
        "0.7 g BT /F 9 Tf 0.8 0.6 -0.6 0.8 50 90 Tm (COPY 1234) Tj ET",
        "0.8 g BT /F 36 Tf 20 90 Td (2021) Tj ET",
    ],
)
def test_a_watermark_is_no_part_of_the_text(tmp_path, watermark):
    cells = tabproof.read(write(tmp_path, "page.pdf", drawing(watermark)))
    assert cells["text"].tolist() == [cell for row in ROWS for cell in row]


@pytest.mark.parametrize("matrix", ["24 Tf 1 0 0.3 1", "8 Tf 0.7 0.7 -0.7 0.7"], ids=["large italics", "a head askew"])
def test_other_slanted_text_is_no_watermark(tmp_path, matrix):
    page = drawing(f"BT /F {matrix} 20 4 Tm (Rye) Tj ET")
    assert "Rye" in "".join(tabproof.read(write(tmp_path, "page.pdf", page))["text"])


@pytest.mark.parametrize("hiding", ["q 0 0 45 999 re W n {} Q", "{} 1 g 45 0 200 999 re f 0 g"], ids=["clip", "cover"])
def test_hidden_text_under_other_text_is_not_read(tmp_path, hiding):
    overflow = hiding.format("BT /F 10 Tf 44.5 172 Td (  sown 77 lot) Tj ET").encode()
    page = DRAWN.replace(b"stream\nBT", b"stream\n" + overflow + b" BT")
    assert rows_of(write(tmp_path, "page.pdf", page)) == ROWS


@pytest.mark.parametrize(
    ("commands", "renderings"),
    [("", 1), ("5 3 m 150 3 l S", 1), ("1 g 45 0 200 999 re f", 2)],
    ids=["text alone", "a rule apart", "a cover"],
)
def test_a_page_is_rendered_again_only_if_something_may_hide_its_text(tmp_path, monkeypatch, commands, renderings):
    path, render, made = write(tmp_path, "page.pdf", drawing(commands)), pdf._rendered, []
    monkeypatch.setattr(pdf, "_rendered", lambda *arguments: made.append(arguments) or render(*arguments))
    shown = pdf.display(path, 1)
    assert len(made) == renderings
    monkeypatch.setattr(pdf, "_meet", lambda *_: True)
    assert (shown.bare == pdf.display(path, 1).bare).all()


def test_a_clipped_number_does_not_pass_for_a_shorter_one(tmp_path):
    page = DRAWN.replace(b"stream\nBT", b"stream\n0 0 128 999 re W n BT")
    assert rows_of(write(tmp_path, "page.pdf", page)) == [[year, a, b[:2] + "□"] for year, a, b in ROWS]


@pytest.mark.parametrize("rotate", [0, 90])
def test_what_was_typed_into_a_form_is_read(tmp_path, rotate):
    blank = pdf_of([LINES[0][:-3], *LINES[1:]], rotate=rotate)
    field = (
        b"6 0 obj<</Type/Annot/Subtype/Widget/FT/Tx/T(a)/V(%s)/F 4/Rect[116 168 150 181]/DA(/F 10 Tf 0 g)>>\nendobj\n"
    )
    form = b"/AcroForm<</Fields[6 0 R]/NeedAppearances true/DR<</Font<</F 4 0 R>>>>>>/Pages 2"
    page = blank.replace(b"/Pages 2", form).replace(b"/Contents", b"/Annots[6 0 R]/Contents")
    page = page.replace(b"trailer", field % ROWS[0][2].encode() + b"trailer")
    assert rows_of(write(tmp_path, "page.pdf", page)) == ROWS


def test_figures_drawn_as_shapes_join_the_text_beside_them(tmp_path):
    ink = np.array(printed(DRAWN).convert("L")) < 128
    ink[:, : 3 * 110] = False
    starts, ends = (np.argwhere(np.diff(ink.astype(int), axis=1) == step) for step in (1, -1))
    runs = [f"{x + 1} {len(ink) - y - 1} {end - x} 1 re" for (y, x), (_, end) in zip(starts, ends, strict=True)]
    text = DRAWN
    for *_, last in ROWS:
        text = text.replace(f"    {last})".encode(), b")")
    assert rows_of(write(tmp_path, "page.pdf", drawing(f"0.33333 0 0 0.33333 0 0 cm {' '.join(runs)} f", text))) == ROWS


def showing_through():
    return ImageOps.mirror(printed()).convert("L").point(lambda level: 185 + level * 50 // 255)


def test_a_leaf_on_which_the_other_side_shows_through_is_blank(tmp_path):
    cells = tabproof.read(saved(tmp_path, showing_through()))
    assert (len(cells), cells.attrs["unreadable"]) == (0, [])


def test_its_own_few_words_are_still_read(tmp_path):
    page = showing_through()
    ImageDraw.Draw(page).text((60, 15), "Appendix", 20, ImageFont.load_default(34))
    assert tabproof.read(saved(tmp_path, page))["text"].tolist() == ["Appendix"]


def test_faint_print_is_no_show_through_and_a_mirror_image_is_named(tmp_path):
    assert rows_of(saved(tmp_path, ImageOps.mirror(showing_through()))) == ROWS
    (reason,) = tabproof.read(saved(tmp_path, ImageOps.mirror(printed()))).attrs["unreadable"]
    assert "mirror image" in reason


@pytest.mark.parametrize("drop", [0, 24], ids=["level, beyond a shadow", "out of step"])
def test_the_edge_of_the_facing_page_is_not_read(tmp_path, drop):
    page = printed()
    spread = Image.new("RGB", (page.width + 260, page.height), "white")
    spread.paste(page, (-225, drop))
    spread.paste(page, (260, 0))
    if not drop:
        spread.paste((150, 150, 150), (200, 0, 260, page.height))
    assert rows_of(saved(tmp_path, spread)) == ROWS


SENTENCE = "The harvest of that year was gathered late and the returns of the parishes came in slowly "
PROSE = [(SENTENCE * 2)[start : start + 88].strip() for start in (0, 15, 29, 47, 63, 70)]


def test_prose_is_passed_over_but_not_its_headings_or_a_small_table_in_it(tmp_path):
    def words_on(lines):
        cells = tabproof.read(saved(tmp_path, printed(pdf_of(lines, "Times-Roman", 12))))
        return cells, set(cells["text"])

    assert words_on([" " * 50 + "CHAPTER FOUR", "", *PROSE])[1] == {"CHAPTER", "FOUR"}
    table = [" " * 40 + line for line in ("Table 4. Oats", "", *LINES[:3])]
    cells, _ = words_on([*PROSE, "", *table, "", *PROSE])
    assert cells.query("table > 0")["text"].tolist() == [cell for row in ROWS[:3] for cell in row]
    assert set(cells.query("table > 0")["title"]) == {"Table 4. Oats"}
    prose = cells.query("table == 0 and text == 'harvest'")  # only the lines that may lead in to the table are read
    assert len(prose) <= 4 < len(PROSE) and (prose["y1"] < cells.query("table > 0")["y0"].min()).all()


def passed_over(lines, face="Times-Roman", size=12):
    """The count of lines in each long paragraph."""
    ink = ~np.array(printed(pdf_of(lines, face, 12)).convert("L").reduce(2))
    return [len(paragraph.lines) for paragraph in long_paragraphs(ink, size)]


def test_long_paragraphs_are_told_from_the_ink():
    assert passed_over([*PROSE, "", *PROSE[:4], "", *PROSE[:5]]) == [6, 5]
    assert passed_over([*PROSE, *(f"{line[:70]}{' ' * 12}12.5" for line in PROSE[:2])]) == [6]


@pytest.mark.parametrize("face", ["Times-Roman", "Courier"])
@pytest.mark.parametrize(
    "lines",
    [
        [" ".join(str(10_000 + (row * 12 + at) * 7919 % 90_000) for at in range(12)) for row in range(12)],
        [f"{line[:60]} {'.' * 24} {17 * at + 3}" for at, line in enumerate(PROSE)],
        [f"{line[:60]}{' ' * 24}{17 * at + 3}" if at in (2, 3) else line[:60] for at, line in enumerate(PROSE)],
    ],
    ids=["close columns", "long labels with leaders", "a small table beside"],
)
def test_no_table_is_taken_for_a_paragraph(lines, face):
    assert passed_over(lines, face) == []


def test_short_lines_between_long_ones_are_not_passed_over():
    wrapped = [line for at, label in enumerate(PROSE) for line in (label, f"{' ' * 110}{17 * at + 13}.5")]
    assert passed_over(wrapped, size=15) == []  # as if the lines were set tight


def test_numbers_that_run_on_like_prose_are_all_read(tmp_path):
    lines = [" ".join(str(7 ** (1 + (row * 5 + at * at) % 7) + row) for at in range(16)) for row in range(7)]
    cells = tabproof.read(saved(tmp_path, printed(pdf_of(lines, "Times-Roman", 12))))
    assert sum(map(str.isdigit, "".join(cells["text"]))) > 0.9 * sum(map(str.isdigit, "".join(lines)))


@pytest.mark.parametrize(("heading", "is_helped"), [("CONTENTS", False), ("INDEX OF PRICES", True)])
def test_the_slow_reader_is_not_asked_about_contents(heading, is_helped, monkeypatch):
    asked = []
    frames_of_words = words.paddle.frames_of_words
    monkeypatch.setattr(
        words.paddle, "frames_of_words", lambda crops, how: asked.extend(crops) or frames_of_words(crops, how)
    )
    entries = [f"{name:<45}{at * 17 + 11}" for at, name in enumerate(["Soils", "Seeds", "Oats", "Swedes of Kirkwall"])]
    read_page(np.array(printed(pdf_of([" " * 16 + heading, "", *entries], "Courier", 12)).convert("L")))
    assert bool(asked) == is_helped


def test_a_tight_crop_keeps_its_first_column(tmp_path):
    page = ImageOps.expand(printed(), (0, 0, 600, 0), "white")
    assert rows_of(saved(tmp_path, page.crop((70, 0, *page.size)))) == ROWS


@pytest.mark.parametrize("colour", [(200, 40, 50), (60, 60, 190)])
def test_a_coloured_stamp_is_lifted_from_black_print(tmp_path, colour):
    page, stamp = printed(), Image.new("RGB", printed().size, "white")
    for top in (150, 220, 290):
        ImageDraw.Draw(stamp).text((70, top), "14 MAR 1961", colour, ImageFont.load_default(50), stroke_width=1)
    stamped = Image.fromarray(np.minimum(np.array(page), np.array(stamp.rotate(8, fillcolor="white"))))
    assert rows_of(saved(tmp_path, stamped, "page.jpg", quality=90)) == ROWS


def test_figures_that_are_printed_in_red_are_kept(tmp_path):
    page = np.array(printed())
    page[:, 280:, 0] = np.maximum(page[:, 280:, 0], 220)
    assert rows_of(saved(tmp_path, Image.fromarray(page), "page.jpg", quality=90)) == ROWS


def test_a_fax_is_read_in_square_pixels_and_boxed_in_its_own(tmp_path):
    page = printed().convert("L")
    fax = page.resize((page.width, page.height // 2), Image.Resampling.LANCZOS)
    path = saved(tmp_path, fax, "fax.tif", dpi=(204, 98))
    assert rows_of(path) == ROWS
    assert 0.8 * fax.height < tabproof.read(path)["y1"].max() <= fax.height


def test_a_resolution_that_the_glyphs_belie_is_not_heeded(tmp_path):
    assert rows_of(saved(tmp_path, printed(), "page.tif", dpi=(300, 75))) == ROWS


def test_avif(tmp_path):
    assert rows_of(saved(tmp_path, printed(), "page.avif")) == ROWS


@pytest.mark.parametrize("name", ["djvu-scan/page.djvu", "heic-photo/page.heic"])
def test_a_cut_djvu_or_heic_file_is_named_as_damaged(shared, tmp_path, name):
    cut = write(tmp_path, name, (shared / "more-cases" / name).read_bytes()[:300])
    (reason,) = tabproof.read(cut).attrs["unreadable"]
    assert "cut short" in reason


def test_any_other_binary_file_is_named_for_what_it_is(tmp_path):
    write(tmp_path, "a.gz", gzip.compress("\n".join(LINES).encode()))
    with tarfile.open(tmp_path / "b.tar", "w") as archive:
        archive.addfile(tarfile.TarInfo("page"), io.BytesIO())
    with sqlite3.connect(tmp_path / "c") as database:
        database.execute("create table t (n)")
    pd.DataFrame(ROWS, columns=list("abc")).to_parquet(tmp_path / "d.parquet")
    write(tmp_path, "e.dat", bytes(range(3, 256)))
    problems = ingest([tmp_path])["problem"].tolist()
    for kind, problem in zip(["GZIP", "Tape Archive", "SQLite", "Parquet", "no known kind"], problems, strict=True):
        assert kind in problem
