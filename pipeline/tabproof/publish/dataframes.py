"""A table as a pandas frame."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from tabproof.clean.numbers import Parser
from tabproof.spec import Notation
from tabproof.structure.table import Path, Role, Table


def frame_of(
    table: Table, with_levels: bool = False, with_labels: bool = False, with_numbers: bool = False
) -> pd.DataFrame:
    """With labels, the rows of groups and the columns of labels give way to the index."""
    rows = [at for at, row in enumerate(table.rows) if not (with_labels and row.is_group)]
    columns = table.columns_of(Role.VALUE, Role.REMARK) if with_labels else list(range(len(table.columns)))
    frame = pd.DataFrame(table.texts(), dtype="str").iloc[rows, columns].reset_index(drop=True)
    row_of, column_of = ({old: new for new, old in enumerate(each)} for each in (rows, columns))
    unsure = [(row_of[row], column_of[at]) for row, at in table.unsure_places() if row in row_of and at in column_of]
    first = table.parts[0]
    attrs: dict[Hashable, Any] = {"unsure": unsure, "source": first.source, "page": first.page, "table": first.number}
    if with_numbers:
        attrs["not_numbers"] = {}
        for at in (at for at in table.columns_of(Role.VALUE) if at in column_of):
            frame[at], rest = _numbers(
                frame[at], table.columns[at].marks, [at in table.rows[row].notes for row in rows]
            )
            attrs["not_numbers"] |= {(row, column_of[at]): text for row, text in rest.items()}
    paths = [table.paths[at] for at in columns]
    if table.heads:
        frame.columns = _index(paths) if with_levels else pd.Index([" ".join(path) for path in paths])
    else:
        frame.columns = pd.RangeIndex(len(columns))
    if with_labels and any(table.rows[at].labels for at in rows):
        frame.index = _index([table.rows[at].labels for at in rows])
    frame.attrs = attrs
    return frame


def _index(paths: list[Path]) -> pd.MultiIndex:
    depth = max(1, *map(len, paths))
    return pd.MultiIndex.from_tuples([path + ("",) * (depth - len(path)) for path in paths])


def _numbers(texts: pd.Series, marks: tuple[str, str], is_note: list[bool]) -> tuple[pd.Series, dict[int, str]]:
    """And the texts that are no plain number. Nothing checks a repair here, so none is made."""
    parser = Parser(Notation.model_validate({"decimal_mark": marks[0], "thousands": marks[1]}))
    numbers = {text: parser.parse(text) for text in texts.unique()}
    values = texts.map({text: np.nan if each.repair or each.question else each.value for text, each in numbers.items()})
    values = values.mask(np.array(is_note, dtype=bool))
    return values.astype(float), texts[values.isna() & (texts != "")].to_dict()
