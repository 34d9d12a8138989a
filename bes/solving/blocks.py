"""The program as one block for each building, and the rows that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from bes.solving.linear import Array, Indices, Linear, presolve
from bes.solving.outcome import BuildingInfeasible
from bes.solving.program import DISTRICT, Program


@dataclass(frozen=True)
class Block:
    """One building's own problem, and what it adds to the shared rows.

    Attributes:
        columns: Its columns in the program.
        rows: The shared rows that it adds to.
        shared, shared_fixed: A solution x adds `shared @ x + shared_fixed` to those.
    """

    linear: Linear
    columns: Indices
    rows: Indices
    shared: sparse.csr_array
    shared_fixed: Array

    @property
    def binaries(self) -> Indices:
        return np.flatnonzero(self.linear.integer)

    def activity(self, x: Array) -> Array:
        return self.shared @ x + self.shared_fixed


@dataclass(frozen=True)
class Blocks:
    """The buildings' blocks and the district's own part.

    Attributes:
        district: The shared rows, over the columns that belong to no building.
        rows, district_columns: Where those are in the program.
        fixed: The program's columns that presolve settled; 0 for the others.
    """

    buildings: tuple[Block, ...]
    district: Linear
    rows: Indices
    district_columns: Indices
    fixed: Array

    def position(self, program: Program, name: str) -> Indices:
        """Where an account or a family of constraints is among the shared rows."""
        return np.searchsorted(self.rows, program.shared_rows[name])

    def limited(self, program: Program, limits: Mapping[str, float]) -> Linear:
        """The district's part, with upper limits on accounts."""
        row_upper = self.district.row_upper.copy()
        for account, limit in limits.items():
            row_upper[self.position(program, account)] = limit - program.constants[account]
        return replace(self.district, row_upper=row_upper)


def split(program: Program) -> Blocks:
    """Slice the program by building and presolve each slice."""
    linear, count = program.linear, len(program.buildings)
    columns, column_ends = _grouped(program.column_owner, count)
    rows, row_ends = _grouped(program.row_owner, count)
    ordered = linear.matrix[rows][:, columns]
    shared = sparse.csc_array(ordered[: row_ends[0]])
    if ordered[row_ends[0] :, : column_ends[0]].nnz:
        raise ValueError("a constraint over `building` holds a variable of the whole district")

    fixed, blocks, hopeless = np.zeros(len(columns)), [], []
    for building in range(count):
        across, down = slice(*column_ends[building:][:2]), slice(*row_ends[building:][:2])
        own, own_rows, band = columns[across], rows[down], ordered[down]
        matrix = band[:, across]
        if matrix.nnz != band.nnz:
            raise ValueError("a constraint over `building` holds another building's variable")
        bounds = linear.row_lower[own_rows], linear.row_upper[own_rows]
        reduced = presolve(
            Linear(matrix, *bounds, linear.lower[own], linear.upper[own], linear.integer[own])
        )
        if reduced is None:
            hopeless.append(building)
            continue
        fixed[own] = reduced.fixed
        adds = shared[:, across]
        touched = np.unique(adds.indices).astype(np.intp)
        adds = sparse.csr_array(adds)[touched]
        kept, constant = adds[:, reduced.columns], adds @ reduced.fixed
        blocks.append(Block(reduced.linear, own[reduced.columns], touched, kept, constant))
    if hopeless:
        raise BuildingInfeasible(hopeless)
    shared_rows, unowned = rows[: row_ends[0]], columns[: column_ends[0]]
    return Blocks(tuple(blocks), linear.take(shared_rows, unowned), shared_rows, unowned, fixed)


def _grouped(owner: Indices, count: int) -> tuple[Indices, Indices]:
    """Positions sorted by owner, the district's first, and where each owner's end."""
    order = np.argsort(owner, kind="stable")
    return order, np.searchsorted(owner[order], np.arange(DISTRICT, count), side="right")
