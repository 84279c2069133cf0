"""Files as people really save them, and files that are broken."""

import io
import json
import os
import re
import struct
import time
import zlib

import pandas as pd
import pytest
from PIL import Image

import tabproof
from helpers import SQUARES, cli, flagged, parse_spec, proofread, squares, write
from synthetic import pdf_of
from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.ingest import ingest
from tabproof.workers import Workers

TEXT = "n square root\n" + squares()
ROWS = [line.split() for line in TEXT.splitlines()]
WORDS = [(word, 100 * x, 30 * y) for y, row in enumerate(ROWS) for x, word in enumerate(row)]
WORDS.sort(key=lambda word: word[1])  # by columns, as engines often give tables


def joined(separator, before="", after=""):
    return "".join(f"{before}{separator.join(row)}{after}\n" for row in ROWS)


SAVED = {
    "bom.txt": TEXT.encode("utf-8-sig"),
    "wide.txt": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "année 1°.TXT": ("Carrés à 20°\n\n" + TEXT.upper().replace("\n", "\r\r")).encode("cp1252"),
    "tabs.tsv": joined("\t"),
    "table.md": joined(" | ", "| ", " |").replace("root |\n", "root |\n|---|--:|---|\n"),
    "tight.md": joined("|", "|", "|"),
    "commas.csv": joined(","),
    "commas.txt": joined(", "),
    "quoted.csv": joined('","', '"', '"'),
    "semicolons.csv": "sep=;\n" + joined(";", after=";;"),
    "drawn.pdf": pdf_of(TEXT.splitlines()),
    "turned.pdf": pdf_of(TEXT.splitlines(), rotate=90),
    "page.hocr": "<html><body><div class='ocr_page'>"
    + "".join(
        f"<span class='ocrx_word' title='bbox {x} {y} {x + 60} {y + 20}'><b>{w}</b></span><br>" for w, x, y in WORDS
    )
    + "</div></body></html>",
    "alto.xml": "<alto xmlns='urn:alto'><Page>"
    + "".join(f"<String CONTENT='{w}' HPOS='{x}' VPOS='{y}' WIDTH='60' HEIGHT='20'/>" for w, x, y in WORDS)
    + "</Page></alto>",
    "book_djvu.xml": "<!DOCTYPE DjVuXML><DjVuXML><OBJECT>"
    + "".join(f"<WORD coords='{x},{y + 20},{x + 60},{y}'>{w}</WORD>" for w, x, y in WORDS)
    + "</OBJECT></DjVuXML>",
}


def png(image):
    image.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def huge_png():
    small = png(Image.new("1", (1, 1)))
    header = b"IHDR" + struct.pack(">II", 90000, 90000) + small[24:29]
    return small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]


ENCRYPT = b"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O(" + b"o" * 32 + b")/U(" + b"u" * 32 + b")>>/ID[(a)(a)]/Root"
BROKEN = {
    "empty.txt": (b"", "empty"),
    "cut.png": (png(Image.effect_noise((300, 300), 50))[:2000], "cut short"),
    "cut.pdf": (pdf_of(["1 2 3"])[:60], "cut short"),
    "locked.pdf": (pdf_of(["1 2 3"]).replace(b"/Root", ENCRYPT), "encrypted"),
    "huge.png": (huge_png(), "pixels"),
    "sheet.xlsx": (b"PK\x03\x04\x14\x00\x81\x8d" * 20, "not text"),
    "cut.xml": (SAVED["alto.xml"][:300], "cut short"),
    "bomb.xml": ('<?xml version="1.0"?><!DOCTYPE alto [<!ENTITY a "aa">]><alto>&a;</alto>', "entities"),
}


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    return write(tmp_path_factory.mktemp("spec"), "squares.yaml", SQUARES)


@pytest.fixture(scope="module")
def expected(spec):
    table = tabproof.run(spec, write(spec.parent, "clean.txt", TEXT)).tables["squares"]
    assert (len(table), set(table["status"])) == (20, {"verified"})
    return table


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_same_table(spec, expected, tmp_path, name):
    pd.testing.assert_frame_equal(tabproof.run(spec, write(tmp_path, name, SAVED[name])).tables["squares"], expected)


@pytest.mark.parametrize("separator", [" ", ";", "\t"])
def test_a_declared_decimal_comma_and_a_spec_from_windows(expected, tmp_path, separator):
    text = ("notation: {decimal_mark: ','}  # für\n" + SQUARES).replace("\n", "\r\n")
    result = tabproof.run(
        write(tmp_path, "s.yaml", text.encode("utf-16")), write(tmp_path, "p.csv", joined(separator).replace(".", ","))
    )
    pd.testing.assert_frame_equal(result.tables["squares"], expected)


def test_folders_sort_naturally_and_clutter_is_skipped(tmp_path):
    for name in ("p10.txt", "P2.txt", "p1.txt", "Thumbs.db", ".DS_Store", "__MACOSX/p1.txt", "out/summary.json"):
        write(tmp_path, name, "1")
    assert ingest([tmp_path], skip=tmp_path / "out")["source"].tolist() == ["p1.txt", "P2.txt", "p10.txt"]


def test_broken_files_are_named_while_the_others_go_on(spec, expected, tmp_path):
    for name, (content, _) in {**BROKEN, "good.txt": (TEXT, "")}.items():
        write(tmp_path / "pages", name, content)
    done = cli("run", spec, tmp_path / "pages", "--out", tmp_path / "out")
    assert done.returncode == 4
    reasons = {
        note["source"]: note["reason"] for note in json.loads((tmp_path / "out/summary.json").read_text())["unreadable"]
    }
    assert set(reasons) == set(BROKEN)
    for name, (_, cause) in BROKEN.items():
        assert cause in reasons[name] and reasons[name] in done.stderr
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "out/squares.parquet"), expected)


def test_a_bad_call_exits_2(spec, tmp_path):
    page = write(tmp_path, "page.txt", TEXT)
    for arguments, message in [
        ((spec, tmp_path / "absent", "--out", tmp_path / "out"), "absent: no such file"),
        ((spec, page, "--out", page), "cannot be written"),
        ((page, page, "--out", tmp_path / "out"), "page.txt.*key: value"),
    ]:
        done = cli("run", *arguments)
        assert done.returncode == 2 and re.search(message, done.stderr)


def troubled(kind):
    if kind == "hang":
        time.sleep(60)
    if kind == "crash":
        os._exit(1)
    return kind


def test_a_page_that_hangs_or_crashes_takes_no_other_with_it(monkeypatch):
    monkeypatch.setattr(limits, "PAGE_SECONDS", 2)
    results = Workers(2).map("", troubled, ["a", "hang", "crash", "b"])
    assert (results[0], results[3]) == ("a", "b")
    assert all(isinstance(result, UnreadableError) for result in results[1:3])
    assert "over 2 s" in str(results[1]) and "crashed" in str(results[2])


def test_help_imports_nothing_heavy():
    imported = cli("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imported and not re.search(r"\| (numpy|pandas|pydantic)$", imported, re.MULTILINE)


def test_full_width_numbers_are_numbers():
    cells, _ = proofread(SQUARES, squares().replace("4.0000", "４．００００"))
    assert (len(cells), flagged(cells)) == (60, [])


def test_an_undeclared_thousands_separator_is_named():
    cells, notes = proofread(SQUARES, "".join(f"{n} {n * n:,} {n**0.5:.4f}\n" for n in range(25, 45)))
    assert "declare it as `thousands`" in notes["reason"].item()
    assert cells["status"].value_counts().to_dict() == {"verified": 47, "doubtful": 13}
    assert cells.loc[cells["raw"] == "1,024", "value"].item() == 1024


@pytest.mark.parametrize(
    ("text", "cause"), [("title:\xa0A\n", "no-break space in line 1"), ("title:\n", "`title`: this key has no value")]
)
def test_unseen_faults_in_yaml_are_named(text, cause):
    with pytest.raises(tabproof.TabproofError, match=cause):
        parse_spec(text + SQUARES)


TOWNS = ["Aue", "Borna", "Celle", "Diez", "Emden", "Fulda", "Gera", "Halle"]
COUNTIES = [
    [f"The county of {name}", men, women, men + women]
    for name, men, women in zip("ABCDEFGH", range(41, 400, 37), range(93, 900, 53), strict=False)
]


def counties(separator, heads=("County", "Men", "Women", "Total"), label=str):
    rows = [heads, *([label(name), *map(str, numbers)] for name, *numbers in COUNTIES)]
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("long-labels.csv", counties(",")),
        ("long-labels.txt", counties(";")),
        ("dates.csv", counties(",", label=lambda name: f"{ord(name[-1]) - 60} May 1901")),
        ("wrapped-head.csv", counties(",", heads=("County", '"Men,\r\nall ages"', "Women", "Total"))),
        ("quoted.tsv", '"' + counties('"\t"').replace("\n", '"\n"')[:-1]),
        ("label-like-a-cell.tsv", counties("\t", label=lambda name: f"{name} 41")),
        ("tabs-and-bars.md", "|\t" + counties("\t|\t").replace("\n", "\t|\n|\t")[:-2]),
    ],
)
def test_a_cell_of_a_text_has_the_words_of_its_own_field(name, text, tmp_path):
    cells = tabproof.run("auto", write(tmp_path, name, text)).cells
    numbers = cells[cells["status"] == "verified"]
    assert numbers["value"].tolist() == [number for row in COUNTIES for number in row[1:]]


@pytest.mark.parametrize("separator", [",", "\t"])
def test_two_ditto_marks_are_no_pair_of_quotes(separator, tmp_path):
    heads, *body = rows = [
        ["Year", "Rain", "Snow"],
        ["1901", "31.5", "7.5"],
        ["1902", '"', "8.5"],
        ["1903", '"', "9.5"],
    ]
    listed = tabproof.read(write(tmp_path, "rain.csv", "".join(separator.join(row) + "\n" for row in rows)))
    assert listed["text"].tolist() == [text for row in [*body, heads] for text in row]


@pytest.mark.parametrize(("separator", "thousands"), [(";", "."), (";", " "), ("\t", "."), ("   ", "."), (";", ",")])
def test_the_columns_of_a_text_tell_what_parts_its_thousands(separator, thousands, tmp_path):
    numbers = [
        [men, women, men + women] for men, women in zip(range(841, 1900, 137), [93, 146, 87, 352] * 2, strict=True)
    ]
    rows = [
        [name, *(f"{each:,}".replace(",", thousands) for each in row)] for name, row in zip(TOWNS, numbers, strict=True)
    ]
    text = "".join(
        separator.join(f"{each:>6}" for each in row) + "\n" for row in [["Town", "Men", "Women", "Total"], *rows]
    )
    cells = tabproof.run("auto", write(tmp_path, "towns.txt", text)).cells
    assert cells.loc[cells["status"] == "verified", "value"].tolist() == [each for row in numbers for each in row]
