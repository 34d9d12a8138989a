"""Start each window's simplex from the basis of the window before."""

from dataclasses import dataclass

import highspy
import numpy as np

from bes.solving import highs
from bes.solving.linear import Array, Indices, Linear


@dataclass(frozen=True)
class Places:
    """A number for each column and each row, which is the same for its like in every window.

    It is its series times the steps of a window, plus its step there.
    """

    columns: Indices
    rows: Indices

    def take(self, rows: Indices, columns: Indices) -> "Places":
        return Places(self.columns[columns], self.rows[rows])


class WarmStart:
    """The status that each place last had.

    Windows begin at the same hour and much resemble each other, so this saves most iterations.
    Presolve leaves each with other rows and columns, and HiGHS mends a basis that does not fit.
    """

    def __init__(self, column_series: int, row_series: int, kept: int, ahead: int) -> None:
        width, step = kept + ahead, np.arange(kept + ahead)
        self._columns = np.full(column_series * width, highs.AT_LOWER, dtype=np.int8)
        self._rows = np.full(row_series * width, highs.BASIC, dtype=np.int8)
        self._has_basis, self._like = False, step
        if 0 < ahead <= kept:
            latest = np.where(step < kept, kept - ahead + step % ahead, step)
            self._like = np.where(step < ahead, kept + step, latest)

    def move_on(self) -> None:
        """The steps that were looked ahead to come first, and the latest that were kept recur."""
        for statuses in (self._columns, self._rows):
            by_step = statuses.reshape(-1, len(self._like))
            by_step[:] = by_step[:, self._like]

    def give(self, solver: highspy.Highs, places: Places) -> None:
        if self._has_basis:
            basis = np.append(self._columns[places.columns], self._rows[places.rows])
            highs.start_from(solver, basis, highs.DUAL)

    def keep(self, solver: highspy.Highs, places: Places, linear: Linear, x: Array) -> None:
        if solver.getBasis().valid:
            basis = highs.basis_of(solver, linear, x)
            self._columns[places.columns], self._rows[places.rows] = np.split(basis, [len(x)])
            self._has_basis = True
