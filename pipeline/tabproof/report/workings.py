"""Each finding's formula, with the numbers of its row."""

import re

import numpy as np
import pandas as pd

from tabproof.publish.tidy import addresses, given, runs_of
from tabproof.spec import Spec
from tabproof.spec.formula import formula
from tabproof.spec.scope import Scope
from tabproof.wording import plain


def workings(spec: Spec, findings: pd.DataFrame, frames: dict[str, pd.DataFrame]) -> pd.Series:
    """Each finding's formula with its row's numbers in place of the names."""
    worked = pd.Series("", index=findings.index, dtype=object)
    for (name, column), group in findings[findings["is_total"].eq(False)].groupby(["table", "column"]):
        table = spec.tables[name]
        if not (text := table.columns[column].formula) or (table.head_adds and not table.columns[column].across):
            continue
        keys = table.keys_of(column)
        frame = frames[name].astype({key: float for key in table.keys if not table.is_text(key)})
        earlier = frame[[c for c in table.earlier_inputs(text) if c in frame]].groupby(runs_of(table, frame)).shift(1)
        frame = frame.join(earlier.add_prefix("prev ")).drop_duplicates(keys)
        rows = addresses(group["address"], table)[keys].merge(frame, on=keys, how="left")
        measured = [c for c in table.published if not table.columns[c].formula]
        scope = Scope(spec, table, given(table, rows, measured), {c: rows[f"prev {c}"].to_numpy() for c in earlier})
        parts = re.split(r"((?:prev|printed)\(\s*\w+\s*\)|\b[A-Za-z]\w*\b(?!\s*\())", " ".join(text.split()))
        columns = [
            [_short(value) for value in np.broadcast_to(scope(part), len(rows)).tolist()]
            if at % 2 and ("(" in part or part in formula(text).names)
            else [part] * len(rows)
            for at, part in enumerate(parts)
        ]
        worked[group.index] = [
            "".join(pieces) + f" = {_short(exact)}" for *pieces, exact in zip(*columns, group["exact"], strict=True)
        ]
    return worked


def _short(value: float) -> str:
    text = f"{value:.9g}"
    return "?" if value != value else plain(float(text)) if "e" in text and 1e-9 < abs(value) < 1e15 else text
