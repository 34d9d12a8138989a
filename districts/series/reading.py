"""From a table of values over time to a year of steps on the weather's calendar."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from districts import calendar
from districts.findings import Findings, InputError, Note, Problem
from districts.section import as_stored
from districts.series.day_rows import unfold_days
from districts.series.settings import SeriesFile
from districts.series.time_columns import find_time_columns
from districts.series.timeline import Timeline, build_timeline, count_data_rows
from districts.series.units import EXAMPLES, Quantity, Unit
from districts.series.value_columns import choose_column, list_value_columns, settle_unit
from districts.tables import Table, read_table
from districts.weather import Weather
from districts.zones import clock_zone

LONGEST_GAP_H = 14 * 24
MOST_MISSING_H = calendar.HOURS // 10

_MISSING_CODES = (-999, -9999, -99999, -999999, -999.9, -9999.9)


@dataclass(frozen=True)
class Series:
    """The mean of each step of the year, and how they were come by.

    The unit is kW, currency per kWh, kg per kWh, or a factor's own unit per kWh.
    """

    values: NDArray[np.float64]
    notes: tuple[Note, ...] = ()


def read_series(
    file: SeriesFile | Path | str, quantity: Quantity, weather: Weather, *, step_min: int = 60
) -> Series:
    """Read one column of a table, with its weekdays on those of the weather.

    Args:
        quantity: `power`, `price`, `carbon`, or `factor` for anything else per kWh, such as a
            life-cycle impact.
        step_min: 60 for 8,760 values, or 30, 20, 15 or 10 to keep the detail within each hour.
            The mean of an hour is the same at every step.

    Raises:
        InputError: If its unit, column or times are in doubt, or it is too far from a whole year.
    """
    if quantity not in EXAMPLES:
        raise ValueError(f"quantity is {quantity!r}. Use one of {', '.join(EXAMPLES)}.")
    if not isinstance(file, SeriesFile):
        file = SeriesFile.model_construct(file=as_stored(Path(file)))
    findings = Findings()

    def choose(table: Table, names: list[str]) -> list[str]:
        return [choose_column(table, names, file.column, quantity, findings)]

    (values,) = read_columns(file, quantity, weather, choose, findings, step_min).values()
    values.flags.writeable = False
    return Series(values, tuple(dict.fromkeys(findings.notes)))


def read_columns(
    file: SeriesFile,
    quantity: Quantity,
    weather: Weather,
    choose: Callable[[Table, list[str]], list[str]],
    findings: Findings,
    step_min: int,
) -> dict[str, NDArray[np.float64]]:
    """Read those of a table's columns of numbers that `choose` returns."""
    per_hour = calendar.steps_per_hour(step_min)
    table = read_table(file.file, series=True, sheet=file.sheet, decimal=file.decimal)
    findings.notes += table.notes
    source, table = table.source, unfold_days(table)
    times = find_time_columns(table)
    table = table.head(count_data_rows(table, times, findings))
    names = choose(table, list_value_columns(table, times))

    faults = Findings()
    units, values = [], np.empty((len(table.cells), len(names)), order="F")
    for position, name in enumerate(names):
        with faults.collecting():
            units.append(settle_unit(table, name, file, quantity, findings))
        with faults.collecting():
            values[:, position] = table.numbers(name)
    faults.raise_problems()
    values[np.isin(values, _MISSING_CODES)] = np.nan

    if file.cumulative:
        # A reading is that of an instant: the step runs from it to the next.
        file = file.model_copy(update={"stamps": "start"})
    timeline = build_timeline(table, times, values, file, clock_zone(weather), findings)
    values = values[timeline.positions]
    for position, (name, unit) in enumerate(zip(names, units, strict=True)):
        values[:, position] = _rates(values[:, position], unit, timeline, file, name)

    hours = weather.hours.index
    placement = calendar.place_rows(
        timeline.starts,
        source,
        findings,
        shift_min=hours[0].utcoffset().total_seconds() / 60 - timeline.utc_offset_min,
        year=file.year,
        preferred_year=hours[0].year,
        dated=timeline.dated,
    )
    outside = np.isnan(placement.minutes)
    if quantity == "power" and outside.any():
        kwh = np.nansum(timeline.lengths_min[outside, None] * values[outside]) / 60 * file.scale
        findings.note("left out", source, f"{kwh:,.0f} kWh, in the rows outside the 365 days.")
    means, covered = calendar.step_means(placement.minutes, timeline.lengths_min, values)
    if per_hour > 1:
        detail = calendar.step_means(placement.minutes, timeline.lengths_min, values, step_min)
    if (usual_min := np.median(timeline.lengths_min)) > step_min:
        message = f"has {usual_min:g}-minute steps, so it is level within each of them."
        findings.note("assumed", source, message)
    order = _order_of_days(placement, hours, source, findings)
    columns = {}
    for position, name in enumerate(names):
        with faults.collecting():
            label = f"{name!r} " if len(names) > 1 else ""
            year = _fill(means[:, position], covered[:, position], label, source, findings)
            _check_size(year, quantity, label, source, findings)
            if per_hour > 1:
                # What no row covers takes its hour's mean, which that leaves as it is.
                known, share = (part[:, position] for part in detail)
                year = np.nan_to_num(known) * share + np.repeat(year, per_hour) * (1 - share)
            columns[name] = year.reshape(calendar.DAYS, -1)[order].ravel() * file.scale + file.add
    faults.raise_problems()
    return columns


def _rates(
    values: NDArray[np.float64], unit: Unit, timeline: Timeline, file: SeriesFile, name: str
) -> NDArray[np.float64]:
    source = file.file.name
    if not unit.per_step:
        if file.cumulative:
            message = f"readings that count up are in kWh, Wh or MWh, not {unit.text}. Set `unit`."
            raise InputError(Problem(source, message))
        return values * unit.factor
    known = np.isfinite(values)
    rises = np.diff(values[known])
    if file.cumulative and known.any():
        if (rises < 0).any():
            when = timeline.starts[known][1:][rises < 0][0]
            message = (
                f"the reading of {name!r} falls on {when:%d %b %Y %H:%M}. If the meter was "
                "changed, add the old one's last reading to those that follow."
            )
            raise InputError(Problem(source, message))
        # What a meter counted during a gap is known, and is spread over the gap.
        return _between_readings(values, timeline) * unit.factor
    if file.cumulative is None and (rises > 0).sum() > 100 * max((rises < 0).sum(), 1):
        message = (
            f"{name!r} only rises, like the readings of a meter. Set cumulative = true if it is "
            "such, or false if each value is the energy of its step."
        )
        raise InputError(Problem(source, message))
    return values * unit.factor * 60 / timeline.lengths_min


def _between_readings(readings: NDArray[np.float64], timeline: Timeline) -> NDArray[np.float64]:
    known = np.isfinite(readings)
    starts = np.asarray((timeline.starts - timeline.starts[0]) / pd.Timedelta(minutes=1))
    before, after = (
        np.interp(minutes, starts[known], readings[known], left=np.nan, right=np.nan)
        for minutes in (starts, starts + timeline.lengths_min)
    )
    return np.asarray((after - before) * 60 / timeline.lengths_min)


def _fill(
    means: NDArray[np.float64],
    covered: NDArray[np.float64],
    label: str,
    source: str,
    findings: Findings,
) -> NDArray[np.float64]:
    lacking = covered < 0.999
    if not lacking.any():
        return means
    missing_h = float(np.clip(1 - covered, 0, 1).sum())
    longest = max(calendar.gaps(np.isnan(means)), key=len, default=range(0))
    if len(longest) > LONGEST_GAP_H or missing_h > MOST_MISSING_H:
        span = "".join(
            f", with nothing from {calendar.name_hour(gap[0])} to {calendar.name_hour(gap[-1])}"
            for gap in [longest]
            if gap
        )
        message = (
            f"{label}has values for only {calendar.DAYS - missing_h / 24:.0f} days{span}. A design "
            f"needs a year: gaps are filled up to {LONGEST_GAP_H // 24} days each and "
            f"{MOST_MISSING_H // 24} in all. Export twelve whole months."
        )
        raise InputError(Problem(source, message))
    message = (
        f"{label}lacks {missing_h:.4g} h, the first on {calendar.name_hour(int(lacking.argmax()))}"
        f": filled from the hours around, or from the nearest week if over "
        f"{calendar.SHORT_GAP_H} h."
    )
    findings.note("repaired", source, message)
    return calendar.fill_gaps(means, 7 * 24)


def _order_of_days(
    placement: calendar.Placement, hours: pd.DatetimeIndex, source: str, findings: Findings
) -> NDArray[np.intp]:
    days = np.arange(calendar.DAYS)
    if placement.dates is None:
        message = "is not of one real year, so its days keep their dates whatever their weekday."
        findings.note("assumed", source, message)
        return days
    order = calendar.line_up_weekdays(placement.dates, hours[::24])
    if (order != days).any():
        astray = (placement.dates.day_of_week[order] > 4) != (hours[::24].day_of_week > 4)
        message = "each day was moved to the nearest date with its weekday in the weather's year"
        if astray.any():
            message += f"; {astray.sum()} had to cross between week and weekend"
        findings.note("repaired", source, f"{message}.")
    return order


def _check_size(
    values: NDArray[np.float64], quantity: Quantity, label: str, source: str, findings: Findings
) -> None:
    """Catch a wrong unit or a meter's glitch by its size."""
    mean, usual = values.mean(), np.percentile(np.abs(values), 99)
    if quantity == "carbon" and (mean > 1.5 or 0 < mean < 0.002):
        message = f"a mean of {mean:.3g} kg/kWh is that of no grid. Check `unit`."
    elif quantity == "carbon" and (odd := (values < 0) | (values > 2)).any():
        message = (
            f"has {values[odd][0]:.3g} kg/kWh around {calendar.name_hour(int(odd.argmax()))}. If "
            "that is a code for a missing value, empty the cell."
        )
    elif quantity == "price" and (mean > 10 or 0 < mean < 0.002):
        message = f"a mean price of {mean:.3g} per kWh is odd in most currencies. Check `unit`."
    elif quantity == "power" and np.abs(values).max() > 50 * usual > 0:
        peak = int(np.abs(values).argmax())
        message = (
            f"{label}has {values[peak]:,.0f} kW around {calendar.name_hour(peak)}, over 50 times "
            "its usual peak. If that is a fault of the meter, empty the cell."
        )
    else:
        return
    findings.note("warning", source, message)
