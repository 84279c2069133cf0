"""What was discovered in a table: its relations over cells, and their export as the keys of a spec."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np

from tabproof.spec.model import MAIN, TotalRow, stated_name
from tabproof.validate.bind.total_rows import total_named
from tabproof.validate.discover.candidate import Candidate
from tabproof.validate.discover.column_names import HEAD
from tabproof.validate.discover.search import Discovered
from tabproof.validate.discover.total_words import TOTAL
from tabproof.validate.relate.links import Link, row_wording
from tabproof.validate.relate.relation import CellRelation
from tabproof.validate.relate.sums import total_name, total_wording
from tabproof.wording import FLOAT_FIGURES, plain

_LONGEST_TITLE = 300

Keys = dict[str, Any]


class Entry(NamedTuple):
    keys: Keys
    constants: dict[str, float]
    relations: list[CellRelation]  # under the names that a run of those keys gives them


def as_written(value: Any) -> Any:
    """Return a value with each float as the draft's text gives it, so that running that text gives just the same."""
    if isinstance(value, dict):
        return {key: as_written(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(as_written, value))
    return plain(value, FLOAT_FIGURES) if isinstance(value, float) else value


def entry_of(discovered: Discovered, name: str, names: list[str], is_alone: bool) -> Entry:
    """Return a table's relations over its cells, and the keys of a spec that say the same.

    A book's only table needs no place if its formulas find it. The draft then serves for further pages too.
    """
    candidate, guess = discovered.candidate, discovered.guess
    constants = {key: key if name == MAIN else f"k{names.index(name) + 1}_{key}" for key in guess.constants}
    renamed = constants | {HEAD: guess.head}
    columns = {column: _with_names(keys, renamed) for column, keys in guess.columns.items()}
    links, of_columns = [], {}
    for link in (_in_the_order_of_the_spec(link, candidate) for link in guess.links):
        if _as_a_column(link, candidate, columns):
            of_columns[candidate.slot_labels[link.result or 0]] = link
        else:
            links.append(link)
    rows_of_totals = _as_totals([link for link in links if link.is_down and link.kind != "ratio"], candidate, columns)
    totals = [keys for keys, _ in rows_of_totals]
    links = [link for link in links if not (totals and link.is_down and link.kind != "ratio")]
    relations = [
        *(_of_a_column(column, of_columns[column], candidate) for column in columns if column in of_columns),
        *_of_totals(rows_of_totals, candidate),
        *_listed(links, candidate),
    ]
    has_formulas = any("formula" in keys for keys in columns.values())
    is_portable = is_alone and has_formulas and candidate.is_in_order and not candidate.is_named and not links

    keys: Keys = {"title": candidate.table.title[:_LONGEST_TITLE]} if candidate.table.title else {}
    keys |= {} if is_portable and candidate.arguments else {"at": candidate.at}
    keys |= {"unsearched": discovered.failure} if discovered.failure else {}
    keys |= {} if candidate.arguments else {"numbered": True}
    if candidate.heads:
        more = {"adds": guess.adds} if guess.adds else {"unit": "%"} if candidate.heads_are_percent else {}
        keys["heads"] = {guess.head: {"values": candidate.heads} | more}
    lists = {"totals": totals, "relations": [_stated(link, candidate) for link in links]}
    lists["repeats"] = [names[at] for at in discovered.repeats]  # type: ignore[misc]
    keys |= {"columns": columns} | {key: entries for key, entries in lists.items() if entries}
    return Entry(keys, {constants[key]: value for key, value in guess.constants.items()}, relations)


def _in_the_order_of_the_spec(link: Link, candidate: Candidate) -> Link:
    """Sort the columns of a link by their names, as a spec lists them, and shorten its factor as a spec writes it."""
    ranks = {slot: rank for rank, slot in enumerate(chain(*candidate.where.values()))}
    fields = ("crossings",) if link.is_down else ("parts", "over")
    in_order: dict[str, Any] = {name: tuple(sorted(getattr(link, name), key=ranks.__getitem__)) for name in fields}
    return link._replace(**in_order, number=float(plain(link.number)))


def _of_a_column(name: str, link: Link, candidate: Candidate) -> CellRelation:
    in_all_rows = link._replace(parts=tuple(sorted(link.parts)), crossings=tuple(range(len(candidate.table.rows))))
    wording = f"{name} = {' + '.join(_whole_columns(link.parts, candidate))}"
    return in_all_rows.over_cells(name, candidate.table.cell_ids, wording)


def _of_totals(totals: list[tuple[Keys, list[Link]]], candidate: Candidate) -> Iterator[CellRelation]:
    for number, (keys, links) in enumerate(totals, 1):
        for link in (link._replace(crossings=tuple(sorted(link.crossings))) for link in links):
            yield link.over_cells(total_name(number), candidate.table.cell_ids, total_wording(TotalRow(**keys)))


def _listed(links: list[Link], candidate: Candidate) -> Iterator[CellRelation]:
    # Only the rows that have words for their key, and the rows of totals, go by their labels.
    totals = {link.result for link in links if link.is_down and link.kind in ("sum", "mean") and link.base is None}
    is_labelled = [
        candidate.is_named or (bool(candidate.arguments) and at in totals) for at in range(len(candidate.row_names))
    ]
    if candidate.arguments:
        is_labelled |= np.isnan(candidate.column(candidate.arguments[-1])[:, 0])
    rows = [row_wording(name if is_labelled[at] else "", at + 1) for at, name in enumerate(candidate.row_names)]
    for number, link in enumerate(links, 1):
        yield link.over_cells(stated_name(number), candidate.table.cell_ids, link.wording(rows, candidate.slot_labels))


def _with_names(keys: Keys, names: dict[str, str]) -> Keys:
    def renamed(text: str) -> str:
        return re.sub(r"[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), text)

    keys = keys | ({"formula": renamed(keys["formula"])} if "formula" in keys else {})
    return keys | ({"near": keys["near"] | {"law": renamed(keys["near"]["law"])}} if "near" in keys else {})


def _whole_columns(slots: tuple[int, ...], candidate: Candidate) -> list[str]:
    """The slots by their labels, or by their column's name where all of its are there."""
    labels = []
    for name, its_slots in candidate.where.items():
        labels += (
            [name] if set(its_slots) <= set(slots) else [candidate.slot_labels[at] for at in its_slots if at in slots]
        )
    return labels


def _take_as_printed(names: list[str], candidate: Candidate, columns: dict[str, Keys]) -> None:
    for name in (name for name in names if (candidate.units(name) < 1).any()):
        columns[name]["rounded"] = False


def _as_a_column(link: Link, candidate: Candidate, columns: dict[str, Keys]) -> bool:
    """Give a column its `sum_of`, if that says the same. Either way, a total is left out of the tidy table."""
    name = candidate.slot_labels[link.result] if link.result is not None and not link.is_down else ""
    if link.kind not in ("sum", "mean") or name not in columns:
        return False
    parts, keys = _whole_columns(link.parts, candidate), columns[name]
    has_all_rows = len(link.crossings) == np.count_nonzero(~np.isnan(candidate.column(name)))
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
    _take_as_printed([name, *parts], candidate, columns)
    return True


def _as_totals(links: list[Link], candidate: Candidate, columns: dict[str, Keys]) -> list[tuple[Keys, list[Link]]]:
    """Return the entries of `totals` with their links, if these are plain subtotals and a last total of all."""
    names = [name for name in columns if name not in candidate.arguments]
    are_plain = (link.is_exact and link.kind == "sum" and link.base is None and not link.is_confirmed for link in links)
    if not candidate.is_named or not all(are_plain):
        return []
    totals: dict[str, Keys] = {}
    links_of: dict[str, list[Link]] = defaultdict(list)
    rows = sorted(link.result or 0 for link in links)
    labels = [path[-1] if path else "" for path in candidate.row_paths]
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
        if not named or not (is_of_all or is_of_group) or _whole_columns(link.crossings, candidate) != names:
            return []
        label = labels[row].strip(" .…") if is_of_all else named[0]
        if totals.setdefault(label, entry := {"label": label} | ({} if is_of_all else {"of": "group"})) != entry:
            return []
        links_of[label].append(link._replace(parts=tuple(before)) if is_of_all and before else link)
    entries = [TotalRow(**each) for each in totals.values() if len(each["label"]) < _LONGEST_TITLE // 3]
    kinds_by_row = {at: total.of for at, label in enumerate(labels) if (total := total_named(label, entries))}
    if (
        list(kinds_by_row) != rows
        or "all" in list(kinds_by_row.values())[:-1]
        or len(set(kinds_by_row.values())) < len({each.of for each in entries})
    ):
        return []
    _take_as_printed(names if totals else [], candidate, columns)
    return [(keys, links_of[label]) for label, keys in totals.items()]


def _ranges(rows: tuple[int, ...]) -> list[int | str]:
    """Counted from 1."""
    runs = [[row + 1 for _, row in run] for _, run in groupby(enumerate(rows), key=lambda each: each[1] - each[0])]
    return [run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]


def _stated(link: Link, candidate: Candidate) -> Keys:
    def named(lines: tuple[int, ...], are_rows: bool) -> list[Any]:
        return _ranges(lines) if are_rows else _whole_columns(lines, candidate)

    keys: Keys = {"kind": link.kind}
    keys |= {"make": link.number} if link.result is None else {"result": named((link.result,), link.is_down)[0]}
    keys["of"] = named(link.parts, link.is_down)
    keys |= {"over": named(link.over, link.is_down)} if link.over else {}
    keys |= {"base": named((link.base,), not link.is_down)[0]} if link.base is not None else {}
    keys |= {"above": link.above} if link.above else {}
    keys |= {"times": link.number} if link.kind == "ratio" and link.number != 1 else {}
    is_everywhere = not link.is_down and len(link.crossings) == len(candidate.table.values)
    keys |= {} if is_everywhere else {"within": named(link.crossings, not link.is_down)}
    keys |= {"exact": True} if link.is_exact else {}
    return keys | ({"confirmed": True} if link.is_confirmed else {})
