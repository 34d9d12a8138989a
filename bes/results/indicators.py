"""The figures of a design, for the district and for each building."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

_TIME = ("period", "step")
_AT_BOUND = 1 - 1e-6
_SUMMARY_KEYS = {
    "capex": "capex",
    "opex": "opex",
    "totex": "totex",
    "gwp": "gwp_kg",
    "pv": "pv_kwp",
    "exchange": "exchange_kwh",
    "ramp": "ramp_std_kw_h",
}


def summary_key(account: str) -> str:
    """The key of the summary that holds an account's total."""
    return _SUMMARY_KEYS.get(account, f"impact_{account}")


def yearly_kwh(design: xr.Dataset, kw: xr.DataArray) -> xr.DataArray:
    return (kw * design["weight"]).sum(_TIME) * float(design["step_h"])


def flows(design: xr.Dataset, role: str, carrier: str) -> dict[str, xr.DataArray]:
    """The flows that have a role, `supplies` or `draws`, in a carrier's balance."""
    return {str(name): kw for name, kw in design.items() if kw.attrs.get(role) == carrier}


def account_totals(design: xr.Dataset) -> dict[str, float]:
    by_item = design["building_accounts"].sum("building") + design["shared_accounts"]
    totals = by_item.sum("item").to_series().to_dict()
    return totals | {"totex": totals["capex"] + totals["opex"]}


def summarise(design: xr.Dataset) -> dict[str, Any]:
    """The district's yearly figures. A ratio of nothing to nothing is None."""

    def kwh(*series: xr.DataArray) -> float:
        return sum((float(yearly_kwh(design, kw).sum()) for kw in series), 0.0)

    def size(name: str) -> float:
        return float(design[name].sum()) if name in design else 0.0

    totals = account_totals(design)
    pv = kwh(design["pv_kw"]) if "pv_kw" in design else 0.0
    imported, exported = kwh(design["import_kw"]), kwh(design["export_kw"])
    used = max(pv - exported, 0.0)
    return {
        "buildings": design.sizes["building"],
        "floor_area_m2": float(design["floor_area_m2"].sum()),
        "capex": totals["capex"],
        "opex": totals["opex"],
        "totex": totals["totex"],
        "gwp_kg": totals["gwp"],
        "pv_kwp": size("pv_size_kwp"),
        "battery_kwh": size("battery_size_kwh"),
        "pv_kwh": pv,
        "curtailed_kwh": max(kwh(pv_available_kw(design)) - pv, 0.0),
        "import_kwh": imported,
        "export_kwh": exported,
        "gas_kwh": kwh(*flows(design, "draws", "gas").values()),
        "space_heat_kwh": kwh(design["space_heat_kw"]),
        "hot_water_kwh": kwh(design["hot_water_demand_kw"]),
        "electricity_demand_kwh": kwh(design["electricity_demand_kw"]),
        "peak_import_kw": float(design["import_kw"].max()),
        "peak_export_kw": float(design["export_kw"].max()),
        "self_consumption": _ratio(used, pv),
        "self_sufficiency": _ratio(used, used + imported),
        "pv_penetration": _ratio(pv, pv - exported + imported),
    }


def pv_available_kw(design: xr.Dataset) -> xr.DataArray:
    """What each building's PV could give, before any is curtailed."""
    available = xr.zeros_like(design["electricity_demand_kw"], dtype=float)
    if "pv_option_kwp" in design:
        owner = design.indexes["building"].get_indexer(design["option_building"].values)
        by_option = design["pv_option_kwp"] * design["option_yield_kw_kwp"]
        np.add.at(available.values, owner, by_option.values)
    return available


def building_figures(design: xr.Dataset) -> pd.DataFrame:
    """Each building's sizes, yearly energy and accounts."""

    def kwh(*series: xr.DataArray) -> xr.DataArray:
        return sum(
            (yearly_kwh(design, kw) for kw in series), xr.zeros_like(design["floor_area_m2"])
        )

    net_kw = design["net_import_kw"]
    own = design["building_accounts"].sum("item")
    capex = own.sel(account="capex")
    opex = own.sel(account="opex") + _share_of_bill(design)
    sizes = {
        str(name).replace("_size_", "_"): size
        for name, size in design.items()
        if "size_of" in size.attrs and size.dims == ("building",)
    }
    columns = sizes | {
        "capex": capex,
        "opex": opex,
        "totex": capex + opex,
        "gwp_kg": own.sel(account="gwp"),
        "electricity_demand_kwh": kwh(design["electricity_demand_kw"]),
        "space_heat_kwh": kwh(design["space_heat_kw"]),
        "hot_water_kwh": kwh(design["hot_water_demand_kw"]),
        "gas_kwh": kwh(*flows(design, "draws", "gas").values()),
        "pv_kwh": kwh(design["pv_kw"]) if "pv_kw" in design else kwh(),
        "import_kwh": kwh(net_kw.clip(min=0)),
        "export_kwh": kwh((-net_kw).clip(min=0)),
        "peak_import_kw": net_kw.max(_TIME).clip(min=0),
        "peak_export_kw": (-net_kw).max(_TIME).clip(min=0),
    }
    table = pd.DataFrame({k: v.values for k, v in columns.items()}, design.indexes["building"])
    return table.assign(**{key: 0.0 for key in ("pv_kwp", "battery_kwh") if key not in table})


def transformer_figures(design: xr.Dataset) -> pd.DataFrame:
    columns = {
        "buildings": (design["building_transformer"] == design["transformer"]).sum("building"),
        "import_kwh": yearly_kwh(design, design["import_kw"]),
        "export_kwh": yearly_kwh(design, design["export_kw"]),
        "peak_import_kw": design["import_kw"].max(_TIME),
        "peak_export_kw": design["export_kw"].max(_TIME),
    }
    return pd.DataFrame({k: v.values for k, v in columns.items()}, design.indexes["transformer"])


def sizes_at_derived_max(design: xr.Dataset) -> dict[str, list[str]]:
    """For each unit, the buildings in which only the model's own bound stopped it."""
    found = {}
    for size in design.values():
        bound = f"{size.attrs.get('size_of')}_derived_max"
        if bound in design and (binds := size >= _AT_BOUND * design[bound]).any():
            found[size.attrs["size_of"]] = design["building"].values[binds.values].tolist()
    return found


def _share_of_bill(design: xr.Dataset) -> xr.DataArray | float:
    """Share a transformer's energy bill out: each net import at the price that it trades at then."""
    if "bought_kw" in design:
        return 0.0
    exports = design["export_kw"].sel(transformer=design["building_transformer"]) > 0
    return yearly_kwh(
        design, design["net_import_kw"] * xr.where(exports, design["sell"], design["buy"])
    )


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 1e-6 and math.isfinite(whole) else None
