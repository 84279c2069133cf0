"""Checks that span a spec's keys: names, cycles, roles and size."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from math import prod

import numpy as np

from tabproof import limits
from tabproof.spec.formula import BUILT_IN, formula
from tabproof.spec.model import PAGE_RANGE, SECTION_RANGE, Spec, Table
from tabproof.spec.scope import Scope, section_arrays
from tabproof.yamlfile import Place, nearest

Faults = Iterator[tuple[Place, str]]


def faults(spec: Spec) -> Faults:
    """The spec's mistakes. Only the first is meaningful: later checks rely on the earlier ones."""
    size = 0
    files = {"cells"}
    for name, table in spec.tables.items():
        if name.lower() in files:
            yield ("tables", name), "another output already has this name. Rename the table."
        files.add(name.lower())
        width = sum(len(heads) or 1 for heads in table.head_sets) * len(table.columns)
        size += width * prod(len(section.values) for section in table.sections.values())
        if size > limits.SPEC_CELLS:
            yield ("tables", name), f"sections x heads x columns exceed {limits.SPEC_CELLS:,}. Split the spec."
        for check in (_roles, _names, _order, _steps):
            for place, message in check(spec, table):
                yield ("tables", name, *place), message


def _roles(spec: Spec, table: Table) -> Faults:
    if sum(column.key for column in table.columns.values()) > 1:
        yield ("columns",), "only one column can be the key. Move the other to `sections` or `heads`."
    if bool(table.heads) != any(column.across for column in table.columns.values()):
        yield ("heads",), "`heads` and a column with `across: true` need each other. Add the one that is missing."
    if table.numbered and (not table.under or table.sections):
        yield ("numbered",), "a numbered table needs `under`, the title that it is found by, and has no sections."
    if not table.numbered and len(table.columns) < 2:
        yield ("columns",), "a table needs its argument and at least one more column."
    for kind, variables in (("sections", table.sections), ("heads", table.heads)):
        for name in variables:
            lists = table.head_sets if kind == "heads" else [table.labels(name)]
            if any(len(set(each)) < len(each) for each in lists) or len(set(map(type, table.labels(name)))) > 1:
                yield (kind, name, "values"), "values must differ, and be all numbers or all words."
    for name, section in table.sections.items():
        if isinstance(section.values, dict) and len({frozenset(each) for each in section.values.values()}) > 1:
            yield ("sections", name, "values"), "give every value the same constants."
    for index, (name, column) in enumerate(table.columns.items()):
        place = ("columns", name)
        if name == table.key and (column.formula or column.across or column.optional or column.text):
            yield place, "the argument cannot have `formula`, `across`, `optional` or `text`. Mark the right one `key`."
        if name != table.key and (column.step or column.values):
            yield place, "only the argument has `step` or `values`. Mark it `key: true`, or give it a formula."
        if column.step and column.values:
            yield place, "give `step` or `values`, not both."
        if column.places and column.figures:
            yield place, "give a number of `decimals` or `figures`, not both."
        if (column.text or column.range_end) and not table.numbered:
            yield place, "`text` and `range_end` belong in a table with `numbered: true`."
        if column.range_end and index == 0:
            yield place, "`range_end` must follow the column that starts the range."


def _formulas(table: Table) -> Iterator[tuple[Place, str]]:
    yield from ((("let", name), text) for name, text in table.let.items())
    for name, column in table.columns.items():
        parts: dict[Place, str | None] = {("formula",): column.formula, ("step",): column.step}
        parts[("decimals",)] = column.places
        if column.tolerance:
            parts[("tolerance", "units")] = column.tolerance.units
            parts[("tolerance", "relative")] = column.tolerance.relative
        yield from ((("columns", name, *key), text) for key, text in parts.items() if text)
    for name, contribution in table.contributes.items():
        yield from ((("contributes", name, "values", key), text) for key, text in contribution.values.items())


def _names(spec: Spec, table: Table) -> Faults:
    own = ["status", *table.section_rows()[0], *table.heads, *table.let, *table.columns, *spec.constants]
    if twice := next((name for name in own if own.count(name) > 1), None):
        yield (), f"`{twice}` names two things (`status` is taken). Rename one."
    known = {name for name in (*own[1:], *BUILT_IN) if not table.is_text(name)}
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
        for name in set(caption.names) - {*PAGE_RANGE, *SECTION_RANGE}:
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
        if column.formula and not column.across:
            for other in table.inputs(column.formula) | table.earlier_inputs(column.formula):
                if other in table.columns and table.columns[other].across:
                    yield ("columns", name), f"its formula uses `{other}`, so it needs `across: true`."


def _steps(spec: Spec, table: Table) -> Faults:
    scope = Scope(spec, table, section_arrays(table))
    for name, column in table.columns.items():
        if column.step and not (constant_in_section(spec, table, column.step) and np.all(scope(column.step) > 0)):
            yield ("columns", name, "step"), "a step must be above zero, and may depend on the sections only."
        if column.places and constant_in_section(spec, table, column.places):
            places = scope(column.places)
            if not np.all((np.abs(places) <= 15) & (places == np.round(places))):
                yield ("columns", name, "decimals"), "decimals must be a whole number from -15 to 15, or `shown`."
