"""Words of a text that are one number: digit groups, a power of ten, and a sign that stands apart."""

import numpy as np
import pandas as pd

from tabproof.frames import line_ids

_SIGN = r"[-−–—+$£€<>≤≥]"
_LEADING_GROUP, _GROUP = r"[-−–—+($£€]*[1-9][0-9]{0,2}", r"[0-9]{3}"
_LAST_GROUP = r"[0-9]{3}([.,·][0-9]*)?[^0-9]*"
_TIMES, _POWER_OF_TEN = r"[×x]", r"10(?:[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹^]|<sup>)"
_WORD_SPACE = 1
_HABIT_SHARE = 0.5  # of all single spaces


def with_parts_joined(words: pd.DataFrame) -> pd.DataFrame:
    """Only parts that one space divides are joined, and only in lines whose columns are divided by more."""
    if words["x0"].notna().all():  # on a page with positions, the grid has joined them
        return words
    text, is_same_line = words["text"], np.diff(line_ids(words), prepend=-1) == 0
    gaps = (words["start"] - (words["start"] + text.str.len()).shift()).to_numpy()
    is_same_field = (words["field"] == words["field"].shift()).to_numpy()
    is_close = is_same_line & is_same_field & (gaps == _WORD_SPACE) & words["x0"].isna().to_numpy()
    lines = np.cumsum(~is_same_line)
    has_columns = np.bincount(lines, is_same_line & ~is_close)[lines] > 0 if len(lines) else is_close

    def follows(pattern: str) -> np.ndarray:
        return text.str.fullmatch(pattern).shift(fill_value=False).to_numpy(dtype=bool)

    starts_cell = np.r_[False, ~is_close[:-1]][: len(words)]  # of the word before
    joins = is_close & has_columns & starts_cell & follows(_SIGN) & text.str.match(r"\.?[0-9]").to_numpy(dtype=bool)
    is_group = is_close & text.str.fullmatch(_LAST_GROUP).to_numpy(dtype=bool)
    is_group &= has_columns & (follows(_LEADING_GROUP) | follows(_GROUP))
    # Undeclared groups are joined too if they are the text's habit, so that the missing key can be named.
    is_habit = is_group.sum() > _HABIT_SHARE * is_close.sum()
    joins |= is_group & (is_habit | words["marks"].str.endswith(" ").to_numpy())
    is_times = text.str.fullmatch(_TIMES).to_numpy(dtype=bool)
    is_power = is_close & text.str.match(_POWER_OF_TEN).to_numpy(dtype=bool)
    ends_times = is_power & follows(rf".*{_TIMES}")
    starts_times = is_close & (
        text.str.match(_TIMES + _POWER_OF_TEN).to_numpy(dtype=bool) | (is_times & np.roll(ends_times, -1))
    )
    joins |= ends_times | (starts_times & follows(r".*[0-9]"))
    if not joins.any():
        return words
    spaced = text.mask(joins, " " + text).to_numpy(dtype=object)
    is_last_part = ~np.r_[joins[1:], False]
    # A sign may stand outside its cell, so the last part tells where the whole stands.
    place = {name: words[name].array[is_last_part] for name in ("across", "cell_id", "marks")}
    return words[~joins].assign(text=np.add.reduceat(spaced, np.flatnonzero(~joins)), **place)
