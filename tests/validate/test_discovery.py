"""Any book, with no spec. All tables are synthetic, but for those that say where they are from."""

import itertools
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import distributions
import tabproof
from helpers import book_text, call, cli, flagged, judge, parse_spec, seen_as_scan, seen_as_text, write
from tabproof import limits
from tabproof.authoring.draft import draft
from tabproof.validate.discover import search
from tabproof.workers import Workers

PLACES = ["Leith", "Hull", "Bristol", "Cardiff", "Newcastle", "Dundee", "Goole", "Poole", "Wick", "Barry", "Ayr", "Rye"]
COUNTS = np.random.default_rng(7).integers(1000, 90_000, (len(PLACES), 4))
SURE = {"verified", "cleaned"}


def line(label, numbers, places=0):
    return [label, *(each if isinstance(each, str) else f"{each:.{places}f}" for each in numbers)]


def lines(rows, counts=COUNTS):
    return [line(PLACES[at], counts[at]) for at in rows]


def as_text(*tables):
    return "\f".join("".join("\t".join(row) + "\n" for row in rows) for rows in tables)


def checked(source):
    """The draft, and the numbers that it gives unedited."""
    source = seen_as_text(as_text(source)) if isinstance(source, list) else source
    spec, text = draft("new", *source, Workers(in_this_process=True))
    assert parse_spec(text).model_dump(exclude={"name"}) == spec.model_dump(exclude={"name"})
    cells, notes = judge(spec, source)
    assert "unsearched" not in set(notes["kind"])
    return text, cells[cells["label"].isna() & ~cells["address"].str.contains(r"\(heads")]


def statuses(rows):
    return set(checked(rows)[1]["status"])


HEADS = ["Hafen", "Kohle", "Eisen", "Wolle", "Flachs"]
GROUPS = [range(3), range(3, 7), range(7, 12)]
MEN, WOMEN = COUNTS[:, 0], COUNTS[:, 1]
SUMS = {
    "nested, with no labels": [
        *(row for group in GROUPS for row in (*lines(group), line("", COUNTS[group].sum(axis=0)))),
        line("", COUNTS.sum(axis=0)),
    ],
    "above their parts": [
        line("Reich", COUNTS.sum(axis=0)),
        *(
            row
            for name, group in zip(["Nord", "West", "Ost"], GROUPS, strict=True)
            for row in (line(name, COUNTS[group].sum(axis=0)), *lines(group))
        ),
    ],
    "carried forward": [
        *lines(range(6)),
        line("Übertrag", COUNTS[:6].sum(axis=0)),
        *lines(range(6, 12)),
        line("Zusammen", COUNTS.sum(axis=0)),
    ],
    "both sexes in rows": [
        line(f"{place} {sex}", numbers)
        for place, men, women in zip(PLACES, COUNTS[:4], COUNTS[4:8], strict=False)
        for sex, numbers in (("m", men), ("w", women), ("i", men + women))
    ],
    "both sexes in columns": lines(range(12), np.column_stack([MEN + WOMEN, MEN, WOMEN, MEN - WOMEN])),
    "a running total": lines(range(12), np.column_stack([MEN, MEN.cumsum(), WOMEN, WOMEN.cumsum()])),
}


@pytest.mark.parametrize("name", SUMS)
def test_sums_are_found_whatever_they_are_called(name):
    _, cells = checked([HEADS, *SUMS[name]])
    assert (cells["status"] == "verified").mean() > 0.95 and flagged(cells) == []
    assert len(cells) == 4 * len(SUMS[name])


def test_parts_on_another_page():
    source = seen_as_text(as_text([HEADS, *lines(range(6))], [HEADS, *lines(range(6, 12)), line("Sa.", COUNTS.sum(0))]))
    assert statuses(source) == {"verified"}


@pytest.mark.parametrize("whole", [100, 1000])
def test_parts_that_make_a_whole_are_bounded_by_it(whole):
    shares = whole * COUNTS / COUNTS.sum(axis=1, keepdims=True)
    text, cells = checked([HEADS, *(line(place, row, 2) for place, row in zip(PLACES, shares, strict=True))])
    assert f"kind: whole, make: {whole}" in text and cells["margin"].max() <= 0.04 and cells["margin"].notna().all()


def test_a_row_of_means_bounds_its_columns():
    text, cells = checked([HEADS, *lines(range(12)), line("Mittel", COUNTS.mean(axis=0), 1)])
    assert "kind: mean" in text and cells["margin"].notna().all() and set(cells["status"].tail(4)) == {"verified"}


RATIOS = {
    "a rate": (1000 * MEN / WOMEN, 1),
    "a product": (MEN * WOMEN / 1e6, 2),
    "another unit": (MEN * 0.404686, 1),
    "a share of the total": (100 * MEN / MEN.sum(), 2),
}


@pytest.mark.parametrize("name", RATIOS)
def test_ratios(name):
    result, places = RATIOS[name]
    rows = [[*line(place, COUNTS[at, :2]), f"{result[at]:.{places}f}"] for at, place in enumerate(PLACES)]
    rows += [[*line("Total", COUNTS[:, :2].sum(axis=0)), "100.00"]] if "total" in name else []
    _, cells = checked([HEADS[:4], *rows])
    assert cells.loc[cells["column"] == "wolle", "status"].tolist()[:12] == ["verified"] * 12


@pytest.mark.fast
def test_shares_on_the_line_below_their_counts():
    counts = np.column_stack([COUNTS[:, :3].sum(axis=1), COUNTS[:, :3]])
    rows = [
        row
        for place, own in zip(PLACES, counts, strict=True)
        for row in (line(place, own), line("v. H.", ["", *(100 * own[1:] / own[0])], 1))
    ]
    text, cells = checked([HEADS, *rows])
    assert "above: 1" in text and set(cells["status"]) == {"verified"}


@pytest.mark.fast
def test_subtotals_that_are_set_out_in_a_column_of_their_own():
    rows = [["Konto", "Einzeln", "Posten"]]
    for group in GROUPS:
        rows += [line(PLACES[at], [MEN[at], ""]) for at in group]
        rows[-1][2] = str(MEN[group].sum())
    assert statuses([*rows, line("Summe", ["", MEN.sum()])]) == {"verified"}


def test_a_short_sum_needs_its_label():
    def table(label):
        return [["Kind", "Number"], ["Horses", "41"], ["Cattle", "27"], ["Sheep", "16"], [label, "84"]]

    assert (statuses(table("Total")), statuses(table("Pigs"))) == ({"verified"}, {"unchecked"})


def test_a_relation_survives_misread_cells_and_supplies_no_value():
    counts = np.column_stack([COUNTS[:, :3], COUNTS[:, :3].sum(axis=1)])
    rows = [HEADS, *lines(range(12), counts), line("Total", counts.sum(axis=0))]
    wrong = {(2, 1): counts[1, 0] + 300, (7, 3): counts[6, 2] - 20}
    for (row, column), value in wrong.items():
        rows[row][column] = str(value)
    _, cells = checked(rows)
    assert flagged(cells) == [(str(value), "doubtful", value) for value in wrong.values()]
    assert cells.loc[cells["status"] == "doubtful", "expected"].tolist() == [counts[1, 0], counts[6, 2]]


def one_failing_sum(confidence=0.999):
    rows = [HEADS, *lines(range(8)), line("Total", COUNTS[:8].sum(axis=0))]
    rows[3][2] = str(COUNTS[2, 1] + 1 - 2 * (COUNTS[2, 1] % 10 == 9))
    return seen_as_scan(rows, confidence), rows[3][2]


@pytest.mark.fast
def test_a_sum_that_fails_where_readers_are_sure_is_one_finding():
    _, cells = checked(one_failing_sum()[0])
    (finding,) = cells[cells["status"] == "doubtful"].itertuples()
    assert finding.is_total and "the book itself seems wrong" in finding.reason


@pytest.mark.fast
def test_a_discovered_sum_chooses_among_what_readers_see():
    source, misread = one_failing_sum()
    is_misread = source.words["text"] == misread
    source.words.loc[is_misread, ["confidence", "others"]] = [0.5, f'[["{COUNTS[2, 1]}", 0.45]]']
    box = source.words.loc[is_misread, ["x0", "y0"]].to_numpy().tolist()

    def look(boxes, _):
        return [
            [("Tesseract", str(COUNTS[2, 1]))] if [own] == box else []
            for own in boxes[["x0", "y0"]].to_numpy().tolist()
        ]

    cells, _ = judge(draft("new", *source, Workers(1)).text, source, look)
    assert flagged(cells) == [(misread, "corrected", COUNTS[2, 1])]


def test_a_rough_law_bounds_its_cells_and_shows_its_outliers():
    x = np.arange(10, 50)
    y = 3.1 * x**1.5 * (1 + np.random.default_rng(0).normal(0, 0.002, len(x)))
    y[17] *= 1.1
    text, cells = checked([["Head", "Flow"], *([str(a), f"{b:.2f}"] for a, b in zip(x, y, strict=True))])
    flows = cells[cells["column"] == "flow"]
    assert "near:" in text and flagged(flows) == [(f"{y[17]:.2f}", "doubtful", round(y[17], 2))]
    assert set(flows["status"]) == {"unchecked", "doubtful"} and flows["margin"].count() == 39


def test_a_short_table_has_the_law_that_others_share():
    def page(diameter, count):
        rows = ([f"{q / 10:.1f}", f"{q / 10 / (0.7854 * diameter**2):.3f}"] for q in range(11, 11 + count))
        return [[f"Pipe of {diameter} m, sheet {'ABC'[count % 3]}"], [], ["Flow", "Speed"], *rows]

    short = page(0.9, 4)
    assert "formula" not in checked(short)[0]
    source = seen_as_text(
        "\n\nSome lines of prose stand here.\nAnd more.\nAnd more.\nAnd more.\n\n".join(
            map(as_text, (page(0.5, 30), page(0.7, 29), short))
        )
    )
    text, cells = checked(source)
    assert text.count("formula:") == 3 and set(cells.loc[cells["column"] == "speed", "status"]) == {"verified"}


def test_the_same_figure_in_two_tables():
    one = [["Imports of 1901"], [], HEADS, *lines(range(8))]
    other = [
        ["The northern ports compared"],
        [],
        [*HEADS[:3], "Salz"],
        *lines(range(6), COUNTS[:, [0, 1, 3]] + [0, 0, 5]),
    ]
    other[4][1] = str(COUNTS[1, 0] + 100)
    _, cells = checked(seen_as_text(as_text(one, other)))
    assert cells["status"].value_counts().to_dict() == {"unchecked": 26, "verified": 22, "doubtful": 2}


@settings(max_examples=15)
@given(st.integers(2, 14), st.integers(1, 7), st.integers(0, 2), st.booleans(), st.integers(0, 10**6))
def test_random_tables_are_published_whole_and_get_no_relation(rows, columns, places, has_total, seed):
    numbers = np.random.default_rng(seed).uniform(20, 9000, (rows, columns)).round(places)
    labels = [
        *(f"{name} Bay" for name in itertools.islice(itertools.cycle(PLACES), rows - 1)),
        "Total" if has_total else "Ely",
    ]
    table = [
        ["Port", *(["Coal", "Iron", "Wool", "Flax", "Salt", "Tin", "Lead"][:columns])],
        *map(line, labels, numbers, [places] * rows),
    ]
    _, cells = checked(table)
    assert cells["value"].tolist() == numbers.ravel().tolist() and cells["checks"].isna().all()


@pytest.mark.parametrize(("name", "title", "rows"), list(distributions.layouts()), ids=lambda each: str(each)[:30])
def test_tables_of_distributions(name, title, rows):
    _, cells = checked(seen_as_scan(rows))
    assert (cells["status"] == "verified").sum() == sum(bool(text) for row in rows[1:] for text in row), name


# A book.

TRADE = [["Exports, in tons"], [], HEADS, *lines(range(8)), line("Total", COUNTS[:8].sum(axis=0))]
PEOPLE = [
    ["People"],
    [],
    ["Town", "Both", "Male", "=Female"],
    *lines(range(5), np.column_stack([MEN + WOMEN, MEN, WOMEN])),
]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder, out = tmp_path_factory.mktemp("pages"), tmp_path_factory.mktemp("out")
    write(folder, "p2.tsv", as_text(TRADE))
    write(folder, "p3.txt", "Only prose stands on this page, and the year 1901.\n")
    write(folder, "p4.tsv", as_text(PEOPLE))
    return folder, out, tabproof.run("auto", folder, out, formats=["csv", "xlsx"])


def test_every_number_is_published_with_its_meaning(book):
    numbers = pd.read_parquet(book[1] / "numbers.parquet")
    assert len(numbers) == 36 + 15 and set(numbers["status"]) == {"verified"} and set(numbers["margin"]) == {0}
    (hull,) = numbers.query("labels == 'Hull' and heads == 'Eisen'").itertuples()
    assert (hull.table, hull.title, hull.page, hull.value) == ("main", "Exports, in tons", 1, COUNTS[1, 1])
    parts = numbers[~numbers["is_total"]].groupby("table")["value"].sum()
    assert parts.to_dict() == {"main": COUNTS[:8].sum(), "p4_t1": COUNTS[:5, :2].sum()}


def test_the_tables_are_listed_and_come_wide(book):
    listed = pd.read_csv(book[1] / "tables.csv").set_index("table")
    assert listed.loc["p4_t1"].dropna().tolist() == ["People", "p4.tsv: 1", 5, 3, 15, "both = male + female", 1, 0, 0]
    wide = pd.read_parquet(book[1] / "tables/main.parquet")
    assert list(wide) == ["labels", *HEADS[1:]] and wide.iloc[-1].tolist() == ["Total", *COUNTS[:8].sum(axis=0)]
    assert (book[1] / "tables/p4_t1.csv").read_text().splitlines()[0] == "labels,Both,Male,'=Female"
    sheets = openpyxl.load_workbook(book[1] / "tables.xlsx")
    assert sheets.sheetnames == ["main", "p4_t1"] and sheets["p4_t1"]["D1"].data_type == "s"
    assert pd.read_parquet(book[1] / "main.parquet")["hafen"].nunique() == 8


def test_the_draft_gives_the_same_cells(book):
    pd.testing.assert_frame_equal(tabproof.run(book[1] / "draft.yaml", book[0]).cells, book[2].cells)


def test_one_table_of_a_draft_is_kept_and_the_rest_left_to_auto(book, tmp_path):
    text = (book[1] / "draft.yaml").read_text().partition("  p4_t1:")[0].replace("  main:", "  trade:")
    spec = write(tmp_path, "mine.yaml", "auto: true\n" + text.replace("guessed: true", ""))
    tabproof.run(spec, book[0], tmp_path)
    declared = pd.read_parquet(tmp_path / "relations.parquet").groupby("table")["declared"].all()
    assert (
        declared.to_dict() == {"p4_t1": False, "trade": True} and "p4_t1:" in (tmp_path / "discovered.yaml").read_text()
    )


def test_a_spec_that_searches_for_its_table_leaves_the_rest_to_auto(book, tmp_path):
    spec = "auto: true\ntables:\n  people:\n    columns:\n      town: {text: true}\n      men: {head: Male}\n"
    result = tabproof.run(write(tmp_path, "mine.yaml", spec), book[0])
    assert list(result.tables) == ["people", "p2_t1"] and len(result.tables["people"]) == 5


def test_a_draft_serves_for_another_page_of_its_kind(tmp_path):
    spec = write(tmp_path, "spec.yaml", checked(TRADE)[0])
    other = [HEADS, *lines(range(3, 12)), line("Total", COUNTS[3:].sum(axis=0))]
    result = tabproof.run(spec, write(tmp_path, "next.tsv", as_text(other)))
    assert set(result.cells["status"]) == {"verified"} and len(result.tables["main"]) == 9


def test_a_table_that_has_left_its_place_is_reported(book, tmp_path):
    spec = write(tmp_path, "spec.yaml", (book[1] / "draft.yaml").read_text().replace("p4.tsv", "p3.txt"))
    (note,) = tabproof.run(spec, book[0]).summary["binding"]
    assert "p3.txt, page 1 has no table 1" in note["reason"]


@pytest.mark.parametrize("fault", ["crash", "hang"])
def test_a_search_that_fails_costs_its_table_the_checks_and_nothing_else(book, monkeypatch, fault):
    real = search.guess

    def guess(candidate, shared):
        while candidate.table.title == "People":
            assert fault == "hang"
        return real(candidate, shared)

    monkeypatch.setattr(search, "guess", guess)
    monkeypatch.setattr(limits, "PAGE_SECONDS", 3)
    result = tabproof.run("auto", book[0])
    assert result.cells.groupby("table")["status"].unique().map(list).to_dict() == {
        "main": ["verified"],
        "p4_t1": ["unchecked"],
    }
    assert "p4_t1 is published without checks" in result.summary["unsearched"][0]["reason"]
    assert result.exit_code() == 4


def test_the_search_is_bounded_by_work(book, monkeypatch):
    monkeypatch.setattr(limits, "SEARCH_WORK", 1000)
    result = tabproof.run("auto", book[0])
    assert set(result.cells["status"]) == {"unchecked"} and result.exit_code() == 4
    assert all("more work than the limit" in note["reason"] for note in result.summary["unsearched"])


@pytest.mark.parametrize(
    ("step", "fault", "jobs"),
    [
        ("judge.Checks", "crash", 1),
        ("judge.Checks", "crash", 2),
        ("judge.Checks", "hang", 2),
        ("bind._rows_at", "crash", 1),
    ],
)
def test_a_fault_in_judging_one_table_stops_no_other(book, monkeypatch, step, fault, jobs):
    module, name = f"tabproof.validate.{step}".rsplit(".", 1)
    real = getattr(sys.modules[module], name)

    def faulty(*arguments):
        layout = arguments[0].sheet.layout if name == "Checks" else arguments[-1]
        while layout.name == "p4_t1":
            assert fault == "hang"
        return real(*arguments)

    monkeypatch.setattr(sys.modules[module], name, faulty)
    monkeypatch.setattr("tabproof.workers._WORK_OF_A_BATCH", 1)
    monkeypatch.setattr(limits, "PAGE_SECONDS", 5)
    result = tabproof.run("auto", book[0], workers=tabproof.Workers(jobs))
    statuses = result.cells.groupby("table")["status"].unique().map(list).to_dict()
    assert statuses == {"main": ["verified"]} | ({"p4_t1": ["doubtful"]} if name == "Checks" else {})
    assert result.exit_code() == 4 and "p4_t1 could not be checked" in result.summary["failed"][0]["reason"]


def test_a_book_with_no_table_says_so(book, tmp_path):
    done = cli("run", "auto", book[0] / "p3.txt", "--out", tmp_path)
    assert done.returncode == 3 and "p3.txt: holds no table" in done.stderr


def test_a_project_needs_no_spec_and_keeps_its_decisions_when_pages_are_added(tmp_path):
    cli("new", tmp_path)
    assert "holds no pages" in cli("add", "ports", cwd=tmp_path).stderr
    write(tmp_path, "raw_scans/ports/p4.tsv", as_text(PEOPLE))
    assert cli("add", "ports", cwd=tmp_path).returncode == 0
    cell = f"table: p4_t1, address: {{town: Hull}}, column: male, raw: '{MEN[1]}'"
    decision = f"{{{cell}, action: set, value: '1', reason: Seen.}}"
    write(tmp_path, "data/decisions/ports.yaml", f"decisions: [{decision}]")
    for count in (1, 2):
        call(tmp_path, "dvc", "repro")
        numbers = pd.read_parquet(tmp_path / "data/published/ports/numbers.parquet")
        assert numbers["table"].nunique() == count
        assert numbers.query("table == 'p4_t1' and labels == 'Hull' and heads == 'Male'")["value"].item() == 1
        write(tmp_path, "raw_scans/ports/p2.tsv", as_text(TRADE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("of: [kohle, eisen]", "of: [kohle, eisn]", "`eisn` is not a column"),
        ("within: [1-3]", "within: [3-1]", "`3-1` is no row"),
        ("columns: [1, 2, 3, 4]", "columns: [1, 2, 3]", "each of its 4"),
        ("result: wolle, ", "", "a `whole` has no `result`"),
        ("    at: {source: a.png, columns: [1, 2, 3, 4]}\n", "", "rows are counted in the table that `at` names"),
    ],
)
def test_mistakes_in_places_and_relations_are_named(old, new, message):
    spec = (
        "tables:\n  t:\n    at: {source: a.png, columns: [1, 2, 3, 4]}\n"
        "    columns: {hafen: {text: true}, kohle: {}, eisen: {}, wolle: {}}\n"
        "    relations: [{kind: sum, result: wolle, of: [kohle, eisen], within: [1-3]}]\n"
    )
    assert parse_spec(spec)
    with pytest.raises(tabproof.TabproofError, match=message):
        parse_spec(spec.replace(old, new))


def test_the_first_quarter_of_the_metric_book_with_no_spec(tmp_path):
    text = "\n".join(book_text("usbr-1978").split("\n")[:1204])
    cells = tabproof.run("auto", write(tmp_path, "book.txt", text), tmp_path).cells
    assert len(cells) > 8000 and (cells["status"] == "verified").mean() > 0.9
    findings = pd.read_csv(tmp_path / "discrepancies.csv", dtype={"raw": str})
    assert findings.loc[findings["raw"] == ".3307", "rank"].item() <= 100
