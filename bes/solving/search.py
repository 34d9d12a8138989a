"""Branch and price: close the gap between the best design and the Lagrangian bound."""

import heapq
import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bes.solving.branching import split
from bes.solving.generation import Generator, OpenBranches, Proof
from bes.solving.kinship import GuidedPricers
from bes.solving.linear import Array, Indices
from bes.solving.master import Master, Mix
from bes.solving.node import Node
from bes.solving.outcome import (
    ABSOLUTE_GAP,
    Clock,
    Infeasible,
    Listener,
    NoneFound,
    OutOfTime,
    Progress,
    Solution,
    Status,
    Target,
    relative_gap,
)
from bes.solving.pooling import Pooled
from bes.solving.rounding import dive, heaviest, undecided

# The shares of the gap left to column generation and to the buildings' own branching. The rest is
# for rounding.
_GENERATION, _PRICING = 0.4, 0.05
# Rounding mostly takes little, so the first proof is tried sooner.
_FIRST_GENERATION = 0.6
# Plain rounding will do if it loses no more than this share.
_ROUNDING = 0.05
_MOST_NODES, _MOST_PROOFS, _MOST_RAISES = 1000, 20, 7
# The search has stalled when this many nodes take less than a tenth off the gap.
_PATIENCE = 40
_SETTLING_PASSES, _SETTLING_ROUNDS = 2, 12
# After a pass that gains fewer gaps than this, the next would gain less than one.
_SETTLED = 3
# By how many times the price of a limit may rise before the known patterns are in doubt.
_LEAP = 8
_TELLING_S = 2.0
# A proof is put off, but only so often, while new patterns promise this share of the gap.
_MOST_SCOUTINGS, _SCOUTED = 3, 0.6


@dataclass(frozen=True)
class Costs:
    """The objective as weights on the shared rows plus a constant, and the price of shortfall.

    Attributes:
        floor: The least size of objective that the gap is taken as a share of.
        accounts: The rows of the accounts.
    """

    goal: Array
    constant: float
    floor: float
    penalty: Array
    accounts: Indices


class Search:
    """One solve. Values inside leave out the objective's constant.

    Attributes:
        open_branches, centre: Where the root ended, for later solves to start from.
        worth: The buildings' part of the Lagrangian there.
    """

    def __init__(
        self,
        blocks: Pooled,
        count_rows: Indices,
        master: Master,
        pricers: GuidedPricers,
        target: Target,
        costs: Costs,
        clock: Clock,
        listener: Listener,
    ) -> None:
        self._blocks, self._count_rows, self._master = blocks, count_rows, master
        self._pricers, self._target, self._costs = pricers, target, costs
        self._clock, self._listener = clock, listener
        self._generator = Generator(blocks, master, pricers, costs.goal, clock)
        self._best: Mix | Solution | None = None
        self._value = math.inf
        self._open: list[Node] = []
        self._closed = math.inf
        self._told = time.monotonic()
        self._nodes_to_wait = self._wait = 1
        self._tried: set[tuple[bytes, ...]] = set()
        self.open_branches: OpenBranches = []
        self.worth = -math.inf
        self.centre = self._duals = np.zeros(len(costs.goal))

    def start_from(self, start: Solution, value: float) -> None:
        self._best, self._value = start, value - self._costs.constant

    def run(self, open_branches: OpenBranches, centre: Array, known: Proof | None) -> Solution:
        """`known` is the proof at `centre`, if that has been priced already."""
        self.open_branches = open_branches
        self.centre = self._duals = self._master.valid(centre)
        self._open = [Node(known.bound if known else -math.inf, open_branches, self.centre)]
        status: Status = "stalled"
        self._pricers.tell = self._tell
        try:
            self._generator.move_to(self.centre)
            if self._best is None:
                self._first_design()
            elif not (known or self._target.tied):
                self._look_ahead(self._open[0])
            if self._target.tied:
                self._settle(self._open[0])
            else:
                self._branch()
        except OutOfTime:
            if self._best is None:
                raise
            status = "time_limit"
        finally:
            self._pricers.tell = lambda _: None
        if self._best is None:
            raise Infeasible if self._bound == math.inf else NoneFound
        now = self._progress()
        status = "optimal" if self._is_done() else status
        return Solution(self._x(self._best), now.value, now.bound, status, self._duals, now.floor)

    @property
    def _bound(self) -> float:
        # The first node may be under way; the least of the others is one of its two children.
        return min(self._closed, self._value, *(node.bound for node in self._open[:3]))

    def _gap_at(self, value: float) -> float:
        """The gap asked for, as an amount."""
        size = max(abs(value + self._costs.constant), self._costs.floor)
        return max(self._target.gap * size * (1 - 1e-9), ABSOLUTE_GAP)

    def _tolerance(self, share: float, slack: float, value: float) -> float:
        return max(share * self._gap_at(value), slack)

    @property
    def _cutoff(self) -> float:
        """A bound at or above this proves the gap."""
        return math.inf if self._best is None else self._value - self._gap_at(self._value)

    def _progress(self) -> Progress:
        shift = self._costs.constant
        return Progress("Solving", self._value + shift, self._bound + shift, self._costs.floor)

    def _tell(self, stage: str) -> None:
        """A long search shows what it is at, even while its value and bound stand still."""
        if time.monotonic() - self._told > _TELLING_S:
            self._told = time.monotonic()
            self._listener(replace(self._progress(), stage=stage))

    def _is_done(self) -> bool:
        now = self._progress()
        gap = relative_gap(now.value, now.bound, now.floor)
        return self._best is not None and (gap <= self._target.gap or self._bound >= self._cutoff)

    def _first_design(self) -> None:
        """Round the columns at hand, so that a short time limit still ends with a design."""
        mix = self._master.solve()
        self._master.hold(heaviest(self._master, mix))
        self._offer(self._master.solve())

    def _look_ahead(self, node: Node) -> None:
        """Move on from the prices of the last point of a front, before any building is priced.

        The master can only mix that point with one far beyond the new limit, so its price is the
        slope of a long chord. The new point's is near the geometric mean of the two.
        """
        mix = self._master.solve()
        centre, rise = self._halfway(node.centre, self._master.valid(mix.duals))
        node.centre = self._master.valid(centre)
        if rise > _LEAP:
            self._enter(node)
            self._scout(node, _PRICING * self._gap_at(mix.value))

    def _branch(self) -> None:
        """Explore the node of least bound, for as long as that narrows the gap."""
        gaps: list[float] = []
        while self._open and not self._is_done() and len(gaps) < _MOST_NODES:
            children = self._explore(self._open[0])
            heapq.heappop(self._open)
            for child in children:
                heapq.heappush(self._open, child)
            gaps.append(self._value - self._bound)
            if len(gaps) > _PATIENCE and gaps[-1] >= 0.9 * gaps[-_PATIENCE]:
                break

    def _settle(self, node: Node) -> None:
        """Improve on the start for a bounded number of rounds."""
        for _ in range(_SETTLING_PASSES):
            self._enter(node)
            before = self._value
            self._scout(node, self._gap_at(before))
            mix = self._generator.improve(_GENERATION * self._gap_at(before), _SETTLING_ROUNDS)
            node.centre = self._generator.centre
            self._round(node, mix)
            if before - self._value <= _SETTLED * self._gap_at(before):
                break

    def _enter(self, node: Node) -> None:
        self._master.hold(node.choices, node.counts)
        self._generator.move_to(node.centre)

    def _explore(self, node: Node) -> list[Node]:
        """Raise the node's bound until it proves the gap, or else split the node."""
        master, generator, costs = self._master, self._generator, self._costs
        master.set_costs(costs.goal, costs.penalty)
        self._enter(node)
        if not all(master.allowed(building) for building in range(len(node.open_branches))):
            self._prove(node, 0.0)
        share, raises, mix, slack = _GENERATION, 0, None, 0.0
        for number in range(_MOST_PROOFS):
            if node.bound >= self._cutoff:
                break
            left = _FIRST_GENERATION if number == 0 and node.is_root else share
            enough = self._cutoff + left * self._gap_at(self._value)
            mix = generator.improve(partial(self._tolerance, left, slack), enough=enough)
            if number == 0 and node.is_root:
                self._halve_leap(node.centre)
            node.centre = generator.centre
            if mix.feasible and mix.value < self._value:
                dives = self._best is None or (node.is_root and self._would_do(node, mix))
                self._round(node, mix, dives=dives)
            if node.bound >= self._cutoff:
                break

            gap = self._gap_at(min(mix.value, self._value))
            room = _SCOUTED * gap if node.is_root and number < _MOST_SCOUTINGS else math.inf
            self._prove(node, _PRICING * gap, room)
            if node.bound >= self._cutoff:
                break
            before, mix = mix.value, master.solve()
            # While whole new patterns still turn up, there is no use in refining the old ones.
            slack = 0.1 * (before - mix.value)
            if not mix.feasible:
                if slack > max(gap, 0.05 * mix.penalty) and raises == 0:
                    continue
                raises += 1
                if raises == 1 and self._best is None and self._is_hopeless(node):
                    node.bound = math.inf
                master.set_costs(costs.goal, costs.penalty * 10.0 ** min(raises, _MOST_RAISES))
                self._enter(node)
            elif mix.value - node.bound <= (_GENERATION + 2 * _PRICING) * gap:
                self._round_with_care(node, mix, share * gap)
                if undecided(master, mix):
                    break
                share /= 2
            elif node.is_root and self._would_do(node, mix):
                self._round(node, mix)
        if node.bound < self._cutoff and mix is not None and undecided(master, mix):
            weights = costs.goal - node.centre
            return split(node, mix, self._blocks, master, weights, self._count_rows)
        self._closed = min(self._closed, node.bound)
        return []

    def _would_do(self, node: Node, mix: Mix) -> bool:
        """Whether a design as good as the mix would close the node. Only then is a dive of use."""
        return mix.value - node.bound < self._gap_at(mix.value)

    def _halve_leap(self, start: Array) -> None:
        """Patterns found at a low price of a limit meet a tighter one only at a very high price.

        Better ones mostly lie between the two, and a proof costs more the further its prices move.
        """
        centre, rise = self._halfway(start, self._generator.centre)
        if rise > _LEAP:
            self._generator.move_to(centre)

    def _halfway(self, start: Array, end: Array) -> tuple[Array, float]:
        """Where on the way a limit's price is the geometric mean, and by what factor it changes."""
        before, after = start[self._costs.accounts], end[self._costs.accounts]
        if not (is_priced := (before < 0) & (after < 0)).any():
            return start, 1.0
        rise = float((after[is_priced] / before[is_priced]).max())
        return start + (end - start) / (math.sqrt(rise) + 1), rise

    def _scout(self, node: Node, tolerance: float) -> None:
        """Find better patterns, where no bound is wanted yet."""
        self._prove(node, tolerance, -1.0)

    def _prove(self, node: Node, tolerance: float, room: float = math.inf) -> None:
        """Get a bound, and forget the branches that cannot beat the best design by enough."""
        proof, finer = self._generator.prove(node.open_branches, tolerance, room)
        if node.is_root and node.open_branches == self.open_branches:
            self.open_branches = finer
        node.open_branches = finer
        if not proof:
            return
        if node.is_root and proof.bound >= node.bound:
            self.centre, self.worth = self._generator.centre, proof.buildings
        node.bound = max(node.bound, proof.bound)
        room, open_branches = max(self._cutoff - proof.bound, 0), []
        for excess in proof.excess:
            ruled_out = [proof.bound + extra for extra in excess.values() if extra > room]
            self._closed = min([self._closed, *ruled_out])
            open_branches.append(
                tuple(branch for branch, extra in excess.items() if not extra > room)
            )
        node.open_branches = open_branches
        self._listener(self._progress())

    def _round_with_care(self, node: Node, mix: Mix, tolerance: float) -> None:
        """Neighbouring nodes mostly round alike, so each failure doubles the wait for a try."""
        self._nodes_to_wait -= 1
        if self._nodes_to_wait > 0 and self._best is not None:
            self._round(node, mix, dives=False)
            return
        before = self._value
        self._round(node, mix, tolerance=tolerance)
        has_failed = self._value > before - _ROUNDING * self._gap_at(mix.value)
        self._nodes_to_wait = self._wait = 2 * self._wait if has_failed else 1

    def _round(
        self, node: Node, mix: Mix, *, dives: bool = True, tolerance: float | None = None
    ) -> None:
        """Look for a design near the mix; with a tolerance, tune its sizes with new columns."""
        master = self._master
        if not undecided(master, mix):
            self._offer(mix)
            return
        patterns = heaviest(master, mix)
        master.hold(patterns)
        self._offer(rounded := master.solve())
        little = _ROUNDING * self._gap_at(mix.value)
        is_close = rounded.feasible and rounded.value <= mix.value + little
        if dives and not is_close and node.bound < self._cutoff:
            patterns = dive(self._blocks, master, node, mix, little, self._step)
            master.hold(patterns)
            self._offer(master.solve())
        key = tuple(patterns.values())
        if tolerance is not None and node.bound < self._cutoff and key not in self._tried:
            self._tried.add(key)
            self._generator.move_to(node.centre)
            self._offer(self._generator.improve(tolerance, enough=self._value))
        self._enter(node)

    def _step(self) -> None:
        self._clock.check()
        self._tell("Rounding to whole units")

    def _offer(self, mix: Mix) -> None:
        if mix.feasible and mix.value < self._value:
            self._best, self._value, self._duals = mix, mix.value, self._generator.centre
            self._listener(self._progress())

    def _is_hopeless(self, node: Node) -> bool:
        """Whether even the least shortfall, at any cost, is proved to be above zero."""
        master, penalty, open_branches = self._master, self._costs.penalty, node.open_branches
        nothing = np.zeros(len(penalty))
        master.set_costs(nothing, penalty / np.median(penalty))
        generator = Generator(self._blocks, master, self._pricers, nothing, self._clock)
        for _ in range(_MOST_PROOFS):
            if generator.improve(lambda value: 0.5 * value + 1e-9).feasible:
                break
            proof, open_branches = generator.prove(open_branches, 0.0)
            assert proof is not None
            if proof.bound > 1e-6:
                return True
        return False

    def _x(self, best: Mix | Solution) -> Array:
        if isinstance(best, Solution):
            return best.x
        by_building = []
        for block, shares in zip(self._blocks.buildings, best.shares, strict=True):
            x, whole = np.zeros(len(block.columns)), sum(share for _, share in shares)
            for column, share in shares:
                x += share / whole * column.x.open()
            by_building.append(x)
        return self._blocks.join(by_building, best.district)
