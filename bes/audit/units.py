"""Each unit against its size and its physics."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from bes.audit.books import Books

Table = dict[str, Any]


def each_unit(books: Books) -> Iterator[tuple[str, Table, xr.DataArray]]:
    """The name, parameters and size of each unit in the design."""
    for key, size in books.design.variables.items():
        if name := size.attrs.get("size_of"):
            yield name, books.settings["units"][name], books.design[key]


def rule(books: Books, unit: Table, key: str) -> xr.DataArray:
    """A sizing key for each building, or each transformer."""
    owners = _owners(books, unit)
    values = [unit["buildings"].get(owner, unit)[key] for owner in owners.values]
    return owners.copy(data=np.array(values, dtype=str if key == "install" else float))


def _owners(books: Books, unit: Table) -> xr.DataArray:
    return books["transformer" if unit["kind"] == "DistrictBattery" else "building"]


def users_own(books: Books) -> list[str]:
    """The units whose physics the audit does not know."""
    return [name for name, unit in books.settings["units"].items() if unit["kind"] not in _PHYSICS]


def check_units(books: Books) -> None:
    """A user's own technology is checked for its size, its CAPEX and its part in the balances."""
    for name, unit, size in each_unit(books):
        _check_size(books, name, unit, size)
        if physics := _PHYSICS.get(unit["kind"]):
            physics(books, name, unit, size)


def _check_size(books: Books, name: str, unit: Table, size: xr.DataArray) -> None:
    installed, new = books[f"{name}_installed"], size - rule(books, unit, "existing_size")
    install, only = rule(books, unit, "install"), rule(books, unit, "size")
    books.equal(f"{name} half installed", installed * (1 - installed), 0.0)
    books.equal(f"{name} size without installing", new, 0.0, installed < 0.5)
    books.equal(f"{name} installed against the study", installed, 0.0, install == "never")
    books.equal(f"{name} left out against the study", installed, 1.0, install == "always")
    books.equal(f"{name} size", new, only * installed, only.notnull())
    books.at_most(f"{name} min_size", rule(books, unit, "min_size") * installed, new)
    books.at_most(f"{name} max_size", new, rule(books, unit, "max_size").fillna(np.inf))
    rules = [unit["buildings"].get(owner, unit) for owner in _owners(books, unit).values]
    nearest = [
        min(own["standard_sizes"], key=lambda standard: abs(standard - bought), default=bought)
        for own, bought in zip(rules, new.values, strict=True)
    ]
    books.equal(
        f"{name} standard size", new, new.copy(data=nearest), (installed > 0.5) & only.isnull()
    )
    if unit["district_size"] is not None and books["boundary"] != "open":
        books.equal(f"{name} district_size", size.sum(), unit["district_size"])


def _within(books: Books, what: str, flow: xr.DataArray, most: xr.DataArray) -> None:
    books.at_most(f"negative {what}", -flow, 0.0)
    books.at_most(what, flow, most)


def _heat_pump(books: Books, name: str, unit: Table, size: xr.DataArray) -> None:
    source_c = books["outdoor_c"]
    if unit["source_c"] is not None:
        source_c = 0 * source_c + unit["source_c"]
    heat_kw = needed_kw = 0.0 * size
    for level_c in set(unit["levels_c"]):
        carnot = (273.15 + level_c) / (level_c - source_c).clip(min=unit["min_lift_k"])
        cop = (unit["second_law_efficiency"] * carnot).clip(max=unit["max_cop"])
        kw = books[f"{name}_heat_{level_c:g}c_kw"]
        heat_kw, needed_kw = heat_kw + kw, needed_kw + kw / cop
    _within(books, f"{name} heat", heat_kw, size)
    books.equal(f"{name} electricity", books[f"{name}_electricity_kw"], needed_kw)


def _burning(fuel: str) -> Callable[[Books, str, Table, xr.DataArray], None]:
    def check(books: Books, name: str, unit: Table, size: xr.DataArray) -> None:
        heat_kw = books[f"{name}_heat_kw"]
        _within(books, f"{name} heat", heat_kw, size)
        books.equal(f"{name} {fuel}", books[f"{name}_{fuel}_kw"] * unit["efficiency"], heat_kw)

    return check


def _store(
    books: Books, name: str, unit: Table, inflow_kw: xr.DataArray, full_kwh: xr.DataArray
) -> None:
    stored_kwh = books[f"{name}_stored_kwh"]
    left_kwh = books.before(stored_kwh) * (1 - unit["loss_per_hour"]) ** books.step_h
    books.equal(f"{name} state", stored_kwh, left_kwh + inflow_kw * books.step_h)
    _within(books, f"{name} content", stored_kwh, full_kwh)
    if books["boundary"] == "linked":
        period, carried_kwh = books["period_of_day"], books[f"{name}_carried_kwh"]
        left = (1 - unit["loss_per_hour"]) ** ((books["step"] + 1) * books.step_h)
        by_day_kwh = stored_kwh.sel(period=period, drop=True) + carried_kwh * left
        morning_kwh = books[f"{name}_stored_kwh_start"].sel(period=period, drop=True) + carried_kwh
        evening_kwh = by_day_kwh.isel(step=-1, drop=True)
        books.equal(f"{name} overnight", morning_kwh, evening_kwh.roll(day=1))
        _within(books, f"{name} content on each day", by_day_kwh, full_kwh)


def _space_tank(books: Books, name: str, unit: Table, size: xr.DataArray) -> None:
    spread_k = (books["design_supply_c"] - books["design_return_c"]).clip(min=1)
    _store(
        books, name, unit, books[f"{name}_net_charge_kw"], size * spread_k * unit["kwh_per_m3_k"]
    )


def _water_tank(books: Books, name: str, unit: Table, size: xr.DataArray) -> None:
    _store(books, name, unit, books[f"{name}_net_charge_kw"], size * unit["kwh_per_m3"])


def _battery(books: Books, name: str, unit: Table, size: xr.DataArray) -> None:
    charge_kw, discharge_kw = books[f"{name}_charge_kw"], books[f"{name}_discharge_kw"]
    usable_kwh = size * (unit["max_state_of_charge"] - unit["min_state_of_charge"])
    inflow_kw = charge_kw * unit["efficiency"] - discharge_kw / unit["efficiency"]
    _store(books, name, unit, inflow_kw, usable_kwh)
    _within(books, f"{name} charge", charge_kw, unit["c_rate"] * size)
    _within(books, f"{name} discharge", discharge_kw, unit["c_rate"] * size)
    books.equal(f"{name} charging while discharging", charge_kw.clip(max=discharge_kw), 0.0)

    made_kw, used_kw = (books.total(role, "electricity") for role in ("supplies", "draws"))
    if "transformer" in size.dims:
        made_kw, used_kw = books.behind(made_kw), books.behind(used_kw)
    else:
        made_kw, used_kw = made_kw - discharge_kw, used_kw - charge_kw
    if not unit["charge_from_grid"]:
        books.at_most(f"{name} charging from the grid", charge_kw, made_kw)
    if not unit["discharge_to_grid"]:
        books.at_most(f"{name} discharging to the grid", discharge_kw, used_kw)
    if unit.get("battery_first"):
        stored_kwh, most_kw = books[f"{name}_stored_kwh"], unit["c_rate"] * size
        net_kw = books["net_import_kw"]
        room = (usable_kwh - stored_kwh).clip(max=most_kw - charge_kw).clip(min=0) + discharge_kw
        left = stored_kwh.clip(max=most_kw - discharge_kw).clip(min=0) + charge_kw
        books.at_most(f"export before {name}", room.clip(max=-net_kw), 0.0)
        books.at_most(f"import before {name}", left.clip(max=net_kw), 0.0)


def _chiller(books: Books, name: str, unit: Table, size: xr.DataArray) -> None:
    cold_kw = books[f"{name}_cold_kw"]
    lift_k = (books["outdoor_c"] - unit["supply_c"]).clip(min=unit["min_lift_k"])
    least_work_kw = cold_kw * lift_k / (273.15 + unit["supply_c"])
    _within(books, f"{name} cold", cold_kw, size)
    work_kw = books[f"{name}_electricity_kw"] * unit["second_law_efficiency"]
    books.equal(f"{name} electricity", work_kw, least_work_kw)


def _renovation(books: Books, name: str, unit: Table, size: xr.DataArray) -> None:
    area_m2, done = books["floor_area_m2"], size > 1e-6
    books.equal(f"{name} of a part of a building", size, area_m2, done)
    most_kw_k = unit["heat_loss_w_m2k"] * area_m2 / 1000
    books.at_most(f"heat loss after {name}", books["heat_loss_kw_k"], most_kw_k, done)


def _pv(books: Books, name: str, unit: Table, size: xr.DataArray) -> None:
    if not books.design.sizes["option"]:
        books.equal(f"{name} without a surface", size, 0.0)
        return
    kwp, owner = books[f"{name}_option_kwp"], books["option_building"]
    books.at_most(f"negative {name} array", -kwp, 0.0)
    books.equal(f"{name} arrays against its size", books.sum_to(kwp, owner, "building"), size)
    taken_m2 = books.sum_to(kwp * books["option_m2_per_kwp"], books["option_surface"], "surface")
    books.at_most(f"{name} area", taken_m2, books["surface_usable_m2"])
    sunlit_kw = books.sum_to(kwp * books["option_yield_kw_kwp"], owner, "building")
    _within(books, f"{name} output", books[f"{name}_kw"], sunlit_kw)
    if not unit["curtail"]:
        books.equal(f"{name} curtailed", books[f"{name}_kw"], sunlit_kw)
    if unit["one_orientation"]:
        arrays = books.sum_to((kwp > 1e-4) * 1.0, books["option_surface"], "surface")
        books.at_most(f"{name} orientations on one surface", arrays, 1.0)


_PHYSICS = {
    "HeatPump": _heat_pump,
    "Boiler": _burning("gas"),
    "SpaceHeater": _burning("electricity"),
    "WaterHeater": _burning("electricity"),
    "SpaceTank": _space_tank,
    "WaterTank": _water_tank,
    "Battery": _battery,
    "DistrictBattery": _battery,
    "Chiller": _chiller,
    "Renovation": _renovation,
    "PV": _pv,
}
