"""Draft a commented spec from pages."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from tabproof.authoring.guess import Guess, guess
from tabproof.authoring.shape import Shape, shape_of
from tabproof.clean import clean
from tabproof.errors import MisfitError
from tabproof.extract.page import NO_BOX, Text
from tabproof.structure.notation import notations_of
from tabproof.validate.stream import Stream
from tabproof.validate.survey import Survey, survey
from tabproof.validate.survey.habits import notation_of
from tabproof.wording import plain

_INTRODUCTION = """\
# Drafted by tabproof. It runs as it is, but only you know what the table means: rename the columns, give their
# units, and compare the formulas with the book's. If it repeats the table, say for each pipe size, add `sections`.
"""
_GUESSED = "guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right."
_CHECKS = {"formula", "sum_of", "mean_of", "difference_of"}
_SHORTEST_TITLE, _LONGEST_TITLE = 3, 300
_CONSTANT_FIGURES = 15


def draft(name: str, words: pd.DataFrame) -> str:
    notation = notation_of(words)
    stream = Stream(clean(words, notation, []), notation)
    found = survey(stream)
    filler = found.filler if found else []
    if filler:  # its heads and titles are counted without the separators
        stream = Stream(clean(words, notation, filler), notation)
        found = survey(stream)
    if found is None:
        remedy = "See what was read with `tabproof read --overlay`, or write the spec by hand."
        source = words["source"].iloc[0] if len(words) else name
        raise MisfitError(f"{source}: holds no table with a few rows of numbers. {remedy}")
    shape = shape_of(stream, found)
    guessed = guess(shape)
    lines = [f"title: {json.dumps(name, ensure_ascii=False)}"]
    if stated := notation.model_dump(exclude_defaults=True):
        lines.append(f"notation: {_flow(stated)}")
    columns = [[Text(text, NO_BOX) for text in column] for column in found.body.texts(stream).T.tolist()]
    doubts = {at: each.doubt for at, each in enumerate(notations_of(columns), 1) if each.open_example}
    lines += [f"# Column {at}: {' '.join(doubt.split())}" for at, doubt in doubts.items()]
    if filler:
        lines.append(f"filler: {_flow(filler)}  # the same on every line, so taken for separators")
    if guessed.constants:
        lines += ["", "constants:  # fitted to the cells"]
        lines += [f"  {key}: {_flow(value)}" for key, value in guessed.constants.items()]
    side_by_side = f"  # printed in {shape.blocks} blocks side by side, which need no mention here" * (shape.blocks > 1)
    lines += [
        "",
        "tables:",
        f"  main:{side_by_side}",
        *(f"    {line}" for line in _table(stream, found, shape, guessed)),
    ]
    return _INTRODUCTION + "\n".join(lines) + "\n"


def _table(stream: Stream, found: Survey, shape: Shape, guessed: Guess) -> Iterator[str]:
    yield _GUESSED
    has_checks = any(_CHECKS & set(keys) for keys in guessed.columns.values())
    has_formulas = any("formula" in keys for keys in guessed.columns.values())
    titles = [
        text
        for line in found.above
        if _SHORTEST_TITLE <= len(text := " ".join(stream.lines[line].split())) <= _LONGEST_TITLE and "{" not in text
    ]
    is_plain = not any({"in_parts", "last_figures", "difference_of"} & set(keys) for keys in guessed.columns.values())
    if titles and not guessed.is_in_order and not has_formulas and not guessed.totals and is_plain:
        yield "numbered: true  # no column runs like an argument"
        guessed.columns[shape.arguments[-1]].pop("step", None)
        for keys in guessed.columns.values():
            keys.pop("smooth", None)
        yield f"under: {_flow(titles[:1])}"
    elif (
        titles
        and shape.columns[shape.arguments[0]].get("text")
        and (has_checks or guessed.totals)
        and found.table_count == 1
    ):
        yield f"under: {_flow(titles[:1])}"
    if shape.heads:
        is_across_a_formula = any(keys.get("across") and "formula" in keys for keys in guessed.columns.values())
        # Other pages may have other heads, and a formula can vouch for those.
        entry: dict[str, Any] = {} if is_across_a_formula and found.table_count > 1 else {"values": shape.heads}
        entry |= {"adds": guessed.adds} if guessed.adds else {"unit": "%"} if shape.heads_are_percent else {}
        yield from ("heads:", f"  {guessed.head}: {_flow(entry)}")
    yield "columns:"
    for name, keys in guessed.columns.items():
        if name in guessed.comments:
            yield f"  # {guessed.comments[name]}"
        yield f"  {name}:" + " {}" * (not keys)
        yield from (f"    {key}: {value if key == 'formula' else _flow(value)}" for key, value in keys.items())
    if guessed.totals:
        yield from ("totals:", *(f"  - {_flow(entry)}" for entry in guessed.totals))


def _flow(value: Any) -> str:
    """YAML on one line. Text from a page is quoted, unless it is a plain word."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, float):
        return plain(value, _CONSTANT_FIGURES)
    if isinstance(value, str) and re.fullmatch(r"(?!null$)[A-Za-z0-9][\w./ ]*\w|\w", value, re.ASCII):
        return value
    return json.dumps(value, ensure_ascii=isinstance(value, str) and not value.isprintable())
