"""What the sources seem to hold, told without any spec. `init` drafts from it, and a misfit is explained by it."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tabproof.validate.bind.grids import Tabulation
from tabproof.validate.stream import Stream
from tabproof.validate.survey.habits import Printed, printed_columns
from tabproof.validate.survey.tables import body_of, lines_above, tables_of, titles_of

_CONSTANT_SHARE = 0.8
_SEPARATOR = re.compile(r"1|[^\d\s-]{1,2}")  # a rule may be read as a 1


@dataclass
class Survey:
    """The largest table."""

    body: Tabulation
    columns: list[Printed]
    above: list[int]  # the lines over it, upwards
    filler: list[str]
    table_count: int


def survey(stream: Stream) -> Survey | None:
    bodies = [body for table in tables_of(stream) if (body := body_of(stream, table))]
    if not bodies:
        return None
    body = max(bodies, key=lambda body: int(stream.numeric[body.firsts[body.firsts >= 0]].sum()))
    texts, above = body.texts(stream), lines_above(stream, int(body.lines[0]))
    commonest = [max(set(column), key=column.count) for column in texts.T.tolist()]
    is_constant = (texts == np.array(commonest, dtype=object)).mean(axis=0) >= _CONSTANT_SHARE
    is_separator = is_constant & [bool(_SEPARATOR.fullmatch(text)) for text in commonest]
    is_separator |= ((body.firsts >= 0) & stream.is_filler[body.firsts]).mean(axis=0) > 0.5
    filler = sorted({text for text, is_filler in zip(commonest, is_separator, strict=True) if is_filler})
    body = body.part(np.ones(len(texts), dtype=bool), ~is_separator)
    titles = titles_of(stream, above, len(body.heads))
    is_shared = any(one and one.split()[0] == other.partition(" ")[0] for one, other in pairwise(body.heads))
    titles = titles if any(titles) and (is_shared or not any(body.heads)) else body.heads
    columns = printed_columns(texts[:, ~is_separator], titles, stream.parser)
    for column, title in zip(columns, titles_of(stream, above, len(columns)), strict=True):
        column.title = column.title if any(titles) else title
    return Survey(body, columns, above, filler, len(bodies)) if len(columns) > 1 else None
