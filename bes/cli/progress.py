"""The stage and the live gap."""

import math
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.progress import Progress as Display
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

from bes.cli.options import error_console

if TYPE_CHECKING:
    from bes.solving.outcome import Progress

_LOG_EVERY_S = 3.0
_COUNTS = re.compile(r", round \d+|(, )?\d+ ?% done|, gap [\d.]+%|\. District \d+: .*")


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
        with _logging() as hear:
            yield hear
        return
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Display(*columns, console=error_console, transient=True) as display:
        task = display.add_task("Starting", total=None)
        yield lambda progress: display.update(task, description=describe(progress))


@contextmanager
def _logging() -> Iterator[Callable[["Progress"], None]]:
    """A stage that differs from the last only in its counts waits for the next beat."""
    started = last = time.monotonic()
    text, stage = "Starting", ""
    lock, ended = threading.Lock(), threading.Event()

    def write() -> None:
        nonlocal last
        last = time.monotonic()
        error_console.print(f"{last - started:5.0f} s  {text}", soft_wrap=True)

    def hear(progress: "Progress") -> None:
        nonlocal text, stage
        with lock:
            text, before, stage = describe(progress), stage, _COUNTS.sub("", progress.stage)
            if stage != before:
                write()

    def beat() -> None:
        while not ended.wait(last + _LOG_EVERY_S - time.monotonic()):
            with lock:
                if time.monotonic() - last >= _LOG_EVERY_S:
                    write()

    heart = threading.Thread(target=beat, name="bes-progress", daemon=True)
    heart.start()
    try:
        yield hear
    finally:
        ended.set()
        heart.join()
