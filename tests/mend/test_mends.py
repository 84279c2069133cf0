"""Mending a table's structure, and answering its sums, by decisions."""

import json
from typing import NamedTuple

import pandas as pd
import pytest

from census import CENSUS, HEADS, PEOPLE, ROWS, TOTAL, changed
from helpers import boxed, page_of, parse_spec, seen_as_text, source_of
from tabproof.authoring.draft import draft
from tabproof.clean import clean
from tabproof.decisions import Decision, Decisions
from tabproof.decisions.anchors import Shelf, anchor_of
from tabproof.errors import DecisionError
from tabproof.mend import mend, mended_words
from tabproof.publish import settle, without_labels
from tabproof.publish.meaning import with_meaning
from tabproof.publish.numbers import as_stored, facts_of, numbers_of
from tabproof.publish.series.families import with_families
from tabproof.validate import validate
from tabproof.workers import Workers

OTHER = [HEADS, *([name, *(text[::-1] for text in numbers)] for name, *numbers in ROWS)]
WHOLE = {(row[0], head): float(text) for row in CENSUS[1:] for head, text in zip(HEADS[1:], row[1:], strict=True)}


def scanned(*pages, first=1):
    keys = [("book.pdf", first + 2 * at) for at in range(len(pages))]  # a page between two keeps them apart
    return source_of({key: page_of(boxed(rows, pitch=220), key=key) for key, rows in zip(keys, pages, strict=True)})


def typewritten(*pages):
    texts = (
        "".join(f"{row[0]:20}" + "".join(f"{text:>16}" for text in row[1:]) + "\n" for row in rows) for rows in pages
    )
    return seen_as_text("\f\f".join(texts))


either_way = pytest.mark.parametrize("printed", [scanned, typewritten])


def decide(source, *wishes):
    """Each is an action, the text of its cell, and more keys; `to` and `under` are texts too."""
    entries = []
    for action, text, *more in wishes:
        shelf = Shelf(mend(source.stored, as_file(entries)))
        places = [(row, at) for held in shelf.tables for row in held.table.rows for at in row.cells]
        anchors = {row.text(at): anchor_of(row, at) for row, at in reversed(places)}
        keys = {key: anchors[each] if key in ("to", "under") else each for key, each in dict(*more).items()}
        entries.append(Decision(at=anchors[text], action=action, reason="Seen.", **keys))
    return as_file(entries)


def as_file(entries):
    lines = "".join(f"  - {json.dumps(each.model_dump(exclude_none=True))}\n" for each in entries)
    return Decisions.parse("decisions.yaml", f"decisions:\n{lines}")


class Outcome(NamedTuple):
    numbers: pd.DataFrame
    cells: pd.DataFrame
    notes: pd.DataFrame
    relations: pd.DataFrame

    @property
    def values(self):
        return dict(
            zip(zip(self.numbers["labels"], self.numbers["heads"], strict=True), self.numbers["value"], strict=True)
        )

    def with_status(self, status):
        return self.numbers.loc[self.numbers["status"] == status, "value"].tolist()


def run(source, decisions):
    stored = mend(source.stored, decisions)
    words = mended_words(source.words, stored)
    spec = parse_spec(draft("book", words, stored, Workers(in_this_process=True), decisions=decisions).text)
    cells, notes, relations, cases, *_ = validate(spec, clean(words, stored, spec), stored, None, decisions)
    cells = without_labels(settle(spec, cells, stored, decisions))
    stored = with_families(spec, stored)
    facts = facts_of(spec, as_stored(with_meaning(spec, cells, stored), stored), stored, cases, relations)
    return Outcome(numbers_of(spec, facts), cells, notes, relations)


def mended(source, *wishes):
    return run(source, decide(source, *wishes))


@either_way
def test_a_title_a_head_and_a_label_are_typed(printed):
    source = printed(changed(CENSUS, nMales="Mules", nBirch="Bitch"))
    outcome = mended(
        source,
        ("title", "Ash", {"text": "=People, 1901"}),
        ("head", "18611", {"raw": "Mules", "text": "Males"}),
        ("label", "Bitch", {"text": "Birch"}),
    )
    assert outcome.values == WHOLE and set(outcome.numbers["title"]) == {"=People, 1901"}
    assert set(outcome.numbers["status"]) == {"verified"}


@pytest.mark.fast
def test_a_head_is_added_over_some_columns_and_another_is_removed():
    wishes = [("head", "18611", {"to": "75606", "text": "Sex"}), ("head", "94217", {"raw": "Total", "text": ""})]
    assert mended(scanned(CENSUS), *wishes).numbers["heads"].unique().tolist() == ["Sex › Males", "Sex › Females", ""]


@either_way
def test_a_missed_cell_and_a_missed_row_are_typed_and_the_sums_then_hold(printed):
    source = printed([row for row in changed(CENSUS, n34432="") if row[0] != "Elm"])
    cells = [
        ("cell", "Elm", {"under": above, "text": text}) for above, text in zip(ROWS[0][1:], ROWS[3][1:], strict=True)
    ]
    outcome = mended(
        source, ("cell", "Birch", {"under": "75606", "text": "34432"}), ("add row", "Cedar", {"text": "Elm"}), *cells
    )
    assert outcome.values == WHOLE and outcome.with_status("corrected") == [34432, 59915, 62898, 122813]
    assert len(outcome.with_status("verified")) == len(WHOLE) - 4
    assert outcome.cells.loc[outcome.cells["decided"], "raw"].isna().all()


def test_a_cell_that_is_typed_over_keeps_what_was_read():
    cells = mended(scanned(changed(CENSUS, n9271="9871")), ("cell", "9871", {"text": "9271"})).cells
    assert cells.loc[cells["decided"], ["raw", "value", "status"]].to_numpy().tolist() == [["9871", 9271, "corrected"]]


@either_way
def test_a_row_that_is_not_data_is_neither_published_nor_unplaced(printed):
    outcome = mended(printed([*CENSUS[:3], ["Page", "17", "18", "19"], *CENSUS[3:]]), ("not data", "Page"))
    assert outcome.values == WHOLE and "unplaced" not in set(outcome.notes["kind"])


def test_a_row_becomes_a_group_and_keeps_its_numbers():
    source = typewritten([HEADS, ["North", *TOTAL[1:]], *ROWS])
    labels = mended(source, ("group row", "North")).numbers["labels"].unique().tolist()
    assert labels == ["North", *(f"North › {name}" for name in PEOPLE)]


def test_a_row_becomes_heads_and_a_line_of_heads_becomes_a_row():
    source = scanned(CENSUS)
    as_heads = mended(source, ("head row", "Ash")).numbers
    assert as_heads["heads"].iloc[0] == "Males › 18611" and "Ash" not in set(as_heads["labels"])
    assert mended(source, ("head row", "Ash"), ("data row", "9271", {"raw": "18611"})).values == WHOLE


def test_heads_below_rows_of_data_begin_another_table():
    numbers = mended(scanned(CENSUS), ("head row", "Elm")).numbers
    assert numbers.groupby("table", sort=False)["heads"].first().tolist() == ["Males", "59915"]


def test_a_row_is_said_to_be_a_total_or_to_be_none():
    source = scanned([["Kind", "Tons"], ["Oats", "12"], ["Rye", "7"], ["Peas", "3"], ["Grain", "22"]])
    assert not mended(source).numbers["is_total"].any()
    numbers = mended(source, ("total row", "Grain")).numbers
    assert numbers["is_total"].tolist() == [False] * 3 + [True] and set(numbers["status"]) == {"verified"}
    numbers = mended(scanned(CENSUS), ("data row", "Total")).numbers
    assert numbers.loc[numbers["is_total"], "heads"].unique().tolist() == ["Total"]


@either_way
def test_columns_are_joined_and_split_again(printed):
    source, join = printed(CENSUS), ("join columns", "18611", {"to": "75606"})
    joined = mend(source.stored, decide(source, join)).table_cells
    assert joined.loc[joined["col"] == 1, "text"].tolist()[:2] == ["Males Females", "18611 75606"]
    heads = [("head", "18611", {"raw": "Males Females", "text": ""})]
    heads += [("head", cell, {"text": head}) for cell, head in (("18611", "Males"), ("75606", "Females"))]
    outcome = mended(source, join, ("split column", "18611 75606"), *heads)
    assert outcome.values == WHOLE and set(outcome.numbers["status"]) == {"verified"}


def test_a_column_is_said_to_be_none():
    source = scanned([[*row, text] for row, text in zip(CENSUS, ["", "8", "2", "9", "0", "7", "3", "5"], strict=True)])
    assert mended(source, ("no column", "8")).values == WHOLE


@either_way
def test_rows_are_split_and_joined(printed):
    source = printed(CENSUS)
    run_together = [("cell", upper, {"text": f"{upper} {lower}"}) for upper, lower in zip(*ROWS[:2], strict=True)]
    wishes = [*run_together, ("not data", "Birch"), ("split row", "Ash Birch", {"text": "Birch"})]
    assert mended(source, *wishes).values == WHOLE
    parted = printed([HEADS, ["Ash", "18611", "", ""], ["Vale", "", "75606", "94217"], *CENSUS[2:]])
    assert mended(parted, ("join rows", "Ash", {"to": "Vale"})).values["Ash Vale", "Females"] == 75606
    with pytest.raises(DecisionError, match=r"line 2.*both rows have a number"):
        mended(source, ("join rows", "Ash", {"to": "Birch"}))


@either_way
def test_two_tables_are_joined_and_their_total_then_checks_both(printed):
    source = printed(CENSUS[:5], [HEADS, *CENSUS[5:]])
    assert mended(source).numbers["table"].nunique() == 2
    outcome = mended(source, ("join tables", "Fir", {"to": "Elm"}))
    assert outcome.numbers["table"].nunique() == 1 and outcome.values == WHOLE
    assert outcome.numbers.loc[outcome.numbers["labels"] == "Total", "is_total"].all()


def test_a_table_is_split_either_way_and_joined_beside_again():
    source = scanned(CENSUS)
    outcome = mended(source, ("split table", "Elm"))
    assert outcome.values == WHOLE and outcome.numbers.groupby("table", sort=False).size().tolist() == [9, 12]
    across = ("split table", "94217", {"direction": "across"})
    assert mended(source, across).numbers["table"].nunique() == 2
    assert mended(source, across, ("join tables", "94217", {"to": "Ash", "direction": "across"})).values == WHOLE


@pytest.mark.fast
def test_something_is_no_table():
    outcome = mended(scanned(CENSUS, changed(OTHER, nElm="Ivanhoe")), ("no table", "Ivanhoe"))
    assert outcome.values == WHOLE and outcome.notes.empty


def test_a_confirmed_sum_corrects_and_a_rejected_one_checks_nothing():
    source = scanned(changed(CENSUS, n9271="9871"))
    assert mended(source).with_status("doubtful") == [9871]
    across = {"relation": "sum", "direction": "across"}
    confirmed = mended(source, ("confirm", "94217", across))
    assert confirmed.with_status("corrected") == [9271] and sorted(confirmed.relations["declared"]) == [False, True]
    rejected = mended(
        source, ("reject", "94217", across), ("reject", TOTAL[1], {"relation": "sum", "direction": "down"})
    )
    assert rejected.relations.empty and set(rejected.numbers["status"]) == {"unchecked"}
    with pytest.raises(DecisionError, match=r"line 2.*no such mean"):
        mended(source, ("confirm", "94217", {"relation": "mean"}))


def test_a_confirmed_formula_corrects_and_a_rejected_one_checks_nothing():
    source = scanned([["n", "Square"], *([str(n), str(n * n + 3 * (n == 25))] for n in range(10, 50))])
    assert mended(source).with_status("doubtful") == [628]
    assert mended(source, ("confirm", "100", {"relation": "formula"})).with_status("corrected") == [625]
    assert not mended(source, ("reject", "100", {"relation": "formula"})).with_status("verified")


SLIPPED = changed(
    [*([name, *row[1:3]] for name, row in zip(["County", *PEOPLE], CENSUS, strict=False)), TOTAL[:3]], n9271="9871"
)


def test_an_answer_that_makes_a_sum_hold_settles_its_other_doubts():
    source = scanned(SLIPPED)
    assert len(mended(source).with_status("doubtful")) > 1
    outcome = mended(source, ("set", "9871", {"value": "9271"}))
    assert (
        outcome.with_status("corrected") == [9271] and len(outcome.with_status("verified")) == len(outcome.numbers) - 1
    )


@pytest.mark.fast
def test_a_misprint_settles_the_doubts_but_vouches_for_nothing():
    numbers = mended(scanned(SLIPPED), ("misprint", "9871", {"value": "9271"})).numbers
    assert set(numbers.loc[numbers["heads"] == "Males", "status"]) == {"misprint", "unchecked"}


@pytest.mark.fast
def test_a_wrong_answer_leaves_the_sum_in_doubt():
    assert mended(scanned(SLIPPED), ("set", "9871", {"value": "9671"})).with_status("doubtful")


def test_an_answer_outlasts_a_mend_that_renames_its_column_and_its_row():
    wishes = [
        ("set", "9871", {"value": "9271"}),
        ("head", "9871", {"raw": "Males", "text": "Men"}),
        ("label", "Birch", {"text": "Beech"}),
    ]
    assert mended(scanned(SLIPPED), *wishes).values["Beech", "Men"] == 9271


@either_way
def test_decisions_follow_their_page_when_one_like_it_is_put_before(printed):
    decisions = decide(printed(CENSUS), ("label", "Birch", {"text": "Beech"}), ("title", "Ash", {"text": "1901"}))
    numbers = run(printed(OTHER, CENSUS), decisions).numbers
    assert numbers.loc[numbers["labels"] == "Beech", ["page", "title"]].drop_duplicates().to_numpy().tolist() == [
        [3, "1901"]
    ]


def test_decisions_outlast_a_reader_that_spells_and_boxes_otherwise():
    decisions = decide(
        scanned(changed(CENSUS, nMales="Mules", nBirch="Bitch")),
        ("label", "Bitch", {"text": "Birch"}),
        ("head", "18611", {"raw": "Mules", "text": "Males"}),
    )
    key = ("book.pdf", 1)
    newer = source_of({key: page_of(boxed(changed(CENSUS, nBirch="8irch"), left=4, top=3, pitch=220), key=key)})
    assert run(newer, decisions).values == WHOLE


@pytest.mark.parametrize(
    ("now", "message"),
    [(OTHER, "no table holds `Birch` on book.pdf, page 1"), (changed(CENSUS, n34432="34482"), "now reads 34482")],
)
def test_a_mend_that_no_longer_fits_stops_the_run_and_names_its_line(now, message):
    decisions = decide(scanned(changed(CENSUS, n34432="")), ("cell", "Birch", {"under": "75606", "text": "34432"}))
    with pytest.raises(DecisionError, match=f"decisions.yaml, line 2.*{message}"):
        run(scanned(now), decisions)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("action: head, AT", "`head` needs a `text`"),
        ("action: no table, text: a, AT", "takes no `text`"),
        ("action: keep", "name its cell either by"),
        ('action: title, text: "a\\u0007", AT', "control character"),
        ("action: no tabel, AT", "no table"),
    ],
)
def test_a_malformed_mend_is_named(entry, message):
    text = f"decisions:\n  - {{reason: Seen., {entry.replace('AT', 'at: {source: a.png, text: x}')}}}\n"
    with pytest.raises(DecisionError, match=f"line 2.*{message}"):
        Decisions.parse("decisions.yaml", text)


@pytest.mark.fast
def test_joining_columns_drops_no_header():
    source = scanned(CENSUS)
    wishes = [("head", "Ash", {"raw": HEADS[0], "text": ""}), ("head", "18611", {"raw": "Males", "text": ""})]
    wishes += [("head", "Ash", {"to": "18611", "text": "Men"}), ("join columns", "18611", {"to": "75606"})]
    cells = mend(source.stored, decide(source, *wishes)).table_cells
    assert set(cells.query("col == 1 and role != 'head'")["heads"]) == {"Men › Females"}


def test_a_column_is_split_at_the_space_that_was_read():
    source = scanned(CENSUS)
    cells = source.stored.table_cells
    cells["raw"] = cells["raw"].mask(cells["text"] == "18611", "18 611")  # as if the notation had closed it
    split = mend(source.stored, decide(source, ("split column", "18611"))).table_cells
    assert split.query("row == 0 and role == 'value'")["text"].tolist()[:2] == ["18", "611"]
