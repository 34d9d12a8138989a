"""The stage and the live gap."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.progress import Progress as Display
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

from bes.cli.options import error_console

if TYPE_CHECKING:
    from bes.solving.outcome import Progress

_LOG_EVERY_S = 10.0


def describe(progress: "Progress") -> str:
    # Where no design exists the bound grows without end, so it is shown only beside a design.
    if not math.isfinite(progress.value):
        return progress.stage
    parts = [progress.stage, f"best {progress.value:,.0f}"]
    if math.isfinite(progress.bound):
        parts.append(f"bound {progress.bound:,.0f}")
    if math.isfinite(progress.gap):
        parts.append(f"gap {progress.gap:.2%}")
    return "   ".join(parts)


@contextmanager
def live_progress() -> Iterator[Callable[["Progress"], None]]:
    """One line that changes on a terminal; in a log, a line for each stage and every so often."""
    if not error_console.is_terminal:
        yield _logger()
        return
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Display(*columns, console=error_console, transient=True) as display:
        task = display.add_task("Starting", total=None)
        yield lambda progress: display.update(task, description=describe(progress))


def _logger() -> Callable[["Progress"], None]:
    started = last = time.monotonic()
    stage = ""

    def log(progress: "Progress") -> None:
        nonlocal last, stage
        now = time.monotonic()
        if progress.stage != stage or now - last > _LOG_EVERY_S:
            last, stage = now, progress.stage
            error_console.print(f"{now - started:5.0f} s  {describe(progress)}", soft_wrap=True)

    return log
