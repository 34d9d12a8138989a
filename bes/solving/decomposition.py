"""Dantzig-Wolfe decomposition by building."""

import numpy as np

from bes.solving import boxes
from bes.solving.blocks import Blocks
from bes.solving.generation import Cover, ask, proof_of
from bes.solving.linear import Array
from bes.solving.master import Master
from bes.solving.outcome import BuildingInfeasible, Clock, Listener, Solution, Target
from bes.solving.pricers import Pricers
from bes.solving.pricing import Column
from bes.solving.program import Program
from bes.solving.search import Search

# What a unit of shortfall costs at first: a shared row is in kW, an account in money or kg. The
# search raises both until no shortfall is left, so they affect its speed and never its answer.
_ROW_PENALTY, _ACCOUNT_PENALTY = 1000.0, 10.0


class Decomposition:
    """Solves one program for any number of targets, each starting where the last one ended."""

    def __init__(self, program: Program, blocks: Blocks, pricers: Pricers) -> None:
        self._program, self._blocks, self._pricers = program, blocks, pricers
        self._cover: Cover = [(boxes.everything(len(b.binaries)),) for b in blocks.buildings]
        self._master: Master | None = None
        self._centres: dict[tuple[str, ...], Array] = {}

    def solve(
        self, target: Target, clock: Clock, listener: Listener, start: Solution | None = None
    ) -> Solution:
        """`start` is a design that meets the target's limits."""
        program, blocks = self._program, self._blocks
        goal, penalty = np.zeros(len(blocks.rows)), np.full(len(blocks.rows), _ROW_PENALTY)
        goal[blocks.position(program, target.objective)] = 1
        for account in program.constants:
            penalty[blocks.position(program, account)] = _ACCOUNT_PENALTY
        kind = (target.objective, *sorted(target.limits))
        guess = program.price_guess[blocks.rows] * (target.objective in ("opex", "totex"))

        first = None
        if self._master is None:
            first = ask(blocks, self._pricers, goal - guess, self._cover, 0.0, clock)
            if hopeless := [building for building, reply in enumerate(first) if not reply.columns]:
                raise BuildingInfeasible(hopeless)
            self._master = Master(blocks, [reply.columns[-1] for reply in first])
            self._master.add((b, c) for b, reply in enumerate(first) for c in reply.columns[:-1])
            self._cover = [tuple(reply.bounds) for reply in first]
        master = self._master
        master.hold({})
        master.set_limits(blocks.limited(program, target.limits))
        master.set_costs(goal, penalty)
        if start is not None:
            master.add(
                (b, Column.of(k, start.x[k.columns])) for b, k in enumerate(blocks.buildings)
            )

        constant = program.constants[target.objective]
        search = Search(
            blocks, master, self._pricers, target, goal, penalty, constant, clock, listener
        )
        if start is not None:
            search.start_from(start, program.value(target.objective, start.x))
        known = proof_of(first, master.district_term(guess)) if first else None
        try:
            return search.run(self._cover, self._centres.get(kind, guess), known)
        finally:
            self._cover, self._centres[kind] = search.cover, search.centre

    def close(self) -> None:
        self._pricers.close()
