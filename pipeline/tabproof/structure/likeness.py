"""What two printed tables have in common, which tells whether they are parts of one."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from rapidfuzz import fuzz
from rapidfuzz.distance import Indel

from tabproof.extract.readers.spelling import letters_of
from tabproof.geometry.texts import CAPTION, YEAR
from tabproof.structure.table import Role, Table

MOST = 0.8
_SAME_TEXT, _SAME_WORD = 85, 80  # of 100: readers slip
_GOES_ON = re.compile(
    r"\b(?:cont(?:inu(?:ed|a|ation|azione|aci[oó]n|ação)|'d|d|\.)|concl(?:uded|\.)|con\.|noch|fortsetzung|schlu(?:ss|ß)|suite|segue|seguito)(?!\w)",
    re.IGNORECASE,
)


def are_alike(one: str, other: str, least: int = _SAME_TEXT) -> bool:
    have_same_figures = re.findall(r"\d+", one) == re.findall(r"\d+", other)
    return have_same_figures and fuzz.ratio(one.casefold(), other.casefold()) >= least


def in_step(ours: Sequence[str], theirs: Sequence[str]) -> list[tuple[int, int]]:
    """Pair two lists of labels in their order: first equal ones, then those between them that are alike."""
    keys = [list(map(letters_of, labels)) for labels in (ours, theirs)]
    pairs: list[tuple[int, int]] = []
    for kind, start, end, other_start, other_end in Indel.opcodes(*keys).as_list():
        if kind == "equal":
            pairs += zip(range(start, end), range(other_start, other_end), strict=True)
    found = []
    for (a, b), (c, d) in pairwise([(-1, -1), *pairs, (len(ours), len(theirs))]):
        for one in range(a + 1, c):
            is_level = c - a == d - b  # so its neighbours tell which is its partner
            others = range(b + 1, d)[: 1 if is_level else None]
            other = next((at for at in others if _may_be_one(keys[0][one], keys[1][at], is_level)), None)
            if other is not None:
                found.append((one, other))
            a, b = one, other if other is not None else b + is_level
    return sorted(pairs + found)


def _may_be_one(one: str, other: str, is_level: bool) -> bool:
    if is_level and one and other and (one.startswith(other) or other.startswith(one)):
        return not one.isdigit()
    return are_alike(one, other, _SAME_WORD - 10 * is_level)


def number_of(table: Table) -> str | None:
    caption = CAPTION.match(table.title)
    return caption["number"] if caption else None


def says_it_goes_on(table: Table) -> bool:
    return bool(_GOES_ON.search(table.title))


def without_continued(text: str) -> str:
    """A title or the name of a group, as it would be where it first stands."""
    return re.sub(r"\(\W*\)", "", _GOES_ON.sub("", text)).strip(" :,—–-") or text


def have_one_title(one: Table, other: Table) -> bool | None:
    """None if the titles do not tell. One word, such as a month or a county, may be all that tells two apart."""
    years, other_years = (set(filter(YEAR.fullmatch, re.findall(r"\d+", each.title))) for each in (one, other))
    if years and other_years and years.isdisjoint(other_years) and not says_it_goes_on(other):
        return False  # each volume of a yearbook has its Table 1
    if number_of(one) and number_of(other) and not (says_it_goes_on(other) and _differ_by_number(one, other)):
        return number_of(one) == number_of(other)
    if says_it_goes_on(other) or not other.title:
        return says_it_goes_on(other) or None
    ours, theirs = one.title.casefold(), re.findall(r"\w{3,}", other.title.casefold())
    is_each_found = all(fuzz.partial_ratio(word, ours) >= _SAME_WORD for word in theirs)
    return is_each_found and are_alike(one.title, other.title)


def _differ_by_number(one: Table, other: Table) -> bool:
    """Return whether two titles are the same but for the table's number, which may be misread."""
    ours, theirs = (without_continued(CAPTION.sub("", each.title, 1)) for each in (one, other))
    return len(ours) > 20 and are_alike(ours, theirs, 95)


def heads_of_values(table: Table) -> list[str]:
    paths = table.paths
    return [" ".join(paths[at]) for at in table.columns_of(Role.VALUE)]


def have_same_heads(one: Table, other: Table) -> bool:
    """A slip may be forgiven in their words, but not in a year, and not if two have changed places."""
    ours, theirs = heads_of_values(one), heads_of_values(other)
    if len(ours) != len(theirs) or not any(ours):
        return False
    pairs = list(zip(ours, theirs, strict=True))
    if any(re.findall(r"\d{2,}", a) != re.findall(r"\d{2,}", b) for a, b in pairs):
        return False
    have_moved = any(a != b and b in ours and a in theirs for a, b in pairs)
    other_figures = [re.findall(r"\d", a) != re.findall(r"\d", b) for a, b in pairs]
    are_same = [fuzz.ratio(a, b) >= _SAME_TEXT for a, b in pairs]
    return not have_moved and bool(np.mean(other_figures) < MOST <= np.mean(are_same))


def labels_as_printed(table: Table) -> list[str]:
    columns = table.columns_of(Role.LABEL)
    return [" ".join(map(row.text, columns)) for row in table.rows if not row.is_group]


def are_neighbours(one: Table, other: Table) -> bool:
    """Whether they are of one file, or of files whose names count on, as `p9.png` and `p10.png` do."""
    first, second = (re.split(r"(\d+)", each.source) for each in (one.parts[-1], other.parts[0]))
    steps = [int(b) - int(a) for a, b in zip(first[1::2], second[1::2], strict=False) if a != b]
    return first[::2] == second[::2] and steps in ([], [1])


def runs_on(one: Table, other: Table) -> bool:
    """Whether nothing stands between the end of one and the start of the other."""
    return one.closes_page and other.opens_page and are_neighbours(one, other)
