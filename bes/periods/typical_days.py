"""Choose the days that stand for the year."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from pydantic import Field
from scipy.spatial.distance import cdist

from bes.periods.pam import pam, scikit_learn_extra
from districts.section import Section

DAYS = 365
Extreme = Literal["coldest", "sunniest", "peak_demand"]

# Against series that run from 0 to 1, so that a weekend differs from a working day about as
# much as one season's weather does from the next.
_WORKING_DAY_WEIGHT = 0.25


class Clustering(Section):
    """How the year is reduced."""

    days: Annotated[int, Field(ge=1, le=DAYS - 3)] | Literal["all"] = 10
    """Number of typical days, or "all" to size on every step of the year."""
    step_minutes: Literal[60, 30, 20, 15, 10] = 60
    """Meters and prices keep their detail down to this step. Weather is level within an hour."""
    link_days: bool = False
    """Carry tanks and batteries through the year's sequence of typical days."""
    extremes: tuple[Extreme, ...] = ("coldest", "sunniest")
    """Days that are kept as they are, beside the typical ones."""
    backend: Literal["pam", "scikit-learn-extra"] = "pam"
    """The k-medoids implementation."""


@dataclass(frozen=True)
class TypicalDays:
    """For each period its day of the year (from 0) and kind; for each day its period."""

    day: NDArray[np.intp]
    kind: tuple[str, ...]
    period_of_day: NDArray[np.intp]

    @property
    def weight(self) -> NDArray[np.float64]:
        """How many days each period stands for."""
        return np.bincount(self.period_of_day, minlength=len(self.day)).astype(float)

    @property
    def is_typical(self) -> NDArray[np.bool_]:
        return np.array([kind == "typical" for kind in self.kind])

    def pick(self, yearly: NDArray) -> NDArray[np.float64]:
        """Cut (..., step of the year) down to (..., period, step)."""
        by_day = yearly.reshape(*yearly.shape[:-1], DAYS, yearly.shape[-1] // DAYS)
        return by_day[..., self.day, :].astype(float)


def choose_days(year: xr.Dataset, clustering: Clustering) -> TypicalDays:
    """Set the extreme days aside, and cluster the rest on weather, weekday, price and carbon."""
    extremes: dict[int, str] = {}
    for kind in clustering.extremes:
        extremes.setdefault(_extreme_day(year, kind), kind)

    rest = np.setdiff1d(np.arange(DAYS), list(extremes))
    features = _features(year)[rest]
    distances = cdist(features, features)
    medoids = (pam if clustering.backend == "pam" else scikit_learn_extra)(
        distances, int(clustering.days)
    )

    period_of_day = np.empty(DAYS, dtype=np.intp)
    period_of_day[rest] = distances[medoids].argmin(axis=0)
    day = np.array([*rest[medoids], *extremes], dtype=np.intp)
    period_of_day[day] = np.arange(len(day))
    return TypicalDays(day, ("typical",) * len(medoids) + tuple(extremes.values()), period_of_day)


def _by_day(series: xr.DataArray) -> NDArray[np.float64]:
    return series.values.reshape(DAYS, -1).astype(float)


def _extreme_day(year: xr.Dataset, kind: str) -> int:
    if kind == "coldest":
        return int(_by_day(year["outdoor_c"]).mean(axis=1).argmin())
    if kind == "sunniest":
        return int(_by_day(year["ghi_w_m2"]).sum(axis=1).argmax())
    return int(_by_day(year["electricity_demand_kw"].sum("building")).max(axis=1).argmax())


def _features(year: xr.Dataset) -> NDArray[np.float64]:
    series = [
        _by_day(year[key]) for key in ("ghi_w_m2", "outdoor_c", "buy", "sell", "carbon_kg_kwh")
    ]
    scaled = [(days - days.min()) / np.ptp(days) for days in series if np.ptp(days) > 0]
    return np.hstack([*scaled, _WORKING_DAY_WEIGHT * _by_day(year["working_day"])])


def fit_errors(yearly: NDArray, periods: NDArray, days: TypicalDays) -> pd.Series:
    """How far the year rebuilt from its periods is from the real one.

    The duration-curve, mean absolute and RMS errors are shares of the series' range; the
    percentage error is the mean absolute error over the mean absolute value.
    """
    rebuilt = periods[days.period_of_day].ravel()
    span, size = np.ptp(yearly) or np.nan, np.abs(yearly).mean() or np.nan
    return pd.Series(
        {
            "duration_curve": np.abs(np.sort(rebuilt) - np.sort(yearly)).mean() / span,
            "mean_absolute": np.abs(rebuilt - yearly).mean() / span,
            "rms": np.sqrt(((rebuilt - yearly) ** 2).mean()) / span,
            "percentage": 100 * np.abs(rebuilt - yearly).mean() / size,
        }
    )
