"""What a table means: its title, the heads of each column, the labels of each row, and its parts."""

import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import page_of
from tabproof.structure.joins import whole_tables
from tabproof.structure.listing import cells_frame
from tabproof.structure.stored import stored_tables

pytestmark = pytest.mark.fast

LETTER, LINE = 11, 28  # pixels


def drawn(picture, key=("page.png", 1)):
    """A page from a picture in letters. `-`, `=` and `|` are rules where they stand three in a row, or alone."""
    words, rules, top = [], [], 0
    for line in picture.strip("\n").split("\n"):
        if re.fullmatch(r"[-|+ ]*---[-|+ ]*", line):
            rules += [
                (LETTER * each.start(), top - 2, LETTER * each.end(), top - 2) for each in re.finditer("[-+]+", line)
            ]
            top += 8
            continue
        rules += [
            (LETTER * (at + 0.5), top - 10, LETTER * (at + 0.5), top + 26)
            for at, each in enumerate(line)
            if each == "|"
        ]
        for word in re.finditer(r"[^\s|]+(?: [^\s|]+)*", line):
            words.append((word[0], (LETTER * word.start(), top, LETTER * word.end(), top + 16)))
        top += LINE
    return page_of(words, rules, key)


def wholes(*pictures, names=None):
    keys = [(name, 1) for name in names] if names else [("book.pdf", at) for at in range(1, len(pictures) + 1)]
    return list(whole_tables((key, drawn(each, key).tables) for key, each in zip(keys, pictures, strict=True)))


def meanings(table):
    """The labels and heads of each value, by its text."""
    values = table.columns_of("value")
    return {
        cell.content.text: (" › ".join(cell.labels), " › ".join(table.paths[at]))
        for row in table.rows
        for at, cell in row.cells.items()
        if at in values
    }


def heads(picture):
    (table,) = wholes(picture)
    return [" › ".join(path) for path in table.paths]


def labels(picture):
    (table,) = wholes(picture)
    return [" › ".join(row.labels) for row in table.rows if not row.is_group]


FOUR = """
Wheat        312     436     144     290
Barley       142     228     475     848
Oats         330     550     648     104
"""


@pytest.mark.parametrize(
    "above",
    [
        "                1921            1922\nCrop       Acres    Tons   Acres    Tons",
        "           1921            1922\nCrop       Acres    Tons   Acres    Tons",
        "         |     1921      |     1922\nCrop     | Acres |  Tons | Acres |  Tons",
    ],
    ids=["centred", "flush left", "ruled"],
)
def test_years_span_the_heads_that_repeat_under_them(above):
    assert heads(above + FOUR) == ["Crop", "1921 › Acres", "1921 › Tons", "1922 › Acres", "1922 › Tons"]


def test_a_rule_under_a_head_gives_its_columns():
    above = """\
                   Exports
                   ---------------------
Crop       Grown   Spain   Italy   Other"""
    assert heads(above + FOUR) == ["Crop", "Grown", "Exports › Spain", "Exports › Italy", "Exports › Other"]


def test_a_centred_head_spans_the_columns_around_it():
    above = "                   Sent to other lands\nCrop       Grown   Spain   Italy   Other"
    assert heads(above + FOUR) == [
        "Crop",
        "Grown",
        *(f"Sent to other lands › {each}" for each in ("Spain", "Italy", "Other")),
    ]


def test_heads_wrap_with_hyphens_and_have_units_and_numbers_under_them():
    above = """
            Har-    Sold    Kept
Crop      vested   fresh     dry    Lost
----------------------------------------
            lbs.    lbs.    lbs.    lbs.
             (1)     (2)     (3)     (4)"""
    assert [re.sub(" › ", " ", each) for each in heads(above + FOUR)] == [
        "Crop", "Harvested lbs. (1)", "Sold fresh lbs. (2)", "Kept dry lbs. (3)", "Lost lbs. (4)",
    ]  # fmt: skip


def test_a_column_that_is_blank_under_its_head_stays():
    picture = """\
Crop       North   South    West
Wheat        312             144
Oats         142             475
Rye           33              64"""
    (table,) = wholes(picture)
    assert table.texts()[0] == ["Wheat", "312", "", "144"] and heads(picture) == ["Crop", "North", "South", "West"]


def test_numbers_head_a_table_of_two_arguments():
    picture = """\
n         0.10    0.05    0.01
1        6.314  12.706  63.657
2        2.920   4.303   9.925
3        2.353   3.182   5.841"""
    assert meanings(wholes(picture)[0])["4.303"] == ("2", "0.05")


def test_a_unit_that_runs_together_over_close_columns_still_marks_a_line_of_heads():
    (table,) = drawn("""
  12         10      8      6      4    .208   .230   .284   .328
Inches     Inches Inches Inches Inches    90    100    125    150
2328       1443    799    371    123      18     16     13     11
2165       1341    742    344    114      15     14     11      9
1996       1237    685    318    106      13     12      9      8
1830       1134    628    292     97      11     10      8      6
1663       1031    571    265     88       9      8      6      5
""").tables
    assert [row[0] for row in table.texts()] == ["2328", "2165", "1996", "1830", "1663"]
    assert table.paths[-1][-1].endswith("150")


def test_a_total_without_a_label_is_no_head():
    picture = """\
Crop       North   South
Wheat         10      20
Oats          15      25
           -----   -----
              25      45

Rye            1       2
Flax           3       4"""
    assert labels(picture) == ["Wheat", "Oats", "", "Rye", "Flax"]


def test_title_units_and_notes_stand_apart_from_the_running_head_and_the_prose():
    prose = "The words of this line run on and on as do those\n" * 3
    title = "      TABLE 4. Crops by district\n        (In thousands of tons)\n"
    picture = f"12           REPORT ON THE HARVEST\n\n{prose}\n{title}"
    (table,) = wholes(
        picture + "Crop       North   South    East    West" + FOUR + "* Estimated.\nSource: the returns."
    )
    assert table.title == "TABLE 4. Crops by district (In thousands of tons)" and table.units == "In thousands of tons"
    assert table.notes == ["* Estimated.", "Source: the returns."]
    assert table.paths == [("Crop",), ("North",), ("South",), ("East",), ("West",)]


HEADS = "Item                     North   South\n"


@pytest.mark.parametrize(
    ("body", "wanted"),
    [
        (
            """\
Iron ore and
  pyrites                   11      12
Coal                        13      14
Salt                        15      16""",
            ["Iron ore and pyrites", "Coal", "Salt"],
        ),
        (
            """\
Coal                        11      12
Machinery for spin-         13      14
  ning cotton
Salt                        15      16""",
            ["Coal", "Machinery for spinning cotton", "Salt"],
        ),
        (
            """\
Metals
  Iron                      11      12
  Tin                       13      14
Salt                        15      16""",
            ["Metals › Iron", "Metals › Tin", "Salt"],
        ),
        (
            """\
Imports:
  Metals:
    Iron                    11      12
  Fuel:
    Coal                    13      14
Exports:
  Wool                      15      16""",
            ["Imports › Metals › Iron", "Imports › Fuel › Coal", "Exports › Wool"],
        ),
        (
            """\
Men-
  Number                    11      12
  Rate                      13      14
Women-
  Number                    15      16
  Rate                      17      18""",
            ["Men › Number", "Men › Rate", "Women › Number", "Women › Rate"],
        ),
        (
            """\
Kent                        11      12
  Men                       13      14
Fife                        15      16
  Men                       17      18""",
            ["Kent", "Kent › Men", "Fife", "Fife › Men"],
        ),
        (
            """\
Sulphate of lime            11      12
Carbonate "                 13      14
   Do.                      15      16""",
            ["Sulphate of lime", "Carbonate of lime", "Carbonate of lime"],
        ),
        (
            """\
Do Not Know                 11      12
Do Agree                    13      14
Other                       15      16""",
            ["Do Not Know", "Do Agree", "Other"],
        ),
        (
            """\
Kent       Men              11      12
           Women            13      14
Fife       Men              15      16
           Women            17      18""",
            ["Kent › Men", "Kent › Women", "Fife › Men", "Fife › Women"],
        ),
        (
            """\
Kent                       110     120
                         (1.3)   (1.4)
Fife                       150     160
                         (1.7)   (1.8)""",
            ["Kent", "Kent", "Fife", "Fife"],
        ),
        (
            """\
1   Coal........            11      22
2   Salt........            33      14
3   Tin.........            15      46
4   Tea.........            57      18""",
            ["Coal", "Salt", "Tin", "Tea"],
        ),
        (
            """\
Coal                        11      12
Salt                         —       —
Tin                         15      16""",
            ["Coal", "Salt", "Tin"],
        ),
    ],
    ids=[
        "wrapped above", "wrapped below", "indented", "nested", "dash after a name", "under a row with numbers",
        "dittos", "do as a word", "two columns", "records", "line numbers and leaders", "dashes",
    ],
)  # fmt: skip
def test_labels(body, wanted):
    assert labels(HEADS + body) == wanted


def test_a_name_across_the_table_heads_its_rows_and_is_no_head():
    rows = """\
Coal                        11      12
Salt                        13      14
"""
    picture = f"{HEADS}{'-' * 38}\n                  CANADA\n{rows}                  QUEBEC\n{rows}"
    assert labels(picture) == ["CANADA › Coal", "CANADA › Salt", "QUEBEC › Coal", "QUEBEC › Salt"]
    assert heads(picture) == ["Item", "North", "South"]


def test_labels_may_stand_on_the_right():
    assert labels("""\
North   South    Item
   31      12    Coal
   13      54    Salt
   25      16    Tin""") == [
        "Coal",
        "Salt",
        "Tin",
    ]


def test_a_note_across_cells_is_no_label_and_no_number():
    (table,) = wholes(
        "Crop       North   South    East    West"
        + FOUR
        + "Rye         not sown yet     575     497\nFlax          11      12      13      14"
    )
    assert table.rows[3].labels == ("Rye",) and table.rows[3].cells[1].span == 2
    cells = stored_tables([table])[1]
    assert cells.loc[cells["text"] == "not sown yet", "role"].item() == "note"


def test_blocks_are_unfolded():
    picture = """\
Town     Pop.    Town     Pop.
Ayr       311    Kent      144
Bute      142    Ross      475
Fife      330"""
    (table,) = wholes(picture)
    assert table.texts() == [["Ayr", "311"], ["Bute", "142"], ["Fife", "330"], ["Kent", "144"], ["Ross", "475"]]


def test_blocks_under_different_names_become_groups_unless_they_have_the_same_labels():
    picture = """\
     Small pipe          Large pipe
  Fall    Speed       Fall    Speed
     1     0.79          1     0.90
     2     1.16          2     1.33
     3     1.50          {}     1.66"""
    assert meanings(wholes(picture.format(4))[0])["1.33"] == ("Large pipe › 2", "Speed")
    assert meanings(wholes(picture.format(3))[0])["1.33"] == ("2", "Large pipe › Speed")


FIRST = (
    HEADS
    + """\
Metals:
  Iron                      11      12
  Tin                       13      14
  Zinc                       5       6"""
)
REST = """\
  Lead                      15      16
  Gold                      17      18
  Brass                      7       8"""


@pytest.mark.parametrize(
    "above", ["", HEADS, "Table 1—continued\n" + HEADS], ids=["bare", "heads again", "title again"]
)
def test_a_table_runs_on_down_the_next_page_with_its_open_groups(above):
    (table,) = wholes("Table 1. Ores\n" + FIRST, above + REST)
    assert meanings(table)["18"] == ("Metals › Gold", "South") and table.title == "Table 1. Ores"
    assert [row.cells[0].part.page for row in table.rows] == [1] * 4 + [2] * 3


def test_a_column_that_is_blank_on_the_next_page_shifts_nothing():
    (table,) = wholes(FIRST, re.sub(r"\d+(?= +\d)", lambda found: " " * len(found[0]), REST))
    assert meanings(table)["18"] == ("Metals › Gold", "South")


@pytest.mark.parametrize(
    "second",
    ["Table 2. Alloys\n" + HEADS + REST, "  POPULATION OF CITIES\n\n" + REST],
    ids=["another number", "another title"],
)
def test_another_title_begins_another_table(second):
    assert [table.doubt for table in wholes("Table 1. Ores\n" + FIRST, second)] == ["", ""]


def test_titles_that_differ_in_one_word_are_of_two_tables():
    title = "Output of the mines and works of {}\n"
    assert len(wholes(title.format("Kent") + FIRST, title.format("Kent") + HEADS + REST)) == 1
    assert len(wholes(title.format("Kent") + FIRST, title.format("Fife") + HEADS + REST)) == 2


def test_images_are_joined_only_if_their_names_count_on():
    assert len(wholes(FIRST, REST, names=["p9.png", "p10.png"])) == 1
    assert len(wholes(FIRST, REST, names=["p9.png", "p40.png"])) == 2


def test_a_doubtful_join_is_not_made_and_says_why():
    first, second = wholes(FIRST, FIRST.replace("11", "99"))
    assert not first.doubt and "begin again" in second.doubt


LEFT = """\
No.   Item      North   South
1     Coal         11      32
2     Salt         53      14
3     Tin          15      76
4     Tea          47      18"""


@pytest.mark.parametrize("has_numbers", [True, False])
def test_a_table_runs_on_across_the_facing_page(has_numbers):
    right = """\
East    West    No.
  61      22      1
  23      84      2
  95      26      3
  27      58      4"""
    (table,) = wholes(LEFT, right if has_numbers else re.sub(r" +\S+$", "", right, flags=re.MULTILINE))
    assert table.rows[2].labels == ("Tin",) and meanings(table)["95"][1] == "East"
    assert meanings(table)["95"][0] == "Tin"


def test_a_facing_page_with_other_rows_is_not_joined():
    _, right = wholes(LEFT, "East    West\n  61      22\n  23      84\n  95      26")
    assert "its rows are not those" in right.doubt


@pytest.mark.parametrize(
    "picture",
    [
        """\
                                Page
The Soil and its Origin            1
The Food of Plants                17
Manures                           45""",
        """\
The Soil and its Origin            1
The Food of Our Plants            17
The Use of Manures                45
The Rotation of Crops             80
The Feeding of Stock             102""",
        """\
1.   Take the lime and slake it
2.   Mix it with the sand
3.   Leave it for a day
4.   Spread it on the wall""",
        """\
      a = b + c            (1)

      d = e + f            (2)

      g = h + i            (3)""",
        "50\n\n40\n\n30\n\n20\n\n10\n\n 0",
        """\
Italy, per cent     France, per cent
 50                  50
 40     Wheat        40     Wheat
 30                  30
 20                  20
 10                  10
  0                   0""",
    ],
    ids=["contents", "contents without a head", "list", "equations", "axis", "charts with titles"],
)
def test_lookalikes_are_no_tables(picture):
    assert drawn(picture).tables == []


def test_the_header_of_shares_does_not_spread_over_the_labels_before_them():
    (table,) = drawn("""\
                     Saving     Use
Town      Slow           5%      8%
          Fast          15%     12%
Country   Slow          30%     35%
          Fast           8%     10%""").tables
    assert [(head.column, head.span, head.text) for head in table.heads] == [(2, 1, "Saving"), (3, 1, "Use")]


WORDS = st.sampled_from(
    ["1", "2", "1901", "12.5", "—", "...", "Total", "Do.", '"', "(1)", "%", "Kent:", "of", "Table 3", "", ""]
)


@settings(max_examples=60)
@given(st.lists(st.lists(WORDS, max_size=5), min_size=1, max_size=8))
def test_whatever_stands_on_a_page_no_figure_is_lost_or_doubled(rows):
    picture = "\n".join("".join(text.rjust(9) for text in row) for row in rows) + "\nend"
    page = drawn(picture)
    tables = list(whole_tables([(("page.png", 1), page.tables)]))
    texts = cells_frame({("page.png", 1): page}, tables)["text"]
    assert sorted(re.findall(r"\d", "".join(texts))) == sorted(re.findall(r"\d", picture))
    assert isinstance(stored_tables(tables)[1], pd.DataFrame)
