"""The model's matrix, sliced by building."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import linopy
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bes.model.district_model import Term
from bes.model.formulation import dense
from bes.solving.linear import Array, Indices, Linear, Places, stacked
from bes.solving.packed import Packed

DISTRICT = -1
"""The owner of a row or column that belongs to no single building."""


@dataclass(frozen=True)
class Part:
    """One building's own rows, over its own columns.

    Attributes:
        columns: Where those are in the program.
        places: For each column and then each row, a number that its like has in every building.
    """

    linear: Linear
    columns: Indices
    places: Places


@dataclass(frozen=True)
class Program:
    """The whole problem, without an objective. Each account is a row, free until it is limited.

    Attributes:
        linear: Every column, and the rows that are in none of the buildings' `parts`.
        column_owner: The position of the building, or `DISTRICT`.
        is_design: Whether each column is a choice that holds at all times, such as a size.
        labels: linopy's label of each column.
        shared_rows: The rows of each family of district constraints, and of each account.
        constants: The part of each account that no decision changes.
        price_guess: A guess of each row's dual when costs are minimised.
        exclusive: Pairs of columns, of which a result uses at most one.
        opposite: Pairs of columns, of which only the difference counts.
        choices: For each thing that buildings may install, the columns that say which do.
        floors: For an account that credits can bring near zero, the least size that its gap is
            taken as a share of.
        preferred: Columns that win a tie by being large.
        limits: The families of `shared_rows` that could be relaxed: the study's limits, and the
            technologies' inequalities across buildings.
    """

    linear: Linear
    parts: tuple[Packed[Part], ...]
    column_owner: Places
    is_design: NDArray[np.bool_]
    labels: Indices
    shared_rows: Mapping[str, Indices]
    constants: Mapping[str, float]
    price_guess: Array
    exclusive: Indices
    opposite: Indices
    buildings: tuple[str, ...]
    choices: tuple[Indices, ...] = ()
    floors: Mapping[str, float] = field(default_factory=dict)
    preferred: tuple[Indices, ...] = ()
    limits: tuple[str, ...] = ()

    def whole(self) -> Linear:
        """All rows in one matrix: those of `linear`, and then each part's."""
        parts = map(Packed.open, self.parts)
        return stacked(self.linear, ((part.linear, part.columns) for part in parts))

    def most_broken(self, x: Array) -> float:
        """The largest `excess` of any row, in the parts too."""
        own = (part.linear.excess(x[part.columns]) for part in map(Packed.open, self.parts))
        return max(float(excess.max(initial=0)) for excess in (self.linear.excess(x), *own))

    def cost(self, account: str) -> Array:
        return self.linear.matrix[self.shared_rows[account]].toarray()[0]

    def value(self, account: str, x: Array) -> float:
        row = self.linear.matrix[self.shared_rows[account]]
        return float((row @ x).item()) + self.constants[account]

    def limited(self, limits: Mapping[str, float]) -> "Program":
        """The same with upper limits on accounts."""
        row_upper = self.linear.row_upper.copy()
        for account, limit in limits.items():
            row_upper[self.shared_rows[account]] = limit - self.constants[account]
        return replace(self, linear=replace(self.linear, row_upper=row_upper))

    def excess(self, rows: Indices, x: Array) -> Array:
        """By how much each of these rows is broken; negative where it has room."""
        return self.linear.only(rows).excess(x)

    def by_label(self, x: Array) -> Array:
        """A solution indexed by linopy's labels, with a 0 at the end for the label -1."""
        values = np.zeros(self.labels.max() + 2)
        values[self.labels] = x
        return values


def evaluate(term: Term, by_label: Array) -> xr.DataArray:
    """The value of a variable or an expression; NaN where it is masked."""
    if isinstance(term, xr.DataArray):
        return term
    if isinstance(term, linopy.Variable):
        labels = term.labels.values
        return term.labels.copy(deep=False, data=np.where(labels >= 0, by_label[labels], np.nan))
    # The parts share their coordinates, so aligning them would only take time.
    data = dense(term)
    parts = data.variables
    sizes = {**parts["const"].sizes, "_term": data.sizes["_term"]}
    factors, labels = (parts[name].set_dims(sizes).values for name in ("coeffs", "vars"))
    summed = np.nansum(factors * by_label[labels], axis=-1) + parts["const"].values
    value = data["const"].copy(deep=False, data=summed)
    value.attrs = {}
    return value
