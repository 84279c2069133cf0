"""Tell scattered faults of the page from a pattern, which is a fault of the spec."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tabproof.spec.expectation import Expectation
from tabproof.validate.judge.checks import Checks
from tabproof.validate.layout import shortfall
from tabproof.wording import describe, plain

_FEWEST = 5  # cells that make a pattern
# The share of its cells that one change to the spec must mend, in a whole column and in one section of it.
_COLUMN_SHARE, _SECTION_SHARE = 0.005, 0.25
_WHOLES, _ADJUSTING_UNITS = (1, 100, 1000, 10_000), 2
_REMEDY = "That points at a constant or a rounding rule in the spec: try `tabproof calibrate`."


def mark_patterns(sheets: list[Checks]) -> Iterator[dict[str, Any]]:
    """Mark each column of one table that disagrees systematically, and give one note on it."""
    if not sheets:
        return
    layout = sheets[0].sheet.layout
    for name in (name for name, column in layout.table.columns.items() if column.formula):
        masks = [each.is_checked & ~np.isnan(each.sheet.readings) & each.sheet.in_column(name) for each in sheets]
        masks = [mask & ~each.is_systematic for each, mask in zip(sheets, masks, strict=True)]
        pairs = list(zip(sheets, masks, strict=True))
        wanted = Expectation.join([each.wanted[mask] for each, mask in pairs])
        readings = np.concatenate([each.sheet.readings[mask] for each, mask in pairs])
        shown = np.concatenate([each.sheet.shown[mask] for each, mask in pairs])
        sections = np.concatenate([each.sheet.sections[np.nonzero(mask)[0]] for each, mask in pairs])
        # Copies of one page repeat its faults, which makes no pattern of them.
        arguments = np.concatenate([each.sheet.arguments[np.nonzero(mask)[0]] for each, mask in pairs])
        is_first = ~pd.DataFrame(np.column_stack([sections, arguments, wanted.exact, readings])).duplicated().to_numpy()
        long = [each.agrees[cell] for each, mask in pairs for cell in each.long if mask[cell]]
        for section in (None, *np.unique(sections).tolist()):
            pick = is_first if section is None else is_first & (sections == section)
            share = _COLUMN_SHARE if section is None else _SECTION_SHARE
            if not (described := pattern(wanted[pick], readings[pick], shown[pick], share) or _in_last_digits(long)):
                continue
            for each in sheets:
                in_section = (each.sheet.sections == section) | (section is None)
                each.is_systematic |= in_section[:, None] & each.sheet.in_column(name)
            where = "" if section is None else describe({n: layout.sections[n][section] for n in layout.table.sections})
            reason = f"{name} disagrees systematically{where and ' at ' + where}: {described}. {_REMEDY}"
            yield {"kind": "systematic", "table": layout.name, "column": name, "reason": reason}
            if section is None:
                break


def mark_adjusted(checks: Checks) -> Iterator[dict[str, Any]]:
    """Shares of one total that are off their formulas by what makes them add up are no misprints."""
    sheet, layout = checks.sheet, checks.sheet.layout
    is_candidate = layout.is_share & ~layout.is_adjusted & ~np.isnan(checks.wanted.decimals).any(axis=0)
    for slots in _shares_of_one_total(checks, is_candidate):
        shares, readings = checks.wanted[:, slots], sheet.readings[:, slots]
        whole = float(np.round(np.median(np.nansum(shares.exact, axis=1)), 6))
        departures = np.nan_to_num(np.rint((readings - shares.printed(shares.decimals)) * 10.0**shares.decimals))
        lacking = shortfall(shares, whole)
        is_adjusted = (
            (lacking != 0) & (departures.sum(axis=1) == lacking) & (np.abs(departures).sum(axis=1) == abs(lacking))
        )
        if whole not in _WHOLES or not is_adjusted.any():
            continue
        is_slight = (departures != 0) & (np.abs(departures) <= _ADJUSTING_UNITS)
        checks.is_systematic[:, slots] |= is_slight & (is_adjusted[:, None] | (is_adjusted.sum() >= _FEWEST))
        names = list(dict.fromkeys(layout.slots[at].name for at in slots))
        reason = (
            f"In {is_adjusted.sum():,} rows some shares are off their formulas by what makes them add up "
            f"to {plain(whole)}. If the book adjusted them, add to its table "
            f"`wholes: [{{of: [{', '.join(names)}], make: {plain(whole)}, adjusted: true}}]`."
        )
        yield {"kind": "systematic", "table": layout.name, "column": names[0], "reason": reason}


def _shares_of_one_total(checks: Checks, is_candidate: np.ndarray) -> list[list[int]]:
    """Those that halve when a measured column is doubled. If there are none, all may be shares of their own sum."""
    sheet, layout = checks.sheet, checks.sheet.layout
    slot_groups = []
    for total in dict.fromkeys(layout.slots[at].name for at in layout.measured) if is_candidate.any() else ():
        doubled = sheet.expect(sheet.values * (1 + sheet.in_column(total)))
        is_halved = np.isclose(doubled.exact * 2, checks.wanted.exact) & (checks.wanted.exact > 0)
        slot_groups.append(np.flatnonzero(is_candidate & is_halved.any(axis=0)).tolist())
    slot_groups = [slots for slots in slot_groups if len(slots) > 1] or [np.flatnonzero(is_candidate).tolist()]
    return [slots for slots in slot_groups if len(slots) > 1]


def _in_last_digits(agreeing: list[bool]) -> str | None:
    """Floats cannot see a pattern in the last digits of long cells, so their count must tell."""
    wrong = len(agreeing) - sum(agreeing)
    is_many = wrong >= max(_FEWEST, _SECTION_SHARE * len(agreeing))
    return f"{wrong:,} of {len(agreeing):,} long cells disagree" if is_many else None


def overlap_depths(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ends of all intervals in order, and how many intervals cover the stretch after each."""
    edges = np.concatenate([low, high])
    order = np.argsort(edges, kind="stable")
    return edges[order], np.cumsum(np.where(order < len(low), 1, -1))


def most_overlapped(low: np.ndarray, high: np.ndarray) -> tuple[int, float, float]:
    """The count and the bounds of the stretch that most intervals cover. Wild intervals cannot move it."""
    keep = low <= high
    edges, depth = overlap_depths(low[keep], high[keep])
    if not len(edges):
        return 0, np.nan, np.nan
    top = int(depth.argmax())
    return int(depth[top]), float(edges[top]), float(edges[top + 1])


def pattern(wanted: Expectation, readings: np.ndarray, shown: np.ndarray, share: float) -> str | None:
    """What one column's disagreements have in common, if one change to the spec would mend `share` of its cells."""
    agree = wanted.agrees(readings, shown)
    wrong = int((~agree).sum())
    if wrong < _FEWEST:
        return None
    best = max(_remedies(wanted, readings, shown), key=lambda remedy: remedy[0])
    gain = best[0] - agree.sum()
    if gain >= max(_FEWEST, share * len(readings)) and gain * 3 >= wrong:
        return (
            f"{wrong:,} of {len(readings):,} cells disagree; all but {len(readings) - best[0]:,} would agree {best[1]}"
        )
    places = wanted.places(readings, shown)
    middle, reach = wanted.band(places)
    slight = ~agree & (np.abs(readings - middle) <= reach + 3 * 10.0**-places)
    if slight.sum() >= max(2 * _FEWEST, 0.2 * len(readings)):
        return f"{int(slight.sum()):,} of {len(readings):,} cells miss by a few units of the last place"
    above = int((slight & (readings > middle)).sum())
    if slight.sum() >= max(2 * _FEWEST, 0.05 * len(readings)) and not 0.1 < above / slight.sum() < 0.9:
        side = "above" if above * 2 > slight.sum() else "below"
        return f"{int(slight.sum()):,} of {len(readings):,} cells lie just {side} the formula"
    return f"{wrong:,} of {len(readings):,} cells disagree" if wrong * 2 > len(readings) else None


def _remedies(wanted: Expectation, readings: np.ndarray, shown: np.ndarray) -> Iterator[tuple[int, str]]:
    """How many cells would agree under another rounding rule, a factor or an offset."""
    other = Expectation(wanted.data.copy())
    other.truncate[...] = 1 - wanted.truncate
    yield int(other.agrees(readings, shown).sum()), f"if {'rounded' if wanted.truncate[0] else 'truncated'}"
    middle, reach = wanted.band(wanted.places(readings, shown))
    usable = wanted.exact != 0
    ends = np.array([readings - middle - reach, readings - middle + reach])
    loose = bool(wanted.units.any() or wanted.relative.any())
    count, factor = _best_shift(np.sort(ends[:, usable] / wanted.exact[usable], axis=0), loose)
    yield count, f"if the formula's values were multiplied by {1 + factor:.7g}"
    count, offset = _best_shift(ends, loose)
    yield count, f"if {plain(float(f'{offset:.3g}'))} were added to the formula's values"


def _best_shift(ends: np.ndarray, loose: bool) -> tuple[int, float]:
    """A tolerance leaves slack that a shift could spend on a few outliers, so there the typical cell sets it."""
    if loose and ends.size:
        shift = float(np.median(ends.mean(axis=0)))
        return int(((ends[0] <= shift) & (shift <= ends[1])).sum()), shift
    count, low, high = most_overlapped(*ends)
    return count, (low + high) / 2
