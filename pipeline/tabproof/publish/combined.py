"""Datasets that span books, from what each spec says its tables contribute."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tabproof.frames import read_parquet, write_parquet
from tabproof.publish.tidy import given
from tabproof.spec import Spec
from tabproof.spec.scope import Scope


def publish_combined(specs: Sequence[Spec], published: Path, promised: Sequence[str] = ()) -> list[Path]:
    """Each book's tables are read from its folder under `published`. Synthetic books stay out.

    A `promised` dataset is written even if no book contributes to it, since DVC expects its file.
    """
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for spec in (spec for spec in specs if not spec.synthetic):
        for name, table in spec.tables.items():
            for dataset, contribution in table.contributes.items():
                frame = read_parquet(published / spec.name / f"{name}.parquet")
                scope = Scope(spec, table, given(table, frame, table.published))
                values = {
                    column: np.broadcast_to(scope(text), len(frame)) for column, text in contribution.values.items()
                }
                columns = {"book": spec.name, "table": name, **contribution.labels, **values, "status": frame["status"]}
                parts[dataset].append(pd.DataFrame(columns))
    for dataset in promised:
        parts.setdefault(dataset, [pd.DataFrame(columns=["book", "table", "status"], dtype=str)])
    for dataset, frames in parts.items():
        write_parquet(published / f"{dataset}.parquet", pd.concat(frames, ignore_index=True))
    return [published / f"{dataset}.parquet" for dataset in parts]
