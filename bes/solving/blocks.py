"""The program as one block for each building, and the rows that they share."""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bes.solving import branches
from bes.solving.branches import FREE, Branch
from bes.solving.linear import Array, Indices, Linear, Places, idle_without, parts_of, presolve
from bes.solving.outcome import BuildingInfeasible, Listener, deaf, telling
from bes.solving.packed import Packed
from bes.solving.program import DISTRICT, Program

_NOTHING = 1e-7


class Block:
    """One building's own problem, and what it adds to the shared rows.

    Its own rows are packed, so that each use of them makes a copy.

    Attributes:
        columns: Its columns in the program.
        rows: The shared rows that it adds to.
        shared, shared_fixed: A solution x adds `shared @ x + shared_fixed` to those.
        places: The part that each of its columns, and then each of its own rows, plays.
    """

    def __init__(
        self,
        linear: Linear,
        columns: Indices,
        rows: Indices,
        shared: sparse.csr_array,
        shared_fixed: Array,
        places: Places,
    ) -> None:
        self._linear, self._places, self.shared = Packed(linear), Packed(places), shared
        self.columns, self.rows, self.shared_fixed = columns.astype(np.int32), rows, shared_fixed
        self.binaries = np.flatnonzero(linear.integer)

    @property
    def linear(self) -> Linear:
        return self._linear.open()

    @property
    def places(self) -> Places:
        return self._places.open()

    def adding(self, rows: Indices, shared: sparse.csr_array) -> "Block":
        """The same, with what it adds to some more shared rows."""
        block = copy.copy(self)
        block.shared = sparse.csr_array(sparse.vstack([self.shared, shared], "csr"))
        block.rows = np.append(self.rows, rows)
        block.shared_fixed = np.append(self.shared_fixed, np.zeros(len(rows)))
        return block

    @cached_property
    def only_allows(self) -> NDArray[np.bool_]:
        """Whether each binary can only loosen the building's rows, so that 1 is always feasible."""
        rows, _, entries = self._around_binaries
        side = np.where(entries > 0, rows.row_upper, rows.row_lower)
        return np.asarray(~(np.isfinite(side) & (entries != 0)).any(axis=1))

    @cached_property
    def zero_within(self) -> Array:
        """How near to 0 each binary must be: 1e-8 is not 0 if it allows 1e8 times itself."""
        return _NOTHING / np.abs(self._around_binaries[2]).max(axis=1, initial=1.0)

    @property
    def if_zero(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """For each binary at 0, the columns that are then idle, and whether it breaks a row.

        HiGHS lets a binary of 0 allow a little, so what follows from each 0 is set by bounds.
        """
        return self._if_zero.open()

    @cached_property
    def _if_zero(self) -> Packed[tuple[NDArray[np.bool_], NDArray[np.bool_]]]:
        return Packed(idle_without(self.linear, self.binaries))

    @cached_property
    def loose(self) -> tuple[int, ...]:
        """The binaries that each decide a small part alone, which no row ties to the rest.

        PV behind a shared meter is one. An LP mostly leaves such a binary whole, so every round
        of prices can decide it anew, with no search.
        """
        part = self._parts.open()[: len(self.columns)]
        own = part[self.binaries]
        is_small = np.bincount(part)[own] < len(part) / 2
        return tuple(np.flatnonzero(is_small & (np.bincount(own)[own] == 1)).tolist())

    @property
    def is_aside(self) -> NDArray[np.bool_]:
        """Whether each column, and then each row, lies outside the largest unconnected part."""
        part = self._parts.open()
        return np.asarray(part != np.bincount(part[: len(self.columns)], minlength=1).argmax())

    @cached_property
    def _parts(self) -> Packed[Indices]:
        _, of_row, of_column = parts_of(self.linear.matrix)
        return Packed(np.append(of_column, of_row))

    def loosened(self, pattern: Branch, within: Branch | None = None) -> Branch:
        """The pattern with its loose binaries free, as far as `within` leaves them free."""
        for binary in self.loose:
            pattern = branches.decide(pattern, binary, within[binary] if within else FREE)
        return pattern

    def needs_search(self, branch: Branch) -> bool:
        return branch.count(FREE) > sum(branch[binary] == FREE for binary in self.loose)

    def cost(self, weights: Array) -> Array:
        """Of each column, at these weights on the block's shared rows."""
        return self.shared.T @ weights

    def activity(self, x: Array) -> Array:
        return self.shared @ x + self.shared_fixed

    def without_idle_units(self, x: Array) -> Array:
        """Switch off each binary that nothing needs, where that makes no shared row larger."""
        (rows, columns, own), saves = self._around_binaries, self._saves
        values = rows.matrix @ x[columns]
        for number in np.flatnonzero(saves & (x[self.binaries] == 1)):
            after = values - own[number]
            broken = np.maximum(rows.row_lower - after, after - rows.row_upper)[own[number] != 0]
            if (broken <= _NOTHING).all():
                x, values = x.copy(), after
                x[self.binaries[number]] = 0
        return x

    @cached_property
    def _around_binaries(self) -> tuple[Linear, Indices, Array]:
        """The rows with a binary in them, the columns in those, and each binary's entries."""
        linear = self.linear
        rows = linear.only(np.flatnonzero(linear.rows_with(self.binaries)))
        columns = np.unique(rows.matrix.indices)
        own = rows.matrix[:, self.binaries].toarray().T
        return rows.take(np.arange(len(rows.row_lower)), columns), columns, own

    @cached_property
    def _saves(self) -> NDArray[np.bool_]:
        """Whether each binary may be 0, and then makes no shared row larger."""
        only_adds = (self.shared[:, self.binaries].toarray() >= 0).all(axis=0)
        return np.asarray(only_adds & (self.linear.lower[self.binaries] == 0))


@dataclass(frozen=True)
class Blocks:
    """The buildings' blocks and the district's own part.

    Attributes:
        district: The shared rows, over the columns that belong to no building.
        district_columns: Where those are in the program.
        fixed: The program's columns that presolve settled; 0 for the others.
    """

    buildings: tuple[Block, ...]
    district: Linear
    district_columns: Indices
    fixed: Array


def split(program: Program, listener: Listener = deaf) -> Blocks:
    """Presolve each building's part, and give it its columns of the shared rows."""
    linear = program.linear
    shared = sparse.csc_array(linear.matrix)
    fixed, blocks, hopeless = np.zeros(len(linear.lower)), [], []
    for building, part in enumerate(
        map(Packed.open, telling(program.parts, "Presolving", listener))
    ):
        if (reduced := presolve(part.linear)) is None:
            hopeless.append(building)
            continue
        fixed[part.columns] = reduced.fixed
        adds = shared[:, part.columns]
        touched = np.flatnonzero(np.bincount(adds.indices))
        adds = sparse.csr_array(adds)[touched]
        kept, constant = adds[:, reduced.columns], adds @ reduced.fixed
        places = part.places[np.append(reduced.columns, len(part.columns) + reduced.rows)]
        own = part.columns[reduced.columns]
        blocks.append(Block(reduced.linear, own, touched, kept, constant, places))
    if hopeless:
        raise BuildingInfeasible(hopeless)
    unowned = np.flatnonzero(program.column_owner == DISTRICT)
    district = linear.take(np.arange(len(linear.row_lower)), unowned)
    return Blocks(tuple(blocks), district, unowned, fixed)
