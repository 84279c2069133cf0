"""datapackage.json: the Frictionless description of a published book."""

import hashlib
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from tabproof.frames import FORMAT_VERSION, MEANING_STATUSES, STATUSES
from tabproof.publish.series import FOLDER, Series
from tabproof.publish.tidy import meaning_columns, values_status
from tabproof.spec import Column, Spec, Table

_TITLES = {
    "cells": "The audit trail: one row for each reading",
    "relations": "The checks, and how often each holds",
    "numbers": "Every number, with its labels and headers",
}
_TYPES = {"i": "integer", "f": "number", "b": "boolean"}


def describe_package(
    spec: Spec, pages: pd.DataFrame, frames: dict[str, pd.DataFrame], folder: Path, series: Sequence[Series] = ()
) -> dict[str, Any]:
    sources = pages.drop_duplicates("source")
    tables = [_resource(spec.tables.get(name), name, frame, folder) for name, frame in frames.items()]
    tables += [_of_series(each, folder) for each in series]
    return {
        "name": re.sub(r"[^a-z0-9._-]", "-", spec.name.lower()),
        "title": spec.title or spec.name,
        **{key: text for key, text in (("citation", spec.citation), ("rights", spec.rights)) if text},
        "sources": [
            {"title": name, "sha256": digest} for name, digest in zip(sources["source"], sources["sha256"], strict=True)
        ],
        # Frictionless checks the hash of a file, but not that of a Parquet table, so each is listed as both.
        "resources": tables + [table | {"name": f"{table['name']}-file", "type": "file"} for table in tables],
        "tabproof": {
            "version": version("tabproof"),
            "formatVersion": FORMAT_VERSION,
            "synthetic": spec.synthetic,
            "notation": spec.notation.model_dump(),
            "constants": spec.constants,
            "engines": _engines() if pages["page"].notna().any() else {},
        },
    }


def _engines() -> dict[str, str]:
    from tabproof.extract import models
    from tabproof.extract.cache import ENGINES
    from tabproof.extract.readers import paddle, tesseract

    ours = {
        path.stem: hashlib.sha256(path.read_bytes()).hexdigest()[:12]
        for path in (models.FINDER, models.READER, models.WORDS)
    }
    others = {"tesseract": tesseract.version(), "recogniser": paddle.ORIGINAL, "rapidocr": paddle.RAPIDOCR_VERSION}
    return ours | others | {name: version(name) for name in ENGINES}


def _of_series(series: Series, folder: Path) -> dict[str, Any]:
    """Its keys are unique, but a primary key may not be null, as a missing level is."""
    resource = _resource(None, series.name, series.frame, folder / FOLDER)
    has_nulls = series.frame[series.keys].isna().any(axis=None)
    resource["schema"] |= {"uniqueKeys": [series.keys]} if has_nulls else {"primaryKey": series.keys}
    path = f"{FOLDER}/{resource['path']}"
    return resource | {"name": f"{FOLDER}-{resource['name']}", "title": f"The series {series.name}", "path": path}


def _resource(table: Table | None, name: str, frame: pd.DataFrame, folder: Path) -> dict[str, Any]:
    path = folder / f"{name}.parquet"
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    fields = [
        {"name": column, "type": _TYPES.get(frame[column].dtype.kind, "string")} | _field(table, column)
        for column in frame
    ]
    return {
        "name": name.lower(),
        "type": "table",
        "title": (table.title or name) if table else _TITLES.get(name.lstrip("_"), name),
        "path": path.name,
        "format": "parquet",
        "mediatype": "application/parquet",
        "hash": f"sha256:{digest}",
        "sha256": digest,
        "schema": {"fields": fields} | ({"primaryKey": table.keys} if table else {}),
    } | ({"let": table.let} if table and table.let else {})


def _field(table: Table | None, name: str) -> dict[str, Any]:
    if name == "status" or (table and name == values_status(table)):
        return {"constraints": {"enum": STATUSES}}
    status, reason = meaning_columns(table) if table else ("meaning_status", "meaning_reason")
    if name == status:
        return {"constraints": {"enum": MEANING_STATUSES}}
    if table is None or name == reason:
        return {}
    if name in table.digit_columns.values():
        return {"description": f"{name.removesuffix('_digits')} as text, with all its digits."}
    variable = table.variable(name)
    facts = {"title", "in_parts", "unit", "description", "formula", "decimals", "figures", "tolerance"}
    described = {key: value for key, value in variable.model_dump(include=facts).items() if value}
    return described | ({"rounding": variable.rounding} if isinstance(variable, Column) and variable.formula else {})
