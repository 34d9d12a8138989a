"""Finding the column that holds a quantity, and reading its cells."""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from districts.buildings.values import UNITS, fold, is_blank, parse_measure, texts
from districts.buildings.vocabulary import known_columns
from districts.findings import Findings, InputError, Problem, name_some

_SUFFIXES = {
    fold(unit): factor
    for dimension in ("length", "area")
    for unit, factor in UNITS[dimension].items()
}
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SHAPEFILE_NAME_LENGTH = 10


@dataclass(frozen=True)
class Column:
    """A column's text ("" where empty), by building."""

    source: str
    name: str
    cells: pd.Series
    factor: float | None = None
    typed: bool = False
    """Whether the file stores numbers, and not text that looks like them."""


@dataclass
class Attributes:
    """The columns of the buildings, from one or more files, the most trusted file first."""

    tables: dict[str, pd.DataFrame]
    named: dict[str, str] = field(default_factory=dict)
    used: dict[str, list[str]] = field(default_factory=dict)
    """For each quantity, the columns that gave a value."""

    @property
    def index(self) -> pd.Index:
        return next(iter(self.tables.values())).index

    @property
    def source(self) -> str:
        """The buildings file."""
        return list(self.tables)[-1]

    def only(self, index: pd.Index) -> "Attributes":
        return Attributes({s: t.loc[index] for s, t in self.tables.items()}, self.named, self.used)

    def called(self, name: str, setting: str | None = None) -> list[Column]:
        """The columns of this name. If a `setting` asked for it, there must be one."""
        found = []
        for source, table in self.tables.items():
            same = [c for c in table if c == name] or [c for c in table if fold(c) == fold(name)]
            found += [_column(source, table, c, _unit_in(c)) for c in same[:1]]
        if setting and not found:
            names = [c for table in self.tables.values() for c in table]
            near = difflib.get_close_matches(name, names, n=1)
            hint = f"Did you mean {near[0]}?" if near else f"It has: {name_some(names, 30)}."
            raise InputError(Problem(self.source, f"has no column {name} ({setting}). {hint}"))
        return found

    def find(self, quantity: str) -> list[Column]:
        """The columns that hold a quantity: the one that the study names, or those that fit."""
        if quantity in self.named:
            return self.called(self.named[quantity], f"district.columns.{quantity}")
        return self.guess(quantity)

    def guess(self, quantity: str) -> list[Column]:
        present = {fold(c) for table in self.tables.values() for c in table}
        found: dict[tuple[str, str], Column] = {}
        for source, table in self.tables.items():
            keys = {name: fold(name) for name in table}
            for known in known_columns().get(quantity, []):
                if known.needs not in ("", "unique") and fold(known.needs) not in present:
                    continue
                wanted = fold(known.name)
                for name, key in keys.items():
                    unit = _unit_in(name) if key[len(wanted) :] in _SUFFIXES else None
                    cut = len(name) == _SHAPEFILE_NAME_LENGTH and len(key) >= 9
                    fits = key == wanted or (unit and key.startswith(wanted))
                    if not (fits or (cut and wanted.startswith(key))):
                        continue
                    column = _column(source, table, name, known.factor or unit)
                    complete = column.cells.is_unique and (column.cells != "").all()
                    if (column.cells != "").any() and (known.needs != "unique" or complete):
                        found.setdefault((source, name), column)
        return list(found.values())

    def use(self, quantity: str, column: Column) -> None:
        names = self.used.setdefault(quantity, [])
        if column.name not in names:
            names.append(column.name)

    def first_value(
        self, quantity: str, columns: list[Column], read: Callable[[Column], pd.Series]
    ) -> pd.Series:
        """For each building, the value of the first column that has one."""
        values = pd.Series(np.nan, self.index)
        for column in columns:
            new = read(column)
            if (values.isna() & new.notna()).any():
                self.use(quantity, column)
                values = values.fillna(new)
        return values

    def numbers(self, quantity: str, findings: Findings, dimension: str = "") -> pd.Series:
        return self.first_value(
            quantity, self.find(quantity), lambda column: read_numbers(column, findings, dimension)
        )

    def text(self, quantity: str) -> pd.Series:
        values = pd.Series("", self.index, dtype=object)
        for column in self.find(quantity):
            values = values.where(values != "", column.cells)
        return values


def _unit_in(name: str) -> float | None:
    words = re.findall(r"[a-z]+[2²]?", name.lower())
    return _SUFFIXES.get(fold(words[-1])) if len(words) > 1 else None


def _column(source: str, table: pd.DataFrame, name: str, factor: float | None) -> Column:
    return Column(source, name, texts(table[name]), factor, table[name].dtype.kind in "iuf")


def read_numbers(
    column: Column, findings: Findings, dimension: str = "", factor: float = 1.0
) -> pd.Series:
    """A column's numbers. The unit is the cell's own, else the column's, else `factor`."""
    distinct = column.cells.unique()
    grouped = (
        set() if column.typed or dimension not in ("area", "total") else _grouped(column, findings)
    )
    parsed = {}
    for text in distinct:
        number, own = parse_measure(
            re.sub("[.,]", "", text) if text in grouped else text, dimension
        )
        parsed[text] = number * (own if np.isfinite(own) else column.factor or factor)
    values = column.cells.map(parsed).astype(float)
    note_unread(column, values, "numbers", findings)
    return values


def _grouped(column: Column, findings: Findings) -> set[str]:
    """The cells such as 1,250 whose mark groups thousands, going by the column's other cells."""
    heads = {text: re.match(r"[\d.,]*", text)[0] for text in column.cells.unique()}  # type: ignore[index]
    doubtful = {text for text, head in heads.items() if _AMBIGUOUS.fullmatch(head)}
    decimal = {
        mark[1]
        for text, head in heads.items()
        if text not in doubtful
        and (mark := re.search(r"([.,])\d+$", head))
        and head.count(mark[1]) == 1
    }
    grouped = set()
    for text in sorted(doubtful):
        mark_used = heads[text][-4]
        # No building has under 10 m2 or 10 kWh, so one digit before the mark counts thousands.
        if (decimal and mark_used not in decimal) or (not decimal and len(heads[text]) == 5):
            grouped.add(text)
        elif not decimal and mark_used == ",":
            building = column.cells.index[column.cells == text][0]
            findings.problem(
                column.source,
                f"building {building}: in {column.name}, the comma of {text} could mark decimals or "
                "thousands. Save the numbers without a thousands separator and with a decimal point.",
            )
    if grouped:
        message = f"in {column.name}, the mark in {name_some(sorted(grouped), 3)} groups thousands."
        findings.note("assumed", column.source, message)
    return grouped


def note_unread(column: Column, values: pd.Series, what: str, findings: Findings) -> None:
    cells = column.cells[values.isna()]
    unread = [f'{name} ("{text}")' for name, text in cells.items() if not is_blank(text)]
    if unread:
        message = f"values of {column.name} that are not {what}: {name_some(unread)}."
        findings.note("left out", column.source, message)
