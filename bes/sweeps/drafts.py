"""A point that is solved, and still has to be audited and turned into files."""

import time
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bes.checks.audit import audit
from bes.model.views import account_totals
from bes.report.page import draw
from bes.runs.backdrop import Backdrop
from bes.solving.outcome import Listener, Progress
from bes.sweeps.point_files import PointFiles
from bes.sweeps.points import Outcome, Point, Task
from bes.sweeps.store import logger


@dataclass(frozen=True)
class Draft:
    """Finishing it needs no model, so that can be done elsewhere while the next point is solved.

    Attributes:
        point: Without its figures, but with all that the choice of the next limit depends on.
        drawn_sites: Those that the report has already; None if the point is not to be drawn.
    """

    point: Point
    design: xr.Dataset
    backdrop: Backdrop
    files: PointFiles
    is_audited: bool
    drawn_sites: frozenset[bytes] | None = None

    def finish(self, listener: Listener) -> Outcome:
        """A failure comes back as an outcome, so that it stops no other point."""
        task, started = self.point.task, time.monotonic() - self.point.solve_s
        try:
            if not self.is_audited:
                audit(self.design)
            listener(Progress("Writing"))
            result = self.backdrop.result(self.design)
            figures = {
                key: value
                for key, value in result.summary.items()
                if isinstance(value, int | float | None) and key != "format_version"
            }
            outcome = Outcome(replace(self.point, figures=figures), self.files.of(result))
        except Exception as error:
            return failure(task, error, started)
        if self.drawn_sites is not None:
            try:
                return replace(outcome, drawing=draw(result, self.drawn_sites))
            except Exception:
                # The point is sound. The report will try again, and say what is wrong.
                logger.debug("%s cannot be drawn", task.name, exc_info=True)
        return outcome


def failure(task: Task, error: Exception, started: float) -> Outcome:
    outcome = Outcome.failure(task, error, time.monotonic() - started)
    if outcome.point.status == "error":
        logger.debug("%s failed", task.name, exc_info=error)
    return outcome


def point_of(task: Task, design: xr.Dataset, started: float) -> Point:
    heated = design["floor_area_m2"].values > 0
    area_m2 = design["floor_area_m2"].values[heated]
    per_m2 = {
        account: (_by_building(design, account)[heated] / area_m2).tolist()
        for account in ((task.minimise, task.other) if task.other else ())
    }
    solve_s, totals = round(time.monotonic() - started, 2), account_totals(design)
    return Point(task, design.attrs["status"], solve_s, {}, totals, per_m2, area_m2.tolist())


def _by_building(design: xr.Dataset, account: str) -> np.ndarray:
    parts = ["capex", "opex"] if account == "totex" else [account]
    return design["building_accounts"].sel(account=parts).sum(["account", "item"]).values
