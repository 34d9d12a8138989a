"""Column generation with smoothed duals."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bes.solving.branches import Branch
from bes.solving.kinship import GuidedPricers, Verdict
from bes.solving.linear import Array
from bes.solving.master import Master, Mix
from bes.solving.outcome import Clock
from bes.solving.pooling import Pooled
from bes.solving.pricing import Column, Reply, Request

OpenBranches = Sequence[tuple[Branch, ...]]
"""For each building, branches that hold every pattern that is still of interest."""

_MOST_ROUNDS = 100
_SMOOTHING = 0.7
# A pattern whose best column is within this share of the building's best is priced too.
_CLOSE = 0.03
# The known patterns cannot meet the limits once they promise less than this share of the penalty.
_HOPE = 0.2
# A slow master needs few rounds, so each prices a building for so many of its iterations.
_EFFORT_A_BUILDING = 20


@dataclass(frozen=True)
class Proof:
    """A Lagrangian bound, the buildings' part of it, and by how much each branch would raise it."""

    bound: float
    buildings: float
    excess: list[Mapping[Branch, float]]


class Generator:
    """Trades prices for columns between the master and the buildings.

    A few buildings show nearly as well as all do where the prices are wrong. So they take turns, in
    groups that each hold all sizes. Only a proof prices them all.

    Attributes:
        centre: The duals with the best Lagrangian value so far. The master's own jump about, so
            the buildings are priced at a blend of the two (Wentges, 1997).
    """

    def __init__(
        self, blocks: Pooled, master: Master, pricers: GuidedPricers, goal: Array, clock: Clock
    ) -> None:
        self._blocks, self._master, self._pricers = blocks, master, pricers
        self._goal, self._clock = goal, clock
        self.centre = np.zeros(len(goal))
        # The estimate of the Lagrangian there; None until some building has been priced at it.
        self._at_centre: float | None = None
        by_size = sorted(range(len(blocks.buildings)), key=master.size_of)
        turns = round(math.sqrt(len(by_size) / 2))
        self._turns = deque(by_size[turn::turns] for turn in range(turns))

    def move_to(self, centre: Array) -> None:
        """Start from these duals, after any change to the master."""
        self.centre, self._at_centre = self._master.valid(centre), None

    def improve(
        self,
        tolerance: float | Callable[[float], float],
        rounds: int = _MOST_ROUNDS,
        enough: float = math.inf,
    ) -> Mix:
        """Price the patterns already known, until they promise less than the tolerance.

        Args:
            tolerance: An amount, or a function of the mix's value.
            rounds: The most, if all buildings were priced in each. Turns get somewhat more.
            enough: Also stop once those patterns are shown to cost at least this.
        """
        master, smoothing, turns = self._master, _SMOOTHING, len(self._turns)
        mix = master.solve()
        if self._at_centre is None:
            # What a held building gains says nothing of the others.
            self._at_centre, _, _ = self._round(
                self.centre, mix, master.valid(mix.duals), _CLOSE, whole=master.holds_any
            )
        fruitless = 0
        for _ in range(round(rounds * math.sqrt(turns))):
            self._clock.check()
            mix = master.solve()
            best = min(self._at_centre, *master.lagrangian(self.centre))
            allowed = tolerance(mix.value) if callable(tolerance) else tolerance
            if mix.value - best <= max(allowed, _HOPE * mix.penalty) or best >= enough:
                return mix
            master.drop_idle(self.centre)
            blend = smoothing if math.isfinite(best) else 0.0
            theirs = master.valid(mix.duals)
            duals = master.valid(blend * self.centre + (1 - blend) * theirs)
            value, rises, helps = self._round(duals, mix, theirs)
            if value > min(best, *master.lagrangian(self.centre)):
                self.centre, self._at_centre = duals, value

            # Smooth less while the Lagrangian still rises towards the master's duals (Pessoa and
            # others, 2018), and not at all once smoothing has led to no useful column.
            fruitless = 0 if helps or blend else fruitless + 1
            if fruitless == turns:
                self.centre, self._at_centre = duals, value
                break
            if not helps:
                smoothing = 0.0
            elif rises:
                smoothing = max(smoothing - 0.2, 0.0)
            else:
                smoothing = min(smoothing + 0.25 * (1 - smoothing), 0.95)
        return master.solve()

    def _round(
        self, duals: Array, mix: Mix, theirs: Array, close: float = 0.0, *, whole: bool = False
    ) -> tuple[float, bool, bool]:
        """Price the buildings whose turn it is, and take the others to gain as they do.

        Returns:
            An estimate of the Lagrangian, whether it rises towards `theirs`, which are the mix's
            duals, and whether a new column improves on the mix.
        """
        master = self._master
        wanted = len(mix.shares) if whole else min(mix.effort / _EFFORT_A_BUILDING, len(mix.shares))
        buildings = list[int]()
        while len(buildings) < max(wanted, 1):
            self._turns.rotate()
            buildings += self._turns[0]
        times = len(mix.shares) / len(buildings)
        before = master.lagrangian(duals, theirs)
        helps = self._add(self._find(buildings, duals, mix, close), duals, theirs)
        after = master.lagrangian(duals, theirs)
        gain = np.subtract(after, before, out=np.zeros(2), where=np.isfinite(before))
        value, beyond = before + times * gain
        return value, beyond > value, helps

    def prove(
        self, open_branches: OpenBranches, tolerance: float, room: float = math.inf
    ) -> tuple[Proof | None, OpenBranches]:
        """Price every pattern at the centre, which gives a valid bound, and finer open branches.

        Args:
            room: If a few buildings suggest that new patterns would gain more than this, the bound
                would prove nothing. The others then only try those patterns, and there is no proof.
        """
        master, centre, count = self._master, self.centre, len(open_branches)

        def is_worth(scouts: dict[int, Reply]) -> bool:
            known = self._least(centre, {b: master.allowed(b) for b in scouts})
            found = self._least(centre, {b: reply.columns for b, reply in scouts.items()})
            return not (known - np.minimum(found, known)).mean() * count > room

        weights, verdict = self._goal - centre, is_worth if math.isfinite(room) else None
        replies = ask(
            self._blocks,
            self._pricers,
            weights,
            open_branches,
            tolerance / count,
            self._clock,
            verdict,
        )
        proof = proof_of(replies, master.district_term(centre))
        self._at_centre = math.inf
        master.add(
            (building, column)
            for building, reply in enumerate(replies)
            for column in self._new(building, reply.columns, centre)
        )
        return proof, refined(open_branches, replies)

    def _find(
        self, buildings: list[int], duals: Array, mix: Mix, close: float
    ) -> dict[int, list[Column]]:
        """Price each building's patterns in use, its best at these duals, and a `close` second."""
        requests, weights = [], self._goal - duals
        for building in buildings:
            block = self._blocks.buildings[building]
            values = self._by_pattern(building, self._master.allowed(building), duals)
            first, *others = sorted(values, key=values.__getitem__)
            near = [p for p in others[:1] if values[p] - values[first] < close * abs(values[first])]
            used, held = list(mix.patterns(building)), self._master.held_to(building)
            loosened = [block.loosened(pattern, held) for pattern in (*used, first, *near)]
            # A mix with and without a loose unit can be rounded only if that is offered small too.
            is_torn = len(set(loosened[: len(used)])) < len(used)
            chosen = tuple(dict.fromkeys([*loosened, *(used if is_torn else ())]))
            requests.append(Request(building, weights[block.rows], chosen))
        replies = zip(buildings, self._pricers.price(requests, self._clock), strict=True)
        return {b: self._master.among(b, reply.columns) for b, reply in replies}

    def _values(self, building: int, columns: list[Column], duals: Array) -> list[float]:
        rows = self._blocks.buildings[building].rows
        weights = self._goal[rows] - duals[rows]
        return [weights.dot(column.activity) for column in columns]

    def _by_pattern(
        self, building: int, columns: list[Column], duals: Array
    ) -> dict[Branch, float]:
        least: dict[Branch, float] = {}
        for column, value in zip(columns, self._values(building, columns, duals), strict=True):
            least[column.pattern] = min(value, least.get(column.pattern, math.inf))
        return least

    def _least(self, duals: Array, found: Mapping[int, list[Column]]) -> Array:
        return np.array(
            [min(self._values(b, columns, duals), default=np.inf) for b, columns in found.items()]
        )

    def _new(self, building: int, columns: list[Column], duals: Array) -> list[Column]:
        """The columns that beat all that the master has of their pattern, at these duals."""
        known = self._by_pattern(building, self._master.columns[building], duals)
        values = self._values(building, columns, duals)
        return [
            column
            for column, value in zip(columns, values, strict=True)
            if value < known.get(column.pattern, math.inf) - 1e-9 * (1 + abs(value))
        ]

    def _add(self, found: dict[int, list[Column]], duals: Array, theirs: Array) -> bool:
        """Add the new columns, and say whether any improves on the mix at the master's duals."""
        entries, helps = [], False
        for building, columns in found.items():
            new = self._new(building, columns, duals)
            entries += [(building, column) for column in new]
            if new and not helps:
                least = min(self._values(building, self._master.allowed(building), theirs))
                helps = min(self._values(building, new, theirs)) < least - 1e-9 * (1 + abs(least))
        self._master.add(entries)
        return helps


def ask(
    blocks: Pooled,
    pricers: GuidedPricers,
    weights: Array,
    open_branches: OpenBranches,
    tolerance: float,
    clock: Clock,
    is_worth: Verdict | None = None,
) -> list[Reply]:
    """Price every building's branches at these weights on the shared rows."""
    requests = [
        Request(building, weights[block.rows], own, tolerance)
        for building, (block, own) in enumerate(zip(blocks.buildings, open_branches, strict=True))
    ]
    return pricers.price(requests, clock, is_worth)


def refined(open_branches: OpenBranches, replies: list[Reply]) -> OpenBranches:
    """The same patterns, in the branches for which the buildings that searched now hold bases."""
    return [
        tuple(reply.bounds) if reply.is_proof else own
        for reply, own in zip(replies, open_branches, strict=True)
    ]


def proof_of(replies: list[Reply], district_term: float) -> Proof | None:
    if not all(reply.is_proof for reply in replies):
        return None
    least = [min(reply.bounds.values(), default=math.inf) for reply in replies]
    excess: list[Mapping[Branch, float]] = [
        {branch: bound - own for branch, bound in reply.bounds.items()}
        for reply, own in zip(replies, least, strict=True)
    ]
    return Proof(math.inf if math.inf in least else district_term + sum(least), sum(least), excess)
