"""Look again at the cells where typist and tabproof differ. The recognisers get only boxes, never the typed value."""

import re
from collections import Counter
from typing import Any, NamedTuple

import pandas as pd

from tabproof.comparison.numbers import numbers_in
from tabproof.extract.piece_rows import others_from_json
from tabproof.extract.readers import SURE
from tabproof.frames import EDGES
from tabproof.validate.judge.witness import SecondLook

_LIKELY = 0.02  # the chance from which a runner-up counts


class Ink(NamedTuple):
    is_exact: bool = False  # the source has the number as text, so nothing was recognised
    is_sure: bool = False  # the first reading had high confidence
    was_runner_up: bool = False  # the typed number, in the first reading
    for_printed: int = 0  # the looks that see the first reading
    for_typed: int = 0
    third: str = ""  # what most looks see, if it is neither


def ink_of(typed: pd.DataFrame, printed: pd.DataFrame, second_look: SecondLook, index: pd.Index) -> pd.DataFrame:
    """Return what the ink says, given the typed and the printed numbers side by side. The rest of `index` is blank."""
    boxes = printed.loc[printed["confidence"].notna() & printed["x0"].notna(), ["source", "page", *EDGES]]
    boxes = boxes[~boxes.index.duplicated()]
    looks = dict(zip(boxes.index, second_look(boxes, True), strict=True)) if len(boxes) else {}
    pairs = zip(typed.itertuples(), printed.itertuples(), strict=True)
    weighed = [_weighed(ours, theirs, looks.get(theirs.Index)) for ours, theirs in pairs]
    ink = pd.DataFrame([*weighed, Ink()]).iloc[typed.index.get_indexer(index)].set_axis(index)
    may_be_typed = ink["was_runner_up"] | (ink["for_typed"] > 0)
    is_clear = ~may_be_typed & (ink["is_sure"] | (ink["for_printed"] > 0))
    is_clear |= ink["is_exact"] | (ink["is_sure"] & (ink["for_printed"] > 2 * ink["for_typed"]))
    return ink.assign(may_be_typed=may_be_typed, is_clear=is_clear)


def _weighed(typed: Any, printed: Any, looks: Any) -> Ink:
    if pd.isna(printed.confidence):
        return Ink(is_exact=True)
    texts = [text for _, text in looks] if isinstance(looks, list) else []
    has_same_digits = typed.digits == printed.digits

    def shows(text: str, number: Any) -> bool:
        """General recognisers lose points and signs, so the digits are enough unless they are all that is disputed."""
        seen = numbers_in(text, printed.mark)
        if any(each.value in (number.value, number.other) for each in seen):
            return len(seen) == 1 or not printed.is_alone
        return not has_same_digits and printed.is_alone and _digits(text) == number.digits

    is_a_fragment = len(typed.digits) < len(printed.digits) - 1  # a general recogniser may see only part of a number
    others = others_from_json(None if pd.isna(printed.others) else printed.others)
    runners_up = [text for text, chance in (*others, (printed.as_read, 1)) if chance >= _LIKELY]
    rest = Counter(text for text in texts if _digits(text) and not shows(text, typed) and not shows(text, printed))
    return Ink(
        is_sure=printed.confidence >= SURE and not printed.is_unread,
        was_runner_up=any(shows(text, typed) for text in runners_up),
        for_printed=sum(shows(text, printed) for text in texts) * (not printed.is_unread),
        for_typed=sum(shows(text, typed) for text in texts) * (not is_a_fragment),
        third=next((text for text, count in rest.items() if count * 2 > len(texts) and printed.is_alone), ""),
    )


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text).lstrip("0")
