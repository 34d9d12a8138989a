"""Operate a large district a few buildings at a time, so that the effort grows in line with it."""

import json
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
import xarray as xr

from bes.checks.full_year.breaches import NOTICED_KW
from bes.checks.full_year.heat_network import operate_in_turn
from bes.checks.full_year.operation import Plant, operate
from bes.checks.full_year.others import gross_kw, with_others, without_others
from bes.checks.full_year.rolling_horizon import Horizon
from bes.checks.full_year.shares import (
    as_gross,
    electricity_per_need,
    is_limited,
    on_a_share,
    plain_net_kw,
)
from bes.checks.joining import join, without_inputs
from bes.checks.tasks import Pool, Task
from bes.inputs.periods.parts import some_buildings
from bes.model.assembly import build_model
from bes.model.networks.grid import Grid
from bes.model.technologies import is_built_in
from bes.model.technologies.battery import Battery
from bes.model.technologies.pv import PV
from bes.model.views import sizes_of, yearly_kwh
from bes.solving.linear import Array, Indices
from bes.solving.outcome import Listener, Progress

MOST_BUILDINGS = 32
"""In one linear program. Half as many take less time for each, and are the usual group."""


@dataclass(frozen=True)
class _Turn:
    """A group's run, beside other buildings whose `gross_kw` is `others_kw`."""

    plant: Plant
    group: Indices
    others_kw: Array | None = None


@dataclass(frozen=True)
class _Outcome:
    operation: xr.Dataset
    gross_kw: Array


# Yields turns that can run at once, and is sent their outcomes. It returns an outcome for each
# group, of which the last has seen all the others and so holds for the transformers.
_Plan: TypeAlias = Generator[list[_Turn], list[_Outcome], list[_Outcome]]


def operate_district(
    plant: Plant,
    inputs: xr.Dataset,
    horizon: Horizon | None,
    pool: Pool,
    tell: Callable[[float], None],
) -> xr.Dataset:
    """As `operate`. Transformers are independent, and many buildings behind one run in groups.

    A group sees the others through their electricity, so buildings that a technology couples in
    any other way all run at once. A heat network's plant runs after the groups.
    """
    count = inputs.sizes["building"]
    has_plant = "plant" in inputs.dims
    at_once = _group_size() if horizon and not has_plant else MOST_BUILDINGS
    if count <= at_once or _must_run_at_once(plant, inputs):
        return operate(plant, inputs, horizon, tell)
    plant, inputs = _with_fixed_reference(plant, inputs)
    in_groups = partial(_operate_groups, horizon=horizon, pool=pool, tell=tell)
    if has_plant:
        return operate_in_turn(plant, inputs, horizon, in_groups)
    return in_groups(plant, inputs)


def _operate_groups(
    plant: Plant,
    inputs: xr.Dataset,
    horizon: Horizon | None,
    pool: Pool,
    tell: Callable[[float], None],
) -> xr.Dataset:
    count = inputs.sizes["building"]
    plans = dict(enumerate(_plans(plant, inputs)))
    asked = {zone: next(plan) for zone, plan in plans.items()}
    zones, done = dict[int, list[_Outcome]](), 0

    def watch(running: dict[int, Progress]) -> None:
        begun = sum(len(turns[n].group) * now.value for n, now in running.items() if now.value <= 1)
        tell((done + begun) / count)

    while asked:
        turns, outcomes = [turn for own in asked.values() for turn in own], {}
        with closing(pool.run((_task(t, inputs, horizon) for t in turns), watch)) as finished:
            for number, outcomes[number] in finished:
                done += len(turns[number].group)
        in_order = (outcomes.pop(number) for number in range(len(turns)))
        for zone, own in list(asked.items()):
            try:
                asked[zone] = plans[zone].send([next(in_order) for _ in own])
            except StopIteration as end:
                zones[zone] = end.value
                del asked[zone]
    return _joined(inputs, [zones[zone] for zone in plans], plant.settings.grid)


def _group_size() -> int:
    return max(MOST_BUILDINGS // 2, 1)


def _must_run_at_once(plant: Plant, inputs: xr.Dataset) -> bool:
    """One day's model has every family of constraints that the year's has."""
    if "plant" not in inputs.dims and all(map(is_built_in, plant.units.values())):
        return False
    day = inputs.isel(step=slice(round(24 / float(inputs["step_h"]))))
    model = build_model(day, plant.settings, plant.units)
    # The building that stands for the others has no unit, but would get a flow that needs none.
    unsized = {flow.unit for flow in model.electricity.flows} - {None, *model.units}
    return bool(model.shared_rules or unsized)


def _plans(plant: Plant, inputs: xr.Dataset) -> Iterator[_Plan]:
    """One for each large transformer, and one for each few small ones."""
    packed = np.empty(0, dtype=np.intp)
    for transformer in inputs["transformer"].values:
        behind = np.flatnonzero(inputs["building_transformer"].values == transformer)
        if len(behind) > _group_size():
            yield _in_groups(plant, inputs, behind)
        elif len(packed) + len(behind) > _group_size():
            yield _together(plant, packed)
            packed = behind
        else:
            packed = np.concatenate([packed, behind])
    if len(packed):
        yield _together(plant, packed)


def _together(plant: Plant, buildings: Indices) -> _Plan:
    return (yield [_Turn(plant, buildings)])


def _in_groups(plant: Plant, inputs: xr.Dataset, behind: Indices) -> _Plan:
    """First on shares. Where that may not do, all together, or else in turns beside the others."""
    battery_kwh = _battery_kwh(plant, inputs)[behind]
    coupled, few = _is_coupled(plant, bool(battery_kwh.any())), len(behind) <= MOST_BUILDINGS
    if coupled and few:
        return (yield from _together(plant, behind))
    # The last group answers to what all the others did, so it gets those that can shift most.
    ranked = behind[np.lexsort((inputs["floor_area_m2"].values[behind], battery_kwh))]
    rest, last = np.split(ranked, [-max(_group_size() // 3, 1)])
    # An even number, so that no group is left to run alone on two cores.
    count = min(2 * math.ceil(len(rest) / _group_size() / 2), len(rest))
    groups = [*(rest[first::count] for first in range(count)), last]

    def beside(group: Indices, others: Sequence[_Outcome]) -> list[_Turn]:
        return [_Turn(plant, group, np.sum([own.gross_kw for own in others], axis=0))]

    on_shares = _on_shares(plant, inputs, groups)
    if coupled:
        outcomes = yield on_shares[1:]
        outcomes += yield beside(groups[0], outcomes)
        for group in groups[1:]:
            outcomes = [*outcomes[1:], *(yield beside(group, outcomes[1:]))]
        return outcomes
    outcomes = yield on_shares[:-1]
    outcomes += yield beside(last, outcomes)
    if few and _is_overloaded(outcomes[-1]):
        return (yield from _together(plant, behind))
    for group in groups:
        if _is_overloaded(outcomes[-1]):
            outcomes = [*outcomes[1:], *(yield beside(group, outcomes[1:]))]
    return outcomes


def _on_shares(plant: Plant, inputs: xr.Dataset, groups: Sequence[Indices]) -> list[_Turn]:
    """Each group beside what makes its load a share of the transformer's."""
    per_need = electricity_per_need(plant.design)
    net_kw = [plain_net_kw(some_buildings(inputs, own), plant.design, per_need) for own in groups]
    # A building with no floor counts for a little, so that no share is nothing.
    sizes = np.array([inputs["floor_area_m2"].values[own].clip(min=1).sum() for own in groups])
    transformer, whole_kw = inputs["building_transformer"].values[groups[0][0]], np.sum(net_kw, 0)
    return [
        _Turn(on_a_share(plant, share, transformer), group, as_gross(share * whole_kw - own_kw))
        for group, own_kw, share in zip(groups, net_kw, sizes / sizes.sum(), strict=True)
    ]


def _battery_kwh(plant: Plant, inputs: xr.Dataset) -> Array:
    ids, kwh = inputs["building"].values, np.zeros(inputs.sizes["building"])
    for name, size in sizes_of(plant.design).items():
        if isinstance(plant.units.get(name), Battery):
            kwh += size.reindex(building=ids, fill_value=0.0).values
    return kwh.round(6)


def _is_coupled(plant: Plant, has_batteries: bool) -> bool:
    """Whether the transformer has a unit, a rule or a price that does not split into shares."""
    grid = plant.settings.grid
    thresholds = grid.blocks or grid.net_metering or any(c.above_kw for c in grid.demand_charges)
    return bool(
        grid.import_multiple
        or grid.export_multiple
        or (thresholds and grid.metering == "transformer")
        or (has_batteries and is_limited(grid))
        or any(
            unit.is_possible and (unit.owner == "transformer" or not is_built_in(unit))
            for unit in plant.units.values()
        )
    )


def _is_overloaded(outcome: _Outcome) -> bool:
    return bool(outcome.operation["overload_kw"].any())


def _task(turn: _Turn, inputs: xr.Dataset, horizon: Horizon | None) -> Task[_Outcome]:
    """With the group's own part of the design, and without the units that it does not have."""
    part, design = some_buildings(inputs, turn.group), turn.plant.design
    design = design.drop_dims("step", errors="ignore")
    shared = [dim for dim in ("building", "option", "surface") if dim in design.indexes]
    design = design.isel({dim: design.indexes[dim].isin(part[dim].values) for dim in shared})
    units = dict(turn.plant.units)
    # PV stays, since a building without any is still in one of its tiers.
    for name, unit in ((name, unit) for name, unit in units.items() if not isinstance(unit, PV)):
        owners = [owner for owner in part.indexes.get(unit.owner, ()) if owner in unit.buildings]
        units[name] = unit.model_copy(update={"buildings": {k: unit.buildings[k] for k in owners}})
    plant = replace(turn.plant, design=design, units=units)
    return partial(_take_turn, plant, part, turn.others_kw, horizon)


def _take_turn(
    plant: Plant,
    inputs: xr.Dataset,
    others_kw: Array | None,
    horizon: Horizon | None,
    listener: Listener,
) -> _Outcome:
    """The share that is done is reported as the progress's `value`."""
    beside = inputs if others_kw is None else with_others(inputs, others_kw)
    operation = operate(plant, beside, horizon, lambda share: listener(Progress("", share)))
    if others_kw is not None:
        operation = without_others(operation)
    return _Outcome(without_inputs(operation, inputs), gross_kw(operation))


def _with_fixed_reference(plant: Plant, inputs: xr.Dataset) -> tuple[Plant, xr.Dataset]:
    """A limit that is a share of the PV installed must count the other groups' PV too."""
    grid = plant.settings.grid
    if grid.export_limit_share is None or grid.export_reference != "installed":
        return plant, inputs
    kwp = plant.design.get("pv_size_kwp", 0 * inputs["floor_area_m2"]).drop_attrs(deep=False)
    behind = inputs["building_transformer"] == inputs["transformer"]
    grid = grid.model_copy(update={"export_reference": "potential"})
    return (
        replace(plant, settings=plant.settings.model_copy(update={"grid": grid})),
        inputs.assign(
            building_reference_peak_kw=kwp, reference_peak_kw=(behind * kwp).sum("building")
        ),
    )


def _joined(inputs: xr.Dataset, zones: Sequence[Sequence[_Outcome]], grid: Grid) -> xr.Dataset:
    """One district again. What a group left at the transformer, a later one may have changed."""
    parts, broken = [], dict[str, float]()
    for zone in zones:
        for outcome in zone:
            part, is_last = outcome.operation, outcome is zone[-1]
            for name, excess in json.loads(part.attrs["broken_limits"]).items():
                own = "building" in name or (
                    name == "grid.net_zero" and grid.net_zero == "building"
                )
                if own or is_last:
                    broken[name] = max(excess, broken.get(name, 0.0))
            if not is_last:
                shared = [name for name, values in part.items() if "transformer" in values.dims]
                for name in (*shared, "shared_accounts"):
                    del part[name]
            parts.append(part)
    whole = join(inputs, parts)
    if grid.net_zero == "district":
        lacking_kw = whole["import_kw"] - grid.round_trip_efficiency * whole["export_kw"]
        broken.pop("grid.net_zero", None)
        if (lacking_kwh := float(yearly_kwh(whole, lacking_kw).sum())) > NOTICED_KW:
            broken["grid.net_zero"] = lacking_kwh
    return whole.assign_attrs(broken_limits=json.dumps(broken))
