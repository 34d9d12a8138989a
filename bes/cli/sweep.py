"""`bes sweep`."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.table import Table

from bes.cli.options import (
    Changes,
    Output,
    Scheduler,
    StudyFile,
    Workers,
    console,
    error_console,
    open_study,
    plain_errors,
    print_written,
)
from bes.cli.progress import live_progress

if TYPE_CHECKING:
    import pandas as pd

    from bes.sweeps.front import Front

_EXIT_STATUS = {"error": 1, "bad_input": 2, "no_design": 3}


class Step(StrEnum):
    both = "both"
    x = "x"
    y = "y"


class LimitOn(StrEnum):
    district = "district"
    building = "building"


def sweep(
    study: StudyFile,
    output: Output = Path("front"),
    x: Annotated[str, typer.Option("--x", metavar="ACCOUNT", help="One account.")] = "capex",
    y: Annotated[str, typer.Option("--y", metavar="ACCOUNT", help="The other.")] = "opex",
    points: Annotated[int, typer.Option(metavar="N", help="Points, with both ends.")] = 14,
    step: Annotated[Step, typer.Option(help="Whose limit is stepped.")] = Step.both,
    limit_on: Annotated[
        LimitOn, typer.Option(help="Limit the district, or each building per m2.")
    ] = LimitOn.district,
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Trace the trade-off between two accounts. Run it again to resume."""
    with plain_errors(), resumable(output), live_progress() as progress:
        from bes.sweeps import sweeping

        options: dict[str, Any] = {"step": step.value, "limit_on": limit_on.value}
        front = sweeping.sweep(
            open_study(study, changes),
            output,
            x=x,
            y=y,
            points=points,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            **options,
        )
    _print_front(front, points)
    finish(front.points, output)


@contextmanager
def resumable(output: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        message = f"Stopped. Finished points are kept in {output}, and the same command resumes."
        error_console.print(message, style="yellow", soft_wrap=True)
        raise typer.Exit(130) from None


def figures_table(rows: "pd.DataFrame", labels: list[str], figures: list[str]) -> Table:
    table = Table(*labels, *figures, "gap", box=box.SIMPLE, collapse_padding=True, pad_edge=False)
    for column in table.columns[: len(labels)]:
        column.overflow = "fold"
    for column in table.columns[len(labels) :]:
        column.justify, column.no_wrap = "right", True
    for row in rows.to_dict("records"):
        gap = f"{row['gap']:.2%}" if row["gap"] == row["gap"] else "-"
        table.add_row(*(str(row[k]) for k in labels), *(_number(row[k]) for k in figures), gap)
    return table


def finish(rows: "pd.DataFrame", output: Path) -> None:
    """Tell of points that are unproved or have failed, and exit by the gravest failure."""
    failed = rows[rows["status"].isin(list(_EXIT_STATUS))]
    if unproved := int((rows["point"].notna() & (rows["status"] != "optimal")).sum()):
        message = f"solve.gap was not proved for {unproved} of the points: see `status` and `gap`."
        console.print(message, style="yellow", soft_wrap=True)
    for row in failed.to_dict("records"):
        name = row.get("case") or f"least {row['objective']}"
        error_console.print(f"Failed: {name}: {row['message']}", style="red", soft_wrap=True)
    print_written(output)
    if len(failed):
        raise typer.Exit(min(_EXIT_STATUS[status] for status in failed["status"]))


def _print_front(front: "Front", wanted: int) -> None:
    rows = front.table.reset_index()
    figures = [front.x_key, front.y_key, "totex", "gwp_kg", "pv_kwp", "battery_kwh"]
    console.print(f"\nEach year, with money in {front.currency}:", style="bold")
    console.print(figures_table(rows, ["point"], list(dict.fromkeys(figures))))
    if len(rows) < wanted:
        console.print(
            f"{len(front.points)} solves gave {len(rows)} of the {wanted} points asked for. "
            "points.csv says what became of each.",
            soft_wrap=True,
        )
    warnings = dict.fromkeys(
        line
        for folder in rows["folder"]
        for line in _lines(front.folder / folder / "notes.txt")
        if line.startswith("warning") and not line.startswith("warning: solve:")
    )
    if warnings:
        first, *others = warnings
        more = f"\nThe points' notes.txt files hold {len(others)} more." if others else ""
        console.print(f"At some points, {first}{more}", style="yellow", soft_wrap=True)


def _lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").splitlines() if path.is_file() else []


def _number(value: float) -> str:
    return (
        f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}" if abs(value) > 1e-6 else "0"
    )
