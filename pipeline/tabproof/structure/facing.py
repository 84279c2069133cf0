"""Join a table that runs on across the facing page, or whose columns continue on the next."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from tabproof.structure.labels import NUMBERED, groups_of_rows
from tabproof.structure.likeness import (
    MOST,
    are_alike,
    are_neighbours,
    have_one_title,
    heads_of_values,
    in_step,
    labels_as_printed,
    number_of,
    runs_on,
    without_continued,
)
from tabproof.structure.table import Role, Table

_MANY_ROWS = 10
Pairs = list[tuple[int, int]]  # a row of the left page, and its row on the right


def may_face(left: Table, right: Table) -> bool:
    """It has other heads, and no title that makes it another table. Half a title may stand over each page."""
    has_its_title = have_one_title(left, right)
    is_another = has_its_title is False and bool(number_of(right) or has_labels(right))
    ours = heads_of_values(left)
    repeated = [any(are_alike(head, each) for each in ours) for head in heads_of_values(right)]
    is_next = runs_on(left, right)
    if not is_next and are_neighbours(left, right) and not is_another:  # notes may stand under the left half
        our_tops, their_tops = ({head.text for head in each.heads if not head.level} for each in (left, right))
        is_printed_again = len(our_tops & their_tops) * 2 > len(their_tops)
        is_next = bool(has_its_title) or (not is_printed_again and len(paired_by_labels(left, right)) >= _MANY_ROWS)
    return is_next and bool(right.heads) and not is_another and sum(repeated) * 2 < len(repeated)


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
        return paired_by_labels(left, right) if keys_of is labels_as_printed else []
    return in_order if left.columns_of(Role.LABEL) and not has_labels(right) else []


def paired_by_labels(left: Table, right: Table) -> Pairs:
    """Pair the rows whose labels are alike, in their order. Either half may lack a few, but not most."""
    ours, theirs = ([at for at, row in enumerate(each.rows) if not row.is_group] for each in (left, right))
    pairs = in_step(labels_as_printed(left), labels_as_printed(right))
    is_enough = len(pairs) >= max(MOST * min(len(ours), len(theirs)), max(len(ours), len(theirs)) / 2, 2)
    return [(ours[one], theirs[other]) for one, other in pairs] if is_enough else []


def _line_numbers(table: Table) -> list[str]:
    """From a column of their own, or from the start of the labels."""
    if columns := table.columns_of(Role.LINE_NUMBER):
        return [row.text(columns[0]).rstrip(".") for row in table.rows if not row.is_group]
    return [match[1] if (match := NUMBERED.match(f"{label} a")) else "" for label in labels_as_printed(table)]


def side_by_side(left: Table, right: Table, pairs: Pairs) -> Table:
    role = Role.LINE_NUMBER if has_labels(right) else Role.VALUE  # labels that are printed again only guide the eye
    columns = [each._replace(role=role) if each.role is Role.LABEL else each for each in right.columns]
    width, partners = len(left.columns), {theirs: ours for ours, theirs in pairs}
    our_groups, their_groups = groups_of_rows(left), groups_of_rows(right)
    label_places = dict(zip(right.columns_of(Role.LABEL), left.columns_of(Role.LABEL), strict=False))
    rows, added = [replace(row, cells=dict(row.cells)) for row in left.rows], defaultdict(list)
    before, is_labelled_again = -1, any(map(str.isalpha, "".join(labels_as_printed(right))))
    for at, row in enumerate(right.rows):
        if at in partners:
            before = partners[at]
            own = their_groups[at]
            if is_labelled_again and are_alike(" ".join(own), " ".join(our_groups[before])):
                own = ()
            elif own and not is_labelled_again:  # only its line number says which row of the left page it is
                own += tuple(filter(None, map(row.text, right.columns_of(Role.LINE_NUMBER)[:1])))
            rows[before].cells |= {width + column: cell._replace(labels=own) for column, cell in row.cells.items()}
        elif not row.is_group:  # the left half lacks it
            cells = {label_places.get(column, width + column): cell for column, cell in row.cells.items()}
            added[before].append(replace(row, cells=cells))
    rows = [*added[-1], *(each for at, row in enumerate(rows) for each in (row, *added[at]))]
    return replace(
        left,
        parts=left.parts + right.parts,
        columns=left.columns + columns,
        heads=left.heads + [head._replace(column=width + head.column) for head in right.heads],
        rows=rows,
        notes=list(dict.fromkeys(left.notes + right.notes)),
        title=left.title or without_continued(right.title),
        closes_page=right.closes_page,
    )
