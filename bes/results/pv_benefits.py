"""What PV and batteries earn, abate, and do to the grid, against the same consumption without."""

import numpy as np
import xarray as xr

from bes.model.views import (
    billing_of,
    by_item,
    consumption_kw,
    district_sum,
    electricity_stores,
    metered_kw,
    pv_kw,
    ratio,
    settings_of,
    yearly_kwh,
)


def pv_benefits(design: xr.Dataset) -> dict[str, float | None]:
    items = by_item(design).transpose("account", "item").to_pandas()

    def amount(account: str, *names: str) -> float:
        return float(items.loc[account, items.columns.isin(names)].sum())

    settings, carbon = settings_of(design), design["carbon_kg_kwh"]
    consumed_kw, (bought_kw, sold_kw) = consumption_kw(design), metered_kw(design)
    used_kw = consumed_kw.sum("building")
    sold_kg = district_sum(design, sold_kw * carbon)
    credited_kg = sold_kg if settings["grid"]["export_credit"] else 0.0
    avoided_kg = district_sum(design, pv_kw(design) * carbon) - sold_kg + credited_kg
    made_kg = amount("gwp", "pv") * settings["units"]["pv"]["life_years"]
    buy, _ = billing_of(design).prices("building")
    bill = amount("opex", "electricity", "feed_in")

    exchanged = district_sum(design, design["import_kw"] + design["export_kw"])
    ramp = _ramp_std(design, (design["import_kw"] - design["export_kw"]).sum("transformer"))
    return {
        "horizontal_yield_error": _horizontal_error(design),
        "pv_cost": amount("capex", "pv", "subsidy") + amount("opex", "pv"),
        "annual_revenue": district_sum(design, consumed_kw * buy) - bill,
        "abated_self_consumed_kg": district_sum(design, (used_kw - bought_kw) * carbon),
        "abated_exported_kg": credited_kg,
        "abated_embodied_kg": 0.0 - amount("gwp", "pv", *electricity_stores(design)),
        "carbon_payback_years": ratio(made_kg, avoided_kg),
        "exchange_kwh": exchanged,
        "exchange_ratio": ratio(exchanged, district_sum(design, used_kw)),
        "ramp_std_kw_h": ramp,
        "ramp_ratio": ratio(ramp, _ramp_std(design, used_kw)),
    }


def _horizontal_error(design: xr.Dataset) -> float | None:
    """The share by which the roofs' kWp would yield too much, if taken as level and unshaded."""
    if "horizontal_yield_kwh_kwp" not in design or "pv_option_kwp" not in design:
        return None
    on_roof = design["surface_kind"].sel(surface=design["option_surface"]).values == "roof"
    kwp = design["pv_option_kwp"] * on_roof
    true_kwh = float((kwp * yearly_kwh(design, design["option_yield_kw_kwp"])).sum())
    return ratio(float(kwp.sum() * design["horizontal_yield_kwh_kwp"]) - true_kwh, true_kwh)


def _ramp_std(design: xr.Dataset, kw: xr.DataArray) -> float:
    """Each period's first step follows its last, so the mean ramp is zero."""
    by_period = kw.transpose("period", "step").values
    ramp = (by_period - np.roll(by_period, 1, axis=1)) / float(design["step_h"])
    return float(np.sqrt(np.average((ramp**2).mean(axis=1), weights=design["weight"].values)))
