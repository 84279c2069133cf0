"""What a spec may say. The docstrings here become the JSON Schema's descriptions."""

import re
from collections.abc import Sequence
from itertools import product
from math import inf, isnan, nan
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tabproof import limits
from tabproof.files import check_book_name
from tabproof.spec.formula import formula
from tabproof.wording import FLOAT_FIGURES, plain
from tabproof.yamlfile import Strict

SHOWN = "shown"
ENTRY, MAIN = "entry", "main"
# What a caption may say of the argument, besides the names in the spec.
PAGE_RANGE, SECTION_RANGE = ("first", "last"), ("lowest", "highest")
_RANGE = re.compile(r"([1-9][0-9]{0,5})(?:-([1-9][0-9]{0,5}))?")


def _name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", text):
        raise ValueError(f"`{text}` cannot be a name. Use letters, digits and `_`, starting with a letter")
    return text


def _formula(text: str) -> str:
    formula(text)
    return text


def _label(value: Any) -> Any:
    if value in ("∞", ".inf"):
        return inf
    try:
        return float(value) if re.search(r"\d", str(value)) else value
    except (TypeError, ValueError):
        return value


def _with_infinity(values: Any) -> Any:
    """`inf` is a number among numbers, and a word among words."""
    if not isinstance(values, list) or not any(isinstance(_label(each), float) for each in values):
        return values
    return [inf if each == "inf" else each for each in values]


def _a_number(value: float) -> float:
    if isnan(value):
        raise ValueError("this is no number")
    return value


def _version(value: Any) -> int:
    if str(value) != "1":
        raise ValueError(
            f"format version {value} is not known to this tabproof, which reads version 1. Upgrade tabproof"
        )
    return 1


def _head_sets(value: Any) -> Any:
    return [value] if isinstance(value, list) and value and not isinstance(value[0], list) else value


def _path(value: Any) -> Any:
    return " › ".join(map(str, value)) if isinstance(value, list) else value


def numbers_in_ranges(ranges: Sequence[str]) -> list[int]:
    """Those that texts such as `3-7` and `12` name. Other texts name none."""
    matches = (_RANGE.fullmatch(text) for text in ranges)
    return [number for each in matches if each for number in range(int(each[1]), int(each[2] or each[1]) + 1)]


def slot_label(name: str, head: float | str | None) -> str:
    """What relations call a column under one of its heads."""
    return name if head is None else f"{name} {head if isinstance(head, str) else plain(head)}"


def stated_name(number: int) -> str:
    """Of an entry of `relations`, counted from 1."""
    return f"relation-{number}"


def _range(text: str) -> str:
    if not numbers_in_ranges([text]):
        raise ValueError(f"`{text}` is no number or range. Count from 1, as in 3 or 3-7")
    return text


Line = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, int) else v, str | int), Field(max_length=100)]
Name = Annotated[str, AfterValidator(_name)]
FormulaText = Annotated[
    str, BeforeValidator(lambda v: str(v) if isinstance(v, int | float) else v, str | float), AfterValidator(_formula)
]
Version = Annotated[Literal[1], BeforeValidator(_version)]
Unbounded = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(_label), AfterValidator(_a_number)]
Label = Annotated[Unbounded | str, BeforeValidator(_label)]
Labels = Annotated[list[Label], Field(min_length=1), BeforeValidator(_with_infinity)]


class Separators(Strict):
    decimal_mark: Literal[".", ","] = "."
    """A raised point always counts as a point."""
    thousands: Literal["", ",", ".", " ", "'"] = ""
    """The thousands separator, if the book has one."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if self.decimal_mark == self.thousands:
            raise ValueError("the decimal mark and the thousands separator must differ")
        return self

    @property
    def marks(self) -> str:
        return self.decimal_mark + self.thousands

    @property
    def states_marks(self) -> bool:
        """Whether the spec gives either mark. If not, each column is read with the marks that it shows."""
        return not self.model_fields_set.isdisjoint(Separators.model_fields)


class Notation(Separators):
    negative: Literal["minus", "brackets", "trailing", "CR"] = "minus"
    """`brackets` for a book that prints -3.2 as (3.2), `trailing` for 3.2-, and `CR` for 3.2 CR. A minus counts too."""
    fraction_bar: Literal["/", "-"] = "/"
    """`-` for books that print 3/16 as 3-16."""
    suffixes: dict[str, float] = {}
    """Marks after a number that multiply it, such as 12 for the foot mark among inches."""
    groups: int | None = Field(default=None, ge=2, le=10)
    """Long numbers are parted by spaces into groups of so many figures."""
    powers: Literal["times", "brackets"] = "times"
    """`brackets` for a book that prints 2.5 × 10⁻³ as (-3)2.5 or 2.5(-3). The form with × always counts."""


class Tolerance(Strict):
    units: FormulaText = "0"
    """Units of the last printed place, beyond the rounding itself."""
    relative: FormulaText = "0"
    """A share of the value: 0.01 is 1%."""
    reason: str = Field(min_length=3)
    """How the book was computed, such that it strays this far."""


class Near(Strict):
    law: FormulaText
    within: float = Field(ge=0, le=1)
    """The share of its value by which a cell may stray from that, beyond one unit of its last place."""


class Variable(Strict):
    title: str = ""
    """As the book heads it. The report shows it in place of the name."""
    unit: str = ""
    description: str = ""


class Section(Variable):
    values: Annotated[list[Label] | dict[Label, dict[Name, float]], Field(min_length=1)] | None = None
    """The values for which the table is repeated; as a mapping, each with constants of its own."""
    read: Literal["whole", "number", "month", "text"] | None = None
    """Instead of `values`: it is read from a caption, as this. A month's name becomes its number."""
    printed_in: Literal["title", "group"] | None = None
    """In place of a caption: the table's title gives it, or the name of a group of rows."""
    min: float | None = None
    max: float | None = None

    @property
    def options(self) -> list[float | str]:
        """Its values; or one that equals nothing, until a caption has been read."""
        return list(self.values or ["" if self.read == "text" else nan])


class Heads(Variable):
    values: Annotated[list[Labels], BeforeValidator(_head_sets, list[Label] | list[list[Label]])] | None = Field(
        default=None, min_length=1
    )
    """The column heads from left to right, or several such lists where they change through the book. Without them,
    the heads are read from the page, and the cells under each must vouch for it."""
    adds: FormulaText | None = None
    """The head holds further figures of the row's argument, and each unit of it adds so much, away from zero."""
    _are_read: bool = False

    def read_as(self, values: list[list[float]]) -> "Heads":
        copy = self.model_copy(update={"values": values})
        copy._are_read = True
        return copy


class Column(Variable):
    head: Annotated[str | None, Field(min_length=1, max_length=300), BeforeValidator(_path, str | list[str] | None)] = (
        None
    )
    """Its printed head, or the path of its heads from the top, matched loosely. It may then stand anywhere."""
    below: Name | None = None
    """In records of several lines: it is printed in that column, one line further down."""
    key: bool = False
    """An argument of the row. By default the first column is. Of several, the last runs fastest."""
    step: FormulaText | None = None
    """The argument is `min` (or 0) plus a multiple of this."""
    values: Labels | None = None
    """The argument is one of these. With neither `step` nor `values` it is read from the page."""
    formula: FormulaText | None = None
    """Without one, the column is measured data."""
    decimals: FormulaText | None = None
    """A number, a formula, or `shown` (the default) to hold each cell to the decimals that it shows."""
    figures: int | None = Field(default=None, ge=1, le=limits.FIGURES)
    """Significant figures. With `decimals: shown`, trailing zeros beyond them are padding."""
    rounding: Literal["nearest", "truncate"] = "nearest"
    tolerance: Tolerance | None = None
    min: float | None = None
    max: Unbounded | None = None
    """`inf` lets an argument with a `step` end with ∞."""
    across: bool = False
    """Printed once under each of the table's heads."""
    optional: bool = False
    """May be blank in print, so a missing cell is not reconstructed."""
    blank: FormulaText | None = None
    """A test that holds where the book leaves the cell blank, and nowhere else."""
    apart: bool = False
    """The sources also hold its values apart from their rows. Left-over numbers that equal one are not unplaced."""
    publish: bool = True
    """False for a column that only repeats something: it is checked, and left out of the tidy table."""
    bar_logarithm: bool = False
    """Negative values are printed as a barred characteristic and a positive mantissa."""
    text: bool = False
    """Words: as the key, the names of the rows; in a numbered table, those before or after the numbers."""
    group: bool = False
    """In a numbered table, with `text`: the words that stand alone on a line and head the next rows. List it last."""
    range_end: bool = False
    """In a numbered table: the second number of `a to b`, where the column before holds the first."""
    sum_of: list[Name] = []
    """It is the total of these columns, under all their heads. It is checked, and left out of the tidy table."""
    mean_of: list[Name] = []
    """The same for a mean."""
    rounded: bool | None = None
    """Whether its totals were made from finer values than it prints. By default, if it has decimals."""
    smooth: bool = False
    """It changes smoothly with the argument."""
    near: Near | None = None
    """A law that it follows only roughly. That bounds each cell, and verifies none."""
    stands_for: FormulaText | None = None
    """The value that is meant, from the one printed, which goes by the column's own name."""
    in_parts: dict[Annotated[str, Field(min_length=1, max_length=10)], Annotated[int, Field(ge=1)]] = {}
    """The marks of its parts from left to right, each with its worth in the last: `{£: 240, s: 12, d: 1}`."""
    on_change: bool | None = None
    """Its first parts are printed only when they change. By default an argument's are, and others' count as 0."""
    last_figures: int | None = Field(default=None, ge=1, le=FLOAT_FIGURES)
    """Most cells print only so many last figures. A star or a bar says that those before them have changed."""
    keep_digits: bool = False
    """Check it with more figures than a float holds, and publish them as text. Implied by over 15 places."""
    difference_of: Name | None = None
    """It holds the differences between that column's rows. It is checked, and left out of the tidy table."""
    order: int = Field(default=1, ge=1, le=6)
    """Of the differences: 2 for second differences."""
    each: dict[Name, Annotated[list[int], Field(min_length=1, max_length=100)]] = Field(default={}, max_length=1)
    """It is printed once for each of these values of a name in its formula, as proportional parts are."""
    confirmed: bool = False
    """In a `guessed` table: its formula or its differences are known to be the book's, and so correct cells."""

    @property
    def may_be_blank(self) -> bool:
        return bool(self.optional or self.blank or self.difference_of)

    @property
    def leaves_out(self) -> bool:
        """Whether a cell's text may mean more than it spells."""
        return bool(self.in_parts or self.last_figures)

    @property
    def is_long(self) -> bool:
        """Whether the tidy table has its digits as text too."""
        places = int(self.decimals) if self.decimals and self.decimals.isdecimal() else 0
        return self.keep_digits or max(places, self.figures or 0) > FLOAT_FIGURES

    def repeated(self, name: str) -> dict[str, "Column"]:
        """The printed columns that this entry stands for."""
        copies = {}
        for variable, values in self.each.items():
            for value in values:
                text = self.formula and re.sub(rf"\b{variable}\b", f"({value})", self.formula)
                copies[f"{name}_{abs(value)}"] = self.model_copy(update={"formula": text, "each": {}})
        return copies or {name: self}

    @property
    def parts(self) -> list[str]:
        return self.sum_of or self.mean_of

    @property
    def places(self) -> str | None:
        """The formula for the number of decimals, unless that is left to the cell or to `figures`."""
        return None if self.decimals == SHOWN else self.decimals

    @property
    def as_shown(self) -> bool:
        return self.decimals == SHOWN or (self.decimals is None and self.figures is None)


class TotalRow(Strict):
    label: str = Field(default="", max_length=100)
    """As printed in the key's place. Empty for a row that has none."""
    mean: bool = False
    """It holds means, not sums."""
    of: Literal["all", "group", "running", "below"] = "all"
    """`group` is a subtotal, `running` is carried or brought forward, and `below` stands above its rows."""
    level: int = Field(default=1, ge=1, le=9)
    """Of nested subtotals: one of level 2 is made of those of level 1."""
    columns: list[Name] = []
    """The columns that it totals. By default, all that no other entry with its label names."""
    make: float | None = None
    """It is not printed, but each section's rows make this, such as 100."""
    tolerance: Tolerance | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_label(cls, value: Any) -> Any:
        return {"label": value} if isinstance(value, str) else value


class Whole(Strict):
    of: list[Name] = Field(min_length=1)
    """Columns whose cells in each row make a fixed sum."""
    make: float = 100
    adjusted: bool = False
    """The parts have formulas, and some were moved off their rounded values so that the row makes exactly this."""
    tolerance: Tolerance | None = None


class Stated(Strict):
    """A relation between columns, given by their names, or between rows, given by their numbers from 1."""

    kind: Literal["sum", "mean", "whole", "running", "ratio"]
    result: Line | None = None
    """The line that the others make. A `whole` has none."""
    of: list[Line] = Field(min_length=1)
    """Its parts or factors. Rows may be ranges, as in 3-7."""
    over: list[Line] = []
    """What a `ratio` is divided by."""
    base: Line | None = None
    """The one row, or column, in which `over` is taken, for shares of a total. Of a sum: that of its parts."""
    above: int = Field(default=0, ge=0, le=9)
    """In records of several lines: the rows by which the factors of a `ratio` stand above its result."""
    times: float = 1
    """What a `ratio` is multiplied by."""
    make: float = 100
    """What a `whole` makes."""
    within: list[Line] = []
    """The rows, or the columns, in which it holds. By default, all."""
    exact: bool = False
    """It was worked out from the numbers as they are printed."""
    confirmed: bool = False
    """In a `guessed` table: it is known to be the book's, and so corrects cells."""

    @property
    def is_down(self) -> bool:
        return self.of[0][:1].isdigit()

    @property
    def counts_rows(self) -> bool:
        return self.is_down or bool(self.within or self.base)


class Place(Strict):
    source: str
    page: int = Field(default=1, ge=1)
    table: int = Field(default=1, ge=1)
    """Its number on the page on which it begins."""
    columns: list[Annotated[Line, AfterValidator(_range)]] = Field(min_length=1)
    """The printed column of each of the spec's, under each head and in each block. A range makes one column."""

    @property
    def place(self) -> tuple[str, int, int]:
        return self.source, self.page, self.table


class Caption(Strict):
    text: str = Field(min_length=3, max_length=300)
    """The words as printed, with `{name}` for each number to check. The argument's range is
    `{first}` to `{last}` on a page, and `{lowest}` to `{highest}` in a section."""
    below: bool = False
    """It stands below its table."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"text": value} if isinstance(value, str) else value

    @property
    def names(self) -> list[str]:
        return re.findall(r"\{(\w+)\}", self.text)


class Contribution(Strict):
    labels: dict[Name, str] = {}
    """Columns of fixed text."""
    values: dict[Name, FormulaText]
    """Columns computed from the table's published values."""


class Table(Strict):
    title: str = ""
    at: Place | None = None
    """Where it stands. It is then not looked for elsewhere, unless the sources lack that file."""
    notation: Separators | None = None
    """With `at`: the decimal mark and the thousands separator of this table alone."""
    sections: dict[Name, Section] = {}
    """Arguments that stay the same through a block, such as a diameter in the caption."""
    heads: dict[Name, Heads] = Field(default={}, max_length=1)
    """The argument in the column heads of a two-way table."""
    let: dict[Name, FormulaText] = {}
    """Named steps that are not printed."""
    columns: dict[Name, Column] = Field(min_length=1)
    """The printed columns of one block, from left to right."""
    totals: list[TotalRow] = []
    """Rows of totals or means. They are checked, and left out of the tidy table."""
    wholes: list[Whole] = []
    """Parts that make a fixed sum in each row, such as percentages."""
    relations: list[Stated] = []
    """Further sums, means and ratios, between any rows or columns."""
    repeats: list[Name] = []
    """Other tables that print the same figures under the same labels and names of columns."""
    numbered: bool = False
    """The rows have no argument: they are numbered in the order printed, as `entry`."""
    captions: list[Caption] = []
    """Captions whose numbers are checked against the table."""
    under: list[Annotated[str, Field(min_length=3, max_length=300)]] = []
    """Look for this table only below one of these titles. Tables that no formula identifies need it."""
    contributes: dict[Name, Contribution] = {}
    """Rows for datasets that span books."""
    unsearched: str = ""
    """In a draft: why the search for its arithmetic failed. The report says so."""
    guessed: bool = False
    """Its formulas and sums were guessed from the cells, not taken from the book, so they correct nothing."""

    @model_validator(mode="after")
    def _with_columns_repeated(self) -> Self:
        printed = [each for name, column in self.columns.items() for each in column.repeated(name).items()]
        if len(dict(printed)) < len(printed):
            raise ValueError("`each` makes a column whose name is taken. Rename one, and give each value once")
        if self.notation and not self.at:
            raise ValueError("a table's own `notation` needs `at`. Give it that, or state the notation for the book")
        self.columns = dict(printed)
        return self

    @property
    def key(self) -> str:
        """The argument that runs down the rows."""
        if self.numbered:
            return ENTRY
        marked = [name for name, column in self.columns.items() if column.key]
        return marked[-1] if marked else next(iter(self.columns))

    @property
    def outer_keys(self) -> list[str]:
        """The row's other arguments."""
        return [name for name, column in self.columns.items() if column.key and name != self.key]

    @property
    def head_adds(self) -> str | None:
        return self.heads[self.head].adds if self.head else None

    @property
    def reads_heads(self) -> bool:
        return any(heads.values is None or heads._are_read for heads in self.heads.values())

    @property
    def head(self) -> str | None:
        return next(iter(self.heads), None)

    @property
    def keys(self) -> list[str]:
        return [*self.sections, *self.outer_keys, self.key, *([] if self.head_adds else self.heads)]

    @property
    def open_sections(self) -> list[str]:
        """Those that are read from captions."""
        return [name for name, section in self.sections.items() if section.read]

    @property
    def has_sums(self) -> bool:
        is_made = any(column.parts or column.difference_of for column in self.columns.values())
        return bool(self.totals or self.wholes or self.relations or is_made)

    @property
    def needs_a_grid(self) -> bool:
        """Whether even a plain text must be laid out in rows and columns to place it."""
        is_named = not self.numbered and self.columns[self.key].text
        has_printed_sections = any(each.read or each.printed_in for each in self.sections.values())
        return bool(self.totals or has_printed_sections or is_named or self.record_lines > 1)

    @property
    def record_lines(self) -> int:
        return 1 + max(map(self.line_of, self.columns))

    @property
    def is_discovered(self) -> bool:
        """Whether it was drafted from a table as printed, and not described by a person beforehand."""
        return bool(self.at or self.guessed)

    def guesses(self, relation: str) -> bool:
        """Whether a relation, by its name, is only guessed."""
        confirmed = [name for name, column in self.columns.items() if column.confirmed]
        confirmed += [stated_name(number) for number, each in enumerate(self.relations, 1) if each.confirmed]
        return self.guessed and relation not in confirmed

    def line_of(self, column: str) -> int:
        """In its record, from 0."""
        above = self.columns[column].below
        return 1 + self.line_of(above) if above else 0

    def entries_like(self, total: TotalRow | None) -> list[TotalRow]:
        """All entries of `totals` for one printed row, which may hold means in some columns and sums in others."""
        if total is None or total.make is not None:
            return [total] if total else []
        alike = [each for each in self.totals if (each.label, each.of, each.make) == (total.label, total.of, None)]
        return alike if sum(not each.columns for each in alike) <= 1 else [total]

    def keys_of(self, column: str) -> list[str]:
        """The keys that address a column's cells. One that is not printed under the heads has no head."""
        return [key for key in self.keys if key != self.head or self.columns[column].across]

    @property
    def head_sets(self) -> list[list[float | str]]:
        return (self.heads[self.head].values or []) if self.head else [[]]

    @property
    def published(self) -> list[str]:
        """The tidy table's columns besides its keys and status."""
        return [
            name
            for name, column in self.columns.items()
            if column.publish and not (column.parts or column.difference_of) and name not in self.keys
        ]

    @property
    def digit_columns(self) -> dict[str, str]:
        """For each long column, the name under which the tidy table has its exact digits."""
        return {name: f"{name}_digits" for name in self.published if self.columns[name].is_long}

    def variable(self, name: str) -> Variable:
        known: dict[str, Variable] = {**self.sections, **self.heads, **self.columns}
        return known.get(name) or Variable(description="The row's number, in the order printed.")

    def labels(self, name: str) -> list[float | str]:
        """Every value of a section or of the heads."""
        return self.sections[name].options if name in self.sections else [h for s in self.head_sets for h in s]

    def is_text(self, name: str) -> bool:
        if name in self.sections or name in self.heads:
            return any(isinstance(label, str) for label in self.labels(name))
        return name in self.columns and self.columns[name].text

    def section_rows(self) -> list[dict[str, float | str]]:
        """Every combination of the sections' values, with the constants that go with them."""
        rows = []
        for values in product(*(section.options for section in self.sections.values())):
            row: dict[str, float | str] = dict(zip(self.sections, values, strict=True))
            for section, value in zip(self.sections.values(), values, strict=True):
                row |= section.values[value] if isinstance(section.values, dict) else {}
            rows.append(row)
        return rows

    def definition(self, name: str) -> str | None:
        return self.let.get(name) or (self.columns[name].formula if name in self.columns else None)

    def inputs(self, text: str) -> set[str]:
        """Every name that a formula rests on in its own row, through `let` and other columns."""
        inputs: set[str] = set()
        waiting = set(formula(text).names)
        while waiting:
            inputs.add(name := waiting.pop())
            if definition := self.definition(name):
                waiting |= formula(definition).names - inputs
        return inputs

    def earlier_inputs(self, text: str) -> set[str]:
        """The columns that a formula reads in the row before."""
        texts = [text, *filter(None, map(self.definition, self.inputs(text)))]
        return {name for each in texts for name in formula(each).earlier}


class Series(Strict):
    tables: list[Name] = Field(min_length=1)
    """Discovered tables, by their names in `tables.csv`. The tables that are like them join by themselves."""
    without: list[Name] = []
    """Tables to leave out."""
    columns: dict[str, Name] = {}
    """A new name for each of some key columns."""


class Spec(Strict):
    version: Version = 1
    """The version of this format."""
    name: Annotated[str, AfterValidator(check_book_name)] = "book"
    """By default the file's name."""
    title: str = ""
    citation: str = ""
    """Where the book comes from, for `datapackage.json`."""
    rights: str = ""
    """What the book says of its copyright."""
    synthetic: bool = False
    """The pages are generated, not scans of a real book."""
    notation: Notation = Notation()
    filler: list[str] = []
    """Words inside tables that are not data, such as separators and padding."""
    ignore: list[Annotated[str, Field(min_length=3, max_length=300)]] = []
    """Lines that are not data, written like captions."""
    not_tables: list[Annotated[str, Field(min_length=3, max_length=300)]] = []
    """Titles of other matter, such as errata. The numbers below one, up to the next placed row, are not unplaced."""
    constants: dict[Name, float | Literal["unknown"]] = {}
    """`unknown` leaves a constant for `tabproof calibrate` to find."""
    auto: bool = False
    """The tables that it does not list are published too, each checked by the arithmetic that is found in it."""
    tables: dict[Name, Table] = {}
    series: dict[Name, Series] = {}
    """Names for the families of tables that are printed again and again."""

    @property
    def has_discovered_tables(self) -> bool:
        return self.auto or any(table.is_discovered for table in self.tables.values())

    def binds_in_texts(self, table: Table) -> bool:
        """Whether a table has columns that no formula of their own can tell, so that it needs a text's layout."""
        others = [column for name, column in table.columns.items() if name != table.key]
        if table.numbered:
            return any(column.head or column.below for column in others)
        is_untold = table.needs_a_grid or any(column.head or not column.formula for column in others)
        return is_untold and not self.is_composed(table)

    @property
    def needs_tables_of_texts(self) -> bool:
        return self.has_discovered_tables or any(map(self.binds_in_texts, self.tables.values()))

    def is_composed(self, table: Table) -> bool:
        """Whether a table's cells must be put together from their pieces before they can be placed."""
        is_spaced = self.notation.groups or self.notation.powers == "brackets"
        has_habits = any(column.leaves_out or column.difference_of for column in table.columns.values())
        return bool(is_spaced or has_habits or table.outer_keys) and not table.numbered
