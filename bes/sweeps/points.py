"""One solve of a sweep or a batch: what is asked, and what came of it."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bes.errors import AuditError, NoDesignError, SolverError
from bes.model.settings import Goal
from bes.report.page import Drawing
from districts.findings import InputError

FAILURES = ("bad_input", "no_design", "error")
# Room for a batch's and a sweep's folder within the 260 characters of a Windows path.
_LONGEST_NAME = 60
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


def folder_name(text: str) -> str:
    """A name that every file system takes. Different texts get different names."""
    plain = re.sub(r"[^A-Za-z0-9_.,=+%-]+|^\.|\.$", "_", text)
    if plain == text and 0 < len(text) <= _LONGEST_NAME and not _DEVICE.match(text):
        return text
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]
    return f"{_DEVICE.sub('_', plain)[: _LONGEST_NAME - 9]}~{digest}"


@dataclass(frozen=True)
class Task:
    """Minimise one account with a limit on the `other`, or else with ties settled by it.

    With no `other`, it is the study's own goal.
    """

    minimise: str
    other: str | None = None
    limit: float | None = None
    limit_per_m2: float | None = None

    @property
    def is_limited(self) -> bool:
        return self.limit is not None or self.limit_per_m2 is not None

    @property
    def name(self) -> str:
        if self.limit is not None:
            return folder_name(f"least_{self.minimise}_at_{self.other}_{self.limit:.8g}")
        if self.limit_per_m2 is not None:
            limit = f"{self.limit_per_m2:.8g}_per_m2"
            return folder_name(f"least_{self.minimise}_at_{self.other}_{limit}")
        return folder_name(f"least_{self.minimise}_then_{self.other}")

    def goal(self, own: Goal) -> Goal:
        """This task within the study's `own` limits."""

        def tighter(limits: Mapping[Any, float], limit: float | None) -> dict[Any, float]:
            added = {} if limit is None else {self.other: min(limit, limits.get(self.other, limit))}
            return {**limits, **added}

        return own.model_copy(
            update={
                "minimise": self.minimise,
                "maximise": None,
                "limits": tighter(own.limits, self.limit),
                "building_limits_per_m2": tighter(own.building_limits_per_m2, self.limit_per_m2),
            }
        )


@dataclass(frozen=True)
class Point:
    """A task's figures, or why it has none.

    Attributes:
        figures: The numbers of its summary.
        totals: The district's accounts.
        per_m2, floor_area_m2: The task's two accounts, and the floor, of each heated building.
    """

    task: Task
    status: str
    solve_s: float
    figures: Mapping[str, float | None] = field(default_factory=dict)
    totals: Mapping[str, float] = field(default_factory=dict)
    per_m2: Mapping[str, list[float]] = field(default_factory=dict)
    floor_area_m2: list[float] = field(default_factory=list)
    message: str | None = None

    @property
    def failed(self) -> bool:
        return self.status in FAILURES

    def row(self, folder: str) -> dict[str, Any]:
        """Its columns in a table."""
        task = self.task
        return {
            "status": self.status,
            "gap": None,
            "objective": task.minimise,
            "limited": task.other if task.is_limited else None,
            "limit": task.limit,
            "limit_per_m2": task.limit_per_m2,
            **self.figures,
            "solve_s": self.solve_s,
            "folder": None if self.failed else folder,
            "message": self.message,
        }


@dataclass(frozen=True)
class Outcome:
    """A point with the content of its files, or with the error that stopped it.

    Attributes:
        drawing: Its part of the report, if that has been made already.
    """

    point: Point
    files: Mapping[str, bytes] = field(default_factory=dict)
    error: BaseException | None = None
    drawing: Drawing | None = None

    @classmethod
    def failure(cls, task: Task, error: BaseException, solve_s: float = 0.0) -> "Outcome":
        status, message = "error", str(error)
        if isinstance(error, InputError):
            status = "bad_input"
        elif isinstance(error, NoDesignError):
            status = "no_design"
        elif not isinstance(error, AuditError | SolverError):
            message = f"{type(error).__name__}: {error}"
        return cls(Point(task, status, solve_s, message=" ".join(message.split())), error=error)
