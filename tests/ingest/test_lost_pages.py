"""A page that cannot be read is named, with exit code 4. It never counts as a page without a table."""

import io
import os
import shutil
import zlib

import numpy as np
import pytest
from PIL import Image, ImageDraw

import tabproof
from helpers import LINES, SQUARES, cli, squares, write
from synthetic import pdf_of, worn_page
from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.ingest import ingest

COMMANDS = ("BT /F 10 Tf 13 TL 20 290 Td " + " ".join(f"({line}) '" for line in LINES) + " ET").encode()
DRAWN = b"q 300 0 0 300 0 0 cm /I Do Q"


def stream(data, entries=b""):
    return b"<<%b/Length %d>>stream\n%b\nendstream" % (entries, len(data), data)


def pdf(*streams, picture=b"null"):
    """A page for each stream. The trailer comes first, as in a linearized file, so that a cut leaves it."""
    page = b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 300]/Resources<</Font<</F 3 0 R>>/XObject<</I 4 0 R>>>>"
    count = len(streams)
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Count %d/Kids[%b]>>" % (count, b" ".join(b"%d 0 R" % (5 + at) for at in range(count))),
        b"<</Type/Font/Subtype/Type1/BaseFont/Courier>>",
        picture,
        *(page + b"/Contents %d 0 R>>" % (5 + count + at) for at in range(count)),
        *streams,
    ]
    body = b"".join(b"%d 0 obj\n%b\nendobj\n" % numbered for numbered in enumerate(objects, 1))
    return b"%PDF-1.4\ntrailer<</Root 1 0 R>>\n" + body + b"%%EOF\n"


def outcomes(source):
    result = tabproof.run("auto", source)
    return [page["outcome"] for page in result.summary["pages"]], result.exit_code()


def test_the_pages_that_a_cut_pdf_has_lost_are_named(tmp_path):
    whole = pdf(*[stream(COMMANDS)] * 3)
    assert outcomes(write(tmp_path, "whole.pdf", whole)) == (["gave cells"] * 3, 0)
    cut = write(tmp_path, "cut.pdf", whole[: len(whole) * 9 // 10])
    assert outcomes(cut) == (["gave cells", "gave cells", "unreadable"], 4)


def test_a_damaged_stream_of_text_is_named(tmp_path):
    packed = zlib.compress(COMMANDS)
    damaged = [packed[:-100], packed[:150] + bytes(20) + packed[170:]]
    streams = [stream(data, b"/Filter/FlateDecode") for data in (packed, packed[:-4], *damaged)]
    assert outcomes(write(tmp_path, "book.pdf", pdf(*streams))) == (["gave cells"] * 2 + ["unreadable"] * 2, 4)


@pytest.mark.parametrize("damage", ["none", "cut", "zeros", "cut flate", "no jpeg 2000"])
def test_a_damaged_picture_is_named(tmp_path, damage):
    scan = worn_page(LINES).convert("L").resize((900, 900))
    scan.save(buffer := io.BytesIO(), "JPEG")
    jpeg = buffer.getvalue()
    name, data = {
        "none": (b"DCT", jpeg),
        "cut": (b"DCT", jpeg[: len(jpeg) // 2]),
        "zeros": (b"DCT", jpeg[:20_000] + bytes(8192) + jpeg[28_192:]),
        "cut flate": (b"Flate", zlib.compress(scan.tobytes())[:20_000]),
        "no jpeg 2000": (b"JPX", b"not a picture"),
    }[damage]
    entries = b"/Subtype/Image/Width 900/Height 900/ColorSpace/DeviceGray/BitsPerComponent 8/Filter/%bDecode" % name
    book = write(tmp_path, "book.pdf", pdf(stream(COMMANDS), stream(DRAWN), picture=stream(data, entries)))
    expected = (["gave cells"] * 2, 0) if damage == "none" else (["gave cells", "unreadable"], 4)
    assert outcomes(book) == expected


def test_the_shared_damaged_pdfs(shared, tmp_path):
    assert outcomes(shared / "formats/faults/pdf_damaged_picture.pdf") == (["gave cells", "unreadable"], 4)
    for name in ("eu-007", "us-001", "us-017"):  # the cut leaves an earlier revision of each, with whole pages
        whole = (shared / f"icdar2013/pdf/{name}.pdf").read_bytes()
        (problem,) = ingest([write(tmp_path, "cut.pdf", whole[: len(whole) * 9 // 10])])["problem"].dropna()
        assert "cut short" in problem
    assert set(ingest([shared / "icdar2013/pdf", shared / "series/ontario"])["kind"]) <= {"pdf", "image"}


def test_the_pages_that_a_cut_tiff_has_lost_are_named(tmp_path):
    scan = worn_page(LINES).convert("L")
    scan.save(buffer := io.BytesIO(), "TIFF", save_all=True, append_images=[scan, scan], compression="tiff_lzw")
    cut = write(tmp_path, "cut.tif", buffer.getvalue()[: buffer.tell() * 9 // 10])
    assert outcomes(cut) == (["gave cells", "gave cells", "unreadable"], 4)


def test_names_that_are_not_utf8(tmp_path):
    folder = tmp_path / os.fsdecode(b"ann\xe9es")
    write(folder, os.fsdecode(b"caf\xe9.txt"), squares(10, 19))
    write(folder, os.fsdecode(b"caf\xe8.pdf"), pdf_of(LINES[10:]))
    worn_page(squares(30, 45).splitlines()).save(folder / os.fsdecode(b"caf\xe7.png"))
    spec, out = write(tmp_path, os.fsdecode(b"carr\xe9s.yaml"), SQUARES), tmp_path / os.fsdecode(b"r\xe9sultat")
    result = tabproof.run(spec, folder, out, decisions=out / os.fsdecode(b"d\xe9cid\xe9.yaml"))
    assert len(result.tables["squares"]) == 36
    assert set(result.cells["source"]) == {r"caf\xe7.png", r"caf\xe8.pdf", r"caf\xe9.txt"}
    assert cli("run", "auto", folder, "--out", out).returncode == 0
    assert cli("read", folder, "--tables", out, "--overlay", out).returncode == 0


def test_files_and_folders_without_permission_are_named(tmp_path):
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("root may read any file, and setpriv is not there to take that right away")
    for name in ("pages/good.txt", "pages/closed.txt", "pages/box/inside.txt", "alone.txt"):
        write(tmp_path, name, squares())
    for name in ("pages/closed.txt", "pages/box", "alone.txt"):
        (tmp_path / name).chmod(0)
    prefix = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    done = cli("run", "auto", "pages", "alone.txt", "--out", "out", cwd=tmp_path, prefix=prefix)
    (tmp_path / "pages/box").chmod(0o700)
    assert done.returncode == 4 and "Read 1 page. 3 could not be read." in done.stdout
    named = [line.partition(":")[0] for line in done.stderr.splitlines() if "Check its permissions" in line]
    assert named == ["pages/box", "pages/closed.txt", "alone.txt"]


@pytest.mark.parametrize("beside", ["", "Only some words.\n", squares()], ids=["nothing", "prose", "a table"])
def test_every_command_exits_4_for_an_unreadable_file(tmp_path, monkeypatch, beside):
    from tabproof.cli import app

    monkeypatch.chdir(tmp_path)
    write(tmp_path, "pages/cut.pdf", pdf_of(LINES)[:60])
    write(tmp_path, "pages/page.txt", beside)
    write(tmp_path, "squares.yaml", SQUARES)
    app(["new", "."], standalone_mode=False)
    for command in ("run auto", "run squares.yaml", "read", "init one", "calibrate squares.yaml", "add two"):
        out = ["--out", command.replace(" ", "-")] if command.startswith(("run", "read")) else []
        try:
            code = app([*command.split(), "pages", *out], standalone_mode=False)
        except UnreadableError as error:
            code = error.exit_code
        assert code == 4, command


@pytest.mark.parametrize("name", ["long.txt", "long.hocr"])
def test_the_limit_on_pages_holds_for_text(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "FILE_PAGES", 3)
    text = "\f".join([squares()] * 4) if name.endswith("txt") else "<div class='ocr_page'></div>" * 4
    assert "it has 4 pages" in tabproof.read(write(tmp_path, name, text)).attrs["unreadable"][0]


# Digits as the strokes of a pen, in a box 4 wide and 8 high.
STROKES = [
    "20 02 06 28 46 42 20", "12 30 28", "02 20 42 08 48", "00 40 23 45 28 07", "30 05 45 33 38",
    "40 10 03 34 46 28 07", "30 04 07 28 46 24 05", "00 40 18", "20 02 46 28 06 42 20", "41 20 02 24 41 38",
]  # fmt: skip


def scribbled(rows, columns, shake):
    """A synthetic table in an unsteady hand."""
    random, image = np.random.default_rng(0), Image.new("L", (300 + 220 * columns, 300 + 70 * rows), 255)
    for row, column, place in np.ndindex(rows, columns, 4):
        points = np.array([[int(x), int(y)] for x, y in STROKES[random.integers(10)].split()], dtype=float)
        points += random.normal(0, shake, points.shape)
        points[:, 0] -= 0.3 * points[:, 1]
        corner = (150 + 220 * column + 27 * place, 150 + 70 * row)
        ImageDraw.Draw(image).line((4.5 * points + corner).ravel().tolist(), fill=0, width=3, joint="curve")
    return image


@pytest.mark.parametrize(("rows", "columns", "shake"), [(14, 4, 0.7), (5, 3, 0.7), (14, 4, 0.4)])
def test_handwriting_is_named_and_never_trusted(tmp_path, rows, columns, shake):
    scribbled(rows, columns, shake).save(tmp_path / "hand.png")
    write(tmp_path, "print.txt", squares())
    result = tabproof.run("auto", tmp_path)
    (note,) = result.summary["unreadable"] + result.summary["handwriting"]
    assert note["source"] == "hand.png" and "may be handwriting, which tabproof does not read" in note["reason"]
    assert set(result.cells.loc[result.cells["source"] == "hand.png", "status"]) <= {"doubtful", "unresolved"}
    listed = tabproof.read(tmp_path / "hand.png")
    assert listed.attrs["unreadable"] or set(listed.loc[listed["table"] > 0, "caution"]) == {"handwriting"}
