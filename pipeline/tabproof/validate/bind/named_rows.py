"""Blocks whose rows are named by words, such as a county or a month."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import Levenshtein

from tabproof.geometry.texts import OPENING_DITTO
from tabproof.structure.labels import NUMBERED
from tabproof.validate.bind.block import Block, head_rows
from tabproof.validate.bind.columns import with_all_columns
from tabproof.validate.bind.find_blocks import Named, anchored, key_columns, sections_named, stretches
from tabproof.validate.bind.text.seeds import BEYOND_CHANCE
from tabproof.validate.bind.total_rows import adds_across, adds_up, letters_of, total_named
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stream import Row

_LETTERS_A_SLIP, _SHORTEST_LOOSE = 12, 4
_MOST = 0.5


def find_named_blocks(grid: NumericTable, layout: Layout, is_allowed: np.ndarray, named: Named) -> list[Block]:
    """Each column of labels, with the numbers beside it, as far as the next section or line of heads."""
    is_head_row, blocks = head_rows(grid, layout) | [row.is_head for row in grid.rows], []
    is_label = grid.is_label[: grid.width]
    for key in key_columns(grid, layout, np.flatnonzero(is_label) if is_label.any() else np.zeros(1, dtype=int)):
        is_last_label = key + 1 < grid.width and not is_label[key + 1]
        if not (is_last_label or layout.argument.head or layout.key == len(layout.slots) - 1):
            continue
        has_numbers = (grid.is_free & grid.is_numeric)[:, key + 1 if is_last_label else 0 :].any(axis=1)
        rows = np.flatnonzero(has_numbers & is_allowed & ~is_head_row & ~grid.is_claimed[:, key])
        stretch_of = stretches(is_head_row, named)
        for run in np.split(rows, np.flatnonzero(np.diff(stretch_of[rows])) + 1) if len(rows) else ():
            sections = sections_named(layout, named, int(run[0]))
            block = _block(grid, layout, key, run, int(sections[0])) if len(sections) == 1 else None
            blocks += [block] if block else []
    return blocks


def _block(grid: NumericTable, layout: Layout, key: int, run: np.ndarray, section: int) -> Block | None:
    table = layout.table
    labels = dict(zip(run.tolist(), labels_of(grid, run, key), strict=True))
    totals = {row: total for row, label in labels.items() if (total := total_named(label, table.totals))}
    rows = np.array([row for row, label in labels.items() if row not in totals and _is_listed(layout, label)])
    if not len(rows):
        return None
    start = Block(grid, layout, rows, np.arange(len(rows), dtype=float), {layout.key: key}, section, totals=totals)
    block = with_all_columns(anchored(start))
    by_formulas = anchored(
        replace(block, columns={at: each for at, each in block.columns.items() if at not in layout.checks})
    )
    evidence = max(block.evidence, by_formulas.evidence) + adds_across(block) + len(rows) * bool(layout.argument.values)
    for row, total in totals.items():
        after = max((each for each in totals if each < row), default=-1)
        parts = (rows[rows > row],) if total.of == "below" else (rows[(rows < row) & (rows > after)], rows[rows < row])
        evidence += max(adds_up(block, each, row, total.mean) if len(each) else 0 for each in parts) + BEYOND_CHANCE / 2
    if table.totals and run[-1] not in totals and run[-1] > rows[-1]:
        evidence += adds_up(block, rows, int(run[-1]), False)
    # A table that nothing can check is known only by its title or caption, or else by its width.
    is_left_over = block.fullness[np.setdiff1d(block.reach, list(block.columns.values()))] > _MOST
    is_whole = len(block.columns) >= layout.required and (not is_left_over.any() or len(block.heads.firm) > 1)
    is_whole |= 2 * len(block.heads.firm) > len(layout.slots)
    is_whole &= len(rows) > 1 or bool(block.heads.firm)  # or it may be a line of prose
    is_known = bool(table.under or table.sections) or not (table.has_sums or layout.checks)
    is_known |= len(block.heads.firm) > 1 or (bool(totals) and not any(grid.heads))
    if len(block.columns) <= _MOST * layout.required or (evidence < BEYOND_CHANCE and not (is_whole and is_known)):
        return None
    return replace(block, evidence=evidence)


def labels_of(grid: NumericTable, rows: np.ndarray, column: int) -> list[str]:
    """As printed, but whole where a text wraps them, and without line numbers."""
    labels = []
    for text, facts in zip(grid.texts[rows, column].tolist(), grid.rows[rows], strict=True):
        has_number = bool(facts.label) and NUMBERED.sub("", text, count=1).rstrip(" .") == facts.label.rstrip(" .")
        is_cut_short = bool(text) and facts.label.startswith(text) and len(facts.label) > len(text)
        labels.append(facts.label if has_number or is_cut_short or (grid.is_transposed and not column) else text)
    return labels


def _is_listed(layout: Layout, label: str) -> bool:
    listed = layout.argument.values
    return bool(label) and (not listed or any(_are_alike(label, str(name)) for name in listed))


def _are_alike(one: str, other: str) -> bool:
    """But for a letter in a dozen. Figures must be the same."""
    one, other = letters_of(one), letters_of(other)
    slips = 0 if min(len(one), len(other)) < _SHORTEST_LOOSE else max(len(one) // _LETTERS_A_SLIP, 1)
    has_same_figures = (
        re.findall(r"\d{2,}", one) == re.findall(r"\d{2,}", other) and not (one[-1:] + other[-1:]).isdigit()
    )
    return one == other or (has_same_figures and Levenshtein.distance(one, other) <= slips)


def names_of(labels: list[str]) -> list[str]:
    """A block's labels without their leaders, with dittos filled in, and each one different."""
    names: list[str] = []
    counts: Counter[str] = Counter()
    above = ""
    for label in labels:
        label = re.sub(r"[\s.…·_]+$", "", " ".join(label.split())) or label
        if ditto := OPENING_DITTO.match(label):
            rest = label[ditto.end() :].strip(" .")
            label = f"{above.split(' ')[0]} {rest}" if rest else above
        counts[label] += 1
        names.append(label if counts[label] == 1 else f"{label} ({counts[label]})")
        above = label
    return names


def unify_names(rows: list[Row]) -> None:
    """Spell each name one way through the book: as the spec lists it, or as it was read most often.

    Two names that stand in one section are two rows, however alike, unless their numbers are the same too.
    """
    by_table: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if row.name and row.total is None:
            by_table[row.layout.name].append(row)
    for of_table in by_table.values():
        contents: dict[str, dict[int, list[float]]] = defaultdict(dict)
        for row in of_table:
            contents[row.name][row.section] = [piece.number.value for piece in row.cells.values()]
        listed = [str(name) for name in of_table[0].layout.argument.values or []]
        counts = Counter(row.name for row in of_table)
        spellings: dict[str, str] = {}
        accepted = list(listed)
        for name, _ in counts.most_common():
            alike = [
                each
                for each in accepted
                if _are_alike(name, each) and (listed or _may_be_one(contents[name], contents[each]))
            ]
            spellings[name] = min(
                alike, key=lambda each: Levenshtein.distance(letters_of(name), letters_of(each)), default=name
            )
            accepted += [] if alike else [name]
        numbers = {name: number for number, name in enumerate(accepted)}
        for row in of_table:
            row.name = row.labels[row.layout.key] = spellings[row.name]
            row.argument = numbers[row.name]


def _may_be_one(one: dict[int, list[float]], other: dict[int, list[float]]) -> bool:
    return all(one[section] == other[section] for section in one.keys() & other.keys())
