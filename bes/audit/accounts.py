"""Every cost and emission, from sizes and flows."""

import math
from collections.abc import Iterator
from typing import Any

import xarray as xr

from bes.audit.books import Books
from bes.audit.units import each_unit, rule

Entry = tuple[str, str, xr.DataArray]
"""An account, an item, and the yearly amount."""


def check_accounts(books: Books) -> None:
    own, shared = books["building_accounts"], books["shared_accounts"]
    expected_own, expected_shared = xr.zeros_like(own), xr.zeros_like(shared)
    for account, item, amount in (*_units(books), *_energy(books)):
        if item not in own["item"]:
            books.equal(f"{account} of {item}", 0.0, amount)
        elif "building" in amount.dims:
            expected_own.loc[account, item] += amount
        else:
            expected_shared.loc[account, item] += amount.sum()
    # A user's own technology may charge further items, which only it knows how to work out.
    known = own["item"].isin([*books.settings["units"], *_ENERGY_ITEMS])
    books.equal("account", own, expected_own, known)
    books.equal("shared account", shared, expected_shared, known)

    by_building = _with_totex(own.sum("item"))
    totals = _with_totex(own.sum(("item", "building")) + shared.sum("item"))
    goal, area_m2 = books.settings["goal"], books["floor_area_m2"]
    books.equal("objective", books.design.attrs["value"], totals[goal["minimise"]])
    for account, limit in goal["limits"].items():
        books.at_most(f"limit on {account}", totals[account], limit)
    for account, limit in goal["building_limits_per_m2"].items():
        books.at_most(f"limit on {account}", by_building[account], limit * area_m2, area_m2 > 0)


def _with_totex(amounts: xr.DataArray) -> dict[str, xr.DataArray]:
    by_name = {name: amounts.sel(account=name, drop=True) for name in amounts["account"].values}
    return by_name | {"totex": by_name["capex"] + by_name["opex"]}


def _units(books: Books) -> Iterator[Entry]:
    for name, unit, size in each_unit(books):
        installed, new = books[f"{name}_installed"], size - rule(books, unit, "existing_size")
        price = unit["fixed_cost"] * installed + unit["variable_cost"] * new
        embodied_kg = unit["fixed_carbon_kg"] * installed + unit["variable_carbon_kg"] * new
        yield "capex", name, price * _annual_share(books.settings["economics"], unit)
        yield "opex", name, price * unit["maintenance_share"]
        yield "gwp", name, embodied_kg / unit["life_years"]


def _annual_share(economics: dict[str, Any], unit: dict[str, Any]) -> float:
    rate, years, life = economics["interest_rate"], economics["horizon_years"], unit["life_years"]
    annuity = rate * (1 + rate) ** years / ((1 + rate) ** years - 1) if rate else 1 / years
    purchases = math.ceil(years / life - 1e-12)
    present = unit["bare_module_factor"] + sum(
        (1 + rate) ** (-n * life) for n in range(1, purchases)
    )
    if economics["salvage"]:
        present -= (purchases - years / life) / (1 + rate) ** years
    return float(annuity * present)


_ENERGY_ITEMS = ("electricity", "feed_in", "gas", "comfort")


def _energy(books: Books) -> Iterator[Entry]:
    settings = books.settings
    at_meters = settings["grid"]["metering"] == "building"
    bought, sold = ("bought_kw", "sold_kw") if at_meters else ("import_kw", "export_kw")
    yield "opex", "electricity", books.yearly(books[bought] * books["buy"])
    yield "opex", "feed_in", -books.yearly(books[sold] * books["sell"])
    yield "gwp", "electricity", books.yearly(books["net_import_kw"] * books["carbon_kg_kwh"])
    gas_kwh = books.yearly(books.total("draws", "gas") - books.total("supplies", "gas"))
    yield "opex", "gas", gas_kwh * settings["gas"]["price"]
    yield "gwp", "gas", gas_kwh * settings["gas"]["carbon_kg_kwh"]
    if penalty := settings["comfort"]["penalty_per_k_h_m2"]:
        cold_k = (settings["comfort"]["setpoint_c"] - books["indoor_c"]).clip(min=0).fillna(0)
        yield "opex", "comfort", books.yearly(cold_k) * books["floor_area_m2"] * penalty
