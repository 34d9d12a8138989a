"""A front from end to end."""

import shutil
import tempfile
import weakref
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from bes.model.technologies import Technology
from bes.report import write_report
from bes.report.page import Drawings
from bes.runs.dask_pricers import cluster_pricers
from bes.runs.pipeline import as_study
from bes.runs.workers import count_workers
from bes.solving.outcome import Listener, Progress, deaf
from bes.study import Study
from bes.study.complaints import explain
from bes.sweeps.front import RECORD, Front
from bes.sweeps.jobs import TABLES, SweepJob
from bes.sweeps.local import run_here
from bes.sweeps.settings import LimitOn, Step, Sweep
from bes.sweeps.store import open_store
from districts.findings import InputError, Problem


def sweep(
    study: Study | Path | str,
    output: Path | str | None = None,
    *,
    x: str = "capex",
    y: str = "opex",
    points: int = 14,
    step: Step = "both",
    limit_on: LimitOn = "district",
    workers: int | None = None,
    scheduler: str | None = None,
    technologies: Mapping[str, Technology] | None = None,
    progress: Listener | None = None,
) -> Front:
    """Trace the front between two accounts by the epsilon-constraint method.

    Args:
        study: A study, or the path of its file.
        output: A folder for the points and tables, in which a second call resumes. By default
            they last only as long as the front that is returned.
        x, y: Any two of the study's accounts.
        points: How many are wanted, both ends included.
        step: Whose limit is stepped.
        limit_on: Whether a limit is the district's, or each heated building's per m2 of floor.
        scheduler: The address of a Dask scheduler, whose workers then solve the buildings.
        workers, technologies, progress: As for `run`.

    Raises:
        InputError: If an input is faulty, or `output` cannot be written.
        NoDesignError: If no point has a design. Other failed points are in `Front.points`.
    """
    study, listener = as_study(study), progress or deaf
    try:
        asked = Sweep(x=x, y=y, points=points, step=step, limit_on=limit_on)
    except ValidationError as error:
        raise InputError(*(Problem("sweep", text) for text in explain(error, Sweep))) from None
    asked.check(study, "sweep")

    def trace(folder: Path) -> Front:
        with (
            cluster_pricers(scheduler, listener) as open_pricers,
            open_store(folder, RECORD, ("points", *TABLES)) as store,
        ):
            job = SweepJob(asked, study, store, folder, technologies)
            drawings = None if output is None else Drawings()
            run_here([job], count_workers(workers), listener, drawings, open_pricers=open_pricers)
            if job.error and all(point.failed for point in job.points):
                raise job.error
            front = job.front()
            if output is not None:
                listener(Progress("Writing the report"))
                store.save_report(partial(write_report, front, drawings=drawings))
        return front

    if output is not None:
        return trace(Path(output).absolute())
    scratch = Path(tempfile.mkdtemp(prefix="bes-sweep-"))
    try:
        front = trace(scratch)
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    weakref.finalize(front, shutil.rmtree, scratch, ignore_errors=True)
    return front
