"""Sections that the spec does not list, read from captions such as JANUARY 1898."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from rapidfuzz import fuzz, process

from tabproof.spec import Spec, Table
from tabproof.spec.model import Section
from tabproof.validate.stream import Stream

_MONTHS = [
    "JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE",
    "JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER",
]  # fmt: skip
_LIKENESS, _MONTH_LIKENESS, _MONTH_LEAD = 80, 75, 8
_NUMBER = r"(?<![0-9])([0-9][0-9OolI]*(?:[.,][0-9]+)*)"
_PATTERNS = {"whole": _NUMBER, "number": _NUMBER, "month": r"(?<![^\W\d])([^\W\d]{3,10})", "text": r"(\w.*?)"}

Value = float | str


@dataclass
class ReadSections:
    spec: Spec  # with the values that were found
    by_line: dict[str, dict[int, dict[str, Value]]]  # for each table, what the caption on a line says


def read_sections(spec: Spec, stream: Stream) -> ReadSections:
    tables, by_line = dict(spec.tables), {}
    is_row = stream.count_by_line((stream.tokens["row"] >= 0).to_numpy(dtype=bool, na_value=False)) > 0
    has_words = stream.count_by_line((stream.tokens["kind"] != "number").to_numpy()) > 0
    for name, table in spec.tables.items():
        if not table.open_sections:
            continue
        by_line[name] = {
            line: said
            for line in np.flatnonzero(has_words & ~is_row).tolist()
            if (
                said := {
                    key: value for caption in table.captions for key, value in _read(caption.text, table, stream, line)
                }
            )
        }
        sections = dict(table.sections)
        for key in table.open_sections:
            values = list(dict.fromkeys(said[key] for said in by_line[name].values() if key in said))
            sections[key] = sections[key].model_copy(update={"values": values or None})
        tables[name] = table.model_copy(update={"sections": sections})
    return ReadSections(spec.model_copy(update={"tables": tables}), by_line)


def _read(template: str, table: Table, stream: Stream, line: int) -> Iterator[tuple[str, Value]]:
    """The words of the template are found loosely; its fields are what stands between them."""
    parts = re.split(r"((?:\{\w+\}[^\w{]*)+)", template)
    names = [re.findall(r"\{(\w+)\}", fields) for fields in parts[1::2]]
    if not {name for own in names for name in own} & set(table.open_sections):
        return
    text = stream.lines[line]
    spans = _spans_of(parts[::2], text)
    found: list[tuple[str, Value]] = []
    for own, before, after in zip(names, spans, spans[1:], strict=False):
        kinds = [table.sections[name] if name in table.open_sections else Section(read="number") for name in own]
        between = text[before[1] if before else 0 : after[0] if after else len(text)]
        is_text_last = kinds[-1].read == "text"
        pattern = r"\W*".join(_PATTERNS[each.read or "number"] for each in kinds)
        pattern = r"^\W*" * bool(before) + pattern + (r"\W*$" if after or is_text_last else r"(?![0-9])")
        readings = (
            [_value(each, part, stream) for each, part in zip(kinds, match.groups(), strict=True)]
            for match in re.finditer(f"(?={pattern})", between)
        )
        values = next((each for each in readings if None not in each), None)
        if values is None:
            return
        found += [(name, value) for name, value in zip(own, values, strict=True) if value is not None]
    yield from found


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
