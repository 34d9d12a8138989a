"""Each building's runner-up heating, and how much dearer it is at the final prices."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bes.checks.full_year.fixed_sizes import columns_of
from bes.model.district_model import DistrictModel
from bes.solving import branches
from bes.solving.blocks import Block, split
from bes.solving.branches import Branch
from bes.solving.linear import Array, Indices
from bes.solving.outcome import Clock, Solution
from bes.solving.pricers import OpenPricers
from bes.solving.pricing import Reply, Request
from bes.solving.program import Program


def alternatives(
    model: DistrictModel,
    program: Program,
    solution: Solution,
    objective: str,
    generators: Sequence[str],
    open_pricers: OpenPricers,
) -> xr.Dataset:
    """`runner_up` is a building's best design that does without a generator of the chosen one.

    Both are designed afresh, at the duals of the rows that the buildings share, so that
    `runner_up_extra` holds no part of the solver's gap.
    """
    blocks, count = split(program), len(program.buildings)
    weights = -solution.duals
    weights[program.shared_rows[objective]] += 1
    stands = np.reshape([_stands(model, program, name) for name in generators], (-1, count)).T

    same, others = [], []
    for building, block in enumerate(blocks.buildings):
        kept, without = _branches(block, stands[building], solution.x)
        if without:
            same.append(Request(building, weights[block.rows], (kept,)))
            others.append(Request(building, weights[block.rows], without))
    pricers = open_pricers(blocks.buildings)
    try:
        replies = [pricers.price(requests, Clock()) for requests in (same, others)]
    finally:
        pricers.close()

    names, extra = np.full(count, "", dtype=object), np.full(count, np.nan)
    x = blocks.fixed.copy()
    for request, own, other in zip(same, *replies, strict=True):
        if own.columns and other.columns:
            building, block = request.building, blocks.buildings[request.building]
            value, x[block.columns] = _best(block, request, other)
            extra[building] = value - _best(block, request, own)[0]
            names[building] = " + ".join(np.compress(x[stands[building]] > 0.5, generators))
    return xr.Dataset({"runner_up": ("building", names), "runner_up_extra": ("building", extra)})


def _stands(model: DistrictModel, program: Program, name: str) -> Indices:
    """The column that is 1 where a building has this generator."""
    unit = model.units[name]
    installed = columns_of(program, unit.installed.labels)
    if unit.kept is None:
        return installed
    return np.where(unit.existing > 0, columns_of(program, unit.kept.labels), installed)


def _branches(block: Block, stands: Indices, x: Array) -> tuple[Branch, tuple[Branch, ...]]:
    """The designs that have all of the chosen generators, and those that lack one."""
    kept, without = branches.everything(len(block.binaries)), []
    chosen = np.isin(block.columns[block.binaries], stands[x[stands] > 0.5])
    for binary in np.flatnonzero(chosen).tolist():
        without.append(branches.decide(kept, binary, 0))
        kept = branches.decide(kept, binary, 1)
    return kept, tuple(without)


def _best(block: Block, request: Request, reply: Reply) -> tuple[float, Array]:
    column = min(reply.columns, key=lambda column: request.weights @ column.activity)
    return float(request.weights @ column.activity), block.without_idle_units(column.x.open())
