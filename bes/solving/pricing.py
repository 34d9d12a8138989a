"""One building's best answer to a set of prices."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray

from bes.errors import SolverError
from bes.solving import boxes, highs
from bes.solving.blocks import Block
from bes.solving.boxes import FREE, Box
from bes.solving.linear import Array, Reduced, presolve
from bes.solving.outcome import Clock, OutOfTime

# Past this many binaries, HiGHS's cuts and heuristics beat plain branching.
MOST_BINARIES_TO_BRANCH = 24
_PATTERNS_KEPT = 4
_WHOLE = 1e-7
# Simplex iterations for each column.
_FAR = 0.3
_PRIMAL, _DUAL, _DEVEX = 4, 1, 1


@dataclass(frozen=True, eq=False)
class Column:
    """One way to build and run a building, and what it adds to its shared rows."""

    pattern: Box
    activity: Array
    nonzero: NDArray[np.int32]
    values: Array

    @classmethod
    def of(cls, block: Block, x: Array) -> "Column":
        x = np.where(block.linear.integer, np.rint(x), x)
        nonzero = np.flatnonzero(x).astype(np.int32)
        return cls(boxes.pattern_of(x[block.binaries]), block.activity(x), nonzero, x[nonzero])


@dataclass(frozen=True)
class Request:
    """Minimise `weights` times the building's activity, over the union of `boxes`.

    Attributes:
        tolerance: How far the best column may be from the least of the boxes' bounds.
    """

    building: int
    weights: Array
    boxes: tuple[Box, ...]
    tolerance: float = 0.0


@dataclass(frozen=True)
class Reply:
    """The columns met, and boxes that cover the request's feasible part, each with a bound."""

    columns: list[Column]
    bounds: dict[Box, float]


class Pricer:
    """Solves one building again and again.

    It keeps a basis for each box and no solver, so a thousand fit in memory. What it keeps only
    saves time: a new pricer gives an equally valid reply.
    """

    def __init__(self, block: Block) -> None:
        self._block = block
        self._binaries = block.binaries.astype(np.int32)
        entries = block.linear.matrix[:, block.binaries].tocoo()
        side = np.where(
            entries.data > 0,
            *(ends[entries.row] for ends in (block.linear.row_upper, block.linear.row_lower)),
        )
        # A binary that can only loosen rows may as well be 1 when it costs nothing.
        self._only_allows = np.bincount(entries.col, np.isfinite(side), len(self._binaries)) == 0
        self._bases: dict[Box, highspy.HighsBasis] = {}
        self._patterns: dict[Box, tuple[Reduced, highspy.HighsBasis | None]] = {}

    def price(self, request: Request, clock: Clock) -> Reply:
        clock.check()
        cost = self._block.shared.T @ request.weights
        reply = Reply([], {})
        for box in request.boxes:
            if FREE not in box:
                self._run_pattern(box, cost, reply)
        if open_boxes := [box for box in request.boxes if FREE in box]:
            if len(self._binaries) > MOST_BINARIES_TO_BRANCH:
                for box in open_boxes:
                    self._run_milp(box, cost, request.tolerance, reply, clock)
            else:
                self._branch(open_boxes, cost, request.tolerance, reply, clock)
        constant = float(request.weights @ self._block.shared_fixed)
        return Reply(reply.columns, {box: bound + constant for box, bound in reply.bounds.items()})

    def _run_pattern(self, pattern: Box, cost: Array, reply: Reply) -> None:
        """With every choice made, presolve leaves a much smaller LP."""
        reduced, basis = self._patterns.pop(pattern, (None, None))
        if reduced is None:
            linear = self._block.linear
            reduced = presolve(linear.with_bounds(self._block.binaries, *boxes.bounds(pattern)))
            if reduced is None:
                return
        solver = _load(reduced.linear, cost[reduced.columns])
        _start_from(solver, basis, _PRIMAL)
        if not highs.solve_lp(solver):
            return
        x = reduced.expand(highs.values(solver))
        reply.columns.append(Column.of(self._block, x))
        reply.bounds[pattern] = float(cost @ x)
        self._patterns[pattern] = reduced, solver.getBasis() if len(reduced.columns) else None
        if len(self._patterns) > _PATTERNS_KEPT:
            del self._patterns[next(iter(self._patterns))]

    def _branch(
        self, open_boxes: list[Box], cost: Array, tolerance: float, reply: Reply, clock: Clock
    ) -> None:
        """Best-first branch and bound, starting from the leaves of the last search."""
        solver = _load(self._block.linear, cost)
        stakes = np.abs(cost[self._binaries])
        gratis = self._only_allows & (cost[self._binaries] <= 0)
        best = min(reply.bounds.values(), default=math.inf)
        waiting: list[tuple[float, Box, int]] = []

        def visit(box: Box, basis: highspy.HighsBasis | None, strategy: int) -> None:
            nonlocal best
            clock.check()
            lower, upper = boxes.bounds(box)
            solver.changeColsBounds(
                len(box), self._binaries, np.maximum(lower, upper * gratis), upper
            )
            _start_from(solver, basis, strategy)
            if not highs.solve_lp(solver):
                return
            x, value = highs.values(solver), solver.getObjectiveValue()
            reply.bounds[box] = value
            if FREE in box:
                self._bases[box] = solver.getBasis()
            chosen = x[self._binaries]
            undecided = np.minimum(chosen, 1 - chosen) > _WHOLE
            if undecided.any():
                binary = int(np.argmax(np.where(undecided, stakes * (1 - chosen), -1)))
                heapq.heappush(waiting, (value, box, binary))
            else:
                best = min(best, value)
                reply.columns.append(Column.of(self._block, x))

        # Once the prices prove to have moved far, a neighbour's new basis beats a box's old one.
        fresh: list[Box] = []
        moved_far = False
        for box in open_boxes:
            if fresh and (moved_far or box not in self._bases):
                visit(box, self._bases[_nearest(fresh, box)], _DUAL)
            else:
                old = self._bases[_nearest(self._bases, box)] if self._bases else None
                visit(box, old, _PRIMAL)
                moved_far = solver.getInfo().simplex_iteration_count > _FAR * len(cost)
            if box in reply.bounds:
                fresh.append(box)
        while waiting and waiting[0][0] < best - tolerance:
            _, box, binary = heapq.heappop(waiting)
            del reply.bounds[box]
            basis = self._bases.pop(box)
            for choice in (1, 0):
                visit(boxes.decide(box, binary, choice), basis, _DUAL)
        self._merge(reply.bounds, stakes, best)

    def _merge(self, bounds: dict[Box, float], stakes: Array, best: float) -> None:
        """Join twin boxes that are so far from the best that their parent would be cut off too."""
        for box in sorted(bounds):
            for binary, choice in enumerate(box):
                if choice != 1 or box not in bounds:
                    continue
                twin = boxes.decide(box, binary, 0)
                if twin in bounds and bounds[box] - stakes[binary] > best < bounds[twin]:
                    parent = boxes.decide(box, binary, FREE)
                    bounds[parent] = min(bounds.pop(box), bounds.pop(twin))
                    self._bases.pop(twin, None)
                    if box in self._bases:
                        self._bases[parent] = self._bases.pop(box)

    def _run_milp(
        self, box: Box, cost: Array, tolerance: float, reply: Reply, clock: Clock
    ) -> None:
        linear = self._block.linear.with_bounds(self._block.binaries, *boxes.bounds(box))
        solver = highs.load(linear, cost, relax=False, mip_rel_gap=0.0, mip_abs_gap=tolerance)
        solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.left_s <= 0))
        solver.run()
        status = solver.getModelStatus()
        if status == highs.Status.kInterrupt:
            raise OutOfTime
        if status == highs.Status.kInfeasible:
            return
        if status != highs.Status.kOptimal:
            raise SolverError(f"HiGHS ended a MILP with: {solver.modelStatusToString(status)}")
        exact = Reply(reply.columns, {})
        self._run_pattern(boxes.pattern_of(highs.values(solver)[self._binaries]), cost, exact)
        reply.bounds[box] = solver.getInfo().mip_dual_bound


def _nearest(others: Iterable[Box], box: Box) -> Box:
    return min(others, key=lambda other: sum(a != b for a, b in zip(box, other, strict=True)))


def _load(linear: highs.Linear, cost: Array) -> highspy.Highs:
    return highs.load(linear, cost, presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)


def _start_from(solver: highspy.Highs, basis: highspy.HighsBasis | None, strategy: int) -> None:
    """New costs leave a basis primal feasible, and new bounds leave it dual feasible."""
    strategy = _DUAL if basis is None else strategy
    # A primal start that is far off is given up for a cold one.
    most = int(_FAR * solver.getNumCol()) + 100 if strategy == _PRIMAL else highspy.kHighsIInf
    highs.set_options(solver, simplex_strategy=strategy, simplex_iteration_limit=most)
    if basis is not None:
        solver.setBasis(basis)
