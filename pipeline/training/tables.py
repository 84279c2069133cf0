"""Print one synthetic table: ruled or open, tight or loose, with heads, labels, leaders and blanks."""

import re
from dataclasses import dataclass
from itertools import pairwise

from tabproof.extract.readers.alphabet import LEADER, WORD
from training import intruders, wording
from training.canvas import SIDE, Canvas
from training.machines import Machine
from training.typesetting import Line, Type

_PLAIN = re.compile(r"[0-9.,]+")
# What may stand in a cell that has no number: its label for the figure reader, and the ways in which it is printed.
_MARKS = {
    "-": ["—", "–", "—", "-"],
    '"': [",,", ",,", '"', "„", "“", "”"],
    "%": ["%"],
    WORD: ["trace", "nil", "do.", "Do.", "n.a.", "x", "Nil"],
}
_DOTS = ("..", "...")


@dataclass
class _Column:
    left: float
    right: float
    type: Type
    cells: list[tuple[str, Line, float]]  # each one's text, and where it starts; no text is a blank
    is_words: bool
    blank: str  # what stands in a blank cell
    has_stops: bool  # a full stop follows each number, as after a year
    ticked: float  # the share of its numbers that a clerk has marked
    hidden: tuple[float, float] | None  # what a gutter hides


class Table:
    def __init__(self, canvas: Canvas, types: list[Type], left: float, right: float, rows: int) -> None:
        """The first of the types is the body's, and the last sets some rows apart."""
        self.canvas, self.random, self.types, self.rows = canvas, canvas.random, types, rows
        random, self.size = canvas.random, types[0].size
        self.is_ruled = canvas.chance(0.35 if isinstance(types[0], Machine) else 0.62)
        self.leading = self.size * random.choice([random.uniform(1.25, 1.6), random.uniform(1.45, 2.3)])
        gutters = [(0.1, 0.45), (0.2, 0.7), (0.5, 1.5), (1, 4)] if self.is_ruled else [(0.7, 1.2), (1, 2), (1.5, 5)]
        self.gutter = (0.35, 0.7) if not self.is_ruled and canvas.chance(0.15) else random.choice(gutters)
        stressed = random.choice([0, 0, 0, 0.1, 0.3])
        self.is_stressed = [canvas.chance(stressed) for _ in range(rows)]
        self.specked = random.choice([0, 0, 0.03, 0.25])
        self.is_typed = isinstance(types[0], Machine)
        self.dot_pitch = self.size * random.choice([random.uniform(0.33, 0.75), random.uniform(0.4, 2.2)])
        self.weight, self.tone = random.choice([1, 1, 1, 2, 2, 3]), random.randint(70, 255)
        self.columns = self._columns(left, right)

    def print(self, top: float) -> float:
        """Returns where it ends."""
        if not self.columns:
            return top
        canvas, random = self.canvas, self.random
        y = self._heads(top) if canvas.chance(0.65) else top
        group = random.choice([5, 5, 3, 100, 100, 100])
        level_rules, has_shade = canvas.chance(0.07), canvas.chance(0.05)
        between_dots = not self.is_ruled and canvas.chance(0.12)
        has_dots = canvas.chance(0.7)
        baselines: list[float] = []
        for row in range(self.rows):
            if baselines and y > SIDE - 3 * self.size:
                break
            is_total = canvas.chance(0.04)
            if is_total or level_rules:
                self._level_rule(y + (self.leading - self.size) / 2 + 0.2 * self.size * is_total)
            y += self.leading + self.size * (0.5 * is_total + 0.9 * (row > 0 and row % group == 0))
            baselines.append(y)
            if has_shade and row % 2:
                middle = y - self.size / 2
                canvas.shaded.append((round(middle - self.leading / 2), round(middle + self.leading / 2)))
            for column, following in zip(self.columns, [*self.columns[1:], None], strict=True):
                end = self._cell(column, row, y)
                if following and end and (has_dots if column.is_words else between_dots):
                    stop = column.right if self.is_ruled else following.cells[row][2] - 0.25 * self.size
                    canvas.leaders(self.types[0], end + random.uniform(0, 0.2) * self.size, stop, y, self.dot_pitch)
        y += 0.7 * self.size
        if canvas.chance(0.6):
            self._level_rule(y)
        if self.is_ruled:
            self._upright_rules([top, *(baseline + 0.25 * self.size for baseline in baselines), y])
        for column in self.columns:
            if column.hidden and canvas.chance(0.6):  # the shadow of the fold
                fold = min(column.hidden, key=lambda edge: abs(edge - (column.left + column.right) / 2))
                canvas.rule(fold, top, fold, y, random.randint(1, 3), random.randint(60, 200))
        return y

    def _columns(self, left: float, right: float) -> list[_Column]:
        canvas, random = self.canvas, self.random
        columns: list[_Column] = []
        make = wording.number_column(random)
        alike = random.choice([0, 0.5, 0.95])
        has_separators = not self.is_ruled and canvas.chance(0.1)
        for attempt in range(40):
            type_ = self.types[0] if canvas.chance(0.8) else random.choice(self.types)
            make = make if canvas.chance(alike) else wording.number_column(random)
            is_words = canvas.chance(0.05 if attempt else 0.5)
            if is_words:
                count = random.randint(1, 3)
                texts = [wording.phrase(random, random.randint(1, count), 0.15) for _ in range(self.rows)]
                if canvas.chance(0.15):
                    form = random.choice(["{} No. {}", "{1} {0}", "{}, {}"])
                    texts = [form.format(text, random.randint(1, 40)) for text in texts]
                if type_.capitals_only:
                    texts = [text.upper() for text in texts]
            elif columns and not columns[-1].is_words and not self.is_ruled and canvas.chance(0.05):
                error = wording.error_column(random)
                texts, type_ = [error() for _ in range(self.rows)], columns[-1].type
                left = max(x + line.width for _, line, x in columns[-1].cells) - self.size * random.uniform(0, 0.1)
            elif has_separators and attempt % 4 == 3:
                texts, is_words = ["I"] * self.rows, True
            else:
                texts = [make() for _ in range(self.rows)]
            column = self._column(texts, type_, left, is_words)
            if column.right <= right:
                columns.append(column)
                left = column.right
            elif right - left < 5 * self.size or attempt > len(columns) + 2:
                break
        return columns

    def _column(self, texts: list[str], type_: Type, left: float, is_words: bool) -> _Column:
        canvas, random = self.canvas, self.random
        space = random.uniform(0.35, 0.85)
        types = [self.types[-1] if is_stressed and not self.is_typed else type_ for is_stressed in self.is_stressed]
        lines = [
            each.words(text, space) if is_words else each.number(text) for text, each in zip(texts, types, strict=True)
        ]
        (alignment,) = random.choices(["point", "right", "centre", "left"], [58, 29, 9, 4])
        is_errors = all(text.startswith("±") for text in texts)
        alignment = "left" if is_errors else alignment
        shares = {"right": 1.0, "centre": 0.5, "left": 0.0}
        if is_words:
            hangs = [-self.size * canvas.chance(0.15) * (len(text) > 1) for text in texts]
        elif alignment == "point":
            hangs = [_before_point(*each) for each in zip(texts, types, lines, strict=True)]
        else:
            hangs = [shares[alignment] * line.width for line in lines]
        gutter, share = self.size * random.uniform(*self.gutter), random.uniform(0.25, 0.75)
        # Columns stand further apart than the figures of one number do.
        gutter += 2 * max(type_.tracking, 0) + type_.pitch * (self.is_typed and not self.is_ruled) / 2
        if not self.is_ruled and not is_words and any(" " in text for text in texts):
            gutter += 2 * type_.group_space
        axis = left + (self.size * random.uniform(0.1, 0.5) if is_errors else gutter * share) + max(hangs)
        right = axis + max(line.width - hang for line, hang in zip(lines, hangs, strict=True)) + gutter * (1 - share)
        empty = 0 if is_words else random.choice([0, 0, 0, 0, 0.05, 0.15, 0.4, 0.8])
        cells = [
            ("" if canvas.chance(empty) else text, line, axis - hang)
            for text, line, hang in zip(texts, lines, hangs, strict=True)
        ]
        blank = random.choice(["", "", "", "", LEADER, LEADER, *_DOTS, "-", "-", "-", '"', '"', "%", WORD])
        ticked = random.choice([0.2, 0.6]) if canvas.chance(0.07) else 0
        hidden = None
        if not is_words and canvas.chance(0.03):
            first, last = axis - max(hangs), right - gutter * (1 - share)
            depth = self.size * random.uniform(0.1, 1.3)
            hidden = random.choice([(0, first + depth), (last - depth, SIDE)])
        return _Column(left, right, type_, cells, is_words, blank, canvas.chance(0.05), ticked, hidden)

    def _cell(self, column: _Column, row: int, y: float) -> float | None:
        """Returns where its text ends, if it has any."""
        canvas, type_ = self.canvas, column.type
        text, line, x = column.cells[row]
        if not text:
            self._blank(column, y)
            return None
        if column.hidden and _PLAIN.fullmatch(text):
            line, text, shift = intruders.swallowed(canvas, line, text, column.hidden[0] - x, column.hidden[1] - x)
            x += shift
            if not text.strip(".,"):
                return None
            text = text.rstrip(".,")  # as a full stop is not read
        if column.is_words:
            canvas.put(line, x, y, type_.size, wording.label_of_words(text), "words")
        else:
            canvas.put(line, x, y, type_.size, text, "words" if WORD in text else "figures")
            if column.has_stops and column.right - x - line.width > 0.4 * self.size:
                canvas.decorate(type_.words("."), x + line.width, y)
        if column.right - x - line.width > self.size and canvas.chance(0.01):
            intruders.brace(canvas, x + line.width + 0.6 * self.size, y - self.size, y + self.leading, self.size)
        if x - column.left > 2.5 * self.size and canvas.chance(
            0.02
        ):  # the rule of a subtotal that is set out beside it
            end = x - self.size * self.random.uniform(0.5, 1.2)
            canvas.rule(
                end - self.size * self.random.uniform(1.6, 3), y - self.size / 2, end, y - self.size / 2, 2, 255
            )
        if canvas.chance(self.specked):
            intruders.speck(canvas, x, x + line.width, y, self.size)
        if canvas.chance(column.ticked):
            self._mark(column, x, x + line.width, y)
        return x + line.width

    def _mark(self, column: _Column, left: float, right: float, y: float) -> None:
        if column.right - right > 0.5 * self.size and self.canvas.chance(0.7):
            intruders.tick(self.canvas, right + self.size * self.random.uniform(0.05, 0.6), y, self.size)
        else:
            intruders.underline(self.canvas, left, right, y, self.size)

    def _blank(self, column: _Column, y: float) -> None:
        canvas, random, type_, blank = self.canvas, self.random, column.type, column.blank
        middle, width = (column.left + column.right) / 2, column.right - column.left
        if blank in _MARKS:
            line = type_.words(_MARKS[blank][round(column.left) % len(_MARKS[blank])])
            if line.width < width - 0.4 * self.size:
                canvas.put(line, middle - line.width / 2, y, type_.size, blank, "words" if blank == WORD else "figures")
            return
        if blank == LEADER:
            canvas.leaders(type_, column.left + 2, column.right - 2, y, min(self.dot_pitch, width / 5.5))
        elif blank:
            dots = type_.words(blank, spread=0 if self.is_typed else random.uniform(0, 0.3))
            if dots.width > width - 0.8 * self.size:
                return
            canvas.decorate(dots, middle - dots.width / 2, y - self.size * random.choice([0, 0, 0, 0.35]))
            width = random.choice([width, dots.width + self.size])
        reach = max(width / 2 - self.size * self.random.uniform(0.1, 0.6), 0.3 * self.size)
        canvas.put(Line([], 2 * reach), middle - reach, y, type_.size, blank, "blank")

    def _heads(self, top: float) -> float:
        canvas, random = self.canvas, self.random
        type_ = random.choice(self.types)
        are_sideways, are_numbers = canvas.chance(0.2), canvas.chance(0.3)
        lines = random.randint(3, 5) if are_sideways else 1 if are_numbers else random.randint(1, 3)
        leading = type_.size * random.uniform(1.25, 1.8)
        bottom = top + lines * leading + self.size
        make = wording.number_column(random)
        spread = random.uniform(0.2, 0.7) if canvas.chance(0.12) else 0
        for column in self.columns:
            middle, width = (column.left + column.right) / 2, column.right - column.left
            count = 1 + (width > 3.5 * leading and not are_numbers) if are_sideways else random.randint(1, lines)
            room = bottom - top - self.size if are_sideways else width - self.size * (0.25 if self.is_ruled else 0.8)
            for at in range(count):
                texts = [make() if are_numbers else wording.phrase(random, words) for words in (2, 1, 1, 1)]
                texts = [text.upper() if type_.capitals_only and not are_numbers else text for text in texts]
                trials = (
                    (text, type_.number(text) if are_numbers else type_.words(text, 0.5, spread)) for text in texts
                )
                text, line = next((trial for trial in trials if trial[1].width < room), ("", Line([], 0)))
                truth = (text, "figures") if are_numbers else (wording.label_of_words(text), "words")
                offset = (at - (count - 1) / 2) * leading
                if text and are_sideways and width > 1.3 * type_.size:
                    canvas.put_sideways(line, middle + offset, bottom - 0.5 * self.size, type_.size, *truth)
                elif text and not are_sideways:
                    baseline = (top + bottom + type_.size) / 2 + offset
                    canvas.put(line, middle - line.width / 2, baseline, type_.size, *truth)
                    if are_numbers and line.width + self.size < room and canvas.chance(0.3):
                        canvas.decorate(type_.words("."), middle + line.width / 2, baseline)
        for y in (top, bottom):
            if canvas.chance(0.8):
                self._level_rule(y)
        return bottom + random.uniform(0, 0.6) * self.size

    def _level_rule(self, y: float) -> None:
        if self.is_typed and self.canvas.chance(0.4):
            left, right, type_ = self.columns[0].left, self.columns[-1].right, self.types[0]
            typed = type_.words(self.random.choice("--=") * int((right - left) / type_.pitch))
            self.canvas.decorate(typed, left, y + 0.45 * self.size)
            return
        inset = self.size * self.random.choice([0, 0, 0.15, 0.5])
        is_double = self.canvas.chance(0.12)
        for column in self.columns:
            for level in (y, y - 0.18 * self.size)[: 1 + is_double]:
                self.canvas.rule(column.left + inset, level, column.right - inset, level, self.weight, self.tone)

    def _upright_rules(self, stops: list[float]) -> None:
        """Whole, or cast with each line of type, so that the pieces neither meet nor line up."""
        canvas, random = self.canvas, self.random
        is_pieced = canvas.chance(0.35)
        lost = random.choice([0, 0, 0.2, 0.6])
        for edge in [self.columns[0].left, *(column.right for column in self.columns)]:
            weight = self.weight + 2 * canvas.chance(0.08)
            tone = min(round(self.tone * random.uniform(0.6, 1.4)), 255)
            places = (edge - 2.5, edge + 2.5) if self.gutter[0] > 0.4 and canvas.chance(0.08) else (edge,)
            if self.gutter[0] > 0.4 and canvas.chance(0.5):  # a piece of a rule is no 1
                baseline = random.choice(stops[1:-1]) - 0.25 * self.size
                canvas.put(Line([], 0.25 * self.size), edge - 0.125 * self.size, baseline, self.size, "", "blank")
            for x in places:
                drift = 0.0
                for top, bottom in pairwise(stops):
                    before, drift = drift, 0.85 * drift + random.gauss(0, 0.5)
                    if not is_pieced:
                        canvas.rule(x + before, top, x + drift, bottom, weight, tone)
                    elif not canvas.chance(lost):
                        start, end = top + random.uniform(0, 7), bottom - random.uniform(0, 7)
                        canvas.rule(x + drift, start, x + drift, end, weight, tone)


def _before_point(text: str, type_: Type, line: Line) -> float:
    """The width of what stands before the point, or before the marks and fractions that follow a whole number."""
    whole = re.split(r"\.|,(?!\d{3}|\d\d,)", text)[0].rstrip("*†‡§⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉ᵃᵇᶜᵈ)]")
    return line.width if whole == text else type_.number(whole).width
