"""Draft a commented spec from pages."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from tabproof import spec as specs
from tabproof.authoring.calibrate import calibrate
from tabproof.authoring.laws import Law, find_law
from tabproof.authoring.rewrite import rewritten
from tabproof.authoring.survey import Survey, survey
from tabproof.clean import clean
from tabproof.errors import MisfitError, SpecError
from tabproof.spec import Notation
from tabproof.validate.wording import plain
from tabproof.yamlfile import Document

_INTRODUCTION = """\
# Drafted by `tabproof init`. It runs as it is, but only you know what the table means:
# rename the columns, give their units, and put the book's own formulas in place of the fitted laws.
# If the book repeats the table, say for each pipe size, add `sections`. Then run `tabproof calibrate`.
"""


def draft(name: str, words: pd.DataFrame) -> str:
    notation = _notation(words["text"])
    found = survey(clean(words, notation, []))
    if found is None:
        remedy = "See what was read with `tabproof read --overlay`, or write the spec by hand."
        source = words["source"].iloc[0] if len(words) else name
        raise MisfitError(f"{source}: has no five lines with a like count of numbers. {remedy}")
    constants: dict[str, float] = {}
    columns = _two_way(found, constants) or _one_way(found, constants)
    lines = [f"title: {json.dumps(name, ensure_ascii=False)}"]
    if stated := notation.model_dump(exclude_defaults=True):
        lines.append(f"notation: {json.dumps(stated)}")
    if found.filler:
        lines.append(f"filler: {json.dumps(found.filler)}  # the same on every line, so taken for separators")
    if constants:
        lines += [
            "",
            "constants:  # fitted to the cells",
            *(f"  {key}: {value:.10g}" for key, value in constants.items()),
        ]
    side_by_side = f"  # printed in {found.blocks} blocks side by side, which need no mention here" * (found.blocks > 1)
    lines += ["", "tables:", f"  main:{side_by_side}", *(f"    {line}" for line in columns)]
    document = Document.parse(Path(f"{name}.yaml"), _INTRODUCTION + "\n".join(lines) + "\n", SpecError)
    spec = specs.parse(document)
    try:
        return rewritten(document, spec, calibrate(spec, words).spec) if constants else document.text
    except MisfitError:
        return document.text


def _notation(texts: pd.Series) -> Notation:
    grouped = texts.str.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?").sum()
    commas, points = (texts.str.fullmatch(rf"-?\d*[{mark}]\d+").sum() for mark in ",.")
    if commas > max(2 * grouped, points):
        return Notation(decimal_mark=",")
    return Notation(thousands="," if grouped > max(3, commas / 2) else "")


def _argument(found: Survey) -> list[str]:
    lines = [f"  {found.names[0]}:  # the argument", '    unit: ""']
    if not found.step:
        return [*lines, "    # It keeps no step, so it is read from the page, where its row vouches for it."]
    offset = Counter(np.round(found.values[:, 0] % found.step, 9).tolist()).most_common(1)[0][0]
    start = (
        []
        if np.isclose([0, found.step], offset).any()
        else [f"    min: {plain(offset + found.step * np.floor(min(found.values[:, 0].min(), 0) / found.step))}"]
    )
    return [*lines, f"    step: {plain(found.step)}", *start, f"    decimals: {_decimals(found.decimals[:, 0])}"]


def _decimals(shown: np.ndarray) -> str:
    usual, count = Counter(shown.ravel().tolist()).most_common(1)[0]
    return str(usual) if count >= 0.85 * shown.size else "shown"


def _column(name: str, shown: np.ndarray, law: Law | None, constants: dict[str, float]) -> list[str]:
    lines = [f"  {name}:", '    unit: ""', f"    decimals: {_decimals(shown)}"]
    if law is None:
        return [*lines, "    # No simple law fits. Add the book's `formula`, or leave it as measured data."]
    constants |= {f"{name}_{key}": value for key, value in law.constants.items()}
    return [*lines, f"    formula: {law.template.format(**{key: f'{name}_{key}' for key in law.constants})}"]


def _one_way(found: Survey, constants: dict[str, float]) -> list[str]:
    lines = ["columns:", *_argument(found)]
    bases = [0]  # the argument, and the measured columns so far
    for at, name in list(enumerate(found.names))[1:]:
        values, units = found.values[:, at], 10.0 ** -found.decimals[:, at]
        laws = (find_law(values, units, {found.names[base]: found.values[:, base]}) for base in bases)
        law = next(filter(None, laws), None)
        bases += [at] * (law is None)
        lines += _column(name, found.decimals[:, at], law, constants)
    return lines


def _two_way(found: Survey, constants: dict[str, float]) -> list[str]:
    if not found.heads:
        return []
    found.names[0] = "x"
    cells, shown = found.values[:, 1:], found.decimals[:, 1:]
    x, head = np.broadcast_arrays(found.values[:, :1], np.array([found.heads]))
    law = find_law(cells.ravel(), 10.0 ** -shown.ravel(), {"x": x.ravel(), "head": head.ravel()})
    heads = [
        "heads:",
        "  head:  # the argument in the column heads",
        '    unit: ""',
        f"    values: [{', '.join(map(plain, found.heads))}]",
    ]
    return [*heads, "columns:", *_argument(found), *_column("y", shown, law, constants), "    across: true"]
