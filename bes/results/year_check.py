"""The full year beside its estimate, and the steps in which a design fails."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bes.results.indicators import summarise
from bes.results.series import district_sum, settings_of, step_times
from districts.findings import Note, counted, name_some

NOTICED_KW = 1e-4
"""Less than this is the solver's rounding."""

_MONTHS = {"winter": (12, 1, 2), "spring": (3, 4, 5), "summer": (6, 7, 8), "autumn": (9, 10, 11)}
_YEARLY = ("capex", "opex", "totex", "gwp_kg")
_SEASONAL = (
    "pv_kwh",
    "curtailed_kwh",
    "import_kwh",
    "export_kwh",
    "gas_kwh",
    "space_heat_kwh",
    "self_consumption",
    "self_sufficiency",
)


def shortfalls(operation: xr.Dataset) -> dict[str, xr.DataArray]:
    """Unmet heat and overload, by place and step, under the name of their kind."""
    return {
        str(name).removesuffix("_kw"): kw
        for name, kw in operation.items()
        if str(name).startswith("unmet_") or str(name).endswith("overload_kw")
    }


def breaches(operation: xr.Dataset) -> pd.DataFrame:
    """One row for each step and place with unmet heat or overload."""
    times, parts = step_times(operation).values, []
    for kind, kw in shortfalls(operation).items():
        owner, period, step = np.nonzero(kw.values > NOTICED_KW)
        columns = {
            "time": times[period, step],
            "kind": kind,
            "where": kw[kw.dims[0]].values[owner],
            "excess_kw": kw.values[owner, period, step],
        }
        parts.append(pd.DataFrame(columns))
    table = pd.concat([part for part in parts if len(part)] or parts[:1])
    return table.sort_values("time", kind="stable").reset_index(drop=True)


def summarise_year(year: xr.Dataset) -> dict[str, Any]:
    """The year's figures, and how far it is from holding."""
    table, step_h = breaches(year), float(year["step_h"])
    is_unmet = table["kind"].astype(str).str.startswith("unmet")
    overload, unmet = table[~is_unmet], table[is_unmet]
    broken = json.loads(year.attrs["broken_limits"])
    return summarise(year) | {
        "holds": table.empty and not broken,
        "rounds": int(year.attrs.get("rounds", 0)),
        "unmet_heat_kwh": float(unmet["excess_kw"].sum()) * step_h,
        "unmet_heat_hours": unmet["time"].nunique() * step_h,
        "overload_hours": overload["time"].nunique() * step_h,
        "peak_overload_kw": float(max(overload["excess_kw"], default=0.0)),
        "broken_limits": broken,
    }


def name_time(time: pd.Timestamp) -> str:
    return f"{time.day} {time:%B at %H:%M}"


def describe_breaches(year: xr.Dataset) -> Iterator[str]:
    """For each kind of breach: how long, where, and its worst step."""
    for kind, rows in breaches(year).groupby("kind"):
        worst = rows.loc[rows["excess_kw"].idxmax()]
        hours = counted(rows["time"].nunique() * float(year["step_h"]), "hour")
        yield (
            f"{str(kind).replace('_', ' ')} in {hours}, at {name_some(rows['where'].unique())}. "
            f"The worst is {worst['excess_kw']:.3g} kW on {name_time(worst['time'])}."
        )


def year_warnings(year: xr.Dataset) -> Iterator[Note]:
    for breach in describe_breaches(year):
        yield Note("warning", "full year", f"{breach} See breaches.csv.")
    for limit, excess in json.loads(year.attrs["broken_limits"]).items():
        yield Note("warning", "full year", f"{limit} is passed by {excess:,.6g}.")


def seasons(design: xr.Dataset, year: xr.Dataset) -> pd.DataFrame:
    """Each figure on the typical days and in the full year, for the year and for each season."""
    month = step_times(year).dt.month
    months = dict[str, tuple[int, ...]](_MONTHS)
    mean_c = {name: year["outdoor_c"].where(month.isin(own)).mean() for name, own in months.items()}
    if mean_c["summer"] < mean_c["winter"]:
        months = {name: tuple((m + 5) % 12 + 1 for m in own) for name, own in months.items()}

    columns: dict[str, dict[tuple[str, str], float | None]] = {"typical_days": {}, "full_year": {}}
    for season, own in {"year": tuple(range(1, 13)), **months}.items():
        weight = estimated = month.isin(own).astype(float)
        if "period_of_day" in design:
            in_season = weight.values.reshape(design.sizes["day"], -1)[:, 0]
            days = np.bincount(design["period_of_day"].values, in_season, design.sizes["period"])
            estimated = design["weight"].copy(data=days)
        parts = design.assign(weight=estimated), year.assign(weight=weight)
        for column, part in zip(columns.values(), parts, strict=True):
            column |= {(season, key): value for key, value in _figures(part, season == "year")}
    return pd.DataFrame(
        {name: list(column.values()) for name, column in columns.items()},
        pd.MultiIndex.from_tuples(list(columns["full_year"]), names=["season", "figure"]),
        dtype=float,
    )


def _figures(part: xr.Dataset, whole_year: bool) -> Iterator[tuple[str, float | None]]:
    """Investment and demand charges belong to no season, so a season has the cost of its energy."""
    summary, gas = summarise(part), settings_of(part)["gas"]
    if whole_year:
        yield from ((key, summary[key]) for key in _YEARLY)

    bought, sold = ("bought_kw", "sold_kw") if "bought_kw" in part else ("import_kw", "export_kw")
    cost = district_sum(part, part[bought] * part["buy"] - part[sold] * part["sell"])
    credited_kw = part[sold] * settings_of(part)["grid"]["export_credit"]
    carbon_kg = district_sum(part, (part[bought] - credited_kw) * part["carbon_kg_kwh"])
    yield "energy_cost", cost + summary["gas_kwh"] * gas["price"]
    yield "energy_gwp_kg", carbon_kg + summary["gas_kwh"] * gas["carbon_kg_kwh"]
    yield from ((key, summary[key]) for key in _SEASONAL)
    for way in ("import", "export"):
        yield f"peak_{way}_kw", float(part[f"{way}_kw"].where(part["weight"] > 0).max())
