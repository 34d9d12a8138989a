"""Charges on each meter's highest import in a month and in the year."""

import numpy as np
import pandas as pd
import xarray as xr

from bes.model.district_model import DistrictModel
from bes.tariffs import Grid

_MONTHS = pd.Index(range(1, 13), name="month")
_DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def add_demand_charges(model: DistrictModel, grid: Grid) -> None:
    for meter in model.meters:
        owner = "building" if meter.name == "building" else "transformer"
        if grid.demand_charge_per_kw_year:
            peak_kw = model.add_variable(f"{meter.name}_yearly_peak_kw", (owner,))
            model.require(f"{meter.name}_yearly_peak", meter.bought_kw - peak_kw <= 0)
            model.charge("opex", "demand_charge", peak_kw * grid.demand_charge_per_kw_year)
        if grid.demand_charge_per_kw_month:
            peak_kw = model.add_variable(f"{meter.name}_monthly_peak_kw", (owner, _MONTHS))
            model.require(
                f"{meter.name}_monthly_peak",
                meter.bought_kw - peak_kw <= 0,
                where=_occurs_in_month(model.inputs),
            )
            charge = peak_kw.sum("month") * grid.demand_charge_per_kw_month
            model.charge("opex", "demand_charge", charge)


def _occurs_in_month(inputs: xr.Dataset) -> xr.DataArray:
    """Whether a step happens in a month. A typical day happens on every day that it stands for."""
    month = xr.DataArray(_MONTHS.values, {"month": _MONTHS.values}, "month")
    if "period_of_day" in inputs:
        month_of_day = inputs["day"].copy(data=np.repeat(_MONTHS, _DAYS_IN_MONTH)[inputs["day"]])
        stands_for = inputs["period_of_day"] == inputs["period"]
        return (stands_for & (month_of_day == month)).any("day") & (inputs["step"] >= 0)
    minutes = (inputs["step"] * inputs["step_h"] * 60).round().astype(int)
    return (inputs["period_start"] + minutes * np.timedelta64(1, "m")).dt.month == month
