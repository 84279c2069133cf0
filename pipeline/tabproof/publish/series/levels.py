"""Give each level of a family's labels, or of its headers, a column with a name."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from unicodedata import normalize

import pandas as pd

from tabproof.extract.readers.lexicon import Lexicon
from tabproof.geometry.texts import MONTHS, YEAR
from tabproof.publish.totals import ONLY_A_TOTAL
from tabproof.structure.table import PARTED_BY, Path

_CONTENTS = {
    "month": re.compile(rf"(?:{'|'.join(f'{month[:3]}(?:{month[3:]})?' for month in MONTHS)}|sept)\.?", re.IGNORECASE),
    "year": YEAR,
    "sex": re.compile(r"(?:(?:fe)?males?|(?:wo)?men|both sexes|boys|girls|männlich|weiblich)\b.*", re.IGNORECASE),
}
_RANGE = re.compile(r"\d+ ?(?:[-–—]|to) ?\d+.*|.*\b(?:and over|under)\b.*", re.IGNORECASE)


def in_columns(tables: pd.Series, paths: pd.Series, are_headers: bool) -> pd.DataFrame:
    """Return the levels of each path, in as many columns as most tables have levels. A level that it lacks is null."""
    pairs = pd.DataFrame({"table": tables, "path": paths}).drop_duplicates()
    levels = {text: tuple(filter(None, text.split(PARTED_BY))) for text in pairs["path"].unique()}
    levels = _with_twins_joined(levels) if are_headers else levels
    depths = pairs["path"].map({text: len(path) for text, path in levels.items()}).groupby(pairs["table"]).max()
    depth = sorted(depths)[(len(depths) - 1) // 2]
    levels = {text: _no_deeper(path, depth) for text, path in levels.items()}
    repeated = [levels[text] for text in pairs["path"][pairs["path"].duplicated()].unique()]
    places = Counter((level, at) for path in repeated if len(path) == depth for at, level in enumerate(path))
    rows = {text: _placed(path, depth, places) for text, path in levels.items()}
    if len(set(rows.values())) < len(rows):  # shortening must not make two paths one
        rows = {
            text: tuple([*filter(None, text.split(PARTED_BY, depth - 1)), *[None] * depth][:depth]) for text in rows
        }
    return pd.DataFrame(list(rows.values()), list(rows), range(depth), dtype="str").loc[paths].set_axis(paths.index)


def _with_twins_joined(levels: dict[str, Path]) -> dict[str, Path]:
    """Join a header to the one under it if both stand over the same columns, as a name and its translation do."""
    below = defaultdict(set)
    for path in levels.values():
        below[path[:1]].add(path[1] if len(path) > 2 else None)
    are_twins = {top: len(texts) == 1 and None not in texts for top, texts in below.items()}
    return {text: (" ".join(path[:2]), *path[2:]) if are_twins[path[:1]] else path for text, path in levels.items()}


def _no_deeper(path: Path, depth: int) -> Path:
    """Drop a level such as `Totals`, which `is_total` says too, or else join the last levels."""
    if len(path) > depth and ONLY_A_TOTAL.fullmatch(path[0]):
        path = path[1:]
    return path if len(path) <= depth else (*path[: depth - 1], PARTED_BY.join(path[depth - 1 :]))


def _placed(path: Path, depth: int, places: Counter[tuple[str, int]]) -> tuple[str | None, ...]:
    """Put each level of a short path into the column that has it in the full paths, or else into the first free one."""
    row: list[str | None] = [None] * depth
    start = 0
    for number, level in enumerate(path):
        start = max(range(start, depth - len(path) + number + 1), key=lambda at: places[level, at])
        row[start] = level
        start += 1
    return tuple(row)


def names_of(levels: pd.DataFrame, headers: Sequence[str], stem: str) -> list[str]:
    """Return a name for each column of levels: by what it holds, or by the last of the `headers` of the labels."""
    names, own = [], [*[""] * levels.shape[1], *headers][-levels.shape[1] :] if levels.shape[1] else []
    for at, header in enumerate(own):
        texts = levels[at].dropna()
        kinds = _CONTENTS | (
            {"age": _RANGE} if any(re.search(r"\bage", each, re.IGNORECASE) for each in headers) else {}
        )
        by_content = (name for name, pattern in kinds.items() if texts.str.fullmatch(pattern).mean() > 0.5)
        is_measure = stem == "header" and 0 < at == len(own) - 1
        names.append(next(by_content, "") or _slug(header) or ("measure" if is_measure else f"{stem}_{at + 1}"))
    return [name.removesuffix("_1") if len(names) == 1 else name for name in names]


def _slug(header: str) -> str:
    words = re.findall(r"[a-z0-9]+", normalize("NFKD", header).encode("ascii", "ignore").decode().lower())[:4]
    is_plural = len(words) == 1 and re.fullmatch(r".{3,}[^sui]s", words[0]) and not words[0].endswith("ies")
    words = [words[0][:-1]] if is_plural and Lexicon().chance(words[0][:-1]) == 1 else words
    return "_".join(words) if words and words[0][0].isalpha() else ""
