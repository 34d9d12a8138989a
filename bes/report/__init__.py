"""What a modeller sends on: `report.html` and `tables.xlsx`."""

from collections.abc import Callable
from pathlib import Path

from bes.report.overview import batch_overview, front_overview
from bes.report.page import Drawings, comparison_page, run_page
from bes.report.sheets import batch_sheets, front_sheets, run_sheets
from bes.report.workbook import write_workbook
from bes.results.comparisons import BatchTable, FrontTable
from bes.results.design import Design


def write_report(
    subject: Design | FrontTable | BatchTable,
    folder: Path,
    title: str | None = None,
    drawings: Drawings | None = None,
    tell: Callable[[str], None] = lambda stage: None,
) -> None:
    """Write both files into an existing folder. Designs among `drawings` are not read again."""
    if isinstance(subject, FrontTable):
        page = comparison_page(front_overview(subject), title, drawings)
        sheets = front_sheets(subject)
    elif isinstance(subject, BatchTable):
        page = comparison_page(batch_overview(subject), title, drawings)
        sheets = batch_sheets(subject)
    else:
        page, sheets = run_page(subject, title), run_sheets(subject)
    (folder / "report.html").write_text(page, encoding="utf-8", errors="replace", newline="\n")
    write_workbook(
        sheets, folder / "tables.xlsx", lambda share: tell(f"Writing tables.xlsx, {share:.0%} done")
    )
