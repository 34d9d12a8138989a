"""What a modeller sends on: `report.html` and `tables.xlsx`."""

from collections.abc import Callable
from pathlib import Path

from bes.report.overview import batch_overview, front_overview
from bes.report.page import comparison_page, run_page
from bes.report.sheets import batch_sheets, front_sheets, run_sheets
from bes.results.result import Result, load_result
from bes.results.workbook import write_workbook
from bes.sweeps import cases, front
from bes.sweeps.cases import Batch
from bes.sweeps.front import Front
from districts.findings import InputError, Problem

_LOADERS: dict[str, Callable[[Path], Result | Front | Batch]] = {
    "result.nc": load_result,
    front.RECORD: front.load_front,
    cases.RECORD: cases.load_batch,
}


def write_report(subject: Result | Front | Batch, folder: Path, title: str | None = None) -> None:
    """Write both files into an existing folder."""
    if isinstance(subject, Front):
        page, sheets = comparison_page(front_overview(subject), title), front_sheets(subject)
    elif isinstance(subject, Batch):
        page, sheets = comparison_page(batch_overview(subject), title), batch_sheets(subject)
    else:
        page, sheets = run_page(subject, title), run_sheets(subject)
    (folder / "report.html").write_text(page, encoding="utf-8", errors="replace", newline="\n")
    write_workbook(sheets, folder / "tables.xlsx")


def load_saved(path: Path) -> Result | Front | Batch:
    """Whatever a command saved in a folder; the latest, if several commands wrote there."""
    if path.is_file():
        return _LOADERS[path.name](path.parent) if path.name in _LOADERS else load_result(path)
    found = [path / name for name in _LOADERS if (path / name).is_file()]
    if not found:
        what = f"holds none of {', '.join(_LOADERS)}" if path.is_dir() else "does not exist"
        remedy = "Name a folder that `bes run`, `bes sweep` or `bes batch` wrote."
        raise InputError(Problem(str(path), f"{what}. {remedy}"))
    return load_saved(max(found, key=lambda file: file.stat().st_mtime))
