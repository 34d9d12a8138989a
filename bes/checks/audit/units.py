"""Each unit against its sizing rules and its physics, and the surfaces that they share."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from bes.checks.audit.ledger import Ledger
from bes.checks.audit.physics import PHYSICS, Table


def each_unit(ledger: Ledger) -> Iterator[tuple[str, Table, xr.DataArray]]:
    """The name, parameters and size of each unit in the design."""
    for key, size in ledger.design.variables.items():
        if name := size.attrs.get("size_of"):
            yield name, ledger.settings["units"][name], ledger[key]


def rule(ledger: Ledger, unit: Table, key: str) -> xr.DataArray:
    """A sizing key for each building, or each transformer."""
    owners = _owners(ledger, unit)
    values = [unit["buildings"].get(owner, unit)[key] for owner in owners.values]
    return owners.copy(data=np.array(values, dtype=str if key == "install" else float))


def install_rule(ledger: Ledger, name: str, unit: Table) -> xr.DataArray:
    """The study's `install`, but "never" where the site or the building rules the unit out."""
    install = rule(ledger, unit, "install")
    has_it = ledger.get(f"{name}_years_left", xr.DataArray(np.nan)).notnull()
    barred = xr.DataArray(False)
    if unit.get("boreholes") and "ground_source" in ledger.design:
        barred = ~ledger["ground_source"].astype(bool)
    elif unit["kind"] == "Substation" or unit.get("on_network"):
        barred = ~ledger.get("network_may_connect", barred).astype(bool)
    elif unit["kind"] == "Radiators":
        old = ledger.before_renovation
        are_there = old.get("space_heater_years_left", xr.DataArray(np.nan)).isnull()
        barred = are_there & (old["design_supply_c"] < unit["supply_c"] + 3)
        barred = barred | (old["design_heat_kw"] == 0)
    barred = barred & ~((install == "always") & _owners(ledger, unit).isin(list(unit["buildings"])))
    return install.where(~barred & ((install != "existing") | has_it), "never")


def existing_size(ledger: Ledger, name: str, unit: Table) -> xr.DataArray:
    """What was there and has been kept."""
    return rule(ledger, unit, "existing_size") * ledger.get(f"{name}_kept", 1.0)


def stands(ledger: Ledger, name: str, unit: Table) -> xr.DataArray:
    return (ledger[f"{name}_installed"] > 0.5) | (existing_size(ledger, name, unit) > 0)


def most_size(ledger: Ledger, name: str, unit: Table) -> xr.DataArray:
    """What the study lets existing and new add up to; infinite if it sets no bound."""
    owners = _owners(ledger, unit)
    listed = [unit["buildings"].get(owner, unit)["standard_sizes"] for owner in owners.values]
    most = rule(ledger, unit, "size").fillna(rule(ledger, unit, "max_size"))
    most = most.fillna(owners.copy(data=[max(own, default=np.inf) for own in listed]))
    most = most.where(install_rule(ledger, name, unit) != "never", 0.0)
    return most + rule(ledger, unit, "existing_size")


def _owners(ledger: Ledger, unit: Table) -> xr.DataArray:
    return ledger[unit["owner"]]


def users_own(ledger: Ledger) -> list[str]:
    """The units whose physics the audit does not know."""
    return [name for name, unit in ledger.settings["units"].items() if unit["kind"] not in PHYSICS]


def check_units(ledger: Ledger) -> None:
    """A user's own technology is checked for its size, its CAPEX and its part in the balances."""
    for name, unit, size in each_unit(ledger):
        _check_size(ledger, name, unit, size)
        if physics := PHYSICS.get(unit["kind"]):
            physics(ledger, name, unit, size)
    if taken_m2 := ledger.with_role("area"):
        ledger.at_most("area of the surfaces", sum(taken_m2), ledger["surface_usable_m2"])


def _check_size(ledger: Ledger, name: str, unit: Table, size: xr.DataArray) -> None:
    installed, new = ledger[f"{name}_installed"], size - existing_size(ledger, name, unit)
    install, only = install_rule(ledger, name, unit), rule(ledger, unit, "size")
    ledger.equal(f"{name} half installed", installed * (1 - installed), 0.0)
    ledger.equal(f"{name} size without installing", new, 0.0, installed < 0.5)
    ledger.equal(f"{name} installed against the study", installed, 0.0, install == "never")
    ledger.equal(f"{name} left out against the study", installed, 1.0, install == "always")
    ledger.equal(f"{name} size", new, only * installed, only.notnull())
    ledger.at_most(f"{name} min_size", rule(ledger, unit, "min_size") * installed, new)
    ledger.at_most(f"{name} max_size", new, rule(ledger, unit, "max_size").fillna(np.inf))
    rules = [unit["buildings"].get(owner, unit) for owner in _owners(ledger, unit).values]
    nearest = [
        min(own["standard_sizes"], key=lambda standard: abs(standard - bought), default=bought)
        for own, bought in zip(rules, new.values, strict=True)
    ]
    ledger.equal(
        f"{name} standard size", new, new.copy(data=nearest), (installed > 0.5) & only.isnull()
    )
    if unit["district_size"] is not None and ledger["boundary"] != "open":
        ledger.equal(f"{name} district_size", size.sum(), unit["district_size"])
