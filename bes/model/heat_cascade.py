"""Heat made at one temperature serves needs at that temperature or below."""

import numpy as np
import xarray as xr

from bes.model.district_model import DistrictModel
from bes.model.renovation import as_renovated
from bes.model.terms import Term, total

COLD_WATER_C = 10.0
HOT_WATER_C = 60.0


def share_above(level_c: float, low_c: xr.DataArray, high_c: xr.DataArray) -> xr.DataArray:
    """The share of the heat that warms a stream from `low_c` to `high_c` needed above a level."""
    return ((high_c - level_c) / (high_c - low_c).clip(min=1e-9)).clip(0, 1)


def add_heat_cascade(model: DistrictModel) -> None:
    """Close the two heating circuits, and let the shared producers feed both."""
    space_top_up = list(model.space_heat.supplies)
    water_top_up = list(model.hot_water.supplies)
    to_space = model.add_flow("heat_to_space_kw")
    to_water = model.add_flow("heat_to_water_kw")
    model.space_heat.supply("heat_to_space_kw", to_space)
    model.hot_water.supply("heat_to_water_kw", to_water)
    model.require("space_heat_balance", model.space_heat.shortfall_kw() == 0)
    model.require("hot_water_balance", model.hot_water.shortfall_kw() == 0)
    _limit_partial_heat(model)
    heat = model.balance("heat")
    model.require("heat_balance", total(heat.supplies, [to_space, to_water, *heat.draws]) == 0)
    by_level = [
        (model.outputs[flow.name].attrs.get("level_c", np.inf), flow.kw)
        for flow in heat.flows
        if flow.direction == "supplies"
    ]

    inputs = after = model.inputs
    if model.renovated is not None:
        after = as_renovated(inputs)
        cooler_kw = model.add_flow("heat_to_renovated_kw")
        most_kw = model.space_heat.most_kw("draws", "units.renovation")
        model.require("renovated_circuit", cooler_kw - total([to_space, *space_top_up]) <= 0)
        model.require("renovated_radiators", cooler_kw - model.renovated * most_kw <= 0)
    for level_c in sorted({level for level, _ in by_level if np.isfinite(level)}):
        space_share = share_above(level_c, inputs["return_c"], inputs["supply_c"])
        water_share = share_above(level_c, xr.DataArray(COLD_WATER_C), xr.DataArray(HOT_WATER_C))
        space = _still_needed(space_share, to_space, space_top_up)
        least_share = share_above(level_c, after["return_c"], after["supply_c"])
        if model.renovated is not None:
            space.append(cooler_kw * (least_share - space_share))
        water = _still_needed(water_share, to_water, water_top_up)
        hotter = [kw for level, kw in by_level if level > level_c]

        # A circuit's own heater cannot help the other circuit, so the hotter heat must cover
        # each circuit alone and both together. Rows that the others imply are left out.
        name = f"cascade_{level_c:g}c"
        in_space, in_water = space_share > 0, bool(water_share > 0)
        if in_water:
            model.require(f"{name}_both", total([*space, *water], hotter) <= 0, in_space)
            alone = (least_share < 1) if space_top_up else ~in_space
            model.require(f"{name}_water", total(water, hotter) <= 0, alone)
        if water_top_up or not in_water:
            model.require(f"{name}_space", total(space, hotter) <= 0, in_space)


def _limit_partial_heat(model: DistrictModel) -> None:
    """Heat that is cooler than a circuit's supply warms only the lower part of its stream."""
    for circuit in (model.space_heat, model.hot_water):
        own = [(kw, reach) for balance, kw, reach in model.partial_heat if balance is circuit]
        short = sum((reach < 1 for _, reach in own), xr.DataArray(0)) > 0
        if short.any():
            served_kw = total([kw / reach.where(reach > 0, 1.0) for kw, reach in own])
            where = short & xr.ones_like(model.inputs["supply_c"], dtype=bool)
            model.require(f"{circuit.carrier}_reach", total([served_kw], circuit.draws) <= 0, where)


def _still_needed(share: xr.DataArray, shared_kw: Term, top_up_kw: list[Term]) -> list[Term]:
    """A circuit's need above a level, less what its own heaters give."""
    return [shared_kw * share, *(kw * (share - 1) for kw in top_up_kw)]
