"""What captions such as JANUARY 1898, titles and groups of rows say of the sections."""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np
from rapidfuzz import fuzz, process

from tabproof.frames import is_in_a_row
from tabproof.geometry.texts import CAPTION
from tabproof.spec import Spec, Table
from tabproof.spec.model import Section
from tabproof.structure.likeness import without_continued
from tabproof.validate.bind.heads import FULL, likeness_of
from tabproof.validate.bind.titles import Hit
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stream import Stream

_MONTHS = [
    "JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE",
    "JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER",
]  # fmt: skip
_LIKENESS, _MONTH_LIKENESS, _MONTH_LEAD = 80, 75, 8
_NUMBER = r"(?<![0-9])([0-9][0-9OolI]*(?:[.,][0-9]+)*)"
_PATTERNS = {"whole": _NUMBER, "number": _NUMBER, "month": r"(?<![^\W\d])([^\W\d]{3,10})", "text": r"(\w.*?)"}

Value = float | str


Named = list[tuple[str, np.ndarray]]  # for each variable of the sections, its value in each line or row; or NaN


class SectionNames:
    def __init__(self, spec: Spec, stream: Stream, tables: list[NumericTable]) -> None:
        self._declared, self._stream, self._tables = spec, stream, tables
        self._in_words = cache(self._said_by)
        self._of_lines: dict[str, Named] = {}
        is_row = stream.count_by_line(is_in_a_row(stream.tokens).to_numpy()) > 0
        has_words = stream.count_by_line((stream.tokens["kind"] != "number").to_numpy()) > 0
        lines = np.flatnonzero(has_words & ~is_row).tolist()
        self.by_line = {
            name: {line: said for line in lines if (said := _in_captions(table, stream, stream.lines[line]))}
            for name, table in spec.tables.items()
            if table.open_sections
        }

    def with_values_read(self) -> Spec:
        """The spec, with the values that were found for the sections which it does not list."""
        tables = dict(self._declared.tables)
        headings = dict.fromkeys((table.title, row.groups) for table in self._tables for row in table.rows)
        for name, by_line in self.by_line.items():
            said = [*by_line.values(), *(self._in_words(name, *heading) for heading in headings)]
            sections = dict(tables[name].sections)
            for key in tables[name].open_sections:
                values = list(dict.fromkeys(each[key] for each in said if key in each))
                sections[key] = sections[key].model_copy(update={"values": values or None})
            tables[name] = tables[name].model_copy(update={"sections": sections})
        return self._declared.model_copy(update={"tables": tables})

    def take_captions(self, captions: dict[str, list[Hit]]) -> None:
        for name, table in self._declared.tables.items():
            self._of_lines[name] = [*self._listed_in(table, captions), *self._read_in(name)]

    def of_lines(self, layout: Layout) -> Named:
        return self._of_lines[layout.name]

    def of_rows(self, grid: NumericTable, layout: Layout) -> Named:
        """A group goes before the captions above its table, and they before its title."""
        if not layout.table.sections:
            return []
        named = {name: says[grid.lines].astype(object) for name, says in self.of_lines(layout)}
        in_title = self._in_words(layout.name, grid.title, ())
        for at, row in enumerate(grid.rows):
            for name, value in self._in_words(layout.name, grid.title, row.groups).items():
                says = named.setdefault(name, np.full(len(grid.rows), np.nan, dtype=object))
                is_of_group = value != in_title.get(name)
                is_asked_for = layout.table.sections[name].printed_in or name not in layout.table.open_sections
                if is_of_group or (says[at] != says[at] and is_asked_for):
                    says[at] = value
        return list(named.items())

    def _said_by(self, name: str, title: str, groups: tuple[str, ...]) -> dict[str, Value]:
        table = self._declared.tables[name]
        said: dict[str, Value] = {}
        groups = tuple(map(without_continued, groups))
        in_groups = [key for key, section in table.sections.items() if section.printed_in == "group"]
        for key, section in table.sections.items():
            if section.printed_in == "title":
                texts = [without_continued(title)]
            elif section.printed_in and section.read == "text":  # the last of them is the innermost
                texts = list(groups[::-1][in_groups[::-1].index(key) :][:1])
            else:
                texts = [*groups[::-1], *([] if section.printed_in else [title])]
            values = (value for text in texts for value in _in_text(section, text, self._stream))
            said |= {key: value} if (value := next(values, None)) is not None else {}
        for text in groups:
            said |= _in_captions(table, self._stream, text)
        return said

    def _listed_in(self, table: Table, captions: dict[str, list[Hit]]) -> Iterator[tuple[str, np.ndarray]]:
        """For each listed variable in a caption, the value that the nearest such caption above gives every line."""
        stream = self._stream
        for caption in (caption for caption in table.captions if not caption.below and caption.text in captions):
            for name in (name for name in caption.names if name in table.sections):
                hits = [hit for hit in captions[caption.text] if name in hit.numbers]
                values = np.array([np.nan, *(stream.parser.parse(hit.numbers[name]).value for hit in hits)])
                yield name, values[np.searchsorted([hit.line for hit in hits], np.arange(len(stream.lines)))]

    def _read_in(self, table: str) -> Iterator[tuple[str, np.ndarray]]:
        """The same for those that only captions tell. Such a caption reaches no further than its page and its table.

        A page whose caption cannot be read must not pass for more of the one before.
        """
        page = self._stream.page
        for name in self._declared.tables[table].open_sections:
            says = np.full(len(page), np.nan, dtype=object)
            for line, said in self.by_line[table].items():
                if name in said:
                    says[line : np.searchsorted(page, page[line], side="right")] = said[name]
            for each in self._tables:
                for row in (np.flatnonzero(np.diff(page[each.lines])) + 1).tolist():
                    above, lines = each.lines[row - 1], np.flatnonzero(page == page[each.lines[row]])
                    if _runs_on(self._stream, each, row):
                        says[[line for line in lines if says[line] != says[line]]] = says[above]
            yield name, says


def _runs_on(stream: Stream, table: NumericTable, row: int) -> bool:
    """Whether names or rising arguments go on at a row."""
    before, after = table.tokens[row - 1 : row + 1, 0].tolist()
    if min(before, after) < 0:
        return False
    return not (stream.numeric[before] or stream.numeric[after]) or bool(stream.value[after] > stream.value[before])


def _in_captions(table: Table, stream: Stream, text: str) -> dict[str, Value]:
    return {key: value for caption in table.captions for key, value in _read(caption.text, table, stream, text)}


def _in_text(section: Section, text: str, stream: Stream) -> list[Value]:
    """What a title or a group gives a section, if that is one value. Numbers count only where they are asked for."""
    listed = section.options if section.values else []
    candidates: list[Value | None] = []
    if any(isinstance(each, str) for each in listed):
        likenesses = [likeness_of(str(each), text) for each in listed]
        candidates = [
            each for each, likeness in zip(listed, likenesses, strict=True) if likeness >= max(FULL, *likenesses)
        ]
    elif section.printed_in and section.read == "text":
        candidates = [text.strip(" .:") or None]
    elif section.printed_in:
        kind = section if section.read else Section(read="number")
        parts = re.findall(_PATTERNS[kind.read or "number"], CAPTION.sub("", text, count=1))
        candidates = [value for part in parts if (value := _value(kind, part, stream)) in listed or not listed]
    values = [each for each in dict.fromkeys(candidates) if each is not None]
    return values if len(values) == 1 else []


def _read(template: str, table: Table, stream: Stream, text: str) -> Iterator[tuple[str, Value]]:
    """The words of the template are found loosely; its fields are what stands between them."""
    parts = re.split(r"((?:\{\w+\}[^\w{]*)+)", template)
    names = [re.findall(r"\{(\w+)\}", fields) for fields in parts[1::2]]
    if not {name for named in names for name in named} & set(table.open_sections):
        return
    spans = _spans_of(parts[::2], text)
    said: list[tuple[str, Value]] = []
    for named, before, after in zip(names, spans, spans[1:], strict=False):
        kinds = [table.sections[name] if name in table.open_sections else Section(read="number") for name in named]
        between = text[before[1] if before else 0 : after[0] if after else len(text)]
        is_text_last = kinds[-1].read == "text"
        pattern = r"\W*".join(_PATTERNS[each.read or "number"] for each in kinds)
        pattern = (r"^\W*" if before else "") + pattern + (r"\W*$" if after or is_text_last else r"(?![0-9])")
        readings = (
            [_value(each, part, stream) for each, part in zip(kinds, match.groups(), strict=True)]
            for match in re.finditer(f"(?={pattern})", between)
        )
        values = next((each for each in readings if None not in each), None)
        if values is None:
            return
        said += [(name, value) for name, value in zip(named, values, strict=True) if value is not None]
    yield from said


def _spans_of(literals: list[str], text: str) -> list[tuple[int, int] | None]:
    """Where each run of fixed words stands, in order; None for an empty one. No spans at all if one is missing."""
    places = [at for at, letter in enumerate(text) if letter.isalnum()]
    letters = "".join(text[at].upper()[0] for at in places)
    spans: list[tuple[int, int] | None] = []
    start = 0
    for literal in ("".join(filter(str.isalnum, each.upper())) for each in literals):
        if not literal:
            spans.append(None)
            continue
        where = fuzz.partial_ratio_alignment(literal, letters[start:], score_cutoff=_LIKENESS)
        if where is None or len(letters) - start < len(literal):
            return []
        spans.append((places[start + where.dest_start], places[start + where.dest_end - 1] + 1))
        start += where.dest_end
    return spans


def _value(section: Section, text: str, stream: Stream) -> Value | None:
    if section.read == "text":
        return " ".join(text.split())
    value = _month(text.upper()) if section.read == "month" else stream.parser.parse(text).value
    is_inside = (section.min is None or value >= section.min) and (section.max is None or value <= section.max)
    return value if is_inside and not np.isnan(value) and (section.read == "number" or value % 1 == 0) else None


def _month(word: str) -> float:
    """By its English name, which may be cut short or damaged, as long as no other comes close."""
    if begun := [number for number, name in enumerate(_MONTHS, 1) if name.startswith(word)]:
        return float(begun[0])
    (_, likeness, at), (_, next_likeness, _) = process.extract(word, _MONTHS, scorer=fuzz.ratio, limit=2)
    return at + 1.0 if likeness >= max(_MONTH_LIKENESS, next_likeness + _MONTH_LEAD) else np.nan
