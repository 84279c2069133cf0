"""All that speaks for and against each cell. Nothing is decided here."""

from collections import Counter
from dataclasses import dataclass, fields
from math import nan
from typing import Any

import numpy as np

from tabproof.arrays import Position, places_of
from tabproof.clean.numbers import Number, digits_of
from tabproof.clean.repairs import DITTO, OF_THE_POINT
from tabproof.extract.readers import SURE_OF_WORDS
from tabproof.spec.expectation import LONG
from tabproof.validate.judge.checks import Checks
from tabproof.validate.judge.coverage import margins, names_of_checks
from tabproof.validate.judge.explanations import finding, remark
from tabproof.validate.judge.oddities import oddities
from tabproof.validate.judge.stray_stretches import astray
from tabproof.validate.judge.witness import Testimony, substitutions
from tabproof.validate.relate.formulas import inputs_of
from tabproof.validate.sheet import Sheet
from tabproof.wording import FLOAT_FIGURES, as_printed, listed

_UNSURE_ELSEWHERE = 0.6  # another engine's confidence is not calibrated, so only a low one says anything
_PLAUSIBLE = 0.01  # a runner-up with these odds may be what is printed
_NAMED_ODDS = 0.9  # the reading and its runners-up must account for this much
_SIZE_SHARE = 0.5  # a check that holds a cell this closely, as a share of it, would show a misplaced point
_FEWEST_HIDDEN, _HIDDEN_SHARE = 3, 0.1  # of the arguments on a page
_COMMON_CONFUSION = 3  # times in a book


@dataclass
class Evidence:
    """About one cell. The verdict takes a frame with these columns."""

    is_label: bool = False  # it holds words, and of all below only `is_unsure` bears on it
    failure: str = ""  # why its table could not be checked
    is_hidden: bool = False  # its workbook does not show it
    is_handwritten: bool = False  # or it may be
    is_unbound: bool = False  # it may stand under another head than it was taken to
    is_read: bool = True  # the source holds some text for it
    reading: float = nan
    reading_digits: str = ""  # here and below: the value as text, if a float cannot hold it
    repair_text: str = ""
    changes_meaning: bool = False  # the repair touches sign, size, point or digits
    is_cut: bool = False  # part of it is hidden
    question: str = ""  # what is open about the text's meaning
    is_undeclared: bool = False  # a key of the spec's notation would settle that
    oddity: str = ""  # what is amiss in its surroundings
    spread: str = ""  # why the doubt about other cells reaches it
    remark: str = ""

    is_checked: bool = False  # a formula or the run of arguments gives it a value
    expected: float = nan  # that value, as the book would print it
    expected_digits: str = ""
    disagrees: bool = False
    finding: str = ""  # what the check says, in words
    is_pinned: bool = False  # some check sees its every digit, or all that is in question
    is_out_of_range: bool = False
    is_systematic: bool = False
    is_astray: bool = False  # many cells next to it in its column disagree too
    is_guessed: bool = False  # its check is not the book's word
    has_unfit_argument: bool = False
    rests_on_doubt: bool = False
    blame: str = ""  # why it is, or may be, the cause of a failing check
    is_slip: bool = False  # the fault seems to be the book's own, and it only stands for its sum
    proved: float = nan  # the only value that mends that check

    is_on_image: bool = False
    is_half_hidden: bool = False  # an argument of which only the end shows, or one of many that are lost
    is_unsure: bool = False
    runners_up: str = ""
    others: str = ""  # all other numbers that readers see in it, parted by spaces
    look_failure: str = ""
    is_confirmed: bool = False  # both witnesses stand by the reading
    confirmers: str = ""
    may_fool_all: bool = False  # the first reading is unsure, or one worn figure or a cut crop would explain it
    reading_votes: int = 0
    mending: float = nan  # a number that some look saw, and that agrees
    mending_text: str = ""
    mending_digits: str = ""
    mending_votes: int = 0
    menders: str = ""
    is_seen: bool = False  # readers see the expected value in the ink, at least as often as the reading
    rival: float = nan  # another number, which most looks saw
    rival_text: str = ""
    rival_readers: str = ""


def _without_checks(sheet: Sheet) -> dict[str, np.ndarray]:
    shape = sheet.read.shape
    evidence = {
        field.name: np.full(shape, field.default, dtype=object if field.type is str else field.type)
        for field in fields(Evidence)
    }
    evidence["is_label"][...] = [slot.column.text for slot in sheet.layout.slots]
    return evidence | {
        "is_read": sheet.read,
        "reading": sheet.readings,
        "is_computed": np.zeros(shape, dtype=bool),
        "is_in_failure": np.zeros(shape, dtype=bool),
        "fault_share": np.ones(shape, dtype=np.float32),
        "checks": np.full(shape, None, dtype=object),
        "margin": np.full(shape, nan),
    }


def of_a_failure(sheet: Sheet, cause: str) -> dict[str, np.ndarray]:
    """Return the evidence for a sheet whose checks crashed or hung: only its readings."""
    return _without_checks(sheet) | {"failure": np.full(sheet.read.shape, cause, dtype=object)}


def gather(checks: Checks) -> dict[str, np.ndarray]:
    """One sheet's evidence, as (rows, slots) arrays."""
    sheet, testimony = checks.sheet, checks.testimony
    evidence = _without_checks(sheet)
    is_repaired = sheet.repair != ""
    to_publish = np.where(checks.is_checked & ~checks.agrees, checks.expected, sheet.readings)
    evidence |= {
        "changes_meaning": is_repaired & (sheet.repair != DITTO),
        "is_cut": checks.origins.is_cut,
        "is_hidden": checks.origins.is_hidden,
        "is_handwritten": checks.origins.is_handwritten,
        "question": sheet.question,
        "is_undeclared": (sheet.question != "") & (sheet.lacks != ""),
        "oddity": oddities(checks),
        "is_checked": checks.is_checked,
        "expected": checks.expected,
        "disagrees": sheet.read & checks.is_checked & ~checks.agrees,
        "is_out_of_range": (to_publish < checks.wanted.low) | (to_publish > checks.wanted.high),
        "is_systematic": checks.is_systematic,
        "is_astray": astray(checks),
        "has_unfit_argument": checks.has_unfit_argument,
        "is_unsure": sheet.read & (checks.origins.confidence < _UNSURE_ELSEWHERE),
        "is_computed": (checks.wanted.computed > 0) | sheet.layout.is_argument,
        "is_in_failure": checks.findings.is_in_failure,
        "checks": names_of_checks(checks),
        "margin": margins(checks),
    }
    for number, row in enumerate(sheet.rows):
        if row.in_doubt:
            evidence["is_unbound"][number, list(row.in_doubt)] = True
        if row.label_token >= 0 and not sheet.layout.argument.values:
            evidence["is_unsure"][number, sheet.layout.key] = checks.origins.label_confidence[number] < SURE_OF_WORDS
    evidence["is_guessed"] = _is_guessed(checks)
    for cell in places_of(is_repaired):
        evidence["repair_text"][cell] = f"Read as {_written(sheet.number(cell))}: {sheet.repair[cell]}."
    with np.errstate(all="ignore"):
        may_be_long = np.abs(sheet.readings) * 10.0**sheet.shown >= LONG
    for cell in places_of(may_be_long):
        evidence["reading_digits"][cell] = _if_long(_written(sheet.number(cell)))
    for cell in checks.long:
        evidence["expected_digits"][cell] = _if_long(checks.expected_text(cell))
    for cell in places_of(checks.is_checked & ~checks.agrees):
        evidence["finding"][cell] = finding(checks, *cell)
    for cell in places_of(
        sheet.read & ((sheet.note != "") | checks.breaks_blank_rule | (checks.needs_a_check & ~checks.is_checked))
    ):
        evidence["remark"][cell] = remark(checks, *cell)
    for cell, suspicion in checks.findings.suspects.items():
        evidence["blame"][cell], evidence["fault_share"][cell] = suspicion.reason, suspicion.share
        evidence["is_slip"][cell] = suspicion.is_slip
    for cell, reason in checks.findings.inferred.items():
        evidence["blame"][cell], evidence["proved"][cell] = reason, sheet.values[cell]
    confusions = _exposed_confusions(checks, testimony)
    for cell, seen in testimony.items():
        for name, fact in _witnessed(checks, cell, seen, confusions).items():
            evidence[name][cell] = fact
    evidence["is_pinned"] = checks.is_pinned | _cleared(checks, evidence, testimony)
    evidence["rests_on_doubt"] = _resting_on_doubt(checks, evidence)
    return evidence


def _is_guessed(checks: Checks) -> np.ndarray:
    """A relation that a person has confirmed may correct the cells of its cases that fail."""
    table = checks.sheet.layout.table
    is_guessed = np.full(checks.sheet.read.size + 1, table.guessed)  # the last entry stands for no cell
    for relation in checks.findings.as_read if table.guessed else ():
        if not table.guesses(relation.name):
            is_guessed[relation.cells[~relation.holds]] = False
    return is_guessed[:-1].reshape(checks.sheet.read.shape)


def _written(number: Number) -> str:
    return as_printed(number.exact, number.decimals)


def _if_long(text: str) -> str:
    return text if len(digits_of(text)) > FLOAT_FIGURES else ""


def _witnessed(checks: Checks, cell: Position, seen: Testimony, confusions: Counter) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "is_on_image": True,
        "is_unsure": not seen.is_sure,
        "look_failure": seen.failure and f"A second look failed: {seen.failure}",
        "is_confirmed": seen.is_confirmed(checks.expected[cell]),
        "confirmers": listed(seen.readers_of(seen.first)),
        "reading_votes": seen.votes(seen.first, against=checks.expected[cell]),
    }
    if others := [_written(number) for number, odds in seen.runners_up if odds >= _PLAUSIBLE]:
        facts["runners_up"] = f"It may also be {listed(others[:2], 'or')}."
    if rival := seen.rival():
        shown = _written(rival)
        facts |= {
            "rival": rival.value,
            "rival_text": shown,
            "rival_readers": listed(seen.readers_of(rival, at_all=True)),
        }
    facts["others"] = " ".join(dict.fromkeys([_written(rival), *others] if rival else others))
    if checks.is_checked[cell] and not checks.agrees[cell]:
        facts["is_half_hidden"] = _is_half_hidden(checks, cell)
        facts["is_seen"] = checks.expected[cell] in seen.seen_instead() and not facts["is_confirmed"]
        facts["may_fool_all"] = _may_fool_all(checks, cell, seen, confusions)
        if mending := seen.mending(checks.wanted[cell], checks.places[cell]):
            facts["mending"], facts["mending_text"] = mending.value, _written(mending)
            facts["mending_digits"] = _if_long(_written(mending))
            facts["mending_votes"] = seen.votes(mending, against=seen.first.value)
            facts["menders"] = listed(seen.readers_of(mending, at_all=True))
    return facts


def _right_digits(checks: Checks, cell: Position) -> str:
    return digits_of(checks.expected_text(cell))


def _figures(number: Number) -> str:
    """With the noughts after its point, which wear like any other figure."""
    return number.digits.zfill(number.decimals)


def _exposed_confusions(checks: Checks, testimony: dict[Position, Testimony]) -> Counter:
    """How often a second look has shown one digit to be read as another: on each page, and in all (page None)."""
    return Counter(
        (page, change)
        for cell, seen in testimony.items()
        if checks.is_checked[cell] and not checks.agrees[cell]
        if (mending := seen.mending(checks.wanted[cell], checks.places[cell]))
        if seen.votes(mending, seen.first.value) > 1 or not seen.is_confirmed(mending.value)
        for change in substitutions(_figures(seen.first), _figures(mending))
        for page in (checks.origins.page[cell], None)
    )


def _may_fool_all(checks: Checks, cell: Position, seen: Testimony, confusions: Counter) -> bool:
    """Readers share their crop, which may lack a digit or hold a bit of rule, and can all fall for one worn figure."""
    read, right, wanted = seen.first.digits, _right_digits(checks, cell), checks.wanted[cell]
    if read == right and seen.first.value > 0 > checks.expected[cell] and checks.origins.follows_a_dash[cell]:
        return True
    if read == right and seen.is_unanimous:  # general readers lose signs and points, but do not all invent one
        return False
    starts_with_nought = checks.origins.first_word[cell].startswith("0")  # which then stands for the lost figure
    may_be_cut = read != right and (right.startswith(read) or (right.endswith(read) and not starts_with_nought))
    may_hold_a_rule = read in (f"1{right}", f"{right}1")
    has_no_rival = seen.is_unanimous and seen.confidence >= _NAMED_ODDS and not seen.runners_up  # as a lone 1 may be
    if not (seen.is_sure or has_no_rival) or np.isnan(seen.first.value) or may_be_cut or may_hold_a_rule:
        return True
    if any(odds >= _PLAUSIBLE and wanted.admits(each) for each, odds in seen.runners_up):
        return True
    page = checks.origins.page[cell]
    read, right = _figures(seen.first), right.zfill(checks.places[cell])
    changes = substitutions(read, right)
    known = {each for each in changes if confusions[page, each] or confusions[None, each] >= _COMMON_CONFUSION}
    if not known:
        return False
    mended = "".join(meant if (digit, meant) in known else digit for digit, meant in zip(read, right, strict=True))
    return wanted.admits(seen.first._replace(value=seen.first.value * int(mended) / max(int(read), 1), digits=mended))


def _is_half_hidden(checks: Checks, cell: Position) -> bool:
    """An argument stands at the edge, where a gutter hides figures and leaves slivers that pass for others."""
    sheet = checks.sheet
    if cell[1] != sheet.layout.key or not sheet.layout.regular:
        return False
    read, right = checks.origins.first_word[cell], checks.expected_text(cell)
    is_on_its_page = (checks.origins.page_of_row == checks.origins.page[cell]) & ~sheet.is_total
    is_lost = ~checks.agrees[:, cell[1]] & is_on_its_page
    is_one_of_many = is_lost.sum() >= max(_FEWEST_HIDDEN, _HIDDEN_SHARE * is_on_its_page.sum())
    return bool(is_one_of_many or (len(read) < len(right) and right.endswith(read)))


def _cleared(checks: Checks, evidence: dict[str, np.ndarray], testimony: dict[Position, Testimony]) -> np.ndarray:
    """A mean or a curve does not see every digit. But it may see all that is in question: a point, or a rival."""
    sheet, low, high = checks.sheet, checks.low, checks.high
    sees_size = (high - low < _SIZE_SHARE * np.abs(sheet.readings)) & (low <= sheet.readings) & (sheet.readings <= high)
    sees_size &= ~sheet.has_formula
    is_cleared = sees_size & np.isin(sheet.repair, OF_THE_POINT) & ~evidence["is_unsure"] & (evidence["oddity"] == "")
    for cell, seen in testimony.items():
        rivals = [number.value for number, odds in seen.runners_up if odds >= _PLAUSIBLE] + [evidence["rival"][cell]]
        named = seen.confidence + sum(odds for _, odds in seen.runners_up)
        are_ruled_out = named >= _NAMED_ODDS and not any(low[cell] <= value <= high[cell] for value in rivals)
        is_whole = sheet.repair[cell] in ("", *OF_THE_POINT) and not evidence["oddity"][cell]
        is_cleared[cell] = sees_size[cell] and are_ruled_out and is_whole
    return is_cleared


def _resting_on_doubt(checks: Checks, evidence: dict[str, np.ndarray]) -> np.ndarray:
    """The cells whose formula has an input that nothing vouches for and something speaks against."""
    is_shaky = (
        evidence["changes_meaning"]
        | (evidence["question"] != "")
        | (evidence["oddity"] != "")
        | ~np.isnan(evidence["rival"])
    )
    is_shaky |= evidence["is_unsure"] & ~evidence["is_confirmed"]
    is_weak = is_shaky & ~checks.is_pinned & ~checks.is_checked & np.isnan(evidence["proved"])
    is_weak |= (evidence["blame"] != "") & np.isnan(evidence["proved"])
    rests = np.zeros_like(is_weak)
    for cell in places_of(checks.is_checked & ~checks.agrees) if is_weak.any() else ():
        rests[cell] = any(is_weak[each] for each in inputs_of(checks.sheet, *cell))
    return rests
