"""`init` and `run auto` never invent, and a misfit explains itself. All tables here are synthetic."""

import math
import random
import re

import pytest
from scipy import stats

import conventions
import tabproof
from conventions import TABLES, delimited, padded, spaced
from helpers import (
    SQUARES,
    cli,
    flagged,
    judge,
    proofread,
    seen_as_scan,
    seen_as_text,
    spec_text,
    squares,
    write,
)
from synthetic import page_lines, worn_page
from tabproof.authoring.draft import draft
from tabproof.workers import Workers


def two_way(corner, heads, arguments, law, places, mark=""):
    rows = [[f"{x:g}", *(f"{law(x, head):.{places}f}" for head in heads)] for x in arguments]
    return [[corner, *(f"{head:g}{mark}" for head in heads)], *rows]


def one_way(titles, arguments, laws, places):
    return [titles.split(), *([f"{x:g}", *(f"{law(x):.{places}f}" for law in laws)] for x in arguments)]


DEGREES = [lambda x: math.sin(math.radians(x)), lambda x: math.tan(math.radians(x))]
INTEREST = two_way("Years", [2, 2.5, 3, 4, 5], range(1, 31), lambda n, rate: (1 + rate / 100) ** n, 4, "%")
USUAL = {
    "t_ppf(1 - p, df)": two_way(
        "df", [0.1, 0.05, 0.01], [*range(1, 31), 40, 60, 120], lambda n, p: stats.t.isf(p, n), 3
    ),
    "t_ppf(1 - 0.1, df)": one_way("df t", range(1, 31), [lambda n: stats.t.isf(0.1, n)], 3),
    "norm_cdf(z)": two_way(
        "z", [n / 100 for n in range(10)], [n / 10 for n in range(30)], lambda z, h: stats.norm.cdf(z + h), 4
    ),
    "(1 + rate / 100)^years": INTEREST,
    "(1 - (1 + 3.5 / 100)^-n) / (3.5 / 100)": one_way("n Value", range(1, 31), [lambda n: (1 - 1.035**-n) / 0.035], 5),
    "tan(radians(angle))": one_way("Angle Sine Tangent", range(46), DEGREES, 4),
    "sin(radians(deg))": two_way("Deg", range(0, 60, 10), range(30), lambda x, m: DEGREES[0](x + m / 60), 4, "'"),
    "chi2_ppf(1 - p, df)": two_way("df", [0.95, 0.05, 0.01], range(2, 31), lambda n, p: stats.chi2.isf(p, n), 3),
    "f_ppf(1 - 0.05, df1, n)": two_way("n", [1, 2, 4, 8], range(2, 31), lambda n, m: stats.f.isf(0.05, m, n), 2),
    "1000 * (1 / n)": one_way("n Root Inverse", range(1, 41), [math.cbrt, lambda n: 1000 / n], 4),
}


def drafted(source):
    """The draft's text, and the cells that it gives unedited."""
    text = draft("new", *source, Workers(1)).text
    return text, judge(text, source)[0]


@pytest.mark.parametrize("source", [lambda rows: seen_as_text(spaced(rows)), seen_as_scan], ids=["text", "page"])
@pytest.mark.parametrize("law", USUAL)
def test_the_usual_functions_are_known(law, source):
    text, cells = drafted(source(USUAL[law]))
    assert f"formula: {law}\n" in text and "tolerance" not in text
    assert cells["status"].tolist() == ["verified"] * sum(map(len, USUAL[law][1:]))


@pytest.mark.parametrize("form", [padded, lambda rows: delimited(rows, "\t")], ids=["padded", "tabs"])
@pytest.mark.parametrize("name", TABLES)
def test_the_conventions_are_recognised(name, form):
    printed = TABLES[name](start=3)
    _, cells = drafted(seen_as_text(form(printed.rows)))
    assert set(cells["status"]) == {"verified"} and {each[0] for each in printed.truth.values()} <= set(cells["value"])


@pytest.mark.parametrize(
    "law",
    [
        lambda x: 3.2 * x**1.5 * (1 + 2e-4 * math.sin(x)),
        lambda x: 1.8 * x + 32 + 0.002 * (x > 27) * (x - 27),
        lambda x: math.exp(20.4 - 5132 / (x + 273.15)),
    ],
)
def test_a_law_that_only_comes_near_is_no_formula(law):
    text, cells = drafted(seen_as_text(spaced(one_way("x y", range(1, 31), [law], 3))))
    assert "formula:" not in text and not {"corrected", "misprint"} & set(cells["status"])


def test_a_near_law_is_a_comment_and_its_column_smooth():
    text, _ = drafted(seen_as_text(spaced(one_way("x y", range(1, 41), [lambda x: 2.5 * x + 7 + 2e-5 * x * x], 3))))
    assert re.search(r"# 2\.5\d* \* x \+ [\d.]+ comes near", text) and "smooth: true" in text


@pytest.mark.fast
def test_a_guessed_formula_corrects_nothing_until_it_is_confirmed():
    page = squares(10, 49).replace("5.0990", "5.0690")
    text, cells = drafted(seen_as_text(page))
    assert flagged(cells) == [("5.0690", "doubtful", 5.069)]
    assert flagged(proofread(text.replace("guessed: true", ""), page)[0]) == [("5.0690", "corrected", 5.099)]


@pytest.mark.fast
def test_labels_totals_and_subtotals_are_recognised():
    chance, rows, groups = random.Random(1), [["Place", "Wheat", "Barley", "Oats", "Total"]], []
    for names in (["Essex", "Kent", "East Sussex", "Surrey"], ["Devon", "Dorset", "Wilts"]):
        group = [[*(own := [chance.randint(100, 9000) for _ in range(3)]), sum(own)] for _ in names]
        groups.append(list(map(sum, zip(*group, strict=True))))
        rows += [[name, *map(str, each)] for name, each in zip([*names, "Subtotal"], [*group, groups[-1]], strict=True)]
    rows.append(["Grand total", *(str(sum(pair)) for pair in zip(*groups, strict=True))])
    text, cells = drafted(seen_as_text(delimited(rows, "\t")))
    assert "sum_of: [wheat, barley, oats]" in text and "{label: Subtotal, of: group}" in text
    assert cells.loc[cells["label"].isna(), "status"].tolist() == ["verified"] * 40


def test_numbers_that_follow_no_rule_stay_unchecked():
    chance = random.Random(2)
    rows = [["Depth", "Speed", "Load"], *([f"{chance.uniform(1, 90):.1f}" for _ in range(3)] for _ in range(20))]
    assert drafted(seen_as_text(padded(rows)))[1]["status"].tolist() == ["unchecked"] * 60


@pytest.mark.parametrize("lost", [0, 2])
@pytest.mark.parametrize("separator", [",", "   "])
def test_a_lost_head_moves_no_other_to_its_column(lost, separator):
    heads = ["" if head == lost else str(head) for head in range(6)]
    rows = [[str(n), *(f"{math.log10(n + head / 10):.5f}" for head in range(6))] for n in range(100, 116)]
    text = "\n".join(separator.join(cell.rjust(7) for cell in row) for row in [["n", *heads], *rows])
    assert "heads:" not in drafted(seen_as_text(text))[0]


@pytest.mark.fast
def test_differences_are_recognised():
    rows = [
        [str(n), f"{math.log10(n):.5f}", str(round(1e5 * math.log10(n + 1)) - round(1e5 * math.log10(n)))]
        for n in range(100, 130)
    ]
    assert "difference_of: log" in drafted(seen_as_text(padded([["N", "Log", "D"], *rows])))[0]


def test_auto_drafts_and_runs_a_scan_and_never_overwrites_an_edited_draft(tmp_path):
    worn_page(page_lines([row[:2] + row[3:] for row in INTEREST]), "Times-Bold").save(tmp_path / "page.png")
    done = cli("run", "auto", "page.png", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0 and "out/draft.yaml" in done.stdout
    again = tabproof.run("auto", tmp_path / "page.png", tmp_path / "out")
    assert again.summary["verified"] >= 0.95 * 150 and set(again.tables["main"]["rate"]) == {2, 3, 4, 5}
    edited = write(tmp_path, "out/draft.yaml", (tmp_path / "out/draft.yaml").read_text() + "# mine\n")
    with pytest.raises(tabproof.TabproofError, match="was edited"):
        tabproof.run("auto", tmp_path / "page.png", tmp_path / "out")
    assert edited.read_text().endswith("# mine\n")


def test_a_spec_called_auto_still_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "auto", SQUARES)
    assert list(tabproof.run("auto", write(tmp_path, "page.txt", squares())).tables) == ["squares"]


SINES = "tables: {t: {columns: {x: {}, sine: {formula: sin(x), decimals: 4}, tangent: {formula: tan(x), decimals: 4}}}}"
LOGS, HALVES = padded(conventions.five_place_logs(30).rows), "".join(f"{n + 0.5} {(n + 0.5) ** 2}\n" for n in range(20))


@pytest.mark.parametrize(
    ("spec", "text", "cause"),
    [
        (SINES, spaced(USUAL["tan(radians(angle))"]), "x is in degrees"),
        (SQUARES.replace("n^2", "n^2 / 100").replace("sqrt(n)", "sqrt(n) / 100"), squares(), "square is 100 times"),
        (SQUARES.replace("n^2", "1.02 * n^2").replace("sqrt(n)", "1.02 * sqrt(n)"), squares(), "a constant is off"),
        (SQUARES, HALVES, "n 0.5 is not among the spec's"),
        (spec_text("five-place-logs").replace("last_figures: 3", ""), LOGS, "`last_figures: 3`"),
        (SINES, padded(conventions.degrees_minutes(30).rows), "column 1 prints numbers in parts"),
        (SINES, padded(conventions.digit_groups().rows).replace("0.", "1."), "`groups"),
        (SQUARES.replace("    columns", "    under: [Table of squares]\n    columns"), squares(), "was not found"),
        (
            spec_text("infinite-argument").replace(
                "description: The probability of the upper tail.", "values: [0.3, 0.2, 0.15]"
            ),
            spaced(USUAL["t_ppf(1 - p, df)"]),
            "its headers are 0.1, 0.05 and 0.01",
        ),
        (SQUARES, spaced(USUAL["tan(radians(angle))"][2:]), "nothing comes near"),
    ],
    ids=lambda value: value[:20],
)
def test_a_misfit_names_its_likely_cause(spec, text, cause):
    cells, notes = proofread(spec, text)
    assert cells.empty and cause in notes.query("kind == 'misfit'")["reason"].item().rpartition("Likely cause")[2]


def test_a_misfit_shows_rows_beside_what_the_spec_expects(tmp_path):
    page = write(tmp_path, "page.txt", "Natural functions\n" + spaced(USUAL["tan(radians(angle))"]))
    done = cli("run", write(tmp_path, "spec.yaml", SINES), page, "--out", tmp_path / "out")
    assert done.returncode == 3 and "page.txt, page 1, line 3: 46 rows of 3 columns" in done.stderr
    assert re.search(r"read +45 +0.7071 +1.0000\n +spec +0.8509 +1.6198\n", done.stderr)
