"""An argument that is read from the page may itself be the wrong cell of its row."""

import numpy as np

from tabproof.clean.numbers import one_digit_off
from tabproof.validate.sheet import Sheet, sheets_of
from tabproof.validate.stream import Row
from tabproof.wording import as_printed


def round_arguments(rows: list[Row]) -> None:
    """An argument that was solved for may be finer than the book prints. Its own cell stands, if it is that rounded."""
    for sheet in _with_free_arguments(rows):
        read, shown = sheet.readings[:, sheet.layout.key], sheet.shown[:, sheet.layout.key]
        finest = shown[read == sheet.arguments].max(initial=0)
        for at in np.flatnonzero((read != sheet.arguments) & (np.round(sheet.arguments, finest) != sheet.arguments)):
            is_rounded = round(sheet.arguments[at], shown[at]) == read[at]
            sheet.rows[at].argument = float(read[at] if is_rounded else round(sheet.arguments[at], finest))


def _with_free_arguments(rows: list[Row]) -> list[Sheet]:
    return sheets_of([row for row in rows if not row.layout.regular and row.layout.key >= 0 and not row.name])


def mend_arguments(rows: list[Row]) -> None:
    """Change one digit of an argument where that makes at least two more of its row's cells agree."""
    for sheet in _with_free_arguments(rows):
        layout, checks = sheet.layout, sheet.layout.checks
        agreeing = sheet.expect()[:, checks].agrees(sheet.values[:, checks], sheet.shown[:, checks]).sum(axis=1)
        is_suspect = (sheet.read[:, checks].sum(axis=1) - agreeing >= 2) & np.isfinite(sheet.arguments)
        for at in np.flatnonzero(is_suspect).tolist():
            row = sheet.rows[at]
            printed = as_printed(row.argument, sheet.shown[at, layout.key])
            candidates = np.array(sorted(one_digit_off(printed), key=lambda value: len(as_printed(value, 0))))
            candidates = candidates[~np.isnan(layout.index(row.section, candidates))]
            wanted = layout.expect(row.section, candidates, np.tile(sheet.values[at], (len(candidates), 1)))
            votes = wanted[:, checks].agrees(sheet.values[at, checks], sheet.shown[at, checks]).sum(axis=1)
            if votes.max() >= agreeing[at] + 2:
                row.argument = float(candidates[votes.argmax()])
