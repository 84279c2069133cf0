"""Settle the meaning of each number with what only the spec and the verdicts know."""

import pandas as pd

from tabproof.frames import CONFIRMED, DOUBTFUL, UNCHECKED
from tabproof.spec import Spec, Table
from tabproof.structure.doubts import Cause
from tabproof.structure.meaning_status import explained
from tabproof.structure.stored import Stored

_BY_THE_SPEC = "The spec names its row and its column."
_PROVED = ["verified", "cleaned", "corrected", "misprint"]
_OF_A_NUMBER = rf"{Cause.UNCERTAIN_WORD}: [\W\d]+$"
_FOR_MEANING = ["table", "agreed_labels", "agreed_heads", "meaning_status", "meaning_doubt"]


def with_doubts_settled(spec: Spec, cells: pd.DataFrame, stored: Stored) -> Stored:
    """End the doubts in tables that a spec describes, and those about a number in a label or header that is proved."""
    entries = stored.table_cells
    doubted = entries.loc[entries["meaning_doubt"] != "", ["cell_id", "table", "meaning_status", "meaning_doubt"]]
    if doubted.empty:
        return stored
    is_proved = cells["label"].isna() & (cells["status"].isin(_PROVED) | cells["decided"])
    is_subject = (doubted["meaning_status"] != DOUBTFUL) & doubted["meaning_doubt"].str.match(_OF_A_NUMBER)
    subjects = doubted[is_subject].assign(is_proved=doubted["cell_id"].isin(cells.loc[is_proved, "cell_id"]))
    are_proved = subjects.groupby(["table", "meaning_doubt"])["is_proved"].all()
    is_settled = pd.MultiIndex.from_frame(doubted[["table", "meaning_doubt"]]).isin(are_proved.index[are_proved])
    is_settled |= doubted["cell_id"].isin(_described_cells(spec, cells)).to_numpy()
    settled = entries.index.isin(doubted.index[is_settled])
    statuses, doubts = entries["meaning_status"].mask(settled, UNCHECKED), entries["meaning_doubt"].mask(settled, "")
    return stored._replace(table_cells=entries.assign(meaning_status=statuses, meaning_doubt=doubts))


def with_meaning(spec: Spec, cells: pd.DataFrame, stored: Stored) -> pd.DataFrame:
    """Add `meaning_status` and `meaning_reason` to the judged cells, from tables whose doubts are settled."""
    entries = stored.by_id(_FOR_MEANING).rename(columns={"agreed_labels": "labels", "agreed_heads": "heads"})
    meanings = explained(entries).reindex(cells["cell_id"].fillna(-1).astype(int))
    meanings = meanings.set_axis(cells.index).fillna({"meaning_status": UNCHECKED})
    is_described = cells["table"].isin(_described_tables(spec))
    return cells.assign(
        meaning_status=meanings["meaning_status"].mask(is_described, CONFIRMED),
        meaning_reason=meanings["meaning_reason"].mask(is_described, _BY_THE_SPEC),
    )


def _described_cells(spec: Spec, cells: pd.DataFrame) -> pd.Series:
    return cells.loc[cells["table"].isin(_described_tables(spec)), "cell_id"]


def _described_tables(spec: Spec) -> list[str]:
    return [name for name, table in spec.tables.items() if not table.is_discovered and not _has_unlisted_labels(table)]


def _has_unlisted_labels(table: Table) -> bool:
    return any(column.text and not column.values for name, column in table.columns.items() if name in table.keys)
