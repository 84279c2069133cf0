"""clean: text to numbers. It adds columns to the words, beside the ids of their cells."""

from math import isnan

import numpy as np
import pandas as pd

from tabproof.clean.columns import with_choices, with_commas_restored, with_dittos_filled, with_points_restored
from tabproof.clean.joining import with_parts_joined
from tabproof.clean.numbers import Number
from tabproof.clean.parsers import Parsers, marks_of
from tabproof.clean.repairs import Fillers
from tabproof.frames import Tokens, Words
from tabproof.geometry.texts import DITTO
from tabproof.memory import give_back_memory
from tabproof.spec import Spec
from tabproof.structure.stored import Stored

_ERROR_SIGN = "±"  # as filler, it separates a value from its error, and stays with the error on a page


def clean(words: pd.DataFrame, stored: Stored, spec: Spec) -> pd.DataFrame:
    """Return the words with the number that each spells. Of the spec, only its notation and filler are used."""
    words = Words.of(words)
    words = with_parts_joined(words.assign(marks=marks_of(words, stored, spec))).reset_index(drop=True)
    parsers, fillers = Parsers(spec.notation), Fillers(spec.filler)
    codes = words.groupby(["marks", "text"], sort=False).ngroup().to_numpy()
    distinct = words[["marks", "text"]].iloc[np.unique(codes, return_index=True)[1]]
    texts, sign = distinct["text"].tolist(), _ERROR_SIGN if _ERROR_SIGN in spec.filler else ""
    numbers = [
        parsers[marks].parse(text.removeprefix(sign))
        for marks, text in zip(distinct["marks"].tolist(), texts, strict=True)
    ]
    parsed = pd.DataFrame(numbers, columns=list(Number._fields))
    parsed["kind"] = [_kind(text, number, fillers) for text, number in zip(texts, numbers, strict=True)]
    tokens = pd.concat([words, parsed.iloc[codes].reset_index(drop=True)], axis=1)
    del numbers, parsed
    give_back_memory(len(tokens))
    # What a person has typed has lost no point and no comma.
    is_typed = tokens["cell_id"].isin(stored.table_cells.loc[stored.table_cells["is_typed"], "cell_id"])
    tokens["bare"] = tokens["bare"] & ~is_typed
    tokens = with_points_restored(with_choices(tokens, parsers), is_typed)
    return Tokens.of(with_dittos_filled(with_commas_restored(tokens, is_typed)))


def _kind(text: str, number: Number, fillers: Fillers) -> str:
    if fillers and text.strip("_") in fillers:
        return "filler"
    if not isnan(number.value):
        return "number"
    if DITTO.fullmatch(text.strip("_")):
        return "ditto"
    return "garbled" if any(map(str.isdigit, text)) and len(number.digits) * 3 >= len(text.strip("_")) else "word"
