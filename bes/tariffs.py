"""The study's `[grid]` table, and its prices and carbon factor for every hour."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from districts.findings import Findings
from districts.section import InputPath, Section
from districts.series import SeriesFile, read_series
from districts.series.units import Quantity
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
        in_days = self.days == "all" or (clock.day_of_week < 5) == (self.days == "weekdays")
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


def _reference_form(value: Any) -> str:
    is_word = isinstance(value, str) and value.lower() in ("installed", "potential")
    return "<word>" if is_word else "<path>"


def _or_a_word(value: Any, locate: ValidatorFunctionWrapHandler) -> Path:
    """A misspelt word is taken for a path, so the message must give the words too."""
    try:
        return Path(locate(value))
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise ValueError(f'{cause}. Give "installed", "potential" or a result\'s folder') from None


_Reference = Annotated[
    Annotated[Literal["installed", "potential"], BeforeValidator(str.lower), Tag("<word>")]
    | Annotated[InputPath, WrapValidator(_or_a_word), Tag("<path>")],
    Discriminator(_reference_form),
]
_LIMITS = (
    "import_limit_kw",
    "export_limit_kw",
    "export_limit_share",
    "building_export_limit_kw",
    "building_export_limit_share",
    "import_multiple",
    "export_multiple",
    "net_zero",
)


class Grid(Section):
    """The electricity grid. Each rate is a number, a time-of-use table or a series file."""

    buy: Rate = 0.24
    """Price of a kWh bought."""
    sell: Rate = 0.08
    """Price of a kWh sold."""
    carbon_kg_kwh: Rate = 0.13
    """kg CO2-equivalent of a kWh imported."""
    export_credit: bool = True
    """Whether a kWh exported is credited with the carbon and the impacts of one imported."""
    demand_charge_per_kw_month: float = Field(0.0, ge=0)
    """Price of each kW of a meter's highest import in each month."""
    demand_charge_per_kw_year: float = Field(0.0, ge=0)
    """Price of each kW of a meter's highest import in the year."""
    metering: Literal["transformer", "building"] = "transformer"
    """Where energy is billed. At the transformer, buildings share their power for free."""
    import_limit_kw: float | None = Field(None, ge=0)
    """The most that the transformer can deliver to the district."""
    export_limit_kw: float | None = Field(None, ge=0)
    """The most that the transformer can take from the district."""
    export_limit_share: float | None = Field(None, ge=0)
    """The same as a share of `export_reference`."""
    building_export_limit_kw: float | None = Field(None, ge=0)
    """The most that each building may export."""
    building_export_limit_share: float | None = Field(None, ge=0)
    """The same as a share of `export_reference`."""
    export_reference: _Reference = "installed"
    """The peak that a share refers to: the "installed" kWp, the "potential" peak surplus with every
    surface full, or the peak export in the folder of an earlier result."""
    import_multiple: float | None = Field(None, ge=1)
    """The grid multiple: the most that a day's peak import may be over that day's mean import."""
    export_multiple: float | None = Field(None, ge=1)
    """The same for export."""
    net_zero: Literal["district", "building"] | None = None
    """Who must export, times `round_trip_efficiency`, at least what they import in a year."""
    round_trip_efficiency: float = Field(1.0, gt=0, le=1)
    """The share of an exported kWh that can be imported again, with the grid seen as a store."""

    @model_validator(mode="after")
    def _has_one_export_limit(self) -> Self:
        for key in ("export_limit", "building_export_limit"):
            if getattr(self, f"{key}_kw") is not None and getattr(self, f"{key}_share") is not None:
                raise ValueError(f"{key}_kw and {key}_share set the same limit. Keep one")
        return self

    def without_limits(self) -> Self:
        """The same prices and meters, with nothing to obey."""
        return self.model_copy(update=dict.fromkeys(_LIMITS))


def step_values(
    rate: Rate,
    quantity: Quantity,
    weather: Weather,
    clock: pd.DatetimeIndex,
    findings: Findings,
    step_min: int = 60,
) -> NDArray[np.float64]:
    """A rate at each step of the weather's year."""
    if isinstance(rate, SeriesFile):
        series = read_series(rate, quantity, weather, step_min=step_min)
        findings.notes.extend(series.notes)
        return np.asarray(series.values, dtype=float)
    if isinstance(rate, TimeOfUse):
        values = np.full(len(clock), rate.default)
        for period in rate.periods:
            values[period.covers(clock)] = period.value
        return values
    return np.full(len(clock), rate)


def step_rates(
    grid: Grid, weather: Weather, clock: pd.DatetimeIndex, findings: Findings, step_min: int = 60
) -> dict[str, NDArray[np.float64]]:
    """`buy`, `sell` and `carbon_kg_kwh` for each step of the weather's year."""
    rates = {}
    quantities: dict[str, Quantity] = {"buy": "price", "sell": "price", "carbon_kg_kwh": "carbon"}
    for key, quantity in quantities.items():
        with findings.collecting():
            rates[key] = step_values(
                getattr(grid, key), quantity, weather, clock, findings, step_min
            )

    if {"buy", "sell"} <= rates.keys():
        hours = np.flatnonzero(rates["sell"] > rates["buy"])
        if hours.size:
            first = hours[0]
            findings.problem(
                "grid.sell",
                f"selling pays more than buying costs in {hours.size * step_min / 60:g} hours, "
                f"first on {clock[first]:%d %B at %H:%M} ({rates['sell'][first]:g} against "
                f"{rates['buy'][first]:g}), so importing and exporting at once would earn money. "
                "Lower grid.sell or raise grid.buy in those hours.",
            )
    return rates
