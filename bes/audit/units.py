"""Each unit against its size and its physics."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from bes.audit.books import Books

Table = dict[str, Any]


def each_unit(books: Books) -> Iterator[tuple[str, Table, xr.DataArray]]:
    """The name, parameters and size of each unit in the design."""
    for size in books.design.values():
        if name := size.attrs.get("size_of"):
            yield name, books.settings["units"][name], size


def rule(books: Books, unit: Table, key: str) -> xr.DataArray:
    """A sizing key for each building."""
    values = [unit["buildings"].get(building, unit)[key] for building in books["building"].values]
    return books["building"].copy(data=np.array(values, dtype=str if key == "install" else float))


def check_units(books: Books) -> None:
    """A user's own technology is checked for its size, its costs and its part in the balances."""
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


_PHYSICS = {
    "HeatPump": _heat_pump,
    "Boiler": _burning("gas"),
    "SpaceHeater": _burning("electricity"),
    "WaterHeater": _burning("electricity"),
    "SpaceTank": _space_tank,
    "WaterTank": _water_tank,
    "Battery": _battery,
    "PV": _pv,
}
