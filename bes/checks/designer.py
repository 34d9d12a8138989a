"""From the model's inputs to an audited design."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from types import TracebackType
from typing import TYPE_CHECKING, Self

import xarray as xr

from bes.checks.alternatives import alternatives
from bes.checks.audit import audit
from bes.checks.explain.buildings import explain_buildings, hopeless_buildings
from bes.checks.explain.limits import explain_limits, limit_names
from bes.checks.explain.marginal import marginal_values
from bes.checks.heap import trim_heap
from bes.checks.hints import Hint, hint_of, take_hint
from bes.errors import NoDesignError
from bes.model.assembly import build_model
from bes.model.settings import Goal
from bes.model.technologies import Technology
from bes.solving.extraction import extract
from bes.solving.islands import IslandSolver, islands_of
from bes.solving.outcome import (
    BuildingInfeasible,
    Infeasible,
    Listener,
    NoneFound,
    OutOfTime,
    Progress,
    Solution,
    deaf,
)
from bes.solving.pricers import OpenPricers, ThreadPricers
from bes.solving.program import Program
from bes.solving.readout import read_out
from bes.solving.solver import Solver
from bes.study import ModelSettings
from bes.study.description import describe_settings
from bes.study.solve import Solve

if TYPE_CHECKING:
    from bes.inputs.heat_network.layout import Worth

_EXPLAINING, _EXPLAINING_S = "Finding out why there is no design", 60.0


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
        self.settings, self._listener = settings, listener or deaf
        self._technologies = dict(settings.units) | dict(technologies or {})
        self.model = build_model(inputs, settings, self._technologies, self._building)
        self._listener(Progress("Slicing the model by building, 0% done"))
        self.program = extract(self.model, self._listener)
        if settings.solve.solver == "highs":
            # The program has them now, and unpacked they would be a third of the memory.
            own = set(self.model.linopy.constraints) - set(self.program.shared_rows)
            self.model.linopy.remove_constraints(sorted(own))
        self._guess_network_prices()
        self._open_pricers = open_pricers or partial(ThreadPricers, workers=workers)
        try:
            self._solver = self._open_solver(self.program, settings.solve, self._listener)
        except BuildingInfeasible as error:
            raise self._hopeless(error.buildings) from None
        trim_heap()

    def _building(self, share: float) -> None:
        self._listener(Progress(f"Building the model, {share:.0%} done"))

    def _open_solver(
        self, program: Program, settings: Solve, tell: Listener
    ) -> Solver | IslandSolver:
        def whole(program: Program, settings: Solve, tell: Listener = deaf) -> Solver:
            return Solver(program, self.model.linopy, settings, self._open_pricers, tell)

        may_split = settings.solver == "highs" and settings.method != "compact"
        if may_split and len(islands := islands_of(program)) > 1:
            return IslandSolver(program, islands, settings, whole)
        return whole(program, settings, tell)

    def _guess_network_prices(self) -> None:
        if "plant" in self.model.inputs.dims:
            from bes.checks.network_prices import guess_network_prices

            guess_network_prices(self.model, self.program)

    def hint(self) -> Hint:
        """The last `design`, for that of a like model to start from."""
        return hint_of(self.model, self.program, self._designed, self.settings.goal)

    def solve(self, goal: Goal, then: str | None = None, start: Solution | None = None) -> Solution:
        """Minimise the goal's account within its limits, and `then` another among the ties."""
        self._listener(Progress("Solving"))
        try:
            return self._solver.minimise(
                goal.minimise, dict(goal.limits.items()), self._listener, then=then, start=start
            )
        except BuildingInfeasible as error:
            raise self._hopeless(error.buildings) from None
        except Infeasible as error:
            limits = " or ".join(limit_names(self.program, goal.limits))
            raise NoDesignError(
                f"No design exists. Relax {limits or 'the sizes of the units'}."
            ) from error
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
        design = self.read_unaudited(solution, goal)
        audit(design)
        return design

    def read_unaudited(self, solution: Solution, goal: Goal) -> xr.Dataset:
        self._listener(Progress("Auditing", solution.value, solution.bound, solution.floor))
        design = read_out(self.model, self.program, solution)
        design = design.assign(
            marginal_values(self.model, self.program, solution, goal, self.settings)
        )
        if self.settings.solve.alternatives:
            design = design.assign(self._alternatives(solution, goal))
        design.attrs = {
            "settings": json.dumps(describe_settings(self.settings, goal, self._technologies)),
            "method": self._solver.method,
            "status": solution.status,
            "objective": goal.minimise,
            "value": solution.value,
            "bound": solution.bound,
            "gap": solution.gap,
        }
        return design

    def design(self, hint: Hint | None = None) -> xr.Dataset:
        """The design for the study's own goal, or an error that says what stands in its way."""
        goal, start = self.settings.goal, None
        if hint is not None:
            start = take_hint(self.model, self.program, hint, goal)
            self._guess_network_prices()
        try:
            solution = self.solve(goal, None if goal.minimise == "totex" else "totex", start)
        except NoDesignError as error:
            if not isinstance(error.__cause__, Infeasible):
                raise
            self._listener(Progress(_EXPLAINING))
            # Neither one MILP nor an island says whether a building or the district is at fault.
            is_unsure = self._solver.method == "compact" or isinstance(self._solver, IslandSolver)
            if is_unsure and (hopeless := hopeless_buildings(self.program)):
                raise self._hopeless(hopeless) from None
            why = explain_limits(self.model, self.program, self.settings, self._least)
            raise NoDesignError(why) from None
        self._designed = solution
        return self.read(solution, goal)

    def worth_of_connecting(self) -> "Worth":
        """What a heat network is worth to each building, at the prices of the last `design`."""
        from bes.checks.prizes import worth_of_connecting

        solution, objective = self._designed, self.settings.goal.minimise
        self._listener(
            Progress("Routing the pipes", solution.value, solution.bound, solution.floor)
        )
        return worth_of_connecting(
            self.model, self.program, solution, objective, self._open_pricers
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._solver.close()
        del self._solver  # with its columns and bases, which are most of the memory

    def _alternatives(self, solution: Solution, goal: Goal) -> xr.Dataset:
        self._listener(Progress("Finding the runners-up", solution.value, solution.bound))
        generators = [
            name
            for name, unit in self._technologies.items()
            if unit.main_generator and name in self.model.units
        ]
        return alternatives(
            self.model, self.program, solution, goal.minimise, generators, self._open_pricers
        )

    def _hopeless(self, buildings: Sequence[int]) -> NoDesignError:
        inputs = self.model.inputs
        return NoDesignError(
            explain_buildings(inputs, self.settings, self._technologies, buildings)
        )

    def _explaining(self, progress: Progress) -> None:
        self._listener(replace(progress, stage=f"{_EXPLAINING}: {progress.stage}"))

    def _least(
        self, program: Program, account: str, limits: Mapping[str, float]
    ) -> Solution | None:
        """The optimum of a changed program, or as near as a short search gets."""
        own = self.settings.solve
        quick = Solve(
            method=own.method, gap=own.gap, time_limit_s=own.time_limit_s or _EXPLAINING_S
        )
        solver = self._open_solver(program, quick, self._explaining)
        try:
            return solver.minimise(account, limits, self._explaining)
        except (Infeasible, OutOfTime, NoneFound):
            return None
        finally:
            solver.close()
