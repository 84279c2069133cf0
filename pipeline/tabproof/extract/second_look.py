"""Read chosen cells again from their images. Only boxes come in, so no reader can know what is expected."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from tabproof.errors import UnreadableError
from tabproof.frames import EDGES
from tabproof.workers import Workers, in_batches

_CROPS_A_TASK = 16  # at least, since Tesseract is slow to start


def second_look(pages: pd.DataFrame, cache: Path, workers: Workers, boxes: pd.DataFrame, thorough: bool) -> list[Any]:
    """For each box: its looks, or why they failed, or None if it was not read from an image."""
    from tabproof.extract.page_tasks import scans_of, second_look_task

    scans = scans_of(pages, cache)
    on_scans = [(scans[key], group) for key, group in boxes.groupby(["source", "page"], sort=False) if key in scans]
    batches = in_batches(on_scans, lambda page: len(page[1]), _CROPS_A_TASK)
    tasks = [[(scan, _corners(group)) for scan, group in batch] for batch in batches]
    looks: dict[int, Any] = {}
    for batch, answers in zip(
        batches, workers.map("Second look", partial(second_look_task, thorough), tasks), strict=True
    ):
        for at, (_, group) in enumerate(batch):
            of_page = [str(answers)] * len(group) if isinstance(answers, UnreadableError) else answers[at]
            looks |= dict(zip(group.index, of_page, strict=True))
    return [looks.get(at) for at in boxes.index]


def _corners(boxes: pd.DataFrame) -> list[Any]:
    return list(map(tuple, boxes[EDGES].to_numpy(int).tolist()))
