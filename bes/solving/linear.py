"""Linear constraints as arrays, and a presolve that holds for any objective."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Places = NDArray[np.int32]

_TOLERANCE = 1e-9
_PASSES = 6


@dataclass(frozen=True)
class Linear:
    """row_lower <= matrix @ x <= row_upper, lower <= x <= upper, some x whole numbers."""

    matrix: sparse.csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: NDArray[np.bool_]

    def take(self, rows: Indices, columns: Indices) -> "Linear":
        return Linear(
            self.matrix[rows][:, columns],
            self.row_lower[rows],
            self.row_upper[rows],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
        )

    def only(self, rows: Indices) -> "Linear":
        lower, upper = self.row_lower[rows], self.row_upper[rows]
        return replace(self, matrix=self.matrix[rows], row_lower=lower, row_upper=upper)

    def rows_with(self, columns: Indices) -> NDArray[np.bool_]:
        """Whether each row has one of these columns."""
        touched = np.zeros(len(self.row_lower), dtype=bool)
        if len(columns):
            marked = np.zeros(len(self.lower), dtype=bool)
            marked[columns] = True
            entries = np.flatnonzero(marked[self.matrix.indices])
            touched[np.searchsorted(self.matrix.indptr, entries, side="right") - 1] = True
        return touched

    def excess(self, x: Array) -> Array:
        """By how much each row is broken; negative where it has room."""
        reached = self.matrix @ x
        return np.maximum(reached - self.row_upper, self.row_lower - reached)

    def with_bounds(self, columns: Indices, lower: Array, upper: Array) -> "Linear":
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[columns], new_upper[columns] = lower, upper
        return replace(self, lower=new_lower, upper=new_upper)

    def without(self, columns: Indices, rows: Indices, fixed: Array) -> "Linear":
        """What is left on `rows` and `columns` when all other columns are held at `fixed`."""
        held = fixed.copy()
        held[columns] = 0
        left = self.take(rows, columns)
        used = (self.matrix @ held)[rows]
        return replace(left, row_lower=left.row_lower - used, row_upper=left.row_upper - used)


@dataclass(frozen=True)
class Reduced:
    """A smaller problem with the same solutions: some `rows` and `columns`, the rest `fixed`."""

    linear: Linear
    rows: Indices
    columns: Indices
    fixed: Array

    def expand(self, x: Array) -> Array:
        full = self.fixed.copy()
        full[self.columns] = x
        return full


def stacked(linear: Linear, more: Iterable[tuple[Linear, Indices]]) -> Linear:
    """With the rows of further problems below, each over some of the columns."""
    bands = [linear]
    for own, columns in more:
        entries = own.matrix.data, columns[own.matrix.indices].astype(np.int32), own.matrix.indptr
        wide = sparse.csr_array(entries, (len(own.row_lower), len(linear.lower)))
        bands.append(replace(own, matrix=wide))
    return replace(
        linear,
        matrix=sparse.csr_array(sparse.vstack([band.matrix for band in bands], "csr")),
        row_lower=np.concatenate([band.row_lower for band in bands]),
        row_upper=np.concatenate([band.row_upper for band in bands]),
    )


def _one_sided(linear: Linear) -> tuple[sparse.csr_array, sparse.csr_array, Array]:
    """Each finite side of a row as `rising @ x - falling @ x <= side`, with positive entries."""
    above, below = np.isfinite(linear.row_upper), np.isfinite(linear.row_lower)
    rising = sparse.vstack([linear.matrix[above], -linear.matrix[below]], "csr")
    falling = -rising
    for part in (rising, falling):
        part.data.clip(min=0, out=part.data)
        part.eliminate_zeros()
    return rising, falling, np.concatenate([linear.row_upper[above], -linear.row_lower[below]])


def implied_upper(linear: Linear) -> Array:
    """The upper bounds that the rows imply, each pass carrying them one row further."""
    rising, falling, sides = _one_sided(linear)
    sides, upper = sides - rising @ linear.lower, linear.upper.copy()
    row = np.repeat(np.arange(len(sides)), np.diff(rising.indptr))
    kept = np.isfinite(sides)[row]
    row, column, value = row[kept], rising.indices[kept].astype(np.intp), rising.data[kept]
    lower = linear.lower[column]
    for _ in range(_PASSES):
        np.minimum.at(upper, column, lower + (sides + falling @ upper)[row] / value)
    return upper


def idle_without(linear: Linear, columns: Indices) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """What follows from holding each of these columns, in turn, at its lower bound.

    Returns:
        For each, the columns that must then be at theirs, and whether that breaks a row.
    """
    rising, falling, sides = _one_sided(linear)
    with np.errstate(invalid="ignore"):
        room = sides - rising @ linear.lower + falling @ linear.lower
    tight = np.isfinite(room) & (room <= 0)
    rising, falling, broken = rising[tight].T, falling[tight], room[tight] < -1e-7
    idle = np.zeros((len(linear.lower), len(columns)), dtype=bool)
    idle[columns, np.arange(len(columns))] = True
    while True:
        forcing = falling @ ~idle == 0
        if not (more := (rising @ forcing > 0) & ~idle).any():
            return idle.T.copy(), forcing[broken].any(axis=0)
        idle |= more


def parts_of(matrix: sparse.csr_array) -> tuple[int, Indices, Indices]:
    """How many unconnected parts a matrix has, and the part of each row and each column."""
    rows, columns = matrix.shape
    starts = np.append(matrix.indptr, np.full(columns, matrix.nnz, dtype=matrix.indptr.dtype))
    graph = sparse.csr_array((matrix.data, matrix.indices + rows, starts), (rows + columns,) * 2)
    count, part = connected_components(graph, connection="weak")
    return count, part[:rows], part[rows:]


class DualBound:
    """A lower bound on the least cost, which holds whatever the rows' duals are."""

    def __init__(self, linear: Linear, cost: Array) -> None:
        self._cost, self._transposed = cost, linear.matrix.T
        sides = np.array([linear.row_lower, linear.row_upper])
        self._is_side = is_side = np.isfinite(sides).astype(float)
        self._sides = np.where(is_side, sides, 0.0)

    def __call__(self, duals: Array, lower: Array, upper: Array) -> float:
        """Within these bounds on the columns."""
        rising = np.maximum(duals, 0.0) * self._is_side[0]
        falling = np.minimum(duals, 0.0) * self._is_side[1]
        reduced = self._cost - self._transposed @ (rising + falling)
        if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
            # As in HiGHS, a reduced cost within its tolerance does not run off to infinity.
            lower = np.where(np.isinf(lower) & (reduced <= _TOLERANCE), 0.0, lower)
            upper = np.where(np.isinf(upper) & (reduced >= -_TOLERANCE), 0.0, upper)
        of_columns = np.maximum(reduced, 0.0) @ lower + np.minimum(reduced, 0.0) @ upper
        return float(rising @ self._sides[0] + falling @ self._sides[1] + of_columns)


def presolve(linear: Linear) -> Reduced | None:
    """Remove what bounds alone decide; None if they show that there is no solution.

    HiGHS's own presolve uses the objective and is skipped on a warm start, so it cannot serve a
    problem that is solved again and again at new prices.
    """
    lower, upper = linear.lower.copy(), linear.upper.copy()
    entries = linear.matrix.tocoo()
    row, column, value = entries.row.astype(np.intp), entries.col.astype(np.intp), entries.data
    count = len(linear.row_lower)
    live = np.ones(count, dtype=bool)
    row_lower, row_upper = linear.row_lower.copy(), linear.row_upper.copy()
    while True:
        if (lower > upper + 1e-7).any():
            return None
        is_fixed = (upper - lower <= _TOLERANCE)[column]
        used = np.bincount(row[is_fixed], (value * lower[column])[is_fixed], count)
        row_lower, row_upper = row_lower - used, row_upper - used
        keep = ~is_fixed & live[row]
        row, column, value = row[keep], column[keep], value[keep]

        rises = value > 0
        at_least = np.where(rises, lower[column], upper[column])
        at_most = np.where(rises, upper[column], lower[column])
        least = np.bincount(row, value * at_least, count)
        most = np.bincount(row, value * at_most, count)
        if (live & ((least > row_upper + 1e-7) | (most < row_lower - 1e-7))).any():
            return None
        idle = (least >= row_lower - _TOLERANCE) & (most <= row_upper + _TOLERANCE)
        held_low, held_high = least >= row_upper - _TOLERANCE, most <= row_lower + _TOLERANCE
        single = np.bincount(row, minlength=count) == 1
        settled = live & (idle | held_low | held_high | single)
        if not settled.any():
            break

        for forced, at in ((held_low[row], at_least), (held_high[row], at_most)):
            np.maximum.at(lower, column[forced], at[forced])
            np.minimum.at(upper, column[forced], at[forced])
        alone = single[row]
        ends = np.array([row_lower[row[alone]], row_upper[row[alone]]]) / value[alone]
        np.maximum.at(lower, column[alone], ends.min(axis=0))
        np.minimum.at(upper, column[alone], ends.max(axis=0))
        lower[linear.integer] = np.ceil(lower[linear.integer] - 1e-7)
        upper[linear.integer] = np.floor(upper[linear.integer] + 1e-7)
        live &= ~settled

    free = upper - lower > _TOLERANCE
    columns, fixed = np.flatnonzero(free), np.where(free, 0.0, lower)
    tightened = replace(linear, lower=lower, upper=upper)
    rows = np.flatnonzero(live)
    return Reduced(tightened.without(columns, rows, fixed), rows, columns, fixed)
