"""The program as one block for each building, and the rows that they share."""

from dataclasses import dataclass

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
        shared, shared_fixed: A solution x adds `shared @ x + shared_fixed`.
    """

    linear: Linear
    columns: Indices
    shared: sparse.csr_array
    shared_fixed: Array

    @property
    def binaries(self) -> Indices:
        return np.flatnonzero(self.linear.integer)

    def activity(self, x: Array) -> Array:
        return self.shared @ x + self.shared_fixed


@dataclass(frozen=True)
class Blocks:
    """Attributes:
    rows: The shared rows in the program.
    district_columns: The program's columns that belong to no building.
    fixed: A solution of the program that is 0 but for the columns that presolve settled.
    """

    buildings: tuple[Block, ...]
    rows: Indices
    district_columns: Indices
    fixed: Array

    def position(self, program: Program, name: str) -> Indices:
        """Where an account or a family of constraints is among the shared rows."""
        return np.searchsorted(self.rows, program.shared_rows[name])

    def join(self, by_building: list[Array], district: Array) -> Array:
        x = self.fixed.copy()
        x[self.district_columns] = district
        for block, own in zip(self.buildings, by_building, strict=True):
            x[block.columns] = own
        return x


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
        kept = sparse.csr_array(adds[:, reduced.columns])
        blocks.append(Block(reduced.linear, own[reduced.columns], kept, adds @ reduced.fixed))
    if hopeless:
        raise BuildingInfeasible(hopeless)
    return Blocks(tuple(blocks), rows[: row_ends[0]], columns[: column_ends[0]], fixed)


def _grouped(owner: Indices, count: int) -> tuple[Indices, Indices]:
    """Positions sorted by owner, the district's first, and where each owner's end."""
    order = np.argsort(owner, kind="stable")
    return order, np.searchsorted(owner[order], np.arange(DISTRICT, count), side="right")
