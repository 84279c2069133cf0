"""clean: text to numbers."""

import re
from math import isnan

import pandas as pd

from tabproof.clean.columns import with_choices, with_commas_restored, with_dittos_filled, with_points_restored
from tabproof.clean.joining import with_parts_joined
from tabproof.clean.numbers import Number, Parser
from tabproof.clean.repairs import Fillers
from tabproof.frames import Tokens, Words
from tabproof.spec import Notation

_DITTO = re.compile(r"""(?:["“”„〃″]|,,|''|do\.|ditto\.?)[.…]*""", re.IGNORECASE)
_ERROR_SIGN = "±"  # as filler, it parts a value from its error, and stays with the error on a page


def clean(words: pd.DataFrame, notation: Notation, filler: list[str]) -> pd.DataFrame:
    parser, fillers = Parser(notation), Fillers(filler)
    words = Words.of(words)  # an earlier release may have stored them
    words = with_parts_joined(words, notation).reset_index(drop=True)
    codes, spellings = pd.factorize(words["text"])
    numbers = [parser.parse(text.removeprefix(_ERROR_SIGN) if _ERROR_SIGN in filler else text) for text in spellings]
    parsed = pd.DataFrame(numbers, columns=list(Number._fields))
    parsed["kind"] = [_kind(text, number, fillers) for text, number in zip(spellings, numbers, strict=True)]
    tokens = pd.concat([words, parsed.iloc[codes].reset_index(drop=True)], axis=1)
    tokens = with_points_restored(with_choices(tokens, parser))
    return Tokens.of(with_dittos_filled(with_commas_restored(tokens) if notation.thousands == "," else tokens))


def _kind(text: str, number: Number, fillers: Fillers) -> str:
    if text.strip("_") in fillers:
        return "filler"
    if not isnan(number.value):
        return "number"
    if _DITTO.fullmatch(text.strip("_")):
        return "ditto"
    return "garbled" if any(map(str.isdigit, text)) and len(number.digits) * 3 >= len(text.strip("_")) else "word"
