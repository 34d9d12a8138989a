"""Solve the points of one study, each from what the ones before have left."""

import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial
from itertools import takewhile

import numpy as np
import xarray as xr

from bes.checks.designer import Designer
from bes.errors import NoDesignError
from bes.model.settings import Goal
from bes.model.technologies import Technology
from bes.runs.input_files import check_unchanged
from bes.runs.machines import Begin
from bes.runs.pipeline import Prepared, prepare
from bes.runs.routing import design_district
from bes.solving.outcome import Infeasible, Listener, Progress, Solution, deaf
from bes.solving.pricers import OpenPricers
from bes.study import Study
from bes.sweeps.dominance import resolution
from bes.sweeps.drafts import Draft, failure, point_of
from bes.sweeps.point_files import PointFiles
from bes.sweeps.points import Outcome, Point, Task

# GDAL's settings and numba's thread pool belong to the process, and a worker has several threads.
_READING = threading.Lock()
_NO_PRICE = 1e-9


class Workbench:
    """Reads a study when it is first needed, and keeps its model and designs between points.

    Args:
        expected: The fingerprint under which the points will be saved.
        local: The same study with the paths that its files have on this machine.
        begin: As that of `Machines`.
    """

    def __init__(
        self,
        study: Study,
        expected: str,
        *,
        workers: int,
        technologies: Mapping[str, Technology] | None = None,
        open_pricers: OpenPricers | None = None,
        local: Study | None = None,
        begin: Begin = lambda task: task,
    ) -> None:
        self._study, self._expected, self._local = study, expected, local or study
        self._workers, self._technologies, self._open_pricers = workers, technologies, open_pricers
        self._begin = begin
        self._listener: Listener = deaf
        self._designer: Designer | None = None
        self._open, self._files = ExitStack(), PointFiles()
        self._known: list[tuple[Point, Solution]] = []

    def solve(self, task: Task, listener: Listener) -> Outcome:
        """A failure comes back as an outcome, so that it stops no other point."""
        draft = self.draft(task, listener)
        if isinstance(draft, Outcome):
            return draft
        if (outcome := draft.finish(listener)).error:
            self.distrust(task)
        return outcome

    def draft(self, task: Task, listener: Listener) -> Draft | Outcome:
        """The same, with a design that is not finished yet."""
        self._listener, started = listener, time.monotonic()
        try:
            if task.other is None:
                design = self._design()
                point, backdrop = point_of(task, design, started), self._prepared.backdrop
                return Draft(point, design, backdrop, self._files, is_audited=True)
            design, solution, study = self._solve_within(task, task.other)
            backdrop = replace(self._prepared.backdrop, study=study)
            point = point_of(task, design, started)
            self._known.append((point, solution))
            return Draft(point, design, backdrop, self._files, is_audited=False)
        except Exception as error:
            outcome = failure(task, error, started)
            if outcome.point.status == "error":
                self.distrust(task)
            return outcome

    def distrust(self, task: Task) -> None:
        """Forget the solver, which may be in no fit state, and the designs from this task on."""
        self._known = list(takewhile(lambda known: known[0].task != task, self._known))
        self.close()

    def close(self) -> None:
        self._designer = None
        self._open.close()

    @cached_property
    def _prepared(self) -> Prepared:
        with _READING:
            prepared = prepare(self._local, self._workers, self._tell, self._technologies)
        check_unchanged(self._local, self._technologies, self._expected)
        return replace(
            prepared.with_reference_begun(self._begin),
            study=self._study.model_copy(update={"units": prepared.study.units}),
        )

    def _tell(self, progress: Progress) -> None:
        self._listener(progress)

    def _design(self) -> xr.Dataset:
        """For the study's own goal. A front keeps one tree of pipes, but this may route again."""
        own = self._prepared
        if own.year.routing is None:
            return self._designer_for(own.study).design()
        open_designer = partial(self._new_designer, own.study)
        return design_district(own.year, own.inputs, own.study.solve, open_designer, self._tell)

    def _designer_for(self, study: Study) -> Designer:
        if self._designer is None or self._designer.settings != study:
            self.close()
            designer = self._new_designer(study, self._prepared.inputs)
            self._designer = self._open.enter_context(designer)
        return self._designer

    def _new_designer(self, study: Study, inputs: xr.Dataset) -> Designer:
        return Designer(
            inputs,
            study,
            technologies=self._technologies,
            workers=self._workers,
            open_pricers=self._open_pricers,
            listener=self._tell,
        )

    def _solve_within(self, task: Task, other: str) -> tuple[xr.Dataset, Solution, Study]:
        tracking = self._prepared.study.tracking(*sorted((task.minimise, other)))
        goal = task.goal(tracking.goal)
        own = tracking.model_copy(update={"goal": goal})
        # Limits on each building are part of the model; one on the district is not.
        designer = self._designer_for(tracking if task.limit_per_m2 is None else own)
        start = self._best_start(task, other)
        if task.limit is None:
            try:
                solution = designer.solve(goal, other, start)
            except NoDesignError as error:
                if isinstance(error.__cause__, Infeasible) and not task.is_limited:
                    # The study itself is at fault, and this finds out where.
                    designer.design()
                raise
        else:
            solution = designer.solve(goal, None, start)
            if self._may_waste(designer, solution, start, goal, other):
                solution = designer.solve(goal, other, solution)
        return designer.read_unaudited(solution, goal), solution, own

    def _best_start(self, task: Task, other: str) -> Solution | None:
        def fits(point: Point) -> bool:
            if task.limit_per_m2 is not None:
                return all(own <= task.limit_per_m2 for own in point.per_m2[other])
            return task.limit is None or point.totals[other] <= task.limit

        fitting = [(point, solution) for point, solution in self._known if fits(point)]
        if not fitting:
            return None
        return min(fitting, key=lambda known: known[0].totals[task.minimise])[1]

    def _may_waste(
        self, designer: Designer, found: Solution, start: Solution | None, goal: Goal, other: str
    ) -> bool:
        """Whether a new design stands on a flat step of the front, where its limit has no price.

        Nothing there keeps it from spending what the limit leaves, for no gain.
        """
        program, limit = designer.program, goal.limits[other]
        before = np.inf if start is None else program.value(goal.minimise, start.x)
        if found.value >= before - resolution(0.0, found.value):
            return False
        row = program.shared_rows[other]
        left = limit - program.value(other, found.x)
        gap = designer.settings.solve.gap
        return bool(left > resolution(gap, limit) or abs(found.duals[row][0]) < _NO_PRICE)
