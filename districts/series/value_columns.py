"""Which column of a table holds a series, and in what unit."""

import re

import numpy as np

from districts.findings import Findings, InputError, Problem, name_some
from districts.series.settings import SeriesFile
from districts.series.time_columns import TimeColumns
from districts.series.units import EXAMPLES, Quantity, Unit, find_unit
from districts.tables import Table
from districts.tables.spelling import fold

_TELLING_NAMES = {
    "power": r"load|demand|consum|power|verbrauch|leistung|usage|value|wert|valeur|volume",
    "price": r"price|preis|prix|prezzo|precio|tarif",
    "carbon": r"carbon|co2|co₂|gwp|emission",
    "factor": r"factor|impact",
}
_BOOKKEEPING = r"index|no|nr|id|row|status|flag|quality|weekday|unnamed0"


def list_value_columns(table: Table, times: TimeColumns | None) -> list[str]:
    """The columns, other than times and row numbers, that hold numbers."""
    names = []
    for name, texts in table.cells.items():
        if (times and name in times.names) or re.fullmatch(_BOOKKEEPING, fold(name)):
            continue
        filled = texts[texts != ""]
        probe = filled.iloc[:: len(filled) // 200 + 1].tolist()
        counts_rows = len(texts) > 2 and texts.iloc[[0, -1]].tolist() in (
            ["0", str(len(texts) - 1)],
            ["1", str(len(texts))],
        )
        is_first = name == table.cells.columns[0] and len(table.cells.columns) > 1
        numeric = [bool(re.match(r"[-+\u2212(]?[.,]?\d", text)) for text in probe]
        if probe and np.mean(numeric) > 0.2 and not (counts_rows and is_first):
            names.append(name)
    if not names:
        first = (f"{name} {text[:20]!r}" for name, text in table.cells.iloc[0].items())
        message = (
            f"has no column of plain numbers: row {table.cells.index[0]} is "
            f"{name_some(first, 12)}. Give the values, with their unit in the header only."
        )
        raise InputError(Problem(table.source, message))
    return names


def choose_column(
    table: Table, names: list[str], wanted: str | None, quantity: Quantity, findings: Findings
) -> str:
    listed = name_some(map(repr, names), 20)
    if wanted is not None:
        exact = table.find(wanted)
        fits = [name for name in names if fold(name).startswith(fold(wanted))]
        fits = [exact] if exact else fits
        if len(fits) != 1:
            count = "several columns that begin with" if fits else "no column"
            message = f"has {count} {wanted!r}. Set `column` to one of {listed}."
            raise InputError(Problem(table.source, message))
        return fits[0]
    if len(names) == 1:
        return names[0]
    with_unit = [name for name in names if find_unit(name, quantity)]
    fits = with_unit or [n for n in names if re.search(_TELLING_NAMES[quantity], n, re.IGNORECASE)]
    if len(fits) != 1:
        message = f"has {len(names)} columns of numbers. Set `column` to one of {listed}."
        raise InputError(Problem(table.source, message))
    message = f"read the column {fits[0]!r}, of {len(names)}. Set `column` for another."
    findings.note("assumed", table.source, message)
    return fits[0]


def settle_unit(
    table: Table, column: str, file: SeriesFile, quantity: Quantity, findings: Findings
) -> Unit:
    """The study's unit, else the header's, else that of a unit column or the text around."""
    source = table.source
    written = find_unit(column, quantity)
    if file.unit is not None:
        stated = find_unit(file.unit, quantity)
        if stated is None:
            message = f"{file.unit!r} is not a unit of {quantity}. Use {EXAMPLES[quantity]}."
            raise InputError(Problem(source, message))
        if written and written != stated:
            message = f"{column!r} is read in {stated.text}, as set, against its own name."
            findings.note("warning", source, message)
        return stated
    if written:
        return written

    unit_column = table.find("unit", "units", "einheit", "eenheid", "unité", "unidad", "uom")
    if unit_column:
        where, nearby = f"the column {unit_column!r}", list(table.cells[unit_column].unique())
    else:
        # A lone W may be the west of an address, or a status among the values.
        where = "the text around them"
        nearby = [re.sub(r"(?<!in) W\b", " ", cell) for row in table.above for cell in row]
        nearby += [cell for cell in table.cells.iloc[0] if cell.endswith((")", "]"))]
    units = {unit for text in nearby if (unit := find_unit(text, quantity))}
    if len(units) == 1:
        unit = units.pop()
        findings.note(
            "assumed", source, f"values in {unit.text}, as {where} says. Else set `unit`."
        )
        return unit
    message = f"its header gives no unit of {quantity}. Set `unit` to {EXAMPLES[quantity]}."
    raise InputError(Problem(source, message))
