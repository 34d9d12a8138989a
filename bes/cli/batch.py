"""`bes batch`."""

from pathlib import Path
from typing import Annotated

import typer

from bes.cli.options import Changes, Output, Scheduler, Workers, console, plain_errors
from bes.cli.progress import live_progress
from bes.cli.sweep import figures_table, finish, resumable

_MOST_ROWS = 40


def batch(
    file: Annotated[Path, typer.Argument(metavar="BATCH", help="The batch's TOML file.")],
    output: Output = Path("cases"),
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Solve scenarios and parameter grids over a study. Run it again to resume."""
    with plain_errors(), resumable(output), live_progress() as progress:
        from bes.study.loading import parse_changes
        from bes.sweeps import batching

        result = batching.batch(
            file,
            output,
            changes=parse_changes(changes or []),
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    solved = result.table.dropna(subset="point")
    if len(solved):
        labels = ["case", "point"] if solved["x"].notna().any() else ["case"]
        console.print(f"\nEach year, with money in {result.currency}:", style="bold")
        console.print(figures_table(solved[:_MOST_ROWS], labels, ["totex", "gwp_kg", "pv_kwp"]))
    if len(solved) > _MOST_ROWS:
        console.print(f"batch.csv has these and {len(solved) - _MOST_ROWS} more points.")
    finish(result.table, output)
