"""Branch and bound over one building's install choices, resumed at each new set of prices."""

import heapq
import math
from dataclasses import dataclass, field, replace

import highspy
import numpy as np
from numpy.typing import NDArray

from bes.solving import branches, highs
from bes.solving.blocks import Block
from bes.solving.branches import FREE, Branch
from bes.solving.guide import Guide, Lent
from bes.solving.highs import Basis
from bes.solving.linear import Array, Linear, dual_bound, implied_upper
from bes.solving.outcome import Clock
from bes.solving.packed import Packed

# Splitting two joined branches again takes a thousand iterations, and keeping them apart few.
_FAR = 3


@dataclass(frozen=True)
class Leaf:
    """A design that the search met, and the basis of the LP that it came from."""

    value: float
    x: Array
    basis: Basis


@dataclass
class _Run:
    """One search's state.

    Attributes:
        linear, if_zero: The block's, opened once for all its LPs.
        held: The columns' lower and upper bounds, as the solver has them.
        offered: A guide's bases.
        leads: Whether it guides others and has no guide itself.
        beyond: How far past the best design a branch's LP is taken.
        duals: Those that gave each branch its bound.
        solved: The branches whose LPs were solved to the end.
        passed: The branches that were split, or that have no design.
        loaded: The basis at which the solver stands.
        waiting: A heap of those that left a binary undecided, each with its bound and that binary.
    """

    solver: highspy.Highs
    linear: Linear
    if_zero: tuple[NDArray[np.bool_], NDArray[np.bool_]]
    cost: Array
    clock: Clock
    held: tuple[Array, Array]
    offered: dict[Branch, Basis]
    tolerance: float
    lent: Lent
    leads: bool
    best: float = math.inf
    beyond: float = 0.0
    bounds: dict[Branch, float] = field(default_factory=dict)
    duals: dict[Branch, Array] = field(default_factory=dict)
    solved: list[Branch] = field(default_factory=list)
    passed: list[Branch] = field(default_factory=list)
    loaded: Basis | None = None
    waiting: list[tuple[float, Branch, int]] = field(default_factory=list)
    leaves: dict[Branch, Leaf] = field(default_factory=dict)


@dataclass(frozen=True)
class Found:
    """What a search ends with.

    Attributes:
        leaves: The best design met of each pattern, the best last.
        bounds: Branches that cover the feasible part of those searched, each with its bound.
    """

    leaves: dict[Branch, Leaf]
    bounds: dict[Branch, float]
    guide: Guide


class BranchSearch:
    """Keeps a basis for each branch.

    With every column bounded, any basis is a start for the dual simplex method. Its value only
    rises, so a branch is left as soon as it passes the best design.
    """

    def __init__(self, block: Block) -> None:
        linear = block.linear
        self._block, self._binaries = block, block.binaries
        # A little room keeps the rows, and not these bounds, in charge.
        upper = implied_upper(linear)
        upper = np.where(np.isinf(linear.upper), upper + 0.01 * np.abs(upper) + 1e-6, linear.upper)
        self._upper = Packed(upper)
        self._bases: dict[Branch, Basis] = {}
        # The same in HiGHS's own form. Converting a basis takes a quarter of a warm LP's time.
        self._ready: dict[Branch, tuple[Basis, highspy.HighsBasis]] = {}
        # The last branches that held every feasible pattern.
        self._cover: set[Branch] = set()
        self._infeasible: set[Branch] = set()
        self._last: dict[Branch, float] = {}
        # In how many places each basis differed from the guide's, at the last prices.
        self._apart: dict[Branch, int] = {}

    def run(
        self,
        undecided: list[Branch],
        cost: Array,
        tolerance: float,
        clock: Clock,
        guide: Guide | None = None,
        guides: bool = False,
    ) -> Found:
        """Search best first. `guides` says whether others will start from what it finds."""
        linear = replace(self._block.linear, upper=self._upper.open())
        before, theirs = dict(self._bases), guide.bases if guide else {}
        run = _Run(
            solver=highs.load_for_warm_starts(linear, cost),
            linear=linear,
            if_zero=self._block.if_zero,
            cost=cost,
            clock=clock,
            held=(linear.lower, linear.upper),
            offered=self._starts(guide) if guide else {},
            tolerance=tolerance,
            lent=Lent(guide.duals if guide else {}, self._block.is_aside),
            leads=guides and not guide,
        )
        guide = guide if guide and guide.ends else None
        everything = branches.everything(len(self._binaries))
        is_whole = set(undecided) in ({everything}, self._cover)
        if guide and is_whole:
            # The guide has bases for its own branches, which suit these prices too.
            undecided = [everything]
        if guide and (undecided == [everything] or not self._bases):
            undecided = [part for own in undecided for part in branches.divide(own, guide.ends)]
            self._last = {end: -1 / (1 + rank) for rank, end in enumerate(guide.ends)}
        self._visit_known(run, undecided)
        while run.waiting and run.waiting[0][0] < run.best - tolerance:
            _, branch, binary = heapq.heappop(run.waiting)
            del run.bounds[branch]
            run.passed.append(branch)
            for child in (branches.decide(branch, binary, choice) for choice in (1, 0)):
                own = self._bases[child if child in theirs and child in before else branch]
                self._visit(run, child, run.offered.get(child, own))
        return self._finish(run, is_whole, before, theirs)

    def _starts(self, guide: Guide) -> dict[Branch, Basis]:
        """The guide's bases, less those that the prices have moved by less than the two differ.

        The building's own old basis is then the nearer start.
        """
        return {
            branch: basis
            for branch, basis in guide.bases.items()
            if branch not in self._bases
            or guide.moved.get(branch, math.inf) >= self._apart.get(branch, 0)
        }

    def _visit_known(self, run: _Run, undecided: list[Branch]) -> None:
        """In the order of their last bounds, so that the best design is met early."""
        for branch in sorted(undecided, key=lambda branch: self._last.get(branch, 0.0)):
            basis = run.offered.get(branch, self._bases.get(branch))
            if basis is None:
                fresh = run.offered | {own: self._bases[own] for own in run.solved}
                basis = _near(fresh or self._bases, branch)
            self._visit(run, branch, basis)

    def _finish(
        self, run: _Run, is_whole: bool, before: dict[Branch, Basis], theirs: dict[Branch, Basis]
    ) -> Found:
        """Keep what the next search starts from.

        Args:
            is_whole: Whether no pattern was left out.
            before, theirs: Its own bases at the last prices, and the guide's at these.
        """
        bounds, is_main = run.bounds, ~self._block.is_aside
        own = {b: self._bases[b] for b in (*run.passed, *bounds) if b in self._bases}

        def differences(others: dict[Branch, Basis]) -> dict[Branch, int]:
            shared = own.keys() & others.keys()
            return {b: int(np.count_nonzero((own[b] != others[b]) & is_main)) for b in shared}

        self._merge(bounds, np.abs(run.cost[self._binaries]), run.best, own)
        self._last, ends = dict(bounds), tuple(sorted(bounds, key=bounds.__getitem__))
        self._apart = differences(theirs)
        if is_whole:
            self._cover, self._bases = set(bounds), own
        self._ready = {b: self._ready[b] for b in self._ready.keys() & self._cover}
        leaves = dict(sorted(run.leaves.items(), key=lambda item: -item[1].value))
        bases = theirs | own
        if winner := next(reversed(leaves), None):
            bases[winner] = leaves[winner].basis
        places, moved = self._block.places, differences(before)
        guide = Guide(places, self._binaries, ends, bases, moved, run.duals, winner)
        return Found(leaves, bounds, guide)

    def basis_near(self, branch: Branch) -> Basis | None:
        return _near(self._bases, branch)

    def _visit(self, run: _Run, branch: Branch, basis: Basis | None) -> None:
        run.clock.check()
        binaries, allows = self._binaries, self._block.only_allows
        (lower, upper), (idle_without, needed) = branches.bounds(branch), run.if_zero
        if (upper < needed).any() or any(branches.holds(b, branch) for b in self._infeasible):
            return
        idle = idle_without[upper == 0].any(axis=0)
        linear = replace(run.linear, upper=np.where(idle, run.linear.lower, run.linear.upper))
        # A binary that can only loosen rows may as well be 1 when it costs nothing.
        gratis = allows & (run.cost[binaries] <= 0)
        lower = np.maximum(lower, upper * (gratis | needed))
        linear = linear.with_bounds(binaries, lower, upper)
        if (duals := run.lent.duals_for(branch)) is not None:
            bound = dual_bound(linear, run.cost, duals)
            if bound >= run.best - run.tolerance:
                run.bounds[branch], run.duals[branch] = bound, duals
                self._bases |= {} if basis is None else {branch: basis}
                return
        if basis is not None and any(basis is own for own in run.offered.values()):
            basis = run.lent.mended(basis)
        if (x := self._solve(run, branch, linear, basis)) is not None:
            self._judge(run, branch, x, lower < upper)

    def _solve(
        self, run: _Run, branch: Branch, linear: Linear, basis: Basis | None
    ) -> Array | None:
        """Bound the branch by its LP. Returns the solution, if the LP got that far."""
        solver = run.solver
        moved = np.flatnonzero((linear.lower != run.held[0]) | (linear.upper != run.held[1]))
        run.held = linear.lower, linear.upper
        solver.changeColsBounds(len(moved), moved, linear.lower[moved], linear.upper[moved])
        ready = (own for plain, own in self._ready.values() if plain is basis)
        # A solver that keeps its basis also keeps the factors of it.
        highs.start_from(solver, None if basis is run.loaded else next(ready, basis), highs.DUAL)
        highs.set_options(solver, objective_bound=run.best + run.beyond)
        is_solved = highs.solve_lp(solver)
        run.loaded = None
        if not is_solved and solver.getModelStatus() != highs.Status.kObjectiveBound:
            self._infeasible.add(branch)
            if solver.getBasis().valid:
                run.passed.append(branch)
                self._bases[branch] = highs.basis_of(solver, linear, linear.lower)
            return None
        (x, duals), value = highs.values_and_duals(solver), solver.getObjectiveValue()
        self._bases[branch] = run.loaded = highs.basis_of(solver, linear, x)
        self._ready[branch] = self._bases[branch], solver.getBasis()
        run.duals[branch] = duals
        if not is_solved:
            run.bounds[branch] = max(run.best, dual_bound(linear, run.cost, duals))
            return None
        run.bounds[branch] = value
        run.solved.append(branch)
        if len(run.solved) == 1:
            run.lent.learn(self._bases[branch], duals)
            # A branch that loses here may win next door, where half a solution would be no start.
            run.beyond = float(np.abs(run.cost) @ np.abs(x)) if run.leads else 0.0
        return x

    def _judge(self, run: _Run, branch: Branch, x: Array, is_free: NDArray[np.bool_]) -> None:
        """Queue the branch if it needs a split, and keep any design that its solution gives."""
        binaries, allows, value = self._binaries, self._block.only_allows, run.bounds[branch]
        chosen = x[binaries]
        undecided = (np.minimum(chosen, 1 - chosen) > self._block.zero_within) & is_free
        if undecided.any():
            stakes = np.abs(run.cost[binaries]) * (1 - chosen)
            binary = int(np.argmax(np.where(undecided, stakes, -1)))
            heapq.heappush(run.waiting, (value, branch, binary))
            if not allows[undecided].all():
                return
            x[binaries[undecided]] = 1
            value = float(run.cost @ x)
        run.best, pattern = min(run.best, value), branches.pattern_of(x[binaries])
        if pattern not in run.leaves or value < run.leaves[pattern].value:
            run.leaves[pattern] = Leaf(value, x, self._bases[branch])

    def _merge(
        self, bounds: dict[Branch, float], stakes: Array, best: float, bases: dict[Branch, Basis]
    ) -> None:
        """Join twin branches so far from the best that their parent would be cut off too."""
        for branch in sorted(bounds):
            for binary, choice in enumerate(branch):
                if choice != 1 or branch not in bounds:
                    continue
                twin = branches.decide(branch, binary, 0)
                if twin in bounds and bounds[branch] - _FAR * stakes[binary] > best < bounds[twin]:
                    parent = branches.decide(branch, binary, FREE)
                    bounds[parent] = min(bounds.pop(branch), bounds.pop(twin))
                    if branch in bases and parent not in bases:
                        bases[parent] = self._bases[parent] = bases[branch]


def _near(bases: dict[Branch, Basis], branch: Branch) -> Basis | None:
    return bases[branches.nearest(bases, branch)] if bases else None
