"""Find tables with no spec to go by: their rows and columns, where their body begins, and what stands above it."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from tabproof.arrays import groups
from tabproof.validate.bind.grids import EMPTY_MARK, Tabulation
from tabproof.validate.bind.text.tabulate import by_alignment, by_count, by_delimiters, cells_in_order, pages_of_text
from tabproof.validate.stream import Stream

_FEWEST_ROWS = 4
_HEAD_ROWS, _HEAD_LINES = 3, 8
_PROSE_LETTERS = 6
_NEARLY_ALL = 0.9
_STRAY_SHARE = 0.03  # a column with fewer cells is dirt


def tables_of(stream: Stream) -> Iterator[Tabulation]:
    yield from _on_pages(stream)
    for page in pages_of_text(stream):
        for lines in (lines for lines in _stretches(stream, page) if len(lines) >= _FEWEST_ROWS):
            table = by_delimiters(stream, lines) or _by_spaces(stream, lines)
            if len(table.lines) * 2 >= len(lines):  # or nothing tells its columns
                yield table


def _on_pages(stream: Stream) -> Iterator[Tabulation]:
    """The tables of the pages that have positions, each as it is printed."""
    frame = stream.tokens
    inside = np.flatnonzero(frame["grid"].notna().to_numpy())
    numbers, rows, columns, spans = (frame[name].to_numpy(int, na_value=0) for name in ("grid", "row", "col", "span"))
    table_of = stream.page[stream.line[inside]] * (numbers.max(initial=0) + 1) + numbers[inside]
    for members in (inside[each] for each in groups(table_of)):
        heads: dict[int, str] = {}
        cells: dict[int, dict[int, list[int]]] = {}
        for at in members.tolist():
            if rows[at] >= 0:
                cells.setdefault(int(stream.line[at]), {})[int(columns[at])] = [at]
                continue
            for column in range(columns[at], columns[at] + spans[at]):
                heads[column] = f"{heads.get(column, '')} {stream.text[at]}".lstrip()
        if cells:
            yield Tabulation.of(cells, heads)


def _stretches(stream: Stream, lines: list[int]) -> list[list[int]]:
    """Lines that end in numbers, as far as the next line of prose."""
    found: list[list[int]] = [[]]
    for line in range(lines[0], lines[-1] + 1):
        cells = cells_in_order(stream, line)
        numbers = sum(bool(stream.numeric[cell[0]]) for cell in cells)
        if len(cells) >= 2 and numbers * 2 >= len(cells):
            found[-1].append(line)
        elif sum(map(str.isalpha, stream.lines[line])) > _PROSE_LETTERS and found[-1]:
            found.append([])
    return found


def _by_spaces(stream: Stream, lines: list[int]) -> Tabulation:
    counted = by_count(stream, lines)
    if len(counted.lines) >= len(lines) - 2:
        return counted
    return by_alignment(stream, lines) or _with_a_sparse_column(stream, lines) or counted


def _with_a_sparse_column(stream: Stream, lines: list[int]) -> Tabulation | None:
    """Where some lines have one number more than the others: the column that only they fill."""
    rows = {line: cells_in_order(stream, line) for line in lines}
    counts = Counter(map(len, rows.values()))
    width = max(counts, key=lambda count: counts[count] + counts[count - 1] if counts[count] > 1 else 0)
    if counts[width] + counts[width - 1] < _NEARLY_ALL * len(lines) or not counts[width - 1]:
        return None
    ways = [
        Tabulation.of(
            {
                line: dict(enumerate(row if len(row) == width else [*row[:gap], [], *row[gap:]]))
                for line, row in rows.items()
                if width - 1 <= len(row) <= width
            }
        )
        for gap in range(width)
    ]
    return max(ways, key=lambda table: _regularity(stream, table))


def _regularity(stream: Stream, table: Tabulation) -> int:
    """How often a cell has the shape of the one above it, and takes the same step."""
    total = 0
    for tokens in (column[column >= 0] for column in table.firsts.T):
        shapes = np.array([re.sub("[0-9]", "9", text.lstrip("*")) for text in stream.words[tokens]])
        total += (shapes[1:] == shapes[:-1]).sum() + np.isclose(np.diff(stream.value[tokens], 2), 0).sum()
    return int(total)


def body_of(stream: Stream, table: Tabulation) -> Tabulation | None:
    """Without the rows of heads, and without columns of dirt."""
    texts = table.texts(stream)
    is_there = np.vectorize(lambda text: not EMPTY_MARK.fullmatch(text or " "), otypes=[bool])(texts)
    heads = [row for row in range(min(_HEAD_ROWS, len(texts) - _FEWEST_ROWS)) if _holds_heads(stream, table, row)]
    is_row = is_there.any(axis=1) & (np.arange(len(texts)) > max(heads, default=-1))
    if is_row.sum() < _FEWEST_ROWS:
        return None
    return table.part(is_row, is_there[is_row].mean(axis=0) > _STRAY_SHARE)


def _holds_heads(stream: Stream, table: Tabulation, row: int) -> bool:
    """Words stand over numbers, or most of its numbers are written unlike those in all the rows just below."""
    own, below = table.firsts[row], table.firsts[row + 1 :]
    is_number = (below >= 0) & stream.numeric[below]
    is_of_numbers = is_number.sum(axis=0) * 2 > (below >= 0).sum(axis=0)
    if (is_of_numbers & (own >= 0) & ~stream.numeric[own])[: 1 + (own[0] < 0)].any():
        return True
    compared = np.flatnonzero(is_of_numbers & (own >= 0))[1:]
    unlike = 0
    for column in compared.tolist():
        under = below[is_number[:, column], column][:_HEAD_ROWS]
        is_shorter = len(stream.text[own[column]]) < min(map(len, stream.words[under])) - 1
        is_whole = stream.value[own[column]] in (0, 1)  # a first row may print them without decimals
        is_other = stream.shown[own[column]] not in stream.shown[under] and not is_whole
        unlike += is_other or (is_shorter and not is_whole) or not stream.numeric[own[column]]
    values = stream.value[own[compared]]
    is_in_order = abs(np.sign(np.diff(values[~np.isnan(values)])).sum()) * 2 >= len(compared) - 1
    are_years = not row and not is_of_numbers[0] and len(values) > 1 and _are_years(values)
    return bool(
        are_years
        or (
            unlike * 2 > len(compared)
            and (is_in_order or np.isnan(values).all())
            and _is_odd_one_out(stream, table, row)
        )
    )


def _are_years(values: np.ndarray) -> bool:
    values = values[~np.isnan(values)]
    return len(values) > 1 and bool(((values > 1500) & (values < 2200)).all() and (np.diff(values) > 0).all())


def _is_odd_one_out(stream: Stream, table: Tabulation, row: int) -> bool:
    """Its first cell does not begin the run of arguments below it."""
    first, second, third = (
        stream.value[token] if token >= 0 else np.nan for token in table.firsts[row : row + 3, 0].tolist()
    )
    return not np.isclose(second - first, third - second)


def lines_above(stream: Stream, line: int) -> list[int]:
    return [at for at in range(line - 1, max(line - _HEAD_LINES, 0) - 1, -1) if stream.page[at] == stream.page[line]]


def titles_of(stream: Stream, above: list[int], count: int) -> list[str]:
    """From the nearest line that has words for so many columns."""
    for line in above:
        tokens = [token for token in stream.on_line(line) if not stream.is_filler[token]]
        fields: dict[int, str] = {}
        for token in tokens:
            fields[stream.field[token]] = f"{fields.get(stream.field[token], '')} {stream.text[token]}".strip()
        for titles in (
            list(fields.values()),
            re.split(r"\s{2,}", stream.lines[line].strip()),
            " ".join(fields.values()).split(),
        ):
            if len(titles) == count and any(map(str.isalpha, "".join(titles))):
                return list(titles)
    return [""] * count
