"""The one calendar of the weather and of every series.

A year is 365 days of 24 hours in local standard time. 29 February is left out. The year is that of
the weather if it is one real year, and 2025 if it is a typical year. Weather keeps its dates; each
day of a series moves to the nearest date that has its weekday.
"""

from dataclasses import dataclass
from datetime import date, timedelta, timezone

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from districts.findings import Findings, InputError, Problem

DAYS = 365
HOURS = DAYS * 24
MINUTES = HOURS * 60
STEPS_MIN = (60, 30, 20, 15, 10)
SHORT_GAP_H = 3
TYPICAL_YEAR = 2025
"""It begins and ends on a Wednesday, so its 53rd weekday is a working day, as in most years."""

_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Placement:
    """Where a file's rows fall in the 365 days."""

    minutes: NDArray[np.float64]
    """The start of each row, counted from 1 January 00:00. NaN for a row that is left out."""
    dates: pd.DatetimeIndex | None
    """The real date behind each of the 365 days. None for a typical year."""

    @property
    def year(self) -> int | None:
        """The real year, if there is only one."""
        if self.dates is None or self.dates[0].year != self.dates[-1].year:
            return None
        return int(self.dates[0].year)


def year_of_hours(real_year: int | None, utc_offset_min: float) -> pd.DatetimeIndex:
    """The start of each hour. A leap year gives way to one with its weekdays from March on."""
    year = real_year if real_year and 1970 <= real_year <= 2099 else TYPICAL_YEAR
    if year % 4 == 0:
        march = date(year, 3, 1).weekday()
        twins = (y for y in range(year - 11, year + 12) if date(y, 3, 1).weekday() == march)
        year = min((y for y in twins if y % 4), key=lambda y: abs(y - year))
    zone = timezone(timedelta(minutes=utc_offset_min))
    return pd.date_range(f"{year}-01-01", periods=HOURS, freq="h", tz=zone, name="time")


def place_rows(
    starts: pd.DatetimeIndex,
    source: str,
    findings: Findings,
    *,
    shift_min: float = 0,
    year: int | None = None,
    preferred_year: int | None = None,
    dated: bool = True,
) -> Placement:
    """Fold the rows of one year into the 365 days.

    Args:
        starts: When each row begins, in a clock with no summer time.
        shift_min: What to add to that clock to get local standard time. Rows that this pushes
            past one end of the year come in at the other.
        year: The year that the user chose from a longer file.
        preferred_year: The year to take from a longer file if the user chose none.
        dated: False if the years of `starts` are placeholders.
    """
    first, last = starts.min(), starts.max()
    days = starts.normalize().unique()
    keep = np.ones(len(starts), dtype=bool)
    dates = None
    typical = last - first > 400 * _DAY and _spans_one_year(days)
    if dated and not typical:
        if year is not None and year not in days.year:
            message = f"has no rows in {year}: it runs from {_span(first, last)}. Change `year`."
            raise InputError(Problem(source, message))
        if last >= first + pd.DateOffset(years=1):
            first = _choose_start(days, year, preferred_year)
            keep = (starts >= first) & (starts < first + pd.DateOffset(years=1))
            message = f"{(~keep).sum():,} rows outside the year from {first:%d %b %Y}."
            findings.note("left out", source, f"{message} Set `year` to choose another.")
        dates = _dates_from(first, starts[keep].max())

    leap_day = keep & (starts.month == 2) & (starts.day == 29)
    if leap_day.sum() > 0:
        findings.note("left out", source, "29 February, since a year here has 365 days.")
    day = starts.day_of_year - 1 - (starts.is_leap_year & (starts.month > 2))
    minutes = np.asarray(day * 1440 + (starts - starts.normalize()) / pd.Timedelta(minutes=1))
    return Placement(np.where(keep & ~leap_day, (minutes + shift_min) % MINUTES, np.nan), dates)


def _spans_one_year(days: pd.DatetimeIndex) -> bool:
    """Whether no date comes in two years, but for the rows that spill over a month's end."""
    return bool((days.month * 100 + days.day).duplicated().sum() <= 12)


def _span(first: pd.Timestamp, last: pd.Timestamp) -> str:
    return f"{first:%d %b %Y} to {last:%d %b %Y}"


def _choose_start(days: pd.DatetimeIndex, year: int | None, preferred: int | None) -> pd.Timestamp:
    counts = days.year.value_counts()
    whole = sorted(counts.index[counts >= DAYS - 7])
    year = year or (preferred if preferred in whole else max(whole, default=None))
    if year is None:
        return max(days.max() + _DAY - pd.DateOffset(years=1) - _DAY, days.min())
    return pd.Timestamp(year=year, month=1, day=1)


def _dates_from(first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
    middle = first + (last - first) / 2
    january = pd.Timestamp(year=middle.year, month=1, day=1)
    within_one = first >= january - _DAY and last < january + pd.DateOffset(years=1) + _DAY
    dates = pd.date_range(january if within_one else first.round("D"), periods=DAYS + 1)
    dates = dates[(dates.month != 2) | (dates.day != 29)][:DAYS]
    return dates[np.argsort(dates.month * 100 + dates.day)]


def steps_per_hour(step_min: int) -> int:
    if step_min not in STEPS_MIN:
        raise ValueError(f"step_min is {step_min!r}. Use one of {STEPS_MIN}.")
    return int(60 // step_min)


def step_means(
    minutes: NDArray[np.float64],
    lengths_min: NDArray[np.float64],
    values: NDArray[np.float64],
    step_min: int = 60,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Share each row, of at most an hour, between the steps of the year that it overlaps.

    Args:
        minutes: From `Placement`.
        lengths_min: How long each row lasts.
        values: Mean rates, shaped (row, column). NaN where there is none.

    Returns:
        Each step's mean, NaN if no row covers it, and the share of the step that rows cover. A
        mean times its share is exactly the energy that the rows put in that step.
    """
    per_hour = steps_per_hour(step_min)
    steps = HOURS * per_hour
    rows = np.flatnonzero(np.isfinite(minutes))
    first, into = np.divmod(minutes[rows], step_min)
    later = np.arange(per_hour + 1)[:, None]
    ends = np.minimum(into + lengths_min[rows], (later + 1) * step_min)
    overlap_min = ends - np.maximum(into, later * step_min)
    ahead, row = np.nonzero(overlap_min > 0)
    shares = sparse.csr_array(
        (overlap_min[ahead, row] / step_min, ((first[row].astype(int) + ahead) % steps, rows[row])),
        shape=(steps, len(minutes)),
    )
    means, covered = np.full((2, steps, values.shape[1]), np.nan)
    for column, rates in enumerate(values.T):
        covered[:, column] = cover = shares @ np.isfinite(rates).astype(float)
        np.divide(shares @ np.nan_to_num(rates), cover, out=means[:, column], where=cover > 0)
    return means, covered


def line_up_weekdays(dates: pd.DatetimeIndex, calendar: pd.DatetimeIndex) -> NDArray[np.intp]:
    """For each day of `calendar`, which of the 365 `dates` to take. Each is taken once.

    Taking each day once keeps the yearly total. Its price is that a day or two may land on another
    weekday, since two years rarely have the same weekday 53 times.
    """
    wanted = calendar.day_of_week.to_numpy()[:, None]
    offered = dates.day_of_week.to_numpy()[None, :]
    ahead = (np.arange(DAYS)[None, :] - np.arange(DAYS)[:, None] + DAYS // 2) % DAYS - DAYS // 2
    # Monday to Friday stand in for one another long before one stands in for a weekend day.
    cost = (
        (ahead - 0.1) ** 2
        + 1e3 * (wanted != offered)
        + 1e4 * (np.maximum(wanted, 4) != np.maximum(offered, 4))
        + 1e5 * ((wanted > 4) != (offered > 4))
    )
    return np.asarray(linear_sum_assignment(cost)[1])


def gaps(missing: NDArray[np.bool_]) -> list[range]:
    """The runs of missing hours."""
    edges = np.flatnonzero(np.diff(missing.astype(np.int8), prepend=0, append=0))
    return [range(start, stop) for start, stop in edges.reshape(-1, 2)]


def name_hour(hour: int) -> str:
    """An hour of the year in words: '3 Mar 14:00'."""
    time = pd.Timestamp(year=TYPICAL_YEAR, month=1, day=1) + pd.Timedelta(hours=int(hour))
    return f"{time.day} {time:%b %H:%M}"


def fill_gaps(values: NDArray[np.float64], period_h: int) -> NDArray[np.float64]:
    """Draw a line across gaps of up to `SHORT_GAP_H`; fill longer ones from whole periods away."""
    hours = np.arange(HOURS)
    known = np.isfinite(values)
    line = np.interp(hours, hours[known], values[known], period=HOURS)
    filled = values.copy()
    for gap in gaps(~known):
        filled[gap] = line[gap] if len(gap) <= SHORT_GAP_H else np.nan
    padded = np.pad(filled, HOURS, constant_values=np.nan)
    for distance in range(period_h, HOURS, period_h):
        left = np.flatnonzero(np.isnan(filled))
        if not len(left):
            break
        before, after = padded[HOURS + left - distance], padded[HOURS + left + distance]
        filled[left] = np.where(np.isnan(before), after, before)
    return np.where(np.isnan(filled), line, filled)
