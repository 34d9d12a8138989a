"""Solve apart the groups of buildings that share no row but the accounts.

Small transformers share a model, since one takes seconds to build. In one search, though, their
prices would swell the master, and their branches would multiply.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from bes.solving.linear import Indices, parts_of
from bes.solving.outcome import (
    BuildingInfeasible,
    Clock,
    Infeasible,
    Listener,
    OutOfTime,
    Progress,
    Solution,
    closer_gap,
)
from bes.solving.packed import Packed
from bes.solving.program import DISTRICT, Program
from bes.solving.solver import Solver
from bes.study.solve import Solve

OpenSolver = Callable[[Program, Solve], Solver]


@dataclass(frozen=True)
class Island:
    """Positions in the program. Every island has the accounts among its rows."""

    buildings: Indices
    columns: Indices
    rows: Indices


def islands_of(program: Program) -> list[Island]:
    """Whatever is joined to no building goes with the first."""
    matrix, count, owner = program.linear.matrix, len(program.buildings), program.column_owner
    node = np.where(owner == DISTRICT, count - 1 + np.cumsum(owner == DISTRICT), owner)
    is_account = np.zeros(matrix.shape[0], dtype=bool)
    is_account[[program.shared_rows[name].item() for name in program.constants]] = True
    joining = matrix[~is_account]
    shape = joining.shape[0], max(node.max() + 1, count)
    graph = sparse.csr_array((joining.data, node[joining.indices], joining.indptr), shape)
    _, of_joining, of_node = parts_of(graph)
    found = np.unique(of_node[:count])
    of_row = np.full(len(is_account), found[0])
    of_row[~is_account] = np.where(np.isin(of_joining, found), of_joining, found[0])
    of_column = np.where(np.isin(of_node, found), of_node, found[0])[node]
    return [
        Island(
            np.flatnonzero(of_node[:count] == own),
            np.flatnonzero(of_column == own),
            np.flatnonzero((of_row == own) | is_account),
        )
        for own in found
    ]


def program_of(program: Program, island: Island) -> Program:
    """It gets its buildings' share of the accounts' constants and floors."""
    columns, rows = island.columns, island.rows
    share = len(island.buildings) / len(program.buildings)

    def among(own: Indices, kept: Indices) -> Indices:
        return np.searchsorted(kept, own[np.isin(own, kept)])

    parts = (program.parts[building].open() for building in island.buildings)
    owner = program.column_owner[columns]
    own_owner = np.where(owner == DISTRICT, DISTRICT, np.searchsorted(island.buildings, owner))
    return Program(
        program.linear.take(rows, columns),
        tuple(Packed(replace(part, columns=columns.searchsorted(part.columns))) for part in parts),
        own_owner.astype(np.int32),
        program.is_design[columns],
        program.labels[columns],
        {name: among(own, rows) for name, own in program.shared_rows.items()},
        {name: share * constant for name, constant in program.constants.items()},
        program.price_guess[rows],
        among(program.exclusive, columns).reshape(-1, 2),
        among(program.opposite, columns).reshape(-1, 2),
        tuple(program.buildings[building] for building in island.buildings),
        tuple(among(own, columns) for own in program.choices),
        {name: share * floor for name, floor in program.floors.items()},
        tuple(among(own, columns) for own in program.preferred),
        program.limits,
    )


@dataclass(frozen=True)
class _Goal:
    objective: str
    then: str | None
    gap: float


class IslandSolver:
    """As `Solver`. A limit on an account joins the islands, and they are then solved as one."""

    method = "decomposed"

    def __init__(
        self, program: Program, islands: list[Island], settings: Solve, open_solver: OpenSolver
    ) -> None:
        self._program, self._islands = program, islands
        self._settings, self._open_solver = settings, open_solver
        self._whole: Solver | None = None

    def minimise(
        self,
        objective: str,
        limits: Mapping[str, float],
        listener: Listener,
        *,
        then: str | None = None,
        start: Solution | None = None,
    ) -> Solution:
        if limits:
            self._whole = self._whole or self._open_solver(self._program, self._settings)
            return self._whole.minimise(objective, limits, listener, then=then, start=start)
        clock, gap = Clock(self._settings.time_limit_s), self._settings.gap
        goal = _Goal(objective, then, gap)
        own = self._each(goal, clock, listener, start)
        best = self._joined(own, goal)
        if best.status == "stalled" and all(solution.status == "optimal" for solution in own):
            closer = closer_gap(gap, [(solution.value, solution.floor) for solution in own])
            try:
                own = self._each(replace(goal, gap=closer), clock, listener, best)
            except OutOfTime:
                return replace(best, status="time_limit")
            best = self._joined(own, goal)
        return best

    def close(self) -> None:
        if self._whole:
            self._whole.close()

    def _each(
        self, goal: _Goal, clock: Clock, listener: Listener, start: Solution | None
    ) -> list[Solution]:
        """Each has its buildings' share of the time left, or all of it to find a first design."""
        solutions, left = list[Solution](), len(self._program.buildings)

        def tell(progress: Progress) -> None:
            place = f"Transformer {len(solutions) + 1} of {len(self._islands)}"
            listener(Progress(f"{place}: {progress.stage}"))

        for island in self._islands:
            tell(Progress("Solving"))
            share_s = clock.left_s * len(island.buildings) / left
            try:
                solutions.append(self._one(island, goal, share_s, tell, start))
            except OutOfTime:
                solutions.append(self._one(island, goal, clock.left_s, tell, start))
            left -= len(island.buildings)
        return solutions

    def _one(
        self, island: Island, goal: _Goal, time_s: float, tell: Listener, start: Solution | None
    ) -> Solution:
        changes = {"gap": goal.gap, "time_limit_s": time_s if math.isfinite(time_s) else None}
        program, settings = program_of(self._program, island), self._settings
        start = start and replace(start, x=start.x[island.columns])
        try:
            with closing(self._open_solver(program, settings.model_copy(update=changes))) as solver:
                return solver.minimise(goal.objective, {}, tell, then=goal.then, start=start)
        except BuildingInfeasible:
            # It names only this island's buildings, and others may have no design either.
            raise Infeasible from None

    def _joined(self, solutions: list[Solution], goal: _Goal) -> Solution:
        program = self._program
        x, duals = np.zeros(len(program.labels)), np.zeros(len(program.price_guess))
        for island, solution in zip(self._islands, solutions, strict=True):
            x[island.columns], duals[island.rows] = solution.x, solution.duals
        value, floor = program.value(goal.objective, x), program.floors.get(goal.objective, 0.0)
        bound = min(sum(solution.bound for solution in solutions), value)
        best = Solution(x, value, bound, "optimal", duals, floor)
        # A gap of 0 allows for the solver's rounding, and so must a sum of them.
        if best.gap <= goal.gap * (1 + 1e-6) or not any(own.gap for own in solutions):
            return best
        is_late = any(solution.status == "time_limit" for solution in solutions)
        return replace(best, status="time_limit" if is_late else "stalled")
