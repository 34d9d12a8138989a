"""The column names and use classes of known data sets, from the tables in `data/`."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from districts.archetypes import USES
from districts.tables.spelling import fold

USE_NAMES = (*USES, "residential", "unheated")


@dataclass(frozen=True)
class KnownColumn:
    name: str
    factor: float | None
    """Turns the column's values into our unit; None if the name does not tell."""
    needs: str
    """Another column that must be there for the name to have this meaning, or "unique"."""


def _rows(name: str) -> list[dict[str, str]]:
    text = (files("districts.buildings") / "data" / name).read_text(encoding="utf-8")
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


@cache
def known_columns() -> dict[str, list[KnownColumn]]:
    """For each quantity, the columns that hold it, the most trusted first."""
    known: dict[str, list[KnownColumn]] = {}
    for row in _rows("columns.csv"):
        factor = float(row["factor"]) if row["factor"] else None
        for name in row["columns"].split("|"):
            known.setdefault(row["quantity"], []).append(KnownColumn(name, factor, row["needs"]))
    return known


@cache
def _classes(table: str) -> dict[tuple[str, str], str]:
    return {
        (fold(column), "*" if value == "*" else fold(value)): row["meaning"]
        for row in _rows(table)
        for column in row["columns"].split("|")
        for value in row["values"].split("|")
    }


@cache
def _coded_columns() -> set[str]:
    return {column for column, value in _classes("uses.csv") if column and value == "*"}


def use_class(column: str, value: str) -> str | None:
    """The use that a value stands for: "" if it says nothing ("yes"), None if it is unknown.

    Several uses in equal shares are joined by "+".
    """
    classes, column = _classes("uses.csv"), fold(column)
    if (meaning := classes.get((column, fold(value)))) is not None:
        return meaning
    if column in _coded_columns():
        return classes[column, "*"]
    if alkis := re.fullmatch(r"31001_(\d{4})", value):
        value, column = alkis[1], "gfk"
    if column in ("gfk", "function", "gebaeudefunktion") and re.fullmatch(r"\d{4}", value):
        # The German cadastre's codes form a tree: 3021 is a kind of 3020, which is a kind of 3000.
        groups = (value[:digits].ljust(4, "0") for digits in (4, 3, 2, 1))
        return next((classes["gfk", code] for code in groups if ("gfk", code) in classes), None)
    if re.fullmatch(r"5100\d_\d{4}", value):
        return "unheated"
    return classes.get(("", fold(value)))


def roof_class(value: str) -> str | None:
    """The kind of roof that a value stands for, or None if it is not one that we can build."""
    return _classes("roof_shapes.csv").get(("", fold(value)))
