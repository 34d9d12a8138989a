"""From the model's inputs to an audited design."""

import json
from collections.abc import Mapping
from functools import partial
from types import TracebackType
from typing import Self

import xarray as xr

from bes.audit import audit
from bes.errors import NoDesignError
from bes.model.assemble import build_model, strict_linopy
from bes.model.settings import Goal
from bes.results.readout import read_out
from bes.solving.outcome import (
    BuildingInfeasible,
    Infeasible,
    Listener,
    NoneFound,
    OutOfTime,
    Progress,
    Solution,
    relative_gap,
)
from bes.solving.pricers import OpenPricers, ThreadPricers
from bes.solving.program import extract
from bes.solving.solver import Solver
from bes.study import ModelSettings
from bes.technologies import Technology
from districts.findings import name_some


def _deaf(progress: Progress) -> None:
    """Ignore progress."""


class Designer:
    """Builds the model once, and designs for any number of goals.

    Args:
        technologies: The user's own, by name, beside those of `settings.units`.
        open_pricers: Where the buildings are solved; by default on `workers` threads.
    """

    def __init__(
        self,
        inputs: xr.Dataset,
        settings: ModelSettings,
        *,
        technologies: Mapping[str, Technology] | None = None,
        workers: int = 1,
        open_pricers: OpenPricers | None = None,
        listener: Listener | None = None,
    ) -> None:
        self.settings, self._listener = settings, listener or _deaf
        self._listener(Progress("Building the model"))
        self._technologies = dict(settings.units) | dict(technologies or {})
        self.model = build_model(inputs, settings, self._technologies)
        with strict_linopy():
            self.program = extract(self.model)
        open_pricers = open_pricers or partial(ThreadPricers, workers=workers)
        try:
            self._solver = Solver(self.program, self.model.linopy, settings.solve, open_pricers)
        except Infeasible as error:
            raise NoDesignError(self._explain(error, settings.goal)) from None

    def solve(self, goal: Goal, then: str | None = None, start: Solution | None = None) -> Solution:
        """Minimise the goal's account within its limits, and `then` another among the ties."""
        self._listener(Progress("Solving"))
        try:
            return self._solver.minimise(
                goal.minimise, dict(goal.limits.items()), self._listener, then=then, start=start
            )
        except Infeasible as error:
            raise NoDesignError(self._explain(error, goal)) from None
        except OutOfTime:
            raise NoDesignError(
                f"No design was found within the time limit of {self.settings.solve.time_limit_s:g}"
                " s. Raise solve.time_limit_s."
            ) from None
        except NoneFound:
            raise NoDesignError(
                "No design was found, though none is proved impossible. The limits leave almost "
                'no room: relax one, or try solve.method = "compact".'
            ) from None

    def read(self, solution: Solution, goal: Goal) -> xr.Dataset:
        """The inputs, flows, sizes and accounts of a solution, once the audit has passed them."""
        self._listener(Progress("Auditing", solution.value, solution.bound))
        design = read_out(self.model, self.program, solution)
        settings = {key: getattr(self.settings, key) for key in ModelSettings.model_fields}
        tables = {
            k: table.model_dump(mode="json") for k, table in (settings | {"goal": goal}).items()
        }
        tables["units"] = {
            name: unit.model_dump(mode="json") | {"kind": type(unit).__name__}
            for name, unit in self._technologies.items()
        }
        design.attrs = {
            "settings": json.dumps(tables),
            "method": self._solver.method,
            "status": solution.status,
            "objective": goal.minimise,
            "value": solution.value,
            "bound": solution.bound,
            "gap": relative_gap(solution.value, solution.bound),
        }
        audit(design)
        return design

    def design(self) -> xr.Dataset:
        """The design for the study's own goal."""
        goal = self.settings.goal
        return self.read(self.solve(goal, None if goal.minimise == "totex" else "totex"), goal)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._solver.close()

    def _explain(self, error: Infeasible, goal: Goal) -> str:
        if isinstance(error, BuildingInfeasible):
            ids = name_some(self.program.buildings[position] for position in error.buildings)
            return (
                f"No design exists: the units allowed cannot meet the needs of building {ids}. "
                "Allow more or larger units, or relax goal.building_limits_per_m2."
            )
        limits = [name for name in self.program.shared_rows if "." in name]
        limits += [f"goal.limits.{account}" for account in goal.limits]
        return f"No design exists. Relax {' or '.join(limits) or 'the sizes of the units'}."
