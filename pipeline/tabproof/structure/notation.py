"""How each column writes its numbers, told from all its cells and its table's. No spec and no value is consulted."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from math import log
from typing import NamedTuple

from tabproof.arrays import Position
from tabproof.extract.page import Text

_MISFIT = 0.01  # how often a cell is not written as its column's others are
_ODD_DRESS = 0.2  # the fit of a sign or a mark that no other cell of the column has
_FEWEST_ALIKE, _ODD = 8, 0.9  # a cell that is unlike so many in its column, and unlike its row, is no surer than this
_UNNAMED_FIT = 0.1  # of whatever the reader did not name
_UNGROUPED_FITS = {4: 0.3, 5: 0.05}  # of a number with so many figures, or more, and no separator among grouped ones
# In natural logarithms of odds:
_FOR_A_COMMA, SETTLED, OWN_MARK = 2, 6, 8  # for a table; for it to be beyond doubt; for a column to differ from it
_ROW_SAY = 4  # where columns mix their places, as with counts over shares, a row shifts the odds this much at most
_DRESSED = re.compile(
    r"[-−–+±$£€(\[<>*†]* ?([.,]?[0-9](?:[0-9.,' ]*[0-9])?)(?:[Ee][-−+]?[0-9]{1,3})? ?[%°)\]*†‡§⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈ]*"
)
_AS_SHAPE = str.maketrans("12345678·\u2009\u202f\xa0", "99999999.   ")


class Marks(NamedTuple):
    decimal: str
    thousands: str


PLAIN = Marks(".", "")
_ALL_MARKS = [Marks(decimal, each) for decimal in ".," for each in ("", ",", " ", ".", "'") if each != decimal]


class ColumnNotation(NamedTuple):
    marks: Marks
    places: int | None  # the commonest; None if it holds no number
    open_example: str  # one of its numbers, if nothing tells whether their mark parts thousands or decimals
    ambiguous_example: str  # the same, whatever the table's other columns say
    scores: dict[Marks, float]  # the log likelihood of its numbers under each pair of marks

    @property
    def doubt(self) -> str:
        mark = "comma" if "," in self.open_example else "point"
        taken = "part the thousands" if self.marks.thousands in (",", ".") else "be the decimal mark"
        return f"The {mark} in {self.open_example} may part thousands or decimals. It is taken to {taken}."


class _Form(NamedTuple):
    places: int
    lacks_nought: bool  # as .5 does


def notations_of(columns: Sequence[Sequence[Text]]) -> list[ColumnNotation]:
    """The columns of one table."""
    shapes = list(map(_shapes_in, columns))
    scores = [{marks: _score(of_column, marks) for marks in _ALL_MARKS} for of_column in shapes]
    comma_lead = sum(best_score(of_column, ",") - best_score(of_column, ".") for of_column in scores)
    usual_decimal = "," if comma_lead > _FOR_A_COMMA else "."
    totals = {marks: sum(of_column[marks] for of_column in scores) for marks in _ALL_MARKS}
    notations = []
    for column, own_shapes, of_column in zip(columns, shapes, scores, strict=True):
        standing = {marks: of_column[marks] - OWN_MARK * (marks.decimal != usual_decimal) for marks in _ALL_MARKS}
        marks = max(_ALL_MARKS, key=lambda marks: (round(standing[marks], 1), round(totals[marks], 1)))
        commonest = _forms(own_shapes, marks).most_common(1)
        is_open = _is_open(own_shapes)
        # A table that may have decimal points is taken to, without a word.
        could_be_either = ",." if comma_lead > _FOR_A_COMMA / 2 else ","
        examples = (each.text for each in column if set(could_be_either) & set(_shape(each.text) or ""))
        open_example = next(examples, "") if abs(comma_lead) < SETTLED and is_open else ""
        with_a_mark = (content.text for content in column if {",", "."} & set(_shape(content.text) or ""))
        places, ambiguous = commonest[0][0].places if commonest else None, next(with_a_mark, "") if is_open else ""
        notations.append(ColumnNotation(marks, places, open_example, ambiguous, of_column))
    return notations


def with_notation(cells: Mapping[Position, Text], notations: Sequence[ColumnNotation]) -> dict[Position, Text]:
    """Return the cells that were read with odds, weighed by how well they fit. No reading is added."""
    if all(cell.confidence is None for cell in cells.values()):  # a text has one reading of each cell
        return {}
    forms = {place: _form(_shape(cell.text), notations[place[1]].marks)[0] for place, cell in cells.items()}
    in_column: dict[int, Counter] = defaultdict(Counter)
    in_row: dict[int, Counter] = defaultdict(Counter)
    for (row, column), form in forms.items():
        if form:
            in_column[column][form] += 1
            in_row[row][form] += 1
    in_table: Counter = sum(in_column.values(), Counter())
    shares = {form: count / in_table.total() for form, count in in_table.items()}

    dresses: dict[int, Counter] = defaultdict(Counter)
    for (_, column), cell in cells.items():
        dresses[column].update(_dress(cell.text))

    def weighed(place: Position, cell: Text) -> Text:
        column, row, as_read = in_column[place[1]], in_row[place[0]], forms[place]
        if not cell.others and (column[as_read] > 1 or row[as_read] > 1):  # as most are
            return cell
        column, row = (_without(counts, [as_read]) for counts in (column, row))
        if column and cell.others:
            in_its_row = row.total()
            usual = {form: count * _row_factor(row[form], in_its_row * shares[form]) for form, count in column.items()}
            cell = _weighed(cell, notations[place[1]].marks, usual, _without(dresses[place[1]], _dress(cell.text)))
        form = _form(_shape(cell.text), notations[place[1]].marks)[0]
        is_odd = column.total() >= _FEWEST_ALIKE and form not in column and form not in row
        return cell._replace(confidence=min(cell.confidence or 0, _ODD)) if is_odd else cell

    with_odds = ((place, cell) for place, cell in cells.items() if cell.confidence is not None)
    return {place: weighed(place, cell) for place, cell in with_odds if _shape(cell.text)}


def _without(counts: Counter, once_each: Iterable[object]) -> Counter:
    """A cell has no say about itself."""
    rest = counts.copy()
    for key in once_each:
        rest[key] -= 1
        if rest[key] <= 0:
            del rest[key]
    return rest


def _dress(text: str) -> set[str]:
    """The signs and marks around its figures, which a speck may mimic."""
    return set(text) - set("0123456789., ")


def _row_factor(count: int, expected: float) -> float:
    """How much commoner a form is in a row than in its table."""
    return min(max((count + 0.5) / (expected + 0.5), 1 / _ROW_SAY), _ROW_SAY)


def _weighed(cell: Text, marks: Marks, usual: dict[_Form, float], dresses: Counter) -> Text:
    total = sum(usual.values())

    def fit(text: str) -> float:
        form, grouping = _form(_shape(text) or _shape(cell.text), marks)  # notation says nothing of what is no number
        is_dressed_oddly = bool(_shape(text) or text == "∞") and not _dress(text) <= dresses.keys()
        return (_MISFIT + (grouping * usual.get(form, 0) / total if form else 0)) * (
            _ODD_DRESS if is_dressed_oddly else 1
        )

    weights = {text: odds * fit(text) for text, odds in cell.candidates}
    unnamed = max(1 - sum(odds for _, odds in cell.candidates), 0) * _UNNAMED_FIT
    whole = sum(weights.values()) + unnamed
    (best, odds), *others = sorted(((text, round(each / whole, 4)) for text, each in weights.items()), key=_by_odds)
    first = cell.raw or cell.text
    return Text(best, cell.box, odds, tuple(others), "" if best == first else first)


def _by_odds(candidate: tuple[str, float]) -> float:
    return -candidate[1]


def _shapes_in(column: Sequence[Text]) -> Counter:
    """Count the cells of a column by the shapes of their likely readings."""
    if any(content.confidence is not None or content.others for content in column):
        return Counter(map(_shaped, column))
    shapes: Counter = Counter()
    in_nines = "\0".join(content.text for content in column).translate(_AS_SHAPE)  # all at once, for speed
    for text, count in Counter(in_nines.split("\0") if column else ()).items():
        shapes[((shape, 1.0),) if (shape := _shape_of_nines(text)) else ()] += count
    return shapes


def _shaped(content: Text) -> tuple[tuple[str, float], ...]:
    likely = [(_shape(text), round(odds, 2)) for text, odds in content.candidates if odds >= _MISFIT]
    return tuple((shape, odds) for shape, odds in likely if shape)


def _shape(text: str) -> str | None:
    """Return a text's digits and separators, with every digit a 9 except a leading 0; or None if it is no number."""
    return _shape_of_nines(text.translate(_AS_SHAPE))


@lru_cache(maxsize=1 << 14)
def _shape_of_nines(text: str) -> str | None:
    match = _DRESSED.fullmatch(text)
    return match and match[1][0] + match[1][1:].replace("0", "9")


@cache
def _form(shape: str | None, marks: Marks) -> tuple[_Form | None, float]:
    """How a shape is read with these marks, if it can be; and how well its grouping suits them."""
    whole, mark, decimals = (shape or "").partition(marks.decimal)
    if not shape or (mark and not re.fullmatch(r"9+(?: 9+)*", decimals)):
        return None, 0
    form = _Form(decimals.count("9"), not whole)
    if re.fullmatch("[09]*", whole):
        return form, _UNGROUPED_FITS.get(min(len(whole), 5), 1) if marks.thousands else 1
    separator = re.escape(marks.thousands)
    groups = rf"9{{1,3}}(?:{separator}999)+|9{{1,2}}(?:{separator}99)+{separator}999"  # the second is lakhs and crores
    return (form, 1) if marks.thousands and re.fullmatch(groups, whole) else (None, 0)


def _forms(shapes: Counter, marks: Marks) -> Counter:
    counts: Counter = Counter()
    for candidates, count in shapes.items():
        for shape, odds in candidates:
            if form := _form(shape, marks)[0]:
                counts[form] += count * odds
    return counts


def _score(shapes: Counter, marks: Marks) -> float:
    """The log likelihood of a column. Marks that give all its numbers the same places explain it best."""
    shapes = Counter({candidates: count for candidates, count in shapes.items() if not _is_zero(candidates)})
    forms = _forms(shapes, marks)
    total, score = forms.total() or 1, 0.0
    for candidates, count in shapes.items():
        fits = [(_form(shape, marks), odds) for shape, odds in candidates]
        score += count * log(_MISFIT + sum(odds * grouping * forms[form] / total for (form, grouping), odds in fits))
    return score


def _is_zero(candidates: tuple[tuple[str, float], ...]) -> bool:
    """A zero is often printed without the places of its column, so it tells nothing of the notation."""
    return bool(candidates) and candidates[0][0] == "0"


def count_grouped(column: Sequence[Text], marks: Marks) -> int:
    """Return how many of a column's numbers hold the thousands separator."""
    shapes = (_shape(content.text) or "" for content in column) if marks.thousands else ()
    return sum(marks.thousands in shape.partition(marks.decimal)[0] for shape in shapes)


def best_score(scores: dict[Marks, float], decimal: str) -> float:
    return max(score for marks, score in scores.items() if marks.decimal == decimal)


def _is_open(shapes: Counter) -> bool:
    """Whether every number of a column can be read with either decimal mark."""
    firsts = {candidates[0][0] for candidates in shapes if candidates}
    return all(_form(shape, Marks(".", ","))[0] and _form(shape, Marks(",", "."))[0] for shape in firsts)
