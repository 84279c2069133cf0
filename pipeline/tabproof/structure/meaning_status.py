"""Say for each value how far its label and its header can be trusted."""

from typing import NamedTuple

import pandas as pd

from tabproof.frames import CONFIRMED, DOUBTFUL, UNCHECKED
from tabproof.structure.doubts import Doubt
from tabproof.structure.meaning import doubts_of, is_data
from tabproof.structure.table import Role, Table

_BY_A_PERSON = "A person confirmed it."
_BY_A_REPEAT = "Another table has the same labels and headers."


class Meaning(NamedTuple):
    status: str = UNCHECKED
    doubt: str = ""  # as a `Doubt.remark`


class Meanings(NamedTuple):
    """The meanings in one table that are not simply unchecked."""

    of_values: dict[tuple[int, int], Meaning]  # by row and column
    of_names: dict[int, Meaning]  # of the labels and headers that a doubt is about, by their cells' ids

    def at(self, row: int, column: int, cell_id: int) -> Meaning:
        return self.of_values.get((row, column)) or self.of_names.get(cell_id) or _UNCHECKED


_UNCHECKED = Meaning()


def meanings_of(table: Table) -> Meanings:
    """Give each value the gravest doubt that covers it. A value whose doubts a person has ended is confirmed."""
    values, meanings = table.columns_of(Role.VALUE), Meanings({}, {})
    for doubt in sorted(doubts_of(table), key=lambda doubt: doubt.remark in table.confirmed):
        meaning = Meaning(CONFIRMED) if doubt.remark in table.confirmed else Meaning(DOUBTFUL, doubt.remark)
        columns = values if doubt.columns is None else [column for column in doubt.columns if column in values]
        for at in range(len(table.rows)) if doubt.rows is None else doubt.rows:
            for column in table.rows[at].cells.keys() & columns if is_data(table.rows[at]) else ():
                meanings.of_values.setdefault((at, column), meaning)
        if doubt.cell_id and meaning.doubt:
            meanings.of_names.setdefault(doubt.cell_id, Meaning(doubt=meaning.doubt))
    return meanings


def explained(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the `meaning_status` and `meaning_reason` of all cells of a book, with those that repeats confirm.

    The cells need `table`, `labels`, `heads`, `meaning_status` and `meaning_doubt`.
    """
    statuses = cells["meaning_status"]
    reasons = reasons_of(cells["meaning_doubt"].where(statuses == DOUBTFUL, ""))
    reasons = reasons.mask(statuses == CONFIRMED, _BY_A_PERSON)
    if cells["table"].nunique() > 1:
        sound = cells.loc[(statuses != DOUBTFUL) & (cells["labels"] != "") & (cells["heads"] != "")]
        counts = sound["table"].groupby([sound["labels"], sound["heads"]], sort=False).transform("nunique")
        is_repeated = (counts.reindex(cells.index) > 1) & (statuses == UNCHECKED)
        statuses, reasons = statuses.mask(is_repeated, CONFIRMED), reasons.mask(is_repeated, _BY_A_REPEAT)
    return pd.DataFrame({"meaning_status": statuses, "meaning_reason": reasons})


def reasons_of(remarks: pd.Series) -> pd.Series:
    """Return the sentence for each stored doubt, and null where there is none."""
    codes, distinct = pd.factorize(remarks.fillna(""))
    reasons = [Doubt.of_remark(remark).reason if remark else None for remark in distinct]
    return pd.Series(pd.array(reasons, dtype="str")[codes], remarks.index)
