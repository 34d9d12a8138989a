"""Read a study's files into one year of series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bes.study import Study
from bes.tariffs import hourly_rates
from bes.thermal import run_thermostat
from districts import District, read_district
from districts.archetypes import building_physics
from districts.demand import Demand, estimate_demand
from districts.findings import Findings, Note, name_some
from districts.solar import SolarPotential, assess_solar

_BY_BUILDING = ("building", "time")
_UNNAMED_TRANSFORMER = "district"


@dataclass(frozen=True)
class Year:
    """All that the model needs, hour by hour. `solar` gives the PV series when asked."""

    district: District
    solar: SolarPotential
    series: xr.Dataset
    notes: tuple[Note, ...]


def read_year(study: Study, workers: int = 1) -> Year:
    """Read every file, and work out demands, sunlight and prices."""
    district = read_district(study.district)
    findings = Findings(notes=list(district.notes))
    for name, technology in study.units:
        unknown = [key for key in technology.buildings if key not in district.buildings.index]
        if unknown:
            findings.problem(
                f"units.{name}.buildings",
                f"there is no building {name_some(unknown)}. "
                f"The ids are {name_some(district.buildings.index)}.",
            )
    with findings.collecting():
        demand = estimate_demand(district, study.demand)
        findings.notes.extend(demand.notes)
        rates = hourly_rates(study.grid, district.weather, demand.clock, findings)
    with findings.collecting():
        solar = assess_solar(district, study.site, study.solar, workers=workers)
        findings.notes.extend(solar.notes)
    findings.raise_problems()

    series = _building_series(district, demand, solar, study)
    series = series.assign({key: ("time", values) for key, values in rates.items()})
    return Year(district, solar, series, tuple(dict.fromkeys(findings.notes)))


def _building_series(
    district: District, demand: Demand, solar: SolarPotential, study: Study
) -> xr.Dataset:
    ids, hours = list(district.buildings.index), district.weather.hours
    physics = building_physics(district)
    outdoor_c = hours["temperature_c"].to_numpy(dtype=float)
    gains_kw = demand.internal_gains_kw + solar.window_gains_kw(ids)
    _, heat_kw = run_thermostat(
        outdoor_c,
        gains_kw[:, None, :],
        physics["heat_loss_kw_k"].to_numpy(dtype=float),
        physics["heat_capacity_kwh_k"].to_numpy(dtype=float),
        study.comfort.setpoint_c,
        step_h=1.0,
    )
    measured = ~np.isnan(demand.space_heat_kw[:, 0])
    heat_kw = np.where(measured[:, None], demand.space_heat_kw, heat_kw[:, 0]).astype(np.float32)
    named = district.buildings.get("transformer", pd.Series("", ids))
    transformer = named.fillna("").replace("", _UNNAMED_TRANSFORMER).to_numpy(object)
    return xr.Dataset(
        {
            "building_transformer": ("building", transformer),
            "ghi_w_m2": ("time", hours["ghi_w_m2"].to_numpy(dtype=float)),
            "outdoor_c": ("time", outdoor_c),
            "working_day": ("time", np.repeat(demand.working_day, 24)),
            "electricity_demand_kw": (_BY_BUILDING, demand.electricity_kw),
            "hot_water_demand_kw": (_BY_BUILDING, demand.hot_water_kw),
            "gains_kw": (_BY_BUILDING, gains_kw),
            "thermostat_heat_kw": (_BY_BUILDING, heat_kw),
            "heat_is_measured": ("building", measured),
            "floor_area_m2": ("building", district.buildings["floor_area_m2"].to_numpy(float)),
            "heat_loss_kw_k": ("building", physics["heat_loss_kw_k"].to_numpy(float)),
            "heat_capacity_kwh_k": ("building", physics["heat_capacity_kwh_k"].to_numpy(float)),
            "design_supply_c": ("building", physics["supply_c"].to_numpy(float)),
            "design_return_c": ("building", physics["return_c"].to_numpy(float)),
            "step_h": 1.0,
        },
        coords={
            "building": np.array(ids, dtype=object),
            "transformer": pd.unique(transformer),
            "time": hours.index.tz_localize(None).values,
        },
    )
