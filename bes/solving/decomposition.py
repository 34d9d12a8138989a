"""Dantzig-Wolfe decomposition by building."""

from dataclasses import replace

import numpy as np

from bes.solving import branches
from bes.solving.blocks import Block, Blocks
from bes.solving.counts import with_counts
from bes.solving.generation import OpenBranches, ask, proof_of, refined
from bes.solving.kinship import GuidedPricers
from bes.solving.linear import Array
from bes.solving.master import Master
from bes.solving.outcome import (
    ABSOLUTE_GAP,
    BuildingInfeasible,
    Clock,
    Listener,
    Progress,
    Solution,
    Target,
)
from bes.solving.pooling import Pooled
from bes.solving.pricers import OpenPricers
from bes.solving.pricing import Column, Reply
from bes.solving.program import Program
from bes.solving.search import Costs, Search

# What a unit of shortfall costs at first: a shared row is in kW, an account in money or kg. The
# search raises both until no shortfall is left, so they affect its speed and never its answer.
_ROW_PENALTY, _ACCOUNT_PENALTY, _COUNT_PENALTY = 1e3, 1e2, 1e5
_MONEY = ("capex", "opex", "totex")


class Decomposition:
    """Solves one program for any number of targets, each starting where the last one ended."""

    def __init__(
        self, program: Program, blocks: Blocks, open_pricers: OpenPricers, listener: Listener
    ) -> None:
        self._program = program
        counted, self._count_rows = with_counts(program, blocks)
        self._pooled = Pooled(counted, program.is_design, listener)
        self._pricers = GuidedPricers(self._pooled.buildings, open_pricers(self._pooled.buildings))
        self._open_branches: OpenBranches = [
            (branches.everything(len(b.binaries)),) for b in self._pooled.buildings
        ]
        self._account_rows = np.concatenate([program.shared_rows[a] for a in program.constants])
        self._master: Master | None = None
        self._earlier: list[tuple[Array, float]] = []
        self._last_duals = np.empty(0)

    @property
    def buildings(self) -> tuple[Block, ...]:
        return self._pooled.buildings

    def solve(
        self, target: Target, clock: Clock, listener: Listener, start: Solution | None = None
    ) -> Solution:
        """`start` is a design that meets the target's limits."""
        program, pooled = self._program, self._pooled
        goal = self._on_accounts({target.objective: 1.0}, 0.0)
        penalty = self._on_accounts(
            dict.fromkeys(program.constants, _ACCOUNT_PENALTY), _ROW_PENALTY
        )
        penalty[self._count_rows] = _COUNT_PENALTY
        centre = pooled.complete(self._guess(target), goal)

        if target.tied and start is not None:
            # Near the last optimum, a unit of its objective is worth many of the new one.
            room = max(target.limits[target.tied] - start.bound, ABSOLUTE_GAP)
            worth = np.clip(0.1 * abs(program.value(target.objective, start.x)) / room, 1, 1e4)
            own = self._guess(replace(target, limits={}))
            centre, penalty = worth * self._last_duals + own, worth * penalty

        first = None
        if self._master is None:
            # A bound at prices that are only a guess seldom proves anything.
            verdict = _is_free if centre[: pooled.shared_rows].any() else None
            weights = goal - centre
            self._pricers.tell = lambda stage: listener(Progress(stage))
            first = ask(pooled, self._pricers, weights, self._open_branches, 0.0, clock, verdict)
            if hopeless := [building for building, reply in enumerate(first) if not reply.columns]:
                raise BuildingInfeasible(hopeless)
            self._master = Master(pooled, [reply.columns[-1] for reply in first])
            self._master.add((b, c) for b, reply in enumerate(first) for c in reply.columns[:-1])
            self._open_branches = refined(self._open_branches, first)
        master = self._master
        master.hold({})
        limits = program.limited(target.limits).linear.row_upper
        master.set_limits(np.append(limits, pooled.district.row_upper[len(limits) :]))
        master.set_costs(goal, penalty)
        if not target.tied:
            centre = self._best_earlier(master, goal, centre)

        name = target.objective
        floor = program.floors.get(name, 0.0)
        costs = Costs(goal, program.constants[name], floor, penalty, self._account_rows)
        search = Search(
            pooled, self._count_rows, master, self._pricers, target, costs, clock, listener
        )
        if start is not None:
            master.add(enumerate(Column.of(b, start.x[b.columns]) for b in pooled.buildings))
            search.start_from(start, program.value(target.objective, start.x))
        known = proof_of(first, master.district_term(centre)) if first else None
        try:
            solution = search.run(self._open_branches, centre, known)
        finally:
            self._open_branches, self._last_duals = search.open_branches, search.centre - goal
            self._earlier.append((goal - search.centre, search.worth))
        return replace(solution, duals=solution.duals[: len(limits)])

    def close(self) -> None:
        self._pricers.close()

    def _on_accounts(self, values: dict[str, float], elsewhere: float) -> Array:
        by_row = np.full(len(self._program.price_guess), elsewhere)
        for account, value in values.items():
            by_row[self._program.shared_rows[account]] = value
        return self._pooled.widen(by_row, elsewhere)

    def _best_earlier(self, master: Master, goal: Array, guess: Array) -> Array:
        """Of the duals at which earlier solves ended, those that bound this one best."""
        best, centre = -np.inf, guess
        for weights, worth in self._earlier:
            scale = float(weights @ goal)
            duals = goal - weights / scale if scale > 0 else guess
            # Without a price on any limit, they belong to an end of a front and say little.
            is_end = np.count_nonzero(weights[self._account_rows]) < 2
            if scale > 0 and not is_end:
                bound = master.district_term(duals) + worth / scale
                # Settled ties have no bound, yet their prices are nearer than the guess.
                if bound >= best:
                    best, centre = bound, duals
        return centre

    def _guess(self, target: Target) -> Array:
        """Duals at which a limit on money counts as much as money does."""
        limited = {account: -1.0 for account in target.limits if account in _MONEY}
        limited.pop(target.objective, None)
        bills = len({target.objective, *limited} & {"opex", "totex"})
        prices = self._pooled.widen(self._program.price_guess, 0.0)
        return bills * prices + self._on_accounts(limited, 0.0)


def _is_free(scouts: dict[int, Reply]) -> bool:
    """Whether a search is a single LP, and so takes no longer than to imitate one."""
    return all(len(reply.bounds) <= 1 for reply in scouts.values())
