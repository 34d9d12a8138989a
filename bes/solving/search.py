"""Branch and price: close the gap between the best design and the Lagrangian bound."""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from bes.solving import boxes
from bes.solving.boxes import FREE
from bes.solving.generation import Cover, Generator, Proof
from bes.solving.linear import Array
from bes.solving.master import Choices, Master, Mix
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
from bes.solving.pricers import Pricers
from bes.solving.program import DISTRICT
from bes.solving.rounding import dive, heaviest, undecided

# The shares of the gap left to column generation and to the buildings' own branching. The rest is
# for rounding.
_GENERATION, _PRICING = 0.4, 0.05
_MOST_NODES, _MOST_PROOFS, _MOST_RAISES = 1000, 30, 7
# The search has stalled when this many nodes take less than a tenth off the gap.
_PATIENCE = 60
_SETTLING_ROUNDS = 15


@dataclass(order=True)
class _Node:
    bound: float
    choices: Choices = field(compare=False)
    cover: Cover = field(compare=False)
    centre: Array = field(compare=False)


class Search:
    """One solve. Values inside leave out the objective's constant.

    Attributes:
        cover, centre: Where the root ended, for the next solve to start from.
    """

    def __init__(
        self,
        blocks: Pooled,
        master: Master,
        pricers: Pricers,
        target: Target,
        goal: Array,
        penalty: Array,
        constant: float,
        clock: Clock,
        listener: Listener,
    ) -> None:
        self._blocks, self._master, self._pricers, self._target = blocks, master, pricers, target
        self._goal, self._penalty, self._constant = goal, penalty, constant
        self._clock, self._listener = clock, listener
        self._generator = Generator(blocks, master, pricers, goal, clock)
        self._best: Mix | Solution | None = None
        self._value, self._duals = math.inf, np.zeros(len(goal))
        self._open: list[_Node] = []
        self._closed = math.inf
        self._tried: set[tuple[bytes, ...]] = set()
        self.cover: Cover = []
        self.centre = np.zeros(len(goal))

    def start_from(self, start: Solution, value: float) -> None:
        self._best, self._value = start, value - self._constant

    def run(self, cover: Cover, centre: Array, known: Proof | None) -> Solution:
        self.cover, self.centre = cover, self._master.valid(centre)
        self._open = [_Node(known.bound if known else -math.inf, {}, cover, self.centre)]
        status: Status = "stalled"
        try:
            self._first_design()
            if self._target.tied:
                self._settle(self._open[0])
            else:
                self._branch()
        except OutOfTime:
            if self._best is None:
                raise
            status = "time_limit"
        if self._best is None:
            raise Infeasible if self._bound == math.inf else NoneFound
        value, bound = self._value + self._constant, self._bound + self._constant
        status = "optimal" if self._is_done() else status
        return Solution(self._x(self._best), value, bound, status, self._duals)

    @property
    def _bound(self) -> float:
        return min(self._closed, self._value, *(node.bound for node in self._open[:3]))

    @property
    def _cutoff(self) -> float:
        """A bound at or above this proves the gap."""
        allowed = self._target.gap * abs(self._value + self._constant) * (1 - 1e-9)
        return self._value - max(allowed, ABSOLUTE_GAP) if self._best else math.inf

    def _is_done(self) -> bool:
        gap = relative_gap(self._value + self._constant, self._bound + self._constant)
        return self._best is not None and gap <= self._target.gap

    def _tell(self) -> None:
        shift = self._constant
        self._listener(Progress("Solving", self._value + shift, self._bound + shift))

    def _first_design(self) -> None:
        """Round the columns at hand, so that a short time limit still ends with a design."""
        mix = self._master.solve()
        self._master.hold(heaviest(self._master, mix))
        self._offer(self._master.solve())

    def _branch(self) -> None:
        """Explore the node of least bound, for as long as that narrows the gap."""
        gaps: list[float] = []
        while self._open and not self._is_done() and len(gaps) < _MOST_NODES:
            children = self._explore(self._open[0])
            heapq.heappop(self._open)
            for child in children:
                heapq.heappush(self._open, child)
            gaps.append(self._value - self._bound)
            if len(gaps) > _PATIENCE and math.inf > gaps[-1] > 0.9 * gaps[-_PATIENCE]:
                break

    def _settle(self, node: _Node) -> None:
        """Improve on the start for a bounded number of rounds."""
        generator, share = self._generator, _GENERATION * self._target.gap
        generator.centre = node.centre
        for _ in range(2):
            self._master.hold({})
            scale = self._target.gap * abs(self._value + self._constant)
            self._take(node, generator.prove(node.cover, scale))
            mix = generator.improve(share, _SETTLING_ROUNDS)
            node.centre, before = generator.centre, self._value
            self._round(node, mix, None)
            if before - self._value <= scale:
                break

    def _explore(self, node: _Node) -> list[_Node]:
        """Raise the node's bound until it proves the gap, or else split the node."""
        master, generator = self._master, self._generator
        generator.centre = node.centre
        master.hold(node.choices)
        master.set_costs(self._goal, self._penalty)
        if not all(master.allowed(building) for building in range(len(node.cover))):
            self._take(node, generator.prove(node.cover, 0.0))
        share, raises, mix = _GENERATION * self._target.gap, 0, None
        for _ in range(_MOST_PROOFS):
            if node.bound >= self._cutoff:
                break
            master.hold(node.choices)
            mix = generator.improve(share)
            node.centre = generator.centre
            if not node.choices:
                self.centre = node.centre
            if mix.feasible and mix.value < self._value:
                self._round(node, mix, None)
            if node.bound >= self._cutoff:
                break
            scale = self._target.gap * abs(mix.value + self._constant)
            self._take(node, generator.prove(node.cover, _PRICING * scale))
            mix = master.solve()
            if mix.value - node.bound > max((_GENERATION + 2 * _PRICING) * scale, ABSOLUTE_GAP):
                if mix.feasible:
                    continue
            elif mix.feasible:
                if undecided(master, mix):
                    if node.bound < self._cutoff:
                        self._round(node, mix, share)
                    break
                self._offer(mix)
                share /= 2
                continue
            raises += 1
            if raises == 3 and self._best is None and self._is_hopeless(node):
                node.bound = math.inf
            master.set_costs(self._goal, self._penalty * 10.0 ** min(raises, _MOST_RAISES))
        if node.bound < self._cutoff and mix is not None and undecided(master, mix):
            return self._split(node, mix)
        self._closed = min(self._closed, node.bound)
        return []

    def _take(self, node: _Node, proof: Proof) -> None:
        """Use a proof, and forget the boxes that it shows cannot beat the best design enough."""
        if not node.choices and node.cover == self.cover:
            self.cover = [tuple(excess) for excess in proof.excess]
        node.bound = max(node.bound, proof.bound)
        room, cover = self._cutoff - proof.bound, []
        for excess in proof.excess:
            ruled_out = [extra for extra in excess.values() if extra > max(room, 0)]
            self._closed = min([self._closed, *(proof.bound + extra for extra in ruled_out)])
            cover.append(tuple(box for box, extra in excess.items() if not extra > max(room, 0)))
        node.cover = cover
        self._tell()

    def _round(self, node: _Node, mix: Mix, share: float | None) -> None:
        """Look for a design near the mix, and leave the master as it was."""
        master, generator = self._master, self._generator
        if undecided(master, mix):
            patterns = dive(master, node.choices, mix, self._clock)
            master.hold(patterns)
            self._offer(mix := master.solve())
            key = tuple(patterns.values())
            if share is not None and node.bound < self._cutoff and key not in self._tried:
                self._tried.add(key)
                mix = generator.improve(share)
        self._offer(mix)
        generator.centre = node.centre
        master.hold(node.choices)

    def _offer(self, mix: Mix) -> None:
        if mix.feasible and mix.value < self._value:
            self._best, self._value, self._duals = mix, mix.value, self._generator.centre
            self._tell()

    def _is_hopeless(self, node: _Node) -> bool:
        """Whether even the least shortfall, at any cost, is proved to be above zero."""
        master, nothing = self._master, np.zeros(len(self._goal))
        master.set_costs(nothing, self._penalty / self._penalty.max())
        generator, cover = (
            Generator(self._blocks, master, self._pricers, nothing, self._clock),
            node.cover,
        )
        for _ in range(_MOST_PROOFS):
            if generator.improve(0.2).feasible:
                break
            proof = generator.prove(cover, 0.0)
            if proof.bound > 1e-6:
                return True
            cover = [tuple(excess) for excess in proof.excess]
        return False

    def _split(self, node: _Node, mix: Mix) -> list[_Node]:
        """Branch on the undecided binary with the most money or carbon at stake."""
        weights, candidates = self._goal - node.centre, []
        for owner, patterns in undecided(self._master, mix).items():
            if owner == DISTRICT:
                chosen = mix.district[self._master.binaries]
                stakes = (self._master.district.matrix.T @ weights)[self._master.binaries]
            else:
                block = self._blocks.buildings[owner]
                chosen = sum(
                    (boxes.bounds(p)[0] * share for p, share in patterns.items()), np.zeros(1)
                )
                stakes = (block.shared.T @ weights[block.rows])[block.binaries]
            doubt = np.minimum(chosen, 1 - chosen).clip(min=0) * (1 + np.abs(stakes))
            candidates.append((doubt.max(), owner, int(doubt.argmax()), len(chosen)))
        _, owner, binary, count = max(candidates)

        children = []
        for choice in (0, 1):
            box = boxes.decide(node.choices.get(owner, boxes.everything(count)), binary, choice)
            cover = list(node.cover)
            if owner != DISTRICT:
                kept = (own for own in cover[owner] if own[binary] in (FREE, choice))
                cover[owner] = tuple(boxes.decide(own, binary, choice) for own in kept)
            if all(cover):
                children.append(replace(node, choices={**node.choices, owner: box}, cover=cover))
        return children

    def _x(self, best: Mix | Solution) -> Array:
        if isinstance(best, Solution):
            return best.x
        by_building = []
        for block, shares in zip(self._blocks.buildings, best.shares, strict=True):
            x, whole = np.zeros(len(block.columns)), sum(share for _, share in shares)
            for column, share in shares:
                x[column.nonzero] += share / whole * column.values
            by_building.append(x)
        return self._blocks.join(by_building, best.district)
