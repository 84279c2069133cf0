"""Read one page image."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tabproof.arrays import groups
from tabproof.errors import UnreadableError
from tabproof.extract.page import ILLEGIBLE, Box, Page, Text
from tabproof.extract.readers import SURE_OF_WORDS, Reading, figures, words
from tabproof.extract.readers.alphabet import BORDER, LEADER, WORD
from tabproof.extract.readers.second_opinion import with_second_opinion
from tabproof.extract.readers.spelling import letters_of
from tabproof.extract.scan.braces import are_braces
from tabproof.extract.scan.crops import FIGURE, MARGIN
from tabproof.extract.scan.cutter import Cutter
from tabproof.extract.scan.finder import Marks, find_text
from tabproof.extract.scan.gutters import cut_at_gutters
from tabproof.extract.scan.light import INK, dark_on_light, evenly_lit, with_bands_reversed
from tabproof.extract.scan.other_pages import on_facing_page, without_show_through
from tabproof.extract.scan.pose import glyphs_of, stretched
from tabproof.extract.scan.prose import beyond_prose, leading_in, lists_pages, loose_lines_of_prose, plan_of_prose
from tabproof.extract.scan.recut import recut, short_of_a_point, touching_powers, unprinted_points, widest_gap
from tabproof.extract.scan.turning import Way, way_of
from tabproof.geometry.grids import Grid, Plan, plan_page
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.prose import LONGEST_CAPTION
from tabproof.geometry.rules import Rules
from tabproof.geometry.texts import WITH_SHARE
from tabproof.geometry.warp import Warp

_FEWEST_GLYPHS = 4
_LONGEST_CELL = 12  # in heights of a figure: a longer piece that looks like words is not tried as a number
_BLANK_ODDS = 0.03  # where the finder saw nothing, the reader must be this sure that there is something
_DITTO_ODDS = 0.8
_SPECK_ODDS = 0.15  # and this sure of dots, which are fainter
_FEWEST_ILLEGIBLE, _LEGIBLE = 30, 0.35  # numbers, and the confidence that half of them must reach
_FULL_SHARE, _STROKE_SHARE = 0.6, 0.9
_FEWEST_PACKED, _PACKED_SHARE = 8, 0.85
_MOST_RUNNERS_UP = 4
_LONG_DASH = 1.15  # in heights of a figure
_MOST_CUTS = 5  # of one piece into cells
_CODE = re.compile(r"\d[-/]\w")
_TWO_DECIMALS = re.compile(r"\d*\.\d{4,}\.\d+")  # as in 3.1763.8, which no date and no grouping explains
_UNREAD_WORD = "word"
_DOTS = ("..", "...", LEADER)
_ILLEGIBLE = (
    "its table cannot be read, and no value is taken from it. It may be handwriting, which tabproof does not read. "
    "If it is printed, it is too small, blurred or damaged, and needs a sharper image of about 300 dpi."
)
_MIRRORED = "its text is a mirror image. If this is not the back of a leaf, flip the image and run again."


@dataclass
class _Sighted:
    """Marks, with their crops and what the figure reader made of them."""

    marks: Marks
    crops: list[np.ndarray]
    readings: list[Reading]

    def __getitem__(self, is_kept: np.ndarray) -> "_Sighted":
        kept = np.flatnonzero(is_kept)
        return _Sighted(self.marks[kept], [self.crops[at] for at in kept], [self.readings[at] for at in kept])

    def __add__(self, more: "_Sighted") -> "_Sighted":
        return _Sighted(self.marks + more.marks, self.crops + more.crops, self.readings + more.readings)

    @cached_property
    def word_odds(self) -> np.ndarray:
        return np.array([sum(odds for text, odds in each.candidates if WORD in text) for each in self.readings])

    @property
    def is_figures(self) -> np.ndarray:
        """The reader sees the letters, and the finder their surroundings; both have a say."""
        by_reader, by_finder = np.clip(1 - self.word_odds, 0.001, 0.999), np.clip(self.marks.figure_odds, 0.01, 0.97)
        return by_reader * by_finder > (1 - by_reader) * (1 - by_finder)

    @property
    def blank_odds(self) -> np.ndarray:
        return np.array([dict(each.candidates).get("", 0) for each in self.readings])

    @property
    def dot_odds(self) -> np.ndarray:
        return np.array([sum(odds for text, odds in each.candidates if text in _DOTS) for each in self.readings])

    def at_a_glance(self, phrases: list[int]) -> list[str]:
        """Read some of the marks as words, with the quick recogniser alone."""
        return [each.text for each in words.read([self.crops[at] for at in phrases], [True] * len(phrases))]

    def pieces(self, texts: Sequence[str] = ()) -> Pieces:
        """Dashes and dittos make no rows or columns: a broken rule looks just like them."""
        has_digits = np.array([any(map(str.isnumeric, each.text)) for each in self.readings])
        texts = texts or [each.text.replace(WORD, _UNREAD_WORD) for each in self.readings]
        return self.marks.as_pieces(self.is_figures & has_digits, ~self.is_figures, texts)


def read_page(
    grey: np.ndarray, stretch: tuple[float, float] = (1, 1), language: str = ""
) -> tuple[Page, dict[Box, np.ndarray]]:
    """Return the page, and the crop of each number by its box.

    `stretch` makes its pixels square. `language` names the data with which Tesseract reads its words, if any.
    """
    located = _locate(dark_on_light(stretched(grey, stretch)))
    if located is None:
        return Page(), {}
    cutter, marks = located
    sighted = _with_powers_joined(cutter, _parted(cutter, _read(cutter, marks, marks)))
    sighted = sighted[sighted.blank_odds + sighted.dot_odds < 0.5]  # dots are looked for again, in the empty cells
    if not len(sighted.marks):
        return Page(), {}
    rules, plan = Rules(), plan_of_prose(sighted.pieces())
    if plan is None:
        sighted = sighted[~are_braces(sighted.marks, sighted.crops, sighted.readings)]
        rules = cutter.rules(sighted.pieces())
        sighted, plan = _cut_from_grid(cutter, sighted, rules)
    boxes = cutter.boxes(sighted.marks, stretch)
    texts = [_text(reading, box) for reading, box in zip(_final_readings(sighted, plan, language), boxes, strict=True)]
    _check_legible(plan, texts)
    pieces = sighted.pieces([each.text for each in texts])
    for grid in plan.grids:
        pieces.is_figures[grid.members] &= not _is_picture(plan, grid, texts)
    crops = {boxes[at]: sighted.crops[at] for at in np.flatnonzero(sighted.is_figures).tolist()}
    return Page(texts, pieces, rules, cutter.pose.quarter_turns), crops


def _locate(grey: np.ndarray, may_show_through: bool = True) -> tuple[Cutter, Marks] | None:
    """The page's own text, the right way up."""
    lit = evenly_lit(grey)
    size, centres = glyphs_of(lit)
    if len(centres) < _FEWEST_GLYPHS:
        return None
    if (unbanded := with_bands_reversed(grey, size)) is not grey:
        lit = evenly_lit(unbanded)
    pose, marks = find_text(lit, size, centres)
    if not len(marks):
        return None
    cutter = Cutter(lit, pose, marks.size)
    level = marks[~marks.is_sideways]
    way = way_of(cutter, level) if len(level) else Way.UPRIGHT
    if way.is_mirrored:
        front = without_show_through(grey, cutter.boxes(level))
        if front is None:
            raise UnreadableError(_MIRRORED)
        return _locate(front, may_show_through=False) if may_show_through else None
    if way is Way.UPSIDE_DOWN:
        pose, marks = find_text(lit, marks.size, centres, pose.quarter_turns + 2)
        cutter = Cutter(lit, pose, level.size)
    if not len(marks):
        return None
    marks = marks[~on_facing_page(marks, cutter.boxes(marks), grey, pose.quarter_turns)]
    return (cutter, _along_their_lines(cutter, marks)) if len(marks) else None


def _check_legible(plan: Plan, texts: list[Text]) -> None:
    """Raise UnreadableError if marks fill rows and columns, unlike those of a picture, but cannot be read."""
    numbers = [texts[at] for grid in filter(_is_full, plan.grids) for at in grid.members if plan.pieces.is_figures[at]]
    is_a_table = len(numbers) >= _FEWEST_ILLEGIBLE or any(_is_packed(plan, grid) for grid in plan.grids)
    if is_a_table and np.median([each.confidence or 0 for each in numbers]) < _LEGIBLE:
        raise UnreadableError(_ILLEGIBLE)


def _is_full(grid: Grid) -> bool:
    return len(grid.members) >= _FULL_SHARE * len(grid.levels) * len(grid.edges)


def _is_packed(plan: Plan, grid: Grid) -> bool:
    """Return whether a number stands in nearly every place of several columns. Then even a small grid is a table."""
    numbers, columns = plan.pieces.is_figures[grid.members].sum(), np.count_nonzero(~grid.is_words)
    return bool(
        _is_full(grid) and columns > 1 and numbers >= max(_FEWEST_PACKED, _PACKED_SHARE * len(grid.levels) * columns)
    )


def _is_picture(plan: Plan, grid: Grid, texts: list[Text]) -> bool:
    """Return whether a grid's marks are few or scattered, and mostly no digits that the recogniser knows."""
    is_slight = (len(grid.members) < _FEWEST_ILLEGIBLE or not _is_full(grid)) and not _is_packed(plan, grid)
    return is_slight and bool(np.median([texts[at].confidence or 0 for at in grid.members]) < _LEGIBLE)


def _along_their_lines(cutter: Cutter, marks: Marks) -> Marks:
    """Short pieces take the slope that the page has where they stand. Sideways ones may read downwards."""
    marks = marks.with_strays_upright()
    ends, sideways = marks.ends.copy(), marks[marks.is_sideways]
    if len(sideways) and way_of(cutter, sideways) is Way.UPSIDE_DOWN:
        ends[marks.is_sideways] = sideways.ends[:, ::-1]
    sags = Warp.of(marks.as_pieces(marks.figure_odds > 0.5, marks.figure_odds <= 0.5), Rules()).shift(ends)[..., 1]
    is_level = ends[:, 0, 1] == ends[:, 1, 1]
    ends[is_level, :, 1] += (sags - sags.mean(axis=1, keepdims=True))[is_level]
    return replace(marks, ends=ends)


def _read(cutter: Cutter, marks: Marks, neighbours: Marks) -> _Sighted:
    crops = cutter.crops(marks, neighbours)
    tried = np.flatnonzero((marks.figure_odds > 0.5) | (marks.lengths < _LONGEST_CELL * marks.sizes)).tolist()
    readings = dict(zip(tried, figures.read([crops[at] for at in tried]), strict=True))
    return _Sighted(marks, crops, [readings.get(at, Reading(WORD, 1.0)) for at in range(len(crops))])


def _parted(cutter: Cutter, sighted: _Sighted, cuts: int = _MOST_CUTS) -> _Sighted:
    """Cut apart what the reader takes for several cells."""
    if not cuts:
        return sighted
    columns = unprinted_points(sighted.marks, sighted.crops, [each.text for each in sighted.readings])
    for at, reading in enumerate(sighted.readings):
        if (BORDER in reading.text.strip(BORDER) and WORD not in reading.text) or _TWO_DECIMALS.fullmatch(reading.text):
            columns[at] = figures.border_in(sighted.crops[at])
        elif WITH_SHARE.fullmatch(reading.text) and (gap := widest_gap(sighted.crops[at]))[1] > FIGURE / 4:
            columns[at] = gap[0]  # the recogniser knows each half better than the pair
    is_merged = ~np.isnan(columns)
    if not is_merged.any():
        return sighted
    marks, rest = sighted.marks[is_merged], sighted[~is_merged]
    shares = np.clip((columns[is_merged] - MARGIN) * marks.sizes / FIGURE / marks.lengths, 0.1, 0.9)
    starts, ends = marks.ends.transpose(1, 0, 2)
    borders = starts + shares[:, None] * (ends - starts)
    halves = replace(marks, ends=np.stack([starts, borders], axis=1)) + replace(
        marks, ends=np.stack([borders, ends], axis=1)
    )
    return _parted(cutter, rest + _read(cutter, halves, rest.marks + halves), cuts - 1)


def _with_powers_joined(cutter: Cutter, sighted: _Sighted) -> _Sighted:
    """Read a power of ten in brackets together with the digits that it touches, as in `(-2)1.83156`."""
    before, after = touching_powers(sighted.marks, [reading.text for reading in sighted.readings]).T
    if not len(before):
        return sighted
    ends = np.stack([sighted.marks.ends[before, 0], sighted.marks.ends[after, 1]], axis=1)
    wholes = replace(sighted.marks[after], ends=ends)
    rest = sighted[~np.isin(np.arange(len(sighted.marks)), np.r_[before, after])]
    return rest + _read(cutter, wholes, rest.marks + wholes)


def _cut_from_grid(cutter: Cutter, sighted: _Sighted, rules: Rules) -> tuple[_Sighted, Plan]:
    plan = plan_page(sighted.pieces(), rules)
    was_figures = sighted.is_figures
    sighted.marks.figure_odds[_among_numbers(plan)] = 1
    sighted.marks.figure_odds[_separators(plan, sighted)] = 0
    plan = plan if (sighted.is_figures == was_figures).all() else plan_page(sighted.pieces(), rules)
    merged, parts = cut_at_gutters(plan, sighted.marks, sighted.crops, sighted.at_a_glance)
    if len(merged):
        rest = sighted[~np.isin(np.arange(len(sighted.marks)), merged)]
        sighted = rest + _read(cutter, parts, rest.marks + parts)
        plan = plan_page(sighted.pieces(), rules)
    dropped, cells, gaps = recut(plan)
    short, longer = short_of_a_point(plan, [each.text for each in sighted.readings])
    is_whole = ~np.isin(short, dropped)
    short, longer = short[is_whole], longer[is_whole]
    kept = sighted[~np.isin(np.arange(len(sighted.marks)), np.r_[dropped, short])]
    cells += longer
    neighbours = kept.marks + cells
    overlooked = _read(cutter, gaps, neighbours + gaps)
    is_dots = np.array([each.text in _DOTS for each in overlooked.readings], dtype=bool)
    is_dots &= overlooked.blank_odds < _SPECK_ODDS
    overlooked = overlooked[is_dots | (overlooked.blank_odds + overlooked.dot_odds < _BLANK_ODDS)]
    if not len(dropped) and not len(cells) and not len(overlooked.marks):
        return sighted, plan
    sighted = kept + _read(cutter, cells, neighbours) + overlooked
    return sighted, plan_page(sighted.pieces(), rules)


def _among_numbers(plan: Plan) -> np.ndarray:
    """The pieces in columns of numbers, where an old-style 10 is likelier than the word IO."""
    return np.concatenate([[], *(each.members[~each.is_words[each.columns]] for each in plan.grids)]).astype(int)


def _separators(plan: Plan, sighted: _Sighted) -> np.ndarray:
    """The pieces in columns of the letter I, which some typewriters also use for 1."""
    is_stroke = np.array([each.text in ("1", WORD) for each in sighted.readings])
    columns = [grid.members[column] for grid in plan.grids for column in groups(grid.columns)]
    letters = [
        column
        for column in columns
        if is_stroke[column].mean() > _STROKE_SHARE and np.median(sighted.word_odds[column]) > 0.5
    ]
    return np.concatenate([[], *letters]).astype(int)


def _final_readings(sighted: _Sighted, plan: Plan, language: str) -> list[Reading]:
    """Paragraphs are not read: they would take longer than all else. Beside a table, a short one may be its caption.

    The end of a paragraph over a table, and text that is remote from all tables, get only the quick recogniser.
    """
    is_remote, is_in_paragraph = beyond_prose(plan), plan.paragraph_lines > 1
    if not is_remote.all() and lists_pages(plan, sighted.at_a_glance):
        is_remote[:] = True
    is_passed_over = (plan.paragraph_lines > LONGEST_CAPTION) | (is_remote & is_in_paragraph)
    is_passed_over |= is_remote & loose_lines_of_prose(plan)
    is_introduction = is_passed_over & leading_in(plan) & ~is_remote.all()
    is_passed_over, is_remote = is_passed_over & ~is_introduction, is_remote | is_introduction
    phrases = np.flatnonzero(~sighted.is_figures & ~is_passed_over).tolist()
    numbers = np.flatnonzero(sighted.is_figures).tolist()
    crops = [sighted.crops[at] for at in numbers]
    settled = figures.reconsider(crops, [sighted.readings[at] for at in numbers])
    settled = with_second_opinion(crops, list(map(_as_number, settled)))
    readings = dict(zip(numbers, map(_with_its_mark, settled, crops), strict=True))
    phrases += [at for at in _numbers_that_name(plan, readings) if not is_remote[at]]
    as_words = words.read([sighted.crops[at] for at in phrases], is_remote[phrases].tolist(), language)
    for at, reading in zip(phrases, as_words, strict=True):
        if at in readings:
            readings[at] = _as_a_name(readings[at], reading)
        else:
            readings[at] = reading if reading.text else Reading(ILLEGIBLE, 0.0)
    return [readings.get(at, Reading("", 0.0)) for at in range(len(sighted.marks))]


def _numbers_that_name(plan: Plan, readings: dict[int, Reading]) -> list[int]:
    """Return the doubtful numbers among headers and labels, and all dates and codes there, which may hold letters."""
    is_value, is_label = np.zeros((2, len(plan.pieces)), dtype=bool)
    for grid in plan.grids:
        is_label[grid.members] = (grid.columns == 0) | grid.is_words[grid.columns]
        is_value[grid.members] = ~grid.is_words[grid.columns] & (grid.rows >= max(grid.head_rows, 1))
    is_name = is_label | ~is_value
    return [
        at
        for at, reading in readings.items()
        if (is_label[at] and _CODE.search(reading.text))
        or (is_name[at] and reading.confidence < SURE_OF_WORDS and any(map(str.isnumeric, reading.text)))
    ]


def _as_a_name(as_digits: Reading, as_words: Reading) -> Reading:
    """Combine two readings of a header or label. Only the word recognisers can see a letter in a code."""
    same = [text for text, _ in as_digits.candidates if letters_of(text) == letters_of(as_words.text)]
    if same[:1] == [as_digits.text]:
        return as_digits._replace(confidence=max(as_digits.confidence, as_words.confidence))
    is_a_code = bool(_CODE.search(as_digits.text) and _CODE.search(as_words.text))
    has_letters = as_digits.confidence < 0.5 and any(map(str.isalpha, as_words.text))
    if as_words.confidence >= SURE_OF_WORDS and (same or is_a_code or has_letters):
        doubt = as_digits.confidence * (1 - as_words.confidence)
        return Reading(same[0] if same else as_words.text, as_words.confidence, ((as_digits.text, doubt),))
    return as_digits._replace(confidence=min(as_digits.confidence, 1 - as_words.confidence)) if is_a_code else as_digits


def _as_number(reading: Reading) -> Reading:
    """The candidates that are one number. If there are none, the ink is still no blank."""
    candidates = (each for each in reading.candidates if each[0] not in ("", "."))  # one dot is a speck, or one of two
    odds = {text: odds for text, odds in candidates if WORD not in text and BORDER not in text}
    return Reading.of(odds) if odds else Reading(ILLEGIBLE, 0.0)


def _with_its_mark(reading: Reading, crop: np.ndarray) -> Reading:
    """A lone dash keeps its length. A ditto repeats a number, so faint dots are not taken for one."""
    if not reading.text.strip('".') and '"' in reading.text and reading.confidence < _DITTO_ODDS:
        return Reading("..", reading.confidence)
    if reading.text != "-":
        return reading
    length = np.count_nonzero((crop[MARGIN:-MARGIN] < INK).any(axis=0))
    return reading._replace(text="—") if length > _LONG_DASH * FIGURE else reading


def _text(reading: Reading, box: Box) -> Text:
    others = tuple((text, round(odds, 4)) for text, odds in reading.others[:_MOST_RUNNERS_UP])
    return Text(reading.text, box, round(min(reading.confidence, 1.0), 4), others)
