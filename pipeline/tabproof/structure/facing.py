"""Join a table that runs on across the facing page."""

import re
from dataclasses import replace

import numpy as np

from tabproof.structure.labels import NUMBERED, groups_of_rows, with_labels
from tabproof.structure.likeness import (
    MOST,
    are_alike,
    have_one_title,
    heads_of_values,
    labels_as_printed,
    number_of,
    runs_on,
)
from tabproof.structure.table import Role, Table

Pairs = list[tuple[int, int]]  # a row of the left page, and its row on the right


def may_face(left: Table, right: Table) -> bool:
    """It has other heads, and no title that makes it another table. Half a title may stand over each page."""
    is_another = have_one_title(left, right) is False and bool(number_of(right) or has_labels(right))
    ours = heads_of_values(left)
    repeated = [any(are_alike(head, each) for each in ours) for head in heads_of_values(right)]
    return runs_on(left, right) and bool(right.heads) and not is_another and sum(repeated) * 2 < len(repeated)


def has_labels(table: Table) -> bool:
    """Numbers in no order were taken for labels only for want of any other."""
    texts = labels_as_printed(table)
    values = [float(digits) for text in texts if (digits := re.sub(r"\D", "", text))]
    are_ordered = len(values) > 1 and abs(np.sign(np.diff(values)).sum()) >= MOST * (len(values) - 1)
    return any(map(str.isalpha, "".join(texts))) or bool(are_ordered)


def paired_rows(left: Table, right: Table) -> Pairs:
    """By their line numbers or their labels; if the right page has neither, by their order."""
    ours, theirs = ([at for at, row in enumerate(each.rows) if not row.is_group] for each in (left, right))
    in_order = list(zip(ours, theirs, strict=True)) if len(ours) == len(theirs) else []
    has_keys = has_labels(right) or right.columns_of(Role.LINE_NUMBER)
    for keys_of in (_line_numbers, labels_as_printed) if has_keys else ():
        our_keys, their_keys = keys_of(left), keys_of(right)
        if not any(our_keys) or not any(their_keys):
            continue
        if in_order and np.mean(list(map(are_alike, our_keys, their_keys))) >= MOST:
            return in_order
        places = dict(zip(our_keys, ours, strict=True))
        are_unique = len(places) == len(ours) and len(set(their_keys)) == len(theirs)
        if are_unique and places.keys() >= set(their_keys):
            return [(places[key], at) for key, at in zip(their_keys, theirs, strict=True)]
        return []
    return in_order if left.columns_of(Role.LABEL) and not has_labels(right) else []


def _line_numbers(table: Table) -> list[str]:
    """From a column of their own, or from the start of the labels."""
    if columns := table.columns_of(Role.LINE_NUMBER):
        return [row.text(columns[0]).rstrip(".") for row in table.rows if not row.is_group]
    return [match[1] if (match := NUMBERED.match(f"{label} a")) else "" for label in labels_as_printed(table)]


def side_by_side(left: Table, right: Table, pairs: Pairs) -> Table:
    role = Role.LINE_NUMBER if has_labels(right) else Role.VALUE  # labels that are printed again only guide the eye
    columns = [each._replace(role=role) if each.role is Role.LABEL else each for each in right.columns]
    groups, width = groups_of_rows(right), len(left.columns)
    labelled = with_labels(replace(right, columns=columns)).rows
    rows = [replace(row, cells=dict(row.cells)) for row in left.rows]
    for ours, theirs in pairs:
        cells = (labelled if groups[theirs] else right.rows)[theirs].cells
        rows[ours].cells |= {width + at: cell for at, cell in cells.items()}
    return replace(
        left,
        parts=left.parts + right.parts,
        columns=left.columns + columns,
        heads=left.heads + [head._replace(column=width + head.column) for head in right.heads],
        rows=rows,
        notes=left.notes + right.notes,
        closes_page=right.closes_page,
    )
