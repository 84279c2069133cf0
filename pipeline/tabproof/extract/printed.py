"""Each table of a page as a frame of texts, with its heads and labels."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tabproof.extract.flat import Pages
from tabproof.extract.readers import SURE, SURE_OF_WORDS
from tabproof.extract.tables import Table


def printed_tables(pages: Pages) -> Iterator[pd.DataFrame]:
    """`attrs` has the `source`, `page` and `table`, and the (row, column) positions that are `unsure`."""
    for (source, number), page in pages.items():
        for at, table in enumerate(page.tables, 1):
            frame = _frame(table)
            frame.attrs |= {"source": source, "page": number, "table": at}
            yield frame


def _frame(table: Table) -> pd.DataFrame:
    """Several lines of heads are joined, and a head that spans columns stands in each."""
    body = [cell for cell in table.cells if cell.row >= 0]
    rows = {row: at for at, row in enumerate(sorted({cell.row for cell in body}))}
    texts = np.full((len(rows), len(table.is_label)), "", dtype=object)
    heads: list[list[str]] = [[] for _ in table.is_label]
    unsure = []
    for row, column, content, span in table.cells:
        if row < 0:
            for head in heads[column : column + span]:
                head.append(content.text)
            continue
        texts[rows[row], column] = content.text
        if content.confidence is not None and content.confidence < (SURE_OF_WORDS if table.is_label[column] else SURE):
            unsure.append((rows[row], column))
    frame = pd.DataFrame(texts, columns=[" ".join(head) for head in heads] if any(heads) else None, dtype="str")
    frame.attrs["unsure"] = unsure
    return frame
