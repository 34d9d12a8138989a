"""Choose a method, and settle ties between designs."""

import math
from collections.abc import Mapping
from dataclasses import replace

import linopy

from bes.solving.blocks import split
from bes.solving.compact import Compact, OneBuilding
from bes.solving.decomposition import Decomposition
from bes.solving.other_solvers import OtherSolver
from bes.solving.outcome import (
    ABSOLUTE_GAP,
    Clock,
    Infeasible,
    Listener,
    OutOfTime,
    Progress,
    Solution,
    Status,
    Target,
    deaf,
    relative_gap,
)
from bes.solving.polish import polish
from bes.solving.pricers import OpenPricers
from bes.solving.program import Program
from bes.study.solve import Solve

# A whole year of one building is better left to HiGHS and its presolve.
_MOST_COLUMNS_TO_BRANCH = 30_000


class Solver:
    """Solves one program for any objectives and limits, and reuses what it has learnt."""

    def __init__(
        self,
        program: Program,
        model: linopy.Model,
        settings: Solve,
        open_pricers: OpenPricers,
        listener: Listener = deaf,
    ) -> None:
        self._program, self._settings = program, settings
        blocks = split(program, listener)
        self._buildings = blocks.buildings
        self.method = settings.method
        if self.method == "auto":
            small = len(program.buildings) == 1
            self.method = "compact" if small or settings.solver != "highs" else "decomposed"
        self._method: Compact | Decomposition
        if self.method == "decomposed":
            self._method = Decomposition(program, blocks, open_pricers, listener)
            self._buildings = self._method.buildings
        elif settings.solver == "highs":
            short = settings.method == "auto" and len(program.labels) <= _MOST_COLUMNS_TO_BRANCH
            self._method = OneBuilding(program) if short else Compact(program)
        else:
            self._method = OtherSolver(program, model, settings.solver)

    def minimise(
        self,
        objective: str,
        limits: Mapping[str, float],
        listener: Listener,
        *,
        then: str | None = None,
        start: Solution | None = None,
    ) -> Solution:
        """Minimise one account, and `then` another among the designs that are as good.

        Args:
            start: A design that meets the limits.

        Raises:
            Infeasible, OutOfTime, NoneFound: If there is no design to return.
        """
        program, gap = self._program, self._settings.gap
        clock = Clock(self._settings.time_limit_s)
        target = Target(objective, limits, gap / 2 if then else gap)
        best = self._method.solve(target, clock, listener, start)
        if then:
            best = self._settle_ties(best, target, then, clock, listener)
        x = polish(program, self._buildings, target, best.x)
        value = program.value(objective, x)
        status: Status = "stalled" if best.status == "optimal" else best.status
        if relative_gap(value, best.bound, best.floor) <= gap * (1 + 1e-6):
            status = "optimal"
        return replace(best, x=x, value=value, bound=min(best.bound, value), status=status)

    def close(self) -> None:
        self._method.close()

    def _settle_ties(
        self, best: Solution, first: Target, then: str, clock: Clock, listener: Listener
    ) -> Solution:
        """Spend what is left of the gap, and no more, on the second account."""
        gap = self._settings.gap
        room = 0.95 * gap * max(abs(best.bound) / (1 + gap), best.floor)
        allowed = max(
            best.value + ABSOLUTE_GAP / 100, best.bound + room if best.gap < gap else -math.inf
        )
        allowed = min(allowed, first.limits.get(first.objective, allowed))
        target = Target(then, {**first.limits, first.objective: allowed}, gap, tied=first.objective)
        settling = Progress("Settling ties", best.value, best.bound, best.floor)
        try:
            second = self._method.solve(target, clock, lambda _: listener(settling), best)
        except (OutOfTime, Infeasible):
            return best
        return replace(best, x=second.x)
