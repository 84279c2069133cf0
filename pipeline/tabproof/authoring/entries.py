"""What was discovered in a table, in the keys of a spec."""

import re
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from tabproof.spec.model import MAIN, TotalRow
from tabproof.validate.bind.total_rows import total_named
from tabproof.validate.discover import Discovered
from tabproof.validate.discover.chance import Link
from tabproof.validate.discover.column_names import HEAD
from tabproof.validate.discover.shape import Shape
from tabproof.validate.discover.total_words import TOTAL
from tabproof.wording import plain

_LONGEST_TITLE = 300

Keys = dict[str, Any]


class Entry(NamedTuple):
    keys: Keys
    constants: dict[str, float]


def entry_of(discovered: Discovered, name: str, names: list[str], is_alone: bool) -> Entry:
    """A book's only table needs no place if its formulas find it. The draft then serves for further pages too."""
    shape, guess = discovered.shape, discovered.guess
    constants = {key: key if name == MAIN else f"k{names.index(name) + 1}_{key}" for key in guess.constants}
    renamed = constants | {HEAD: guess.head}
    columns = {column: _with_names(keys, renamed) for column, keys in guess.columns.items()}
    links = [link for link in guess.links if not _as_a_column(link, shape, columns)]
    totals = _as_totals([link for link in links if link.is_down and link.kind != "ratio"], shape, columns)
    links = [link for link in links if not (totals and link.is_down and link.kind != "ratio")]
    has_formulas = any("formula" in keys for keys in columns.values())
    is_portable = is_alone and has_formulas and shape.is_in_order and not shape.is_named and not links

    keys: Keys = {"title": shape.title[:_LONGEST_TITLE]} if shape.title else {}
    keys |= {} if is_portable and shape.arguments else {"at": shape.at}
    keys |= {"unsearched": discovered.failure} if discovered.failure else {}
    keys |= {} if shape.arguments else {"numbered": True}
    if shape.heads:
        more = {"adds": guess.adds} if guess.adds else {"unit": "%"} if shape.heads_are_percent else {}
        keys["heads"] = {guess.head: {"values": shape.heads} | more}
    lists = {"totals": totals, "relations": [_stated(link, shape) for link in links]}
    lists["repeats"] = [names[at] for at in discovered.repeats]  # type: ignore[misc]
    keys |= {"columns": columns} | {key: entries for key, entries in lists.items() if entries}
    return Entry(keys, {constants[key]: value for key, value in guess.constants.items()})


def _with_names(keys: Keys, names: dict[str, str]) -> Keys:
    def renamed(text: str) -> str:
        return re.sub(r"[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), text)

    keys = keys | ({"formula": renamed(keys["formula"])} if "formula" in keys else {})
    return keys | ({"near": keys["near"] | {"law": renamed(keys["near"]["law"])}} if "near" in keys else {})


def _whole_columns(slots: tuple[int, ...], shape: Shape) -> list[str]:
    """The slots by their labels, or by their column's name where all of its are there."""
    labels = []
    for name, its_slots in shape.where.items():
        labels += [name] if set(its_slots) <= set(slots) else [shape.slot_labels[at] for at in its_slots if at in slots]
    return labels


def _take_as_printed(names: list[str], shape: Shape, columns: dict[str, Keys]) -> None:
    for name in (name for name in names if (shape.units(name) < 1).any()):
        columns[name]["rounded"] = False


def _as_a_column(link: Link, shape: Shape, columns: dict[str, Keys]) -> bool:
    """Give a column its `sum_of`, if that says the same. Either way, a total is left out of the tidy table."""
    name = shape.slot_labels[link.result] if link.result is not None and not link.is_down else ""
    if link.kind not in ("sum", "mean") or name not in columns:
        return False
    parts, keys = _whole_columns(link.parts, shape), columns[name]
    has_all_rows = len(link.crossings) == np.count_nonzero(~np.isnan(shape.column(name)))
    if (
        link.kind != "sum"
        or not (link.is_exact and has_all_rows and set(parts) <= set(columns))
        or "sum_of" in keys
        or link.is_confirmed
    ):
        keys |= {} if "sum_of" in keys else {"publish": False}
        return False
    keys.pop("publish", None)
    keys["sum_of"] = parts
    _take_as_printed([name, *parts], shape, columns)
    return True


def _as_totals(links: list[Link], shape: Shape, columns: dict[str, Keys]) -> list[Keys]:
    """The rows of totals by their labels, if they are plain subtotals and a last total of all. Otherwise none."""
    names = [name for name in columns if name not in shape.arguments]
    are_plain = (link.is_exact and link.kind == "sum" and link.base is None and not link.is_confirmed for link in links)
    if not shape.is_named or not all(are_plain):
        return []
    totals: dict[str, Keys] = {}
    rows = sorted(link.result or 0 for link in links)
    labels = [path[-1] if path else "" for path in shape.row_paths]
    for link in sorted(links, key=lambda link: link.result or 0):
        row = link.result or 0
        before = [at for at in rows if at < row]
        is_of_all = row == len(labels) - 1 and list(link.parts) in (
            [at for at in range(row) if at not in before],
            before,
        )
        is_of_group = link.parts == tuple(range(max(before, default=-1) + 1, row))
        is_of_all &= not before or before[-1] == row - 1
        named = TOTAL.match(labels[row])
        if not named or not (is_of_all or is_of_group) or _whole_columns(link.crossings, shape) != names:
            return []
        label = labels[row].strip(" .…") if is_of_all else named[0]
        if totals.setdefault(label, entry := {"label": label} | ({} if is_of_all else {"of": "group"})) != entry:
            return []
    entries = [TotalRow(**each) for each in totals.values() if len(each["label"]) < _LONGEST_TITLE // 3]
    kinds_by_row = {at: total.of for at, label in enumerate(labels) if (total := total_named(label, entries))}
    if (
        list(kinds_by_row) != rows
        or "all" in list(kinds_by_row.values())[:-1]
        or len(set(kinds_by_row.values())) < len({each.of for each in entries})
    ):
        return []
    _take_as_printed(names if totals else [], shape, columns)
    return list(totals.values())


def _ranges(rows: tuple[int, ...]) -> list[int | str]:
    """Counted from 1."""
    runs = [[row + 1 for _, row in run] for _, run in groupby(enumerate(rows), key=lambda each: each[1] - each[0])]
    return [run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]


def _stated(link: Link, shape: Shape) -> Keys:
    def named(lines: tuple[int, ...], are_rows: bool) -> list[Any]:
        return _ranges(lines) if are_rows else _whole_columns(lines, shape)

    keys: Keys = {"kind": link.kind}
    keys |= {"make": link.number} if link.result is None else {"result": named((link.result,), link.is_down)[0]}
    keys["of"] = named(link.parts, link.is_down)
    keys |= {"over": named(link.over, link.is_down)} if link.over else {}
    keys |= {"base": named((link.base,), not link.is_down)[0]} if link.base is not None else {}
    keys |= {"above": link.above} if link.above else {}
    keys |= {"times": float(plain(link.number))} if link.kind == "ratio" and link.number != 1 else {}
    is_everywhere = not link.is_down and len(link.crossings) == len(shape.values)
    keys |= {} if is_everywhere else {"within": named(link.crossings, not link.is_down)}
    keys |= {"exact": True} if link.is_exact else {}
    return keys | ({"confirmed": True} if link.is_confirmed else {})
