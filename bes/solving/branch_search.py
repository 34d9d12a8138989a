"""Branch and bound over one building's install choices, resumed at each new set of prices."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import highspy
import numpy as np
from numpy.typing import NDArray

from bes.solving import branches
from bes.solving.blocks import Block
from bes.solving.branch_lp import BranchLp, Empty, Ended, Posed
from bes.solving.branches import FREE, Branch
from bes.solving.guide import Guide
from bes.solving.highs import Basis
from bes.solving.linear import Array, DualBound, Linear, implied_upper
from bes.solving.outcome import Clock
from bes.solving.packed import Packed
from bes.solving.starts import Starts, near

# Splitting two joined branches again takes a thousand iterations, and keeping them apart few.
_FAR = 3
# How far a guide takes a losing branch past its best design, as a share of that design's costs and
# earnings. Duals that only just rule the branch out would not do so next door. The first guide goes
# furthest, since the branch may win for another building, and half a solution would be no start.
_FIRST_GUIDES_REACH, _GUIDES_REACH = 1.0, 0.03

_Lane = Callable[[], list[Ended | Empty]]
Beside = Callable[[_Lane], _Lane]
"""Offers work to an idle thread. What it returns waits for that, or does the work itself."""


def in_turn(work: _Lane) -> _Lane:
    return work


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
        lanes: One, or two that share the LPs between them.
        is_aside: For each row, as the block has it.
        lent: A guide's duals.
        reach, beyond: How far past the best design an LP is taken, as a share and as an amount.
        duals: Those that gave each branch its bound.
        waiting: A heap of those that left a binary undecided, each with its bound and that binary.
    """

    lanes: list[BranchLp]
    linear: Linear
    if_zero: tuple[NDArray[np.bool_], NDArray[np.bool_]]
    cost: Array
    dual_bound: DualBound
    clock: Clock
    is_aside: NDArray[np.bool_]
    starts: Starts
    tolerance: float
    lent: dict[Branch, Array]
    reach: float
    best: float = math.inf
    beyond: float = 0.0
    bounds: dict[Branch, float] = field(default_factory=dict)
    duals: dict[Branch, Array] = field(default_factory=dict)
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

    def __init__(self, block: Block, beside: Beside) -> None:
        linear = block.linear
        self._block, self._binaries, self._beside = block, block.binaries, beside
        # A little room keeps the rows, and not these bounds, in charge.
        upper = implied_upper(linear)
        upper = np.where(np.isinf(linear.upper), upper + 0.01 * np.abs(upper) + 1e-6, linear.upper)
        self._upper = Packed(upper)
        self._bases: dict[Branch, Basis] = {}
        # The same in HiGHS's own form.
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
        """Search best first. `guides` says whether others will start from what it finds.

        All others wait for the first guide, so it has two lanes. It has them on one thread too,
        so that nothing depends on the number of workers.
        """
        is_first = guides and not guide
        linear = replace(self._block.linear, upper=self._upper.open())
        is_aside = self._block.is_aside
        run = _Run(
            lanes=[BranchLp(linear, cost) for _ in range(2 if is_first else 1)],
            linear=linear,
            if_zero=self._block.if_zero,
            cost=cost,
            dual_bound=DualBound(linear, cost),
            clock=clock,
            is_aside=is_aside[len(cost) :],
            starts=Starts(self._bases, guide, self._apart, is_aside),
            tolerance=tolerance,
            lent=guide.duals if guide else {},
            reach=_FIRST_GUIDES_REACH if is_first else _GUIDES_REACH * guides,
        )
        theirs = guide.bases if guide else {}
        guide = guide if guide and guide.ends else None
        everything = branches.everything(len(self._binaries))
        is_whole = set(undecided) in ({everything}, self._cover)
        if guide and is_whole:
            # The guide has bases for its own branches, which suit these prices too.
            undecided = [everything]
        if guide and (undecided == [everything] or not self._bases):
            undecided = [part for own in undecided for part in branches.divide(own, guide.ends)]
            self._last = {end: -1 / (1 + rank) for rank, end in enumerate(guide.ends)}
        # In the order of their last bounds, so that the best design is met early.
        undecided = sorted(undecided, key=lambda branch: self._last.get(branch, 0.0))
        self._visit(run, undecided[:1])
        self._visit(run, undecided[1:])
        while run.waiting and run.waiting[0][0] < run.best - tolerance:
            _, branch, binary = heapq.heappop(run.waiting)
            del run.bounds[branch]
            self._visit(run, [branches.decide(branch, binary, choice) for choice in (1, 0)])
        return self._finish(run, is_whole, theirs)

    def _finish(self, run: _Run, is_whole: bool, theirs: dict[Branch, Basis]) -> Found:
        """Keep what the next search starts from.

        Args:
            is_whole: Whether no pattern was left out.
            theirs: The guide's bases.
        """
        bounds, own = run.bounds, dict(run.starts.fresh)
        self._merge(bounds, np.abs(run.cost[self._binaries]), run.best, own)
        self._last, ends = dict(bounds), tuple(sorted(bounds, key=bounds.__getitem__))
        self._apart = run.starts.apart() or self._apart
        self._bases = own if is_whole else self._bases | own
        if is_whole:
            self._cover = set(bounds)
        kept = self._cover & self._bases.keys()
        self._ready = {b: ready for b, ready in self._ready.items() if b in kept}
        leaves = dict(sorted(run.leaves.items(), key=lambda item: -item[1].value))
        bases = theirs | own
        if winner := next(reversed(leaves), None):
            bases[winner] = leaves[winner].basis
        places, moved = self._block.places, run.starts.moved()
        guide = Guide(places, self._binaries, ends, bases, moved, run.duals, winner)
        return Found(leaves, bounds, guide)

    def basis_near(self, branch: Branch) -> Basis | None:
        return near(self._bases, branch)

    def _visit(self, run: _Run, group: list[Branch]) -> None:
        """Bound these branches. In a single lane, each gains from those before it."""
        count = len(run.lanes)

        def solve(lane: BranchLp, lps: list[Posed]) -> list[Ended | Empty]:
            ends = []
            for lp in lps:
                run.clock.check()
                ends.append(lane.solve(lp))
            return ends

        for together in [group] if count > 1 else ([branch] for branch in group):
            posed = {branch: lp for branch in together if (lp := self._pose(run, branch))}
            lps = list(posed.values())
            first, *rest = (partial(solve, own, lps[at::count]) for at, own in enumerate(run.lanes))
            begun = [self._beside(work) for work in rest if len(lps) > 1]
            ends = [first(), *(wait() for wait in begun)]
            for at, (branch, lp) in enumerate(posed.items()):
                self._record(run, branch, lp.linear, ends[at % count][at // count])

    def _pose(self, run: _Run, branch: Branch) -> Posed | None:
        """None if the branch is empty, or the guide's duals rule it out."""
        binaries, allows = self._binaries, self._block.only_allows
        (lower, upper), (idle_without, needed) = branches.bounds(branch), run.if_zero
        if (upper < needed).any() or any(branches.holds(b, branch) for b in self._infeasible):
            return None
        idle = idle_without[upper == 0].any(axis=0)
        linear = replace(run.linear, upper=np.where(idle, run.linear.lower, run.linear.upper))
        # A binary that can only loosen rows may as well be 1 when it costs nothing.
        gratis = allows & (run.cost[binaries] <= 0)
        lower = np.maximum(lower, upper * (gratis | needed))
        linear = linear.with_bounds(binaries, lower, upper)
        if run.lent and run.starts.solved:
            # Like buildings differ most in the small parts beside the heating, such as their PV.
            lent = run.lent[branches.nearest(run.lent, branch)]
            duals = np.where(run.is_aside, run.duals[run.starts.solved[0]], lent)
            bound = run.dual_bound(duals, linear.lower, linear.upper)
            if bound >= run.best - run.tolerance:
                run.bounds[branch], run.duals[branch] = bound, duals
                return None
        start = run.starts.choose(branch)
        ready = (own for plain, own in self._ready.values() if plain is start)
        return Posed(linear, start, next(ready, None), run.best + run.beyond)

    def _record(self, run: _Run, branch: Branch, linear: Linear, end: Ended | Empty) -> None:
        if isinstance(end, Empty):
            self._infeasible.add(branch)
            if end.basis is not None:
                run.starts.keep(branch, end.basis, is_solved=False)
            return
        run.starts.keep(branch, end.basis, is_solved=end.value is not None)
        self._ready[branch], run.duals[branch] = (end.basis, end.ready), end.duals
        if end.value is None:
            bound = run.dual_bound(end.duals, linear.lower, linear.upper)
            run.bounds[branch] = max(run.best, bound)
            return
        run.bounds[branch] = end.value
        if len(run.starts.solved) == 1:
            run.beyond = run.reach * float(np.abs(run.cost) @ np.abs(end.x))
        self._judge(run, branch, end.x, linear.lower[self._binaries] < linear.upper[self._binaries])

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
            run.leaves[pattern] = Leaf(value, x, run.starts.fresh[branch])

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
                        bases[parent] = bases[branch]
