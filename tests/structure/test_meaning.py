"""Doubts of what a number means: which are raised, what they cover, where they are published and how they end."""

import json

import pandas as pd
import pytest
from test_structure import drawn, wholes

import tabproof
from helpers import write
from tabproof.errors import DecisionError
from tabproof.extract.page import Text
from tabproof.structure.labels import with_labels
from tabproof.structure.meaning import doubts_of
from tabproof.structure.meaning_status import meanings_of
from tabproof.structure.stored import stored_tables, table_of
from tabproof.structure.voting import Vocabulary

pytestmark = pytest.mark.fast

SOUND = """\
Town        Rye     Oats    Wheat
Alder       311      652      173
Birch       924      285      746
Cedar       537      868      419
Elder       148      793      264"""
TWICE = SOUND.replace("Cedar", "Alder").replace("Wheat", " Oats")


def doubted(table):
    """The cause of each doubtful value, by its text."""
    meanings = meanings_of(table).of_values
    return {table.rows[row].text(column): each.doubt.partition(":")[0] for (row, column), each in meanings.items()}


@pytest.mark.parametrize(
    ("old", "new", "cause", "values"),
    [
        ("Town", "Town", None, ""),
        ("Cedar", "Alder", "same labels", "311 652 173 537 868 419"),
        ("Wheat", "  Rye", "same headers", "311 924 537 148 173 746 419 264"),
        ("Oats", "    ", "no header", "652 285 868 793"),
        ("Birch", "     ", "no label", "924 285 746"),
        ("Birch   ", "Birch of", "incomplete text", "924 285 746"),
        ("Oats", "Oa\ufffds", "uncertain word", "652 285 868 793"),
    ],
)
def test_a_doubt_covers_only_its_rows_or_columns(old, new, cause, values):
    (table,) = wholes(SOUND.replace(old, new))
    assert doubted(table) == dict.fromkeys(values.split(), cause)


@pytest.mark.parametrize(
    ("label", "is_doubted"),
    [
        ("Birch (old", True),
        ("Birch). Hill (old)", True),
        ("a) Birch (old", True),
        ("Birch (old (north))", False),
        ("a) Birch (old)", False),
        ("Birch 1)", False),
    ],
)
def test_a_bracket_without_its_partner_raises_a_doubt(label, is_doubted):
    (table,) = wholes(SOUND)
    cell = table.rows[1].cells[0]
    table.rows[1].cells[0] = cell._replace(content=Text(label, cell.content.box))
    assert bool(doubted(with_labels(table))) == is_doubted


@pytest.mark.parametrize(("other", "is_doubted"), [("Birch 7", True), ("Bireh 1", False)])
def test_a_runner_up_raises_a_doubt_only_if_it_says_something_else(other, is_doubted):
    (table,) = wholes(SOUND)
    cell = table.rows[1].cells[0]
    table.rows[1].cells[0] = cell._replace(content=Text("Birch 1", cell.content.box, 0.6, ((other, 0.39),)))
    assert bool(doubted(with_labels(table))) == is_doubted


def test_a_stored_table_has_the_same_doubts_again():
    (table,) = wholes(TWICE)
    again = with_labels(table_of(stored_tables([table]), 1))
    assert doubts_of(again) == doubts_of(table) != []


def test_repeats_vote_on_a_word_but_not_on_a_digit():
    pieces = pd.DataFrame({"text": ["Ward Alder"] * 3, "confidence": 0.99, "is_words": True})
    votes, box = Vocabulary.of(pieces), (0, 0, 9, 9)
    assert votes._voted(Text("Aldcr", box, 0.6, (("Alder", 0.3),)))[::4] == ("Alder", "Aldcr")
    assert votes._voted(Text("Ward 7", box, 0.6, (("Ward 1", 0.3),))).text == "Ward 7"


def test_a_table_without_a_caption_keeps_its_introduction_and_its_section():
    prose = "The yield of the upland farms has been measured in every season since\n"
    opening = "CHAPTER IV.\nThe Crops of the Uplands.\n\n" + prose * 5
    leading_in = prose * 3 + "the first survey was made. The last harvest gave the bushels that follow:\n\n"
    assert drawn(opening).last_heading == "CHAPTER IV. The Crops of the Uplands."
    (table,) = drawn(opening + leading_in + SOUND).tables
    assert table.introduction == "The last harvest gave the bushels that follow:"
    assert (table.section, table.title) == ("CHAPTER IV. The Crops of the Uplands.", "")


def test_the_status_is_published_everywhere_and_the_summary_says_so(tmp_path):
    source = write(tmp_path, "crops.txt", SOUND.replace("Cedar", "Alder") + "\n")
    result = tabproof.run("auto", source, tmp_path / "out")
    numbers = pd.read_parquet(tmp_path / "out" / "numbers.parquet")
    assert numbers.groupby("labels")["meaning_status"].unique().map(list).to_dict() == {
        "Alder": ["doubtful"],
        "Birch": ["unchecked"],
        "Elder": ["unchecked"],
    }
    assert set(numbers["status"]) == {"unchecked"} and numbers["meaning_reason"].count() == 6
    (tidy,) = result.tables.values()
    assert tidy["meaning_status"].tolist() == ["doubtful", "doubtful", "unchecked", "unchecked"]
    assert "same label" in tidy["meaning_reason"][0]
    assert (result.summary["meaning_in_doubt"], result.summary["questions"]) == (6, 1)
    assert "No cell is flagged" not in result.summary["book"][0]["verdict"]
    cells = tabproof.read(source).set_index("text")["meaning_status"]
    assert cells[["311", "924"]].tolist() == ["doubtful", "unchecked"] and pd.isna(cells["Birch"])


def test_another_table_with_the_same_labels_and_headers_confirms_them(tmp_path):
    second = SOUND.replace("Elder", "Hazel").replace("1", "5")
    source = write(tmp_path, "crops.txt", f"Table 1. Spring\n\n{SOUND}\n\n\nTable 2. Autumn\n\n{second}\n")
    tabproof.run("auto", source, tmp_path / "out")
    numbers = pd.read_parquet(tmp_path / "out" / "numbers.parquet")
    assert set(numbers.loc[numbers["meaning_status"] == "confirmed", "labels"]) == {"Alder", "Birch", "Cedar"}


def decided(tmp_path, **keys):
    source = write(tmp_path, "crops.txt", TWICE + "\n")
    at = {"source": "crops.txt", "line": 2, "across": 0, "text": "Alder"}
    decisions = write(tmp_path, "decisions.yaml", json.dumps({"decisions": [{"at": at, "reason": "Seen."} | keys]}))
    tabproof.run("auto", source, tmp_path / "out", decisions=decisions)
    return pd.read_parquet(tmp_path / "out" / "numbers.parquet").set_index("value")["meaning_status"]


def test_a_person_ends_one_doubt_and_the_others_stay(tmp_path):
    statuses = decided(tmp_path, action="confirm meaning", doubt="same labels")
    assert statuses[[311, 924, 652]].tolist() == ["confirmed", "unchecked", "doubtful"]


def test_a_doubt_with_no_known_cause_is_refused(tmp_path):
    with pytest.raises(DecisionError, match="Choose from: other layout"):
        decided(tmp_path, action="confirm meaning", doubt="wrong")
