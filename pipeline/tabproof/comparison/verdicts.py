"""From the evidence about each typed number to its verdict. The first rule that applies decides."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tabproof.comparison.ink import ink_of
from tabproof.comparison.numbers import numbers_in
from tabproof.comparison.own_sums import own_sums
from tabproof.comparison.places import NOWHERE
from tabproof.frames import AGREES, DIFFERS, MISPLACED, NOT_ON_PAGE, UNSURE
from tabproof.validate.judge.witness import SecondLook
from tabproof.workers import Workers


class Rule(NamedTuple):
    applies: Callable[[Any], Any]
    verdict: str
    likelihood: float  # that the transcription is wrong here. The report lists the highest first.
    reason: str  # with columns of the evidence in braces


_BOOK_IS_WRONG = "The book itself seems to be wrong here. {page_reason}"
_MISREAD = "tabproof first read {first}, but "
# fmt: off
RULES = [
    Rule(lambda e: e.is_equal & e.is_blamed & (e.cause == "slip"), AGREES, 0.05, _BOOK_IS_WRONG),
    Rule(lambda e: e.is_equal & e.is_blamed & e.fails, AGREES, 0.05, _BOOK_IS_WRONG),
    Rule(lambda e: e.is_equal, AGREES, 0, ""),
    Rule(lambda e: e.is_in_context, AGREES, 0, "It is printed in the title, a label or a header."),

    # Another number was read in its place. Was that reading wrong?
    Rule(lambda e: e.has_place & ~e.is_proved & e.holds & ~e.fails & e.may_be_typed, AGREES, 0,
         _MISREAD + "the scan allows the typed number, and only that fits the sums."),
    Rule(lambda e: e.has_place & ~e.is_proved & ~e.fails & (e.for_typed > e.for_printed + e.is_sure), AGREES, 0,
         _MISREAD + "a second look sees the typed number."),
    Rule(lambda e: e.has_place & ~e.is_proved & ~e.fails & e.was_runner_up & (e.for_typed >= e.for_printed.clip(1)),
         AGREES, 0, _MISREAD + "with low confidence, and a second look sees the typed number."),
    Rule(lambda e: e.has_lost_its_mark & ~e.is_proved & ~e.is_exact, AGREES, 0,
         _MISREAD + "its digits are the same, and the typed point or comma is that of its column."),
    Rule(lambda e: e.is_elsewhere & e.has_doubtful_meaning & ~e.has_place, UNSURE, 0.2,
         "It is printed, but tabproof is not sure where. It may be in row {its_row}, column {its_column}."),
    Rule(lambda e: e.is_elsewhere, MISPLACED, 0.9, "It is printed elsewhere: in row {its_row}, column {its_column}."),
    Rule(lambda e: e.is_unread, UNSURE, 0.1, "tabproof cannot read the number in this place."),
    Rule(lambda e: e.is_proved & (e.is_clear | e.fails | ~e.holds), DIFFERS, 1,
         "A {check} supports the printed number."),
    Rule(lambda e: e.has_place & e.is_proved, UNSURE, 0.4, "Both the typed and the printed number fit their sums."),
    Rule(lambda e: e.has_place & e.is_clear & e.holds & ~e.fails, DIFFERS, 0.6,
         "The print is clear, but the typed number fits the sums. The typist may have corrected a misprint."),
    Rule(lambda e: e.has_place & e.fails & (e.is_clear | (e.for_printed > e.for_typed)), DIFFERS, 0.95,
         "A sum of the typed table fails with it, and the page clearly shows the printed number."),
    Rule(lambda e: e.is_exact, DIFFERS, 0.9, "The source has this number as text. No sum or formula checks it."),
    Rule(lambda e: e.has_place & e.is_clear, DIFFERS, 0.8,
         "No recogniser sees the typed number. No sum or formula checks it."),
    Rule(lambda e: e.has_place & (e.third != "") & ~e.may_be_typed, DIFFERS, 0.5,
         "No recogniser sees the typed number, though they disagree among themselves. No sum or formula checks it."),
    Rule(lambda e: e.has_place, UNSURE, 0.4, "Neither the scan nor the arithmetic decides between the two."),

    Rule(lambda e: e.is_a_blank, AGREES, 0, "The page has a dash or a blank here, which was typed as 0."),
    Rule(lambda e: e.holds & ~e.fails & e.has_lines, UNSURE, 0.2,
         "tabproof read nothing in this place, but the typed number fits the sums."),
    Rule(lambda e: e.fails, NOT_ON_PAGE, 0.9, "Nothing printed matches it, and a typed sum fails with it."),
    Rule(lambda e: e.has_lines, NOT_ON_PAGE, 0.5, "tabproof read no number in this place."),
    Rule(lambda e: ~e.has_place, NOT_ON_PAGE, 0.7, "Nothing printed matches it."),
]
# fmt: on


def with_verdicts(typed: pd.DataFrame, printed: pd.DataFrame, look: SecondLook, workers: Workers) -> pd.DataFrame:
    """Add the `verdict`, `reason` and `likelihood` of each typed number, and what is `printed` in its place."""
    evidence = _evidence(typed, printed, look, workers)
    chosen = np.array([rule.applies(evidence) for rule in RULES], dtype=bool).argmax(axis=0)
    decided = pd.DataFrame(RULES).iloc[chosen].set_axis(typed.index)
    has_fields = decided["reason"].str.contains("{", regex=False)
    fields = evidence[has_fields].to_dict("records")
    decided.loc[has_fields, "reason"] = list(map(str.format_map, decided.loc[has_fields, "reason"], fields))
    texts = evidence["first"].mask((evidence["third"] != "") & ~evidence["is_clear"], evidence["third"])
    was_misread = (decided["verdict"] == AGREES) & ~typed["is_equal"] & evidence["has_place"]
    return typed.assign(
        **decided[["verdict", "reason", "likelihood"]],
        fails=evidence["fails"],
        printed=texts.mask(was_misread, typed["text"]),
    )


def _evidence(typed: pd.DataFrame, printed: pd.DataFrame, look: SecondLook, workers: Workers) -> pd.DataFrame:
    here, there = (printed.reindex(typed[name]).set_axis(typed.index) for name in ("place", "elsewhere"))
    has_place = typed["place"] != NOWHERE
    has_row, has_column = (has_place.groupby([typed["sheet"], typed[line]]).transform("any") for line in ("y", "x"))
    is_unread, checks = here["is_unread"].eq(True), here["checks"].fillna("")
    is_blamed = (here["status"] == "doubtful") & here["reason"].str.contains(" = ")  # for a sum that fails
    is_checked = here["status"].isin(["verified", "cleaned", "corrected"]) & here["is_alone"].eq(True)
    usual = here["x"].map(printed.groupby("x")["decimals"].median())
    is_open = (~typed["is_equal"] | is_blamed) & has_place.groupby(typed["sheet"]).transform("any")
    disputed = typed[has_place & ~typed["is_equal"]]
    ink = ink_of(disputed, printed.loc[disputed["place"]], look, typed.index)
    return pd.concat([ink, _own_sums(typed, is_open, workers)], axis=1).assign(
        has_place=has_place,
        has_lines=has_row & has_column,
        is_equal=typed["is_equal"],
        is_a_blank=(typed["value"] == 0) & has_row,
        is_in_context=_is_in_context(typed, here, has_place),
        is_unread=is_unread,
        first=here["text"].mask(is_unread, here["as_read"]).fillna(""),
        has_lost_its_mark=(typed["digits"] == here["digits"])
        & (typed["decimals"] == usual)
        & (here["decimals"] != usual),
        is_blamed=is_blamed,
        cause=here["cause"],
        page_reason=here["reason"],
        is_proved=is_checked & (here["margin"] == 0),
        check=np.select(
            [checks.str.contains(kind) for kind in ("/sum/", "/copy/")], ["sum", "copy in another table"], "formula"
        ),
        is_elsewhere=typed["elsewhere"] != NOWHERE,
        has_doubtful_meaning=there["meaning_status"] == "doubtful",
        its_row=there["labels"].replace("", "with no label"),
        its_column=there["heads"].replace("", "with no header"),
    )


def _own_sums(typed: pd.DataFrame, is_open: pd.Series, workers: Workers) -> pd.DataFrame:
    """Check the sums of the typed tables in which some number is open. A search that fails says nothing."""
    values = typed[typed["is_plain"] & ~typed["is_key"]]
    wanted = values[values["sheet"].isin(values.loc[is_open[values.index], "sheet"])]
    tables = [table[["y", "x", "value", "decimals", "label", "header"]] for _, table in wanted.groupby("sheet")]
    found = workers.complete("Checking the typed sums", own_sums, tables, lambda table: 500 + len(table))
    parts = [pd.DataFrame(columns=["holds", "fails"]), *(each for each in found if isinstance(each, pd.DataFrame))]
    return pd.concat(parts).reindex(typed.index).eq(True)


def _is_in_context(typed: pd.DataFrame, here: pd.DataFrame, has_place: pd.Series) -> pd.Series:
    """Return which numbers without a place repeat the title, a label or a header of the cells beside or under them."""
    context = here["title"].fillna("") + " | " + here["labels"] + " | " + here["heads"]
    beside = context.groupby([typed["sheet"], typed["row"]]).transform("first")
    under = context.groupby([typed["sheet"], typed["col"]]).bfill()
    title = here["title"].groupby(typed["sheet"]).transform("first")
    texts = (beside.fillna(title).fillna("") + " | " + under.fillna(""))[~has_place]
    pairs = zip(texts, typed.loc[~has_place, "value"].abs(), strict=True)
    found = [any(abs(each.value) == value for each in numbers_in(text)) for text, value in pairs]
    is_found = pd.Series(found, texts.index, dtype=bool).reindex(typed.index, fill_value=False)
    # In a column of values, such a number would be there by chance.
    is_value = here["role"] == "value"
    has_values = [is_value.groupby([typed["sheet"], typed[line]]).transform("any") for line in ("row", "col")]
    return is_found & ~(has_values[0] & has_values[1]) & (beside.notna() | (typed["key"].str.len() > 1))
