"""The bill for electricity, from the meters' flows and the terms of their tariffs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bes.checks.audit.ledger import Entry, Ledger

Table = dict[str, Any]


def levelised(ledger: Ledger, rise: float | None) -> float:
    """The level price, over today's, that is worth as much as one that rises each year."""
    economics = ledger.settings["economics"]
    years = np.arange(1, economics["horizon_years"] + 1)
    worth = (1 + economics["interest_rate"]) ** -years.astype(float)
    return float(np.average((1 + (rise or 0.0)) ** years, weights=worth))


def escalations(ledger: Ledger) -> tuple[float, float]:
    """Of what is bought, and of what is sold."""
    rise, sell_rise = (ledger.settings["grid"].get(f"{way}escalation") for way in ("", "sell_"))
    return levelised(ledger, rise), levelised(ledger, rise if sell_rise is None else sell_rise)


def meters(ledger: Ledger) -> list[tuple[xr.DataArray, xr.DataArray]]:
    """What is bought and what is sold. A unit at the transformer may have a meter of its own."""
    if ledger.settings["grid"]["metering"] == "transformer":
        return [(ledger["import_kw"], ledger["export_kw"])]
    return [(ledger["bought_kw"], ledger["sold_kw"]), at_transformer(ledger)]


def at_transformer(ledger: Ledger) -> tuple[xr.DataArray, xr.DataArray]:
    drawn, given = (
        ledger.total(role, "electricity", "transformer") for role in ("draws", "supplies")
    )
    return drawn, given


def has_loose_terms(grid: Table) -> bool:
    """Whether a tariff has a term that the solver can overprice in a mix of schedules."""
    keys = ("demand_charge_per_kw_year", "demand_charge_per_kw_month", "demand_charges", "blocks")
    tariffs = (grid, *grid.get("tariffs", {}).values())
    return any(tariff.get(key) for tariff in tariffs for key in (*keys, "net_metering"))


def electricity_bills(ledger: Ledger) -> Iterator[Entry]:
    grid = ledger.settings["grid"]
    for place, (bought_kw, sold_kw) in enumerate(meters(ledger)):
        own = grid.get("tariffs", {}) if "building" in bought_kw.dims else {}
        for name, stated in {"": {}, **own}.items():
            tariff = grid | {key: term for key, term in stated.items() if term is not None}
            if place:
                tariff |= {"fixed_charge_per_year": 0, "blocks": [], "net_metering": False}
            applies = ledger["building_tariff"] == name if own else True
            for item, amount in _bill(
                ledger, name and f"tariff_{name}_", tariff, bought_kw, sold_kw
            ):
                yield "opex", item, amount * applies


def _bill(
    ledger: Ledger, prefix: str, tariff: Table, bought_kw: xr.DataArray, sold_kw: xr.DataArray
) -> Iterator[tuple[str, xr.DataArray]]:
    rise, sell_rise = escalations(ledger)
    buy, sell = rise * ledger[f"{prefix}buy"], sell_rise * ledger[f"{prefix}sell"]
    paid = ledger.yearly(bought_kw * buy)
    yield "electricity", paid
    yield "feed_in", -ledger.yearly(sold_kw * sell)
    if tariff.get("net_metering"):
        bought, sold = (ledger.yearly(kw * (buy - sell)) for kw in (bought_kw, sold_kw))
        yield "feed_in", -sold.clip(max=bought)
    if price := tariff.get("fixed_charge_per_year"):
        yield "fixed_charge", xr.full_like(paid, rise * price)

    if price := tariff["demand_charge_per_kw_year"]:
        yield "demand_charge", rise * price * bought_kw.max(("period", "step"))
    if price := tariff["demand_charge_per_kw_month"]:
        peaks_kw = _by_month(ledger, bought_kw).max().sum()
        yield "demand_charge", paid.copy(data=rise * price * peaks_kw.to_numpy())
    for number, charge in enumerate(tariff.get("demand_charges", [])):
        window = ledger.design["in_window"].sel(window=f"{prefix}window_{number}").values.ravel()
        peaks = _by_month(ledger, bought_kw, window).max().reindex(charge["months"], fill_value=0)
        over_kw = (peaks[~peaks.index.duplicated()] - charge["above_kw"]).clip(lower=0)
        amount = charge["per_kw_month"] * over_kw.sum() + charge["per_kw_year"] * over_kw.max()
        yield "demand_charge", paid.copy(data=rise * amount.to_numpy())

    for block in tariff.get("blocks", []):
        kw = bought_kw - sold_kw if tariff["net_metering"] else bought_kw
        if "period_of_day" not in ledger.design:
            kw = kw * ledger["weight"]
        kwh = (
            _by_month(ledger, kw * ledger.step_h).sum().reindex(set(block["months"]), fill_value=0)
        )
        kwh = kwh.sum().to_frame().T if block["yearly"] else kwh
        beyond_kwh = (kwh - block["above_kwh"]).clip(lower=0).sum().to_numpy()
        yield "block_rates", paid.copy(data=rise * block["extra_per_kwh"] * beyond_kwh)


def _by_month(ledger: Ledger, kw: xr.DataArray, counts: np.ndarray | float = 1.0) -> Any:
    """Every step of the year as a row, grouped by month. Each day runs as its typical day does."""
    if "period_of_day" in ledger.design:
        values = kw.values[:, ledger["period_of_day"].values]
        days = pd.date_range("2001-01-01", periods=values.shape[1], freq="D")
        times = days.repeat(values.shape[2])
    else:
        passed = pd.to_timedelta(ledger["step"].values * ledger.step_h, unit="h").round("min")
        values = kw.values
        times = pd.DatetimeIndex((ledger["period_start"].values[:, None] + passed.values).ravel())
    return pd.DataFrame((values.reshape(len(kw), -1) * counts).T).groupby(times.month)
