"""A spec names the rows and columns that exist, and never moves a cell. Pages are synthetic, but for the offices'."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tabproof
from helpers import SQUARES, flagged, judge, key_of, proofread, proofread_grid, seen_as_scan, squares, write

TRUSTED = ["verified", "cleaned", "unchecked"]
GOODS = ["Coal", "Iron", "Wool", "Flax", "Timber", "Salt"]
PORTS = ["Leith", "Hull", "Bristol", "Cardiff", "Newcastle", "Dundee", "Goole"]
TONS = np.random.default_rng(5).integers(100, 9999, (len(PORTS), len(GOODS)))


def spec_of(columns, more="totals: [Total]"):
    listed = "".join(f"      {line}\n" for line in columns)
    return f"tables:\n  trade:\n    columns:\n      port: {{text: true}}\n{listed}    {more}\n"


def trade(order=range(6), blank=None, heads=GOODS):
    rows = [["Port", *(heads[at] for at in order)]]
    for name, tons in zip([*PORTS, "Total"], [*TONS, TONS.sum(axis=0)], strict=True):
        rows.append([name, *("" if at == blank else str(tons[at]) for at in order)])
    return rows


def as_text(rows):
    return "".join("\t".join(row) + "\n" for row in rows)


def values(cells, name):
    return cells.loc[(cells["column"] == name) & ~cells["is_total"], "value"].tolist()


def confirmed_by_all(spec, rows):
    source = seen_as_scan(rows, 0.999)

    def second_look(boxes, thorough):
        texts = boxes.merge(source.words, how="left")["text"]
        return [[(reader, text) for reader in ("PP-OCR", "Tesseract")] for text in texts]

    return judge(spec, source, second_look)


@pytest.mark.parametrize(("slipped", "status"), [(range(20, 32), "doubtful"), (range(3, 60, 5), "misprint")])
def test_a_stretch_of_cells_that_disagree_is_no_list_of_misprints(slipped, status):
    rows = [line.split() for line in squares(10, 89).splitlines()]
    for at in slipped:
        rows[at][2] = f"{at * 7919 % 1000 / 7:.4f}"
    cells, notes = confirmed_by_all(SQUARES, rows)
    assert [(raw, said) for raw, said, _ in flagged(cells)] == [(rows[at][2], status) for at in slipped]
    assert notes["reason"].str.contains("12 cells of root disagree one after another").any() == (status == "doubtful")


def test_an_argument_is_not_verified_in_a_stretch_of_rows_that_all_disagree():
    rows = [line.split() for line in squares(10, 99).splitlines()]
    rows[30:60] = [["16", f".{600 + 11 * at}", row[1]] for at, row in enumerate(rows[30:60])]
    cells, _ = confirmed_by_all(SQUARES, rows)
    assert cells["status"].value_counts().to_dict() == {"verified": 180, "doubtful": 90}


def test_heads_that_are_read_as_noughts_make_no_row():
    spec = SQUARES.replace("min: 1", "min: 0") + "      cube: {formula: n^3, decimals: 0}\n"
    rows = [[*line.split(), str(n**3)] for n, line in enumerate(squares().splitlines(), 10)]
    cells, _ = proofread_grid(spec, [["0", "SQ", "ROOT", "0"], *rows])
    assert key_of(cells, "n").min() == 10


@st.composite
def damaged_tables(draw):
    order, blank = list(range(len(GOODS))), None
    one, other = draw(st.permutations(order))[:2]
    damage = draw(st.sampled_from(["dropped", "doubled", "exchanged", "blank"]))
    if damage == "dropped":
        order.remove(one)
    elif damage == "doubled":
        order.insert(one, one)
    elif damage == "exchanged":
        order[one], order[other] = other, one
    else:
        blank = one
    return trade(order, blank)


@settings(max_examples=60)
@given(damaged_tables(), st.booleans(), st.booleans())
def test_no_value_is_trusted_under_a_wrong_head(rows, is_scan, names_heads):
    columns = [f"c{at}: {{head: {head}}}" if names_heads else f"{head.lower()}: {{}}" for at, head in enumerate(GOODS)]
    spec = spec_of(columns)
    cells, _ = proofread_grid(spec, rows) if is_scan else proofread(spec, as_text(rows))
    trusted = cells[cells["status"].isin(TRUSTED) & cells["value"].notna()]
    for line, tons in zip(columns, TONS.T, strict=True):
        assert values(trusted, line.partition(":")[0]) in (tons.tolist(), [])
    assert len(trusted) >= (len(GOODS) - 2) * len(PORTS)


@settings(max_examples=30)
@given(st.integers(0, 11), st.sampled_from(["dropped", "blank"]), st.booleans())
def test_no_value_is_trusted_under_a_wrong_hour(lost, damage, is_scan):
    readings = np.random.default_rng(1).integers(100, 999, (10, 12))
    rows = [["Day", *map(str, range(1, 13))], *([str(day), *map(str, row)] for day, row in enumerate(readings, 1))]
    for number, row in enumerate(rows):
        row[lost + 1 : lost + 2] = [] if damage == "dropped" else [row[lost + 1] if number == 0 else ""]
    spec = (
        f"tables:\n  t:\n    heads: {{hour: {{values: {list(range(1, 13))}}}}}\n"
        "    columns:\n      day: {step: 1, min: 1}\n      reading: {across: true}\n"
    )
    cells, _ = proofread_grid(spec, rows) if is_scan else proofread(spec, as_text(rows))
    trusted = cells[cells["status"].isin(TRUSTED) & (cells["column"] == "reading")]
    places = (key_of(trusted, "day").astype(int) - 1, key_of(trusted, "hour").astype(int) - 1)
    assert trusted["value"].tolist() == readings[places].tolist() and len(trusted) == 110


def test_with_heads_a_spec_names_just_the_columns_that_it_wants_in_any_order():
    cells, _ = proofread_grid(spec_of(["b: {head: timber}", "a: {head: Iron.}"]), trade())
    assert (values(cells, "a"), values(cells, "b")) == (TONS[:, 1].tolist(), TONS[:, 4].tolist())
    assert flagged(cells) == []


def test_a_path_of_heads_tells_equal_heads_apart():
    rows = trade(range(4), heads=["Coal", "Iron", "Coal", "Iron"])
    text = as_text([["", "Imports", "", "Exports", ""], *rows])
    cells, _ = proofread(spec_of(["a: {head: [Exports, Coal]}", "b: {head: [Imports, Iron]}"]), text)
    assert (values(cells, "a"), values(cells, "b")) == (TONS[:, 2].tolist(), TONS[:, 1].tolist())


def test_where_two_bindings_fit_it_is_said_once_with_the_heads_and_the_line_to_add():
    cells, notes = proofread_grid(spec_of(["a: {}", "b: {}"]), trade(range(3)))
    assert set(cells.loc[cells["column"] == "b", "status"]) == {"doubtful"}
    (reason,) = notes.loc[notes["kind"] == "binding", "reason"]
    assert all(word in reason for word in ("Coal", "Iron", "Wool", "head:"))


def test_a_transposed_table():
    turned = [list(row) for row in zip(*trade(range(4)), strict=True)]
    cells, _ = proofread_grid(spec_of([f"{head.lower()}: {{}}" for head in GOODS[:4]]), turned)
    assert values(cells, "wool") == TONS[:, 2].tolist() and flagged(cells) == []
    assert set(cells.loc[cells["value"].notna(), "status"]) == {"verified"}


def test_sections_come_of_groups_of_rows():
    heads, *rows = trade(range(3))[:-1]
    page = [heads, ["Scotland", "", "", ""], *rows[:3], ["England", "", "", ""], *rows[3:]]
    spec = spec_of(["coal: {}", "iron: {}", "wool: {}"], "sections: {country: {read: text, printed_in: group}}")
    cells, _ = proofread(spec, as_text(page))
    assert key_of(cells[cells["column"] == "coal"], "country").tolist() == ["Scotland"] * 3 + ["England"] * 4


def test_sections_come_of_titles():
    pages = [f"Exports in {year}\n\n" + as_text(trade(range(3))) for year in (1901, 1902)]
    spec = spec_of(["coal: {}", "iron: {}", "wool: {}"], "sections: {year: {read: whole, printed_in: title}}")
    cells, _ = proofread(spec + "    totals: [Total]\n", "\f".join(pages))
    assert key_of(cells[cells["column"] == "coal"], "year").tolist() == [1901] * 8 + [1902] * 8


def test_records_of_two_lines():
    rows = [["Port", "Coal", "Iron"]]
    for name, (coal, iron) in zip(PORTS, TONS[:, :2], strict=True):
        rows += [[name, str(coal), str(iron)], ["", *(f"{100 * each / (coal + iron):.1f}" for each in (coal, iron))]]
    shares = [f"{a}_share: {{below: {a}, formula: 100 * {a} / (coal + iron), decimals: 1}}" for a in ("coal", "iron")]
    cells, _ = proofread_grid(spec_of(["coal: {}", "iron: {}", *shares], ""), rows)
    assert values(cells, "iron") == TONS[:, 1].tolist()
    assert cells.loc[cells["column"].str.endswith("share"), "status"].tolist() == ["verified"] * 14


def test_an_unsure_label_puts_its_row_in_doubt_but_not_its_values():
    source = seen_as_scan(trade(range(3)), confidence=0.999)
    source.words.loc[source.words["text"] == "Hull", "confidence"] = 0.3
    cells, notes = judge(spec_of(["coal: {}", "iron: {}", "wool: {}"]), source)
    assert cells.loc[cells["status"] == "doubtful", "label"].tolist() == ["Hull"]
    assert "`Hull`" in notes.set_index("kind").at["binding", "reason"]


def test_a_figure_is_not_a_filler_that_looks_like_it():
    spec = "filler: [S, N]\ntables:\n  t:\n    columns:\n      day: {step: 1}\n      force: {}\n"
    cells, _ = proofread_grid(spec, [[str(day), "SN"[day % 2], str(9 - day)] for day in range(1, 9)])
    assert values(cells, "force") == list(range(8, 0, -1)) and flagged(cells) == []


def test_a_star_where_the_others_have_a_point_moves_no_leading_figures():
    spec = "tables:\n  t:\n    columns:\n      day: {step: 1}\n      height: {decimals: 2, last_figures: 2}\n"
    texts = ["30.58", ".55", "*51", ".49", ".46", ".34", ".30"]
    cells, _ = proofread_grid(spec, [[str(day), text] for day, text in enumerate(texts, 1)])
    assert values(cells, "height") == [30.58, 30.55, 30.51, 30.49, 30.46, 30.34, 30.3]


def test_digit_groups_in_an_aligned_text_are_one_cell(tmp_path):
    numbers = [(1196, 1030301), (1393044, 61208), (608458, 92727), (3951, 1124864)]
    text = "".join(f"{name:12}{a:14,}{b:14,}\n".replace(",", " ") for name, (a, b) in zip(PORTS, numbers, strict=False))
    (table,) = tabproof.read_tables(write(tmp_path, "page.txt", text))
    assert table.iloc[1].tolist() == ["Hull", "1 393 044", "61 208"]


def office_run(shared, cache, spec, name, out=None):
    page = min(path for path in shared.glob(f"statistics/{name}*") if path.suffix != ".csv")
    return tabproof.run(spec, page, out, cache=cache)


def test_ontario_keeps_each_disease_under_its_head(shared, cache):
    cells = office_run(shared, cache, shared / "statistics/specs/ontario-health-1931.yaml", "ontario").cells
    (chickenpox,) = cells[cells["value"] == 1827].itertuples()
    assert (chickenpox.column, chickenpox.status) == ("chickenpox_cases", "verified")


@pytest.mark.parametrize("spec", ["steam-p120", "margate-1891-last-figures", "margate-1891-stands-for"])
def test_pages_without_a_fault_get_no_false_claim(shared, cache, spec):
    name = spec.removesuffix("-last-figures").removesuffix("-stands-for")
    statuses = office_run(shared, cache, shared / f"statistics/specs/{spec}.yaml", name).cells["status"]
    assert len(statuses) > 400 and not statuses.isin(["misprint", "corrected", "reconstructed"]).any()


def test_adjusted_shares_are_one_finding_that_names_the_key(shared, cache, tmp_path):
    cells = office_run(shared, cache, shared / "statistics/specs/saar-election-1957.yaml", "saar", tmp_path).cells
    notes = pd.read_csv(tmp_path / "discrepancies.csv").query("status == 'systematic'")
    assert notes["reason"].str.contains("adjusted: true").sum() == 1 and (cells["status"] == "misprint").sum() <= 2


@pytest.mark.parametrize(
    "name",
    ["istat-1921-toscana", "ontario-health-1931", "saar-election-1957", "sh-election-1949", "sh-election-1961"],
)
def test_mended_specs_verify_nine_in_ten_of_the_cells_that_have_arithmetic(shared, cache, name):
    cells = office_run(shared, cache, name, name).cells
    assert cells["checks"].notna().mean() > 0.85
    assert (cells.loc[cells["checks"].notna(), "status"] == "verified").mean() >= 0.9
