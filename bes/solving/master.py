"""The master LP: the best mix of the columns found so far."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from bes.errors import SolverError
from bes.solving import boxes, highs
from bes.solving.boxes import Box
from bes.solving.linear import Array, Indices, Linear
from bes.solving.pooling import Pooled
from bes.solving.pricing import Column
from bes.solving.program import DISTRICT

Choices = Mapping[int, Box]
"""The box that a building, or the `DISTRICT`, is held to. Those not named are free."""
Counts = Mapping[int, tuple[float, float]]
"""The least and the most that rows which count units are held to."""

_USED = 1e-9
_IDLE_SOLVES = 12
_PRIMAL, _DUAL = 4, 1


@dataclass(frozen=True)
class Mix:
    """A solution of the master.

    Attributes:
        value: The objective, with the penalty on `shortfall`.
        shortfall: By how much the shared rows are broken in all.
        shares: For each building, the columns in use and their weights.
        district: The values of the district's own columns.
        rows: The values of the shared rows.
    """

    value: float
    shortfall: float
    duals: Array
    shares: list[list[tuple[Column, float]]]
    district: Array
    rows: Array

    @property
    def feasible(self) -> bool:
        return self.shortfall <= 1e-7

    def patterns(self, building: int) -> dict[Box, float]:
        """The weight of each pattern in use, the heaviest first."""
        weights: dict[Box, float] = defaultdict(float)
        for column, share in self.shares[building]:
            weights[column.pattern] += share
        return dict(sorted(weights.items(), key=lambda item: -item[1]))


class Master:
    """Its columns are the district's own, two elastic ones for each shared row, then the mixes.

    A building's columns are stored as differences from its first, which are much sparser.
    """

    def __init__(self, blocks: Pooled, first: list[Column]) -> None:
        self._blocks = blocks
        self.district = self._limits = district = blocks.district
        self.binaries = np.flatnonzero(district.integer).astype(np.int32)
        self._rows, self._own = district.matrix.shape
        self._first_mix = self._own + 2 * self._rows
        self._reference = [column.activity for column in first]
        self._base = np.zeros(self._rows)
        for block, activity in zip(blocks.buildings, self._reference, strict=True):
            self._base[block.rows] += activity

        self.columns: list[list[Column]] = [[] for _ in first]
        self._entries: list[tuple[int, Column]] = []
        self._idle = np.empty(0, dtype=int)
        self._choices: Choices = {}
        self._counts: Counts = {}
        self._goal, self._penalty = np.zeros(self._rows), np.zeros(self._rows)
        self._strategy = _DUAL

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
        self._strategy = _DUAL

    def set_costs(self, goal: Array, penalty: Array) -> None:
        """Minimise `goal` times the shared rows, and pay `penalty` for each unit of shortfall."""
        self._goal, self._penalty = goal, penalty
        mixes = [self._cost(building, column) for building, column in self._entries]
        costs = np.concatenate([self.district.matrix.T @ goal, penalty, penalty, mixes])
        self._solver.changeColsCost(len(costs), _range(len(costs)), costs)

    def add(self, columns: Iterable[tuple[int, Column]]) -> None:
        entries = list(columns)
        if not entries:
            return
        rows, values = [], []
        for building, column in entries:
            change = column.activity - self._reference[building]
            kept = np.abs(change) > _USED
            rows.append(
                np.append(self._blocks.buildings[building].rows[kept], self._rows + building)
            )
            values.append(np.append(change[kept], 1.0))
            self.columns[building].append(column)
        starts = np.cumsum([0, *map(len, rows)]).astype(np.int32)
        self._solver.addCols(
            len(entries),
            np.array([self._cost(*entry) for entry in entries]),
            np.zeros(len(entries)),
            self._upper(entries),
            int(starts[-1]),
            starts[:-1],
            np.concatenate(rows).astype(np.int32),
            np.concatenate(values),
        )
        self._entries += entries
        self._idle = np.append(self._idle, np.zeros(len(entries), dtype=int))

    def hold(self, choices: Choices, counts: Counts | None = None) -> None:
        """Use only the columns that these choices allow."""
        if (counts or {}) != self._counts:
            self._counts = counts or {}
            self._bound_rows()
        if choices == self._choices:
            return
        self._choices = dict(choices)
        count = len(self._entries)
        mixes = self._first_mix + _range(count)
        self._solver.changeColsBounds(count, mixes, np.zeros(count), self._upper(self._entries))
        self._solver.changeColsBounds(len(self.binaries), self.binaries, *self._binary_bounds())
        self._strategy = _DUAL

    def allowed(self, building: int) -> list[Column]:
        box = self._choices.get(building)
        return [c for c in self.columns[building] if box is None or boxes.holds(box, c.pattern)]

    def solve(self) -> Mix:
        """Each building must have an allowed column."""
        solution = self._run()
        if self._leans_on_held_columns(np.array(solution.col_value)[self._first_mix :]):
            self._solver.clearSolver()
            self._strategy = _DUAL
            solution = self._run()
        x, row_duals = np.array(solution.col_value), np.array(solution.row_dual)
        weights = x[self._first_mix :]
        self._idle = np.where(weights > _USED, 0, self._idle + 1)

        shares: list[list[tuple[Column, float]]] = [[] for _ in self.columns]
        for entry in np.flatnonzero(weights > _USED):
            building, column = self._entries[entry]
            # A column that is held at zero can stay above it, within HiGHS's tolerance.
            if building not in self._choices or boxes.holds(
                self._choices[building], column.pattern
            ):
                shares[building].append((column, float(weights[entry])))
        district = x[: self._own]
        district[self.binaries] = district[self.binaries].clip(*self._binary_bounds())
        return Mix(
            self._solver.getObjectiveValue() + float(self._goal @ self._base),
            float(x[self._own : self._first_mix].sum()),
            row_duals[: self._rows],
            shares,
            district,
            np.array(solution.row_value[: self._rows]) + self._base,
        )

    def _run(self) -> Any:
        highs.set_options(self._solver, simplex_strategy=self._strategy)
        if not highs.solve_lp(self._solver):
            raise SolverError("HiGHS found no solution of a master problem that always has one")
        self._strategy = _PRIMAL
        return self._solver.getSolution()

    def _leans_on_held_columns(self, weights: Array) -> bool:
        """A warm start can leave such a column within tolerance of zero. A huge one then counts."""
        used = np.flatnonzero(weights)
        entries = [self._entries[entry] for entry in used]
        return any(
            upper == 0 and abs(weight) * np.abs(column.activity).max() > 1e-6
            for (_, column), weight, upper in zip(
                entries, weights[used], self._upper(entries), strict=True
            )
        )

    def valid(self, duals: Array) -> Array:
        """With the pools' duals set, and none whose sign would price a side that has no limit."""
        return self._signed(self._blocks.complete(self._signed(duals), self._goal))

    def _signed(self, duals: Array) -> Array:
        side = np.where(duals > 0, self.district.row_lower, self.district.row_upper)
        return np.where(np.isfinite(side), duals, 0.0)

    def district_term(self, duals: Array) -> float:
        """The part of the Lagrangian that is not a building's."""
        district, prices = self.district, self._goal - duals
        lower, upper = district.lower.copy(), district.upper.copy()
        lower[self.binaries], upper[self.binaries] = self._binary_bounds()
        reduced = district.matrix.T @ prices
        at = np.where(reduced > 0, lower, upper)
        endless = np.isinf(at)
        if (np.abs(reduced) > 1e-6 + 1e-8 * (abs(district.matrix).T @ np.abs(prices)))[
            endless
        ].any():
            return -math.inf
        priced = duals != 0
        side = np.where(duals > 0, district.row_lower, district.row_upper)
        return float(duals[priced] @ side[priced] + reduced[~endless] @ at[~endless])

    def drop_idle(self, duals: Array) -> None:
        """Drop columns that have long been unused, but for the best of each pattern."""
        old = np.flatnonzero(self._idle > _IDLE_SOLVES)
        if len(old) < len(self._entries) / 3:
            return
        prices, kept = self._goal - duals, set[Column]()
        for block, columns in zip(self._blocks.buildings, self.columns, strict=True):
            own = prices[block.rows]
            worst_first = sorted(columns, key=lambda column: -(own @ column.activity))
            kept.update({column.pattern: column for column in worst_first}.values())
        basic = set(self._solver.getBasicVariables()[1] - self._first_mix)
        self._idle[old] = 0
        self._delete(
            np.array([i for i in old if self._entries[i][1] not in kept and i not in basic])
        )

    def _delete(self, entries: Indices) -> None:
        if not len(entries):
            return
        self._solver.deleteCols(len(entries), (self._first_mix + entries).astype(np.int32))
        gone = {self._entries[entry][1] for entry in entries}
        self._entries = [entry for entry in self._entries if entry[1] not in gone]
        self.columns = [[c for c in columns if c not in gone] for columns in self.columns]
        self._idle = np.delete(self._idle, entries)

    def _cost(self, building: int, column: Column) -> float:
        goal = self._goal[self._blocks.buildings[building].rows]
        return float(goal @ (column.activity - self._reference[building]))

    def _upper(self, entries: list[tuple[int, Column]]) -> Array:
        choices = self._choices
        allowed = [b not in choices or boxes.holds(choices[b], c.pattern) for b, c in entries]
        return np.where(allowed, np.inf, 0.0)

    def _binary_bounds(self) -> tuple[Array, Array]:
        box = self._choices.get(DISTRICT, boxes.everything(len(self.binaries)))
        lower, upper = boxes.bounds(box)
        own = self.binaries
        return np.maximum(lower, self.district.lower[own]), np.minimum(
            upper, self.district.upper[own]
        )


def _range(count: int) -> np.ndarray:
    return np.arange(count, dtype=np.int32)
