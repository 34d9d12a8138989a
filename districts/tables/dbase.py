"""Rows from a DBF file, the attribute table of a shapefile."""

import warnings
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyogrio

from districts.findings import Findings, InputError, Problem
from districts.tables.delimited import Row
from districts.tables.limits import check_shape
from districts.tables.numbers import exact_text

_HEADER_BYTES = 32


def read_dbase(path: Path, encoding: str | None, findings: Findings) -> list[Row]:
    """The field names as row 1, then each record, as a spreadsheet would show them."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    records = int.from_bytes(head[4:8], "little")
    start, length = int.from_bytes(head[8:10], "little"), int.from_bytes(head[10:12], "little")
    damaged = Problem(path.name, "is not a whole DBF table. Export it again, as DBF or CSV.")
    if start <= _HEADER_BYTES or path.stat().st_size < start + records * length:
        raise InputError(damaged)
    check_shape(path.name, records, start // _HEADER_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pyogrio.read_dataframe(path.absolute(), read_geometry=False, encoding=encoding)
    except (RuntimeError, ValueError, LookupError):
        raise InputError(damaged) from None

    cells = [[_text(value) for value in record] for record in frame.itertuples(index=False)]
    rows = [[str(name) for name in frame.columns], *cells]
    declared = encoding or any(path.with_suffix(suffix).exists() for suffix in (".cpg", ".CPG"))
    if not declared and not all(cell.isascii() for row in rows for cell in row):
        # GDAL takes such a file as Latin-1, but accented text that is valid UTF-8 is UTF-8.
        with suppress(UnicodeError):
            rows = [[cell.encode("latin-1").decode() for cell in row] for row in rows]
        sample = next(cell for row in rows for cell in row if not cell.isascii())
        message = f"has no .cpg file to state its encoding. Check that {sample!r} reads right."
        findings.note("assumed", path.name, message)
    return list(enumerate(rows, start=1))


def _text(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else exact_text(value)
    return str(value)
