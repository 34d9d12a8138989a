"""Read a study's files into one year of series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bes.study import Study
from bes.tariffs import step_rates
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
    """All that the model needs, step by step. `solar` gives the PV series when asked."""

    district: District
    solar: SolarPotential
    series: xr.Dataset
    notes: tuple[Note, ...]

    def option_yield(self, options: np.ndarray) -> np.ndarray:
        """kW for each kWp of these PV options, as (option, time)."""
        hourly = self.solar.hourly_yield(options)
        return np.repeat(hourly, self.series.sizes["time"] // hourly.shape[1], axis=1)


def read_year(study: Study, workers: int = 1) -> Year:
    """Read every file, and work out demands, sunlight and prices."""
    district = read_district(study.district)
    findings, step_min = Findings(notes=list(district.notes)), study.clustering.step_minutes
    for name, technology in study.units:
        unknown = [key for key in technology.buildings if key not in district.buildings.index]
        if unknown:
            findings.problem(
                f"units.{name}.buildings",
                f"there is no building {name_some(unknown)}. "
                f"The ids are {name_some(district.buildings.index)}.",
            )
    with findings.collecting():
        demand = estimate_demand(district, study.demand, step_min=step_min)
        findings.notes.extend(demand.notes)
        rates = step_rates(study.grid, district.weather, demand.clock, findings, step_min)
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
    step = pd.Timedelta(minutes=study.clustering.step_minutes)
    per_hour = pd.Timedelta(hours=1) // step
    outdoor_c = hours["temperature_c"].to_numpy(dtype=float).repeat(per_hour)
    gains_kw = demand.internal_gains_kw + solar.window_gains_kw(ids).repeat(per_hour, axis=1)
    indoor_c, heat_kw = run_thermostat(
        outdoor_c,
        gains_kw[:, None, :],
        physics["heat_loss_kw_k"].to_numpy(dtype=float),
        physics["heat_capacity_kwh_k"].to_numpy(dtype=float),
        study.comfort.setpoint_c,
        step_h=1 / per_hour,
    )
    measured = ~np.isnan(demand.space_heat_kw[:, 0])
    heat_kw = np.where(measured[:, None], demand.space_heat_kw, heat_kw[:, 0]).astype(np.float32)
    named = district.buildings.get("transformer", pd.Series("", ids))
    transformer = named.fillna("").replace("", _UNNAMED_TRANSFORMER).to_numpy(object)
    return xr.Dataset(
        {
            "building_transformer": ("building", transformer),
            "ghi_w_m2": ("time", hours["ghi_w_m2"].to_numpy(dtype=float).repeat(per_hour)),
            "outdoor_c": ("time", outdoor_c),
            "working_day": ("time", np.repeat(demand.working_day, 24 * per_hour)),
            "electricity_demand_kw": (_BY_BUILDING, demand.electricity_kw),
            "hot_water_demand_kw": (_BY_BUILDING, demand.hot_water_kw),
            "gains_kw": (_BY_BUILDING, gains_kw),
            "thermostat_heat_kw": (_BY_BUILDING, heat_kw),
            "thermostat_indoor_c": (_BY_BUILDING, indoor_c[:, 0].astype(np.float32)),
            "heat_is_measured": ("building", measured),
            "floor_area_m2": ("building", district.buildings["floor_area_m2"].to_numpy(float)),
            "heat_loss_kw_k": ("building", physics["heat_loss_kw_k"].to_numpy(float)),
            "heat_capacity_kwh_k": ("building", physics["heat_capacity_kwh_k"].to_numpy(float)),
            "design_supply_c": ("building", physics["supply_c"].to_numpy(float)),
            "design_return_c": ("building", physics["return_c"].to_numpy(float)),
            "step_h": 1 / per_hour,
        },
        coords={
            "building": np.array(ids, dtype=object),
            "transformer": pd.unique(transformer),
            "time": pd.date_range(
                hours.index[0].tz_localize(None), periods=len(outdoor_c), freq=step
            ),
        },
    )
