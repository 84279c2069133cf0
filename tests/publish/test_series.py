"""Synthetic yearbooks, whose tables become one panel."""

import json

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pytest

import tabproof
from helpers import write
from tabproof.publish.series.spelling import agreed_paths

TOWNS = ["Ashford", "Bexley", "Canterbury", "Dartford", "Dover", "Erith", "Folkestone", "Gravesend"]
RAINFALL = "Table 9. Rainfall at the stations\nStation,Inches,Days\nKew,24.5,160\nOxford,26.1,171\nYork,25.3,183\n"


def as_text(title, header, rows, notes=""):
    lines = [title, header, *("\t".join(map(str, row)) for row in rows)]
    return "\n".join(lines) + "\n" + notes


def census(year, towns=TOWNS, title="Table 1. Population of the towns, {}"):
    counts = np.random.default_rng(year).integers(1000, 9000, (len(towns), 2))
    rows = [[town, *pair, pair.sum()] for town, pair in zip([*towns, "Total"], [*counts, counts.sum(0)], strict=True)]
    return as_text(title.format(year), "Town\tMales\tFemales\tTotal", rows)


@pytest.fixture
def yearbook(tmp_path):
    write(tmp_path, "book/1901.txt", census(1901))
    write(tmp_path, "book/1911.txt", census(1911, [*TOWNS[::-1], "Hythe"]))
    write(tmp_path, "book/1921.txt", census(1921, TOWNS[1:]))
    write(tmp_path, "book/rain.csv", RAINFALL)
    return tmp_path / "book"


@pytest.mark.fast
def test_tables_with_rows_added_dropped_or_reordered_are_one_series(yearbook, tmp_path):
    result = tabproof.run("auto", yearbook, tmp_path / "out", formats=["csv", "xlsx"])
    ((name, panel),) = result.series.items()
    assert name == "population_towns" and list(panel)[:3] == ["year", "town", "sex"]
    assert panel.groupby("year")["town"].nunique().to_dict() == {1901: 9, 1911: 10, 1921: 8}
    totals = panel.query("town == 'Total' and sex == 'Total'").set_index("year")["value"]
    assert panel[~panel["is_total"]].groupby("year")["value"].sum().to_dict() == totals.to_dict()
    folder = tmp_path / "out/series"
    assert len(pd.read_csv(folder / f"{name}.csv")) == len(pd.read_excel(folder / f"{name}.xlsx")) == len(panel)
    schema = pa.DataFrameSchema.from_json(folder / f"{name}.schema.json")
    schema.validate(panel)
    with pytest.raises(pa.errors.SchemaError):
        schema.validate(pd.concat([panel, panel.head(1)], ignore_index=True))
    assert result.numbers["series"].isna().sum() == 6 and f'.series["{name}"]' in repr(result)
    assert name in result._repr_html_() and {"run", "read"} <= set(dir(tabproof))


def test_a_spec_names_a_series_and_its_columns_and_leaves_a_table_out(yearbook, tmp_path):
    text = "auto: true\nseries:\n  people: {tables: [%s], without: [%s], columns: {town: place}}\n"
    names = tabproof.run(write(tmp_path, "a.yaml", "auto: true\n"), yearbook).numbers["table"].unique()
    series = tabproof.run(write(tmp_path, "b.yaml", text % (names[0], names[2])), yearbook).series
    assert list(series) == ["people"] and set(series["people"]["year"]) == {1901, 1911} and "place" in series["people"]
    with pytest.raises(tabproof.TabproofError, match="`nowhere`, which is no discovered table"):
        tabproof.run(write(tmp_path, "c.yaml", text % ("nowhere", names[2])), yearbook)


def test_a_decision_names_a_series_and_takes_a_table_out(yearbook, tmp_path):
    def at(year):
        row = census(year, TOWNS if year == 1901 else TOWNS[1:]).splitlines()[2].split("\t")
        return {"source": f"{year}.txt", "page": 1, "line": 3, "across": 1, "text": row[1], "row": " ".join(row)}

    decisions = [
        {"at": at(1901), "action": "series", "text": "people"},
        {"at": at(1901), "action": "series column", "raw": "sex", "text": "who"},
        {"at": at(1921), "action": "series", "text": ""},
    ]
    decisions = [each | {"reason": "A test."} for each in decisions]
    file = write(tmp_path, "decisions.yaml", json.dumps({"version": 1, "decisions": decisions}))
    panel = tabproof.run("auto", yearbook, decisions=file).series["people"]
    assert set(panel["year"]) == {1901, 1911} and "who" in panel


@pytest.mark.parametrize(
    ("usual", "odd", "confidence", "agreed"),
    [
        ("Tuberculosis", "Tuberculoeis", 0.7, "Tuberculosis"),
        ("Measles", "Measles.*", 1, "Measles"),
        ("Male", "Female", 0.7, "Female"),
        ("10-14", "15-19", 0.5, "15-19"),
        ("Under 15 years", "Under 16 years", 0.5, "Under 16 years"),
        ("Northampton", "Southampton", 1, "Southampton"),
        ("Hampton", "Hamptom", 1, "Hamptom"),
    ],
)
def test_repeats_vote_only_on_misreadings(usual, odd, confidence, agreed):
    assert agreed_paths({1: [usual], 2: [usual], 3: [odd]}, {odd: confidence}, {})[3] == {odd: agreed}


def test_two_labels_of_one_table_and_a_translation_stay_apart():
    printed = {1: ["Bolton", "Quebec › Québec"], 2: ["Bolton"], 3: ["Bolton", "Bilton"]}
    agreed = agreed_paths(printed, {"Bilton": 0.5}, {})
    assert agreed[3]["Bilton"] == "Bilton" and agreed[1]["Quebec › Québec"] == "Quebec › Québec"


def test_marks_units_notes_and_codes_keep_their_meaning(tmp_path):
    for year, note in ((1950, ""), (1951, "- Nil.\n")):
        rows = [
            ["001", "Wheat", 120, "-"],
            ["002", "Barley", "95*", 31],
            ["010", "Oats", "..", 47],
            ["011", "Rye", 8, 5],
        ]
        title = f"Table 2. Harvest, {year} (in thousands of tons)"
        write(tmp_path, f"book/{year}.txt", as_text(title, "Code\tCrop\tNorth\tSouth", rows, f"* Estimated.\n{note}"))
    (panel,) = tabproof.run("auto", tmp_path / "book").series.values()
    assert set(panel["code"]) == {"001", "002", "010", "011"} and set(panel["scale"]) == {1000}
    assert panel["unit"].str.contains("tons").all()
    marks = panel.dropna(subset="mark").set_index(["year", "mark"])["value"]
    assert marks.fillna(-1).to_dict() == {(1950, "-"): -1, (1950, ".."): -1, (1951, "-"): 0, (1951, ".."): -1}
    assert set(panel.loc[panel["value"] == 95, "footnote"]) == {"Estimated."}


@pytest.mark.fast
def test_nested_totals_are_marked_even_where_their_sum_fails(tmp_path):
    counts = np.random.default_rng(1).integers(1000, 9000, (6, 2))
    north, south = counts[:3].sum(0), counts[3:].sum(0)
    lines = [*counts[:3], north, *counts[3:], south + np.array([7, 0]), north + south]
    labels = [*TOWNS[:3], "Total North", *TOWNS[3:6], "Total South", "Grand total"]
    rows = [[label, *pair, pair.sum()] for label, pair in zip(labels, lines, strict=True)]
    rows.insert(1, ["of which rural", 310, 420, 730])
    source = write(tmp_path, "page.txt", as_text("Table 1. People", "Town\tMales\tFemales\tTotal", rows))
    numbers = tabproof.run("auto", source).numbers
    parts = numbers[~numbers["is_total"] & (numbers["kind"] == "value")]
    assert parts["value"].sum() == counts.sum() and (numbers["kind"] == "of which").sum() == 2
    assert parts.loc[parts["labels"] == "Bexley", "part_of"].tolist() == ["Total North; Total"] * 2


def test_no_ratio_is_invented_between_counts_that_a_sum_explains(tmp_path):
    random = np.random.default_rng(2)
    totals = random.integers(200_000, 900_000, 30)
    males = (totals * random.normal(0.5095, 0.0005, 30)).astype(int)
    males[7] *= 1.2
    rows = [
        [f"Town {chr(65 + at % 26) * (1 + at // 26)}", m, t - m, t]
        for at, (m, t) in enumerate(zip(males, totals, strict=True))
    ]
    source = write(tmp_path, "page.txt", as_text("Table 1. People", "Town\tMales\tFemales\tTotal", rows))
    numbers = tabproof.run("auto", source, tmp_path / "out").numbers
    assert set(numbers["status"]) == {"verified"}
    assert set(pd.read_parquet(tmp_path / "out/relations.parquet")["kind"]) == {"sum"}


@pytest.mark.fast
def test_columns_that_continue_are_joined_by_their_labels(tmp_path):
    counts = np.random.default_rng(3).integers(100, 900, (len(TOWNS), 4))
    counts[4, :2] = 0
    left = [[town, *row[:2]] for town, row in zip(TOWNS, counts, strict=True) if town != "Dover"]
    right = [[town.replace("bury", "hury"), *row[2:], row.sum()] for town, row in zip(TOWNS, counts, strict=True)]
    pages = as_text("Table 1. Births", "Town\tSpring\tSummer", left), as_text("", "Town\tAutumn\tWinter\tTotal", right)
    numbers = tabproof.run("auto", write(tmp_path, "book.txt", "\f".join(pages))).numbers
    assert numbers["table"].nunique() == 1 and set(numbers["labels"]) == set(TOWNS)
    assert set(numbers["status"]) == {"verified"}


def test_the_totals_of_an_earlier_year_are_checked_by_their_copy(tmp_path):
    totals = dict(zip((1940, 1941, 1942), np.random.default_rng(4).integers(1000, 9000, (3, len(TOWNS))), strict=True))
    for year in (1941, 1942):
        spring = np.random.default_rng(year).integers(100, 900, len(TOWNS))
        rows = list(map(list, zip(TOWNS, spring, totals[year], totals[year - 1], strict=True)))
        rows[2][3] += 300 * (year == 1942)
        header = f"Town\tSpring\tTotal {year}\tTotal {year - 1}"
        write(tmp_path, f"book/{year}.txt", as_text(f"Table 1. Births, {year}", header, rows))
    statuses = tabproof.run("auto", tmp_path / "book").numbers.groupby("heads_as_read")["status"].value_counts()
    assert statuses["Total 1941"].to_dict() == {"verified": 14, "doubtful": 2}
    assert statuses["Spring"].to_dict() == {"unchecked": 16}
