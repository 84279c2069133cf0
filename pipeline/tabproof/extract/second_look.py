"""Read chosen cells again from their images. Only boxes come in, so no reader can know what is expected."""

from functools import partial
from pathlib import Path

import pandas as pd

from tabproof.errors import UnreadableError
from tabproof.workers import Workers

_CROPS_A_TASK = 16


def second_look(
    pages: pd.DataFrame, cache: Path, workers: Workers, boxes: pd.DataFrame, thorough: bool
) -> list[list[tuple[str, str]]]:
    from tabproof.extract.scans import scans_of, second_look_task

    scans = scans_of(pages, cache)
    by_page = [(scans[key], group) for key, group in boxes.groupby(["source", "page"], sort=False) if key in scans]
    batches: list[list] = [[]]
    for scan, group in by_page:
        if sum(len(each) for _, each in batches[-1]) >= _CROPS_A_TASK:
            batches.append([])
        batches[-1].append((scan, group))
    tasks = [
        [(scan, list(map(tuple, group[["x0", "y0", "x1", "y1"]].to_numpy(int).tolist()))) for scan, group in b]
        for b in batches
        if b
    ]
    looks: dict[int, list[tuple[str, str]]] = {}
    for batch, answers in zip(
        batches, workers.map("Second look", partial(second_look_task, thorough), tasks), strict=False
    ):
        for (_, group), answer in zip(batch, [] if isinstance(answers, UnreadableError) else answers, strict=False):
            looks |= {
                at: [(reader, text) for reader, text in seen] for at, seen in zip(group.index, answer, strict=True)
            }
    return [looks.get(at, []) for at in boxes.index]
