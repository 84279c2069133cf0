"""Checks that span a spec's keys: names, cycles, roles and size."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from math import prod

import numpy as np

from tabproof import limits
from tabproof.spec.formula import BUILT_IN, formula
from tabproof.spec.model import PAGE_RANGE, SECTION_RANGE, Column, Spec, Table, numbers_in_ranges, slot_label
from tabproof.spec.scope import Scope, section_arrays
from tabproof.yamlfile import Place, nearest

Faults = Iterator[tuple[Place, str]]


def faults(spec: Spec) -> Faults:
    """The spec's mistakes. Only the first is meaningful: later checks rely on the earlier ones."""
    if not spec.tables and not spec.auto:
        yield ("tables",), "list at least one table, or add `auto: true` to have them found."
    size = 0
    files = {"cells"}
    for name, table in spec.tables.items():
        if name.lower() in files:
            yield ("tables", name), "another output already has this name. Rename the table."
        files.add(name.lower())
        width = sum(len(heads) or 1 for heads in table.head_sets or [[]]) * len(table.columns)
        size += width * prod(len(section.options) for section in table.sections.values())
        if size > limits.SPEC_CELLS:
            yield ("tables", name), f"sections x heads x columns exceed {limits.SPEC_CELLS:,}. Split the spec."
        for check in (_roles, _lines, _conventions, _sums, _relations, _names, _order, _steps):
            for place, message in check(spec, table):
                yield ("tables", name, *place), message


def _given(column: Column, *keys: str) -> list[str]:
    return [key for key in keys if getattr(column, key)]


def _roles(spec: Spec, table: Table) -> Faults:
    across = [name for name, column in table.columns.items() if column.across]
    if table.heads and not across:
        yield ("heads",), "no column is printed under them. Mark one `across: true`."
    if across and not table.heads:
        yield ("columns", across[0], "across"), "the table has no `heads`. Add them, or remove this key."
    if table.numbered and (not (table.under or table.at) or table.sections):
        yield (
            ("numbered",),
            "a numbered table needs `under`, the title that it is found by, or `at`. It has no sections.",
        )
    if not table.numbered and len(table.columns) < 2:
        yield ("columns",), "a table needs its argument and at least one more column."
    for kind, variables in (("sections", table.sections), ("heads", table.heads)):
        for name in variables:
            lists = table.head_sets if kind == "heads" else [table.labels(name)]
            if any(len(set(each)) < len(each) for each in lists) or len(set(map(type, table.labels(name)))) > 1:
                yield (kind, name, "values"), "values must differ, and be all numbers or all words."
    for name, section in table.sections.items():
        if bool(section.values) == bool(section.read):
            yield ("sections", name), "give its `values`, or say how to `read` it from a caption."
        has_caption = any(name in caption.names and not caption.below for caption in table.captions)
        if section.read and not has_caption and not section.printed_in:
            remedy = f"Add one with `{{{name}}}` in it, or give `printed_in`."
            yield ("sections", name), f"it is read from a caption above the table. {remedy}"
        if isinstance(section.values, dict) and len({frozenset(each) for each in section.values.values()}) > 1:
            yield ("sections", name, "values"), "give every value the same constants."
    for index, (name, column) in enumerate(table.columns.items()):
        place = ("columns", name)
        if name in table.keys:
            for key in _given(column, "formula", "across", "optional", "blank", "sum_of", "mean_of", "difference_of"):
                yield (*place, key), "an input column cannot have it. If another is the input, mark that `key: true`."
        else:
            for key in _given(column, "step", "values"):
                yield (*place, key), "only an input column has it. Remove it, or mark this column `key: true`."
        if column.step and column.values:
            yield place, "give `step` or `values`, not both."
        if column.places and column.figures:
            yield place, "give a number of `decimals` or `figures`, not both."
        if column.range_end and not table.numbered:
            yield (*place, "range_end"), "it belongs in a table with `numbered: true`."
        if column.text and name != table.key and not table.numbered:
            yield (*place, "text"), "only the key can be text, unless the table has `numbered: true`."
        if column.group and not (column.text and table.numbered and name == list(table.columns)[-1]):
            yield (*place, "group"), "it needs `text: true`, in the last column of a table with `numbered: true`."
        if any(isinstance(value, str) for value in column.values or []) != (column.text and bool(column.values)):
            yield (*place, "values"), "values are numbers, or words for a key with `text: true`."
        if column.text and column.step:
            yield (*place, "step"), "names have no `step`. Remove it, or `text`."
        for key in _given(column, "sum_of", "mean_of", "smooth", "stands_for") if column.formula else ():
            yield (*place, key), "a column with a `formula` cannot have it too. Keep one."
        if column.stands_for and (
            name in table.keys or formula(column.stands_for).names & set(table.columns) != {name}
        ):
            yield (*place, "stands_for"), f"it must use `{name}` and no other column, and cannot be the key's."
        if column.smooth and (name in table.keys or table.is_text(table.key)):
            yield (*place, "smooth"), "a smooth column needs another column, of numbers, as its argument."
        if column.range_end and index == 0:
            yield (*place, "range_end"), "it must follow the column that starts the range."


def _lines(spec: Spec, table: Table) -> Faults:
    names = list(table.columns)
    for at, (name, column) in enumerate(table.columns.items()):
        place = ("columns", name, "below")
        if column.head and not any(map(str.isalnum, column.head)) and column.head.strip() not in ("%", "°", "£", "$"):
            yield ("columns", name, "head"), "it holds no word or number. Give the header as it is printed."
        if not column.below:
            continue
        if column.below not in names[:at]:
            yield place, f"`{column.below}` is not a column listed before it." + nearest(column.below, names[:at])
        above = table.columns[column.below]
        if name in table.keys or column.text or above.text or column.head or column.across != above.across:
            yield (
                place,
                "both must hold numbers and agree in `across`. The lower can have no `key` or `head`.",
            )
        if column.below in [table.columns[each].below for each in names[:at]]:
            yield place, f"another column is below `{column.below}` already. Put this one below that."
        if spec.is_composed(table):
            yield place, "records of several lines do not go with numbers in parts or groups, or with several keys."


def _conventions(spec: Spec, table: Table) -> Faults:
    if table.outer_keys and (table.numbered or table.is_text(table.key)):
        yield ("columns",), "several columns can be the `key` only if all hold numbers. Move one to `sections`."
    formulas = [column.formula for column in table.columns.values() if column.formula]
    uses_head = any(table.head in table.inputs(text) for text in formulas)
    if table.reads_heads and (table.numbered or not (uses_head or (table.head_adds and formulas))):
        yield ("heads",), "only a formula can check headers that are read from the page. Give their `values`."
    if table.head_adds:
        if uses_head or table.is_text(table.head or "") or table.numbered or not table.columns[table.key].step:
            yield (
                ("heads",),
                f"a header that `adds` is a number, and part of `{table.key}`. Use that column, and give its step.",
            )
        if alone := [name for name in table.published if not table.columns[name].across]:
            yield (
                ("columns", alone[0]),
                "the header `adds` to the key, so it has no row. Set `publish: false`.",
            )
    for name, column in table.columns.items():
        place, worths = ("columns", name), list(column.in_parts.values())
        if worths and (len(worths) < 2 or worths[-1] != 1 or any(a <= b for a, b in pairwise(worths))):
            yield (*place, "in_parts"), "list two parts or more, from the largest down to the last, which is worth 1."
        if column.on_change is not None and not worths and name not in table.outer_keys:
            yield (*place, "on_change"), "it belongs with `in_parts`. For leading digits, give `last_figures`."
        if (worths or column.last_figures) and (column.text or table.numbered or column.stands_for):
            yield place, "`in_parts` and `last_figures` do not go with `text`, `stands_for` or a numbered table."
        if worths and column.last_figures:
            yield place, "give `in_parts` or `last_figures`, not both."
        if column.difference_of and (column.formula or column.parts or column.across or table.numbered):
            yield place, "a column of differences has no `formula`, sum or `across`, and its table needs an argument."
        if column.order > 1 and not column.difference_of:
            yield (*place, "order"), "it belongs with `difference_of`."


def _sums(spec: Spec, table: Table) -> Faults:
    numbers = [name for name, column in table.columns.items() if name not in table.keys and not column.text]
    lists: dict[Place, list[str]] = {("wholes", at, "of"): each.of for at, each in enumerate(table.wholes)}
    lists |= {("totals", at, "columns"): each.columns for at, each in enumerate(table.totals)}
    for name, column in table.columns.items():
        if column.sum_of and column.mean_of:
            yield ("columns", name), "give `sum_of` or `mean_of`, not both."
        if name in (*column.parts, column.difference_of):
            yield ("columns", name), "a total cannot be one of its own parts."
        lists["columns", name, "difference_of"] = [column.difference_of] if column.difference_of else []
        lists["columns", name, "sum_of" if column.sum_of else "mean_of"] = column.parts
    for place, names in lists.items():
        for name in (name for name in names if name not in numbers):
            if name in table.keys:
                yield place, f"`{name}` names the rows, so it cannot be a part. Put a column of labels before it."
            yield place, f"`{name}` is not a column of numbers here." + nearest(name, numbers)
    for at, whole in enumerate(table.wholes):
        if whole.adjusted and not all(table.columns[name].formula and table.columns[name].places for name in whole.of):
            yield ("wholes", at, "adjusted"), "give each of its parts its `formula` and `decimals`."
    if table.totals and table.numbered:
        yield ("totals",), "a numbered table has no rows of totals. Name its rows with a key that has `text: true`."


def _relations(spec: Spec, table: Table) -> Faults:
    labels = {name for name, column in table.columns.items() if not column.text}
    labels |= {slot_label(name, head) for name in labels for heads in table.head_sets for head in heads}
    width = sum(
        len(table.head_sets[0]) if column.across and table.head_sets else 1 for column in table.columns.values()
    )
    if table.at and (table.sections or len(table.head_sets) != 1 or len(table.at.columns) % width):
        remedy = f"Give a printed column for each of its {width}, or remove `at` to have the table looked for."
        yield ("at",), f"a table in one place has one list of headers, and no sections. {remedy}"
    for name in (name for name in table.repeats if name not in spec.tables and not spec.auto):
        yield ("repeats",), f"the spec has no table `{name}`." + nearest(name, spec.tables)
    for name in (name for name, column in table.columns.items() if column.near and column.formula):
        yield ("columns", name, "near"), "a column has a `formula` or is `near` one. Keep one."
    for at, each in enumerate(table.relations):
        place = ("relations", at)
        lines, crossings = (
            [*each.of, *each.over, *filter(None, [each.result])],
            [*each.within, *filter(None, [each.base])],
        )
        rows, columns = (lines, crossings) if each.is_down else (crossings, lines)
        for text in (text for text in rows if not numbers_in_ranges([text])):
            yield place, f"`{text}` is no row. Count the rows from 1, as in 3 or 3-7."
        for text in (text for text in columns if text not in labels):
            yield place, f"`{text}` is not a column of numbers here." + nearest(text, labels)
        if (each.kind == "whole") != (each.result is None) or (
            each.result in each.of and not (each.base or each.above)
        ):
            yield place, "a `whole` has no `result`. Each other kind has one, which is none of its parts."
        if each.kind != "ratio" and (each.over or each.above or each.times != 1):
            yield place, "only a `ratio` has `over`, `above` and `times`."
        if each.counts_rows and not table.at:
            yield place, "rows are counted in the table that `at` names. Add that, or use `totals`."


def _formulas(table: Table) -> Iterator[tuple[Place, str]]:
    yield from ((("let", name), text) for name, text in table.let.items())
    for name, column in table.columns.items():
        parts: dict[Place, str | None] = {("formula",): column.formula, ("step",): column.step}
        parts |= {("decimals",): column.places, ("stands_for",): column.stands_for, ("blank",): column.blank}
        parts[("near", "law")] = column.near.law if column.near else None
        if column.tolerance:
            parts[("tolerance", "units")] = column.tolerance.units
            parts[("tolerance", "relative")] = column.tolerance.relative
        yield from ((("columns", name, *key), text) for key, text in parts.items() if text)
    yield from ((("heads", name, "adds"), heads.adds) for name, heads in table.heads.items() if heads.adds)
    for kind, sums in (("totals", table.totals), ("wholes", table.wholes)):
        for at, tolerance in enumerate(each.tolerance for each in sums):
            yield from (
                ((kind, at, "tolerance"), text) for text in ((tolerance.units, tolerance.relative) if tolerance else ())
            )
    for name, contribution in table.contributes.items():
        yield from ((("contributes", name, "values", key), text) for key, text in contribution.values.items())


def _names(spec: Spec, table: Table) -> Faults:
    declared = ["status", *table.section_rows()[0], *table.heads, *table.let, *table.columns, *spec.constants]
    if taken := set(declared) & set(table.digit_columns.values()):
        yield (), f"`{min(taken)}` is the name of a long column's exact digits. Rename one."
    if twice := next((name for name in declared if declared.count(name) > 1), None):
        yield (), f"`{twice}` names two things (`status` is taken). Rename one."
    known = {name for name in (*declared[1:], *BUILT_IN) if not table.is_text(name)}
    for place, text in _formulas(table):
        parsed = formula(text)
        for name in sorted(parsed.names - known):
            yield place, f"`{name}` is not the name of a number here." + nearest(name, known)
        for name in sorted((parsed.earlier | parsed.as_printed) - (known & set(table.columns))):
            yield place, f"`prev` and `printed` take a column, not `{name}`." + nearest(name, table.columns)
        for name in sorted(parsed.as_printed):
            if table.columns[name].as_shown and table.columns[name].formula:
                yield place, f"`printed({name})` needs to know how it was rounded. Give `{name}` its `decimals`."
    for index, caption in enumerate(table.captions):
        for name in set(caption.names) - {*PAGE_RANGE, *SECTION_RANGE, *table.open_sections}:
            if name not in known or not constant_in_section(spec, table, name):
                valid = [each for each in known if constant_in_section(spec, table, each)]
                yield ("captions", index), f"`{name}` is not a number of the section." + nearest(name, valid)


def constant_in_section(spec: Spec, table: Table, text: str) -> bool:
    """Whether a formula has one value through a whole section."""
    return not (table.inputs(text) & {*table.columns, *table.heads} or table.earlier_inputs(text))


def _order(spec: Spec, table: Table) -> Faults:
    graph: dict[str, set[str]] = {}
    for name in (*table.let, *table.columns):
        if text := table.definition(name):
            graph[name] = set(formula(text).names)
            for shown in formula(text).as_printed:
                graph[name] |= formula(table.columns[shown].places or "0").names
    try:
        depth: dict[str, int] = {}
        for name in TopologicalSorter(graph).static_order():
            depth[name] = 1 + max((depth[each] for each in graph.get(name, ())), default=0)
    except CycleError as error:
        yield (), f"the formulas go in a circle: {' -> '.join(error.args[1])}. For the row before, use `prev`."
    if max(depth.values(), default=0) > limits.FORMULA_CHAIN:
        yield ("let",), f"formulas build on each other more than {limits.FORMULA_CHAIN} deep. Merge some."
    for name, column in table.columns.items():
        if column.formula and not column.across and table.head in table.inputs(column.formula):
            yield ("columns", name), f"its formula uses `{table.head}`, so it needs `across: true`."
        if column.blank and not column.across and table.head in table.inputs(column.blank):
            yield ("columns", name), f"its `blank` uses `{table.head}`, so it needs `across: true`."
        if column.formula and not column.across:
            for other in table.inputs(column.formula) | table.earlier_inputs(column.formula):
                if other in table.columns and table.columns[other].across:
                    yield ("columns", name), f"its formula uses `{other}`, so it needs `across: true`."


def _steps(spec: Spec, table: Table) -> Faults:
    scope = Scope(spec, table, section_arrays(table))
    if table.head_adds and not (
        constant_in_section(spec, table, table.head_adds) and np.all(scope(table.head_adds) > 0)
    ):
        yield ("heads", table.head or "", "adds"), "it must be above zero, and may depend on the sections only."
    for name, column in table.columns.items():
        if column.step and not (constant_in_section(spec, table, column.step) and np.all(scope(column.step) > 0)):
            yield ("columns", name, "step"), "a step must be above zero, and may depend on the sections only."
        if column.places and constant_in_section(spec, table, column.places):
            places = scope(column.places)
            if not np.all((np.abs(places) <= limits.FIGURES) & (places == np.round(places))):
                yield (
                    ("columns", name, "decimals"),
                    f"decimals must be a whole number up to {limits.FIGURES}, or `shown`.",
                )
