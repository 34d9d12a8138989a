"""Operate a design of fixed sizes by the model's own equations, and measure its shortfalls."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from bes.checks.full_year.excess import with_excess
from bes.checks.full_year.fixed_sizes import (
    SMALLEST,
    columns_of,
    fix_choices,
    rows_of,
)
from bes.checks.full_year.others import OthersSupply
from bes.checks.full_year.rolling_horizon import STEPLESS, Horizon, Timed, roll, row_steps
from bes.checks.full_year.unmet_load import UnmetLoad
from bes.model.assembly import build_model
from bes.model.district_model import TIME_DIMS, DistrictModel
from bes.model.renovation import as_renovated
from bes.model.roles import Role
from bes.model.technologies import Technology
from bes.solving.extraction import extract
from bes.solving.linear import Array, Indices, Linear
from bes.solving.outcome import Solution
from bes.solving.program import Program
from bes.solving.readout import read_out
from bes.study import ModelSettings

# Against the dearest thing that a step can buy. Overload is the cheaper, because a building does
# not go cold to spare the transformer.
_OVERLOAD_PRICE, _UNMET_PRICE = 100.0, 1000.0
# Stores begin empty and rooms not preheated, unless the first hours would fail for that alone.
_START_PRICE = 20.0
# For each day. A seasonal store is filled as designed, and emptied early only to meet a load.
_OFF_PLAN_PRICE = 1.0
# Far below any price, and enough to keep a store from charging and discharging at once.
_NUDGE = 1e-5
_ROUNDING_K = 1e-6


@dataclass(frozen=True)
class Plant:
    """A design, and what its operators aim for.

    Attributes:
        units: Held to the design's sizes.
        prices: The weight of each account, and of each limit that spans the year.
    """

    design: xr.Dataset
    settings: ModelSettings
    units: Mapping[str, Technology]
    prices: Mapping[str, float]


def operate(
    plant: Plant, inputs: xr.Dataset, horizon: Horizon | None, tell: Callable[[float], None]
) -> xr.Dataset:
    """The flows and accounts, with `overload_kw`, unmet heat and the attribute `broken_limits`.

    Args:
        horizon: None solves all steps at once.
    """
    units = {**plant.units, "_unmet": UnmetLoad(), "_others": OthersSupply()}
    model = build_model(inputs, plant.settings, units)
    program = extract(model, by_building=False)
    steps = inputs.sizes["period"] * inputs.sizes["step"]
    horizon = horizon or Horizon(steps, 0)
    step = _column_steps(model, program)
    starts, start_kwh = _starts(model, program)
    step[starts] = 0
    first, last = row_steps(program.linear.matrix, step)
    limits = {name: rows_of(model, name) for name in model.limits}

    bounded = np.isfinite(program.linear.row_lower) | np.isfinite(program.linear.row_upper)
    limiting = np.zeros(len(last), dtype=bool)
    limiting[np.concatenate([np.empty(0, dtype=np.intp), *limits.values()])] = True
    too_long = last - first > max(horizon.kept, round(48 / model.step_h))
    # No window sees the whole of such a row, so it is charged at its marginal value and measured.
    measured = limits | _families(model, too_long & bounded & ~limiting)
    yearly = {name: rows for name, rows in measured.items() if _is_yearly(model, name)}
    ignored = too_long | (last == STEPLESS)
    for rows in yearly.values():
        ignored[rows] = True

    rules = np.flatnonzero(bounded & (last == STEPLESS) & ~limiting)
    is_choice = program.linear.integer & (step == STEPLESS)
    is_choice[program.linear.matrix[rules].indices] = True
    linear = fix_choices(model, program, plant.design, np.flatnonzero(is_choice), rules)
    linear = replace(
        linear,
        row_lower=np.where(ignored, -np.inf, linear.row_lower),
        row_upper=np.where(ignored, np.inf, linear.row_upper),
    )
    plain_c = _plain_indoor_c(inputs, plant.design)
    if model.boundary == "open":
        rooms = columns_of(program, model.linopy.variables["indoor_c_start"].labels)
        start_c, comfort = plain_c[..., -1].ravel(), plant.settings.comfort
        warmest_c = start_c.clip(min=comfort.setpoint_c + comfort.preheat_k)
        linear = linear.with_bounds(rooms, start_c, warmest_c)

    cost = _cost(model, program, linear, step, plant.prices, yearly)
    cost[starts] = _START_PRICE * start_kwh
    ending, expected = _ending(model, program, plain_c), _expected(model, program, plant.design)
    elastic = np.flatnonzero(limiting & ~ignored)
    series = (
        _series(model.linopy.variables, program.labels, len(step)),
        _series(model.linopy.constraints, model.linopy.constraints.label_index.clabels, len(last)),
    )
    problem = Timed(linear, cost, step, last, ending, expected, program.exclusive, *series)
    x = roll(_with_overload(problem, elastic), horizon, tell)[: len(step)]
    x[program.opposite] -= x[program.opposite].min(axis=1, keepdims=True)

    operation = read_out(model, program, Solution(x, 0.0, 0.0, "optimal", np.empty(0)))
    operation = with_excess(operation, model, program, measured, x)
    model.release()
    return operation


def _column_steps(model: DistrictModel, program: Program) -> Indices:
    inputs, step = model.inputs, np.full(len(program.labels), STEPLESS)
    running = xr.Variable(TIME_DIMS, np.arange(inputs["buy"].size).reshape(inputs["buy"].shape))
    for name in model.linopy.variables:
        labels = model.linopy.variables[name].labels
        if "step" in labels.dims:
            own = running.set_dims(dict(labels.sizes)).values
            step[columns_of(program, labels)] = own[labels.values >= 0]
    return step


def _series(families: Any, used: Indices, count: int) -> Indices:
    """For `count` columns or rows that begin with the labels `used`: one number for all steps."""
    by_label, found = np.full(used.max() + 2, -1, dtype=np.int32), 0
    for name in families:
        if "step" in (labels := families[name].labels.variable).dims:
            own = labels.transpose(..., "step").values.reshape(-1, labels.sizes["step"])
            by_label[own] = found + np.arange(len(own))[:, None]
            found += len(own)
    series = np.concatenate([by_label[used], np.full(count - len(used), -1, dtype=np.int32)])
    series[series < 0] = found + np.arange(np.count_nonzero(series < 0))
    return series


def _families(model: DistrictModel, marked: np.ndarray) -> dict[str, Indices]:
    """The rows of each family of constraints that has a marked one."""
    every = {name: rows_of(model, name) for name in model.linopy.constraints if marked.any()}
    return {name: rows for name, rows in every.items() if marked[rows].any()}


def _is_yearly(model: DistrictModel, name: str) -> bool:
    return "period" not in model.linopy.constraints[name].labels.dims


def _plain_indoor_c(inputs: xr.Dataset, design: xr.Dataset) -> Array:
    """The indoor temperature under a thermostat, in the buildings as the design leaves them."""
    indoor_c = inputs["thermostat_indoor_c"]
    if "renovation_size_m2" in design:
        kept = design["renovation_size_m2"].reindex_like(indoor_c, fill_value=0) <= SMALLEST
        indoor_c = indoor_c.where(kept, as_renovated(inputs)["thermostat_indoor_c"])
    return indoor_c.values


def _starts(model: DistrictModel, program: Program) -> tuple[Indices, Array]:
    """The columns of the states before an open period, and the kWh in one unit of each."""
    columns, kwh = [np.empty(0, dtype=np.intp)], [np.empty(0)]
    for name, start in model.variables_with(Role.START).items():
        if model.boundary == "open":
            columns.append(columns_of(program, start.labels))
            kwh.append((xr.ones_like(start.labels) * model.start_kwh[name]).values.ravel())
    return np.concatenate(columns), np.concatenate(kwh)


def _ending(model: DistrictModel, program: Program, plain_c: Array) -> Array:
    """A window leaves no room warmer than a thermostat would.

    Preheating that outlasted a window could later drift above the room's upper bound.
    """
    ending = program.linear.upper.copy()
    rooms = columns_of(program, model.linopy.variables["indoor_c"].labels)
    ending[rooms] = (plain_c.ravel() + _ROUNDING_K).clip(program.linear.lower[rooms], ending[rooms])
    return ending


def _expected(model: DistrictModel, program: Program, design: xr.Dataset) -> Array:
    """The billed peaks that the design foresaw."""
    expected = program.linear.lower.copy()
    for name, peak in model.variables_with(Role.BILLED_PEAK).items():
        labels = peak.labels
        if name in design:
            foreseen = design[name].reindex_like(labels).fillna(0).transpose(*labels.dims)
            expected[columns_of(program, labels)] = foreseen.values[labels.values >= 0]
    return expected


def _cost(
    model: DistrictModel,
    program: Program,
    linear: Linear,
    step: Indices,
    prices: Mapping[str, float],
    yearly: Mapping[str, Indices],
) -> Array:
    """What the operators minimise, scaled so that the dearest step costs about 1."""
    weights = np.zeros(len(linear.row_lower))
    for name, price in prices.items():
        if name in program.constants:
            weights[program.shared_rows[name]] = price
        elif name in yearly:
            rows = yearly[name]
            sign = np.where(np.isfinite(program.linear.row_upper[rows]), 1, -1)
            weights[rows] = sign * price / len(rows)
    priced = np.flatnonzero(weights)
    cost = np.where(linear.lower < linear.upper, weights[priced] @ linear.matrix[priced], 0.0)
    dearest = np.abs(cost[step != STEPLESS]).max()
    cost /= max(dearest, np.abs(cost).max() / _OVERLOAD_PRICE * 10) or 1.0
    cost[program.exclusive] += _NUDGE
    # PV that earns nothing is still exported, so that other groups of buildings can see it.
    for name, nudge in (("import_kw", _NUDGE), ("export_kw", -_NUDGE)):
        cost[columns_of(program, model.linopy.variables[name].labels)] += nudge
    for slack in model.variables_with(Role.SLACK).values():
        cost[columns_of(program, slack.labels)] = _UNMET_PRICE
    for behind in model.variables_with(Role.OFF_PLAN).values():
        cost[columns_of(program, behind.labels)] = _OFF_PLAN_PRICE
    return cost


def _with_overload(problem: Timed, rows: Indices) -> Timed:
    """Let these rows be exceeded, at a price."""
    linear, count = problem.linear, len(rows)
    if not count:
        return problem
    sign = np.where(np.isfinite(linear.row_upper[rows]), -1.0, 1.0)
    slack = sparse.csr_array((sign, (rows, np.arange(count))), (len(linear.row_lower), count))

    def longer(values: np.ndarray, more: float) -> np.ndarray:
        return np.concatenate([values, np.full(count, more, dtype=values.dtype)])

    wider = replace(
        linear,
        matrix=sparse.csr_array(sparse.hstack([linear.matrix, slack], "csr")),
        lower=longer(linear.lower, 0),
        upper=longer(linear.upper, np.inf),
        integer=longer(linear.integer, False),
    )
    return Timed(
        wider,
        longer(problem.cost, _OVERLOAD_PRICE),
        np.concatenate([problem.step, problem.row_step[rows]]),
        problem.row_step,
        longer(problem.ending, np.inf),
        longer(problem.expected, 0),
        problem.exclusive,
        np.concatenate(
            [problem.column_series, problem.column_series.max() + 1 + problem.row_series[rows]]
        ),
        problem.row_series,
    )
