"""Run equal units as one, where nothing ties them to their buildings.

Behind one meter, the batteries of many buildings act exactly as one battery of their total size.
Prices alone coordinate stores very slowly, since each answers a small change in price by jumping
from idle to full power. So the master runs the pooled store itself, and a building only buys its
share. Such units are recognised in the matrix, so any rule that ties one to its building, or makes
it differ from the others, keeps it out of the pool.
"""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bes.solving import highs
from bes.solving.blocks import Block, Blocks
from bes.solving.linear import Array, Indices, Linear, parts_of
from bes.solving.outcome import Listener, deaf, telling


@dataclass(frozen=True)
class _Member:
    """One building's unit: its rows and flows in the block, and the column of its size."""

    building: int
    rows: Indices
    flows: Indices
    size: int


@dataclass(frozen=True)
class _Pool:
    """Attributes:
    unit: One member's rows, over its flows and then its size.
    shared: What those flows add to the shared rows.
    flows, sizes: The members' columns in the program.
    """

    unit: Linear
    shared: sparse.csr_array
    flows: Indices
    sizes: Indices


class Pooled:
    """Blocks whose equal units have moved to the district.

    The district gains, for each pool, the unit's flows and total size as columns, and as rows the
    unit's own and one that adds the members' sizes up.
    """

    def __init__(
        self, blocks: Blocks, is_design: NDArray[np.bool_], listener: Listener = deaf
    ) -> None:
        self._plain = replace(blocks, buildings=())
        groups: dict[tuple[bytes, ...], list[_Member]] = {}
        for building, block in enumerate(
            telling(blocks.buildings, "Finding equal stores", listener)
        ):
            linear = block.linear
            for member in _units(building, linear, is_design[block.columns]):
                groups.setdefault(_signature(block, linear, member), []).append(member)
        members = [group for group in groups.values() if len(group) > 1]
        self._pools = [_pool(blocks, group) for group in members]

        district, moved = blocks.district, [[] for _ in blocks.buildings]  # type: ignore[var-annotated]
        for pool, group in zip(self._pools, members, strict=True):
            district = _with_pool(district, pool)
            for member in group:
                moved[member.building].append((member, len(district.row_lower) - 1))
        self.buildings = tuple(
            map(_without, telling(blocks.buildings, "Pooling equal stores", listener), moved)
        )
        self.district, self.shared_rows = district, len(blocks.district.row_lower)
        self._unit_solvers = [_of_size_one(pool.unit) for pool in self._pools]

    def widen(self, by_shared_row: Array, fill: float) -> Array:
        """A value for each of the program's shared rows, and `fill` for the pools' rows."""
        added = len(self.district.row_lower) - len(by_shared_row)
        return np.append(by_shared_row, np.full(added, fill))

    def complete(self, duals: Array, goal: Array) -> Array:
        """Give the pools' rows the duals that the prices of the shared rows imply.

        No others give a higher Lagrangian, and the master's are arbitrary while a pool is empty.
        """
        parts, weights = [duals[: self.shared_rows]], (goal - duals)[: self.shared_rows]
        for pool, solver in zip(self._pools, self._unit_solvers, strict=True):
            cost = pool.shared.T @ weights
            solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
            highs.solve_lp(solver)
            worth = -solver.getObjectiveValue()
            parts += [highs.duals(solver), np.array([worth])]
        return np.concatenate(parts)

    def join(self, by_building: list[Array], district: Array) -> Array:
        """A solution of the program. Each member runs its share of its pool."""
        plain = self._plain
        x, start = plain.fixed.copy(), len(plain.district_columns)
        x[plain.district_columns] = district[:start]
        for block, own in zip(self.buildings, by_building, strict=True):
            x[block.columns] = own
        for pool in self._pools:
            sizes, count = x[pool.sizes], pool.flows.shape[1]
            x[pool.flows] = np.outer(sizes / (sizes.sum() or 1), district[start : start + count])
            start += count + 1
        return x


def _units(building: int, linear: Linear, is_design: NDArray[np.bool_]) -> list[_Member]:
    """The groups of flows that only one size limits, and that grow in proportion to it."""
    flows, designs = np.flatnonzero(~is_design), np.flatnonzero(is_design)
    on_flows, on_designs = linear.matrix[:, flows], linear.matrix[:, designs].tocoo()
    count, of_row, of_flow = parts_of(on_flows)

    def scales(bound: Array) -> NDArray[np.bool_]:
        return (bound == 0) | np.isinf(bound)

    first, last = np.full(count, len(designs)), np.full(count, -1)
    np.minimum.at(first, of_row[on_designs.row], on_designs.col)
    np.maximum.at(last, of_row[on_designs.row], on_designs.col)
    fit = (first == last) & (np.bincount(of_flow, minlength=count) > 0)
    fit[of_row[~(scales(linear.row_lower) & scales(linear.row_upper))]] = False
    fit[of_flow[~(scales(linear.lower) & scales(linear.upper) & ~linear.integer)[flows]]] = False
    size = np.where(fit, first, -1)
    return [
        _Member(
            building, np.flatnonzero(size[of_row] == s), flows[size[of_flow] == s], int(designs[s])
        )
        for s in np.unique(size[fit])
        if linear.lower[designs[s]] >= 0
    ]


def _parts(block: Block, linear: Linear, member: _Member) -> tuple[Linear, sparse.coo_array]:
    unit = linear.take(member.rows, np.append(member.flows, member.size))
    size = np.array([len(member.flows)])
    unit = unit.with_bounds(size, np.zeros(1), np.full(1, np.inf))
    return replace(unit, integer=np.zeros_like(unit.integer)), block.shared[:, member.flows].tocoo()


def _signature(block: Block, linear: Linear, member: _Member) -> tuple[bytes, ...]:
    unit, shared = _parts(block, linear, member)
    arrays = (unit.matrix.data, unit.matrix.indices, unit.matrix.indptr, unit.lower, unit.upper)
    sides = (
        unit.row_lower + 0,
        unit.row_upper + 0,
        shared.data,
        shared.col,
        block.rows[shared.row],
    )
    return tuple(array.tobytes() for array in (*arrays, *sides))


def _pool(blocks: Blocks, group: list[_Member]) -> _Pool:
    owners = [blocks.buildings[member.building] for member in group]
    unit, own = _parts(owners[0], owners[0].linear, group[0])
    shape = len(blocks.district.row_lower), own.shape[1]
    return _Pool(
        unit,
        sparse.csr_array((own.data, (owners[0].rows[own.row], own.col)), shape),
        np.array([block.columns[m.flows] for block, m in zip(owners, group, strict=True)]),
        np.array([block.columns[m.size] for block, m in zip(owners, group, strict=True)]),
    )


def _of_size_one(unit: Linear) -> highspy.Highs:
    size = np.array([len(unit.lower) - 1])
    one = unit.with_bounds(size, np.ones(1), np.ones(1))
    return highs.load(one, np.zeros(len(unit.lower)), presolve="off")


def _with_pool(district: Linear, pool: _Pool) -> Linear:
    unit, shared = pool.unit, pool.shared.copy()
    columns = len(unit.lower)
    shared.resize(len(district.row_lower), columns)
    total = sparse.csr_array(([-1.0], ([0], [columns - 1])), (1, columns))
    matrix = sparse.block_array([[district.matrix, shared], [None, unit.matrix], [None, total]])
    return Linear(
        sparse.csr_array(matrix),
        np.concatenate([district.row_lower, unit.row_lower, [0.0]]),
        np.concatenate([district.row_upper, unit.row_upper, [0.0]]),
        np.concatenate([district.lower, unit.lower]),
        np.concatenate([district.upper, unit.upper]),
        np.concatenate([district.integer, unit.integer]),
    )


def _without(block: Block, moved: list[tuple[_Member, int]]) -> Block:
    """The block without these units' flows. Each size adds to the row that is given with it."""
    if not moved:
        return block
    members, total_rows = zip(*moved, strict=True)
    linear = block.linear
    height, width = linear.matrix.shape
    rows = np.delete(np.arange(height), np.concatenate([m.rows for m in members]))
    columns = np.delete(np.arange(width), np.concatenate([m.flows for m in members]))
    sizes = sparse.eye_array(width, format="csr")[[member.size for member in members]]
    return Block(
        linear.take(rows, columns),
        block.columns[columns],
        np.append(block.rows, total_rows),
        sparse.csr_array(sparse.vstack([block.shared, sizes]))[:, columns],
        np.append(block.shared_fixed, np.zeros(len(members))),
        block.places[np.append(columns, width + rows)],
    )
