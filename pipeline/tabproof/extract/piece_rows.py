"""Pages as rows of a frame, which takes a tenth of the room that their objects do."""

import json
from collections.abc import Iterator, Mapping
from math import isnan

import numpy as np
import pandas as pd
import pyarrow

from tabproof.extract.page import Page, PageKey, Text
from tabproof.frames import EDGES, Frame, PagePieces
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.rules import Rules

_GEOMETRY = ["left", "top", "right", "bottom", "size", "is_figures", "is_words", "is_sideways", "reads_down"]
_SCHEMA = pyarrow.schema(
    {"text": "string", "confidence": "float64", "others": "string", "layout": "string", "is_rule": "bool"}
    | dict.fromkeys(EDGES, "int64")
    | dict.fromkeys(_GEOMETRY, "float64")
)


def others_as_json(content: Text) -> str | None:
    return json.dumps(content.others, ensure_ascii=False) if content.others else None


def others_from_json(stored: str | None) -> tuple[tuple[str, float], ...]:
    return tuple(map(tuple, json.loads(stored))) if stored else ()


def as_rows(page: Page) -> pyarrow.Table:
    count = len(page.rules.boxes)
    contents = page.contents + [Text("", (0, 0, 0, 0))] * count
    boxes = np.array([each.box for each in contents], dtype=int).reshape(-1, 4)
    geometry = np.concatenate([page.pieces.as_numbers(), np.pad(page.rules.boxes, ((0, 0), (0, 5)))])
    columns = [
        [each.text for each in contents],
        [each.confidence for each in contents],
        list(map(others_as_json, contents)),
        [page.layout] * len(contents),
        np.arange(len(contents)) >= len(page.contents),
    ]
    return pyarrow.table([*columns, *boxes.T, *geometry.T], schema=_SCHEMA)


def with_keys(pages: Mapping[PageKey, pyarrow.Table], schema: pyarrow.Schema, model: type[Frame]) -> pd.DataFrame:
    """The rows of all pages, each with its source and page."""
    parts = []
    for (source, page), rows in [(("", 0), schema.empty_table()), *pages.items()]:
        sources, numbers = pyarrow.repeat(source, len(rows)), pyarrow.repeat(page, len(rows))
        parts.append(rows.append_column("source", sources).append_column("page", numbers))
    return model.of_parts(parts)


def pieces_frame(pages: Mapping[PageKey, pyarrow.Table]) -> pd.DataFrame:
    return with_keys(pages, _SCHEMA, PagePieces)


def stored_pages(frame: pd.DataFrame) -> Iterator[tuple[PageKey, Page]]:
    geometry, boxes = frame[_GEOMETRY].to_numpy(float), frame[EDGES].to_numpy(int)
    is_rule, confidences = frame["is_rule"].to_numpy(), frame["confidence"].to_numpy()
    texts, runners_up, layouts = (frame[name].fillna("").array for name in ("text", "others", "layout"))
    by_page = frame.groupby(["source", "page"], sort=False).indices
    for (source, page), rows in sorted(by_page.items(), key=lambda each: each[1][0]):
        of_text = rows[~is_rule[rows]]
        fields = (
            texts[of_text].tolist(),
            boxes[of_text].tolist(),
            confidences[of_text].tolist(),
            runners_up[of_text].tolist(),
        )
        contents = [
            Text(text, tuple(box), None if isnan(odds) else odds, others_from_json(others))
            for text, box, odds, others in zip(*fields, strict=True)
        ]
        pieces, rules = Pieces.from_numbers(geometry[of_text], fields[0]), Rules(geometry[rows[is_rule[rows]], :4])
        yield (source, int(page)), Page(contents, pieces, rules, layout=layouts[rows[0]])
