"""Tables as the sheets of one xlsx file."""

import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from bes.results.files import FORMULA_STARTS, flat_table

_MOST_ROWS = 1_048_575
_WIDEST = 70
_ROWS_BETWEEN_REPORTS = 1000


def write_workbook(
    sheets: Mapping[str, pd.DataFrame],
    path: Path,
    tell: Callable[[float], None] = lambda share: None,
) -> None:
    """Write each table under its name. Text stays text, whatever it looks like.

    A table that is too long for a sheet goes on in "NAME 2", "NAME 3" and so on. `tell` hears
    the share of the rows that is written.
    """
    book, done, total = Workbook(write_only=True), 0, sum(map(len, sheets.values()))
    for name, table in sheets.items():
        flat = flat_table(table)
        for part, start in enumerate(range(0, max(len(flat), 1), _MOST_ROWS)):
            sheet = book.create_sheet(f"{name} {part + 1}" if part else name)
            for row in _laid_out(sheet, flat.iloc[start : start + _MOST_ROWS]):
                if done % _ROWS_BETWEEN_REPORTS == 0:
                    tell(done / total)
                sheet.append([_cell(sheet, value) for value in row])
                done += 1
    book.save(path)


def _laid_out(sheet: Any, table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """Give the sheet its header and widths, and return the rows that are to follow."""
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(max(table.shape[1], 1))}{len(table) + 1}"
    header, columns = [], []
    for place, (name, column) in enumerate(table.items(), start=1):
        values = column.astype(object).where(column.notna(), None).tolist()
        longest = max((len(str(v)) for v in values[:200] if not isinstance(v, float)), default=0)
        width = min(max(len(str(name)), longest, 9) + 3, _WIDEST)
        sheet.column_dimensions[get_column_letter(place)].width = width
        header.append(_text(sheet, str(name)))
        header[-1].font = Font(bold=True)
        columns.append(values)
    sheet.append(header)
    return zip(*columns, strict=True)


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, str):
        return _text(sheet, value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", text))
    # openpyxl takes "=A1" for a formula and "#N/A" for an error.
    cell.data_type = "s"
    if text.startswith(FORMULA_STARTS):
        cell.quotePrefix = True  # still text after the cell is edited
    return cell
