"""One building's best answer to a set of prices."""

from dataclasses import dataclass, replace

import numpy as np

from bes.errors import SolverError
from bes.solving import branches, highs
from bes.solving.blocks import Block
from bes.solving.branch_search import Beside, BranchSearch, in_turn
from bes.solving.branches import Branch
from bes.solving.guide import Guide
from bes.solving.highs import Basis
from bes.solving.linear import Array
from bes.solving.outcome import Clock, OutOfTime
from bes.solving.packed import Packed
from bes.solving.pattern_lp import PatternLp

# Past this many binaries, HiGHS's cuts and heuristics beat plain branching.
MOST_BINARIES_TO_BRANCH = 24
_PATTERNS_KEPT = 4


@dataclass(frozen=True, eq=False)
class Column:
    """One way to build and run a building, and what it adds to its shared rows."""

    pattern: Branch
    activity: Array
    x: Packed[Array]

    @classmethod
    def of(cls, block: Block, x: Array) -> "Column":
        x = x.copy()
        x[block.binaries] = np.rint(x[block.binaries])
        return cls(branches.pattern_of(x[block.binaries]), block.activity(x), Packed(x))

    def lifted(self, block: Block, pattern: Branch) -> "Column":
        """The same operation with the further units of `pattern` bought, and left unused."""
        x = self.x.open()
        x[block.binaries] = branches.bounds(pattern)[0]
        return Column.of(block, x)


@dataclass(frozen=True)
class Request:
    """Minimise `weights` times the building's activity, over the union of `branches`.

    Attributes:
        tolerance: How far the best column may be from the least of the branches' bounds.
        guide: A like building's search at the same prices.
        follows: In place of that, a building in the same call whose reply holds it.
        guides: Whether the reply is to hold a guide for others.
        imitates: Whether the guide's best pattern will do, if it is feasible, in place of a search.
    """

    building: int
    weights: Array
    branches: tuple[Branch, ...]
    tolerance: float = 0.0
    guide: Guide | None = None
    guides: bool = False
    imitates: bool = False
    follows: int | None = None

    def after(self, leader: "Reply") -> "Request":
        return replace(self, guide=leader.guide, follows=None)


@dataclass(frozen=True)
class Reply:
    """The columns met, and branches that cover the request's feasible part, each with a bound.

    Attributes:
        is_proof: False if the building only imitated, so that the branches cover too little.
    """

    columns: list[Column]
    bounds: dict[Branch, float]
    guide: Guide | None = None
    is_proof: bool = True


class Pricer:
    """Solves one building again and again.

    It keeps a basis for each branch and no solver, so a thousand fit in memory. What it keeps only
    saves time: a new pricer gives an equally valid reply.
    """

    def __init__(self, block: Block, beside: Beside = in_turn) -> None:
        self._block, self._beside = block, beside
        # Made when first needed, which is on a pricing thread.
        self._search: BranchSearch | None = None
        self._seeds: dict[Branch, Basis] = {}
        self._patterns: dict[Branch, PatternLp] = {}

    def price(self, request: Request, clock: Clock) -> Reply:
        clock.check()
        cost = self._block.cost(request.weights)
        if request.imitates and request.guide and (tried := self._imitate(request.guide, cost)):
            return Reply(tried, {}, is_proof=False)
        reply, needs_search = Reply([], {}), self._block.needs_search
        is_small = len(self._block.binaries) <= MOST_BINARIES_TO_BRANCH
        if is_small and any(map(needs_search, request.branches)):
            # Single patterns too, since a search cuts a loser's LP short, or spares it.
            reply = self._run_search(cost, request, clock)
        else:
            for branch in sorted(request.branches, key=needs_search):
                if needs_search(branch):
                    self._run_milp(branch, cost, request.tolerance, reply, clock)
                else:
                    self._run_pattern(branch, cost, reply)
        constant = float(request.weights @ self._block.shared_fixed)
        return replace(reply, bounds={b: bound + constant for b, bound in reply.bounds.items()})

    def _imitate(self, guide: Guide, cost: Array) -> list[Column]:
        block, reply = self._block, Reply([], {})
        if not guide.best:
            return []
        guide = replace(guide, bases={guide.best: guide.bases[guide.best]}, duals={}).for_block(
            block
        )
        [(pattern, basis)] = guide.bases.items()
        pattern = block.loosened(pattern)
        if not block.needs_search(pattern):
            if pattern not in self._patterns:
                self._seeds[pattern] = basis
            self._run_pattern(pattern, cost, reply)
        return reply.columns

    def _run_search(self, cost: Array, request: Request, clock: Clock) -> Reply:
        self._search = self._search or BranchSearch(self._block, self._beside)
        guide = request.guide and request.guide.for_block(self._block)
        found = self._search.run(
            list(request.branches), cost, request.tolerance, clock, guide, request.guides
        )
        columns = [Column.of(self._block, leaf.x) for leaf in found.leaves.values()]
        self._seeds = {self._block.loosened(p): leaf.basis for p, leaf in found.leaves.items()}
        return Reply(columns, found.bounds, found.guide if request.guides else None)

    def _run_pattern(self, branch: Branch, cost: Array, reply: Reply) -> None:
        block, key = self._block, self._block.loosened(branch)
        lp = self._patterns.pop(key, None) or PatternLp.of(block, key)
        if lp is None:
            return
        seed = self._seeds.pop(key, None)
        if seed is None and lp.basis is None and self._search:
            seed = self._search.basis_near(branch)
        for x in lp.solve(branch, cost, seed):
            reply.columns.append(Column.of(block, x))
            if (lean := block.without_idle_units(x)) is not x:
                reply.columns.append(Column.of(block, lean))
            reply.bounds[branch] = min(float(cost @ x), reply.bounds.get(branch, np.inf))
        self._patterns[key] = lp
        if len(self._patterns) > _PATTERNS_KEPT:
            del self._patterns[next(iter(self._patterns))]

    def _run_milp(
        self, branch: Branch, cost: Array, tolerance: float, reply: Reply, clock: Clock
    ) -> None:
        linear = self._block.linear.with_bounds(self._block.binaries, *branches.bounds(branch))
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
        self._run_pattern(
            branches.pattern_of(highs.values(solver)[self._block.binaries]), cost, exact
        )
        reply.bounds[branch] = solver.getInfo().mip_dual_bound
