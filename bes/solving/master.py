"""The master LP: the best mix of the columns found so far."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from bes.errors import SolverError
from bes.solving import branches, highs
from bes.solving.branches import Branch
from bes.solving.column_pool import ColumnPool
from bes.solving.linear import Array, Indices, Linear
from bes.solving.pooling import Pooled
from bes.solving.pricing import Column
from bes.solving.program import DISTRICT

Choices = Mapping[int, Branch]
"""The branch that a building, or the `DISTRICT`, is held to. Those not named are free."""
Counts = Mapping[int, tuple[float, float]]
"""The least and the most that rows which count units are held to."""

_USED = 1e-9
# After this many solves without use, a column may leave the LP, and after this many the pool.
_RESTING, _IDLE = 4, 12
_LOADED_AT_ONCE = 4
# HiGHS's tolerances.
_USUAL, _TIGHTEST = 1e-7, 1e-10


@dataclass(frozen=True)
class Mix:
    """A solution of the master.

    Attributes:
        value: The objective, with the penalty on `shortfall`.
        shortfall: By how much the shared rows are broken in all.
        penalty: What that costs.
        shares: For each building, the columns in use and their weights.
        district: The values of the district's own columns.
        rows: The values of the shared rows.
        effort: The simplex iterations that it took.
    """

    value: float
    shortfall: float
    penalty: float
    duals: Array
    shares: list[list[tuple[Column, float]]]
    district: Array
    rows: Array
    effort: int

    @property
    def feasible(self) -> bool:
        return self.shortfall <= 1e-7

    def patterns(self, building: int) -> dict[Branch, float]:
        """The weight of each pattern in use, the heaviest first."""
        weights: dict[Branch, float] = defaultdict(float)
        for column, share in self.shares[building]:
            weights[column.pattern] += share
        return dict(sorted(weights.items(), key=lambda item: -item[1]))


class Master:
    """Its columns are the district's own, two elastic ones for each shared row, then the mixes.

    HiGHS takes time over every column in every solve, and few of the pool are ever of use. So it
    holds only some, and the rest are loaded when their reduced costs call for them.
    """

    def __init__(self, blocks: Pooled, first: list[Column]) -> None:
        self._blocks = blocks
        self.district = self._limits = district = blocks.district
        self.binaries = np.flatnonzero(district.integer).astype(np.int32)
        self._rows, self._own = district.matrix.shape
        self._by_column, self._sizes = district.matrix.T, abs(district.matrix).T
        self._first_mix = self._own + 2 * self._rows
        self._pool = ColumnPool(blocks, first)
        self._base = self._pool.base

        # The pool's numbers of the columns in HiGHS, and three values for each in the pool.
        self._loaded: Indices = np.empty(0, dtype=np.intp)
        self._costs, self._idle = np.empty(0), np.empty(0, dtype=int)
        self._allowed = np.empty(0, dtype=bool)
        self._row_duals = np.zeros(self._rows + len(first))
        self._choices: Choices = {}
        self._counts: Counts = {}
        self._goal, self._penalty = np.zeros(self._rows), np.zeros(self._rows)

        eye, count = sparse.eye_array(self._rows), len(first)
        matrix = sparse.hstack([district.matrix, eye, -eye], "csr")
        matrix.resize(self._rows + count, self._first_mix)
        stretch = np.tile(blocks.widen(np.full(blocks.shared_rows, np.inf), 0.0), 2)
        linear = Linear(
            sparse.csr_array(matrix),
            np.concatenate([district.row_lower - self._base, np.ones(count)]),
            np.concatenate([district.row_upper - self._base, np.ones(count)]),
            np.concatenate([district.lower, np.zeros(len(stretch))]),
            np.concatenate([district.upper, stretch]),
            np.zeros(self._first_mix, dtype=bool),
        )
        # highspy's stubs lack some of the methods used here.
        self._solver: Any = highs.load(linear, np.zeros(self._first_mix), presolve="off")
        self.add(enumerate(first))

    @property
    def columns(self) -> list[list[Column]]:
        """Each building's columns."""
        return self._pool.by_building

    def set_limits(self, row_upper: Array) -> None:
        self._limits = replace(self._limits, row_upper=row_upper)
        self._bound_rows()

    def _bound_rows(self) -> None:
        lower, upper = self._limits.row_lower.copy(), self._limits.row_upper.copy()
        for row, (least, most) in self._counts.items():
            lower[row], upper[row] = least, most
        self.district = replace(self._limits, row_lower=lower, row_upper=upper)
        rows = _range(self._rows)
        self._solver.changeRowsBounds(self._rows, rows, lower - self._base, upper - self._base)

    def set_costs(self, goal: Array, penalty: Array) -> None:
        """Minimise `goal` times the shared rows, and pay `penalty` for each unit of shortfall."""
        self._goal, self._penalty = goal, penalty
        self._costs = self._pool.values(goal)
        mixes = self._costs[self._loaded]
        costs = np.concatenate([self._by_column @ goal, penalty, penalty, mixes])
        self._solver.changeColsCost(len(costs), _range(len(costs)), costs)

    def add(self, columns: Iterable[tuple[int, Column]]) -> None:
        if entries := list(columns):
            new = self._pool.add(entries)
            self._costs = self._pool.values(self._goal)
            self._idle = np.append(self._idle, np.zeros(len(new), dtype=int))
            self._allowed = np.append(self._allowed, self._pool.allowed(self._choices, new))
            self._load(new)

    def hold(self, choices: Choices, counts: Counts | None = None) -> None:
        """Use only the columns that these choices allow."""
        if (counts or {}) != self._counts:
            self._counts = counts or {}
            self._bound_rows()
        if choices == self._choices:
            return
        before, self._choices = self._choices, dict(choices)
        changed = [b for b in {*before, *choices} if before.get(b) != choices.get(b)]
        theirs = np.flatnonzero(np.isin(self._pool.owners, changed))
        self._allowed[theirs] = self._pool.allowed(choices, theirs)
        count = len(self._loaded)
        mixes = self._first_mix + _range(count)
        self._solver.changeColsBounds(count, mixes, np.zeros(count), self._upper(self._loaded))
        self._solver.changeColsBounds(len(self.binaries), self.binaries, *self._binary_bounds())

    def size_of(self, building: int) -> float:
        """A rough measure, only to compare buildings by."""
        return float(self._pool.reference_sizes[building])

    @property
    def holds_any(self) -> bool:
        return bool(self._choices)

    def held_to(self, building: int) -> Branch | None:
        return self._choices.get(building)

    def allowed(self, building: int) -> list[Column]:
        return self.among(building, self.columns[building])

    def among(self, building: int, columns: list[Column]) -> list[Column]:
        """Those of these columns that the building is allowed."""
        branch = self._choices.get(building)
        return [c for c in columns if branch is None or branches.holds(branch, c.pattern)]

    def solve(self) -> Mix:
        """Each building must have an allowed column."""
        pool = self._pool
        served = pool.owners[self._loaded[self._allowed[self._loaded]]]
        wanted = self._allowed & ~np.isin(pool.owners, served)
        self._load(pool.best(self._reduced_costs(), wanted, _LOADED_AT_ONCE))
        effort = 0
        while True:
            x, self._row_duals = self._run()
            effort += highs.iterations(self._solver)
            reduced = self._reduced_costs()
            wanted = self._allowed & (reduced < -_USUAL)
            wanted[self._loaded] = False
            if not wanted.any():
                break
            self._load(pool.best(reduced, wanted, _LOADED_AT_ONCE))
        weights = x[self._first_mix :]
        self._idle += 1
        self._idle[self._loaded[weights > _USED]] = 0

        shares: list[list[tuple[Column, float]]] = [[] for _ in self.columns]
        # A column that is held at zero can stay above it, within HiGHS's tolerance.
        used = (weights > _USED) & self._allowed[self._loaded]
        for number, weight in zip(self._loaded[used], weights[used].tolist(), strict=True):
            shares[pool.owners[number]].append((pool.columns[number], weight))
        district = x[: self._own]
        district[self.binaries] = district[self.binaries].clip(*self._binary_bounds())
        stretched = x[self._own : self._first_mix].reshape(2, -1).sum(axis=0)
        mix = Mix(
            self._solver.getObjectiveValue() + float(self._goal @ self._base),
            float(stretched.sum()),
            float(stretched @ self._penalty),
            self._row_duals[: self._rows],
            shares,
            district,
            np.array(self._solver.getSolution().row_value[: self._rows]) + self._base,
            effort,
        )
        self._unload_resting()
        return mix

    def _run(self) -> tuple[Array, Array]:
        """The columns' values and the rows' duals."""
        # Even after columns are forbidden, the primal method takes less than half the dual's time.
        x, duals = self._run_once(highs.PRIMAL)
        for is_cold in (False, True):
            if not self._leans_on_tolerance(x[self._first_mix :]):
                break
            if is_cold:
                self._unload(np.flatnonzero(~self._allowed[self._loaded]))
                self._solver.clearSolver()
            else:
                # Mostly the error has only built up in the factors of the basis.
                self._solver.setBasis(self._solver.getBasis())
            highs.set_options(self._solver, primal_feasibility_tolerance=_TIGHTEST)
            x, duals = self._run_once(highs.DUAL)
            highs.set_options(self._solver, primal_feasibility_tolerance=_USUAL)
        return x, duals

    def _run_once(self, strategy: int) -> tuple[Array, Array]:
        highs.set_options(self._solver, simplex_strategy=strategy)
        if not highs.solve_lp(self._solver):
            raise SolverError("HiGHS found no solution of a master problem that always has one")
        return highs.values_and_duals(self._solver)

    def _leans_on_tolerance(self, weights: Array) -> bool:
        """Whether a held column is above zero, or a building's weights miss 1, by enough to count.

        HiGHS allows both within its tolerance, and a column can be huge.
        """
        pool, allowed = self._pool, self._allowed[self._loaded]
        held = (weights != 0) & ~allowed
        sums = np.bincount(pool.owners[self._loaded], weights, len(self.columns))
        return (np.abs(1 - sums) * pool.reference_sizes > 1e-6).any() or any(
            abs(weight) * np.abs(pool.columns[number].activity).max() > 1e-6
            for number, weight in zip(self._loaded[held], weights[held], strict=True)
        )

    def _reduced_costs(self) -> Array:
        return self._costs - self._pool.matrix @ self._row_duals

    def valid(self, duals: Array) -> Array:
        """With the pools' duals set, and none whose sign would price a side that has no limit."""
        return self._signed(self._blocks.complete(self._signed(duals), self._goal))

    def _signed(self, duals: Array) -> Array:
        side = np.where(duals > 0, self.district.row_lower, self.district.row_upper)
        return np.where(np.isfinite(side), duals, 0.0)

    def lagrangian(self, duals: Array, *others: Array) -> Array:
        """Its value over the allowed columns, and what the best of those give at other duals."""
        pool, goal = self._pool, self._goal
        best = pool.best(pool.values(goal - duals), self._allowed, 1)
        rows = self._base + pool.matrix[best].sum(axis=0)[: self._rows]
        return np.array([self.district_term(own) + (goal - own) @ rows for own in (duals, *others)])

    def district_term(self, duals: Array) -> float:
        """The part of the Lagrangian that is not a building's."""
        district, prices = self.district, self._goal - duals
        lower, upper = district.lower.copy(), district.upper.copy()
        lower[self.binaries], upper[self.binaries] = self._binary_bounds()
        reduced = self._by_column @ prices
        at = np.where(reduced > 0, lower, upper)
        endless = np.isinf(at)
        if (np.abs(reduced) > 1e-6 + 1e-8 * (self._sizes @ np.abs(prices)))[endless].any():
            return -math.inf
        priced = duals != 0
        side = np.where(duals > 0, district.row_lower, district.row_upper)
        return float(duals[priced] @ side[priced] + reduced[~endless] @ at[~endless])

    def drop_idle(self, duals: Array) -> None:
        """Drop columns that have long been unused, but for the best of each pattern."""
        old = self._idle > _IDLE
        if old.sum() < len(old) / 3:
            return
        self._idle[old] = _RESTING
        old[self._pool.best_of_each_pattern(self._goal - duals)] = False
        old[self._loaded] = False
        self._pool.keep(~old)
        self._loaded = np.cumsum(~old)[self._loaded] - 1
        self._costs, self._idle = self._costs[~old], self._idle[~old]
        self._allowed = self._allowed[~old]

    def _load(self, numbers: Indices) -> None:
        if not len(numbers):
            return
        added, count = self._pool.matrix[numbers], len(numbers)
        bounds = np.zeros(count), self._upper(numbers)
        entries = added.nnz, added.indptr[:-1], added.indices, added.data
        self._solver.addCols(count, self._costs[numbers], *bounds, *entries)
        self._loaded = np.append(self._loaded, numbers)
        self._idle[numbers] = 0

    def _unload_resting(self) -> None:
        resting = self._idle[self._loaded] > _RESTING
        if resting.sum() <= len(resting) / 3:
            return
        basic = self._solver.getBasicVariables()[1] - self._first_mix
        self._unload(np.setdiff1d(np.flatnonzero(resting), basic))

    def _unload(self, places: Indices) -> None:
        self._solver.deleteCols(len(places), (self._first_mix + places).astype(np.int32))
        self._loaded = np.delete(self._loaded, places)

    def _upper(self, numbers: Indices) -> Array:
        return np.where(self._allowed[numbers], np.inf, 0.0)

    def _binary_bounds(self) -> tuple[Array, Array]:
        branch = self._choices.get(DISTRICT, branches.everything(len(self.binaries)))
        lower, upper = branches.bounds(branch)
        own = self.binaries
        return np.maximum(lower, self.district.lower[own]), np.minimum(
            upper, self.district.upper[own]
        )


def _range(count: int) -> np.ndarray:
    return np.arange(count, dtype=np.int32)
