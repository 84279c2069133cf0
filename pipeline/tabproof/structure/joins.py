"""Join the parts of a table: across the facing page, and down the next one."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz import fuzz

from tabproof.extract.page import PageKey
from tabproof.geometry.texts import CAPTION
from tabproof.structure.blocks import unfolded
from tabproof.structure.labels import NUMBERED, with_labels
from tabproof.structure.table import Role, Table

_SAME_TEXT, _MOST = 85, 0.8
_SHIFT = 1.5  # in heights of a figure: how far a column may stand from its place on the page before
_GOES_ON = re.compile(
    r"\W*\b(?:cont(?:inued|inuation|'d|d|\.)|concl(?:uded|\.)|con\.|noch|fortsetzung|schlu(?:ss|ß)|suite|segue|seguito|continua\w*)(?!\w)\W*",
    re.IGNORECASE,
)


def whole_tables(pages: Iterable[tuple[PageKey, Sequence[Table]]]) -> Iterator[Table]:
    """From the tables of each page in turn, with their labels. A page that is left out parts its neighbours."""
    parts: list[Table] = []
    for table, is_on_next_page in _with_facing_joined(_in_turn(pages)):
        table = _going_on(parts, table) if parts and is_on_next_page else replace(table, opens_page=False)
        if parts and not table.opens_page:
            yield with_labels(_one_under_another(parts))
            parts = []
        parts.append(table)
    if parts:
        yield with_labels(_one_under_another(parts))


def _in_turn(pages: Iterable[tuple[PageKey, Sequence[Table]]]) -> Iterator[tuple[Table, bool]]:
    """Each table, and whether it is the first of a page that follows one with a table."""
    before = None
    for (source, page), tables in pages:
        is_next = before is not None and (page == before[1] + 1 if source == before[0] else page == before[1] == 1)
        for at, table in enumerate(tables):
            yield unfolded(table), is_next and not at
        before = (source, page) if tables else None


def _with_facing_joined(tables: Iterator[tuple[Table, bool]]) -> Iterator[tuple[Table, bool]]:
    held: tuple[Table, bool] | None = None
    for table, is_on_next_page in tables:
        if held and is_on_next_page and _runs_on(held[0], table) and _may_face(held[0], table):
            if pairs := _paired_rows(held[0], table):
                held = _side_by_side(held[0], table, pairs), held[1]
                continue
            if (
                not table.columns_of(Role.LABEL)
                and held[0].columns_of(Role.LABEL)
                and len(table.columns) != len(held[0].columns)
            ):
                table = replace(table, doubt="it has no labels, but its rows are not those of the page before")
        if held:
            yield held
        held = table, is_on_next_page
    if held:
        yield held


def _are_alike(one: str, other: str) -> bool:
    return fuzz.ratio(one.casefold(), other.casefold()) >= _SAME_TEXT and re.findall(r"\d+", one) == re.findall(
        r"\d+", other
    )


def _number(table: Table) -> str | None:
    caption = CAPTION.match(table.title)
    return caption["number"] if caption else None


def _have_one_title(one: Table, other: Table) -> bool | None:
    """None if the titles do not tell."""
    numbers = _number(one), _number(other)
    if all(numbers):
        return numbers[0] == numbers[1]
    if _GOES_ON.search(other.title):
        return True
    return _are_alike(one.title, other.title) if other.title else None


def _value_heads(table: Table) -> list[str]:
    paths = table.paths
    return [" ".join(paths[at]) for at in table.columns_of(Role.VALUE)]


def _have_same_heads(one: Table, other: Table) -> bool:
    ours, theirs = _value_heads(one), _value_heads(other)
    if len(ours) != len(theirs) or not any(ours):
        return False
    have_same_figures = all(
        re.findall(r"\d{2,}", a) == re.findall(r"\d{2,}", b) for a, b in zip(ours, theirs, strict=True)
    )
    return have_same_figures and bool(
        np.mean([fuzz.ratio(a, b) >= _SAME_TEXT for a, b in zip(ours, theirs, strict=True)]) >= _MOST
    )


def _may_face(left: Table, right: Table) -> bool:
    """It has other heads, and no title that makes it another table. Half a title may stand over each page."""
    is_another = _have_one_title(left, right) is False and bool(_number(right) or right.columns_of(Role.LABEL))
    ours = _value_heads(left)
    are_repeated = [any(_are_alike(head, each) for each in ours) for head in _value_heads(right)]
    return bool(right.heads) and not is_another and bool(np.mean(are_repeated) < 0.5)


def _paired_rows(left: Table, right: Table) -> list[tuple[int, int]]:
    """By their line numbers or their labels; if the right page has neither, by their order."""
    ours, theirs = ([at for at, row in enumerate(each.rows) if not row.is_group] for each in (left, right))
    for keys_of in (_line_numbers, _labels):
        keys = keys_of(left), keys_of(right)
        if not any(keys[1]) or not any(keys[0]) or (right.columns_of(Role.LABEL) and _is_a_guess(right)):
            continue
        if len(ours) == len(theirs) and np.mean([_are_alike(*pair) for pair in zip(*keys, strict=True)]) >= _MOST:
            return list(zip(ours, theirs, strict=True))
        places = dict(zip(keys[0], ours, strict=True))
        is_each_found = len(set(keys[1])) == len(theirs) and all(key in places for key in keys[1])
        return (
            [(places[key], at) for key, at in zip(keys[1], theirs, strict=True)]
            if is_each_found and len(places) == len(ours)
            else []
        )
    is_bare = not right.columns_of(Role.LABEL) or _is_a_guess(right)
    return (
        list(zip(ours, theirs, strict=True))
        if is_bare and len(ours) == len(theirs) and left.columns_of(Role.LABEL)
        else []
    )


def _labels(table: Table) -> list[str]:
    return [" ".join(map(row.text, table.columns_of(Role.LABEL))) for row in table.rows if not row.is_group]


def _line_numbers(table: Table) -> list[str]:
    """From a column of their own, or from the start of the labels."""
    if columns := table.columns_of(Role.LINE_NUMBER):
        return [row.text(columns[0]).rstrip(".") for row in table.rows if not row.is_group]
    return [found[1] if (found := NUMBERED.match(f"{label} a")) else "" for label in _labels(table)]


def _is_a_guess(table: Table) -> bool:
    """Whether its first column was taken for labels only for want of any other."""
    column = table.columns_of(Role.LABEL)[0]
    texts = [row.text(column) for row in table.rows if not row.is_group]
    values = [float(digits) for text in texts if (digits := re.sub(r"\D", "", text))]
    return not any(map(str.isalpha, "".join(texts))) and abs(np.sign(np.diff(values)).sum()) < _MOST * (len(values) - 1)


def _side_by_side(left: Table, right: Table, pairs: list[tuple[int, int]]) -> Table:
    columns = right.columns
    if right.columns_of(Role.LABEL) and _is_a_guess(right):
        columns = [each._replace(role=Role.VALUE) if each.role is Role.LABEL else each for each in columns]
    right = replace(
        right, columns=[each._replace(role=Role.LINE_NUMBER) if each.role is Role.LABEL else each for each in columns]
    )
    right, width = with_labels(right), len(left.columns)
    rows = [replace(row, cells=dict(row.cells)) for row in left.rows]
    for ours, theirs in pairs:
        rows[ours].cells |= {width + at: cell for at, cell in right.rows[theirs].cells.items()}
    heads = left.heads + [head._replace(column=width + head.column) for head in right.heads]
    joined = replace(left, parts=left.parts + right.parts, columns=left.columns + right.columns, heads=heads, rows=rows)
    return replace(joined, notes=left.notes + right.notes, closes_page=right.closes_page)


def _going_on(parts: list[Table], table: Table) -> Table:
    """The table in the columns of those before it, if it goes on with them. If not, it no longer `opens_page`."""
    first, last = parts[0], parts[-1]
    has_its_title = _have_one_title(first, table)
    apart = replace(table, opens_page=False)
    if has_its_title is False or not (has_its_title or _runs_on(last, table)):
        return apart
    if table.heads and not _have_same_heads(first, table):
        return (
            replace(apart, doubt="its title is that of the table before, but its heads are not")
            if has_its_title and _are_neighbours(last, table)
            else apart
        )
    places = _places(last, table)
    if places is None:
        is_alike = table.heads or (len(table.columns) <= len(last.columns) and _are_neighbours(last, table))
        return replace(apart, doubt="its columns do not stand as those of the page before do") if is_alike else apart
    if not _GOES_ON.search(table.title) and _begins_again(first, table):
        return replace(
            apart, doubt="" if has_its_title is None and first.title else "its rows begin again as on the page before"
        )
    rows = [replace(row, cells={places[at]: cell for at, cell in row.cells.items()}) for row in table.rows]
    shift = table.columns[-1].right - last.columns[places[-1]].right
    columns = [each._replace(left=each.left + shift, right=each.right + shift) for each in last.columns]
    return replace(table, rows=rows, columns=columns, opens_page=True)


def _are_neighbours(one: Table, other: Table) -> bool:
    """Whether they are of one file, or of files whose names count on, as `p9.png` and `p10.png` do."""
    first, second = (re.split(r"(\d+)", each.source) for each in (one.parts[-1], other.parts[0]))
    steps = [int(b) - int(a) for a, b in zip(first[1::2], second[1::2], strict=False) if a != b]
    return first[::2] == second[::2] and steps in ([], [1])


def _runs_on(one: Table, other: Table) -> bool:
    """Whether nothing stands between the end of one and the start of the other."""
    return one.closes_page and other.opens_page and _are_neighbours(one, other)


def _places(before: Table, table: Table) -> list[int] | None:
    """Which column of the page before each of a table's is. One that is blank on this page leaves a gap."""
    ours, theirs = ([each.role is Role.VALUE for each in one.columns] for one in (before, table))
    if len(ours) == len(theirs) and (table.heads or ours[1:] == theirs[1:]):
        return list(range(len(ours)))
    if len(ours) < len(theirs):
        return None
    rights = np.array([each.right for each in before.columns])
    for shift in (0, before.columns[0].left - table.columns[0].left):
        misses = np.abs(np.array([each.right + shift for each in table.columns])[:, None] - rights)
        places = [0, *misses.argmin(axis=1)[1:].tolist()]
        if (misses.min(axis=1)[1:] < _SHIFT).all() and (np.diff(places) > 0).all():
            return places
    return None


def _begins_again(first: Table, table: Table) -> bool:
    """The same first labels, in no other group, begin another table: that of the next month, say."""

    def opening(each: Table) -> list[str]:
        return [" ".join(map(row.text, each.columns_of(Role.LABEL))) for row in each.rows[:3]]

    return any(opening(table)) and opening(first) == opening(table)


def _one_under_another(parts: list[Table]) -> Table:
    rows = [row for part in parts for row in part.rows]
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    return replace(parts[0], parts=[each for part in parts for each in part.parts], rows=rows, notes=notes)
