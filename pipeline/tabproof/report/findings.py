"""The findings of a book in the order that a person should see them. Each is a note, a cell, or a run of cells."""

import json
from enum import IntEnum

import numpy as np
import pandas as pd

from tabproof.frames import EDGES
from tabproof.publish.tidy import exact_digits
from tabproof.report.common_causes import find_runs
from tabproof.report.triage import UNUSUAL, weigh
from tabproof.spec import Spec

_TEXTS_AT_ONCE = 50_000


class Part(IntEnum):
    """Of the report, from the top."""

    BOOK = 0
    PERSON = 1
    SUSPECT = 2
    ROUTINE = 3
    TEXT = 4


# The heading and the part of each kind of note, the gravest first.
_NOTES = {
    "misfit": ("The sources do not fit", Part.BOOK),
    "unreadable": ("Could not be read", Part.BOOK),
    "failed": ("Tables that could not be checked", Part.BOOK),
    "hidden": ("Hidden in a workbook", Part.BOOK),
    "handwriting": ("Tables that may be handwritten", Part.BOOK),
    "binding": ("Columns or rows that may be misnamed", Part.BOOK),
    "systematic": ("Systematic disagreement", Part.BOOK),
    "spread": ("Too much is wrong to trust the rest", Part.BOOK),
    "unsearched": ("Tables whose arithmetic could not be searched", Part.BOOK),
    "notation": ("A notation is not declared", Part.BOOK),
    "unwitnessed": ("A second look failed", Part.BOOK),
    "missing": ("Rows or cells that were not found", Part.TEXT),
    "caption": ("Captions and headers that differ from their rows", Part.TEXT),
    "unplaced": ("Numbers that fit no cell", Part.TEXT),
    "apart": ("Numbers that the spec declares", Part.TEXT),
}
_WORTH_OF_CHANGE = 0.5  # a change ten times as large counts for so many powers of ten in the odds
_WORTH_OF_DOUBT = 10
_RUN_OF_LINES, _MOST_LINES = 40, 8
_SCRAP_LENGTH, _FEWEST_REPEATS = 3, 3
_PLACE = ("kind", "source", "page", "line", "line_id", *EDGES)


def needs_a_person(cells: pd.DataFrame, is_best: pd.Series) -> pd.Series:
    """Return a mask of the cells that are flagged for review. If another copy of a cell is sound, this one is not."""
    return ((cells["doubt"] > 0) | (cells["status"] == "doubtful")) & ~cells["decided"] & is_best


def cell_findings(spec: Spec, cells: pd.DataFrame, is_best: pd.Series) -> pd.DataFrame:
    """The cells with something to say, each with its `part`, its `group` heading, its `run` and a `score`."""
    shown = with_texts(
        cells[~cells["status"].isin(["verified", "unchecked"]) | cells["decided"] | cells["reason"].notna()]
    )
    is_best = is_best[shown.index]
    shown = shown.join(weigh(shown)).assign(run=-1, run_cause="")
    for number, run in enumerate(find_runs(spec, shown[~shown["status"].isin(["verified", "unchecked", "cleaned"])])):
        shown.loc[run.cells, ["run", "run_cause"]] = [number, run.cause]
        shown.loc[run.cells, "unlike"] = 1.0 if run.is_unlike_damage else shown.loc[run.cells, "unlike"].min()
    is_suspect = (
        (shown["status"] == "corrected") & (shown["unlike"] >= UNUSUAL) & ~shown["cause"].isin(["misread", "hidden"])
    )
    is_suspect &= ~shown["decided"] & is_best
    shown["part"] = np.select([needs_a_person(shown, is_best), is_suspect], [Part.PERSON, Part.SUSPECT], Part.ROUTINE)
    odds = np.log10(shown["unlike"]) + _WORTH_OF_CHANGE * np.log10(shown["change"])
    shown["score"] = odds.where(shown["status"] != "cleaned", -np.inf) + _WORTH_OF_DOUBT * shown["doubt"]
    shown["group"] = _groups(shown, is_best)
    return shown


def with_texts(cells: pd.DataFrame) -> pd.DataFrame:
    """With the `published` and the `proposed` value, and the reading `as_read`, written as the book would."""

    def written(some: pd.DataFrame, value: str, digits: str, decimals: str = "decimals") -> pd.Series:
        parts = {"value": some[value], "digits": some[digits].replace("", None), "decimals": some[decimals]}
        frame = pd.DataFrame(parts)
        batches = (frame.iloc[at : at + _TEXTS_AT_ONCE] for at in range(0, max(len(frame), 1), _TEXTS_AT_ONCE))
        return pd.concat([exact_digits(batch).fillna("").astype("str") for batch in batches])

    # Mostly all three are alike.
    published, is_long = written(cells, "value", "digits"), cells["digits"].notna() | (cells["reading_digits"] != "")
    is_proposed = is_long | (cells["expected_digits"] != "") | (cells["expected"] != cells["value"])
    is_changed = is_long | (cells["reading"] != cells["value"]) | (cells["shown"] != cells["decimals"])
    return cells.assign(
        published=published,
        proposed=published.mask(is_proposed, written(cells[is_proposed], "expected", "expected_digits")),
        as_read=published.mask(is_changed, written(cells[is_changed], "reading", "reading_digits", "shown")),
    )


def _groups(cells: pd.DataFrame, is_best: pd.Series) -> np.ndarray:
    status, is_corrected = cells["status"], cells["status"] == "corrected"
    repair = cells["repair"].str.replace(r", .*", "", regex=True)
    cases = {
        "Decided by a person": cells["decided"],
        "Corrected: a second look sees the right number": is_corrected & (cells["cause"] == "misread"),
        "Corrected: an argument is half hidden": cells["cause"] == "hidden",
        "Corrected: another copy of the cell is right": is_corrected & ~is_best,
        "Corrected: one digit differs, in a way that is common in this book": is_corrected & cells["confusion"].notna(),
        "Corrected: the text is not a number": is_corrected & cells["reading"].isna(),
        "Corrected: marks or digits are added, lost or changed": is_corrected,
        "Reconstructed: no reading in the source": status == "reconstructed",
        "Misprints": status == "misprint",
        "Doubtful": status == "doubtful",
        "Unresolved": status == "unresolved",
        "With a remark": repair == "",
    }
    return np.select(list(cases.values()), list(cases), ("Cleaned: " + repair).to_numpy(dtype=object))


def still_open(notes: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Without those that only tell why some cells are doubtful, once a person has decided them all."""
    waiting = cells.loc[~cells["decided"], ["cause", "table"]].drop_duplicates()
    is_settled = (notes["kind"] == "notation") & ("notation" not in set(waiting["cause"]))
    is_settled |= (notes["kind"] == "spread") & ~notes["table"].isin(waiting.loc[waiting["cause"] == "spread", "table"])
    return notes[~is_settled]


def note_findings(notes: pd.DataFrame) -> pd.DataFrame:
    """`note` is each one's index among the notes; lines of unplaced text are folded, and have none."""
    is_unplaced = notes["kind"] == "unplaced"
    findings = pd.concat([notes[~is_unplaced].assign(note=notes.index[~is_unplaced]), _folded(notes[is_unplaced])])
    kinds = findings.pop("kind")
    return findings.assign(
        status=kinds,
        group=[_NOTES[kind][0] for kind in kinds],
        part=[_NOTES[kind][1] for kind in kinds],
        score=[-list(_NOTES).index(kind) for kind in kinds],
        run=-1,
    ).reset_index(drop=True)


def _folded(lines: pd.DataFrame) -> pd.DataFrame:
    """A text that comes again and again is one finding, and so are all short scraps, and neighbouring lines."""
    raws = lines["raw"]
    is_scrap = raws.str.len() <= _SCRAP_LENGTH
    is_repeated = (raws.groupby(raws).transform("size") >= _FEWEST_REPEATS) & ~is_scrap
    rest = lines[~is_scrap & ~is_repeated]
    is_far = (rest["line_id"].diff() > _RUN_OF_LINES).fillna(True) | (rest["source"] != rest["source"].shift())
    ways = [
        (rest, is_far.cumsum(), "Numbers on {lines} fit no cell of the spec."),
        (lines[is_repeated], raws[is_repeated], "The same numbers stand on {lines}, and fit no cell of the spec."),
        (lines[is_scrap], is_scrap[is_scrap], "Short scraps stand on {lines}, such as page numbers and specks."),
    ]
    folded = []
    for alike, keys, reason in ways:
        part = alike.groupby(keys, sort=False).agg(
            **{name: (name, "first") for name in _PLACE},
            raw=("raw", lambda texts: " ".join(dict.fromkeys(texts))),
            lines=("line_id", lambda ids: json.dumps(ids.head(_MOST_LINES).tolist())),
            count=("raw", "size"),
        )
        counts = [f"{count:,} {'line' if count == 1 else 'lines'}" for count in part.pop("count")]
        folded.append(part.assign(reason=[reason.format(lines=each) for each in counts]))
    return pd.concat(folded)


def ranked(of_cells: pd.DataFrame, of_notes: pd.DataFrame) -> pd.DataFrame:
    """Both in one frame, in order. `cell` is a cell's index, or -1. The cells of a run share their `rank`."""
    findings = pd.concat([of_notes.assign(cell=-1), of_cells.assign(cell=of_cells.index)], ignore_index=True)
    is_in_run = findings["run"] >= 0
    # A run stays within one part of the report, so that the parts count their own cells.
    finding = findings.groupby([findings["run"].where(is_in_run, -1 - findings.index), "part"], sort=False).ngroup()
    findings["score"] = findings["score"].astype(float).groupby(finding).transform("max")
    findings = findings.assign(finding=finding).sort_values(["part", "score", "finding"], ascending=[True, False, True])
    return findings.assign(rank=(findings["finding"].diff() != 0).cumsum()).reset_index(drop=True)
