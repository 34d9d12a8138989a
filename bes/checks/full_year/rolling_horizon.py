"""Solve a long linear program with a rolling horizon: one window of steps after another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bes.checks.full_year.warm_start import Places, WarmStart
from bes.errors import SolverError
from bes.solving import highs
from bes.solving.linear import Array, Indices, Linear, presolve

STEPLESS = -1
"""The step of a column that holds for all steps, such as a size or a billed peak."""

_NOTHING = 1e-7
_GAP = 1e-3


@dataclass(frozen=True)
class Horizon:
    """Each window keeps `kept` steps, and looks `ahead` steps further."""

    kept: int
    ahead: int


@dataclass(frozen=True)
class Timed:
    """A problem whose columns each belong to a step.

    Attributes:
        row_step: The last step of each row's columns.
        ending: The columns' upper bounds where they are in the last step of a window.
        expected: What a stepless column will probably reach, so that no window strains to keep
            it lower.
        exclusive: Pairs of columns, of which at most one may be used.
        column_series, row_series: A number that each shares with the same in all other steps.
    """

    linear: Linear
    cost: Array
    step: Indices
    row_step: Indices
    ending: Array
    expected: Array
    exclusive: Indices
    column_series: Indices
    row_series: Indices


def row_steps(matrix: sparse.csr_array, step: Indices) -> tuple[Indices, Indices]:
    """The first and the last step of each row's columns; `STEPLESS` if none has a step."""
    first, last = np.full((2, matrix.shape[0]), STEPLESS, dtype=np.int32)
    filled = np.diff(matrix.indptr) > 0
    steps, starts = step.astype(np.int32)[matrix.indices], matrix.indptr[:-1][filled]
    last[filled] = np.maximum.reduceat(steps, starts)
    # Without its sign, `STEPLESS` is the largest number.
    first[filled] = np.minimum.reduceat(steps.view(np.uint32), starts).view(np.int32)
    return first, last


def roll(problem: Timed, horizon: Horizon, tell: Callable[[float], None]) -> Array:
    """Solve window after window, each with all that came before held. `tell` hears the share done.

    Rows that have no bounds or no step are ignored.
    """
    linear, step = problem.linear, problem.step
    is_free = np.isinf(linear.row_lower) & np.isinf(linear.row_upper)
    last = np.where(is_free, STEPLESS, problem.row_step)
    steps = step.max() + 1
    rows_of, columns_of = _by_step(last, steps), _by_step(step, steps)
    running = np.flatnonzero((step == STEPLESS) & (linear.lower < linear.upper))
    touches_running = linear.rows_with(running)
    partner = np.full(len(step), -1)
    partner[problem.exclusive[:, 0]] = problem.exclusive[:, 1]

    x = np.where(linear.lower == linear.upper, linear.lower, 0.0)
    needed, window_of = linear.lower.copy(), _Windows(linear, x)
    width = horizon.kept + horizon.ahead
    columns_a_step, rows_a_step = (
        own.max(initial=0) + 1 for own in (problem.column_series, problem.row_series)
    )
    warm = None
    if steps > horizon.kept:
        warm = WarmStart(columns_a_step, rows_a_step, horizon.kept, horizon.ahead)
    for begin in range(0, steps, horizon.kept):
        end, back = min(begin + horizon.kept + horizon.ahead, steps), 0
        while True:
            start = max(begin - back, 0)
            columns = np.sort(np.concatenate([columns_of(start, end), running]))
            rows = rows_of(start, end)
            window = window_of(rows, columns)
            held = step[columns] == STEPLESS
            floor = np.maximum(needed[columns], problem.expected[columns])
            window.lower[held] = np.minimum(floor, window.upper)[held]
            if end < steps and not back:
                ends = step[columns] == end - 1
                window.upper[ends] = problem.ending[columns[ends]]
            first = np.flatnonzero(partner[columns] >= 0)
            pairs = np.stack([first, np.searchsorted(columns, partner[columns[first]])], axis=1)
            places = Places(
                problem.column_series[columns] * width + (step[columns] - start).clip(min=0),
                problem.row_series[rows] * width + last[rows] - start,
            )
            found = _solve(window, problem.cost[columns], pairs, None if back else warm, places)
            if found is not None:
                break
            if back and not start:
                raise SolverError(f"the design cannot be operated up to step {end} of the year")
            # An earlier window led into a dead end, so take it up again.
            back = 2 * back or horizon.kept
        x[columns] = found
        if warm:
            warm.move_on()
        if len(running):
            rows = rows_of(start, min(begin + horizon.kept, steps))
            kept = window_of(rows[touches_running[rows]], running)
            needed[running] = np.maximum(needed[running], _least(kept))
        tell(end / steps)
    if len(running):
        rows = np.flatnonzero(touches_running & (last != STEPLESS))
        x[running] = _settle_running(window_of(rows, running), problem.cost[running])
    return x


def _by_step(step: Indices, steps: int) -> Callable[[int, int], Indices]:
    """A look-up of the positions whose step is in a range."""
    # NumPy sorts 16-bit numbers in linear time.
    order = np.argsort((step + 1).astype(np.min_scalar_type(steps)), kind="stable")
    starts = np.bincount(step + 1, minlength=steps + 1).cumsum()
    return lambda begin, end: order[starts[begin] : starts[end]]


class _Windows:
    """As `Linear.without`, in a time that does not grow with the problem."""

    def __init__(self, linear: Linear, x: Array) -> None:
        self._linear, self._x = linear, x
        self._position = np.full(len(x), -1, dtype=np.int32)

    def __call__(self, rows: Indices, columns: Indices) -> Linear:
        """These rows over these columns, with all others held at their present values."""
        linear, band = self._linear, self._linear.matrix[rows]
        own = self._x[columns]
        self._position[columns], self._x[columns] = np.arange(len(columns)), 0.0
        position, used = self._position[band.indices], band @ self._x
        self._position[columns], self._x[columns] = -1, own
        inside = np.flatnonzero(position >= 0)
        before = np.zeros(len(position) + 1, dtype=np.int32)
        np.cumsum(position >= 0, out=before[1:])
        entries = band.data[inside], position[inside], before[band.indptr]
        return Linear(
            sparse.csr_array(entries, shape=(len(rows), len(columns))),
            linear.row_lower[rows] - used,
            linear.row_upper[rows] - used,
            linear.lower[columns],
            linear.upper[columns],
            linear.integer[columns],
        )


def _solve(
    window: Linear, cost: Array, exclusive: Indices, warm: WarmStart | None, places: Places
) -> Array | None:
    while (reduced := presolve(window)) is not None:
        own_cost, lower = cost[reduced.columns], reduced.linear.lower
        options = highs.warm_options(reduced.linear)
        solver = highs.load(reduced.linear, own_cost, relax=False, mip_rel_gap=_GAP, **options)
        # What no choice can save, such as the first 20 C of a room, would widen the relative gap.
        # As a dot product this would wake the threads of BLAS, which then spin on every core.
        solver.changeObjectiveOffset(-(own_cost * np.where(np.isfinite(lower), lower, 0.0)).sum())
        is_lp = len(reduced.rows) and not reduced.linear.integer.any()
        left = places.take(reduced.rows, reduced.columns)
        if warm and is_lp:
            warm.give(solver, left)
        if not highs.solve_lp(solver):
            break
        values = highs.values(solver)
        if warm and is_lp:
            warm.keep(solver, left, reduced.linear, values)
        x = reduced.expand(values).clip(window.lower, window.upper)
        clashing = exclusive[x[exclusive].min(axis=1) > _NOTHING]
        if not len(clashing):
            return x
        window.upper[clashing[np.arange(len(clashing)), x[clashing].argmin(axis=1)]] = 0
    return None


def _least(kept: Linear) -> Array:
    """The lower bound that the rows with a single column put on it."""
    entries, least = kept.matrix.tocoo(), kept.lower.copy()
    alone = np.diff(kept.matrix.indptr)[entries.row] == 1
    row, value = entries.row[alone], entries.data[alone]
    side = np.where(value > 0, kept.row_lower[row], kept.row_upper[row])
    np.maximum.at(least, entries.col[alone], side / value)
    return least


def _settle_running(left: Linear, cost: Array) -> Array:
    """The cheapest stepless columns, now that every step is known."""
    solver = highs.load(left, cost, relax=False, primal_feasibility_tolerance=1e-5)
    if not highs.solve_lp(solver):
        raise SolverError("the windows of the year disagree on a quantity that they share")
    return highs.values(solver)
