"""Finding the column that holds a quantity, and reading its cells."""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from districts.buildings.thousands import grouped_cells
from districts.buildings.values import UNITS, parse_measure, texts
from districts.buildings.vocabulary import known_columns
from districts.findings import Findings, InputError, Problem, name_some
from districts.tables.spelling import fold, is_blank

_SUFFIXES = {
    fold(unit): factor
    for dimension in ("length", "area")
    for unit, factor in UNITS[dimension].items()
}
_SHAPEFILE_NAME_LENGTH = 10


@dataclass(frozen=True)
class Column:
    """A column's text ("" where empty), by building."""

    source: str
    name: str
    cells: pd.Series
    factor: float | None = None
    table: pd.DataFrame | None = None
    """The whole table, so that what is guessed does not depend on which buildings are read."""

    @property
    def whole(self) -> pd.Series:
        return self.cells if self.table is None else texts(self.table[self.name])


@dataclass
class Attributes:
    """The columns of the buildings, from one or more files, the most trusted file first."""

    tables: dict[str, pd.DataFrame]
    named: dict[str, str] = field(default_factory=dict)
    used: dict[str, list[str]] = field(default_factory=dict)
    """For each quantity, the columns that gave a value."""
    rows: pd.Index | None = None
    """The buildings to read, if not all."""
    _texts: dict[tuple[str, str], pd.Series] = field(default_factory=dict, repr=False)

    @property
    def index(self) -> pd.Index:
        return next(iter(self.tables.values())).index if self.rows is None else self.rows

    @property
    def source(self) -> str:
        """The buildings file."""
        return list(self.tables)[-1]

    def only(self, index: pd.Index) -> "Attributes":
        return replace(self, rows=index)

    def everything(self) -> "Attributes":
        return replace(self, rows=None, used={})

    def with_names(self, named: dict[str, str]) -> "Attributes":
        """With those of the named columns that are here. The other quantities are guessed."""
        return replace(self, named={key: name for key, name in named.items() if self.called(name)})

    def column(self, source: str, name: str, factor: float | None = None) -> Column:
        table = self.tables[source]
        if (source, name) not in self._texts:
            self._texts[source, name] = texts(table[name])
        cells = self._texts[source, name]
        all_rows = self.rows is None or self.rows.equals(cells.index)
        return Column(source, name, cells if all_rows else cells.loc[self.rows], factor, table)

    def called(self, name: str, setting: str | None = None) -> list[Column]:
        """The columns of this name. If a `setting` asked for it, there must be one."""
        found = []
        for source, table in self.tables.items():
            same = [c for c in table if c == name] or [c for c in table if fold(c) == fold(name)]
            found += [self.column(source, c, _unit_in(c)) for c in same[:1]]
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
        present = {fold(c) for table in self.tables.values() for c in table.columns.tolist()}
        found: dict[tuple[str, str], Column] = {}
        for source, table in self.tables.items():
            keys = {name: fold(name) for name in table}
            for known in known_columns().get(quantity, []):
                if known.needs not in ("", "unique") and fold(known.needs) not in present:
                    continue
                wanted = fold(known.name)
                for name, key in keys.items():
                    unit = _unit_in(name) if key[len(wanted) :] in _SUFFIXES else None
                    fits = key == wanted or (unit and key.startswith(wanted))
                    if not (fits or is_cut_from(name, known.name)):
                        continue
                    column = self.column(source, name, known.factor or unit)
                    filled = column.cells.to_numpy() != ""
                    if known.needs == "unique" and not (filled.all() and column.cells.is_unique):
                        continue
                    if filled.any():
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


def is_cut_from(name: str, full_name: str) -> bool:
    """Whether a name is what a shapefile leaves of a longer one."""
    if len(name) != _SHAPEFILE_NAME_LENGTH:
        return False
    return len(key := fold(name)) >= 8 and fold(full_name).startswith(key)


def read_numbers(
    column: Column, findings: Findings, dimension: str = "", factor: float = 1.0
) -> pd.Series:
    """A column's numbers. The unit is the cell's own, else the column's, else `factor`."""
    distinct = column.cells.unique()
    grouped: set[str] = set()
    if column.table is not None and dimension in ("area", "total", "intensity"):
        large = dimension != "intensity"
        grouped = grouped_cells(column.table, column.name, large, column.source, findings)
    parsed = {}
    for text in distinct:
        number, own = parse_measure(
            re.sub("[.,]", "", text) if text in grouped else text, dimension
        )
        parsed[text] = number * (own if np.isfinite(own) else column.factor or factor)
    values = column.cells.map(parsed).astype(float)
    note_unread(column, values, "numbers", findings)
    return values


def note_unread(column: Column, values: pd.Series, what: str, findings: Findings) -> None:
    cells = column.cells[values.isna()]
    unread = [f'{name} ("{text}")' for name, text in cells.items() if not is_blank(text)]
    if unread:
        message = f"values of {column.name} that are not {what}: {name_some(unread)}."
        findings.note("left out", column.source, message)
