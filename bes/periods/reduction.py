"""Reduce the year to the inputs of the model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from bes.model.district_model import FLOW_DIMS, TIME_DIMS
from bes.model.settings import Comfort
from bes.periods.scaling import match_space_heat, scale_to_year
from bes.periods.typical_days import DAYS, TypicalDays, fit_errors
from bes.thermal import run_thermostat
from bes.year import Year
from districts.findings import Note, name_some

_DISTRICT_SERIES = ("ghi_w_m2", "outdoor_c", "buy", "sell", "carbon_kg_kwh")
_DEMANDS = ("electricity_demand_kw", "hot_water_demand_kw", "gains_kw")
_OPTIONS_AT_ONCE = 1000
_TOLERATED_MISS = 0.005
_ROOM_C = 20.0


def reduce_year(year: Year, days: TypicalDays, comfort: Comfort) -> xr.Dataset:
    """The model's inputs over (period, step). Each `*_year_kwh` is the real year's total."""
    series = year.series
    step_h = float(series["step_h"])
    steps = series.sizes["time"] // DAYS
    inputs = series.drop_dims("time").assign_coords(
        period=np.arange(len(days.day)), step=np.arange(steps)
    )
    inputs["weight"] = "period", days.weight
    inputs["period_start"] = "period", series["time"].values[days.day * steps]
    inputs["period_kind"] = "period", np.array(days.kind, dtype=object)
    inputs["period_of_day"] = "day", days.period_of_day
    for key in _DISTRICT_SERIES:
        inputs[key] = TIME_DIMS, days.pick(series[key].values)
    for key in (*_DEMANDS, "thermostat_heat_kw"):
        inputs[key] = FLOW_DIMS, scale_to_year(series[key].values, days)
        inputs[_total_of(key)] = "building", series[key].values.sum(axis=1, dtype=float) * step_h

    coldest_c = series["outdoor_c"].values.reshape(DAYS, -1).mean(axis=1).min()
    design_c = coldest_c if comfort.design_outdoor_c is None else comfort.design_outdoor_c
    inputs = inputs.assign(heating_curve(inputs, design_c))
    inputs = inputs.assign(_pv_options(year, days, step_h))
    inputs["fit_error"] = _fit_errors(series, inputs, days)

    def heat_kw_at(offset_k: NDArray) -> NDArray:
        shifted = inputs.assign(outdoor_offset_k=(("building", "period"), offset_k))
        return thermostat(shifted, comfort)["thermostat_heat_kw"].values

    target = inputs["thermostat_heat_year_kwh"].values / step_h
    offset_k = match_space_heat(heat_kw_at, target, days)
    offset_k[inputs["heat_is_measured"].values] = 0
    inputs["outdoor_offset_k"] = ("building", "period"), offset_k
    return inputs.assign(thermostat(inputs, comfort))


def heating_curve(inputs: xr.Dataset, design_outdoor_c: float) -> dict[str, xr.DataArray]:
    """Radiator temperatures, which fall with the day's load from their design values to 20 C."""
    outdoor_c = inputs["outdoor_c"]
    below_room_k = _ROOM_C - outdoor_c.mean("step").broadcast_like(outdoor_c)
    load = (below_room_k / max(_ROOM_C - design_outdoor_c, 1.0)).clip(0, 1)
    return {
        key: (_ROOM_C + (inputs[f"design_{key}"] - _ROOM_C) * load).transpose(*FLOW_DIMS)
        for key in ("supply_c", "return_c")
    }


def thermostat(inputs: xr.Dataset, comfort: Comfort) -> dict[str, xr.DataArray]:
    """Indoor temperature and heat in each period under a plain thermostat, unless measured."""
    gains_kw = inputs["gains_kw"]
    indoor_c, heat_kw = run_thermostat(
        inputs["outdoor_c"].values + inputs["outdoor_offset_k"].values[..., None],
        gains_kw.values,
        inputs["heat_loss_kw_k"].values,
        inputs["heat_capacity_kwh_k"].values,
        comfort.setpoint_c,
        float(inputs["step_h"]),
    )
    measured_kw = inputs["thermostat_heat_kw"]
    return {
        "thermostat_indoor_c": gains_kw.copy(data=indoor_c),
        "thermostat_heat_kw": measured_kw.where(inputs["heat_is_measured"], heat_kw),
    }


def missed_totals(inputs: xr.Dataset) -> Iterator[Note]:
    """Warn of each series whose periods could not be made to add up to its year."""
    hours = inputs["weight"] * inputs["step_h"]
    for key in (*_DEMANDS, "thermostat_heat_kw", "option_yield_kw_kwp"):
        real = inputs[_total_of(key)]
        miss = abs((inputs[key] * hours).sum(TIME_DIMS) - real)
        off = (miss > _TOLERATED_MISS * real + 1e-3).values
        if off.any():
            ids = inputs["option_building" if key.startswith("option") else "building"].values[off]
            yield Note(
                "warning",
                "clustering",
                f"on the typical days, {key} misses its yearly total by up to "
                f"{float(miss[off].max()):.0f} kWh in {name_some(dict.fromkeys(ids))}. "
                "Raise clustering.days.",
            )


def _total_of(key: str) -> str:
    return key.replace("_kw", "_year_kwh", 1)


def _pv_options(year: Year, days: TypicalDays, step_h: float) -> xr.Dataset:
    options, surfaces = year.solar.options, year.solar.surfaces
    surfaces = surfaces[surfaces.index.isin(options["surface"])]
    steps = year.series.sizes["time"] // DAYS
    yields, totals = np.empty((len(options), len(days.day), steps)), np.empty(len(options))
    for start in range(0, len(options), _OPTIONS_AT_ONCE):
        rows = np.arange(start, min(start + _OPTIONS_AT_ONCE, len(options)))
        hourly = year.solar.hourly_yield(rows)
        yields[rows], totals[rows] = scale_to_year(hourly, days), hourly.sum(axis=1, dtype=float)
    return xr.Dataset(
        {
            "option_yield_kw_kwp": (("option", *TIME_DIMS), yields),
            "option_yield_year_kwh_kwp": ("option", totals * step_h),
            "option_m2_per_kwp": ("option", options["surface_m2_per_kwp"].to_numpy(float)),
            **{f"option_{k}": ("option", options[k].to_numpy(float)) for k in ("tilt", "azimuth")},
            **{
                f"option_{key}": ("option", options[key].to_numpy(object))
                for key in ("building", "surface", "layout")
            },
            "surface_building": ("surface", surfaces["building"].to_numpy(object)),
            "surface_usable_m2": ("surface", surfaces["usable_m2"].to_numpy(float)),
        },
        coords={"option": np.arange(len(options)), "surface": surfaces.index.to_numpy(object)},
    )


def _fit_errors(series: xr.Dataset, inputs: xr.Dataset, days: TypicalDays) -> xr.DataArray:
    def of_district(values: xr.DataArray) -> NDArray:
        return (values.sum("building") if "building" in values.dims else values).values

    errors = {
        key: fit_errors(of_district(series[key]), of_district(inputs[key]), days)
        for key in ("ghi_w_m2", "outdoor_c", "electricity_demand_kw")
    }
    table = pd.DataFrame(errors)
    labels = {
        "fit_measure": table.index.to_numpy(object),
        "fit_series": table.columns.to_numpy(object),
    }
    return xr.DataArray(table.to_numpy(), coords=labels, dims=list(labels))
