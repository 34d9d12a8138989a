"""The LPs of one building's branches, solved one after another at one set of prices."""

from dataclasses import dataclass

import highspy
import numpy as np

from bes.solving import highs
from bes.solving.highs import Basis
from bes.solving.linear import Array, Linear


@dataclass(frozen=True)
class Posed:
    """One branch's LP.

    Attributes:
        start, ready: A basis, and the same in HiGHS's own form if that is at hand.
        cutoff: The LP is left once its value is known to pass this.
    """

    linear: Linear
    start: Basis | None
    ready: highspy.HighsBasis | None
    cutoff: float


@dataclass(frozen=True)
class Ended:
    """Where a feasible LP ended, or one that was cut off.

    Attributes:
        ready: The basis in HiGHS's own form. Converting one takes a quarter of a warm LP's time.
        value: None if it was cut off.
    """

    basis: Basis
    ready: highspy.HighsBasis
    x: Array
    duals: Array
    value: float | None


@dataclass(frozen=True)
class Empty:
    """An LP with no solution. Its basis may still be a start for a like building's."""

    basis: Basis | None


class BranchLp:
    """It changes nothing but its own solver, so two can work for one search at once."""

    def __init__(self, linear: Linear, cost: Array) -> None:
        self._held, self._cost = linear, cost
        self._solver: highspy.Highs | None = None
        self._loaded: Basis | None = None

    def solve(self, posed: Posed) -> Ended | Empty:
        held, linear = self._held, posed.linear
        if self._solver is None:
            self._solver = highs.load_for_warm_starts(linear, self._cost)
        else:
            moved = np.flatnonzero((linear.lower != held.lower) | (linear.upper != held.upper))
            bounds = linear.lower.take(moved), linear.upper.take(moved)
            self._solver.changeColsBounds(len(moved), moved, *bounds)
        solver, start = self._solver, posed.ready or posed.start
        # A solver that keeps its basis also keeps the factors of it.
        highs.start_from(solver, None if posed.start is self._loaded else start, highs.DUAL)
        highs.set_options(solver, objective_bound=posed.cutoff)
        self._held, self._loaded = linear, None
        is_solved = highs.solve_lp(solver)
        if not is_solved and solver.getModelStatus() != highs.Status.kObjectiveBound:
            has_basis = solver.getBasis().valid
            return Empty(highs.basis_of(solver, linear, linear.lower) if has_basis else None)
        x, duals = highs.values_and_duals(solver)
        self._loaded = highs.basis_of(solver, linear, x)
        value = solver.getObjectiveValue() if is_solved else None
        return Ended(self._loaded, solver.getBasis(), x, duals, value)
