"""Recognise the tables that are one table printed again, and give them the same labels and headers."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd

from tabproof.errors import SpecError
from tabproof.frames import DOUBTFUL, UNCHECKED
from tabproof.publish.series.spelling import Paths, agreed_paths, key_of
from tabproof.publish.series.titles import are_alike, series_name, years_of
from tabproof.spec import Spec
from tabproof.structure.doubts import Cause, Doubt
from tabproof.structure.stored import Stored
from tabproof.structure.table import PARTED_BY
from tabproof.yamlfile import nearest

_SHARED = 0.6  # of the labels, and of the words of the headers
_MANY_LABELS = 10  # so many in common need no title to agree
_OF_WORDS = (Cause.UNCERTAIN_WORD, Cause.INCOMPLETE_TEXT)
_NAMING = ["head", "group", "label"]


@dataclass
class _Outline:
    """What tells whether two tables are of one family."""

    number: int
    title: str
    labels: set[str] = field(default_factory=set)
    header_words: set[str] = field(default_factory=set)

    def is_like(self, other: "_Outline") -> bool:
        labels, words = self.labels & other.labels, self.header_words & other.header_words
        if len(words) < max(_SHARED * max(len(self.header_words), len(other.header_words)), 1):
            return False
        has_its_rows = len(labels) >= max(_SHARED * min(len(self.labels), len(other.labels)), 2)
        if self.title and other.title:
            has_its_columns = self.header_words == other.header_words and len(words) > 1
            return (has_its_rows or has_its_columns) and are_alike(self.title, other.title)
        return has_its_rows and len(labels) >= _MANY_LABELS and len(words) > 2


def with_families(spec: Spec, stored: Stored) -> Stored:
    """Add each table's `series`, and each cell's `agreed_labels` and `agreed_heads`. Flag what departs."""
    if not spec.has_discovered_tables or "series" in stored.tables:
        return stored
    cells = stored.table_cells
    cells = cells.assign(agreed_labels=cells["labels"], agreed_heads=cells["heads"])
    names = _names_of_series(spec, stored) if len(stored.tables) > 1 else {}
    tables = stored.tables.assign(series=stored.tables["table"].map(names).astype("str").fillna(""))
    positions, changed = cells.groupby("table").indices if names else {}, []
    for name, members in tables[tables["series"] != ""].groupby("series"):
        of_family = pd.concat([cells.iloc[positions[number]] for number in members["table"]])
        changed.append(_agreed(str(name), members.set_index("table"), of_family))
    if changed:
        updates = pd.concat(changed)
        cells = cells.assign(**{name: updates[name].reindex(cells.index).fillna(cells[name]) for name in updates})
    return Stored(tables, cells)


def _names_of_series(spec: Spec, stored: Stored) -> dict[int, str]:
    """Return the name of the series of each table that is in one. A name given to one holds for its family."""
    given = stored.tables.dropna(subset="series_name").set_index("table")["series_name"].to_dict()
    given = dict(_given_by_spec(spec, stored.tables)) | given
    names: dict[int, str] = {}
    taken = {name.lower() for name in given.values()}
    for family in _families(outline for outline in _outlines(stored) if given.get(outline.number) != ""):
        name = next((given[outline.number] for outline in family if outline.number in given), "")
        if not name and len(family) > 1:
            stem = series_name([outline.title for outline in family])
            name = next(
                each for at in range(1, len(taken) + 2) if (each := f"{stem}_{at}".removesuffix("_1")) not in taken
            )
            taken.add(name)
        names |= {outline.number: given.get(outline.number, name) for outline in family}
    return names


def _given_by_spec(spec: Spec, tables: pd.DataFrame) -> Iterator[tuple[int, str]]:
    numbers = tables.set_index(["source", "page", "part"])["table"].to_dict()
    for name, series in spec.series.items():
        for table, given in [*((each, name) for each in series.tables), *((each, "") for each in series.without)]:
            if table not in spec.tables or not (at := spec.tables[table].at):
                raise SpecError(
                    f"The series `{name}` lists `{table}`, which is no discovered table of this book. Use a name from "
                    f"tables.csv.{nearest(table, spec.tables)}"
                )
            if at.place in numbers:
                yield numbers[at.place], given


def _outlines(stored: Stored) -> list[_Outline]:
    values = stored.table_cells.loc[stored.table_cells["role"] == "value", ["table", "labels", "heads"]]
    titles = stored.tables.set_index("table")["title"]
    outlines = {number: _Outline(number, titles[number]) for number in values["table"].unique().tolist()}
    for number, path in values[["table", "labels"]].drop_duplicates().itertuples(index=False):
        outlines[number].labels.update(map(key_of, filter(None, path.split(PARTED_BY))))
    for number, path in values[["table", "heads"]].drop_duplicates().itertuples(index=False):
        # Numbers count only where no words do, since a header may have the year of its table.
        outlines[number].header_words.update(map(key_of, re.findall(r"[^\W\d]{2,}", path) or re.findall(r"\d+", path)))
    return list(outlines.values())


def _families(outlines: Iterator[_Outline]) -> list[list[_Outline]]:
    """Put each table with the first family whose first or last member it is like. A series may drift over the years."""
    families: list[list[_Outline]] = []
    for outline in outlines:
        family = next((each for each in families if outline.is_like(each[0]) or outline.is_like(each[-1])), None)
        if family is None:
            families.append([outline])
        else:
            family.append(outline)
    return families


def _agreed(name: str, tables: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Return the agreed paths and the doubts of the values of one family."""
    values = cells[cells["role"] == "value"]
    names = cells[cells["role"].isin(_NAMING)]
    confidences = names["confidence"].fillna(1).groupby(names["text"]).max().to_dict()
    agreed, departs = {}, pd.Series(False, values.index)
    for path, line in (("labels", "row"), ("heads", "col")):
        lines = values.drop_duplicates(["table", line, path]).sort_values(["table", line])
        printed = {number: texts.tolist() for number, texts in lines.groupby("table")[path]}
        paths = agreed_paths(printed, confidences, _printed_again(cells))
        agreed[f"agreed_{path}"] = _looked_up(values, path, paths)
        departs |= _departs(values["table"], agreed[f"agreed_{path}"])
    years = pd.Series(years_of(tables["title"].tolist()), tables.index)
    departs |= values["table"].map(years.isna() & (years.nunique() > 1))

    is_sound = values["meaning_status"] != DOUBTFUL
    is_vouched = values["meaning_doubt"].str.startswith(_OF_WORDS)
    for paths_of_values in agreed.values():
        is_vouched &= paths_of_values.isin(paths_of_values[is_sound])
    doubt = Doubt(Cause.UNLIKE_SERIES, name).remark
    is_flagged = (
        departs & is_sound & ~values["table"].map(tables["confirmed"].str.split("\n").map(lambda each: doubt in each))
    )
    statuses = values["meaning_status"].mask(is_vouched, UNCHECKED).mask(is_flagged, DOUBTFUL)
    doubts = values["meaning_doubt"].mask(is_vouched, "").mask(is_flagged, doubt)
    return pd.DataFrame(agreed | {"meaning_status": statuses, "meaning_doubt": doubts})


def _printed_again(cells: pd.DataFrame) -> dict[str, str]:
    """Return what the second half of a wide table calls each label."""
    first, again = (cells[cells["role"] == role].drop_duplicates(["table", "row"]) for role in ("label", "line number"))
    pairs = first[["table", "row", "text"]].merge(again[["table", "row", "text"]], on=["table", "row"])
    return dict(zip(pairs["text_x"], pairs["text_y"], strict=True))


def _looked_up(values: pd.DataFrame, path: str, paths: Mapping[int, Paths]) -> pd.Series:
    texts = [paths[number][text] for number, text in zip(values["table"].tolist(), values[path].tolist(), strict=True)]
    return pd.Series(texts, values.index, dtype="str")


def _departs(tables: pd.Series, paths: pd.Series) -> pd.Series:
    """Return whether each path is in one table alone, and has a number of levels that no shared path has."""
    counts = tables.groupby(paths).nunique()
    depths = pd.Series([text.count(PARTED_BY) + bool(text) for text in counts.index], counts.index)
    usual = set(depths[counts > 1])
    return paths.map((counts == 1) & ~depths.isin(usual) & bool(usual) & (tables.nunique() > 2))
