"""One rule for each technology: its flows against its size and its physics."""

from collections.abc import Callable, Iterator
from typing import Any

import xarray as xr

from bes.checks.audit.ledger import Ledger

Table = dict[str, Any]


def _within(ledger: Ledger, what: str, flow: xr.DataArray, most: xr.DataArray) -> None:
    ledger.at_most(f"negative {what}", -flow, 0.0)
    ledger.at_most(what, flow, most)


def heat_pump_capacity(unit: Table, outdoor_c: xr.DataArray) -> xr.DataArray:
    on_air = unit["source_c"] is None and not (unit.get("on_network") or unit.get("on_bought_heat"))
    loss = unit.get("capacity_loss_per_k", 0) if on_air else 0
    return (1 - loss * (7 - outdoor_c).clip(min=0)).clip(min=0.3)


def network_water_c(ledger: Ledger) -> tuple[float, float]:
    """The heat network's supply and return."""
    table = ledger.settings["heat_network"]
    supply_c = table["supply_c"]
    usual_c = supply_c - 5 if supply_c < 35 else max(supply_c - 30, 25)
    return supply_c, usual_c if table["return_c"] is None else table["return_c"]


def _cop(ledger: Ledger, unit: Table, steady_c: float | None, at_c: Any) -> xr.DataArray:
    outdoor_c = source_c = ledger["outdoor_c"]
    frost = ((7 - outdoor_c) / 5).clip(0, 1) - ((2 - outdoor_c) / 24).clip(0, 0.5)
    if steady_c is not None:
        source_c, frost = 0 * source_c + steady_c, 0 * frost
    carnot = (273.15 + at_c) / (at_c - source_c).clip(min=unit["min_lift_k"])
    cop = (unit["second_law_efficiency"] * carnot).clip(max=unit["max_cop"])
    return cop * (1 - unit.get("defrost_loss", 0) * frost)


def _heat_pump(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    outdoor_c = ledger["outdoor_c"]
    source_c = sum(network_water_c(ledger)) / 2 if unit.get("on_network") else unit["source_c"]
    by_level = [(ledger[f"{name}_heat_{c:g}c_kw"], c) for c in set(unit["levels_c"])]
    heat_kw = needed_kw = 0.0 * size
    for kw, at_c in _circuits(ledger, name, unit) if unit.get("weather_compensated") else by_level:
        heat_kw, needed_kw = heat_kw + kw, needed_kw + kw / _cop(ledger, unit, source_c, at_c)
    _within(ledger, f"{name} heat", heat_kw, size * heat_pump_capacity(unit, outdoor_c))
    ledger.equal(f"{name} heat by level", sum(kw for kw, _ in by_level), heat_kw)
    if unit.get("on_network"):
        ledger.equal(f"{name} source", ledger[f"{name}_network_kw"], heat_kw - needed_kw)
    taken_kwh = ledger.yearly(heat_kw - needed_kw)
    ledger.expect("opex", "network_heat", taken_kwh * unit["source_price"])
    if unit.get("backup_share"):
        _within(ledger, f"{name} backup", ledger[f"{name}_backup_kw"], size * unit["backup_share"])
        needed_kw = needed_kw + ledger[f"{name}_backup_kw"]
    ledger.equal(f"{name} electricity", ledger[f"{name}_electricity_kw"], needed_kw)


def _circuits(ledger: Ledger, name: str, unit: Table) -> Iterator[tuple[xr.DataArray, Any]]:
    """A weather-compensated heat pump's flows, each with the temperature that it reaches."""
    old, top_c = ledger.before_renovation, max(unit["levels_c"])
    streams: dict[str, tuple[str, xr.DataArray, xr.DataArray, str | None]] = {
        "hot_water": ("hot_water", xr.DataArray(10.0), xr.DataArray(unit["hot_water_c"]), None),
        "space_heat": ("space_heat", old["return_c"], old["supply_c"], None),
    }
    if "radiators_installed" in old:
        larger_k = ledger.settings["units"]["radiators"]["supply_c"] - 20
        scale = (larger_k / (old["design_supply_c"] - 20)).clip(max=1)
        cold_c, hot_c = (20 + scale * (old[key] - 20) for key in ("return_c", "supply_c"))
        streams["larger_radiators"] = "space_heat", cold_c, hot_c, "radiators"
    if "renovation_installed" in old:
        cold_c, hot_c = old["renovated_return_c"], old["renovated_supply_c"]
        streams["renovated_radiators"] = "space_heat", cold_c, hot_c, "renovation"
    for key, (circuit, cold_c, hot_c, needs) in streams.items():
        if needs and f"{name}_{key}_kw" not in ledger.design:
            continue  # no group of the full year had both
        kw = ledger[f"{name}_{key}_kw"]
        reach = ((top_c - cold_c) / (hot_c - cold_c).clip(min=1e-9)).clip(0, 1)
        most_kw = ledger.total("draws", circuit) * reach.where(hot_c > top_c, 1.0)
        _within(ledger, f"{name} {key}", kw, most_kw)
        if needs:
            ledger.equal(f"{name} {key} with none", kw, 0.0, ledger[f"{needs}_installed"] < 0.5)
        yield kw, hot_c.clip(max=top_c)


def _radiators(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    load_kw = ledger.before_renovation["design_heat_kw"]
    ledger.at_most(f"design load against {name}", load_kw * ledger[f"{name}_installed"], size)


def _boiler(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    """An electric heater is a boiler whose fuel is electricity."""
    heat_kw, fuel = ledger[f"{name}_heat_kw"], unit.get("fuel", "electricity")
    _within(ledger, f"{name} heat", heat_kw, size)
    ledger.equal(f"{name} {fuel}", ledger[f"{name}_{fuel}_kw"] * unit["efficiency"], heat_kw)


def _chp(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    power_kw, fuel_kw = ledger[f"{name}_power_kw"], ledger[f"{name}_{unit['fuel']}_kw"]
    _within(ledger, f"{name} power", power_kw, size)
    ledger.equal(f"{name} fuel", fuel_kw * unit["electric_efficiency"], power_kw)
    ledger.equal(f"{name} heat", fuel_kw * unit["heat_efficiency"], ledger[f"{name}_heat_kw"])
    ledger.expect("opex", name, ledger.yearly(power_kw) * unit["service_per_kwh"])


def _solar_thermal(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    if not ledger.design.sizes["surface"]:
        ledger.equal(f"{name} without a surface", size, 0.0)
        return
    area_m2, owner = ledger[f"{name}_on_surface"], ledger["surface_building"]
    ledger.equal(f"{name} against its size", ledger.sum_to(area_m2, owner, "building"), size)
    ledger.equal(
        f"{name} on a ruled-out surface", area_m2, 0.0, ~ledger["surface_kind"].isin(unit["on"])
    )
    gross_m2 = area_m2 / unit["aperture_share"] * ledger["surface_m2_per_m2"]
    ledger.equal(f"{name} area taken", ledger[f"{name}_taken_m2"], gross_m2)
    running_m2, made_kw = 0.0 * area_m2, 0.0 * size
    for level_c in set(unit["levels_c"]):
        m2, kw = ledger[f"{name}_running_{level_c:g}c_m2"], ledger[f"{name}_heat_{level_c:g}c_kw"]
        above_k = (level_c - unit["mean_below_level_k"] - ledger["outdoor_c"]).clip(min=0)
        w_m2 = ledger["surface_irradiance_w_m2"] * unit["optical_efficiency"]
        w_m2 = w_m2 - above_k * (unit["loss_w_m2k"] + unit["loss_w_m2k2"] * above_k)
        ledger.at_most(f"negative {name} area", -m2, 0.0)
        gained_kw = ledger.sum_to(m2 * w_m2 / 1000, owner, "building")
        ledger.equal(f"{name} heat at {level_c:g} C", kw, gained_kw)
        running_m2, made_kw = running_m2 + m2, made_kw + kw
    ledger.at_most(f"{name} running", running_m2, area_m2)
    ledger.equal(f"{name} pump", ledger[f"{name}_electricity_kw"], made_kw * unit["pump_share"])


def _store(
    ledger: Ledger, name: str, unit: Table, inflow_kw: xr.DataArray, full_kwh: xr.DataArray
) -> None:
    stored_kwh = ledger[f"{name}_stored_kwh"]
    left_kwh = ledger.before(stored_kwh) * (1 - unit["loss_per_hour"]) ** ledger.step_h
    ledger.equal(f"{name} state", stored_kwh, left_kwh + inflow_kw * ledger.step_h)
    _within(ledger, f"{name} content", stored_kwh, full_kwh)
    if ledger["boundary"] == "linked" or (
        unit.get("seasonal") and "period_of_day" in ledger.design
    ):
        period, carried_kwh = ledger["period_of_day"], ledger[f"{name}_carried_kwh"]
        left = (1 - unit["loss_per_hour"]) ** ((ledger["step"] + 1) * ledger.step_h)
        by_day_kwh = stored_kwh.isel(period=period) + carried_kwh * left
        morning_kwh = ledger[f"{name}_stored_kwh_start"].isel(period=period) + carried_kwh
        evening_kwh = by_day_kwh.isel(step=-1, drop=True)
        ledger.equal(f"{name} overnight", morning_kwh, evening_kwh.roll(day=1))
        _within(ledger, f"{name} content on each day", by_day_kwh, full_kwh)


def _space_tank(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    spread_k = (ledger["design_supply_c"] - ledger["design_return_c"]).clip(min=1)
    _store(
        ledger, name, unit, ledger[f"{name}_net_charge_kw"], size * spread_k * unit["kwh_per_m3_k"]
    )


def _water_tank(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    _store(ledger, name, unit, ledger[f"{name}_net_charge_kw"], size * unit["kwh_per_m3"])


def _battery(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    charge_kw, discharge_kw = ledger[f"{name}_charge_kw"], ledger[f"{name}_discharge_kw"]
    usable_kwh = size * (unit["max_state_of_charge"] - unit["min_state_of_charge"])
    into, out = (
        unit.get(f"{way}_efficiency") or unit["efficiency"] for way in ("charge", "discharge")
    )
    inflow_kw = charge_kw * into - discharge_kw / out
    _store(ledger, name, unit, inflow_kw, usable_kwh)
    power_kw = ledger.get(f"{name}_power_kw", unit["c_rate"] * size)
    _within(ledger, f"{name} power", power_kw, unit["c_rate"] * size)
    _within(ledger, f"{name} charge", charge_kw, power_kw)
    _within(ledger, f"{name} discharge", discharge_kw, power_kw)
    ledger.equal(f"{name} charging while discharging", charge_kw.clip(max=discharge_kw), 0.0)

    made_kw, used_kw = (ledger.total(role, "electricity") for role in ("supplies", "draws"))
    if "transformer" in size.dims:
        made_kw, used_kw = ledger.behind(made_kw), ledger.behind(used_kw)
    else:
        made_kw, used_kw = made_kw - discharge_kw, used_kw - charge_kw
    if not unit["charge_from_grid"]:
        ledger.at_most(f"{name} charging from the grid", charge_kw, made_kw)
    if not unit["discharge_to_grid"]:
        ledger.at_most(f"{name} discharging to the grid", discharge_kw, used_kw)
    if unit.get("battery_first"):
        stored_kwh, most_kw = ledger[f"{name}_stored_kwh"], unit["c_rate"] * size
        net_kw = ledger["net_import_kw"]
        room = (usable_kwh - stored_kwh).clip(max=most_kw - charge_kw).clip(min=0) + discharge_kw
        left = stored_kwh.clip(max=most_kw - discharge_kw).clip(min=0) + charge_kw
        ledger.at_most(f"export before {name}", room.clip(max=-net_kw), 0.0)
        ledger.at_most(f"import before {name}", left.clip(max=net_kw), 0.0)


def _chiller(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    cold_kw = ledger[f"{name}_cold_kw"]
    lift_k = (ledger["outdoor_c"] - unit["supply_c"]).clip(min=unit["min_lift_k"])
    least_work_kw = cold_kw * lift_k / (273.15 + unit["supply_c"])
    _within(ledger, f"{name} cold", cold_kw, size)
    work_kw = ledger[f"{name}_electricity_kw"] * unit["second_law_efficiency"]
    ledger.equal(f"{name} electricity", work_kw, least_work_kw)


def _renovation(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    area_m2, done = ledger["floor_area_m2"], size > 1e-6
    ledger.equal(f"{name} of a part of a building", size, area_m2, done)
    if unit["heat_loss_w_m2k"] != "measures":
        most_kw_k = unit["heat_loss_w_m2k"] * area_m2 / 1000
        ledger.at_most(f"heat loss after {name}", ledger["heat_loss_kw_k"], most_kw_k, done)
        return
    for element in set(unit["measures"]):
        treated_m2 = ledger[f"renovation_{element}_m2"] * done
        ledger.expect("gwp", name, treated_m2 * unit[element]["carbon_kg"] / unit["life_years"])


def _pv(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    if not ledger.design.sizes["option"]:
        ledger.equal(f"{name} without a surface", size, 0.0)
        return
    kwp, owner = ledger[f"{name}_option_kwp"], ledger["option_building"]
    ledger.at_most(f"negative {name} array", -kwp, 0.0)
    ledger.equal(f"{name} arrays against its size", ledger.sum_to(kwp, owner, "building"), size)
    taken_m2 = ledger.sum_to(kwp * ledger["option_m2_per_kwp"], ledger["option_surface"], "surface")
    ledger.at_most(f"{name} area", taken_m2, ledger["surface_usable_m2"])
    ledger.equal(f"{name} area taken", ledger[f"{name}_taken_m2"], taken_m2)
    sunlit_kw = ledger.sum_to(kwp * ledger["option_yield_kw_kwp"], owner, "building")
    _within(ledger, f"{name} output", ledger[f"{name}_kw"], sunlit_kw)
    if not unit["curtail"]:
        ledger.equal(f"{name} curtailed", ledger[f"{name}_kw"], sunlit_kw)
    if unit["one_orientation"]:
        arrays = ledger.sum_to((kwp > 1e-4) * 1.0, ledger["option_surface"], "surface")
        ledger.at_most(f"{name} orientations on one surface", arrays, 1.0)
    if solar := (None if unit.get("yield_series") else ledger.settings.get("solar")):
        if not unit["assume_horizontal"]:
            least = min(*solar["tilts"], *solar["east_west_tilts"], solar["flat_below_tilt"])
            too_flat_kwp = kwp * (ledger["option_tilt"] < least)
            ledger.at_most(f"{name} arrays under the least tilt", too_flat_kwp, 0.0)
        if ratio := solar["module"].get("dc_ac_ratio"):
            inverter_kw = size * unit["yield_factor"] / ratio
            ledger.at_most(f"{name} output against its inverter", ledger[f"{name}_kw"], inverter_kw)


def _substation(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    heat_kw, level_c = ledger[f"{name}_heat_kw"], network_water_c(ledger)[0] - unit["approach_k"]
    ledger.equal(f"{name} temperature", heat_kw.attrs["level_c"], level_c)
    if (cooler_kw := ledger.get(f"{name}_larger_radiators_kw")) is not None:
        old, larger_k = (
            ledger.before_renovation,
            ledger.settings["units"]["radiators"]["supply_c"] - 20,
        )
        scale = (larger_k / (old["design_supply_c"] - 20)).clip(max=1)
        too_hot = 20 + scale * (old["supply_c"] - 20) > level_c + 1e-6
        barred = too_hot | (ledger["radiators_installed"] < 0.5)
        ledger.equal(f"{name} heat for larger radiators", cooler_kw, 0.0, barred)
        heat_kw = heat_kw + cooler_kw
    _within(ledger, f"{name} heat", heat_kw, size)
    ledger.equal(f"{name} network heat", ledger[f"{name}_network_kw"] * unit["efficiency"], heat_kw)


def _plant_chp(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    _chp(ledger, name, unit, size)
    given_kw = ledger.at_plant(f"{name}_electricity_kw")
    ledger.equal(f"{name} electricity", given_kw, ledger[f"{name}_power_kw"])


def _plant_heat_pump(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    heat_kw, source_c = ledger[f"{name}_heat_kw"], unit["source_c"]
    if unit["on_bought_heat"]:
        source_c = ledger.settings["heat_network"]["bought_heat"]["temperature_c"]
    level_c = min(network_water_c(ledger)[0], unit["max_supply_c"])
    needed_kw = heat_kw / _cop(ledger, unit, source_c, level_c)
    _within(ledger, f"{name} heat", heat_kw, size * heat_pump_capacity(unit, ledger["outdoor_c"]))
    ledger.equal(f"{name} temperature", heat_kw.attrs["level_c"], level_c)
    ledger.equal(f"{name} electricity", ledger.at_plant(f"{name}_electricity_kw"), needed_kw)
    if unit["on_bought_heat"]:
        taken_kw = (heat_kw - needed_kw).clip(min=0)
        ledger.equal(f"{name} source", ledger[f"{name}_bought_heat_kw"], taken_kw)


def _plant_exchanger(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    _boiler(ledger, name, {"fuel": "bought_heat", "efficiency": 1.0}, size)
    given_c = ledger.settings["heat_network"]["bought_heat"]["temperature_c"]
    level_c = min(ledger[f"{name}_heat_kw"].attrs["level_c"], network_water_c(ledger)[0])
    if given_c is not None:
        ledger.at_most(f"{name} temperature", level_c, given_c)


def _plant_store(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    supply_c, return_c = network_water_c(ledger)
    _store(ledger, name, unit, ledger[f"{name}_net_charge_kw"], size * 1.15 * (supply_c - return_c))


PHYSICS: dict[str, Callable[[Ledger, str, Table, xr.DataArray], None]] = {
    "HeatPump": _heat_pump,
    "Boiler": _boiler,
    "CHP": _chp,
    "SolarThermal": _solar_thermal,
    "SpaceHeater": _boiler,
    "WaterHeater": _boiler,
    "SpaceTank": _space_tank,
    "WaterTank": _water_tank,
    "Battery": _battery,
    "DistrictBattery": _battery,
    "Chiller": _chiller,
    "Renovation": _renovation,
    "Radiators": _radiators,
    "PV": _pv,
    "Substation": _substation,
    "PlantBoiler": _boiler,
    "PlantCHP": _plant_chp,
    "PlantHeatPump": _plant_heat_pump,
    "PlantExchanger": _plant_exchanger,
    "PlantStore": _plant_store,
}
