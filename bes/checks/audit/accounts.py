"""Every cost and emission, from sizes and flows."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bes.checks.audit.bills import (
    at_transformer,
    electricity_bills,
    escalations,
    has_loose_terms,
    levelised,
    meters,
)
from bes.checks.audit.ledger import Entry, Ledger
from bes.checks.audit.units import each_unit, existing_size, rule, stands, users_own

_OTHER_ITEMS = (
    "electricity",
    "feed_in",
    "demand_charge",
    "subsidy",
    "network_heat",
    "comfort",
    "fixed_charge",
    "block_rates",
    "transformer",
    "chargers",
    "pipes",
    "vehicle_wear",
)


def check_accounts(ledger: Ledger) -> None:
    own, shared = ledger.design["building_accounts"], ledger.design["shared_accounts"]
    expected_own, expected_shared = xr.zeros_like(own), xr.zeros_like(shared)
    accounts, items_there = own.indexes["account"], own.indexes["item"]
    entries = [*_units(ledger), *_tiers(ledger), *electricity_bills(ledger), *_impacts(ledger)]
    entries += [*_fuels(ledger), *_comfort(ledger), *ledger.entries]
    for account, item, amount in (*entries, *_score(ledger, entries), *_on_request(ledger)):
        if item not in items_there:
            ledger.equal(f"{account} of {item}", 0.0, amount)
            continue
        place = accounts.get_loc(account), items_there.get_loc(item)
        if "building" in amount.dims:
            expected_own.values[place] += amount.values
        else:
            expected_shared.values[place] += amount.sum().values
    # A user's own technology may charge running costs and impacts that only it can work out.
    items = [*ledger.settings["units"], *_fuel_tables(ledger), *_OTHER_ITEMS]
    known = own["item"].isin(items) & (own["account"] != "ramp")
    known = known & ~(own["item"].isin(users_own(ledger)) & (own["account"] != "capex"))
    ledger.equal("account", own, expected_own, known)
    ledger.equal("shared account", shared, expected_shared, known)

    by_building = _with_totex(own.sum("item"))
    totals = _with_totex(own.sum(("item", "building")) + shared.sum("item"))
    goal, area_m2 = ledger.settings["goal"], ledger["floor_area_m2"]
    if "ramp" in totals:
        ledger.at_most("spread of the ramp rate", _ramp_std_kw_h(ledger), totals["ramp"])
    compare = ledger.at_most if _may_overprice(ledger) else ledger.equal
    compare("objective", totals[goal["minimise"]], ledger.design.attrs["value"])
    for account, limit in goal["limits"].items():
        ledger.at_most(f"limit on {account}", totals[account], limit)
    for account, limit in goal["building_limits_per_m2"].items():
        ledger.at_most(f"limit on {account}", by_building[account], limit * area_m2, area_m2 > 0)


def _may_overprice(ledger: Ledger) -> bool:
    """Whether the solver's value for a mix of schedules can be above what the mix really costs."""
    settings = ledger.settings
    return bool(
        has_loose_terms(settings["grid"])
        or settings["goal"]["minimise"] == "transformer"
        or settings["comfort"]["penalty_per_k_h_m2"]
        or settings["units"]["pv"]["tiers"]
        or any(fuel["standing_charge"] for fuel in _fuel_tables(ledger).values())
    )


def _with_totex(amounts: xr.DataArray) -> dict[str, xr.DataArray]:
    by_name = {name: amounts.sel(account=name, drop=True) for name in amounts["account"].values}
    return by_name | {"totex": by_name["capex"] + by_name["opex"]}


def _units(ledger: Ledger) -> Iterator[Entry]:
    for name, unit, size in each_unit(ledger):
        installed, new = ledger[f"{name}_installed"], size - existing_size(ledger, name, unit)
        price, rest = unit["fixed_cost"] * installed, new
        curve = unit["cost_curve"] or [(1, unit["variable_cost"])]
        # A result of release 1 has no such factor.
        dearer = unit.get("facade_cost_factor", 1) - 1
        if unit["kind"] == "PV" and (unit["facade_cost_curve"] or dearer):
            strip_kwp, owners = _on_facades(ledger, name), ledger["surface_building"]
            facade_kwp = ledger.sum_to(strip_kwp, owners, "building")
            if own := unit["facade_cost_curve"]:
                rest = new - facade_kwp
                if unit.get("facade_curve_per") == "surface":
                    price = price + ledger.sum_to(_along(own, strip_kwp), owners, "building")
                else:
                    price = price + _along(own, facade_kwp)
            else:
                beyond = _along(curve, facade_kwp + curve[-1][0]) - curve[-1][1]
                price = price + dearer * beyond
        price = price + _along(curve, rest)
        if unit.get("power_cost") and f"{name}_new_power_kw" in ledger.design:
            old_kw = unit["c_rate"] * (size - new)
            price = price + unit["power_cost"] * (ledger[f"{name}_power_kw"] - old_kw)
        by_areas = unit["kind"] == "Renovation" and unit["heat_loss_w_m2k"] == "measures"
        if by_areas and not (unit["variable_cost"] or unit["cost_curve"]):
            for part in set(unit["measures"]):
                price = price + installed * ledger[f"renovation_{part}_m2"] * unit[part]["cost"]
        economics = ledger.settings["economics"]
        put_off = ledger.get(f"{name}_years_left", 0 * new).fillna(0)
        put_off = put_off.where(rule(ledger, unit, "existing_size") == 0, 0)
        put_off = put_off.clip(max=economics["horizon_years"])
        paid = 1 - _annuity(economics) * _present_years(economics["interest_rate"], put_off)
        yield "capex", name, price * annual_share(economics, unit) * paid
        made = 1 - put_off / economics["horizon_years"]
        yield "opex", name, price * unit["maintenance_share"]
        for part, amount in (("fixed", installed), ("variable", new)):
            impacts = unit[f"{part}_impacts"] | {"gwp": unit[f"{part}_carbon_kg"]}
            for account, impact in impacts.items():
                yield account, name, amount * impact * made / unit["life_years"]
        if unit["kind"] == "PV" and (facade_kg := unit.get("facade_carbon_kg")) is not None:
            kwp = ledger.sum_to(_on_facades(ledger, name), ledger["surface_building"], "building")
            yield "gwp", name, kwp * (facade_kg - unit["variable_carbon_kg"]) / unit["life_years"]


def _on_facades(ledger: Ledger, name: str) -> xr.DataArray:
    if not ledger.design.sizes["option"]:
        return 0.0 * ledger["surface_usable_m2"]
    kind = ledger.design["surface_kind"].sel(surface=ledger["option_surface"]).values
    kwp = ledger[f"{name}_option_kwp"] * (kind == "facade")
    return ledger.sum_to(kwp, ledger["option_surface"], "surface")


def _along(points: list[tuple[float, float]], size: xr.DataArray) -> xr.DataArray:
    sizes, prices = np.array([(0, 0), *points], dtype=float).T
    beyond = (size - sizes[-1]).clip(min=0) * (prices[-1] - prices[-2]) / (sizes[-1] - sizes[-2])
    return beyond + np.interp(size, sizes, prices)


def _tiers(ledger: Ledger) -> Iterator[Entry]:
    for name, unit, size in each_unit(ledger):
        if unit["kind"] == "PV" and (tiers := unit["tiers"]):
            chosen = ledger[f"{name}_tier_chosen"].values
            ledger.equal(f"{name} tiers of a building", size.copy(data=chosen.sum(axis=1)), 1.0)
            table = pd.DataFrame(tiers).astype(float)
            table["start"] = table["up_to_kwp"].shift(fill_value=0.0)
            own = {k: size.copy(data=v.to_numpy()[chosen.argmax(axis=1)]) for k, v in table.items()}
            ledger.at_most(f"start of the {name} tier", own["start"], size)
            ledger.at_most(f"{name} against its tier", size, own["up_to_kwp"].fillna(np.inf))
            granted = (size - rule(ledger, unit, "existing_size")) * own["subsidy_per_kwp"]
            yield "capex", "subsidy", -granted * _annuity(ledger.settings["economics"])
            if tiers[0]["sell"] is not None:
                rise, sell_rise = escalations(ledger)
                paid = np.minimum(sell_rise * own["sell"], rise * ledger["buy"])
                extra = ledger.yearly(ledger["sold_kw"] * (paid - sell_rise * ledger["sell"]))
                yield "opex", "feed_in", -extra


def _annuity(economics: dict[str, Any]) -> float:
    rate, years = economics["interest_rate"], economics["horizon_years"]
    return float(rate * (1 + rate) ** years / ((1 + rate) ** years - 1) if rate else 1 / years)


def _present_years(rate: float, years: xr.DataArray) -> xr.DataArray:
    """What a payment of 1 in each of the first years is worth today."""
    return (1 - (1 + rate) ** -years) / rate if rate else years


def annual_share(economics: dict[str, Any], unit: dict[str, Any]) -> float:
    rate, years, life = economics["interest_rate"], economics["horizon_years"], unit["life_years"]
    purchases = math.ceil(years / life - 1e-12)
    present = unit["bare_module_factor"] * (1 - unit.get("subsidy_share", 0)) + sum(
        (1 + rate) ** (-n * life) for n in range(1, purchases)
    )
    if economics["salvage"]:
        present -= (purchases - years / life) / (1 + rate) ** years
    return float(_annuity(economics) * present)


def _fuels(ledger: Ledger) -> Iterator[Entry]:
    for name, fuel in _fuel_tables(ledger).items():
        rates = dict(fuel["impacts"])
        for account, key in (("opex", "price"), ("gwp", "carbon_kg_kwh")):
            is_number = isinstance(fuel[key], float | int)
            rates[account] = fuel[key] if is_number else ledger[f"fuel_{name}_{key}"]
        rise = levelised(ledger, fuel.get("escalation"))
        rates["opex"] = rise * rates["opex"]
        for node in ("building", "transformer", "plant"):
            drawn = ledger.flows("draws", name, node)
            if drawn or ledger.flows("supplies", name, node):
                kw = ledger.total("draws", name, node) - ledger.total("supplies", name, node)
                for account, rate in rates.items():
                    yield account, name, ledger.yearly(kw * rate)
            if drawn and fuel["standing_charge"]:
                burners = sum(_stands(ledger, kw.attrs.get("of_unit"), node) for kw in drawn)
                yield "opex", name, xr.DataArray(burners > 0) * rise * fuel["standing_charge"]


def _fuel_tables(ledger: Ledger) -> dict[str, dict[str, Any]]:
    gas, categories = ledger.settings["gas"], ledger.settings["impacts"]["categories"]
    impacts = {name: own["gas"] for name, own in categories.items()} | gas["impacts"]
    fuels = {"gas": gas | {"impacts": impacts}, **ledger.settings["carriers"]}
    bought = (ledger.settings.get("heat_network") or {}).get("bought_heat")
    return fuels | ({"bought_heat": bought} if bought else {})


def _stands(ledger: Ledger, name: str | None, node: str) -> xr.DataArray:
    if name is None or f"{name}_installed" not in ledger.design:
        return xr.ones_like(ledger[node], dtype=bool)
    return stands(ledger, name, ledger.settings["units"][name])


def _comfort(ledger: Ledger) -> Iterator[Entry]:
    settings = ledger.settings
    if penalty := settings["comfort"]["penalty_per_k_h_m2"]:
        cold_k = (settings["comfort"]["setpoint_c"] - ledger["indoor_c"]).clip(min=0).fillna(0)
        yield "opex", "comfort", ledger.yearly(cold_k) * ledger["floor_area_m2"] * penalty


def _impacts(ledger: Ledger) -> Iterator[Entry]:
    settings = ledger.settings
    factors = {"gwp": ledger["carbon_kg_kwh"]}
    for name in settings["impacts"]["categories"]:
        factors[name] = ledger[f"grid_impact_{name}"]
    drawn_kw, given_kw = at_transformer(ledger)
    counted = [ledger["net_import_kw"], drawn_kw - given_kw]
    if not settings["grid"]["export_credit"]:
        counted = [bought_kw for bought_kw, _ in meters(ledger)]
    for account, of_grid in factors.items():
        for kw in counted:
            yield account, "electricity", ledger.yearly(kw * of_grid)


def _score(ledger: Ledger, entries: list[Entry]) -> Iterator[Entry]:
    impacts = ledger.settings["impacts"]
    carbon = {"normalisation": impacts["gwp_normalisation"], "weight": impacts["gwp_weight"]}
    weighed = impacts["categories"] | ({"gwp": carbon} if carbon["normalisation"] else {})
    for account, item, amount in entries:
        if own := weighed.get(account):
            yield "score", item, amount / own["normalisation"] * own["weight"]


def _on_request(ledger: Ledger) -> Iterator[Entry]:
    kept = set(ledger["account"].values)
    if "pv" in kept and "pv_size_kwp" in ledger.design:
        yield "pv", "pv", ledger["pv_size_kwp"]
    if "exchange" in kept:
        yield "exchange", "electricity", ledger.yearly(ledger["import_kw"] + ledger["export_kw"])


def _ramp_std_kw_h(ledger: Ledger) -> float:
    net_kw = (ledger["import_kw"] - ledger["export_kw"]).sum("transformer").values
    ramps = np.diff(net_kw, axis=1, prepend=net_kw[:, -1:]) / ledger.step_h
    return math.sqrt(np.average((ramps**2).mean(axis=1), weights=ledger["weight"].values))
