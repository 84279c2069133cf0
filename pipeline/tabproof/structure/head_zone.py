"""Part what stands above a grid into its heads, the lines that open its body, and the rest."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tabproof.arrays import groups
from tabproof.geometry.grids import Grid, Plan
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.scale import HALF_A_LINE, LONG_LINE, MARGIN
from tabproof.geometry.texts import CAPTION, FIGURE, UNITS

# In heights of a figure:
_REACH = 50  # above the first row
_NEXT_LINE, _NEAR, _WIDEST_GAP, _WIDEST_RULED_GAP = 1.35, 2, 3.2, 6.5
_MOST_OPENING, _LINES_IN_A_BOX = 4, 3
_PARTLY_RULED = 0.3
_ABBREVIATIONS = re.compile(r"(?:[a-z]{1,3}[.,] ?)+")  # units that are not listed, or were misread


@dataclass
class Band:
    """Pieces that share some of their height: a line, or several that are staggered."""

    members: np.ndarray
    pieces: Pieces
    top: float
    bottom: float
    over_values: Pieces  # those that are not over the labels
    has_uprights: bool  # the rules between the columns reach up to it

    @property
    def is_in_stub(self) -> bool:
        return len(self.over_values) < len(self.pieces)


@dataclass
class Zones:
    plan: Plan
    grid: Grid
    first_value: int  # the first column after the labels
    first_level: float  # that of the first row with values
    is_free: np.ndarray  # of the page's pieces
    is_reserved: np.ndarray  # those that seem to be in another grid

    def parted(self, more_lines: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the positions of the headers, and of the lines between those and the first row.

        With `more_lines`, the headers reach so much higher than the layout alone suggests. With -1, they end at
        the first wide gap.
        """
        lowest = next((at for at in range(len(self.bands))[: _MOST_OPENING + 1] if self._is_lowest_head(at)), None)
        if lowest is None and more_lines > 0:
            lowest = next(
                (at for at, band in enumerate(self.bands[: _MOST_OPENING + 1]) if len(band.over_values)), None
            )
            more_lines -= 1
        if lowest is None:
            return _members([]), _members(self._opening_of_headless())
        end = lowest + 1
        while end < len(self.bands) and self._goes_on_up(end) and not (more_lines < 0 and self._is_set_off(end)):
            end += 1
        end = min(end + max(more_lines, 0), len(self.bands))
        while lowest and self._ends_the_stub_head(lowest - 1):
            lowest -= 1
        heads = _members(self.bands[lowest:end])
        is_lead_in = self._lead_in(heads)
        is_body = self._under_the_rule(heads, lowest, end) | (is_lead_in & np.isin(heads, self.bands[lowest].members))
        return heads[~is_body & ~is_lead_in], np.r_[_members(self.bands[:lowest]), heads[is_body]]

    def parted_fields(self) -> tuple[np.ndarray, np.ndarray]:
        """The same for delimited text, where a title and a group's name each stand alone in the first field."""
        are_heads = [len(band.pieces) > 1 or band.pieces.left[0] > self.grid.edges[0, 1] for band in self.bands]
        if len(self.grid.edges) == 1:
            are_heads[:1] = [True]
        if True not in are_heads[: _MOST_OPENING + 1]:
            return _members([]), _members([])
        lowest = are_heads.index(True)
        end = next((at for at in range(lowest + 1, len(are_heads)) if not are_heads[at]), len(are_heads))
        while end - lowest > 1 and self._gap_under(end - 1) > _NEXT_LINE * self.size and not self._are_units(end - 2):
            end -= 1  # a blank line parts a preamble from the heads
        return _members(self.bands[lowest:end]), _members(self.bands[:lowest])

    @property
    def size(self) -> float:
        return self.grid.size

    @cached_property
    def width(self) -> tuple[float, float]:
        return float(self.grid.edges.min()), float(self.grid.edges.max())

    @cached_property
    def stub_end(self) -> float:
        edges = self.grid.edges
        if not self.first_value:
            return edges[0, 0] - 4 * MARGIN * self.size
        end, start = edges[self.first_value - 1, 1], edges[self.first_value, 0]
        uprights = self.plan.rules.uprights(self.first_level - _WIDEST_GAP * self.size, self.first_level)
        uprights = uprights[(uprights > end - self.size) & (uprights < start)]
        return float(uprights[-1]) if len(uprights) else max(end, (end + start) / 2 - MARGIN * self.size)

    @cached_property
    def bands(self) -> list[Band]:
        """Upwards from the body, as far as they may be the table's."""
        bands: list[Band] = []
        for band in self._bands_above():
            if any(CAPTION.match(text) or FIGURE.match(text) for text in band.pieces.texts):
                return self._without_rest_of_caption(bands, band)
            if self._is_far(band, bands) or self._is_foreign(band) or self._is_in_another_box(band, bands):
                break
            if self.is_free[band.members].any():
                bands.append(self._band(band.members[self.is_free[band.members]], band.top, band.bottom))
        return bands

    def _bands_above(self) -> list[Band]:
        pieces, grid, margin = self.plan.pieces, self.grid, MARGIN * self.size
        near = pieces.between(self.first_level - _REACH * self.size, self.first_level - 0.6 * self.size)
        nearby = pieces[near]
        is_over = (
            nearby.overlaps(min(self.width[0], grid.ruled[0]) - margin, max(self.width[1], grid.ruled[1]) + margin) > 0
        )
        is_within = (nearby.x > grid.walls[0]) & (nearby.x < grid.walls[1])
        is_kept = (
            is_over & is_within & (nearby.is_figures | nearby.is_words | nearby.match(UNITS) | (nearby.texts == "&"))
        )
        halves = np.where(nearby.is_sideways, (nearby.bottom - nearby.top) / 2, HALF_A_LINE * nearby.sizes)
        order = np.flatnonzero(is_kept)[np.argsort(-(nearby.y + halves)[is_kept], kind="stable")]
        near, tops, bottoms = near[order], (nearby.y - halves)[order], (nearby.y + halves)[order]
        is_first = np.r_[True, bottoms[1:] < np.minimum.accumulate(tops)[:-1]][: len(near)]
        return [self._band(near[each], tops[each].min(), bottoms[each].max()) for each in groups(np.cumsum(is_first))]

    def _band(self, members: np.ndarray, top: float, bottom: float) -> Band:
        in_band, edges = self.plan.pieces[members], self.grid.edges
        uprights = self.plan.rules.uprights((top + bottom) / 2, (top + bottom) / 2)
        is_a_title = in_band.right - in_band.left > 2 * LONG_LINE * self.size  # whose letters' stems pass for rules
        uprights = uprights[(in_band[is_a_title].overlaps(uprights, uprights) < 0).all(axis=1)]
        has_uprights = bool(((uprights > edges[0].mean()) & (uprights < edges[-1, 0])).any())
        return Band(members, in_band, top, bottom, in_band[in_band.x > self.stub_end], has_uprights)

    def _is_far(self, band: Band, below: list[Band]) -> bool:
        floor = below[-1].top if below else self.first_level - HALF_A_LINE * self.size
        is_ruled = self.plan.rules.share(band.bottom, floor, *self.width) > _PARTLY_RULED
        has_heads = any(len(each.over_values) > 1 for each in below)
        widest = _WIDEST_GAP if has_heads and not is_ruled else _WIDEST_RULED_GAP
        return floor - band.bottom > (2 * _WIDEST_RULED_GAP if band.has_uprights else widest) * self.size

    def _is_in_another_box(self, band: Band, below: list[Band]) -> bool:
        """Return whether a line stands between rules of its own, while the headers' rules end under it."""
        is_ruled = [each.has_uprights for each in below]
        return band.has_uprights and any(is_ruled) and not is_ruled[-1] and bool(band.pieces.is_figures.any())

    def _is_foreign(self, band: Band) -> bool:
        """Prose, or the rows of another table. Within the rules, a few figures are only parts of heads."""
        is_taken = (self.is_reserved | ~self.is_free)[band.members]
        if band.has_uprights and not self.plan.paragraph_lines[band.members].all():
            return bool((is_taken & band.pieces.is_figures).sum() >= max(len(self.grid.edges) / 3, 2))
        return bool(is_taken.any() or self.plan.paragraph_lines[band.members].any() or self._is_a_sentence(band))

    def _is_a_sentence(self, band: Band) -> bool:
        """Too short to pass for a paragraph: a line of prose that juts out of the table, or the end of one."""
        if len(band.pieces) > 1:
            return False
        in_band, pieces = band.pieces, self.plan.pieces
        above = pieces[pieces.between(band.top - 2 * _NEXT_LINE * self.size, band.top)]
        lines = in_band + above[np.abs(above.left - in_band.left[0]) < self.size / 2]
        is_long = (lines.right - lines.left > LONG_LINE * self.size) & (
            lines.right > self.grid.edges[self.first_value, 0]
        )
        juts_out = lines.left < self.width[0] - self.size / 2
        ends_one = is_long[1:].any() and in_band.texts[0][:1].islower() and in_band.right[0] < self.stub_end
        return bool((is_long & juts_out).any() or ends_one)

    def _without_rest_of_caption(self, bands: list[Band], caption: Band) -> list[Band]:
        """Its further lines follow closely, centred under it or flush with it."""
        left, right = caption.pieces.left.min(), caption.pieces.right.max()
        while len(bands) > 1 and len(bands[-1].pieces) == 1:
            band, gap = bands[-1], bands[-1].top - caption.bottom
            offset = min(abs(band.pieces.x[0] - (left + right) / 2), abs(band.pieces.left[0] - left))
            is_ruled_off = self.plan.rules.part(caption.bottom, band.top, *self.width)
            if offset > self.size or is_ruled_off or gap > min(_NEXT_LINE * self.size, bands[-2].top - band.bottom):
                break
            caption = bands.pop()
        return bands

    def _gap_under(self, at: int) -> float:
        return self.bands[at - 1].top - self.bands[at].bottom

    def _crosses_stub(self, band: Band) -> bool:
        in_band, first = band.pieces, self.grid.edges[self.first_value]
        is_long = in_band.right - in_band.left > 1.5 * np.ptp(first) + _NEAR * self.size
        begins_in_stub = in_band.left < min(self.stub_end, first.mean()) - _NEAR * self.size
        return bool((is_long & begins_in_stub & (in_band.right > first.mean())).any())

    def _crosses_blocks(self, band: Band) -> bool:
        """Whether it runs over both labels and values of a later block, as no lowest head does."""
        covers = band.pieces.overlaps(*self.grid.edges.T) > self.size
        begins_block = self.grid.is_words[1:-1] & ~self.grid.is_words[:-2] & ~self.grid.is_words[2:]
        is_across = ((covers[:-2] | covers[2:]) & covers[1:-1] & begins_block[:, None]).any()
        return bool(is_across and self.grid.is_words[0] and self.first_value == 1 and not band.has_uprights)

    def _is_ruled_under(self, at: int) -> bool:
        floor = self.bands[at - 1].top if at else self.first_level
        return self.plan.rules.part(self.bands[at].bottom, floor, *self.width)

    def _is_ruled_over(self, at: int) -> bool:
        top = self.bands[at].top
        ceiling = self.bands[at + 1].bottom if at + 1 < len(self.bands) else top - _WIDEST_GAP * self.size
        return self.plan.rules.part(ceiling, top, *self.width)

    def _columns_under(self, pieces: Pieces) -> int:
        return int((pieces.overlaps(*self.grid.edges.T) > 0).any(axis=1).sum())

    def _are_units(self, at: int) -> bool:
        over = self.bands[at].over_values
        return bool(over.match(UNITS).any() or len(set(over.texts)) < len(over))

    def _is_lowest_head(self, at: int) -> bool:
        """Several phrases over the values are heads. One alone may be a group's name, or a title."""
        band = self.bands[at]
        over = band.over_values
        if self._crosses_blocks(band) or (self._crosses_stub(band) and len(over) <= 2):
            return False
        if len(over) != 1:
            return len(over) > 1
        if over.match(UNITS).all():
            return True
        count_above = len(self.bands[at + 1].over_values) if at + 1 < len(self.bands) else 0
        if count_above and self._is_ruled_over(at):
            return band.has_uprights and self._is_ruled_under(at)
        if count_above > 1:
            is_next_line = self._gap_under(at + 1) < _NEXT_LINE * self.size
            return self._is_ruled_under(at) or (is_next_line and self._columns_under(over) <= 1)
        are_few = len(self.grid.edges) - self.first_value <= 2
        return band.is_in_stub or band.has_uprights or (are_few and self._columns_under(over) > 0)

    def _ends_the_stub_head(self, at: int) -> bool:
        is_over_the_rule = self._is_ruled_under(at) and not self._is_ruled_over(at)
        return is_over_the_rule or bool(self.bands[at].pieces.match(UNITS).mean() >= 0.5)

    def _is_set_off(self, at: int) -> bool:
        return not self.bands[at].has_uprights and self._gap_under(at) > _NEXT_LINE * self.size

    def _goes_on_up(self, at: int) -> bool:
        band, below = self.bands[at], self.bands[at - 1]
        over, gap = band.over_values, self._gap_under(at) / self.size
        if band.has_uprights:
            return True
        if self._crosses_stub(band):
            return False
        is_boxed = any(map(self._is_ruled_over, range(len(self.bands))[at : at + _LINES_IN_A_BOX]))
        if self._is_ruled_under(at):
            if len(over) > 1 and (self._are_units(at - 1) or (gap < _NEAR and not band.is_in_stub)):
                return True
            return bool(len(over)) and is_boxed and not below.has_uprights
        if not len(over):
            return is_boxed or (below.is_in_stub and gap < 1)
        is_underlined = self.plan.rules.share(band.bottom, below.top, over.left[0], over.right[0]) > 1 - _PARTLY_RULED
        if len(band.pieces) > 1 or is_boxed or is_underlined or (gap < _NEXT_LINE and self._columns_under(over) <= 1):
            return True
        # A title is centred on the whole table, and a head on its values.
        middle_of_values = (self.grid.edges[self.first_value, 0] + self.width[1]) / 2
        return bool(gap < _NEAR and abs(over.x[0] - middle_of_values) <= abs(over.x[0] - np.mean(self.width)))

    def _lead_in(self, heads: np.ndarray) -> np.ndarray:
        """What ends with a dash over the labels is the first group's name, or the end of a sentence."""
        in_heads = self.plan.pieces[heads]
        return np.array([text.endswith(("—", ":-")) for text in in_heads.texts], dtype=bool) & (
            in_heads.x < self.stub_end
        )

    def _under_the_rule(self, heads: np.ndarray, lowest: int, end: int) -> np.ndarray:
        """Units often stand under the rule, level with the first group's name, which is no head."""
        in_heads = self.plan.pieces[heads]
        rules = self.plan.rules.levels(self.bands[end - 1].bottom, self.bands[lowest].top, *self.width, self.size / 2)
        is_in_stub, is_under = in_heads.x < self.stub_end, in_heads.y > (rules[-1] if rules else np.inf)
        has_stub_head = (is_in_stub & ~is_under).any() and not self._is_ruled_under(lowest) and self.grid.is_words[0]
        return is_in_stub & is_under & ~in_heads.match(UNITS) & ~in_heads.match(_ABBREVIATIONS) & has_stub_head

    def _opening_of_headless(self) -> list[Band]:
        """The line over the first label may begin that label, or name its group."""
        if not self.bands or not self.first_value:
            return []
        band = self.bands[0]
        is_next_line = self.first_level - band.bottom < (_NEXT_LINE + 2 * HALF_A_LINE) * self.size
        is_flush = -_WIDEST_RULED_GAP < (band.pieces.left.min() - self.width[0]) / self.size < MARGIN
        is_over_labels = not len(band.over_values) and not self._crosses_stub(band)
        return [band] if is_next_line and is_flush and is_over_labels else []


def _members(bands: list[Band]) -> np.ndarray:
    return np.concatenate([np.empty(0, dtype=int), *(band.members for band in bands)])
