"""The study's `[grid]` table, and its prices and carbon factor for every hour."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Discriminator, Field, Tag

from districts.findings import Findings
from districts.section import Section
from districts.series import SeriesFile, read_series
from districts.weather import Weather

_Hour = Annotated[int, Field(ge=0, le=24)]


class TariffPeriod(Section):
    """A value that holds at certain times of the local clock."""

    value: float
    """Per kWh."""
    hours: tuple[_Hour, _Hour] = (0, 24)
    """From and until: [7, 22] is 07:00 to 22:00, and [22, 6] runs over midnight."""
    days: Literal["all", "weekdays", "weekends"] = "all"
    """Weekends are Saturday and Sunday."""
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = tuple(range(1, 13))
    """1 is January."""

    def covers(self, clock: pd.DatetimeIndex) -> NDArray[np.bool_]:
        start, end = self.hours
        after, before = clock.hour >= start, clock.hour < end
        in_hours = after & before if start < end else after | before
        in_days = self.days == "all" or (clock.dayofweek < 5) == (self.days == "weekdays")
        return in_hours & in_days & clock.month.isin(self.months)


class TimeOfUse(Section):
    """A value by time of day, week and year."""

    default: float
    """Per kWh, outside all periods."""
    periods: tuple[TariffPeriod, ...] = ()
    """Where two overlap, the later one holds."""


def _form_of(value: Any) -> str:
    if isinstance(value, dict):
        return "<series>" if "file" in value else "<time of use>"
    if isinstance(value, SeriesFile | str | Path):
        return "<series>"
    return "<time of use>" if isinstance(value, TimeOfUse) else "<number>"


Rate = Annotated[
    Annotated[float, Tag("<number>")]
    | Annotated[TimeOfUse, Tag("<time of use>")]
    | Annotated[SeriesFile, Tag("<series>")],
    Discriminator(_form_of),
]


class Grid(Section):
    """The electricity grid. Each rate is a number, a time-of-use table or a series file."""

    buy: Rate = 0.24
    """Price of a kWh bought."""
    sell: Rate = 0.08
    """Price of a kWh sold."""
    carbon_kg_kwh: Rate = 0.13
    """kg CO2-equivalent of a kWh imported, and the credit for one exported."""
    metering: Literal["transformer", "building"] = "transformer"
    """Where energy is billed. At the transformer, buildings share their power for free."""
    import_limit_kw: float | None = Field(None, ge=0)
    """The most that the transformer can deliver to the district."""
    export_limit_kw: float | None = Field(None, ge=0)
    """The most that the transformer can take from the district."""


def step_rates(
    grid: Grid, weather: Weather, clock: pd.DatetimeIndex, findings: Findings, step_min: int = 60
) -> dict[str, NDArray[np.float64]]:
    """`buy`, `sell` and `carbon_kg_kwh` for each step of the weather's year."""
    rates = {}
    for key in ("buy", "sell", "carbon_kg_kwh"):
        rate = getattr(grid, key)
        if isinstance(rate, SeriesFile):
            with findings.collecting():
                quantity: Literal["carbon", "price"] = (
                    "price" if key != "carbon_kg_kwh" else "carbon"
                )
                series = read_series(rate, quantity, weather, step_min=step_min)
                findings.notes.extend(series.notes)
                rates[key] = np.asarray(series.values, dtype=float)
        elif isinstance(rate, TimeOfUse):
            rates[key] = np.full(len(clock), rate.default)
            for period in rate.periods:
                rates[key][period.covers(clock)] = period.value
        else:
            rates[key] = np.full(len(clock), rate)

    if {"buy", "sell"} <= rates.keys():
        hours = np.flatnonzero(rates["sell"] > rates["buy"])
        if hours.size:
            first = hours[0]
            findings.problem(
                "grid.sell",
                f"selling pays more than buying costs in {hours.size * step_min / 60:g} hours, first on "
                f"{clock[first]:%d %B at %H:%M} ({rates['sell'][first]:g} against "
                f"{rates['buy'][first]:g}), so importing and exporting at once would earn money. "
                "Lower grid.sell or raise grid.buy in those hours.",
            )
    return rates
