"""Clocks, calendars and gaps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from districts import InputError, calendar
from districts.demand import DemandSettings, estimate_demand
from districts.series import SeriesFile, read_series
from districts.series.dates import parse_stamps
from tests.districts.made_up import district_of, said, steps_of, still_weather, uneven, write_rows

WEATHER = still_weather()
HOURS = steps_of().astype(str)
KW = uneven(8760)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "s.csv"


@pytest.mark.parametrize("spring_end", ["02:00", "03:00"])
def test_a_headless_local_meter_export_keeps_every_kwh(path, spring_end):
    starts = steps_of(step_min=15).tz_localize("Etc/GMT-1").tz_convert("Europe/Zurich")
    step = pd.Timedelta(minutes=15)
    ends = starts.tz_localize(None) + step if spring_end == "02:00" else starts + step
    kwh = uneven(35_040)
    times = [f"{end:%d.%m.%Y;%H:%M}" for end in ends.to_pydatetime()]
    write_rows(path, "", times, [str(value).replace(".", ",") for value in kwh], separator=";")
    series = read_series(SeriesFile(file=path, unit="kWh"), "power", WEATHER)
    np.testing.assert_allclose(series.values, kwh.reshape(-1, 4).sum(axis=1))
    assert "marks the end of its 15-minute step" in said(series)
    assert "clock changes of Europe/Zurich" in said(series)


def test_a_2024_load_has_its_weekends_on_those_of_a_typical_year(path):
    times = steps_of(2024)
    write_rows(path, "time,kW", times.astype(str), np.where(times.day_of_week > 4, 1, 5))
    demand = estimate_demand(district_of({"s": "office"}), DemandSettings(electricity=path))
    weekend = demand.clock.day_of_week > 4
    np.testing.assert_array_equal(demand.electricity_kw[0, 12::24] == 1, weekend[12::24])
    np.testing.assert_array_equal(demand.working_day, ~weekend[12::24])
    assert "120 kWh, in the rows outside the 365 days" in said(demand)


@given(source=st.integers(1990, 2040), target=st.integers(1990, 2040))
def test_lining_up_weekdays_takes_each_day_once_and_keeps_it_near(source, target):
    dates = pd.date_range(f"{source}-01-01", f"{source}-12-31")
    dates = dates[(dates.month != 2) | (dates.day != 29)]
    days = calendar.year_of_hours(target, 0)[::24]
    order = calendar.line_up_weekdays(dates, days)
    assert sorted(order) == list(range(365))
    assert ((dates.day_of_week[order] > 4) != (days.day_of_week > 4)).sum() <= 2
    moved = np.abs((order - np.arange(365) + 182) % 365 - 182)
    assert np.median(moved) <= 3
    assert moved.max() <= 14


def test_months_from_different_years_keep_their_dates(path):
    times = [f"{2000 + 2 * (int(time[5:7]) % 5)}{time[4:]}" for time in HOURS]
    series = read_series(write_rows(path, "time,kW", times, KW), "power", WEATHER)
    np.testing.assert_allclose(series.values, KW)
    assert "not of one real year" in said(series)


def test_a_year_from_july_to_june_is_folded(path):
    times = pd.date_range("2022-07-01", periods=8760, freq="h")
    write_rows(path, "time,kW", times.astype(str), times.month)
    values = read_series(path, "power", WEATHER).values
    middles = WEATHER.hours.index.day == 15
    np.testing.assert_array_equal(values[middles], WEATHER.hours.index.month[middles])


def test_of_several_years_the_weathers_is_taken_unless_one_is_set(path):
    times = pd.date_range("2025-01-01", periods=2 * 8760, freq="h")
    write_rows(path, "time,kW", times.astype(str), times.year)
    assert set(read_series(path, "power", WEATHER).values) == {2025}
    assert set(read_series(SeriesFile(file=path, year=2026), "power", WEATHER).values) == {2026}


def test_a_stated_zone_moves_the_hours(path):
    write_rows(path, "time,kW", HOURS, KW)
    values = read_series(SeriesFile(file=path, timezone="UTC"), "power", WEATHER).values
    np.testing.assert_allclose(values, np.roll(KW, 1))


def test_a_step_that_changes_in_october(path):
    quarters = steps_of(step_min=15)
    times = quarters[(quarters.month >= 10) | (quarters.minute == 0)]
    write_rows(path, "time,kWh", times.astype(str), np.where(times.month >= 10, 0.5, 2))
    np.testing.assert_allclose(read_series(path, "power", WEATHER).values, 2)


def test_gaps_are_filled_and_counted_and_a_missing_month_is_refused(path):
    kw = np.tile(np.arange(168.0), 53)[:8760]
    cells = kw.astype(object)
    cells[[10, 11]], cells[1000:1048] = ("n/a", -9999), ""
    series = read_series(write_rows(path, "time,kW", HOURS, cells), "power", WEATHER)
    np.testing.assert_allclose(series.values, kw)
    assert "lacks 50 h, the first on 1 Jan 10:00" in said(series)
    write_rows(path, "time,kW", HOURS[:-744], kw[:-744])
    with pytest.raises(InputError, match="only 334 days, with nothing from 1 Dec 00:00 to 31 Dec"):
        read_series(path, "power", WEATHER)


@pytest.mark.parametrize(
    ("column", "text", "message"),
    [
        (0, "2025-02-30 04:00", "row 102: '2025-02-30 04:00' is not a date and time"),
        (1, "12 kW?", r"row 102: '12 kW\?' in 'kW' is not a number"),
    ],
)
def test_a_bad_cell_is_named(path, column, text, message):
    columns = np.array([HOURS, KW], dtype=object)
    columns[column, 100] = text
    with pytest.raises(InputError, match=message):
        read_series(write_rows(path, "time,kW", *columns), "power", WEATHER)


def test_daily_values_are_refused(path):
    write_rows(path, "date,kWh", [time[:10] for time in HOURS[::24]], KW[:365])
    with pytest.raises(InputError, match="a row every 24 hours"):
        read_series(path, "power", WEATHER)


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%dT%H:%M:%S.000", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H.%M"),
        *("%Y%m%d%H%M", "%Y%m%d:%H%M", "%Y%m%dT%H%M%S", "%a, %d %B %Y %H:%M", "%d-%b-%y %Hh%M"),
    ],
)
def test_spellings_of_dates(pattern):
    times = pd.date_range("2025-01-01", "2025-03-01", freq="450min")
    assert list(parse_stamps(pd.Series(times.strftime(pattern))).wall) == list(times)
