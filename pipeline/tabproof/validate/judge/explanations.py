"""What a check found, in words."""

import numpy as np

from tabproof.validate.judge.checks import Checks
from tabproof.wording import listed, plain


def finding(checks: Checks, row: int, slot: int) -> str:
    """For a cell that disagrees with its check, or has no reading."""
    sheet, layout = checks.sheet, checks.sheet.layout
    its_slot = layout.slots[slot]
    right = checks.expected_text((row, slot))
    if (row, slot) in checks.findings.proved:
        return checks.findings.proved[row, slot]
    if not sheet.read[row, slot]:
        whole = "" if sheet.read[row].any() else ", nor of its row, which the rows around it imply"
        return f"The source holds no reading of this cell{whole}. The spec gives {right}."
    names = list(dict.fromkeys(layout.slots[at].name for at in np.flatnonzero(checks.vouchers[row])))
    agreeing = f"{listed(names)} {'agrees' if len(names) == 1 else 'agree' if len(names) == 2 else 'all agree'}"
    if slot == layout.key:
        support = f"{agreeing} with" if names else "the rows around it leave room for"
        return f"{its_slot.name} {_fault_of_argument(checks, row)}, and {support} {right}."
    if slot in layout.outer:
        return f"{its_slot.name} does not fit the rows that it stands for, and they agree with {right}."
    if its_slot.column.bar_logarithm and checks.expected[row, slot] < 0:
        return f"The formula gives {right}, a logarithm printed with a bar that was not read as one."
    agreeing = "other cells agree" if its_slot.name in names else agreeing
    placed = f"in its row, {agreeing}" if names else "it is placed by its argument and the rows around it"
    return f"The formula gives {right}; {placed}."


def remark(checks: Checks, row: int, slot: int) -> str:
    """For a cell that nothing speaks against."""
    sheet = checks.sheet
    parts = [f"It bears the mark {sheet.note[row, slot]}."] if sheet.note[row, slot] else []
    if checks.breaks_blank_rule[row, slot]:
        parts.append("The spec's `blank` rule has no cell here.")
    if checks.needs_a_check[slot] and not checks.is_checked[row, slot] and not sheet.is_total[row]:
        if sheet.layout.is_argument[slot]:
            parts.append("No other cell of its row vouches for this argument.")
        else:
            parts.append("An input of its formula was not read, or the formula has no finite value here.")
    return " ".join(parts)


def _fault_of_argument(checks: Checks, row: int) -> str:
    sheet, layout = checks.sheet, checks.sheet.layout
    if not layout.regular:
        return "does not fit its row"
    if not np.isnan(layout.index(sheet.sections[row], sheet.readings[row, layout.key])):
        return "does not continue the run of its column"
    if not layout.argument.step:
        return "is not among its listed values"
    step = np.ravel(layout.scope(sheet.sections[row], [0.0])(layout.argument.step))[0]
    return f"is off its {plain(float(step))} step"
