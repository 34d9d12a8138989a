"""A study's points on their way into a folder: which is next, and which are saved already."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bes.model.technologies import Technology
from bes.runs.input_files import fingerprint
from bes.study import Study
from bes.sweeps.dominance import front_of, verdicts
from bes.sweeps.epsilon import Plan
from bes.sweeps.front import RECORD, Front, front_from
from bes.sweeps.points import Outcome, Point, Task
from bes.sweeps.settings import Sweep
from bes.sweeps.store import REPORT_FILES, Store, read_record
from districts.findings import InputError

TABLES = ("front.csv", "points.csv", *REPORT_FILES)


class Job:
    """One design.

    Attributes:
        points: Those solved, found saved or failed so far.
        error: The first failure of a job that is no part of a batch.
    """

    def __init__(
        self,
        study: Study,
        store: Store,
        folder: Path,
        technologies: Mapping[str, Technology] | None,
        title: str = "",
    ) -> None:
        self.study, self.technologies, self.title = study, technologies, title
        self.fingerprint = fingerprint(study, technologies)
        self.points: list[Point] = []
        self.error: BaseException | None = None
        self._store, self._folder = store, folder

    def next_task(self) -> Task | None:
        """The next point that is not saved yet, if any."""
        while task := self._wanted(self.points):
            saved = self._store.load_point(self.place(task), task, self.fingerprint)
            if saved is None:
                return task
            self.points.append(saved)
        return None

    def task_after(self, point: Point) -> Task | None:
        """What is to be solved once this point is taken, unless a saved one comes between."""
        task = self._wanted([*self.points, point])
        is_saved = task and self._store.load_point(self.place(task), task, self.fingerprint)
        return None if is_saved else task

    def has_failed(self, task: Task) -> bool:
        return any(point.failed and point.task == task for point in self.points)

    def take(self, outcome: Outcome) -> None:
        """Save the answer to the last task."""
        if outcome.error is None:
            self._save(outcome)
        elif self._folder == self._store.root:
            self.error = self.error or outcome.error
        else:
            # In a batch, an old result must not stand where the failed case's would.
            self._take_folder()
        self.points.append(outcome.point)

    def label(self, *unsaved: Point) -> str:
        """What to call the point in progress."""
        return self.title

    def rows(self) -> list[dict[str, Any]]:
        """Its rows in a batch's table."""
        return [
            {"point": None if p.failed else 1} | self._row(p, self._store.root) for p in self.points
        ]

    def _wanted(self, tried: Sequence[Point]) -> Task | None:
        return None if tried else Task(self.study.goal.minimise)

    def place(self, task: Task) -> Path:
        return self._folder

    def _take_folder(self) -> None:
        self._store.set_aside([self._folder], "it is out of date or damaged")

    def _save(self, outcome: Outcome) -> None:
        self._store.save_point(self.place(outcome.point.task), outcome, self.fingerprint)

    def _row(self, point: Point, seen_from: Path) -> dict[str, Any]:
        return point.row(self.place(point.task).relative_to(seen_from).as_posix())


class SweepJob(Job):
    """A front. An earlier one stays in the folder until this one has a point to put there."""

    def __init__(
        self,
        sweep: Sweep,
        study: Study,
        store: Store,
        folder: Path,
        technologies: Mapping[str, Technology] | None,
        title: str = "",
    ) -> None:
        # The typical days depend on the accounts too.
        study = study.tracking(*sorted((sweep.x, sweep.y)))
        super().__init__(study, store, folder, technologies, title)
        self._sweep, self._gap = sweep, study.solve.gap
        self._plan = Plan(sweep, sweep.stepped(study), self._gap)
        self._has_folder = False

    def next_task(self) -> Task | None:
        task = super().next_task()
        if any(not point.failed for point in self.points):
            self._take_folder()
            record = self._record()
            front = front_from(record, self._folder)
            tables = {"front.csv": front.table, "points.csv": front.points}
            self._store.save_tables(self._folder / RECORD, record, tables)
        return task

    def front(self) -> Front:
        return front_from(self._record(), self._folder)

    def label(self, *unsaved: Point) -> str:
        front = front_of([*self.points, *unsaved], self._sweep, self._gap)
        found = f"{len(front) + 1} of {self._sweep.points}"
        return f"{self.title}, design {found}" if self.title else f"Design {found}"

    def rows(self) -> list[dict[str, Any]]:
        front = enumerate(front_of(self.points, self._sweep, self._gap), 1)
        numbered = [*front, *((None, point) for point in self.points if point.failed)]
        return [{"point": n} | self._row(point, self._store.root) for n, point in numbered]

    def _wanted(self, tried: Sequence[Point]) -> Task | None:
        return self._plan.next_task(tried)

    def place(self, task: Task) -> Path:
        return self._folder / "points" / task.name

    def _save(self, outcome: Outcome) -> None:
        if not self._has_folder:
            # The record comes first, or a kill would leave points in a folder that is no sweep's.
            self._take_folder()
            self._store.save_tables(self._folder / RECORD, self._record(), {})
        super()._save(outcome)

    def _take_folder(self) -> None:
        """Move aside what was made from other inputs or for another front."""
        if self._has_folder:
            return
        self._has_folder, folder, store = True, self._folder, self._store
        try:
            old = read_record(folder / RECORD)
        except InputError:
            old = {}
        tables = [folder / name for name in (*TABLES, RECORD)]
        reused = any(not point.failed for point in self.points)
        if old.get("fingerprint") != self.fingerprint and not reused:
            stale = [folder / "points", *tables] if folder == store.root else [folder]
            store.set_aside(stale, "the study, a file or bes has changed")
        elif old.get("sweep") != self._sweep.model_dump():
            store.set_aside(tables[:-1], "they are of a sweep with other options")

    def _record(self) -> dict[str, Any]:
        front = front_of(self.points, self._sweep, self._gap)
        number = {point.task: n for n, point in enumerate(front, 1)}
        judged = zip(self.points, verdicts(self.points, self._sweep, self._gap), strict=True)
        return {
            "sweep": self._sweep.model_dump(),
            "fingerprint": self.fingerprint,
            "currency": self.study.economics.currency,
            "complete": self._wanted(self.points) is None,
            "points": [
                {"point": number.get(p.task), **self._row(p, self._folder), "verdict": verdict}
                for p, verdict in judged
            ],
        }
