"""The whole district as one MILP."""

import math

import highspy
import numpy as np
from scipy.sparse import csr_array

from bes.errors import SolverError
from bes.solving import branches, highs
from bes.solving.blocks import Block
from bes.solving.linear import Array, Linear, presolve
from bes.solving.outcome import (
    ABSOLUTE_GAP,
    Clock,
    Infeasible,
    Listener,
    OutOfTime,
    Progress,
    Solution,
    Target,
    relative_gap,
)
from bes.solving.pricing import MOST_BINARIES_TO_BRANCH, Pricer, Request
from bes.solving.program import Program

_INFEASIBLE = (highs.Status.kInfeasible, highs.Status.kUnboundedOrInfeasible)
# For a year in one period, the interior-point method is several times faster than the simplex.
_LONG_COLUMNS = 20_000
_FOR_LONG = {"mip_lp_solver": "ipm", "mip_heuristic_run_feasibility_jump": False}
_ENDED = (highs.Status.kOptimal, highs.Status.kTimeLimit, highs.Status.kInterrupt)


class Compact:
    """Solves the program with HiGHS's own branch and cut."""

    def __init__(self, program: Program) -> None:
        self._program = program

    def solve(
        self, target: Target, clock: Clock, listener: Listener, start: Solution | None = None
    ) -> Solution:
        """`start` is a design that meets the target's limits."""
        clock.check()
        program = self._program.limited(target.limits)
        x, bound = self._branch(program, target, clock, listener, start)
        x, duals = _settle(program.whole(), program.cost(target.objective), x, _is_long(program))
        value = program.value(target.objective, x)
        floor = program.floors.get(target.objective, 0.0)
        proved = relative_gap(value, bound, floor) <= target.gap
        status = "optimal" if proved else "time_limit" if clock.left_s <= 0 else "stalled"
        shared = duals[: len(program.linear.row_lower)]
        return Solution(x, value, min(bound, value), status, shared, floor)  # type: ignore[arg-type]

    def close(self) -> None:
        """It holds nothing between solves."""

    def _branch(
        self,
        program: Program,
        target: Target,
        clock: Clock,
        listener: Listener,
        start: Solution | None,
    ) -> tuple[Array, float]:
        """A design and a bound."""
        floor = program.floors.get(target.objective, 0.0)
        solver = highs.load(
            program.whole(),
            program.cost(target.objective),
            relax=False,
            mip_rel_gap=target.gap,
            mip_abs_gap=max(ABSOLUTE_GAP / 2, 0.999 * target.gap * floor),
            time_limit=max(clock.left_s, 0.0),
        )
        if _is_long(program):
            highs.set_options(solver, **_FOR_LONG)  # type: ignore[arg-type]
            if not program.linear.integer.any():
                highs.set_options(solver, solver="ipm")
        solver.changeObjectiveOffset(program.constants[target.objective])
        if start is not None:
            solver.setSolution(len(start.x), np.arange(len(start.x), dtype=np.int32), start.x)

        def tell(event: highspy.HighsCallbackEvent) -> None:
            now = event.data_out
            listener(Progress("Solving", now.mip_primal_bound, now.mip_dual_bound, floor))

        solver.cbMipInterrupt.subscribe(tell)
        highs.run_interruptibly(solver)
        status, info = solver.getModelStatus(), solver.getInfo()
        if status in _INFEASIBLE:
            raise Infeasible
        if status not in _ENDED:
            raise SolverError(f"HiGHS ended with the status: {solver.modelStatusToString(status)}")
        # Without this test, a time-out with no design would read as a design of zeros.
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            raise OutOfTime
        if program.linear.integer.any():
            return highs.values(solver), info.mip_dual_bound
        finished = status == highs.Status.kOptimal
        return highs.values(solver), info.objective_function_value if finished else -math.inf


class OneBuilding(Compact):
    """A program as small as one building's, for which plain branching is many times faster."""

    def _branch(
        self,
        program: Program,
        target: Target,
        clock: Clock,
        listener: Listener,
        start: Solution | None,
    ) -> tuple[Array, float]:
        reduced, cost = presolve(program.whole()), program.cost(target.objective)
        if reduced is None:
            raise Infeasible
        columns = reduced.columns
        if not 0 < reduced.linear.integer.sum() <= MOST_BINARIES_TO_BRANCH:
            return super()._branch(program, target, clock, listener, start)
        settled = np.array([program.value(target.objective, reduced.fixed)])
        places = np.arange(sum(reduced.linear.matrix.shape), dtype=np.int32)
        block = Block(
            reduced.linear, columns, np.zeros(1, int), csr_array([cost[columns]]), settled, places
        )
        open_branches = (branches.everything(len(block.binaries)),)
        reply = Pricer(block).price(Request(0, np.ones(1), open_branches), clock)
        if not reply.columns:
            raise Infeasible
        best = min(reply.columns, key=lambda column: column.activity[0])
        return reduced.expand(best.x.open()), min(reply.bounds.values())


def _is_long(program: Program) -> bool:
    return len(program.labels) > _LONG_COLUMNS * len(program.buildings)


def _settle(linear: Linear, cost: Array, x: Array, is_long: bool) -> tuple[Array, Array]:
    """Round the binaries and solve again, so that no unit runs on a binary of 1e-7.

    It also gives duals, which a MILP has not.
    """
    binaries = np.flatnonzero(linear.integer)
    chosen = np.rint(x[binaries])
    # A unit that runs on a rounding error may be needed: then it must be paid for.
    for whole in (chosen, np.ceil(x[binaries] - 1e-12)):
        solver = highs.load(linear.with_bounds(binaries, whole, whole), cost)
        highs.set_options(solver, solver="ipm" if is_long else "choose")
        if highs.solve_lp(solver):
            return highs.values(solver), np.array(solver.getSolution().row_dual)
    raise SolverError("HiGHS gave a design that fails once its binaries are rounded")
